//! Runs the searches within their budgets, and keeps the best schedule and the best bound.

use std::cell::Cell;

use super::problem::Problem;
use super::score::Score;
use super::search::{Effort, Pricing, Search};
use super::segments::{Segment, Segments};
use crate::error::{Error, Result};
use crate::keys::Rank;
use crate::limits::{Bounds, Limit, Limits};
use crate::policy::{Alpha, Tally, check_ranks};
use crate::tree::{StaticCost, best_static};

/// Positions in a trace are 32 bits wide.
const MAX_REQUESTS: Limit = Limit::fixed(u32::MAX as usize - 1, "requests in a schedule");

/// A trace of up to this many requests is searched exactly, whatever that takes.
const ALWAYS_EXACT_REQUESTS: usize = 500;

/// The steps that each search may take for each request, and in all. The totals keep the longest
/// trace within the server's default timeout.
const EXACT_STEPS_PER_REQUEST: u64 = 32_000;
const EXACT_STEPS: u64 = 6_000_000_000;
const UNORDERED_STEPS_PER_REQUEST: u64 = 6_000;
const UNORDERED_STEPS: u64 = 1_200_000_000;

/// The exact search may spend this part of its steps before it has earned them. That carries it
/// through a hard stretch, and is what it wastes if it has to give up at once.
const ADVANCE_PARTS: u64 = 8;

/// The unordered bound flatters long segments more than short ones, so it cuts too seldom. A further
/// search makes cuts this many eighths as dear, with a part of the effort. It is left out on long
/// traces, where building its trees would take too long.
const DISCOUNTED_ALPHA_EIGHTHS: u8 = 7;
const DISCOUNTED_EFFORT_PARTS: u64 = 4;
const MAX_DISCOUNTED_REQUESTS: usize = 1 << 21;

/// For estimates of time.
const NANOS_PER_REQUEST: u64 = 10_000;
const MAX_NANOS: u64 = 15_000_000_000;

/// The cheapest sequence of trees that was found for a trace, and how far from the optimum it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// The depths of all requests, plus α for each segment after the first. It is never above
    /// `static_cost`.
    pub cost: f64,
    /// No sequence of trees costs less.
    pub lower_bound: f64,
    /// Whether the two are equal, so that the schedule is optimal.
    pub exact: bool,
    /// The sum of the depths of all requests.
    pub access_cost: u64,
    /// What the best static tree pays.
    pub static_cost: u64,
    /// False past 8,192 distinct requests, where `static_cost` is a near-optimal tree's.
    pub static_cost_exact: bool,
    segments: Segments,
}

impl Schedule {
    /// The segments in order. The first starts at 0.
    #[must_use]
    pub fn segments(&self) -> impl ExactSizeIterator<Item = Segment<'_>> {
        (0..self.segments.len()).map(|index| self.segments.get(index))
    }

    /// The segment with this `index`.
    ///
    /// # Panics
    /// If there are not so many segments.
    #[must_use]
    pub fn segment(&self, index: usize) -> Segment<'_> {
        self.segments.get(index)
    }

    /// The number of segments after the first.
    #[must_use]
    pub fn reconfigurations(&self) -> u64 {
        self.segments.len() as u64 - 1
    }
}

/// The best sequence of trees for `requests`, which are ranks below `n`, when each change of tree
/// costs `alpha`. The first tree is free.
///
/// The effort is bounded by a count of steps, so the result is the same on every machine. Where
/// that does not suffice to prove the schedule optimal, `lower_bound` is below `cost`.
///
/// ```
/// let schedule = abst::schedule(3, &[0, 0, 0, 0, 2, 2, 2, 1], 2.0)?;
/// assert_eq!((schedule.static_cost, schedule.cost), (13, 11.0));
/// assert!(schedule.exact);
///
/// // From request 4 on, key 2 is the root, with key 1 below it.
/// let second = schedule.segment(1);
/// assert_eq!((second.start, second.keys, second.depths), (4, &[1, 2][..], &[2, 1][..]));
/// # Ok::<(), abst::Error>(())
/// ```
///
/// # Errors
/// If there is no request, one is not below `n`, or `alpha` is negative or not finite.
pub fn schedule(n: usize, requests: &[u32], alpha: f64) -> Result<Schedule> {
    let alpha = Alpha::new(alpha)?;
    Limits::LIBRARY.keys.check(n)?;
    check_ranks(n, requests)?;
    Scheduler::new(n, requests, Bounds::LIBRARY)?.schedule(alpha, &ignore_progress)
}

/// For callers of [`Scheduler::schedule`] that show no progress.
pub(crate) fn ignore_progress(_nanos: u64) {}

/// A trace with its best static tree, ready to be scheduled for any α.
pub(crate) struct Scheduler<'a> {
    n: usize,
    requests: &'a [Rank],
    pub(super) bounds: Bounds<'a>,
    best_static: StaticCost,
    static_segments: Segments,
}

impl<'a> Scheduler<'a> {
    pub fn new(n: usize, requests: &'a [Rank], bounds: Bounds<'a>) -> Result<Self> {
        if requests.is_empty() {
            return Err(Error::field("/requests", "there are no requests; give at least one"));
        }
        MAX_REQUESTS.check(requests.len())?;
        let mut counts = vec![0; n];
        for &rank in requests {
            counts[rank as usize] += 1;
        }
        let (best_static, tree) = best_static(&counts, bounds)?;
        let static_segments = Segments::of_static_tree(&tree, &counts);
        Ok(Self { n, requests, bounds, best_static, static_segments })
    }

