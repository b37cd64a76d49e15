//! The line as it was before a rebuild, without a second copy of the prefix sums.

use super::line::{KeyWeight, Line, Span};
use super::prefix_sums::PrefixSums;

/// A key whose weight the rebuild changed.
struct Change {
    old_span: Span,
    /// How far the keys between this change and the next have moved right: the sum of the weight
    /// gained by this key and by all keys before it.
    shift: i64,
}

/// The weights before a rebuild, as an overlay on the new ones.
///
/// Between two changed keys, the old line is the new one shifted by a constant. So a query is a
/// binary search among the changes, and a query of the new line.
///
/// For example, if 1 2 4 2 1 became 1 5 4 2 1, the only change is b's, with the old span 1..3 and
/// a shift of 3. d now starts at 10, so it used to start at 7.
pub(super) struct OldWeights<'a> {
    new: &'a PrefixSums,
    /// In key order.
    changes: Vec<Change>,
}

impl<'a> OldWeights<'a> {
    /// `old_weights` lists each key at most once, and may list keys that did not change. It is
    /// sorted in place.
    pub fn new(new: &'a PrefixSums, old_weights: &mut [KeyWeight]) -> Self {
        old_weights.sort_unstable_by_key(|old| old.rank);
        let mut changes = Vec::with_capacity(old_weights.len());
        let mut shift = 0;
        for old in old_weights {
            let rank = old.rank as usize;
            let gain = new.weight(rank) as i64 - old.weight as i64;
            if gain != 0 {
                let start = new.start(rank).wrapping_sub_signed(shift);
                shift += gain;
                changes.push(Change { old_span: Span { rank, start, weight: old.weight }, shift });
            }
        }
        Self { new, changes }
    }

    /// Whether the rebuild changed the weight of any key in `start..end`.
    pub fn has_change_in(&self, start: usize, end: usize) -> bool {
        self.changes_before(end).last().is_some_and(|change| change.old_span.rank >= start)
    }

    fn changes_before(&self, rank: usize) -> &[Change] {
        let count = self.changes.partition_point(|change| change.old_span.rank < rank);
        &self.changes[..count]
    }
}

/// How far the keys just after these changes have moved right.
fn shift_after(changes: &[Change]) -> i64 {
    changes.last().map_or(0, |change| change.shift)
}

impl Line for OldWeights<'_> {
    fn total(&self) -> u64 {
        self.new.total().wrapping_sub_signed(shift_after(&self.changes))
    }

    fn start(&self, rank: usize) -> u64 {
        self.new.start(rank).wrapping_sub_signed(shift_after(self.changes_before(rank)))
    }

    fn locate(&self, position: u64) -> Span {
        let passed = self.changes.partition_point(|change| change.old_span.end() <= position);
        if let Some(next) = self.changes.get(passed)
            && next.old_span.start <= position
        {
            return next.old_span;
        }
        // The position belongs to an unchanged key, so the new line knows it.
        let shift = shift_after(&self.changes[..passed]);
        let span = self.new.locate(position.wrapping_add_signed(shift));
        Span { start: span.start.wrapping_sub_signed(shift), ..span }
    }
}
