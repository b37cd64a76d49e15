//! Prefix sums in a segment tree with 16 children to a node (a "wide segment tree").
//!
//! Each node stores, for each of its children, the total weight of the children before it. The
//! children of a leaf node are keys. With 4 children to a node in place of 16, the weights
//! 1 2 4 2 1 would be stored as:
//!
//! ```text
//! level 1 (the root)         [0 9 10 10]
//!                            /   \
//! level 0 (the leaves)  [0 1 3 7] [0 1 1 1]
//! keys                   a b c d   e
//! ```
//!
//! A key's prefix sum adds one entry from each level: 9 + 0 for e. Finding the key at a position
//! and changing a weight also visit one node on each level, so all three take O(log n).
//!
//! There are no pointers. Child `c` of node `i` has the index `16 * i + c` on the level below.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::line::{KeyWeight, Span};

/// The number of children of a node. Sixteen 32-bit sums fill one cache line.
pub(super) const FAN_OUT: usize = 16;

/// The integer type in which sums are stored: `u32` or `u64`.
///
/// Arithmetic wraps, so a decrease is added as its two's complement.
pub(super) trait Word: Copy + Ord + Default {
    /// Keeps the low bits of `value`.
    fn truncate(value: u64) -> Self;
    fn to_u64(self) -> u64;
    fn minus(self, other: Self) -> Self;
    /// Adds `change` if `mask` is -1, and nothing if it is 0.
    fn add_masked(self, change: Self, mask: i8) -> Self;
}

