//! The options of a network design.

use crate::error::{Error, Result};
use crate::limits::Limit;

const MAX_SWITCHES: usize = 64;
const MAX_EFFORT: Limit = Limit::fixed(100_000_000, "steps of effort");

/// How to design a network. Start from [`NetworkSettings::new`], and set the fields that you need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// The number of switches k, from 1 to 64.
    pub switches: usize,
    /// How many changes the search tries. If absent, 400,000, or fewer on large and dense traffic.
    pub effort: Option<u64>,
    /// The seed of the search.
    pub seed: u64,
}

impl NetworkSettings {
    /// With the default effort, and the seed 0.
    #[must_use]
    pub fn new(switches: usize) -> Self {
        Self { switches, effort: None, seed: 0 }
    }

    pub(crate) fn check(self) -> Result<Self> {
        if !(1..=MAX_SWITCHES).contains(&self.switches) {
            let detail = format!("`switches` is {}; use 1 to {MAX_SWITCHES}", self.switches);
            return Err(Error::field("/switches", detail));
        }
        if let Some(steps) = self.effort {
            let steps = usize::try_from(steps).unwrap_or(usize::MAX);
            MAX_EFFORT.check(steps).map_err(|error| error.at("/effort"))?;
        }
        Ok(self)
    }
}
