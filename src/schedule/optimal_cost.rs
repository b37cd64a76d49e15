//! The cost of the optimal tree for a few hundred keys, without the tree.
//!
//! This is the plain cubic dynamic programme: a range costs its weight, plus its cheapest pair of
//! subtrees. Knuth's bounds on the root would make it quadratic, but their loops cannot be predicted
//! or vectorised. Trying every root, for eight ranges of one length at once, is several times faster
//! at these sizes, and the search calls it millions of times.

/// Ranges that are computed together: one vector register of `u32`.
const LANES: usize = 8;

/// Past this, the cubic time is no longer worth spending.
pub(super) const MAX_KEYS: usize = 512;

/// No key lies deeper than 10 in a balanced tree of `MAX_KEYS`, so costs then fit a `u32`.
pub(super) const MAX_WEIGHT: usize = 1 << 28;

/// Working space that is reused from call to call.
#[derive(Default)]
pub(super) struct OptimalCost {
    /// `prefix_sums[i]` is the weight of the first i keys.
    prefix_sums: Vec<u32>,
    /// One row for each length from 0, with the cost of the range at each start. The entries past a
    /// row's last range only pad the lanes, and hold nothing of use.
    table: Vec<u32>,
}

impl OptimalCost {
    /// The least sum of weight × depth, for `weights` in key order.
    pub fn of(&mut self, weights: impl Iterator<Item = u32>) -> u64 {
        let mut total = 0;
        self.prefix_sums.clear();
        self.prefix_sums.push(0);
        for weight in weights {
            total += weight;
            self.prefix_sums.push(total);
        }
        let keys = self.prefix_sums.len() - 1;
        let row_len = keys + LANES;
        self.prefix_sums.resize(row_len, total);
        self.table.resize(self.table.len().max((keys + 1) * row_len), 0);
        self.table[..row_len].fill(0);
        fill(&mut self.table, &self.prefix_sums, keys);
        self.table[keys * row_len].into()
    }

    /// The time for so many keys, in the steps of `search.rs`.
    pub fn steps(keys: usize) -> u64 {
        let keys = keys as u64;
        let lanes = LANES as u64;
        keys.pow(2) * (keys + 3 * lanes) / (6 * lanes) + 8 * keys
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn fill(table: &mut [u32], prefix_sums: &[u32], keys: usize) {
    let row_len = keys + LANES;
    let lanes_at = |cells: &[u32], index: usize| -> [u32; LANES] {
        let cells = &cells[index..index + LANES];
        std::array::from_fn(|lane| cells[lane])
    };
    for len in 1..=keys {
        for start in (0..=keys - len).step_by(LANES) {
            let mut cheapest = [u32::MAX; LANES];
            for left_len in 0..len {
                let right_len = len - 1 - left_len;
                let left = lanes_at(table, left_len * row_len + start);
                let right = lanes_at(table, right_len * row_len + start + left_len + 1);
                for lane in 0..LANES {
                    cheapest[lane] = cheapest[lane].min(left[lane].wrapping_add(right[lane]));
                }
            }
            let before = lanes_at(prefix_sums, start);
            let after = lanes_at(prefix_sums, start + len);
            let costs: [u32; LANES] =
                std::array::from_fn(|lane| cheapest[lane].wrapping_add(after[lane] - before[lane]));
            table[len * row_len + start..][..LANES].copy_from_slice(&costs);
        }
    }
}
