//! The least cost of every range of a view's keys, by the recurrence in `knuth.rs`.
//!
//! Knuth's bounds on the root save steps, but make loops of unpredictable length. On a few dozen
//! keys the plain cubic program is faster: it tries every root, for several ranges of one length at
//! once in vector lanes.

use std::hint::select_unpredictable;
use std::ops::Range;

/// Four 64-bit costs fill one AVX2 register.
const LANES: usize = 4;

pub(super) struct ViewTable<const V: usize> {
    /// Row `len`, for `len` from 0 to `V`, has the cost of `start..start + len` in column `start`.
    /// Two more rows hold where each gap starts and ends on the line of weights.
    ///
    /// The last vector of a row may reach past the last range. Those cells hold garbage that no
    /// real range reads, which is why the sums wrap.
    cells: Vec<i64>,
}

impl<const V: usize> ViewTable<V> {
    /// Padded, so that a whole vector can be read from any start.
    const ROW_LEN: usize = V + LANES;
    const COST_CELLS: usize = (V + 1) * Self::ROW_LEN;
    const CELLS: usize = Self::COST_CELLS + 2 * Self::ROW_LEN;

    pub fn new() -> Self {
        Self { cells: vec![0; Self::CELLS] }
    }

    /// Solves a view of `n` keys. `gap` says where each of its n + 1 gaps lies on the line of
    /// weights; the keys are what lies between them.
    #[inline(always)]
    pub fn fill(&mut self, n: usize, gap: impl Fn(usize) -> Range<u64>) {
        // Constant lengths and a bounded `n` let the compiler drop the bounds checks.
        let (costs, gaps) = self.cells[..Self::CELLS].split_at_mut(Self::COST_CELLS);
        let (gap_starts, gap_ends) = gaps.split_at_mut(Self::ROW_LEN);
        let n = n.min(V);
        for index in 0..=n {
            let Range { start, end } = gap(index);
            gap_starts[index] = start as i64;
            gap_ends[index] = end as i64;
        }
        // The whole view is no subtree of anything, so its own cost is never needed.
        for len in 1..n {
            for start in (0..=n - len).step_by(LANES) {
                let mut least = [i64::MAX; LANES];
                for left_len in 0..len {
                    let right_len = len - 1 - left_len;
                    let left = load(costs, left_len * Self::ROW_LEN + start);
                    let right = load(costs, right_len * Self::ROW_LEN + start + left_len + 1);
                    least = std::array::from_fn(|lane| {
                        least[lane].min(left[lane].wrapping_add(right[lane]))
                    });
                }
                let from = load(gap_starts, start);
                let to = load(gap_ends, start + len);
                let cost: [i64; LANES] =
                    std::array::from_fn(|lane| least[lane].wrapping_add(to[lane] - from[lane]));
                costs[len * Self::ROW_LEN + start..][..LANES].copy_from_slice(&cost);
            }
        }
    }

    /// The smallest root of an optimal tree on `start..end`.
    #[inline(always)]
    pub fn root(&self, start: usize, end: usize) -> usize {
        let cost = |start: usize, end: usize| self.cells[(end - start) * Self::ROW_LEN + start];
        let mut best_root = start;
        let mut best_cost = cost(start + 1, end);
        for root in start + 1..end {
            let cost = cost(start, root) + cost(root + 1, end);
            (best_root, best_cost) =
                select_unpredictable(cost < best_cost, (root, cost), (best_root, best_cost));
        }
        best_root
    }
}

#[inline(always)]
fn load(cells: &[i64], offset: usize) -> [i64; LANES] {
    let cells = &cells[offset..offset + LANES];
    std::array::from_fn(|lane| cells[lane])
}
