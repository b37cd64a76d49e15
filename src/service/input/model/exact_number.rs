//! Numbers of any length, compared without rounding. They order keys that do not fit in an `i64`.

use std::cmp::Ordering;

use num_bigint::BigUint;

/// Enough for a 512-bit hash. Converting to decimal takes quadratic time, so there must be a limit.
const MAX_HEX_DIGITS: usize = 128;

/// The most decimal digits that always fit in a `u64`.
const LEADING_DIGITS: usize = 19;

/// A number in the normal form `sign × 0.d₁d₂d₃… × 10^exponent`, where d₁ is not 0. For example,
/// -12.5 is `-1 × 0.125 × 10²`. Zero has the sign 0 and no digits.
#[derive(PartialEq, Eq)]
pub(crate) struct ExactNumber {
    sign: i8,
    exponent: i64,
    /// The first [`LEADING_DIGITS`], padded with zeros. They settle most comparisons.
    leading: u64,
    /// The other digits, without zeros at the end.
    rest: Box<str>,
}

impl ExactNumber {
    /// Parses `-1.5`, `2,5`, `1e+05`, `0x1f` or `18446744073709551615`.
    pub fn parse(cell: &str) -> Option<Self> {
        let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(cell);
        let mut number = match unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X")) {
            Some(hex) => Self::parse_hex(hex)?,
            None => Self::parse_decimal(unsigned)?,
        };
        if cell.starts_with('-') {
            number.sign = -number.sign;
        }
        Some(number)
    }

    fn parse_hex(hex: &str) -> Option<Self> {
        if hex.len() > MAX_HEX_DIGITS || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        Self::parse_decimal(&BigUint::parse_bytes(hex.as_bytes(), 16)?.to_string())
    }

    fn parse_decimal(text: &str) -> Option<Self> {
        let (mantissa, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        let power = i64::from(power.parse::<i32>().ok()?);
        if digits().next().is_none() || !digits().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let zeros = digits().take_while(|&digit| digit == b'0').count();
        let padded = digits().skip(zeros).chain(std::iter::repeat(b'0')).take(LEADING_DIGITS);
        let leading = padded.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        let rest: String = digits().skip(zeros + LEADING_DIGITS).map(char::from).collect();
        let exponent = if leading == 0 { 0 } else { power + whole.len() as i64 - zeros as i64 };
        Some(Self {
            sign: i8::from(leading > 0),
            exponent,
            leading,
            rest: rest.trim_end_matches('0').into(),
        })
    }

    /// The same number, if it is whole and fits.
    pub fn to_integer(&self) -> Option<i64> {
        // The magnitude is `leading / 10^decimals`.
        let decimals = u32::try_from(LEADING_DIGITS as i64 - self.exponent).ok()?;
        let divisor = 10u64.checked_pow(decimals)?;
        if !self.rest.is_empty() || !self.leading.is_multiple_of(divisor) {
            return None;
        }
        i64::try_from(i128::from(self.leading / divisor) * i128::from(self.sign)).ok()
    }

    fn compare_magnitude(&self, other: &Self) -> Ordering {
        self.exponent
            .cmp(&other.exponent)
            .then(self.leading.cmp(&other.leading))
            .then_with(|| self.rest.cmp(&other.rest))
    }
}

impl Ord for ExactNumber {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.sign.cmp(&other.sign) {
            Ordering::Equal if self.sign < 0 => other.compare_magnitude(self),
            Ordering::Equal => self.compare_magnitude(other),
            by_sign => by_sign,
        }
    }
}

impl PartialOrd for ExactNumber {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_only_resembles_a_number_is_refused() {
        for cell in ["", "-", "e5", "1e", "0x", "0x_1", "1.2.3", "nan", "ff"] {
            assert!(ExactNumber::parse(cell).is_none(), "{cell}");
        }
    }

    #[test]
    fn only_whole_numbers_within_64_bits_are_integers() {
        for (cell, integer) in [
            ("1e+05", Some(100_000)),
            ("-3.30e1", Some(-33)),
            ("0e0", Some(0)),
            ("-9.223372036854775808e18", Some(i64::MIN)),
            ("1e19", None),
            ("1.5e0", None),
            ("1e-3", None),
        ] {
            assert_eq!(ExactNumber::parse(cell).unwrap().to_integer(), integer, "{cell}");
        }
    }
}
