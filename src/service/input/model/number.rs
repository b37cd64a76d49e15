//! One number, in the ways that it is written around the world.

use crate::weights::Weight;

/// The mark before the decimals. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "point" | "." => Some(Self::Point),
            "comma" | "," => Some(Self::Comma),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    pub fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub fn thousands_separator(self) -> char {
        self.other().mark()
    }

    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }
}

/// A number that has been parsed. It may still be invalid as a weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    /// `None` if the number is negative or out of range.
    pub weight: Option<Weight>,
    /// Precise enough to recognise a total.
    pub approximate: f64,
}

/// Whether `text` is a number under either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).is_some() || parse(text, Decimal::Comma).is_some()
}

/// Parses `12`, `1,234.5`, `1e-3`, `25%` or `1/8`. The weight is the one that the same number has
/// in JSON.
pub(crate) fn parse(text: &str, decimal: Decimal) -> Option<Number> {
    if let Ok(count) = text.parse::<u64>() {
        return Some(Number { weight: Some(count.into()), approximate: count as f64 });
    }
    let text = text.trim();
    if let Some((numerator, denominator)) = text.split_once('/') {
        let numerator = parse_scaled(numerator.trim_end(), decimal, 0)?;
        let denominator: u64 = denominator.trim_start().parse().ok()?;
        return Some(Number {
            weight: numerator.weight.and_then(|weight| weight.divided_by(denominator)),
            approximate: numerator.approximate / denominator as f64,
        });
    }
    match text.strip_suffix('%') {
        Some(percent) => parse_scaled(percent.trim_end(), decimal, -2),
        None => parse_scaled(text, decimal, 0),
    }
}

/// The number in `text` times `10^shift`. The shift goes into the exponent before parsing, so that
/// `0.7%` is rounded once and equals `0.007` exactly.
fn parse_scaled(text: &str, decimal: Decimal, shift: i64) -> Option<Number> {
    let is_negative = text.starts_with(['-', '−']);
    let text = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, parse_exponent(exponent)? + shift),
        None => (text, shift),
    };
    let (whole, fraction) = mantissa.split_once(decimal.mark()).unwrap_or((mantissa, ""));
    let mut digits = remove_grouping(whole, decimal.thousands_separator())?;
    if !is_digits(fraction) || (digits.is_empty() && fraction.is_empty()) {
        return None;
    }
    // An integer keeps all its digits, which a float would round.
    if whole == text && shift == 0 && !is_negative {
        return Some(Number {
            weight: Weight::from_digits(&digits).ok(),
            approximate: digits.parse().ok()?,
        });
    }
    digits.push('.');
    digits.push_str(fraction);
    if exponent != 0 {
        digits.push('e');
        digits.push_str(&exponent.to_string());
    }
    let magnitude: f64 = digits.parse().ok()?;
    let value = if is_negative { -magnitude } else { magnitude };
    Some(Number { weight: Weight::from_f64(value).ok(), approximate: value })
}

/// Accepts any number of digits, as JSON does. It saturates at 32 bits, where a float has long been
/// zero or infinite.
fn parse_exponent(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if digits.is_empty() || !is_digits(digits) {
        return None;
    }
    let magnitude = i64::from(digits.parse().unwrap_or(u32::MAX));
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

/// Rule: separators in a whole number must stand where thousands put them, as in `1,234,567`, or
/// where Indian lakhs do, as in `12,34,567`. So `1,23,4` and `0,123` are not whole numbers.
///
/// Returns the bare digits. `mark` is the point or the comma, whichever may group digits here.
pub(crate) fn remove_grouping(whole: &str, mark: char) -> Option<String> {
    const OTHER_SEPARATORS: [char; 7] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’', '_'];
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    if separator != mark && !OTHER_SEPARATORS.contains(&separator) {
        return None;
    }
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return None };
    let is_in_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let is_regular =
        last.len() == 3 && (is_in_groups_of(3) || (separator == ',' && is_in_groups_of(2)));
    let is_valid =
        is_regular && !first.starts_with('0') && groups.iter().all(|group| is_digits(group));
    is_valid.then(|| groups.concat())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weight(text: &str, decimal: Decimal) -> Option<Weight> {
        parse(text, decimal)?.weight
    }

    #[test]
    fn each_spelling_gives_the_weight_that_json_does() {
        let cases = [
            ("18446744073709551615", "18446744073709551615"),
            ("18446744073709551616", "18446744073709551616"),
            ("18,446,744,073,709,551,617", "18446744073709551617"),
            ("9,007,199,254,740,993", "9007199254740993"),
            ("12,34,567", "1234567"),
            ("1\u{202F}234.50", "1234.5"),
            ("1'234", "1234"),
            (".5", "0.5"),
            ("+1E-3", "0.001"),
            ("0.7 %", "0.007"),
            ("-0", "-0"),
            ("1e-39253723807", "1e-39253723807"),
        ];
        for (text, json) in cases {
            assert_eq!(weight(text, Decimal::Point), serde_json::from_str(json).ok(), "{text}");
        }
        assert_eq!(weight("1.234,5", Decimal::Comma), weight("1234.5", Decimal::Point));
    }

    #[test]
    fn text_that_only_resembles_a_number_is_refused() {
        for text in ["", ".", "e5", "1e", "nan", "inf", "0x10", "1,23,4", "1 2", "1/2/2024", "--1"]
        {
            assert!(!is_number(text), "{text}");
        }
        assert_eq!(parse("0,123", Decimal::Point), None);
    }

    #[test]
    fn a_number_out_of_range_is_not_a_weight() {
        for text in ["-1", "−0.5", "1e999", "1/0", "1/4294967296"] {
            assert!(is_number(text) && weight(text, Decimal::Point).is_none(), "{text}");
        }
    }
}
