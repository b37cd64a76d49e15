//! Demand-aware network design: from the traffic between pairs of nodes to the settings of k
//! switches, each a permutation of the nodes.
//!
//! Costs and bounds are exact, but the network comes from a heuristic. `greedy` builds a first one,
//! and `search` improves it by simulated annealing, with the `moves` that `propose` draws and the
//! costs from `price`. Directed and duplex networks, and a search from a `start`, differ only in
//! their first networks and their moves. `design` ties these together, and `load` routes the
//! traffic over the result.
//!
//! The search is all in integers, so a call gives the same network on every machine.

mod bound;
mod design;
mod draft;
mod duplex;
mod greedy;
mod greedy_duplex;
mod improve;
mod links;
mod load;
mod matchings;
mod moves;
mod oblivious;
mod online;
mod partial_graph;
mod price;
mod propose;
mod scaled;
mod search;
mod settings;
mod start;
mod temperature;
#[cfg(test)]
mod tests;
mod traffic;

pub use design::Network;
pub(crate) use design::design;
pub use load::NetworkLoads;
pub(crate) use online::play;
pub use scaled::ScaledPairs;
pub use settings::NetworkSettings;
pub(crate) use start::Start;
pub(crate) use traffic::Traffic;
#[cfg(feature = "server")]
pub(crate) use {
    links::Links,
    settings::MAX_SWITCHES,
    traffic::{Counts, max_total},
};

use crate::error::{Error, Result};
use crate::limits::{Bounds, Deadline};
use crate::policy::{Alpha, Totals, check_ranks};

/// Designs a network over the nodes `0..n` for `pairs` of a source, a destination and a weight.
/// For fractional weights, see [`ScaledPairs`].
///
/// ```
/// use abst::{NetworkSettings, design_network};
///
/// let network = design_network(3, &[(0, 2, 9), (2, 1, 5), (1, 0, 1)], NetworkSettings::new(1))?;
/// assert_eq!(network.matchings, [[2, 0, 1]]);
/// assert_eq!((network.cost, network.oblivious_cost), (15, 30));
/// # Ok::<(), abst::Error>(())
/// ```
///
/// # Errors
/// Unless there are 2 to 4,096 nodes, each pair is among them, and some pair of two different
/// nodes has a positive weight. A duplex network of more than two nodes needs two switches.
pub fn design_network(
    n: usize,
    pairs: &[(u32, u32, u64)],
    settings: NetworkSettings,
) -> Result<Network> {
    design(&Traffic::of_pairs(n, pairs)?, settings.check()?, None, Deadline::NEVER)
}

/// Improves the network `start`, given as a [`Network`]'s `matchings`, for `pairs`.
///
/// At most `max_changes` of its links, counted per switch and source, lead elsewhere afterwards.
/// So `Some(0)` only prices it. Links that stay keep their switch.
///
/// ```
/// use abst::{NetworkSettings, improve_network};
///
/// // Both switches form the ring 0 → 1 → 2 → 3 → 0.
/// let start = [vec![1, 2, 3, 0], vec![1, 2, 3, 0]];
/// let network = improve_network(&start, &[(0, 3, 10)], Some(2), NetworkSettings::new(2))?;
/// assert_eq!(network.start_cost, Some(30));
/// assert_eq!(network.cost, 10);
/// assert_eq!(network.changes, Some(2));
/// # Ok::<(), abst::Error>(())
/// ```
///
/// # Errors
/// As for [`design_network`], or unless `start` has a permutation for each switch of `settings`,
/// is connected, and is duplex if they are.
pub fn improve_network(
    start: &[Vec<u32>],
    pairs: &[(u32, u32, u64)],
    max_changes: Option<usize>,
    settings: NetworkSettings,
) -> Result<Network> {
    settings.check_start(start.len())?;
    let traffic = Traffic::of_pairs(start[0].len(), pairs)?;
    let start = Start::new(start, max_changes, settings.duplex, &|node| node.to_string())?;
    design(&traffic, settings.check()?, Some(&start), Deadline::NEVER)
}

/// Serves `pairs` one by one on a network that may be reconfigured at a cost of α each time.
/// Returns the costs for each of `alphas`.
///
/// # Errors
/// As for [`design_network`], if an α is negative or not finite, or if `settings` are duplex.
pub fn play_network(
    n: usize,
    pairs: &[[u32; 2]],
    settings: NetworkSettings,
    alphas: &[f64],
) -> Result<Vec<Totals>> {
    if settings.duplex {
        return Err(Error::field(
            "/duplex",
            "online play is only for one-way links; unset `duplex`",
        ));
    }
    check_ranks(n, pairs.as_flattened())?;
    let alphas = alphas.iter().map(|&alpha| Alpha::new(alpha)).collect::<Result<Vec<_>>>()?;
    play(n, pairs, settings.check()?, &alphas, Bounds::LIBRARY)
}
