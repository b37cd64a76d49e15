//! The forecaster's tree.
//!
//! The top of the tree holds the forecast keys. Each gap between them holds the background's tree,
//! restricted to the keys of that gap. So a new forecast changes the whole tree in time that depends
//! on the block alone:
//!
//! ```text
//!  background          top          tree
//!       3               4            4
//!     /   \                        /   \
//!    1     5                      3     5
//!   / \   / \                    /       \
//!  0   2 4   6                  1         6
//!                              / \
//!                             0   2
//! ```

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::background::Background;
use super::split::{self, Span};
use crate::keys::{KeyChange, Rank};
use crate::tree::{Tree, cartesian_depths, depths_without};

/// The weights that a top is built for: a span for each of its keys, within `total`.
#[derive(Clone, Debug, Default)]
pub(super) struct TopWeights {
    pub spans: Vec<Span>,
    pub total: u64,
}

/// Snapshots hold this type, so its fields are part of the format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Top {
    /// In ascending order.
    ranks: Vec<Rank>,
    depths: Vec<u32>,
}

impl Top {
    /// Replaces this top with one for the keys `ranks`.
    pub fn rebuild(&mut self, ranks: &[Rank], weights: &TopWeights) {
        ranks.clone_into(&mut self.ranks);
        self.depths.resize(ranks.len(), 0);
        split::place(&weights.spans, weights.total, &mut self.depths);
    }

    /// The levels that this tree is expected to save over `other` on so many `requests`, rounded
    /// towards 0. It was built for `weights`. Only the keys of this top are compared.
    pub fn saving_over(
        &self,
        other: &Self,
        background: &Background,
        weights: &TopWeights,
        requests: usize,
    ) -> i128 {
        let mut saving = 0;
        let mut keys_below = 0;
        for ((&rank, &depth), span) in self.ranks.iter().zip(&self.depths).zip(&weights.spans) {
            while other.ranks.get(keys_below).is_some_and(|&listed| listed < rank) {
                keys_below += 1;
            }
            let levels = i64::from(other.depth_at(keys_below, background, rank)) - i64::from(depth);
            saving += i128::from(levels) * i128::from(span.end - span.start);
        }
        saving * requests as i128 / i128::from(weights.total)
    }

    #[inline]
    pub fn depth(&self, background: &Background, rank: Rank) -> u32 {
        self.depth_at(self.ranks.partition_point(|&listed| listed < rank), background, rank)
    }

    /// The depth of `rank`, given how many keys of the top are below it.
    #[inline]
    fn depth_at(&self, keys_below: usize, background: &Background, rank: Rank) -> u32 {
        if self.ranks.get(keys_below) == Some(&rank) {
            return self.depths[keys_below];
        }
        let (gap, parent_depth) = self.gap_before(keys_below, background.n());
        parent_depth + background.depth_within(&gap, rank)
    }

    /// The keys between the top's keys `index - 1` and `index`, and the depth that they hang from.
    #[inline]
    fn gap_before(&self, index: usize, n: usize) -> (Range<Rank>, u32) {
        let mut gap = 0..n as Rank;
        let mut parent_depth = 0;
        if index > 0 {
            gap.start = self.ranks[index - 1] + 1;
            parent_depth = self.depths[index - 1];
        }
        if index < self.ranks.len() {
            gap.end = self.ranks[index];
            parent_depth = parent_depth.max(self.depths[index]);
        }
        (gap, parent_depth)
    }

    /// The whole tree, in O(n) time.
    pub fn tree(&self, background: &Background) -> Tree {
        let mut depths = background.tree.all_depths();
        for index in 0..=self.ranks.len() {
            let (gap, parent_depth) = self.gap_before(index, background.n());
            let gap = &mut depths[gap.start as usize..gap.end as usize];
            // Within a range of keys, the old depths still tell which key is above which.
            let restricted = cartesian_depths(gap);
            for (depth, within_gap) in gap.iter_mut().zip(restricted) {
                *depth = parent_depth + within_gap;
            }
        }
        for (&rank, &depth) in self.ranks.iter().zip(&self.depths) {
            depths[rank as usize] = depth;
        }
        Tree::from_depths(depths)
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let is_removed = |&index: &usize| change.new_rank(self.ranks[index]).is_none();
        Self {
            ranks: change.carry_ranks(self.ranks.iter().copied()),
            depths: depths_without(&self.depths, (0..self.ranks.len()).filter(is_removed)),
        }
    }

    /// Whether a top from a snapshot fits `n` keys.
    pub fn is_valid(&self, n: usize) -> bool {
        self.depths.len() == self.ranks.len()
            && are_ascending_keys(&self.ranks, n)
            && (self.ranks.is_empty() || Tree::checked(self.depths.clone()).is_some())
    }
}

pub(super) fn are_ascending_keys(ranks: &[Rank], n: usize) -> bool {
    ranks.is_sorted_by(|low, high| low < high)
        && ranks.last().is_none_or(|&last| (last as usize) < n)
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::*;

    /// A top with these keys, all equally heavy.
    fn top_of(ranks: impl IntoIterator<Item = Rank>) -> Top {
        let ranks: Vec<Rank> = ranks.into_iter().collect();
        let spans: Vec<_> =
            (0..ranks.len() as u64).map(|start| Span { start, end: start + 1 }).collect();
        let mut depths = vec![0; ranks.len()];
        split::place(&spans, ranks.len() as u64, &mut depths);
        Top { ranks, depths }
    }

    #[test]
    fn each_gap_holds_the_background_restricted_to_it() {
        let background = Background::of_counts(&[0; 7]);
        assert_eq!(top_of([4]).tree(&background).depths(), [4, 3, 4, 2, 1, 2, 3]);
    }

    proptest! {
        #![proptest_config(crate::reference::cases(500))]

        #[test]
        fn depths_and_savings_agree_with_the_whole_trees(
            counts in vec(0..4u64, 9),
            one in btree_set(0..9u32, 0..4),
            other in btree_set(0..9u32, 0..4),
        ) {
            let background = Background::of_counts(&counts);
            let one = top_of(one);
            let other = top_of(other);
            let tree = one.tree(&background);
            prop_assert!(Tree::checked(tree.depths().into()).is_some());
            prop_assert!((0..9).all(|rank| one.depth(&background, rank) == tree.depths()[rank as usize]));

            let other_tree = other.tree(&background);
            let levels = |&rank: &Rank| {
                i128::from(other_tree.depths()[rank as usize]) - i128::from(tree.depths()[rank as usize])
            };
            let weights = TopWeights { spans: vec![Span { start: 0, end: 1 }; one.ranks.len()], total: 1 };
            prop_assert_eq!(one.saving_over(&other, &background, &weights, 1), one.ranks.iter().map(levels).sum());
        }
    }
}
