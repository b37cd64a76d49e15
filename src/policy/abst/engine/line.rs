//! The line `0..total`, on which the keys' weights are laid end to end in key order.

use crate::keys::Rank;

/// An entry in a list of changed weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::policy::abst) struct KeyWeight {
    pub rank: Rank,
    pub weight: u64,
}

/// The part of the line that one key covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub rank: usize,
    /// The total weight of the keys before this one.
    pub start: u64,
    pub weight: u64,
}

impl Span {
    pub fn end(self) -> u64 {
        self.start + self.weight
    }

    /// Twice the midpoint, which is always an integer.
    pub fn doubled_midpoint(self) -> u64 {
        2 * self.start + self.weight
    }
}

/// Read access to a line: either the current one, or the one before the last rebuild.
pub(super) trait Line {
    fn total(&self) -> u64;

    /// The total weight of the keys before `rank`, which may be the number of keys.
    fn start(&self, rank: usize) -> u64;

    /// The span that covers `position`, which must be below the total. Its weight is positive,
    /// since a key of weight zero covers nothing.
    fn locate(&self, position: u64) -> Span;
}
