//! Compares policies on one trace, in parallel over the cores.

#[cfg(feature = "server")]
mod offline;
mod passes;
mod results;
mod simulator;
mod working_set;

#[cfg(feature = "server")]
pub(crate) use offline::{OfflineTotals, offline_effort, offline_totals};
#[cfg(feature = "server")]
pub(crate) use passes::{effort, passes};
pub use results::{PolicyCost, Simulation};
pub(crate) use simulator::Simulator;

use crate::error::Result;
use crate::limits::{Bounds, Limits};
use crate::policy::{Settings, check_ranks};

/// Plays `requests`, which are ranks below `n`, under each of `settings`. All start balanced.
///
/// ```
/// use abst::{PolicyKind, Settings, simulate};
///
/// let requests: Vec<u32> = (0..1000).map(|time| time / 100).collect();
/// let settings = [2.0, 256.0].map(|alpha| Settings::new(PolicyKind::Splay, alpha));
/// let simulation = simulate(10, &requests, &settings)?;
/// assert_eq!(simulation.static_cost, 2900);
/// assert!(simulation.costs[0].ratio < 1.0 && simulation.costs[1].ratio > 1.0);
/// # Ok::<(), abst::Error>(())
/// ```
///
/// # Errors
/// If there is no request, one is not below `n`, or a setting is invalid.
pub fn simulate(n: usize, requests: &[u32], settings: &[Settings]) -> Result<Simulation> {
    Limits::LIBRARY.keys.check(n)?;
    check_ranks(n, requests)?;
    let mut setups = Vec::with_capacity(settings.len());
    for settings in settings {
        setups.push(settings.validate(Limits::LIBRARY)?);
    }
    Simulator { n, requests, bounds: Bounds::LIBRARY, progress: &|_| () }.simulate(&setups)
}
