//! The paper's model of Q: request counts with additive smoothing, over all time or a window.

use std::collections::VecDeque;

use super::model::{Model, Observation};
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::policy::counts::check_total;
use crate::policy::rule::Smoothing;

/// Weighs each key by its count of requests plus the smoothing.
#[derive(Clone, Debug)]
pub(super) struct SmoothedCounts {
    /// Multiplied by the smoothing's denominator, so that they are integers. With a smoothing of
    /// 1/2, a key that was requested 3 times weighs 7.
    weights: Vec<u64>,
    total: u64,
    smoothing: Smoothing,
    window: Option<Window>,
}

/// A sliding window: only the last `size` requests count.
#[derive(Clone, Debug)]
struct Window {
    size: usize,
    /// The requests inside the window, oldest first.
    recent: VecDeque<Rank>,
    /// How many requests for each key have left the window.
    expired: Vec<u64>,
}

impl SmoothedCounts {
    pub fn new(counts: Vec<u64>, smoothing: Smoothing) -> Result<Self> {
        let (weights, total) = smoothing.weigh(counts)?;
        Ok(Self { weights, total, smoothing, window: None })
    }

    /// Counts only the last `size` requests from here on. The counts must already include the
    /// `recent` requests, and exclude the `expired` ones.
    pub fn with_window(self, size: usize, recent: Vec<Rank>, expired: Vec<u64>) -> Self {
        Self { window: Some(Window { size, recent: recent.into(), expired }), ..self }
    }

    /// The model for other keys. An added key has a count of zero. A removed key's requests leave the
    /// window, which then fills up again before any further request expires.
    pub fn with_keys_changed(&self, change: &KeyChange) -> Result<Self> {
        let floor = self.smoothing.floor;
        let removed: u64 = change.removed().iter().map(|&rank| self.weights[rank as usize]).sum();
        let added = change.added().len() as u128 * u128::from(floor);
        let total = u128::from(self.total - removed) + added;
        check_total(total)?;
        let window = self.window.as_ref().map(|Window { size, recent, expired }| Window {
            size: *size,
            recent: change.carry_ranks(recent.iter().copied()),
            expired: change.carry_values(expired, 0),
        });
        let weights = change.carry_values(&self.weights, floor);
        Ok(Self { weights, total: total as u64, window, ..*self })
    }

    /// The weights, or `None` if every count is zero.
    pub fn counted_weights(&self) -> Option<&[u64]> {
        let total_of_smoothing = self.weights.len() as u64 * self.smoothing.floor;
        (self.total > total_of_smoothing).then_some(&self.weights)
    }

    /// A key's initial count, plus its requests that have not left the window.
    pub fn count(&self, rank: Rank) -> u64 {
        self.smoothing.count(self.weights[rank as usize])
    }

    /// How many of a key's requests have left the window.
    pub fn expired(&self, rank: Rank) -> u64 {
        self.window.as_ref().map_or(0, |window| window.expired[rank as usize])
    }

    /// The requests inside the window, oldest first. Without a window it is empty.
    pub fn recent(&self) -> Vec<Rank> {
        self.window.iter().flat_map(|window| &window.recent).copied().collect()
    }

    /// Fails if this many further requests could take the total past its limit.
    pub fn check_room(&self, requests: usize) -> Result<()> {
        check_total(u128::from(self.total) + requests as u128 * u128::from(self.smoothing.step))
    }
}

impl Model for SmoothedCounts {
    #[inline(always)]
    fn weight(&self, rank: Rank) -> u64 {
        self.weights[rank as usize]
    }

    #[inline(always)]
    fn total(&self) -> u64 {
        self.total
    }

    fn max_gain(&self) -> u64 {
        self.smoothing.step
    }

    #[inline(always)]
    fn observe_while(
        &mut self,
        requests: &[Rank],
        mut keep_going: impl FnMut(Observation) -> bool,
    ) -> usize {
        // Local copies, so that the loop can keep them in registers.
        let weights = self.weights.as_mut_slice();
        let step = self.smoothing.step;
        let mut total = self.total;
        // `identity` is there because a closure takes an attribute only as an argument.
        let mut count_and_stop = std::convert::identity(
            #[inline(always)]
            |rank: Rank, expired: Option<Rank>| {
                weights[rank as usize] += step;
                match expired {
                    Some(expired) => weights[expired as usize] -= step,
                    None => total += step,
                }
                let weight = weights[rank as usize];
                !keep_going(Observation { rank, weight, total, lowered: expired })
            },
        );
        // Two loops, so that the one without a window has no test for it.
        let stopped = match &mut self.window {
            None => requests.iter().position(|&rank| count_and_stop(rank, None)),
            Some(window) => {
                requests.iter().position(|&rank| count_and_stop(rank, window.slide(rank)))
            }
        };
        self.total = total;
        stopped.unwrap_or(requests.len())
    }

    fn forget(&mut self, rank: Rank, lowered: Option<Rank>) {
        let step = self.smoothing.step;
        match lowered {
            Some(oldest) => self.weights[oldest as usize] += step,
            None => self.total -= step,
        }
        self.weights[rank as usize] -= step;
        if let Some(window) = &mut self.window {
            window.recent.pop_back();
            if let Some(oldest) = lowered {
                window.recent.push_front(oldest);
                window.expired[oldest as usize] -= 1;
            }
        }
    }
}

impl Window {
    /// Adds a request. If the window was full, returns the request that left it.
    fn slide(&mut self, rank: Rank) -> Option<Rank> {
        let oldest = if self.recent.len() == self.size { self.recent.pop_front() } else { None };
        self.recent.push_back(rank);
        oldest.inspect(|&oldest| self.expired[oldest as usize] += 1)
    }
}