    /// A rough estimate of the time for one α on so many `requests`, in nanoseconds.
    pub fn nanos(requests: usize) -> u64 {
        (NANOS_PER_REQUEST * requests as u64).min(MAX_NANOS)
    }

    /// `progress` is called with each further amount of work done. They add up to [`Self::nanos`].
    pub fn schedule(&self, alpha: Alpha, progress: &dyn Fn(u64)) -> Result<Schedule> {
        self.schedule_with(alpha, Efforts::new(self.requests.len(), alpha), progress)
    }

    pub(super) fn schedule_with(
        &self,
        alpha: Alpha,
        efforts: Efforts,
        progress: &dyn Fn(u64),
    ) -> Result<Schedule> {
        let len = self.requests.len();
        let problem = Problem {
            n: self.n,
            requests: self.requests,
            alpha: Score::of_alpha(alpha),
            static_lower_bound: if self.best_static.exact { self.best_static.cost } else { 0 },
            deadline: self.bounds.deadline,
        };
        let score_of = |segments: &Segments| {
            Score::of_depths(segments.access_cost) + problem.alpha.times(segments.len() - 1)
        };

        let mut attempts = vec![
            Attempt { alpha: problem.alpha, pricing: Pricing::Exact, effort: efforts.exact },
            Attempt {
                alpha: problem.alpha,
                pricing: Pricing::Unordered,
                effort: efforts.unordered,
            },
        ];
        if len <= MAX_DISCOUNTED_REQUESTS {
            let steps_per_request =
                efforts.unordered.steps_per_request.div_ceil(DISCOUNTED_EFFORT_PARTS);
            attempts.push(Attempt {
                alpha: problem.alpha.eighths(DISCOUNTED_ALPHA_EIGHTHS),
                pricing: Pricing::Unordered,
                effort: Effort { steps_per_request, ..efforts.unordered },
            });
        }

        // A schedule is either static, or pays α and at least 1 for each request.
        let with_a_cut = problem.alpha + Score::of_depths(len as u64);
        let mut lower_bound = with_a_cut.min(Score::of_depths(problem.static_lower_bound));
        let mut best = self.static_segments.clone();
        let meter = Meter::new(Self::nanos(len), attempts.len() * len, progress);
        for (index, attempt) in attempts.iter().enumerate() {
            if lower_bound >= score_of(&best) {
                break;
            }
            let problem = Problem { alpha: attempt.alpha, ..problem };
            let search = Search::new(&problem, attempt.pricing, attempt.effort);
            let report = |position| meter.reach(index * len + position);
            let Some(cuts) = search.run(report)? else { continue };
            // A bound for a smaller α holds for a larger one too.
            lower_bound = lower_bound.max(cuts.lower_bound);
            if !cuts.positions.is_empty() {
                let segments = Segments::build(&problem, &cuts.positions)?;
                if score_of(&segments) < score_of(&best) {
                    best = segments;
                }
            }
        }
        meter.reach(attempts.len() * len);

        let exact = lower_bound >= score_of(&best);
        let reconfigurations = best.len() as u64 - 1;
        let tally = Tally { access_cost: best.access_cost, reconfigurations, ..Tally::default() };
        let cost = tally.priced(alpha).total_cost;
        Ok(Schedule {
            cost,
            lower_bound: if exact { cost } else { lower_bound.to_f64().min(cost.next_down()) },
            exact,
            access_cost: best.access_cost,
            static_cost: self.best_static.cost,
            static_cost_exact: self.best_static.exact,
            segments: best,
        })
    }
}

/// One search, of the few that are tried until the bounds meet.
struct Attempt {
    alpha: Score,
    pricing: Pricing,
    effort: Effort,
}

#[derive(Clone, Copy)]
pub(super) struct Efforts {
    pub exact: Effort,
    pub unordered: Effort,
}

impl Efforts {
    fn new(requests: usize, alpha: Alpha) -> Self {
        let rate = |per_request: u64, in_all: u64| (in_all / requests as u64).clamp(1, per_request);
        let exact_rate = rate(EXACT_STEPS_PER_REQUEST, EXACT_STEPS);
        let advance = exact_rate * requests as u64 / ADVANCE_PARTS;
        Self {
            exact: Effort {
                initial_steps: if requests <= ALWAYS_EXACT_REQUESTS { u64::MAX } else { advance },
                steps_per_request: exact_rate,
                // A cut inside a longer cell would look free, and the bound would be of no use.
                max_cell: (Score::of_alpha(alpha).floor() / 2) as usize,
            },
            unordered: Effort {
                initial_steps: 0,
                steps_per_request: rate(UNORDERED_STEPS_PER_REQUEST, UNORDERED_STEPS),
                max_cell: requests,
            },
        }
    }
}

/// Turns positions on the way to `end` into amounts of progress that add up to `total`.
struct Meter<'a> {
    total: u64,
    end: usize,
    reported: Cell<u64>,
    report: &'a dyn Fn(u64),
}

impl<'a> Meter<'a> {
    fn new(total: u64, end: usize, report: &'a dyn Fn(u64)) -> Self {
        Self { total, end, reported: Cell::new(0), report }
    }

    fn reach(&self, position: usize) {
        let done = (u128::from(self.total) * position as u128 / self.end as u128) as u64;
        (self.report)(done - self.reported.replace(done));
    }
}
