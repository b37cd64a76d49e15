//! Whether a rebuild changed the tree: the old and the new one are walked together.
//!
//! Trees that differ do so within a few nodes. Equal ones would cost O(n) each time, so a large
//! subtree that came out equal keeps a certificate of how far it can be pushed.

use hashbrown::HashMap;

use super::split::{Line, split};
use super::sums::{Span, Sums};
use crate::keys::Rank;

/// Smaller subtrees are walked again.
const CERTIFIED_KEYS: usize = 64;

/// Edits are counted by blocks of this many keys.
const BLOCK: usize = 16;

/// A subtree keeps its shape while nothing inside is edited, and its offset and the total move
/// by less than the slack.
#[derive(Clone, Copy, Debug)]
struct Certificate {
    offset: u64,
    total: u64,
    slack: u64,
    edits: u64,
}

impl Certificate {
    fn slack_on(self, line: &impl Line, start: usize) -> u64 {
        let moved = self.offset.abs_diff(line.start(start)) + self.total.abs_diff(line.total());
        self.slack.saturating_sub(moved)
    }
}

/// Compares trees, and remembers what it proved. It must hear of every edit of the weights.
#[derive(Clone, Debug, Default)]
pub(in crate::adaptive) struct Comparer {
    certificates: HashMap<(Rank, Rank), Certificate>,
    /// The number of edits in each block, counted once there is a certificate.
    edits: Option<Sums>,
}

impl Comparer {
    pub fn note(&mut self, edited: &[(Rank, u64)]) {
        let Some(edits) = &mut self.edits else { return };
        for &(rank, _) in edited {
            let block = rank as usize / BLOCK;
            let count = edits.weigher()(block) + 1;
            edits.swap(&mut [(block as Rank, count)]);
        }
    }

    /// Whether the tree of `new` differs from the one in which the listed keys had `old_weights`.
    /// The search starts around the key `near`.
    pub fn differs(&mut self, new: &Sums, old_weights: &mut [(Rank, u64)], near: Rank) -> bool {
        // Most certificates are of subtrees that are gone by the time there are this many.
        if self.certificates.len() > new.len() / BLOCK {
            *self = Self::default();
        }
        let old = Before::new(new, old_weights);
        self.equal(&old, 0, new.len(), near as usize).is_none()
    }

    /// If both trees are equal on `start..end`, the slack of the new one.
    fn equal(&mut self, old: &Before<'_>, start: usize, end: usize, near: usize) -> Option<u64> {
        let new = old.new;
        if end - start < 2 {
            return Some(u64::MAX);
        }
        let (offset, total, range) = (new.start(start), new.total(), (start as Rank, end as Rank));
        if !old.is_edited(start, end) {
            if offset == new.start(end) {
                return Some(u64::MAX);
            }
            let known = self.certificates.get(&range).filter(|c| c.edits == self.edits(start, end));
            let slack = known.map_or(0, |known| known.slack_on(new, start));
            let unmoved = (offset, total) == (old.start(start), old.total());
            if unmoved || (slack > 0 && known.is_some_and(|known| known.slack_on(old, start) > 0)) {
                return Some(slack);
            }
        }
        let top = split(new, start, end);
        if top.root != split(old, start, end).root {
            return None;
        }
        let mut sides = [(start, top.root), (top.root + 1, end)];
        sides.rotate_left(usize::from(near > top.root));
        let mut slack = top.slack;
        for (start, end) in sides {
            slack = slack.min(self.equal(old, start, end, near)?);
        }
        if end - start >= CERTIFIED_KEYS && slack > 0 {
            let blocks = new.len().div_ceil(BLOCK);
            self.edits.get_or_insert_with(|| Sums::new(std::iter::repeat_n(0, blocks)));
            let edits = self.edits(start, end);
            self.certificates.insert(range, Certificate { offset, total, slack, edits });
        }
        Some(slack)
    }

    fn edits(&self, start: usize, end: usize) -> u64 {
        let count = |edits: &Sums| edits.start(end.div_ceil(BLOCK)) - edits.start(start / BLOCK);
        self.edits.as_ref().map_or(0, count)
    }
}

/// The weights before a rebuild, as the new ones and a list of differences.
struct Before<'a> {
    new: &'a Sums,
    /// Each edited key's old span, and how far the keys after it have moved since.
    edits: Vec<(Span, i64)>,
}

impl<'a> Before<'a> {
    fn new(new: &'a Sums, old_weights: &mut [(Rank, u64)]) -> Self {
        old_weights.sort_unstable();
        let (mut edits, mut shift) = (Vec::with_capacity(old_weights.len()), 0);
        for &mut (rank, weight) in old_weights {
            let rank = rank as usize;
            let growth = new.weigher()(rank) as i64 - weight as i64;
            if growth != 0 {
                let start = new.start(rank).wrapping_sub_signed(shift);
                shift += growth;
                edits.push((Span { rank, start, weight }, shift));
            }
        }
        Self { new, edits }
    }

    fn edits_before(&self, rank: usize) -> &[(Span, i64)] {
        &self.edits[..self.edits.partition_point(|(span, _)| span.rank < rank)]
    }

    fn is_edited(&self, start: usize, end: usize) -> bool {
        self.edits_before(end).last().is_some_and(|(span, _)| span.rank >= start)
    }
}

fn shift(edits: &[(Span, i64)]) -> i64 {
    edits.last().map_or(0, |&(_, shift)| shift)
}

impl Line for Before<'_> {
    fn total(&self) -> u64 {
        self.new.total().wrapping_sub_signed(shift(&self.edits))
    }

    fn start(&self, rank: usize) -> u64 {
        self.new.start(rank).wrapping_sub_signed(shift(self.edits_before(rank)))
    }

    fn locate(&self, position: u64) -> Span {
        let passed = self.edits.partition_point(|(span, _)| span.end() <= position);
        match self.edits.get(passed) {
            Some(&(span, _)) if span.start <= position => span,
            _ => {
                let shift = shift(&self.edits[..passed]);
                let span = self.new.locate(position.wrapping_add_signed(shift));
                Span { start: span.start.wrapping_sub_signed(shift), ..span }
            }
        }
    }
}
