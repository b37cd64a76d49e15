//! What a live tree remembers of its removed keys and of its earlier values of α. Its size does not
//! depend on how many there were. Snapshots hold these types, so their fields are part of the format.

use serde::{Deserialize, Serialize};

use super::cost::{Alpha, Tally};

/// The keys that were removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Removed {
    pub keys: u64,
    /// How often they were requested.
    pub requests: u64,
}

impl Removed {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The time before α last changed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EarlierAlphas {
    /// The α that the tree started with.
    pub first: f64,
    pub reconfigurations: u64,
    /// What those cost, each at the α of its time.
    pub adjustment_cost: f64,
}

impl EarlierAlphas {
    /// The cost of all reconfigurations in `tally`, where the later ones cost `alpha`.
    pub fn total_adjustment_cost(self, tally: Tally, alpha: Alpha) -> f64 {
        let later = tally.reconfigurations - self.reconfigurations;
        // The sum can overflow to infinity, which JSON cannot hold.
        (self.adjustment_cost + alpha.get() * later as f64).min(f64::MAX)
    }

    pub fn is_valid(self, tally: Tally) -> bool {
        self.first >= 0.0
            && self.adjustment_cost >= 0.0
            && self.reconfigurations <= tally.reconfigurations
    }
}
