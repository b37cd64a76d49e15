//! One design, from its first networks through the search to the result.

use super::bound::lower_bound;
use super::links::Links;
use super::load::NetworkLoads;
use super::price::Pricer;
use super::search::{Effort, Found, anneal};
use super::settings::NetworkSettings;
use super::start::Start;
use super::traffic::Traffic;
use super::{greedy, greedy_duplex, improve, matchings, oblivious};
use crate::dice::Dice;
use crate::error::{Error, Result};
use crate::limits::Deadline;

/// The effort if the settings give none. The cap on work stops a search with slow steps after
/// roughly 12 seconds.
const DEFAULT_EFFORT: Effort = Effort { steps: 400_000, work: 12_000_000_000 };

/// Large traffic outgrows the processor's caches, which about doubles the time for that work. This
/// keeps such a call well within a server's default timeout. A directed design from scratch keeps
/// the full effort, so that a seed keeps giving its network.
const REDUCED_EFFORT: Effort = Effort { work: DEFAULT_EFFORT.work / 2, ..DEFAULT_EFFORT };
const MAX_SMALL_NODES: usize = 256;

/// A network of k matchings in which every node reaches every other, and what its traffic costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Network {
    /// For each switch, the node that each node links to.
    pub matchings: Vec<Vec<u32>>,
    /// Whether it was designed with [`NetworkSettings::duplex`].
    pub duplex: bool,
    /// The sum, over all pairs, of the weight times the hops on a shortest directed path.
    pub cost: u64,
    /// No network of k matchings costs less. With `duplex`, no duplex one does.
    pub lower_bound: u64,
    /// The cost of a network that ignores the traffic: de Bruijn's, or with `duplex` a random one.
    pub oblivious_cost: u64,
    /// The steps that the search took.
    pub steps: u64,
    /// The cost of the network that [`improve_network`](crate::improve_network) started from.
    pub start_cost: Option<u64>,
    /// How many links of that start, counted per switch and source, now lead elsewhere.
    pub changes: Option<usize>,
}

impl Network {
    /// The loads that `pairs` put on the links. They need not be the pairs it was designed for.
    ///
    /// ```
    /// use abst::{NetworkSettings, design_network};
    ///
    /// // On the ring 0 → 1 → 2 → 0, the traffic from 0 to 2 crosses two links.
    /// let pairs = [(0, 1, 9), (1, 2, 5), (0, 2, 1)];
    /// let loads = design_network(3, &pairs, NetworkSettings::new(1))?.loads(&pairs)?;
    /// assert_eq!(loads.links, [[10.0, 6.0, 0.0]]);
    /// assert_eq!(loads.max_load, 10.0);
    /// # Ok::<(), abst::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`improve_network`](crate::improve_network), with `matchings` as the start.
    pub fn loads(&self, pairs: &[(u32, u32, u64)]) -> Result<NetworkLoads> {
        let traffic = Traffic::of_pairs(self.matchings.first().map_or(0, Vec::len), pairs)?;
        // The fields are public, so they may have been edited.
        let checked = Start::new(&self.matchings, None, self.duplex, &|node| node.to_string())?;
        NetworkLoads::new(&checked.links, &traffic, self.duplex, Deadline::NEVER)
    }

    /// What to call the network that ignores the traffic.
    #[cfg(feature = "server")]
    pub(crate) fn oblivious_name(&self) -> &'static str {
        if self.duplex { "random" } else { "de Bruijn" }
    }

    /// [`Self::loads`] for a network straight from [`design`].
    #[cfg(feature = "server")]
    pub(crate) fn route(&self, traffic: &Traffic, deadline: Deadline) -> Result<NetworkLoads> {
        NetworkLoads::new(&Links::of_matchings(&self.matchings), traffic, self.duplex, deadline)
    }
}

/// `settings` must have been checked. A `start` must have their switches and the traffic's nodes.
pub(crate) fn design(
    traffic: &Traffic,
    settings: NetworkSettings,
    start: Option<&Start>,
    deadline: Deadline,
) -> Result<Network> {
    let NetworkSettings { switches: k, duplex, .. } = settings;
    if duplex {
        check_duplex_exists(traffic.n, k)?;
    }
    let undirected = duplex.then(|| traffic.undirected());
    let traffic = undirected.as_ref().unwrap_or(traffic);
    let effort = match settings.effort {
        Some(steps) => Effort { steps, work: u64::MAX },
        None if traffic.n > MAX_SMALL_NODES && (duplex || start.is_some()) => REDUCED_EFFORT,
        None => DEFAULT_EFFORT,
    };
    let pricer = Pricer::new(traffic);
    let mut dice = Dice::new(settings.seed);

    let oblivious = oblivious::network(traffic.n, k, duplex);
    let oblivious_cost = pricer.cost(&oblivious);
    let build_greedy = if duplex { greedy_duplex::build } else { greedy::build };
    let greedy = build_greedy(traffic, k, greedy::WORK, &mut dice, deadline)?;
    let on_switches = |links: Links| -> Result<Links> {
        if duplex { Ok(links) } else { matchings::assign_switches(&links, deadline) }
    };

    // With the oblivious network among the candidates, the result is never worse than ignoring the
    // traffic.
    let found = if let Some(start) = start {
        let rivals =
            improve::Rivals { oblivious: on_switches(oblivious)?, greedy: on_switches(greedy)? };
        improve::improve(&pricer, start, rivals, effort, &mut dice, deadline)?
    } else {
        let found = anneal(&pricer, [oblivious, greedy], None, effort, &mut dice, deadline)?;
        Found { links: on_switches(found.links)?, ..found }
    };
    Ok(Network {
        matchings: found.links.matchings(),
        duplex,
        cost: found.cost,
        lower_bound: lower_bound(traffic, k),
        oblivious_cost,
        steps: found.steps,
        start_cost: start.map(|start| pricer.cost(&start.links)),
        changes: start.map(|start| start.changes(&found.links)),
    })
}

/// Two switches can always form a path through all nodes, by taking turns.
fn check_duplex_exists(n: usize, k: usize) -> Result<()> {
    if k > 1 || n == 2 {
        return Ok(());
    }
    let detail = format!(
        "no connected duplex network of {n} nodes has one switch, which joins each node to just \
         one partner; use at least 2 `switches`, or leave out `duplex`"
    );
    Err(Error::field("/switches", detail))
}
