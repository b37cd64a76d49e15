//! Demand-aware network design: from the traffic between pairs of nodes to the settings of k
//! switches, each a permutation of the nodes.
//!
//! Costs and bounds are exact, but the network comes from a heuristic. `start` builds a first one
//! greedily, and `search` improves it by simulated annealing. All arithmetic is in integers, so a
//! call gives the same network on every machine.

mod bound;
mod links;
mod matchings;
mod online;
mod price;
mod search;
mod settings;
mod start;
mod swap;
mod temperature;
#[cfg(test)]
mod tests;
mod traffic;

pub(crate) use links::Links;
pub(crate) use online::play;
use price::Pricer;
use search::Effort;
pub use settings::NetworkSettings;
pub(crate) use traffic::{Counts, Traffic};

use crate::dice::Dice;
use crate::error::Result;
use crate::limits::{Bounds, Deadline, Limits};
use crate::policy::{Alpha, Totals, check_ranks};

/// The effort if the settings give none. The cap on work stops a search with slow steps after
/// roughly 12 seconds.
const DEFAULT_EFFORT: Effort = Effort { steps: 400_000, work: 12_000_000_000 };

/// A network of k matchings in which every node reaches every other, and what its traffic costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Network {
    /// For each switch, the node that each node links to.
    pub matchings: Vec<Vec<u32>>,
    /// The sum, over all pairs, of the weight times the hops on a shortest directed path.
    pub cost: u64,
    /// No network of k matchings costs less.
    pub lower_bound: u64,
    /// The cost of the de Bruijn network, which ignores the traffic.
    pub oblivious_cost: u64,
    /// The steps that the search took.
    pub steps: u64,
}

/// Designs a network over the nodes `0..n` for `pairs` of a source, a destination and a weight.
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
/// nodes has a positive weight.
pub fn design_network(
    n: usize,
    pairs: &[(u32, u32, u64)],
    settings: NetworkSettings,
) -> Result<Network> {
    let mut counts = Counts::new(n, Limits::LIBRARY)?;
    for &(from, to, weight) in pairs {
        check_ranks(n, &[from, to])?;
        counts.add([from, to], weight)?;
    }
    design(&counts.traffic()?, settings.check()?, Deadline::NEVER)
}

/// Serves `pairs` one by one on a network that may be reconfigured at a cost of α each time.
/// Returns the costs for each of `alphas`.
///
/// # Errors
/// As for [`design_network`], or if an α is negative or not finite.
pub fn play_network(
    n: usize,
    pairs: &[[u32; 2]],
    settings: NetworkSettings,
    alphas: &[f64],
) -> Result<Vec<Totals>> {
    check_ranks(n, pairs.as_flattened())?;
    let alphas = alphas.iter().map(|&alpha| Alpha::new(alpha)).collect::<Result<Vec<_>>>()?;
    play(n, pairs, settings.check()?, &alphas, Bounds::LIBRARY)
}

pub(crate) fn design(
    traffic: &Traffic,
    settings: NetworkSettings,
    deadline: Deadline,
) -> Result<Network> {
    let k = settings.switches;
    let effort = match settings.effort {
        Some(steps) => Effort { steps, work: u64::MAX },
        None => DEFAULT_EFFORT,
    };
    let pricer = Pricer::new(traffic);
    let mut dice = Dice::new(settings.seed);

    // With de Bruijn's network among the starts, the result is never worse than ignoring traffic.
    let oblivious = Links::de_bruijn(traffic.n, k);
    let oblivious_cost = pricer.cost(&oblivious);
    let greedy = start::greedy(traffic, k, start::WORK, &mut dice, deadline)?;
    let found = search::anneal(&pricer, [oblivious, greedy], effort, &mut dice, deadline)?;
    Ok(Network {
        matchings: matchings::decompose(&found.links, deadline)?,
        cost: found.cost,
        lower_bound: bound::lower_bound(traffic, k),
        oblivious_cost,
        steps: found.steps,
    })
}
