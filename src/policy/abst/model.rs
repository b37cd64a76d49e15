//! Prediction models: where Algorithm 3's distribution Q comes from.

use std::collections::VecDeque;

use crate::error::Result;
use crate::keys::{Growth, Rank};
use crate::policy::counts::check_total;
use crate::policy::rule::Smoothing;

/// A prediction of the next request, as integer weights with a total below 2^62.
///
/// A request may change two weights: its own key's, which must end up positive, and one other.
/// That keeps a rebuild proportional to the requests since the last one. Once a request has
/// changed another key's weight, every later one must name a key too, if only its own.
pub(in crate::policy) trait Model: Clone + Send {
    fn weight(&self, rank: Rank) -> u64;
    /// It never falls.
    fn total(&self) -> u64;
    /// The most that a request adds to a weight. No other key's weight rises.
    fn step(&self) -> u64;
    /// Learns from each request in turn, and stops after the first for which `goes_on` is false.
    /// Returns how many came before that one.
    fn observe(&mut self, requests: &[Rank], goes_on: impl FnMut(Seen) -> bool) -> usize;
    /// Takes back the last request.
    fn forget(&mut self, rank: Rank, other: Option<Rank>);
}

/// A model just after a request.
#[derive(Clone, Copy)]
pub(in crate::policy) struct Seen {
    pub rank: Rank,
    pub weight: u64,
    pub total: u64,
    /// The other key whose weight changed, if any.
    pub other: Option<Rank>,
}

/// The paper's model: request counts, smoothed, over all time or a sliding window.
#[derive(Clone, Debug)]
pub(in crate::policy) struct SmoothedCounts {
    /// In steps of the smoothing's denominator, so that they are whole.
    weights: Vec<u64>,
    total: u64,
    smoothing: Smoothing,
    window: Option<Window>,
}

#[derive(Clone, Debug)]
struct Window {
    size: usize,
    recent: VecDeque<Rank>,
    /// How many requests for each key have left the window.
    expired: Vec<u64>,
}

impl SmoothedCounts {
    pub fn new(counts: Vec<u64>, smoothing: Smoothing) -> Result<Self> {
        let (weights, total) = smoothing.weigh(counts)?;
        Ok(Self { weights, total, smoothing, window: None })
    }

    /// Keeps to the last `size` requests. The counts already hold the `recent` ones.
    pub fn with_window(self, size: usize, recent: Vec<Rank>, expired: Vec<u64>) -> Self {
        Self { window: Some(Window { size, recent: recent.into(), expired }), ..self }
    }

    pub fn grown(&self, growth: &Growth) -> Result<Self> {
        let floor = self.smoothing.floor;
        let total = u128::from(self.total) + growth.added().len() as u128 * u128::from(floor);
        check_total(total)?;
        let window = self.window.as_ref().map(|Window { size, recent, expired }| Window {
            size: *size,
            recent: growth.shift(recent.iter().copied()),
            expired: growth.spread(expired, |_| 0),
        });
        let weights = growth.spread(&self.weights, |_| floor);
        Ok(Self { weights, total: total as u64, window, ..*self })
    }

    /// The weights, unless no key has a count.
    pub fn counted_weights(&self) -> Option<&[u64]> {
        (self.total > self.weights.len() as u64 * self.smoothing.floor).then_some(&self.weights)
    }

    /// The count behind q: the initial one and the requests that have not expired.
    pub fn count(&self, rank: Rank) -> u64 {
        self.smoothing.count(self.weights[rank as usize])
    }

    pub fn expired(&self, rank: Rank) -> u64 {
        self.window.as_ref().map_or(0, |window| window.expired[rank as usize])
    }

    pub fn recent(&self) -> Vec<Rank> {
        self.window.iter().flat_map(|window| &window.recent).copied().collect()
    }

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

    fn step(&self) -> u64 {
        self.smoothing.step
    }

    #[inline(always)]
    fn observe(&mut self, requests: &[Rank], mut goes_on: impl FnMut(Seen) -> bool) -> usize {
        let (weights, step, mut total) =
            (self.weights.as_mut_slice(), self.smoothing.step, self.total);
        let mut stops = std::convert::identity(
            #[inline(always)]
            |rank: Rank, other: Option<Rank>| {
                weights[rank as usize] += step;
                match other {
                    Some(oldest) => weights[oldest as usize] -= step,
                    None => total += step,
                }
                !goes_on(Seen { rank, weight: weights[rank as usize], total, other })
            },
        );
        // Two loops, so that the one without a window is as tight as can be.
        let end = match &mut self.window {
            None => requests.iter().position(|&rank| stops(rank, None)),
            Some(window) => requests.iter().position(|&rank| stops(rank, window.slide(rank))),
        };
        self.total = total;
        end.unwrap_or(requests.len())
    }

    fn forget(&mut self, rank: Rank, other: Option<Rank>) {
        let step = self.smoothing.step;
        match other {
            Some(oldest) => self.weights[oldest as usize] += step,
            None => self.total -= step,
        }
        self.weights[rank as usize] -= step;
        if let Some(window) = &mut self.window {
            window.recent.pop_back();
            if let Some(oldest) = other {
                window.recent.push_front(oldest);
                window.expired[oldest as usize] -= 1;
            }
        }
    }
}

impl Window {
    fn slide(&mut self, rank: Rank) -> Option<Rank> {
        let oldest = if self.recent.len() == self.size { self.recent.pop_front() } else { None };
        self.recent.push_back(rank);
        oldest.inspect(|&oldest| self.expired[oldest as usize] += 1)
    }
}
