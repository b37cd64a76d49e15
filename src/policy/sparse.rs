//! A tree that lists only its top. The other keys hang below it, in balanced subtrees.
//!
//! With n = 7, listing key 1 at depth 1 and key 2 at depth 2 gives the tree below. A run of unlisted
//! keys, here 0 and 3 to 6, is a *gap*. It hangs from the deeper of its two listed neighbours.
//!
//! ```text
//!   1
//!  / \
//! 0   2
//!      \
//!       4
//!      / \
//!     3   5
//!          \
//!           6
//! ```
//!
//! So a tree made from a few requests takes time and memory for those keys only, and not O(n).

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::keys::{KeyChange, Rank};
use crate::tree::{Tree, balanced, depths_without};

/// A table of all depths is worth building if the tree lists at least one key in this many.
const KEYS_PER_LISTED: usize = 16;

/// Snapshots hold this type, so its serialised fields are part of the format.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SparseTree {
    /// The listed keys, in ascending order.
    ranks: Vec<Rank>,
    /// The depth of each listed key.
    depths: Vec<u32>,
    /// A cache of the depth of every key. It stays empty if some depth does not fit a byte.
    #[serde(skip)]
    table: OnceLock<Vec<u8>>,
}

impl SparseTree {
    pub fn new(ranks: Vec<Rank>, depths: Vec<u32>) -> Self {
        Self { ranks, depths, table: OnceLock::new() }
    }

    /// This tree over `n` keys.
    pub fn view(&self, n: usize) -> SparseTreeRef<'_> {
        let table = self.table.get().map_or(&[][..], Vec::as_slice);
        SparseTreeRef { n, ranks: &self.ranks, depths: &self.depths, table }
    }

    /// Makes later views find a depth in O(1) time, unless the tree lists too few keys to repay it.
    pub fn build_table(&self, n: usize) {
        if KEYS_PER_LISTED * self.ranks.len() < n {
            return;
        }
        self.table.get_or_init(|| {
            let tree = self.view(n).tree();
            if u8::try_from(tree.height()).is_err() {
                return Vec::new();
            }
            tree.depths().iter().map(|&depth| depth as u8).collect()
        });
    }

    /// A copy with other keys. Added keys join the gaps, and no listed key gets deeper.
    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let removed =
            change.removed().iter().filter_map(|rank| self.ranks.binary_search(rank).ok());
        let depths = depths_without(&self.depths, removed);
        Self::new(change.carry_ranks(self.ranks.iter().copied()), depths)
    }

    /// Whether lists from a snapshot describe a tree over `n` keys.
    pub fn is_valid(&self, n: usize) -> bool {
        self.ranks.len() == self.depths.len()
            && self.ranks.is_sorted_by(|a, b| a < b)
            && self.ranks.last().is_none_or(|&last| (last as usize) < n)
            && (self.ranks.is_empty() || Tree::checked(self.depths.clone()).is_some())
    }
}

/// A sparse tree over `n` keys, whose lists are borrowed.
#[derive(Clone, Copy)]
pub(super) struct SparseTreeRef<'a> {
    pub n: usize,
    pub ranks: &'a [Rank],
    pub depths: &'a [u32],
    /// The depth of every key, or empty.
    table: &'a [u8],
}

impl<'a> SparseTreeRef<'a> {
    pub fn new(n: usize, ranks: &'a [Rank], depths: &'a [u32]) -> Self {
        Self { n, ranks, depths, table: &[] }
    }

    #[inline(always)]
    pub fn depth(self, rank: Rank) -> u32 {
        match self.table.get(rank as usize) {
            Some(&depth) => depth.into(),
            None => self.search(rank),
        }
    }

    /// The depth of `rank`, by binary search among the listed keys.
    fn search(self, rank: Rank) -> u32 {
        let next = self.ranks.partition_point(|&listed| listed < rank);
        let mut gap = 0..self.n;
        let mut parent_depth = 0;
        if let Some(&right) = self.ranks.get(next) {
            if right == rank {
                return self.depths[next];
            }
            gap.end = right as usize;
            parent_depth = self.depths[next];
        }
        if next > 0 {
            gap.start = self.ranks[next - 1] as usize + 1;
            parent_depth = parent_depth.max(self.depths[next - 1]);
        }
        parent_depth + balanced::depth(gap.start, gap.end, rank as usize)
    }

    /// Whether the two are different trees. Different lists can describe the same tree, so depths
    /// are compared. If those agree on every key that either lists, the gaps agree too.
    pub fn differs(self, other: Self) -> bool {
        if std::ptr::eq(self.depths, other.depths) {
            return false;
        }
        self.lists_another_depth_than(other) || other.lists_another_depth_than(self)
    }

    fn lists_another_depth_than(self, other: Self) -> bool {
        self.ranks.iter().zip(self.depths).any(|(&rank, &depth)| other.depth(rank) != depth)
    }

    pub fn to_sparse_tree(self) -> SparseTree {
        SparseTree::new(self.ranks.to_vec(), self.depths.to_vec())
    }

    /// The whole tree, in O(n) time.
    pub fn tree(self) -> Tree {
        let ranks = self.ranks.iter().map(|&rank| rank as usize);
        balanced::hang_gaps(self.n, ranks.zip(self.depths.iter().copied()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_hang_from_the_deeper_neighbour() {
        let view = SparseTreeRef::new(7, &[1, 2], &[1, 2]);
        let expected = [2, 1, 2, 4, 3, 4, 5];
        assert_eq!(view.tree().depths(), expected);
        assert_eq!((0..7).map(|rank| view.depth(rank)).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn different_lists_can_describe_the_same_tree() {
        let balanced = SparseTreeRef::new(7, &[], &[]);
        assert!(!balanced.differs(SparseTreeRef::new(7, &[3], &[1])));
        assert!(balanced.differs(SparseTreeRef::new(7, &[2], &[1])));
    }
}
