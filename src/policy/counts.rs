//! How often each key was requested.

use crate::code::sfe::Fractions;
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyChange, Rank};

/// Initial counts plus requests, for a policy that only reports them.
#[derive(Clone, Debug)]
pub(super) struct RequestCounts {
    counts: Vec<u64>,
    /// The number of requests counted since [`Self::begin`].
    since_begin: usize,
}

impl RequestCounts {
    pub fn new(counts: Vec<u64>) -> Self {
        Self { counts, since_begin: 0 }
    }

    /// The counts of the remaining keys, with a 0 for each added key.
    pub fn with_keys_changed(&self, change: &KeyChange) -> Vec<u64> {
        change.carry_values(&self.counts, 0)
    }

    pub fn get(&self, rank: Rank) -> u64 {
        self.counts[rank as usize]
    }

    pub fn add(&mut self, requests: &[Rank]) {
        self.since_begin += requests.len();
        for &rank in requests {
            self.counts[rank as usize] += 1;
        }
    }

    pub fn begin(&mut self) {
        self.since_begin = 0;
    }

    /// Rolls back to [`Self::begin`]. `requests` starts with those counted since.
    pub fn undo(&mut self, requests: &[Rank]) {
        for &rank in &requests[..std::mem::take(&mut self.since_begin)] {
            self.counts[rank as usize] -= 1;
        }
    }
}

pub(super) fn sum(counts: &[u64]) -> u128 {
    counts.iter().map(|&count| u128::from(count)).sum()
}

/// Checks that weights with this `total` are within reach of the exact arithmetic.
pub(super) fn check_total(total: u128) -> Result<()> {
    if total < Fractions::TOTAL_LIMIT.into() {
        return Ok(());
    }
    let detail = format!(
        "the counts and the smoothing, scaled to integers, add up to {total}, which is past the \
         limit of 2^62 - 1; use smaller initial counts or less smoothing"
    );
    Err(Error::new(Cause::LimitExceeded, detail))
}
