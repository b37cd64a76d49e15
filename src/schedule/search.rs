//! The search for the best cuts: optimal partitioning with PELT's pruning, on a grid that adapts
//! to a budget of steps.
//!
//! Let STAT(s, t) be the cost of the requests s..t on their best tree, and F(t) the least cost of
//! the first t requests plus the α of a cut at t. Then
//!
//! ```text
//! F(0) = 0,    F(t) = min over s < t of F(s) + STAT(s, t) + α.
//! ```
//!
//! **Pruning.** A segment never costs less than its parts. So once F(s) + STAT(s, t) > F(t), a
//! segment that starts at t beats one that starts at s, wherever it ends, and s is dropped.
//!
//! **Cells.** The search stops only at the ends of cells. A cell is one run of equal keys while the
//! budget lasts, and no cut is needed inside a run. Otherwise it is as long as it takes to earn the
//! steps that were spent. A cut inside a longer cell is charged as if the cell stood alone, which
//! is never too much. So F remains a lower bound, and is exact if all cells are runs.
//!
//! **Pricing.** With [`Pricing::Unordered`], the bound of `unordered.rs` stands in for STAT. With
//! [`Pricing::Exact`], that bound only rules starts out, and the others are priced exactly.

use std::collections::VecDeque;

use super::counts::SegmentCounts;
use super::optimal_cost::{MAX_KEYS, MAX_WEIGHT, OptimalCost};
use super::problem::Problem;
use super::score::Score;
use super::unordered::UnorderedCost;
use crate::error::Result;
use crate::keys::Rank;
use crate::parallel;

/// A step is one request added to a bound, and takes a few nanoseconds. Each cell in the window
/// counts as this many steps besides its requests.
const STEPS_PER_CELL: u64 = 4;

/// Fewer steps than this do not repay a thread.
const MIN_PARALLEL_STEPS: u64 = 400_000;

/// The bounds for several cells are computed at once, all from the window's present start. They
/// extend it by at most this part of its length, and are at most so many.
const LOOKAHEAD_PARTS: usize = 4;
const MAX_LOOKAHEAD_CELLS: usize = 256;

/// The number of threads among which those cells are dealt out.
const WORKERS: usize = 2;

/// The deadline is checked, and progress reported, after about so many steps.
const STEPS_PER_CHECK: u64 = 1 << 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pricing {
    Exact,
    Unordered,
}

/// How much a search may work. It earns steps as it moves along the trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub initial_steps: u64,
    pub steps_per_request: u64,
    /// An exact search gives up if it falls further behind than so many requests earn.
    pub max_cell: usize,
}

/// What a search found.
pub(super) struct Cuts {
    /// No schedule costs less.
    pub lower_bound: Score,
    /// The index of the first request of each segment after the first.
    pub positions: Vec<u32>,
}

/// One way to get to some point of the trace.
#[derive(Clone, Copy)]
struct Path {
    score: Score,
    /// An index into [`Search::cuts`].
    last_cut: u32,
}

/// All paths share their cuts, as a tree of links to earlier cuts. The root, at index 0, is the
/// start of the trace.
#[derive(Clone, Copy)]
struct Cut {
    position: u32,
    previous: u32,
}

/// A boundary between cells, as the possible start of a segment.
struct Start {
    position: usize,
    /// The best path that ends with a cut here, or inside the cell before. Its score is F.
    path: Path,
    is_pruned: bool,
    /// STAT from here, as it was last computed, and how many cells it covered.
    known_cost: u64,
    known_cells: usize,
}

pub(super) struct Search<'a> {
    problem: &'a Problem<'a>,
    pricing: Pricing,
    effort: Effort,
    steps: u64,
    /// The boundaries from the oldest start that is not pruned, up to where the search is.
    window: VecDeque<Start>,
    /// The best path to there that has no cut there yet, and the position of its last start.
    best: Path,
    best_start: usize,
    cuts: Vec<Cut>,
    workers: Vec<Worker>,
    counts: SegmentCounts,
    optimal: OptimalCost,
}

/// The working space of one thread.
struct Worker {
    bound: UnorderedCost,
    /// For each cell that it was dealt: the bound from each earlier boundary to that cell's end.
    rows: Vec<Vec<u64>>,
}

