//! Knuth's dynamic program for the optimal binary search tree, in O(n²) time and memory.
//!
//! The cost of a tree is the sum of weight × depth. Hanging a subtree below a root makes each of its
//! keys one level deeper, so the least cost of the keys `start..end` is
//!
//! ```text
//! cost(start, end) = weight(start, end) + min over root of cost(start, root) + cost(root + 1, end)
//! ```
//!
//! where an empty range costs 0. For the weights 1, 2, 9, the last key as the root gives
//! 12 + cost(0, 2) = 12 + 4, which beats the middle key's 12 + 1 + 9.
//!
//! Trying every root takes O(n³) time. Knuth showed that the best root is monotone:
//!
//! ```text
//! root(start, end - 1) ≤ root(start, end) ≤ root(start + 1, end)
//! ```
//!
//! Over all ranges of one length these intervals telescope to O(n) candidates, so O(n²) in all.

use std::hint::select_unpredictable;
use std::ops::{Add, Sub};

use super::ranges::{KeysAndGaps, Placement, RangeSums, build_top_down};
use crate::error::Result;
use crate::limits::Deadline;

/// Up to the default limit on keys, the table stays within this many bytes.
const MAX_TABLE_BYTES: usize = 380_000_000;

/// An optimal tree. The table gets the narrowest cells that hold its costs. If 128-bit cells would
/// make it too large, it gets packed ones, and the weights are rounded up to fit those if need be.
pub(super) fn place(weights: KeysAndGaps, deadline: Deadline) -> Result<Placement> {
    let n = weights.keys.len();
    let total = weights.total();
    if cost_bits(total, n) <= u64::BITS {
        let depths = solve::<u64>(&weights.sums(|weight| weight as u64), deadline)?;
        return Ok(Placement { depths, exact: true });
    }
    if range_count(n) * size_of::<u128>() <= MAX_TABLE_BYTES {
        let depths = solve::<u128>(&weights.sums(|weight| weight), deadline)?;
        return Ok(Placement { depths, exact: true });
    }
    // Rounding up adds at most 1 to each weight.
    let padded_total = total + (n + weights.gaps.len()) as u128;
    let shift = cost_bits(padded_total, n).saturating_sub(Packed::BITS - 1);
    let depths = solve::<Packed>(&weights.sums(|weight| weight.div_ceil(1 << shift)), deadline)?;
    Ok(Placement { depths, exact: weights.scales_exactly(shift) })
}

/// Enough bits for any cost that the table computes. No range costs more than its balanced tree, of
/// height ⌊log2 n⌋ + 1, and a candidate root adds one level above two such ranges.
fn cost_bits(total_weight: u128, n: usize) -> u32 {
    let max_height = n.ilog2() + 2;
    (total_weight.ilog2() + 1) + (max_height.ilog2() + 1)
}

/// The number of ranges `start..end` of `n` keys, the empty ones included.
fn range_count(n: usize) -> usize {
    (n + 1) * (n + 2) / 2
}

/// The depths of an optimal tree. Of equally good roots, the smallest key wins.
pub(super) fn solve<C: Cell>(sums: &RangeSums<C::Cost>, deadline: Deadline) -> Result<Vec<u32>> {
    let n = sums.before_gap.len() - 1;
    let table = Table::<C>::filled(sums, deadline)?;
    // Searching for the n roots again is cheap, and saves storing a root for every range.
    Ok(build_top_down(n, |start, end| table.best_root(start, end, start, end - 1).root))
}

/// How the table stores a cost.
pub(super) trait Cell: Copy + Default {
    type Cost: Copy + Ord + Add<Output = Self::Cost> + Sub<Output = Self::Cost>;
    fn pack(cost: Self::Cost) -> Self;
    fn cost(self) -> Self::Cost;
}

/// An integer stores itself.
impl<T: Copy + Default + Ord + Add<Output = T> + Sub<Output = T>> Cell for T {
    type Cost = T;

    fn pack(cost: T) -> T {
        cost
    }

    fn cost(self) -> T {
        self
    }
}

/// An 88-bit cost: the widest for which the table fits [`MAX_TABLE_BYTES`] at the default limit.
#[derive(Clone, Copy, Default)]
struct Packed([u8; 11]);

impl Packed {
    const BITS: u32 = 8 * size_of::<Self>() as u32;
}

impl Cell for Packed {
    type Cost = u128;

    fn pack(cost: u128) -> Self {
        Self(std::array::from_fn(|byte| cost.to_le_bytes()[byte]))
    }

    fn cost(self) -> u128 {
        let mut bytes = [0; 16];
        bytes[..self.0.len()].copy_from_slice(&self.0);
        u128::from_le_bytes(bytes)
    }
}

#[derive(Clone, Copy)]
struct Choice<Cost> {
    root: usize,
    /// The cost of the root's two subtrees together.
    subtrees_cost: Cost,
}

/// The least cost of every range of keys, as a triangular matrix with a row for each start.
struct Table<C> {
    costs: Vec<C>,
    /// The cost of `start..end` is `costs[row_offsets[start] + end]`.
    row_offsets: Vec<usize>,
}

impl<C: Cell> Table<C> {
    /// Fills the rows from the last start to the first, and each from left to right. So the shorter
    /// ranges that a range depends on are always ready.
    fn filled(sums: &RangeSums<C::Cost>, deadline: Deadline) -> Result<Self> {
        let n = sums.before_gap.len() - 1;
        let mut table = Self {
            costs: vec![C::default(); range_count(n)],
            row_offsets: (0..=n).map(|start| start * (2 * n + 1 - start) / 2).collect(),
        };
        // `roots[end]` is root(start + 1, end) until the row of `start` overwrites it.
        let mut roots = vec![0; n + 1];
        for start in (0..n).rev() {
            deadline.check()?;
            // A single key is its own root.
            roots[start + 1] = start;
            let mut previous_root = start;
            let weight_before = sums.before_gap[start];
            for (end, &weight_through) in sums.through_gap.iter().enumerate().skip(start + 1) {
                let best = table.best_root(start, end, previous_root, roots[end]);
                let cost = best.subtrees_cost + (weight_through - weight_before);
                table.costs[table.row_offsets[start] + end] = C::pack(cost);
                previous_root = best.root;
                roots[end] = best.root;
            }
        }
        Ok(table)
    }

    /// The best root for the keys `start..end` among the candidates `first..=last`.
    #[inline(always)]
    fn best_root(&self, start: usize, end: usize, first: usize, last: usize) -> Choice<C::Cost> {
        let cost = |start: usize, end: usize| self.costs[self.row_offsets[start] + end].cost();
        let choose = |root| Choice { root, subtrees_cost: cost(start, root) + cost(root + 1, end) };
        let mut best = choose(first);
        #[expect(clippy::range_plus_one, reason = "an inclusive range makes a slower loop")]
        for root in first + 1..last + 1 {
            let choice = choose(root);
            best = select_unpredictable(choice.subtrees_cost < best.subtrees_cost, choice, best);
        }
        best
    }
}
