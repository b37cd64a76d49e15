//! A network that is reconfigured as pairs arrive, at a cost of α for each change.
//!
//! It starts as de Bruijn's network. Whenever the requests have grown by an eighth, a candidate is
//! designed from all of them. As in ski rental, the network changes only once its regret, the hops
//! that another network would have saved, exceeds the cost of changing. The candidates do not
//! depend on α, so one pass serves all values of α.

use std::rc::Rc;

use super::links::Links;
use super::price::Pricer;
use super::search::{Effort, anneal};
use super::settings::NetworkSettings;
use super::traffic::{Counts, Pair};
use super::{greedy, oblivious};
use crate::dice::Dice;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::parallel;
use crate::policy::{Alpha, Tally, Totals};

/// The next candidate is due when the requests have grown by their number over this. So m requests
/// take O(log m) designs.
const INTERVAL_DIVISOR: usize = 8;

/// The fewest requests between two candidates, which matters only at the start.
const MIN_INTERVAL: usize = 16;

/// The most effort for one candidate. Its search may start from the one before, so effort adds up.
const CANDIDATE_EFFORT: Effort = Effort { steps: 4000, work: 100_000_000 };

/// A candidate's greedy network is made many times, so it gets less work than a single design's.
const GREEDY_WORK: u64 = greedy::WORK / 32;

/// Regret must exceed the cost of changing by this many hops, so that noise causes no change.
const NOISE_MARGIN: u64 = 64;

/// Up to this many links, finding all distances does not repay a thread.
const MAX_SERIAL_LINKS: usize = 1024;

const REQUESTS_PER_DEADLINE_CHECK: usize = 1 << 14;

/// A network with the distances between all its nodes.
struct Routed {
    links: Links,
    /// By source, and then by destination.
    hops: Vec<Vec<u16>>,
}

impl Routed {
    fn new(links: Links) -> Rc<Self> {
        let is_large = links.heads.len() > MAX_SERIAL_LINKS;
        let hops = parallel::map_if(is_large, 0..links.n() as Rank, |node| links.hops_from(node));
        Rc::new(Self { links, hops })
    }

    fn hops(&self, [from, to]: Pair) -> u64 {
        self.hops[from as usize][to as usize].into()
    }
}

/// The hops that another network would have saved since the last change. It never falls below 0,
/// so a bad past is not held against that network.
struct Regret {
    hops: u64,
    threshold: u64,
}

impl Regret {
    /// A regret that must pay for this many `changes`.
    fn new(alpha: Alpha, changes: u64) -> Self {
        // For an integer s, s > α exactly when s > ⌊α⌋.
        let price = alpha.get() as u64;
        Self { hops: 0, threshold: price.saturating_mul(changes).saturating_add(NOISE_MARGIN) }
    }

    /// Records one request, and returns whether to change to the other network.
    fn record(&mut self, paid_hops: u64, other_hops: u64) -> bool {
        self.hops = (self.hops + paid_hops).saturating_sub(other_hops);
        // A shorter path for this very request proves that the two networks differ, so α is never
        // paid for a change that changes nothing.
        self.hops > self.threshold && other_hops < paid_hops
    }
}

/// The online algorithm at one value of α.
struct Player {
    network: Rc<Routed>,
    candidate_regret: Regret,
    oblivious_regret: Regret,
    tally: Tally,
}

impl Player {
    fn new(alpha: Alpha, network: Rc<Routed>) -> Self {
        Self {
            network,
            candidate_regret: Regret::new(alpha, 1),
            // Hysteresis: going back to de Bruijn's network must also pay for leaving it again.
            oblivious_regret: Regret::new(alpha, 2),
            tally: Tally::default(),
        }
    }

    /// Serves `pair` on the current network, and only then considers a change.
    fn serve(&mut self, pair: Pair, candidate: &Rc<Routed>, oblivious: &Rc<Routed>) {
        let hops = self.network.hops(pair);
        self.tally.requests += 1;
        self.tally.access_cost += hops;
        if self.candidate_regret.record(hops, candidate.hops(pair)) {
            self.change_to(candidate);
        } else if self.oblivious_regret.record(hops, oblivious.hops(pair)) {
            self.change_to(oblivious);
        }
    }

    fn change_to(&mut self, network: &Rc<Routed>) {
        self.network = Rc::clone(network);
        self.candidate_regret.hops = 0;
        self.oblivious_regret.hops = 0;
        self.tally.rebuilds += 1;
        self.tally.reconfigurations += 1;
    }
}

/// The cost at each of `alphas`. Pairs from a node to itself are skipped.
pub(crate) fn play(
    n: usize,
    pairs: &[Pair],
    settings: NetworkSettings,
    alphas: &[Alpha],
    Bounds { limits, deadline }: Bounds,
) -> Result<Vec<Totals>> {
    let k = settings.switches;
    let steps = settings.effort.unwrap_or(u64::MAX).min(CANDIDATE_EFFORT.steps);
    let effort = Effort { steps, ..CANDIDATE_EFFORT };
    let mut counts = Counts::new(n, limits)?;
    let mut dice = Dice::new(settings.seed);

    let oblivious = Routed::new(oblivious::de_bruijn(n, k));
    let mut candidate = Rc::clone(&oblivious);
    let mut next_design = MIN_INTERVAL;
    let mut players: Vec<Player> =
        alphas.iter().map(|&alpha| Player::new(alpha, Rc::clone(&oblivious))).collect();

    for (served, &pair) in pairs.iter().filter(|[from, to]| from != to).enumerate() {
        if served.is_multiple_of(REQUESTS_PER_DEADLINE_CHECK) {
            deadline.check()?;
        }
        if served == next_design {
            let traffic = counts.traffic()?;
            let greedy = greedy::build(&traffic, k, GREEDY_WORK, &mut dice, deadline)?;
            let networks = [candidate.links.clone(), oblivious.links.clone(), greedy];
            let found =
                anneal(&Pricer::new(&traffic), networks, None, effort, &mut dice, deadline)?;
            candidate = Routed::new(found.links);
            next_design += MIN_INTERVAL.max(served / INTERVAL_DIVISOR);
        }
        for player in &mut players {
            player.serve(pair, &candidate, &oblivious);
        }
        counts.add(pair, 1)?;
    }
    Ok(players.iter().zip(alphas).map(|(player, &alpha)| player.tally.priced(alpha)).collect())
}
