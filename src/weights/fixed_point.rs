//! Counts weights in a decimal unit, so that they add up in 64-bit integers.
//!
//! Unlike `scale`, which keeps only proportions, this keeps the amounts: 38.5 and 2 become 385 and
//! 20 tenths, and a sum of them converts back.

use super::weight::Weight;

/// No 64-bit number has more digits than this after its first.
const MAX_POWER: i32 = u64::MAX.ilog10() as i32;

/// The unit `10^-decimals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit {
    decimals: i32,
}

impl Unit {
    pub const ONE: Self = Self { decimals: 0 };

    /// The largest unit that counts all `weights` exactly. If there is none, as for 1/3, or their
    /// total would pass `max_total`, it is the smallest unit that fits. It is never above one.
    pub fn fitting(
        weights: impl IntoIterator<Item = Weight, IntoIter: Clone>,
        max_total: u64,
    ) -> Self {
        let weights = weights.into_iter();
        let mut exact_decimals = 0;
        let mut max_decimals = i32::MAX;
        for weight in weights.clone().filter(|weight| weight.digits > 0) {
            exact_decimals = exact_decimals.max(decimals_of(weight));
            max_decimals = max_decimals.min(MAX_POWER - magnitude(weight));
        }
        let fits = |unit: &Self| {
            let mut counts = weights.clone().map(|weight| unit.count(weight));
            counts.try_fold(max_total, u64::checked_sub).is_some()
        };
        let finest_first = (1..=exact_decimals.min(max_decimals)).rev();
        finest_first.map(|decimals| Self { decimals }).find(fits).unwrap_or(Self::ONE)
    }

    /// The nearest number of units, or `u64::MAX` if that is more. A positive weight gets at least 1.
    pub fn count(self, weight: Weight) -> u64 {
        let shift = weight.exponent() + self.decimals;
        if weight.digits == 0 || (shift == 0 && weight.divisor == 1) {
            return weight.digits;
        }
        let power = 10u128.saturating_pow(shift.unsigned_abs());
        let mut numerator = u128::from(weight.digits);
        let mut denominator = u128::from(weight.divisor);
        if shift > 0 {
            numerator = numerator.saturating_mul(power);
        } else {
            denominator = denominator.saturating_mul(power);
        }
        let nearest = numerator.saturating_add(denominator / 2) / denominator;
        u64::try_from(nearest).unwrap_or(u64::MAX).max(1)
    }

    /// What a number of `units` comes to.
    pub fn amount(self, units: f64) -> f64 {
        if self == Self::ONE {
            return units;
        }
        // Parsing rounds once, and works where the power of ten is itself too large for a float.
        format!("{units}e-{}", self.decimals).parse().unwrap_or(f64::NAN)
    }
}

/// The decimals that it takes to write `weight`. A true fraction may take any number.
fn decimals_of(weight: Weight) -> i32 {
    if weight.digits.is_multiple_of(weight.divisor.into()) { -weight.exponent() } else { i32::MAX }
}

/// The power of ten of a positive weight's first digit, or one more.
fn magnitude(weight: Weight) -> i32 {
    weight.exponent() + weight.digits.ilog10() as i32 - weight.divisor.ilog10() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts(weights: &[Weight], max_total: u64) -> Vec<u64> {
        let unit = Unit::fitting(weights.iter().copied(), max_total);
        weights.iter().map(|&weight| unit.count(weight)).collect()
    }

    fn floats(values: &[f64]) -> Vec<Weight> {
        values.iter().map(|&value| Weight::from_f64(value).unwrap()).collect()
    }

    #[test]
    fn decimals_are_counted_exactly_if_they_fit() {
        assert_eq!(counts(&floats(&[3.0, 1e3, 0.0]), 1 << 50), [3, 1000, 0]);
        assert_eq!(counts(&floats(&[38.5, 2.0, 0.25]), 1 << 50), [3850, 200, 25]);
        assert_eq!(counts(&floats(&[1e-320, 2.5e-320]), 1 << 50), [10, 25]);
    }

    #[test]
    fn other_weights_are_rounded_and_stay_positive() {
        assert_eq!(counts(&floats(&[1.2345, 1e-300]), 2000), [1235, 1]);
        assert_eq!(counts(&[Weight::from(2).divided_by(3).unwrap()], 1000), [667]);
        assert_eq!(counts(&floats(&[1e300, 0.5]), 1000), [u64::MAX, 1]);
    }

    #[test]
    fn a_sum_converts_back_without_a_rounding_error() {
        let unit = Unit::fitting(floats(&[0.1, 0.2]), 1000);
        assert_eq!(unit.amount(3.0).to_string(), "0.3");
    }
}