macro_rules! impl_word {
    ($($word:ty),*) => {$(
        impl Word for $word {
            #[inline(always)]
            fn truncate(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_u64(self) -> u64 {
                self.into()
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn add_masked(self, change: Self, mask: i8) -> Self {
                self.wrapping_add(change & mask as Self)
            }
        }
    )*};
}

impl_word!(u32, u64);

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Node<W> {
    /// For each child, the total weight of the children before it. A missing child weighs zero.
    starts: [W; FAN_OUT],
}

impl<W: Word> Node<W> {
    /// The child that covers `offset`, and the offset within that child.
    ///
    /// This is a branch-free binary search for the last child that starts at or before `offset`.
    /// Taking the last one skips children of weight zero.
    #[inline(always)]
    pub fn find(&self, offset: W) -> (usize, W) {
        let mut child = 0;
        const { assert!(FAN_OUT == 16) };
        for step in [8, 4, 2, 1] {
            child = select_unpredictable(self.starts[child + step] <= offset, child + step, child);
        }
        (child, offset.minus(self.starts[child]))
    }

    /// Adds `change` to the weight of `child`, which moves the start of every later child.
    ///
    /// The loop visits all children and masks the change, so that it compiles to a few vector
    /// instructions.
    #[inline(always)]
    fn add(&mut self, child: usize, change: W) {
        const ZEROS_THEN_ONES: [[i8; FAN_OUT]; 2] = [[0; FAN_OUT], [-1; FAN_OUT]];
        // This window is 0 up to and including `child`, and -1 after it.
        let masks = &ZEROS_THEN_ONES.as_flattened()[FAN_OUT - 1 - child..][..FAN_OUT];
        for (start, &mask) in self.starts.iter_mut().zip(masks) {
            *start = start.add_masked(change, mask);
        }
    }
}

/// Where a key starts, and where a search for a position close to it can begin.
pub(super) struct Neighborhood {
    /// The total weight of the keys before the key.
    pub key_start: u64,
    /// The index of the node on level 1 that has the key below it.
    pub node: u32,
    /// Positions that lie below that node, from the node's own start on. Its last child is left
    /// out, because a node does not store where that child ends.
    pub positions: Range<u64>,
}

/// The keys' weights and their prefix sums. The total must fit in `W`.
#[derive(Clone, Debug)]
pub(super) struct SumTree<W> {
    /// From the leaves up to the single root. There are always at least two levels, which
    /// [`Self::neighborhood`] relies on.
    levels: Vec<Vec<Node<W>>>,
    weights: Vec<W>,
    total: u64,
}

impl<W: Word> SumTree<W> {
    /// There must be at least one weight.
    pub fn new(weights: impl Iterator<Item = u64>) -> Self {
        let weights: Vec<W> = weights.map(W::truncate).collect();
        let (leaves, mut node_weights) = build_level(&weights);
        let mut levels = vec![leaves];
        while node_weights.len() > 1 || levels.len() < 2 {
            let (parents, parent_weights) = build_level(&node_weights);
            levels.push(parents);
            node_weights = parent_weights;
        }
        Self { levels, weights, total: node_weights[0].to_u64() }
    }

    #[inline(always)]
    pub fn key_count(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub fn total(&self) -> u64 {
        self.total
    }

    /// A function from a rank to its weight, or to zero if there is no such key.
    ///
    /// It holds the slice itself, which saves hot loops one indirection on each call.
    #[inline(always)]
    pub fn weight_lookup(&self) -> impl Fn(usize) -> u64 + Copy {
        let weights = self.weights.as_slice();
        #[inline(always)]
        move |rank| weights.get(rank).map_or(0, |weight| weight.to_u64())
    }

    pub fn weights(&self) -> Vec<u64> {
        self.weights.iter().map(|weight| weight.to_u64()).collect()
    }

    /// The total weight of the keys before `rank`, which may be the number of keys.
    #[inline(always)]
    pub fn start(&self, rank: usize) -> u64 {
        if rank == self.weights.len() {
            return self.total;
        }
        sum_before(&self.levels, rank)
    }

    #[inline(always)]
    pub fn neighborhood(&self, rank: usize) -> Neighborhood {
        let leaf_index = rank / FAN_OUT;
        let node_index = leaf_index / FAN_OUT;
        let leaf = &self.levels[0][leaf_index];
        let node = &self.levels[1][node_index];
        let node_start = sum_before(&self.levels[2..], node_index);
        let offset_in_node =
            node.starts[leaf_index % FAN_OUT].to_u64() + leaf.starts[rank % FAN_OUT].to_u64();
        Neighborhood {
            key_start: node_start + offset_in_node,
            node: node_index as u32,
            positions: node_start..node_start + node.starts[FAN_OUT - 1].to_u64(),
        }
    }

    /// The span that covers `position`, which must be below the total.
    #[inline(always)]
    pub fn locate(&self, position: u64) -> Span {
        let mut index = 0;
        let mut offset = W::truncate(position);
        for level in self.levels_from_root() {
            let (child, offset_in_child) = level[index].find(offset);
            index = index * FAN_OUT + child;
            offset = offset_in_child;
        }
        // Below the leaves, the index is a rank.
        Span { rank: index, start: position - offset.to_u64(), weight: self.weight_lookup()(index) }
    }

    #[inline(always)]
    pub fn levels_from_root(&self) -> impl ExactSizeIterator<Item = &[Node<W>]> {
        self.levels.iter().rev().map(Vec::as_slice)
    }

    /// Gives each listed key its listed weight, and puts its old weight into the list instead.
    pub fn swap_weights(&mut self, edits: &mut [KeyWeight]) {
        swap_weights(self, edits);
    }
}

/// It is a free function so that `multiversion` can also compile it for AVX2.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn swap_weights<W: Word>(tree: &mut SumTree<W>, edits: &mut [KeyWeight]) {
    for edit in edits {
        let mut index = edit.rank as usize;
        let old_weight = tree.weights[index].to_u64();
        let change = edit.weight.wrapping_sub(old_weight);
        tree.weights[index] = W::truncate(edit.weight);
        edit.weight = old_weight;

        tree.total = tree.total.wrapping_add(change);
        for level in &mut tree.levels {
            level[index / FAN_OUT].add(index % FAN_OUT, W::truncate(change));
            index /= FAN_OUT;
        }
    }
}

/// The total weight before item `index` among the children of `levels[0]`. The levels must go up
/// to the root.
#[inline(always)]
fn sum_before<W: Word>(levels: &[Vec<Node<W>>], mut index: usize) -> u64 {
    let mut sum = 0;
    for level in levels {
        sum += level[index / FAN_OUT].starts[index % FAN_OUT].to_u64();
        index /= FAN_OUT;
    }
    sum
}

/// The nodes whose children have these weights, and the total weight of each node.
fn build_level<W: Word>(child_weights: &[W]) -> (Vec<Node<W>>, Vec<W>) {
    let build_node = |children: &[W]| {
        let mut starts = [W::default(); FAN_OUT];
        let mut sum = 0;
        for (child, start) in starts.iter_mut().enumerate() {
            *start = W::truncate(sum);
            sum += children.get(child).map_or(0, |weight| weight.to_u64());
        }
        (Node { starts }, W::truncate(sum))
    };
    child_weights.chunks(FAN_OUT).map(build_node).unzip()
}
