//! Improves a network by simulated annealing.
//!
//! A network is a [`Links`]: k permutations of the nodes, one for each switch. Its cost is the sum,
//! over all pairs, of their traffic times the hops on their shortest path.
//!
//! A step proposes one random [`Move`], which rewires a few links. The move is acceptable if the
//! network stays connected and its cost rises by at most a random tolerance. Tolerances grow with the
//! [`Temperature`], which lets the search leave a local optimum. The temperature falls to zero as the
//! effort runs out. The result is the cheapest network seen.
//!
//! That temperature suits the average link. Under skewed traffic it never moves the heaviest ones,
//! which then stay where the first network put them. So a duplex search, or one from a start, first
//! *reheats*: it makes a few short and much hotter runs, each from the best network so far.
//!
//! Pricing a move is expensive and most moves are rejected, so steps run in speculative rounds:
//!
//! 1. **Propose** a list of moves, each with its random tolerance, on one thread.
//! 2. **Screen** them in parallel, each alone against the network as the round found it.
//! 3. **Apply** the survivors one by one, in the order proposed. Each is priced again, because the
//!    moves accepted before it have changed the network.
//!
//! Only phase 1 draws random numbers, and effort is counted and not timed. So the result depends on
//! the seed, but not on the number or the speed of the cores.

use super::bound::lower_bound;
use super::draft::Draft;
use super::links::Links;
use super::moves::Move;
use super::price::{Pricer, Scratch};
use super::propose::Proposer;
use super::start::Start;
use super::temperature::Temperature;
use crate::dice::Dice;
use crate::error::Result;
use crate::limits::Deadline;
use crate::parallel;

/// The steps of a round adapt between these. See [`next_round_len`].
const MIN_ROUND_LEN: u64 = 32;
const MAX_ROUND_LEN: u64 = 2048;

/// A round should have at most one surviving move for this many links. With more, its later moves
/// were screened against a network too unlike the one that they are applied to.
const LINKS_PER_SURVIVOR: usize = 16;

/// Screening is split into this many jobs, for whichever cores are free.
const SCREENING_JOBS: usize = 8;

/// A round of less work than this does not repay a thread.
const MIN_PARALLEL_WORK: u64 = 400_000;

/// A search that reheats begins with this many hot runs.
const HOT_RUNS: u64 = 4;
/// The effort is split into this many parts. Each hot run takes one, and the final run the rest.
const PARTS_OF_EFFORT: u64 = 10;
/// A hot run is this many times as hot as the final run.
const HOT_RUN_FACTOR: u64 = 20;

/// With fewer steps for each link, a hot run cannot repair what it breaks.
const MIN_HOT_RUN_STEPS_PER_LINK: u64 = 20;

/// The budget of a search, which ends when either part is used up. Work is only checked between
/// rounds, so the last round may overshoot it.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Moves proposed.
    pub steps: u64,
    /// Pricing work, in the unit of [`Scratch::work`].
    pub work: u64,
}

/// The cheapest network that a search saw.
pub(super) struct Found {
    pub links: Links,
    pub cost: u64,
    /// The steps that the whole search took.
    pub steps: u64,
}

struct PricedNetwork {
    links: Links,
    cost: u64,
}

#[derive(Clone, Copy)]
struct Proposal {
    change: Move,
    /// The move is accepted if it raises the cost by at most this much.
    tolerance: u64,
}

/// What one screening job found.
struct Screened {
    survivors: Vec<Proposal>,
    work: u64,
}

