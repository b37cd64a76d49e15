//! One weight, exactly as the user typed it.

use serde::de::{self, Deserialize, Deserializer, Unexpected};
use serde_json::value::RawValue;

use crate::error::{Cause, Error, Result};

/// The non-negative number `digits × 10^exponent / divisor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Weight {
    pub(super) digits: u64,
    pub(super) exponent: i16,
    pub(super) divisor: u32,
    /// True if it was typed as an integer with more significant digits than `digits` can hold.
    pub(super) is_rounded: bool,
}

impl From<u64> for Weight {
    fn from(count: u64) -> Self {
        Self { digits: count, exponent: 0, divisor: 1, is_rounded: false }
    }
}

impl Weight {
    /// The shortest decimal that reads back as `value`.
    pub fn from_f64(value: f64) -> Result<Self> {
        if !(value.is_finite() && value >= 0.0) {
            let detail =
                format!("the weight {value:?} is invalid; use a finite, non-negative number");
            return Err(Error::new(Cause::InvalidWeights, detail));
        }
        // Ryū prints that decimal, as in `0.25` or `1.5e-7`. `abs` turns -0.0 into 0.0.
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format_finite(value.abs());
        let (mantissa, power) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let fraction = fraction.trim_end_matches('0');
        let digits = whole.bytes().chain(fraction.bytes());
        Ok(Self {
            digits: digits.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
            exponent: power.parse().unwrap_or(0) - fraction.len() as i16,
            ..Self::from(0)
        })
    }

    /// An integer of any length, from its decimal `digits`. It is exact if they fit 64 bits without
    /// their trailing zeros. Otherwise it is the nearest double, and marked as rounded.
    pub fn from_digits(digits: &str) -> Result<Self> {
        if let Ok(count) = digits.parse::<u64>() {
            return Ok(count.into());
        }
        let nearest = Self::from_f64(digits.parse().unwrap_or(f64::NAN))?;
        let significant = digits.trim_end_matches('0');
        let exponent = (digits.len() - significant.len()) as i16;
        match significant.parse::<u64>() {
            Ok(digits) => Ok(Self { exponent, ..digits.into() }),
            Err(_) => Ok(Self { is_rounded: true, ..nearest }),
        }
    }

    pub(super) fn exponent(self) -> i32 {
        self.exponent.into()
    }

    /// This weight over `divisor`: `25%` and `1/3` stay exact. `None` for a divisor of zero, or
    /// one past 32 bits.
    #[cfg(any(test, feature = "server"))]
    pub fn divided_by(self, divisor: u64) -> Option<Self> {
        let divisor = u32::try_from(divisor.checked_mul(self.divisor.into())?).ok()?;
        (divisor > 0).then_some(Self { divisor, ..self })
    }

    /// The value times `10^decimals`, if that is a whole number that fits.
    pub fn to_fixed(self, decimals: i32) -> Option<u64> {
        if self.divisor != 1 {
            return None;
        }
        let power = u32::try_from(self.exponent() + decimals).ok()?;
        self.digits.checked_mul(10u64.checked_pow(power)?)
    }
}

/// Reads the number's raw text, because the JSON parser would silently round a long integer.
impl<'de> Deserialize<'de> for Weight {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let found = match text.as_bytes() {
            [b'0'..=b'9' | b'-', ..] => return from_json_number(text).map_err(de::Error::custom),
            [b'"', ..] => Unexpected::Str(text.trim_matches('"')),
            [b'[', ..] => Unexpected::Other("array"),
            [b'{', ..] => Unexpected::Other("object"),
            _ => Unexpected::Other(text),
        };
        Err(de::Error::invalid_type(found, &"a non-negative number"))
    }
}

fn from_json_number(text: &str) -> Result<Weight, String> {
    let weight = if text.bytes().all(|byte| byte.is_ascii_digit()) {
        Weight::from_digits(text)
    } else {
        Weight::from_f64(text.parse().unwrap_or(f64::NAN))
    };
    weight.map_err(|_| {
        if text.starts_with('-') {
            format!("{text} is negative; use a non-negative number")
        } else {
            "the number is out of range; use one below 1e308".into()
        }
    })
}
