//! The input of one search.

use super::score::Score;
use crate::keys::Rank;
use crate::limits::Deadline;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub n: usize,
    /// Ranks below `n`: at least one, and fewer than 2^32.
    pub requests: &'a [Rank],
    pub alpha: Score,
    /// The cost of the best static tree if that is known exactly, and otherwise 0.
    pub static_lower_bound: u64,
    pub deadline: Deadline<'a>,
}
