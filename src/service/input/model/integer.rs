//! One integer key, in the spellings that tools give it.

use super::exact_number::ExactNumber;
use super::number::{Decimal, remove_grouping};

/// Parses an integer in any spelling, such as `7.0` or `1,400`. A point separates thousands only if
/// `decimal` is the comma.
#[inline]
pub(crate) fn parse_integer_key(cell: &str, decimal: Option<Decimal>) -> Option<i64> {
    parse_ungrouped(cell).or_else(|| parse_grouped(cell, decimal.unwrap_or(Decimal::Point)))
}

/// Rule: tools that hold integers as floats still mean integers. pandas writes `7.0`, numpy
/// `7.0e+00`, and R `1e+05`.
#[inline]
pub(crate) fn parse_ungrouped(cell: &str) -> Option<i64> {
    if let Ok(integer) = cell.parse() {
        return Some(integer);
    }
    if cell.contains(['e', 'E']) && !cell.contains(['x', 'X']) {
        return ExactNumber::parse(cell)?.to_integer();
    }
    let (whole, fraction) = cell.split_once(['.', ','])?;
    // Exactly three zeros may be a group of thousands, as in `1.000`.
    let is_zero = !matches!(fraction.len(), 0 | 3) && fraction.bytes().all(|byte| byte == b'0');
    if is_zero { whole.parse().ok() } else { None }
}

fn parse_grouped(cell: &str, decimal: Decimal) -> Option<i64> {
    // In a key such as `1_000`, the underscore is part of an id.
    if cell.contains('_') {
        return None;
    }
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let magnitude: i64 = remove_grouping(unsigned, decimal.thousands_separator())?.parse().ok()?;
    Some(if cell.starts_with('-') { -magnitude } else { magnitude })
}

/// Rule: a leading zero or plus sign marks a code, such as `007` or `+49`. As an integer it would
/// lose that prefix and could collide with another key.
pub(crate) fn is_code(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'+', ..] | [b'-', b'0', ..] | [b'0', b'0'..=b'9', ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_recognised_but_can_still_be_parsed_as_an_integer() {
        for cell in ["007", "+7", "-0", "00.0"] {
            assert!(is_code(cell) && parse_integer_key(cell, None).is_some(), "{cell}");
        }
    }

    #[test]
    fn only_a_zero_fraction_leaves_an_integer() {
        assert_eq!(parse_integer_key("-9007199254740993.0", None), Some(-9_007_199_254_740_993));
        for cell in ["1.5", "1.", "1e-3", "0x1e", "1.000", "1_000", "9223372036854775808"] {
            assert_eq!(parse_integer_key(cell, None), None, "{cell}");
        }
    }
}
