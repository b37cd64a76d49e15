//! What the builders that choose a root for each range of keys have in common.

use std::ops::Add;

/// The weights of n keys, and of the n + 1 gaps around them.
#[derive(Clone, Copy)]
pub(super) struct KeysAndGaps<'a> {
    pub keys: &'a [u128],
    /// The gap before each key, and the one after the last. Empty if they all weigh 0.
    pub gaps: &'a [u128],
}

/// Prefix sums over the sequence gap 0, key 0, gap 1, …, gap n. The keys `start..end`, with the
/// gaps between and around them, weigh `through_gap[end] - before_gap[start]`.
pub(super) struct RangeSums<T> {
    pub before_gap: Vec<T>,
    pub through_gap: Vec<T>,
}

/// The keys `start..end`, which are to become a subtree whose root is at `depth`.
#[derive(Clone, Copy)]
pub(super) struct Subtree {
    pub start: usize,
    pub end: usize,
    pub depth: u32,
}

/// The depth of each key in a tree that a builder made.
pub(super) struct Placement {
    pub depths: Vec<u32>,
    /// False if the builder had to round the weights.
    pub exact: bool,
}

impl KeysAndGaps<'_> {
    pub fn total(self) -> u128 {
        self.keys.iter().chain(self.gaps).sum()
    }

    /// The weight of the gap before the key of this `rank`.
    pub fn gap(self, rank: usize) -> u128 {
        self.gaps.get(rank).copied().unwrap_or(0)
    }

    /// Whether dividing by 2^`shift` leaves every weight a whole number.
    pub fn scales_exactly(self, shift: u32) -> bool {
        shift == 0
            || self.keys.iter().chain(self.gaps).all(|weight| weight.trailing_zeros() >= shift)
    }

    /// The prefix sums of the weights, after `scale` has converted and perhaps rounded each.
    pub fn sums<T: Copy + Add<Output = T>>(self, scale: impl Fn(u128) -> T) -> RangeSums<T> {
        let n = self.keys.len();
        let mut before_gap = Vec::with_capacity(n + 1);
        let mut through_gap = Vec::with_capacity(n + 1);
        let mut total = scale(0);
        for rank in 0..=n {
            before_gap.push(total);
            total = total + scale(self.gap(rank));
            through_gap.push(total);
            if rank < n {
                total = total + scale(self.keys[rank]);
            }
        }
        RangeSums { before_gap, through_gap }
    }
}

/// The depths of the tree on `n` keys in which `root_of(start, end)` is the root of the keys
/// `start..end`. The stack is explicit, because a tree may be as high as it has keys.
#[inline]
pub(super) fn build_top_down(n: usize, root_of: impl Fn(usize, usize) -> usize) -> Vec<u32> {
    let mut depths = vec![0; n];
    let mut pending = vec![Subtree { start: 0, end: n, depth: 1 }];
    while let Some(Subtree { start, end, depth }) = pending.pop() {
        if start < end {
            let root = root_of(start, end);
            depths[root] = depth;
            let left = Subtree { start, end: root, depth: depth + 1 };
            let right = Subtree { start: root + 1, end, depth: depth + 1 };
            pending.extend([right, left]);
        }
    }
    depths
}
