//! How often each key is requested in a segment.

use crate::keys::Rank;

/// It takes O(n) memory, and time only in proportion to the segment.
pub(super) struct SegmentCounts {
    by_rank: Vec<u32>,
    /// The keys with a positive count.
    keys: Vec<Rank>,
}

impl SegmentCounts {
    pub fn new(n: usize) -> Self {
        Self { by_rank: vec![0; n], keys: Vec::new() }
    }

    pub fn add(&mut self, requests: &[Rank]) {
        for &rank in requests {
            let count = &mut self.by_rank[rank as usize];
            if *count == 0 {
                self.keys.push(rank);
            }
            *count += 1;
        }
    }

    pub fn clear(&mut self) {
        for rank in self.keys.drain(..) {
            self.by_rank[rank as usize] = 0;
        }
    }

    pub fn distinct_keys(&self) -> usize {
        self.keys.len()
    }

    /// The requested keys in order, each with its count.
    pub fn sorted(&mut self) -> impl Iterator<Item = (Rank, u32)> {
        #[expect(clippy::stable_sort_primitive, reason = "it is quick on mostly sorted keys")]
        self.keys.sort();
        self.keys.iter().map(|&rank| (rank, self.by_rank[rank as usize]))
    }
}
