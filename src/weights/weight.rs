//! One weight, exactly as the user typed it.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Visitor};

use crate::error::{Cause, Error, Result};

/// The non-negative number `digits × 10^exponent / divisor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Weight {
    pub(super) digits: u64,
    pub(super) exponent: i32,
    pub(super) divisor: u32,
}

impl From<u64> for Weight {
    fn from(count: u64) -> Self {
        Self { digits: count, exponent: 0, divisor: 1 }
    }
}

impl Weight {
    /// The shortest decimal that reads back as `value`.
    pub fn from_f64(value: f64) -> Result<Self> {
        if !(value.is_finite() && value >= 0.0) {
            let detail = format!("the weight {value:?} is not a finite number from 0");
            return Err(Error::new(Cause::InvalidWeights, detail));
        }
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format_finite(value.abs());
        let (mantissa, power) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let fraction = fraction.trim_end_matches('0');
        let digits = whole.bytes().chain(fraction.bytes());
        Ok(Self {
            digits: digits.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
            exponent: power.parse().unwrap_or(0) - fraction.len() as i32,
            divisor: 1,
        })
    }

    /// This weight over `divisor`: `25%` and `1/3` stay exact. `None` for a divisor of zero, or
    /// one past 32 bits.
    pub fn divided_by(self, divisor: u64) -> Option<Self> {
        let divisor = u32::try_from(divisor.checked_mul(self.divisor.into())?).ok()?;
        (divisor > 0).then_some(Self { divisor, ..self })
    }

    /// The value times `10^decimals`, if that is a whole number that fits.
    pub fn to_fixed(self, decimals: i32) -> Option<u64> {
        let power = u32::try_from(self.exponent + decimals).ok().filter(|_| self.divisor == 1)?;
        self.digits.checked_mul(10u64.checked_pow(power)?)
    }
}

impl<'de> Deserialize<'de> for Weight {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Number;

        impl Visitor<'_> for Number {
            type Value = Weight;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a number from 0")
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<Weight, E> {
                Ok(value.into())
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Weight, E> {
                let negative = |_| E::custom(format!("{value} is negative; use a number from 0"));
                u64::try_from(value).map(Weight::from).map_err(negative)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Weight, E> {
                let negative = |_| E::custom(format!("{value:?} is negative; use a number from 0"));
                Weight::from_f64(value).map_err(negative)
            }
        }

        deserializer.deserialize_any(Number)
    }
}