/// The search fell too far behind its budget.
struct GaveUp;

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem<'a>, pricing: Pricing, effort: Effort) -> Self {
        let origin = Path { score: Score::default(), last_cut: 0 };
        let new_worker = |_| Worker {
            bound: UnorderedCost::new(problem.n, problem.requests.len()),
            rows: Vec::new(),
        };
        Self {
            problem,
            pricing,
            effort,
            steps: 0,
            window: VecDeque::from([Start::new(0, origin)]),
            best: origin,
            best_start: 0,
            cuts: vec![Cut { position: 0, previous: 0 }],
            workers: (0..WORKERS).map(new_worker).collect(),
            counts: SegmentCounts::new(problem.n),
            optimal: OptimalCost::default(),
        }
    }

    /// `None` if it gives up. `progress` is told how many requests lie behind it.
    pub fn run(mut self, progress: impl Fn(usize)) -> Result<Option<Cuts>> {
        let mut ends = Vec::new();
        let mut next_check = 0;
        while self.position() < self.problem.requests.len() {
            if self.steps >= next_check {
                self.problem.deadline.check()?;
                progress(self.position());
                next_check = self.steps + STEPS_PER_CHECK;
            }
            self.plan_cells(&mut ends);
            self.compute_rows(&ends);
            for (index, &end) in ends.iter().enumerate() {
                let mut row =
                    std::mem::take(&mut self.workers[index % WORKERS].rows[index / WORKERS]);
                let advanced = self.advance(end, &mut row);
                self.workers[index % WORKERS].rows[index / WORKERS] = row;
                if advanced.is_err() {
                    return Ok(None);
                }
            }
            while self.window[0].is_pruned {
                self.window.pop_front();
            }
        }
        Ok(Some(self.into_cuts()))
    }

    fn position(&self) -> usize {
        self.last_start().position
    }

    fn last_start(&self) -> &Start {
        &self.window[self.window.len() - 1]
    }

    /// The number of requests that earn the steps spent so far.
    fn requests_to_earn(&self, steps: u64) -> usize {
        let earned = steps.saturating_sub(self.effort.initial_steps);
        usize::try_from(earned / self.effort.steps_per_request).unwrap_or(usize::MAX)
    }

    /// Chooses the `ends` of the next cells, and pays for their rows.
    fn plan_cells(&mut self, ends: &mut Vec<usize>) {
        let requests = self.problem.requests;
        let window_start = self.window[0].position;
        let mut end = self.position();
        // What exact pricing will cost is not known in advance, so that goes one cell at a time.
        let lookahead = match self.pricing {
            Pricing::Exact => 0,
            Pricing::Unordered => (end - window_start) / LOOKAHEAD_PARTS,
        };
        let horizon = (end + lookahead).min(requests.len());
        ends.clear();
        while ends.is_empty() || (end < horizon && ends.len() < MAX_LOOKAHEAD_CELLS) {
            let at_least = self.requests_to_earn(self.steps).clamp(end + 1, requests.len());
            end = end_of_run(requests, at_least - 1);
            ends.push(end);
            let cells = (self.window.len() + ends.len()) as u64;
            self.steps += (end - window_start) as u64 + STEPS_PER_CELL * cells;
        }
    }

    /// For each of `ends`, scans back through the window and notes the bound at every boundary.
    fn compute_rows(&mut self, ends: &[usize]) {
        let requests = self.problem.requests;
        let window = &self.window;
        let fill_rows = |(first, worker): (usize, &mut Worker)| {
            let indices = (first..ends.len()).step_by(WORKERS);
            worker.rows.resize_with(worker.rows.len().max(indices.len()), Vec::new);
            for (index, row) in indices.zip(&mut worker.rows) {
                let end = ends[index];
                let positions = window.iter().map(|start| start.position);
                let mut scanned_from = end;
                row.clear();
                for position in positions.chain(ends[..index].iter().copied()).rev() {
                    row.push(worker.bound.add(&requests[position..scanned_from]));
                    scanned_from = position;
                }
                row.reverse();
                worker.bound.clear(&requests[scanned_from..end]);
            }
        };
        let steps = ends.len() as u64 * (ends[0] - window[0].position) as u64;
        if ends.len() > 1 && steps >= MIN_PARALLEL_STEPS {
            parallel::map(self.workers.iter_mut().enumerate(), fill_rows);
        } else {
            self.workers.iter_mut().enumerate().for_each(fill_rows);
        }
    }

    /// Moves on by the cell that stops at `end`. `row` has a lower bound on STAT from each boundary
    /// of the window to `end`.
    fn advance(&mut self, end: usize, row: &mut [u64]) -> Result<(), GaveUp> {
        let cut_inside = self.cut_inside_cell(end);
        if end == self.problem.requests.len() && self.window[0].position == 0 {
            row[0] = row[0].max(self.problem.static_lower_bound);
        }
        if self.pricing == Pricing::Exact {
            self.tighten(end, row)?;
        }

        // Of equal paths, an exact search takes the one with the longest last segment. The unordered
        // bound flatters long segments, so with it the shortest is likelier to be the better one.
        let prefers_later = self.pricing == Pricing::Unordered;
        self.best.score = Score::INFINITE;
        for (start, &cost) in self.window.iter().zip(&*row) {
            let score = start.path.score + Score::of_depths(cost);
            let wins = score < self.best.score || (score == self.best.score && prefers_later);
            if wins && !start.is_pruned {
                self.best = Path { score, last_cut: start.path.last_cut };
                self.best_start = start.position;
            }
        }

        // The next segment may start at `end`, after a cut there or one inside the cell.
        let mut score = self.best.score + self.problem.alpha;
        let mut cut = Cut { position: end as u32, previous: self.best.last_cut };
        if let Some((inside_score, inside_cut)) = cut_inside
            && inside_score < score
        {
            score = inside_score;
            cut = inside_cut;
        }

        // PELT's pruning: a start that already costs more than cutting here can never catch up.
        for (start, &cost) in self.window.iter_mut().zip(&*row) {
            start.is_pruned |= start.path.score + Score::of_depths(cost) > score;
        }
        self.window.push_back(Start::new(end, Path { score, last_cut: self.cuts.len() as u32 }));
        self.cuts.push(cut);
        Ok(())
    }

    /// The least score of a path to `end` with a cut inside the last cell, and that cut. `None` if
    /// the cell is one run.
    fn cut_inside_cell(&mut self, end: usize) -> Option<(Score, Cut)> {
        let start = self.position();
        let cell = &self.problem.requests[start..end];
        if end_of_run(cell, 0) == cell.len() {
            return None;
        }
        let alpha = self.problem.alpha;
        let split = self.workers[0].bound.best_split(cell);
        let one_cut = Score::of_depths(split.cost) + alpha;
        let more_cuts = Score::of_depths(cell.len() as u64) + alpha.times(2);
        let before = self.cheapest_path();
        let cut = Cut { position: (start + split.offset) as u32, previous: before.last_cut };
        Some((before.score + one_cut.min(more_cuts), cut))
    }

    /// The best path to where the search is. A cut inside the last cell may be the best even if no
    /// further segment follows.
    fn cheapest_path(&self) -> Path {
        let with_cut = self.last_start().path;
        if with_cut.score < self.best.score { with_cut } else { self.best }
    }

    /// Raises the bounds in `row` until the best start's is exact: a branch and bound over the starts.
    ///
    /// The start that was best for the last cell is priced first, since it usually still is. Any
    /// other is priced only if its bound leaves it a chance.
    fn tighten(&mut self, end: usize, row: &mut [u64]) -> Result<(), GaveUp> {
        // STAT(s, t) ≥ STAT(s, u) + STAT(u, t), where u is as far as s was last priced.
        for (index, start) in self.window.iter().enumerate().rev() {
            row[index] = row[index].max(start.known_cost + row[index + start.known_cells]);
        }

        let requests = self.problem.requests;
        // Scores with their starts, so that of equal ones the oldest wins, as in `advance`.
        let mut best = (Score::INFINITE, 0);
        let favourite = self.window.binary_search_by_key(&self.best_start, |start| start.position);
        if let Ok(index) = favourite {
            self.counts.add(&requests[self.best_start..end]);
            self.steps += (end - self.best_start) as u64;
            best = (self.price(index, end, row)?, index);
            self.counts.clear();
        }

        let mut counted_from = end;
        for index in (0..self.window.len()).rev() {
            let start = &self.window[index];
            // Each request of the cell costs at least 1 on top of what the next start pays.
            if let Some(next) = self.window.get(index + 1) {
                row[index] =
                    row[index].max(row[index + 1] + (next.position - start.position) as u64);
            }
            let bound = start.path.score + Score::of_depths(row[index]);
            if (bound, index) < best && !start.is_pruned {
                self.counts.add(&requests[start.position..counted_from]);
                counted_from = start.position;
                best = best.min((self.price(index, end, row)?, index));
            }
        }
        self.steps += (end - counted_from) as u64;
        self.counts.clear();
        Ok(())
    }

    /// Computes STAT from `self.counts`, which hold the requests from the start `index` to `end`.
    /// Returns the score of the path through that start.
    fn price(&mut self, index: usize, end: usize, row: &mut [u64]) -> Result<Score, GaveUp> {
        let keys = self.counts.distinct_keys();
        self.steps += OptimalCost::steps(keys);
        let is_too_large = keys > MAX_KEYS || end - self.window[index].position > MAX_WEIGHT;
        if is_too_large || self.requests_to_earn(self.steps) > end + self.effort.max_cell {
            return Err(GaveUp);
        }
        let cost = self.optimal.of(self.counts.sorted().map(|(_, count)| count));
        row[index] = cost;
        let cells = self.window.len() - index;
        let start = &mut self.window[index];
        start.known_cost = cost;
        start.known_cells = cells;
        Ok(start.path.score + Score::of_depths(cost))
    }

    fn into_cuts(self) -> Cuts {
        let path = self.cheapest_path();
        let mut positions = Vec::new();
        let mut index = path.last_cut;
        while index != 0 {
            let cut = self.cuts[index as usize];
            positions.push(cut.position);
            index = cut.previous;
        }
        positions.reverse();
        Cuts { lower_bound: path.score, positions }
    }
}

impl Start {
    fn new(position: usize, path: Path) -> Self {
        Self { position, path, is_pruned: false, known_cost: 0, known_cells: 0 }
    }
}

/// The index just past the run of equal keys that goes on from `index`.
fn end_of_run(requests: &[Rank], index: usize) -> usize {
    index + requests[index..].iter().take_while(|&&rank| rank == requests[index]).count()
}
