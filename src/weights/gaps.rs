//! Weights for the searches that miss, beside those that find a key.

use super::distribution::Weights;
#[cfg(feature = "server")]
use super::weight::Weight;
use crate::error::{Cause, Error, Result};

/// The weights p of n keys, and q of the n + 1 gaps around them, on one scale.
///
/// ```
/// use abst::{Builder, GapWeights};
///
/// // The example in Cormen, Leiserson, Rivest and Stein, Introduction to Algorithms.
/// let weights = GapWeights::from_counts(&[15, 10, 5, 10, 20], &[5, 10, 5, 5, 5, 10])?;
/// let tree = Builder::Optimal.build_with_gaps(&weights)?;
/// assert_eq!(weights.expected_depth(&tree), Some(2.75));
/// assert_eq!(weights.expected_comparisons(&tree), Some(2.35));
/// # Ok::<(), abst::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GapWeights {
    /// Gap 0, key 0, gap 1, and so on up to gap n.
    interleaved: Weights,
}

impl GapWeights {
    /// From counts, in key order. The first gap lies before the smallest key.
    ///
    /// # Errors
    /// Unless there is a key, one more gap than keys, and a positive count in either list.
    pub fn from_counts(keys: &[u64], gaps: &[u64]) -> Result<Self> {
        Ok(Self { interleaved: Weights::from_counts(interleave(keys, gaps)?)? })
    }

    /// From floats, each read as the shortest decimal that gives it back.
    ///
    /// # Errors
    /// As for [`Self::from_counts`], or if one is negative or not finite.
    pub fn from_floats(keys: &[f64], gaps: &[f64]) -> Result<Self> {
        Ok(Self { interleaved: Weights::from_floats(interleave(keys, gaps)?)? })
    }

    #[cfg(feature = "server")]
    pub(crate) fn new(keys: &[Weight], gaps: &[Weight]) -> Result<Self> {
        Ok(Self { interleaved: Weights::new(&interleave(keys, gaps)?)? })
    }

    /// The gaps at the even indices, and the keys at the odd ones.
    pub(crate) fn interleaved(&self) -> &Weights {
        &self.interleaved
    }

    /// The number of keys.
    pub(crate) fn len(&self) -> usize {
        self.interleaved.len() / 2
    }

    pub(crate) fn key(&self, rank: usize) -> u128 {
        self.interleaved.get(2 * rank + 1)
    }

    /// The gap before the key of this `rank`.
    pub(crate) fn gap(&self, rank: usize) -> u128 {
        self.interleaved.get(2 * rank)
    }

    /// The keys' weights alone. An error if they are all zero.
    pub(crate) fn of_keys(&self) -> Result<Weights> {
        Weights::from_integers(
            (0..self.len()).map(|rank| self.key(rank)).collect(),
            self.interleaved.is_exact(),
        )
    }
}

fn interleave<T: Copy>(keys: &[T], gaps: &[T]) -> Result<Vec<T>> {
    if keys.is_empty() {
        let detail = "there are no weights; give one for each key, which may be zero";
        return Err(Error::new(Cause::InvalidWeights, detail).at("/weights"));
    }
    if gaps.len() != keys.len() + 1 {
        let n = keys.len();
        let given = gaps.len();
        let detail = format!(
            "{n} keys have {} gaps, and `gap_weights` has {given}; give one before each key, and \
             one after the last",
            n + 1
        );
        return Err(Error::new(Cause::LengthMismatch, detail).at("/gap_weights"));
    }
    let mut all = Vec::with_capacity(keys.len() + gaps.len());
    for (&gap, &key) in gaps.iter().zip(keys) {
        all.extend([gap, key]);
    }
    all.push(gaps[keys.len()]);
    Ok(all)
}
