//! The options of a network design.

use crate::error::{Error, Result};
use crate::limits::Limit;

pub(crate) const MAX_SWITCHES: usize = 64;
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
    /// Links work both ways: a switch that links a to b also links b to a. A node that has no
    /// partner on a switch links to itself.
    ///
    /// ```
    /// use abst::{NetworkSettings, design_network};
    ///
    /// let mut settings = NetworkSettings::new(2);
    /// settings.duplex = true;
    /// let network = design_network(4, &[(0, 2, 9), (2, 1, 5), (3, 0, 1)], settings)?;
    /// assert_eq!(network.cost, 15);
    /// for partners in &network.matchings {
    ///     assert!((0..4).all(|node| partners[partners[node] as usize] as usize == node));
    /// }
    /// # Ok::<(), abst::Error>(())
    /// ```
    pub duplex: bool,
}

impl NetworkSettings {
    /// With one-way links, the default effort, and the seed 0.
    #[must_use]
    pub fn new(switches: usize) -> Self {
        Self { switches, effort: None, seed: 0, duplex: false }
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

    /// Fails unless a start of this many switches suits the settings.
    pub(crate) fn check_start(self, switches: usize) -> Result<()> {
        if !(1..=MAX_SWITCHES).contains(&switches) {
            let detail = format!("`start` has {switches} switches; give 1 to {MAX_SWITCHES}");
            return Err(Error::field("/start", detail));
        }
        if switches != self.switches {
            let detail = format!(
                "`switches` is {}, but `start` has {switches}; make them agree",
                self.switches
            );
            return Err(Error::field("/switches", detail));
        }
        Ok(())
    }
}