/// Anneals from the cheapest of `candidates`. There must be one, and each must be connected and within
/// any limit on changes from `start`. It stops early at a network that meets the lower bound, since
/// that one is optimal.
pub(super) fn anneal(
    pricer: &Pricer,
    candidates: impl IntoIterator<Item = Links>,
    start: Option<&Start>,
    effort: Effort,
    dice: &mut Dice,
    deadline: Deadline,
) -> Result<Found> {
    let first = candidates
        .into_iter()
        .map(|links| PricedNetwork { cost: pricer.cost(&links), links })
        .min_by_key(|candidate| candidate.cost)
        .expect("there is a candidate");
    let mut search = Search::new(pricer, first, start, deadline);
    if search.repays_reheating(effort) {
        for run in 1..=HOT_RUNS {
            let steps = effort.steps / PARTS_OF_EFFORT * run;
            let work = effort.work / PARTS_OF_EFFORT * run;
            search.cool(Effort { steps, work }, HOT_RUN_FACTOR, dice)?;
        }
    }
    search.cool(effort, 1, dice)?;
    Ok(Found { links: search.best.links, cost: search.best.cost, steps: search.steps })
}

/// Long rounds suit a cold search, in which few moves survive, and short rounds a hot one.
fn next_round_len(round_len: u64, survivor_count: usize, link_count: usize) -> u64 {
    let changed_too_much = survivor_count * LINKS_PER_SURVIVOR > link_count;
    let next = if changed_too_much { round_len / 2 } else { round_len * 2 };
    next.clamp(MIN_ROUND_LEN, MAX_ROUND_LEN)
}

/// The state between rounds. Both networks are always connected, and their costs are exact.
struct Search<'a> {
    pricer: &'a Pricer<'a>,
    start: Option<&'a Start>,
    deadline: Deadline<'a>,
    current: Draft,
    current_cost: u64,
    best: PricedNetwork,
    /// The cost of the network that the search began with.
    first_cost: u64,
    /// No network costs less.
    bound: u64,
    steps: u64,
    /// Its `work` includes that of the screening jobs.
    scratch: Scratch,
}

impl<'a> Search<'a> {
    fn new(
        pricer: &'a Pricer<'a>,
        first: PricedNetwork,
        start: Option<&'a Start>,
        deadline: Deadline<'a>,
    ) -> Self {
        // Pricing the first network once more gives the first estimate of the work of a step.
        let mut scratch = Scratch::default();
        pricer.cost_within(&first.links, first.cost, &mut scratch);
        let current = Draft::new(first.links.clone());
        let bound = lower_bound(pricer.traffic, first.links.k);
        Self {
            pricer,
            start,
            deadline,
            current,
            current_cost: first.cost,
            first_cost: first.cost,
            best: first,
            bound,
            steps: 0,
            scratch,
        }
    }

    /// The number of links that may change.
    fn link_count(&self) -> usize {
        self.start.map_or(self.best.links.heads.len(), |start| start.max_changes)
    }

    fn repays_reheating(&self, effort: Effort) -> bool {
        // A directed search from scratch stays as it is, so that a seed keeps giving its network.
        if self.start.is_none() && !self.pricer.traffic.is_undirected {
            return false;
        }
        // So far, the work is that of one pricing.
        let steps = effort.steps.min(effort.work / (self.work() + 1));
        steps / PARTS_OF_EFFORT >= MIN_HOT_RUN_STEPS_PER_LINK * self.link_count() as u64
    }

    /// Anneals from the best network so far, until the whole search has spent the effort `until`.
    /// The temperature is `heat` times the usual one.
    fn cool(&mut self, until: Effort, heat: u64, dice: &mut Dice) -> Result<()> {
        self.current = Draft::new(self.best.links.clone());
        self.current_cost = self.best.cost;
        let link_count = self.link_count();
        let first_step = self.steps;
        let mut round_len = MIN_ROUND_LEN;
        while self.steps < until.steps && self.work() < until.work && self.best.cost > self.bound {
            // Cool towards whichever part of the budget will run out first.
            // The first network's pricing counts as a step. Adding 1 to each quotient keeps it
            // above zero.
            let pricings = self.steps + 1;
            let work_per_step = self.work() / pricings + 1;
            let affordable_steps = (until.work - self.work()) / work_per_step + 1;
            let steps_left = affordable_steps.min(until.steps - self.steps);
            let steps_done = self.steps - first_step;
            let temperature =
                Temperature::new(self.stake(), link_count, steps_done, steps_left).times(heat);

            round_len = round_len.min(steps_left);
            let proposals = self.propose(round_len, temperature, dice);
            let survivors =
                self.screen(&proposals, round_len * work_per_step >= MIN_PARALLEL_WORK)?;
            for &survivor in &survivors {
                self.deadline.check()?;
                self.apply_if_acceptable(survivor);
            }
            self.steps += round_len;
            round_len = next_round_len(round_len, survivors.len(), link_count);
        }
        Ok(())
    }

