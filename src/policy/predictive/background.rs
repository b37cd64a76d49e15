//! What the forecaster expects of the keys that it does not forecast: their counts so far.

use std::ops::Range;

use super::split::{self, Span};
use crate::keys::{KeyChange, Rank};
use crate::policy::rotating::LinkedTree;
use crate::tree::Tree;
use crate::weights::prefix_sums;

/// A request weighs this much beside the 1 that every key has.
const REQUEST_WEIGHT: u64 = 4;

/// Counts are scaled down until their total has at most this many bits.
const MAX_COUNT_BITS: u32 = 36;

/// So the weights, with at most 2^31 keys, add up to less than this.
pub(super) const MAX_TOTAL: u64 = 1 << 39;

/// A weight for every key, and a tree for those weights. Neither changes once it is built.
#[derive(Debug)]
pub(super) struct Background {
    /// `prefix_sums[rank]` is the weight of the keys below `rank`. It has n + 1 entries.
    prefix_sums: Vec<u64>,
    pub tree: LinkedTree,
}

impl Background {
    /// A prefix sum and two links.
    pub const BYTES_PER_KEY: usize = 16;

    pub fn of_counts(counts: &[u64]) -> Self {
        let total: u64 = counts.iter().sum();
        let shift = (u64::BITS - total.leading_zeros()).saturating_sub(MAX_COUNT_BITS);
        let prefix_sums =
            prefix_sums(counts.iter().map(|count| REQUEST_WEIGHT * (count >> shift) + 1));
        let spans: Vec<Span> =
            prefix_sums.windows(2).map(|pair| Span { start: pair[0], end: pair[1] }).collect();
        let mut depths = vec![0; counts.len()];
        split::place(&spans, prefix_sums[counts.len()], &mut depths);
        Self { prefix_sums, tree: LinkedTree::new(&Tree::from_depths(depths)) }
    }

    /// `weights` are positive, and add up to less than [`MAX_TOTAL`].
    pub fn from_parts(weights: &[u64], tree: &Tree) -> Self {
        Self { prefix_sums: prefix_sums(weights.iter().copied()), tree: LinkedTree::new(tree) }
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let weights = change.carry_values(&self.weights(), 1);
        Self {
            prefix_sums: prefix_sums(weights.into_iter()),
            tree: self.tree.with_keys_changed(change),
        }
    }

    pub fn weights(&self) -> Vec<u64> {
        self.prefix_sums.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    pub fn n(&self) -> usize {
        self.prefix_sums.len() - 1
    }

    pub fn total(&self) -> u64 {
        self.prefix_sums[self.n()]
    }

    /// Where the key's weight lies among all.
    #[inline]
    pub fn span(&self, rank: Rank) -> Span {
        Span { start: self.prefix_sums[rank as usize], end: self.prefix_sums[rank as usize + 1] }
    }

    /// The depth of `rank` in the tree restricted to the keys of `gap`, which holds `rank`.
    ///
    /// Restricting a search tree to a range of keys just leaves the others out of every path.
    #[inline]
    pub fn depth_within(&self, gap: &Range<Rank>, rank: Rank) -> u32 {
        self.tree.nodes_down_to(rank).map(|node| u32::from(gap.contains(&node))).sum()
    }
}
