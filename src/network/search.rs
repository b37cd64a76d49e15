//! Improves a network by simulated annealing.
//!
//! A step proposes one random move, a [`Swap`] of the heads of links. A move that does not raise
//! the cost is accepted. One that raises it is accepted with a probability that falls with the
//! increase and rises with the [`Temperature`], which lets the search leave a local optimum. The
//! temperature falls to zero as the effort runs out. The result is the cheapest network seen.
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
use super::links::Links;
use super::price::{Pricer, Scratch};
use super::swap::{Proposer, Swap};
use super::temperature::Temperature;
use crate::dice::Dice;
use crate::error::Result;
use crate::limits::Deadline;
use crate::parallel;

/// The steps of a round adapt between these. See [`next_round_len`].
const MIN_ROUND_LEN: u64 = 32;
const MAX_ROUND_LEN: u64 = 2048;

/// A round should change at most one link in this many. Beyond that, its later moves were screened
/// against a network that no longer exists.
const LINKS_PER_CHANGE: usize = 16;

/// Screening is split into this many jobs, for whichever cores are free.
const SCREENING_JOBS: usize = 8;

/// A round of less work than this does not repay a thread.
const MIN_PARALLEL_WORK: u64 = 400_000;

/// The budget of a search, which ends when either part is used up.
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

#[derive(Clone)]
struct PricedNetwork {
    links: Links,
    cost: u64,
}

#[derive(Clone, Copy)]
struct Move {
    swap: Swap,
    /// The move is accepted if it raises the cost by at most this much.
    tolerance: u64,
}

/// What one screening job found.
struct Screened {
    survivors: Vec<Move>,
    work: u64,
}

/// Anneals from the cheapest of `starts`, which must all be connected. It stops early at a network
/// that meets the lower bound, since that one is optimal.
pub(super) fn anneal(
    pricer: &Pricer,
    starts: impl IntoIterator<Item = Links>,
    effort: Effort,
    dice: &mut Dice,
    deadline: Deadline,
) -> Result<Found> {
    let start = starts
        .into_iter()
        .map(|links| PricedNetwork { cost: pricer.cost(&links), links })
        .min_by_key(|start| start.cost)
        .expect("there is a start");
    let link_count = start.links.heads.len();
    let bound = lower_bound(pricer.traffic, start.links.k);
    let mut search = Search::new(pricer, start, deadline);

    let mut steps = 0;
    let mut round_len = MIN_ROUND_LEN;
    while steps < effort.steps && search.work() < effort.work && search.best.cost > bound {
        // Cool towards whichever part of the budget will run out first.
        let work_per_step = search.work() / (steps + 1) + 1;
        let affordable_steps = (effort.work - search.work()) / work_per_step + 1;
        let steps_left = affordable_steps.min(effort.steps - steps);
        let temperature =
            Temperature::new(search.current.cost - bound, link_count, steps, steps_left);

        round_len = round_len.min(steps_left);
        let moves = search.propose(round_len, temperature, dice);
        let survivors = search.screen(&moves, round_len * work_per_step >= MIN_PARALLEL_WORK)?;
        for &survivor in &survivors {
            deadline.check()?;
            search.apply_if_acceptable(survivor);
        }
        steps += round_len;
        round_len = next_round_len(round_len, survivors.len(), link_count);
    }
    Ok(Found { links: search.best.links, cost: search.best.cost, steps })
}

/// Long rounds suit a cold search, in which few moves survive, and short rounds a hot one.
fn next_round_len(round_len: u64, survivor_count: usize, link_count: usize) -> u64 {
    let changed_too_much = survivor_count * LINKS_PER_CHANGE > link_count;
    let next = if changed_too_much { round_len / 2 } else { round_len * 2 };
    next.clamp(MIN_ROUND_LEN, MAX_ROUND_LEN)
}

/// The state between rounds. Both networks are always connected, and their costs are exact.
struct Search<'a> {
    pricer: &'a Pricer<'a>,
    deadline: Deadline<'a>,
    current: PricedNetwork,
    best: PricedNetwork,
    /// Its `work` includes that of the screening jobs.
    scratch: Scratch,
}

impl<'a> Search<'a> {
    fn new(pricer: &'a Pricer<'a>, start: PricedNetwork, deadline: Deadline<'a>) -> Self {
        // Pricing the start once more gives the first estimate of the work of a step.
        let mut scratch = Scratch::default();
        pricer.cost_within(&start.links, start.cost, &mut scratch);
        Self { pricer, deadline, current: start.clone(), best: start, scratch }
    }

    fn work(&self) -> u64 {
        self.scratch.work
    }

    /// Phase 1.
    fn propose(&self, count: u64, temperature: Temperature, dice: &mut Dice) -> Vec<Move> {
        let proposer = Proposer::new(self.pricer.traffic, &self.current.links);
        let mut moves = Vec::with_capacity(count as usize);
        for _ in 0..count {
            let swap = proposer.propose(dice);
            let tolerance = temperature.draw_tolerance(dice);
            moves.push(Move { swap, tolerance });
        }
        moves
    }

    /// Phase 2: the moves that stay within their tolerance on the current network, in order.
    fn screen(&mut self, moves: &[Move], in_parallel: bool) -> Result<Vec<Move>> {
        let chunks = moves.chunks(moves.len().div_ceil(SCREENING_JOBS));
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
    fn screen_chunk(&self, moves: &[Move]) -> Result<Screened> {
        let mut links = self.current.links.clone();
        let mut scratch = Scratch::default();
        let mut survivors = Vec::new();
        for &Move { swap, tolerance } in moves {
            if swap.is_pointless(&links) {
                continue;
            }
            self.deadline.check()?;
            let max_cost = self.current.cost + tolerance;
            swap.apply(&mut links);
            if self.pricer.cost_within(&links, max_cost, &mut scratch).is_some() {
                survivors.push(Move { swap, tolerance });
            }
            swap.undo(&mut links);
        }
        Ok(Screened { survivors, work: scratch.work })
    }

    /// Phase 3, for one move.
    fn apply_if_acceptable(&mut self, Move { swap, tolerance }: Move) {
        let current = &mut self.current;
        let max_cost = current.cost + tolerance;
        swap.apply(&mut current.links);
        match self.pricer.cost_within(&current.links, max_cost, &mut self.scratch) {
            // A cost shows only that the traffic arrives. Nodes without traffic must stay
            // reachable too.
            Some(cost) if current.links.is_connected() => current.cost = cost,
            _ => swap.undo(&mut current.links),
        }
        if current.cost < self.best.cost {
            self.best = current.clone();
        }
    }
}
