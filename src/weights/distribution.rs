//! The weights of all keys, as integers on one scale.

use std::borrow::Cow;

use super::scale::{self, Scaled};
use super::weight::Weight;
use crate::error::{Cause, Error, Result};

/// A distribution over keys in key order: integers with a positive sum below 2^120.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights {
    values: Values,
    total: u128,
    positive_count: usize,
    exact: bool,
}

/// Narrow whenever the total fits 64 bits, which halves the memory that a build goes through.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Values {
    Narrow(Vec<u64>),
    Wide(Vec<u128>),
}

impl Weights {
    /// Weights from access counts.
    ///
    /// # Errors
    /// If there is no positive count.
    pub fn from_counts(counts: impl IntoIterator<Item = u64>) -> Result<Self> {
        Self::from_integers(counts.into_iter().collect(), true)
    }

    /// Weights from floats, each read as the shortest decimal that gives it back.
    ///
    /// # Errors
    /// If one is negative or not finite, or none is positive.
    pub fn from_floats(floats: impl IntoIterator<Item = f64>) -> Result<Self> {
        Self::new(&floats.into_iter().map(Weight::from_f64).collect::<Result<Vec<_>>>()?)
    }

    pub(crate) fn new(weights: &[Weight]) -> Result<Self> {
        let Scaled { values, exact } = scale::to_integers(weights);
        Self::from_integers(values, exact)
    }

    pub(super) fn from_integers<T: Copy + Into<u128>>(values: Vec<T>, exact: bool) -> Result<Self> {
        let mut total = 0u128;
        let mut positive_count = 0;
        for &value in &values {
            total += value.into();
            positive_count += usize::from(value.into() > 0);
        }
        if positive_count == 0 {
            let problem =
                if values.is_empty() { "there are no weights" } else { "every weight is zero" };
            let detail = format!("{problem}; give at least one above zero");
            return Err(Error::new(Cause::InvalidWeights, detail));
        }
        let values = values.into_iter().map(Into::into);
        let values = if u64::try_from(total).is_ok() {
            Values::Narrow(values.map(|value| value as u64).collect())
        } else {
            Values::Wide(values.collect())
        };
        Ok(Self { values, total, positive_count, exact })
    }

    /// False if the weights spanned so many digits that they were rounded.
    #[must_use]
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The entropy H, in bits.
    #[must_use]
    pub fn entropy(&self) -> f64 {
        let total = self.total as f64;
        self.mean(|rank| match self.float(rank) {
            0.0 => 0.0,
            value => libm::log2(total / value),
        })
    }

    /// The expectation of `value`, a function of the rank.
    pub(crate) fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.len()).map(|rank| self.float(rank) * value(rank)).sum::<f64>() / self.total as f64
    }

    #[cfg(feature = "server")]
    pub(crate) fn probability(&self, rank: usize) -> f64 {
        self.float(rank) / self.total as f64
    }

    pub(crate) fn len(&self) -> usize {
        match &self.values {
            Values::Narrow(values) => values.len(),
            Values::Wide(values) => values.len(),
        }
    }

    pub(crate) fn get(&self, rank: usize) -> u128 {
        match &self.values {
            Values::Narrow(values) => values[rank].into(),
            Values::Wide(values) => values[rank],
        }
    }

    /// Faster than `self.get(rank) as f64`, since converting 128 bits takes a library call.
    fn float(&self, rank: usize) -> f64 {
        match &self.values {
            Values::Narrow(values) => values[rank] as f64,
            Values::Wide(values) => values[rank] as f64,
        }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = u128> {
        (0..self.len()).map(|rank| self.get(rank))
    }

    #[cfg(any(test, feature = "server"))]
    pub(crate) fn to_vec(&self) -> Vec<u128> {
        self.iter().collect()
    }

    pub(crate) fn total(&self) -> u128 {
        self.total
    }

    pub(crate) fn positive_count(&self) -> usize {
        self.positive_count
    }

    /// The weights above zero: the keys that get a codeword.
    pub(crate) fn positive(&self) -> Vec<u128> {
        let mut positive = Vec::with_capacity(self.positive_count);
        positive.extend(self.iter().filter(|&value| value > 0));
        positive
    }

    /// [`Self::positive`] in 64 bits, if the total fits them.
    pub(crate) fn narrow_positive(&self) -> Option<Cow<'_, [u64]>> {
        let Values::Narrow(values) = &self.values else { return None };
        if self.positive_count == values.len() {
            return Some(Cow::Borrowed(values));
        }
        Some(values.iter().copied().filter(|&value| value > 0).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_the_decimal_that_was_typed() {
        assert_eq!(
            Weights::from_floats([0.1, 0.25, 3.0, -0.0]).unwrap().to_vec(),
            [10, 25, 300, 0]
        );
    }

    #[test]
    fn fractions_stay_exact() {
        let over = |divisor| Weight::from(1).divided_by(divisor).unwrap();
        let weights = Weights::new(&[over(2), over(3), 0.into(), over(6)]).unwrap();
        assert_eq!(weights.to_vec(), vec![3, 2, 0, 1]);
        assert!(weights.exact);
    }

    #[test]
    fn a_common_factor_does_not_count_against_the_limit() {
        let weights = Weights::from_floats([9e36, 9.0]).unwrap();
        assert_eq!(weights.to_vec(), vec![10u128.pow(36), 1]);
        assert!(weights.exact);
    }

    #[test]
    fn weights_too_far_apart_are_rounded_up_and_marked_inexact() {
        let weights = Weights::from_floats([f64::MAX, 5e-324, 0.0, f64::MAX, 1.0]).unwrap();
        assert!(!weights.exact && weights.total < scale::TOTAL_LIMIT);
        assert_eq!(weights.to_vec()[1..], [1, 0, weights.get(0), 1]);
    }

    #[test]
    fn a_long_integer_is_exact_or_says_that_it_is_not() {
        let read =
            |json| Weights::new(&serde_json::from_str::<Vec<Weight>>(json).unwrap()).unwrap();
        assert!(!read("[18446744073709551617, 1]").exact);
        let weights = read("[1234567890123456789100, 1e2, 1]");
        assert_eq!(weights.get(0), 1_234_567_890_123_456_789_100);
        assert!(weights.exact);
    }

    #[test]
    fn many_denominators_are_rounded_in_proportion() {
        let harmonic: Vec<_> = (1..2000).map(|k| Weight::from(1).divided_by(k).unwrap()).collect();
        let weights = Weights::new(&harmonic).unwrap();
        assert!(!weights.exact);
        assert_eq!(weights.get(0), weights.get(999) * 1000);
    }
}
