//! The matching model's cost: the depth of each request, and α for each change of tree.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A cap on costs. Centuries of requests cost less, and several such sums still fit 64 bits.
pub(super) const MOST_COST: u64 = 1 << 60;

/// The cost α of one reconfiguration: finite and non-negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Alpha(f64);

impl Alpha {
    pub const DEFAULT: Self = Self(2.0);

    pub fn new(alpha: f64) -> Result<Self> {
        if alpha.is_finite() && alpha >= 0.0 {
            // `abs` turns -0 into 0.
            return Ok(Self(alpha.abs()));
        }
        Err(Error::field("", format!("alpha is {alpha:?}; use a finite number from 0")))
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

/// α, rounded up to an integer. Policies compare integer costs with it, so they decide alike on
/// every machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Price(u64);

impl Price {
    /// The cap keeps the multiples of a price that policies use within 64 bits.
    pub fn of(alpha: Alpha) -> Self {
        Self((alpha.get().ceil() as u64).min(MOST_COST / 4))
    }

    pub fn get(self) -> u64 {
        self.0
    }

    /// How much another expert must have saved before a policy switches to it.
    ///
    /// Hysteresis: 3α covers the current expert's last rebuild, a switch, and a switch back. The
    /// further levels keep a short run of luck from causing a switch when α is small.
    pub fn switching_lead(self) -> u64 {
        const ALPHAS: u64 = 3;
        const LEVELS: u64 = 256;
        ALPHAS * self.0 + LEVELS
    }
}

/// The counts from which the cost follows, for any α.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// Requests served.
    pub requests: u64,
    /// The sum of their depths.
    pub access_cost: u64,
    /// How often the policy made a new tree.
    pub rebuilds: u64,
    /// The rebuilds whose tree differed from the one before.
    pub reconfigurations: u64,
}

/// The cost so far, in the matching model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Requests served, m.
    pub requests: u64,
    /// The sum of their depths.
    pub access_cost: u64,
    /// How often the policy made a new tree.
    pub rebuilds: u64,
    /// The rebuilds whose tree differed from the one before. Only these cost α.
    pub reconfigurations: u64,
    /// The sum, over the reconfigurations, of the α in force at each.
    pub adjustment_cost: f64,
    /// The access cost plus the adjustment cost.
    pub total_cost: f64,
}

impl Tally {
    pub fn priced(self, alpha: Alpha) -> Totals {
        // The product can overflow to infinity, which JSON cannot hold.
        self.with_adjustment_cost((alpha.get() * self.reconfigurations as f64).min(f64::MAX))
    }

    pub fn with_adjustment_cost(self, adjustment_cost: f64) -> Totals {
        let Self { requests, access_cost, rebuilds, reconfigurations } = self;
        let total_cost = access_cost as f64 + adjustment_cost;
        Totals { requests, access_cost, rebuilds, reconfigurations, adjustment_cost, total_cost }
    }
}