    /// The part of the cost that depends on the links that may change, which sets the temperature.
    /// Under a limit on changes, the bound may be far out of reach, so the gain so far is a cap.
    fn stake(&self) -> u64 {
        let excess = self.current_cost - self.bound;
        if self.start.is_some_and(Start::is_limited) {
            excess.min(self.first_cost - self.best.cost)
        } else {
            excess
        }
    }

    fn work(&self) -> u64 {
        self.scratch.work
    }

    /// Phase 1.
    fn propose(&self, count: u64, temperature: Temperature, dice: &mut Dice) -> Vec<Proposal> {
        let proposer = Proposer::new(self.pricer.traffic, self.current.links(), self.start);
        let mut proposals = Vec::with_capacity(count as usize);
        for _ in 0..count {
            let change = proposer.propose(dice);
            let tolerance = temperature.draw_tolerance(dice);
            proposals.push(Proposal { change, tolerance });
        }
        proposals
    }

    /// Phase 2: the moves that stay within their tolerance on the current network, in order.
    fn screen(&mut self, proposals: &[Proposal], in_parallel: bool) -> Result<Vec<Proposal>> {
        let chunks = proposals.chunks(proposals.len().div_ceil(SCREENING_JOBS));
        let results = parallel::map_if(in_parallel, chunks, |chunk| self.screen_chunk(chunk));
        let mut survivors = Vec::new();
        for result in results {
            let screened = result?;
            self.scratch.work += screened.work;
            survivors.extend(screened.survivors);
        }
        Ok(survivors)
    }

    /// Tries each move on a private copy of the current network, and undoes it again.
    fn screen_chunk(&self, proposals: &[Proposal]) -> Result<Screened> {
        let mut draft = Draft::new(self.current.links().clone());
        let mut scratch = Scratch::default();
        let mut survivors = Vec::new();
        for &proposal in proposals {
            if proposal.change.rewiring.is_pointless(draft.links()) {
                continue;
            }
            self.deadline.check()?;
            let max_cost = self.current_cost + proposal.tolerance;
            if proposal.change.apply(&mut draft, self.start)
                && self.pricer.cost_within(draft.links(), max_cost, &mut scratch).is_some()
            {
                survivors.push(proposal);
            }
            if self.start.is_some() || self.pricer.traffic.is_undirected {
                // These moves pass over many links, also when they turn out to be impossible.
                scratch.work += draft.links().heads.len() as u64;
            }
            draft.roll_back();
        }
        Ok(Screened { survivors, work: scratch.work })
    }

    /// Phase 3, for one move.
    fn apply_if_acceptable(&mut self, Proposal { change, tolerance }: Proposal) {
        let draft = &mut self.current;
        let max_cost = self.current_cost + tolerance;
        if change.apply(draft, self.start)
            && let Some(cost) = self.pricer.cost_within(draft.links(), max_cost, &mut self.scratch)
            // A cost shows only that the traffic arrives. Nodes without traffic must stay
            // reachable too.
            && draft.links().is_connected()
        {
            draft.commit();
            self.current_cost = cost;
            if cost < self.best.cost {
                self.best = PricedNetwork { links: draft.links().clone(), cost };
            }
        } else {
            draft.roll_back();
        }
    }
}
