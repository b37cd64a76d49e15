//! A lower bound on the cost of a segment's best tree, in O(1) time for each request.
//!
//! Ignore the order of the keys. The best one can do then is the heaviest key at depth 1, the next
//! two at depth 2, and so on: the r-th heaviest at depth `bit_length(r)`.
//!
//! That cost needs no sorting. Draw the counts as columns, the tallest first, and sum by rows. If
//! a row has w keys, they cost `bit_length(1) + … + bit_length(w)`, whichever keys they are. So a
//! request that widens a row to w adds `bit_length(w)`. For `a b a c a b`:
//!
//! ```text
//! row 2   a        1
//! row 1   a b      1 + 2
//! row 0   a b c    1 + 2 + 2     in all 9
//! ```

use crate::keys::Rank;

/// The bound for a segment that grows, at either end.
pub(super) struct UnorderedCost {
    /// By rank.
    counts: Vec<u32>,
    /// `row_widths[c]` is the number of keys with more than c requests.
    row_widths: Vec<u32>,
    cost: u64,
}

impl UnorderedCost {
    /// For segments of a trace of `requests` requests for `n` keys.
    pub fn new(n: usize, requests: usize) -> Self {
        Self { counts: vec![0; n], row_widths: vec![0; requests], cost: 0 }
    }

    /// Adds `requests` to the segment, and returns its bound.
    #[inline]
    pub fn add(&mut self, requests: &[Rank]) -> u64 {
        let mut cost = self.cost;
        for &rank in requests {
            let count = &mut self.counts[rank as usize];
            let width = &mut self.row_widths[*count as usize];
            *count += 1;
            *width += 1;
            cost += u64::from(u32::BITS - width.leading_zeros());
        }
        self.cost = cost;
        cost
    }

    /// Empties the segment, which holds just `requests`.
    pub fn clear(&mut self, requests: &[Rank]) {
        // Filling memory is many times faster, for each entry, than visiting it by rank.
        const FILL_SPEEDUP: usize = 8;
        if self.counts.len() < FILL_SPEEDUP * requests.len() {
            self.counts.fill(0);
        } else {
            for &rank in requests {
                self.counts[rank as usize] = 0;
            }
        }
        let rows = self.row_widths[..requests.len()].partition_point(|&width| width > 0);
        self.row_widths[..rows].fill(0);
        self.cost = 0;
    }

    /// The cheapest way to cut `requests`, at least two, into two segments.
    pub fn best_split(&mut self, requests: &[Rank]) -> Split {
        let prefix_costs: Vec<u64> = requests.iter().map(|&rank| self.add(&[rank])).collect();
        self.clear(requests);
        let mut best = Split { offset: 1, cost: u64::MAX };
        for offset in (1..requests.len()).rev() {
            let cost = prefix_costs[offset - 1] + self.add(&[requests[offset]]);
            if cost < best.cost {
                best = Split { offset, cost };
            }
        }
        self.clear(&requests[1..]);
        best
    }
}

pub(super) struct Split {
    /// The length of the first segment.
    pub offset: usize,
    /// The sum of the two bounds.
    pub cost: u64,
}
