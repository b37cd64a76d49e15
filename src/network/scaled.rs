//! Fractional weights, for the library's functions that take whole ones.

use super::traffic::max_total;
use crate::error::Result;
use crate::weights::{Unit, Weight};

/// Pairs with fractional weights, counted in a power of ten that makes them whole.
///
/// Weights are exact if their decimals fit 63 bits beside the total and the number of nodes.
/// Otherwise they are rounded to as many decimals as do, and a positive weight stays positive.
///
/// ```
/// use abst::{NetworkSettings, ScaledPairs, design_network};
///
/// let scaled = ScaledPairs::new(3, &[(0, 2, 0.1), (2, 1, 0.2), (1, 0, 1.25)])?;
/// assert_eq!(scaled.pairs(), [(0, 2, 10), (2, 1, 20), (1, 0, 125)]);
/// let network = design_network(3, scaled.pairs(), NetworkSettings::new(1))?;
/// assert_eq!(scaled.unscale(network.cost as f64), 1.55);
/// # Ok::<(), abst::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScaledPairs {
    pairs: Vec<(u32, u32, u64)>,
    unit: Unit,
}

impl ScaledPairs {
    /// Scales `pairs` of a source, a destination and a weight, for a network of `n` nodes.
    ///
    /// # Errors
    /// If a weight is negative or not finite.
    pub fn new(n: usize, pairs: &[(u32, u32, f64)]) -> Result<Self> {
        let weights: Vec<Weight> =
            pairs.iter().map(|&(_, _, weight)| Weight::from_f64(weight)).collect::<Result<_>>()?;
        let unit = Unit::fitting(weights.iter().copied(), max_total(n.max(1)));
        let scaled = pairs.iter().zip(weights);
        let pairs = scaled.map(|(&(from, to, _), weight)| (from, to, unit.count(weight))).collect();
        Ok(Self { pairs, unit })
    }

    /// The pairs with whole weights.
    #[must_use]
    pub fn pairs(&self) -> &[(u32, u32, u64)] {
        &self.pairs
    }

    /// A cost or a load of [`Self::pairs`], in the unit of the original weights.
    #[must_use]
    pub fn unscale(&self, amount: f64) -> f64 {
        self.unit.amount(amount)
    }
}
