//! Exact weights. Floats appear only in reported figures.

mod scale;
mod weight;

use std::borrow::Cow;
use std::ops::Sub;

pub(crate) use weight::Weight;

use crate::error::{Cause, Error, Result};

/// A distribution over keys in key order: integers with a positive sum below 2^120.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights {
    values: Vec<u128>,
    total: u128,
    positive: usize,
    exact: bool,
}

impl Weights {
    /// Weights from access counts.
    ///
    /// # Errors
    /// If there is no positive count.
    pub fn from_counts(counts: impl IntoIterator<Item = u64>) -> Result<Self> {
        Self::from_integers(counts.into_iter().map(u128::from).collect(), true)
    }

    /// Weights from floats, each read as the shortest decimal that gives it back.
    ///
    /// # Errors
    /// If one is negative or not finite, or none is positive.
    pub fn from_floats(floats: impl IntoIterator<Item = f64>) -> Result<Self> {
        Self::new(&floats.into_iter().map(Weight::from_f64).collect::<Result<Vec<_>>>()?)
    }

    pub(crate) fn new(weights: &[Weight]) -> Result<Self> {
        let (values, exact) = scale::to_integers(weights);
        Self::from_integers(values, exact)
    }

    fn from_integers(values: Vec<u128>, exact: bool) -> Result<Self> {
        let positive = values.iter().filter(|&&value| value > 0).count();
        if positive == 0 {
            let fault =
                if values.is_empty() { "there are no weights" } else { "every weight is zero" };
            let detail = format!("{fault}; give at least one above zero");
            return Err(Error::new(Cause::InvalidWeights, detail));
        }
        Ok(Self { total: values.iter().sum(), values, positive, exact })
    }

    /// False if the weights spanned so many digits that they were rounded.
    #[must_use]
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The entropy H, in bits.
    #[must_use]
    pub fn entropy(&self) -> f64 {
        self.mean(|rank| match self.values[rank] {
            0 => 0.0,
            value => libm::log2(self.total as f64 / value as f64),
        })
    }

    /// The expectation of `value`, a function of the rank.
    pub(crate) fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        let terms = self.values.iter().enumerate();
        terms.map(|(rank, &weight)| weight as f64 * value(rank)).sum::<f64>() / self.total as f64
    }

    pub(crate) fn probability(&self, rank: usize) -> f64 {
        self.values[rank] as f64 / self.total as f64
    }

    pub(crate) fn values(&self) -> &[u128] {
        &self.values
    }

    pub(crate) fn total(&self) -> u128 {
        self.total
    }

    pub(crate) fn positive_count(&self) -> usize {
        self.positive
    }

    /// The weights above zero: the keys that get a codeword.
    pub(crate) fn positive(&self) -> Cow<'_, [u128]> {
        if self.positive == self.values.len() {
            return Cow::Borrowed(&self.values);
        }
        self.values.iter().copied().filter(|&value| value > 0).collect()
    }
}

/// `sums[i]` is the weight before key i, and the last entry is the total.
pub(crate) fn prefix_sums(weights: &[u128]) -> Vec<u128> {
    let mut sums = Vec::with_capacity(weights.len() + 1);
    sums.push(0);
    for weight in weights {
        sums.push(sums[sums.len() - 1] + weight);
    }
    sums
}

/// The place in `rising` that is nearest to `target`; of two, the first.
pub(crate) fn nearest<T: Copy + Ord + Sub<Output = T>>(rising: &[T], target: T) -> usize {
    let above = rising.partition_point(|&value| value < target);
    let below_is_nearer = above == rising.len()
        || (above > 0 && target - rising[above - 1] <= rising[above] - target);
    above - usize::from(below_is_nearer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_the_decimal_that_was_typed() {
        assert_eq!(Weights::from_floats([0.1, 0.25, 3.0, -0.0]).unwrap().values, [10, 25, 300, 0]);
    }

    #[test]
    fn fractions_stay_exact() {
        let over = |divisor| Weight::from(1).divided_by(divisor).unwrap();
        let weights = Weights::new(&[over(2), over(3), 0.into(), over(6)]).unwrap();
        assert_eq!((weights.values, weights.exact), (vec![3, 2, 0, 1], true));
    }

    #[test]
    fn a_common_factor_does_not_count_against_the_limit() {
        let weights = Weights::from_floats([9e36, 9.0]).unwrap();
        assert_eq!((weights.values, weights.exact), (vec![10u128.pow(36), 1], true));
    }

    #[test]
    fn a_spread_too_wide_is_rounded_up_and_says_so() {
        let weights = Weights::from_floats([f64::MAX, 5e-324, 0.0, f64::MAX, 1.0]).unwrap();
        assert!(!weights.exact && weights.total < scale::TOTAL_LIMIT);
        assert_eq!(weights.values[1..], [1, 0, weights.values[0], 1]);
    }

    #[test]
    fn many_denominators_are_rounded_in_proportion() {
        let harmonic: Vec<_> = (1..2000).map(|k| Weight::from(1).divided_by(k).unwrap()).collect();
        let weights = Weights::new(&harmonic).unwrap();
        assert!(!weights.exact);
        assert_eq!(weights.values[0], weights.values[999] * 1000);
    }
}
