//! The weights of a call to the service, which may or may not weigh the gaps.

use super::distribution::Weights;
use super::gaps::GapWeights;
use crate::error::Result;

/// How likely each search is, with or without those that miss.
#[derive(Debug)]
pub(crate) enum Demand {
    Keys(Weights),
    WithGaps(GapWeights),
}

impl Demand {
    /// Every weight, for their total and entropy.
    pub fn all(&self) -> &Weights {
        match self {
            Self::Keys(weights) => weights,
            Self::WithGaps(weights) => weights.interleaved(),
        }
    }

    pub fn gaps(&self) -> Option<&GapWeights> {
        match self {
            Self::Keys(_) => None,
            Self::WithGaps(weights) => Some(weights),
        }
    }

    pub fn key(&self, rank: usize) -> u128 {
        match self {
            Self::Keys(weights) => weights.get(rank),
            Self::WithGaps(weights) => weights.key(rank),
        }
    }

    /// The weight of the gap before the key of this `rank`.
    pub fn gap(&self, rank: usize) -> u128 {
        self.gaps().map_or(0, |weights| weights.gap(rank))
    }

    /// `weight` as a fraction of the total.
    pub fn share(&self, weight: u128) -> f64 {
        weight as f64 / self.all().total() as f64
    }

    /// The keys' weights alone. An error if they are all zero.
    pub fn into_keys(self) -> Result<Weights> {
        match self {
            Self::Keys(weights) => Ok(weights),
            Self::WithGaps(weights) => weights.of_keys(),
        }
    }
}
