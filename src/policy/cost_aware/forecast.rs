//! The trees on offer to the experts. Each is near-optimal for the counts of a sample of requests,
//! with some weight held back for the keys that the sample lacks.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;
use crate::policy::sparse::{SparseTree, SparseTreeRef};
use crate::tree::near_optimal::NearOptimal;

/// The builder takes integer weights, which are scaled to about this total. That is precise, and
/// leaves its sums of costs room in 64 bits.
const TOTAL_WEIGHT: f64 = (1u64 << 44) as f64;

/// How many keys of a range the near-optimal builder looks at. More give a better tree, in more
/// time. A block's tree is made often and from a small sample, so a coarse one will do.
const CANDIDATE_VIEW: usize = 24;
const BLOCK_VIEW: usize = 5;

/// Blocks between two checks of the deadline.
const BLOCKS_PER_CHECK: usize = 64;

/// Builds a sparse tree over `n` keys from a sample in which the ascending `ranks` had these
/// positive `counts`, and writes the depth of each of those ranks to `depths`.
///
/// The weights come from absolute discounting (Ney, Essen and Kneser): each key of the sample gives
/// up the same fraction of one count, and what was given up is spread evenly over all n keys. The
/// more keys were seen only once, the likelier unseen ones are, and the larger the discount is.
///
/// With n = 10 and the counts 1 and 3, one key was seen once and none twice, so the discount is
/// (once + 1) / (once + 2 · twice + 2) = 2/3.
/// Every key gets 2 · (2/3) / 10 = 2/15
/// back, so the two weigh 7/15 and 37/15, and the eight others 2/15 each.
///
/// The order of the floating-point operations decides results, and so is part of the format.
#[inline(always)]
fn build_discounted<const VIEW: usize>(
    builder: &mut NearOptimal<VIEW>,
    n: usize,
    ranks: &[Rank],
    counts: impl Iterator<Item = f64> + Clone,
    depths: &mut [u32],
    deadline: Deadline,
) -> Result<()> {
    let mut seen_once = 0;
    let mut seen_twice = 0;
    let mut total = 0.0;
    for count in counts.clone() {
        seen_once += u32::from(count < 2.0);
        seen_twice += u32::from((2.0..3.0).contains(&count));
        total += count;
    }
    let discount =
        (f64::from(seen_once) + 1.0) / (f64::from(seen_once) + 2.0 * f64::from(seen_twice) + 2.0);
    let base_weight = discount * ranks.len() as f64 / n as f64;
    let scale = TOTAL_WEIGHT / total;

    // A float converts faster to an `i64` than to a `u64`.
    let gap_weight = |keys: Rank| (f64::from(keys) * base_weight * scale) as i64 as u64;
    let mut gap_start = 0;
    let gaps_and_keys = ranks.iter().zip(counts).map(|(&rank, count)| {
        let gap = gap_weight(rank - gap_start);
        gap_start = rank + 1;
        // The 1 keeps a key's weight positive after rounding.
        let key = ((count - discount + base_weight) * scale) as i64 as u64 + 1;
        (gap, key)
    });
    let last_gap_start = ranks.last().map_or(0, |last| last + 1);
    builder.build(gaps_and_keys, gap_weight(n as Rank - last_gap_start), depths, deadline)
}

/// The keys that have a positive count, in order, and their counts.
pub(super) struct Sample {
    ranks: Vec<Rank>,
    counts: Vec<f64>,
}

impl Sample {
    pub fn of(counts: &[u64]) -> Self {
        let positive = (0..).zip(counts).filter(|&(_, &count)| count > 0);
        let (ranks, counts) = positive.map(|(rank, &count)| (rank, count as f64)).unzip();
        Self { ranks, counts }
    }

    /// A candidate for the settled expert. An empty sample gives the balanced tree.
    pub fn tree(&self, n: usize, deadline: Deadline) -> Result<Arc<SparseTree>> {
        let mut builder = NearOptimal::<CANDIDATE_VIEW>::new();
        let mut depths = vec![0; self.ranks.len()];
        let counts = self.counts.iter().copied();
        build_discounted(&mut builder, n, &self.ranks, counts, &mut depths, deadline)?;
        Ok(Arc::new(SparseTree::new(self.ranks.clone(), depths)))
    }
}

/// Consecutive blocks of one length, each with the tree made from it.
///
/// A block is held as its distinct keys in order, their counts, and their depths in its tree. Most
/// blocks are tiny, so their lists lie end to end in three vectors, to save allocations.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    ranks: Vec<Rank>,
    counts: Vec<u32>,
    depths: Vec<u32>,
    entries: Vec<BlockEntry>,
}

#[derive(Debug)]
struct BlockEntry {
    /// The block's part of the three vectors.
    range: Range<usize>,
    expected_cost: u64,
}

impl Blocks {
    /// `blocks` yields the requests of each block.
    pub fn new<'a>(
        n: usize,
        blocks: impl Iterator<Item = &'a [Rank]>,
        deadline: Deadline,
    ) -> Result<Self> {
        let mut all = Self::default();
        let mut builder = NearOptimal::<BLOCK_VIEW>::new();
        let mut sorted = Vec::new();
        let mut buffer = Vec::new();
        for (index, requests) in blocks.enumerate() {
            if index.is_multiple_of(BLOCKS_PER_CHECK) {
                deadline.check()?;
            }
            requests.clone_into(&mut sorted);
            sort_ranks(&mut sorted, &mut buffer, n);
            let range = all.push_counts(&sorted);
            all.depths.resize(range.end, 0);

            let ranks = &all.ranks[range.clone()];
            let counts = &all.counts[range.clone()];
            let depths = &mut all.depths[range.clone()];
            let weights = counts.iter().map(|&count| f64::from(count));
            build_discounted(&mut builder, n, ranks, weights, depths, deadline)?;

            // A tree overfits the sample that it was made from, by about one level for each key.
            let mut expected_cost = ranks.len() as u64;
            for (&count, &depth) in counts.iter().zip(&*depths) {
                expected_cost += u64::from(count) * u64::from(depth);
            }
            all.entries.push(BlockEntry { range, expected_cost });
        }
        Ok(all)
    }

    /// Appends the distinct keys of `sorted` and their counts, and returns their range. This is
    /// run-length encoding without branches: each request rewrites the entry of its run.
    fn push_counts(&mut self, sorted: &[Rank]) -> Range<usize> {
        let start = self.ranks.len();
        self.ranks.resize(start + sorted.len(), 0);
        self.counts.resize(start + sorted.len(), 0);
        let mut end = start;
        let mut previous = Rank::MAX;
        let mut count = 0;
        for &rank in sorted {
            let repeats = rank == previous;
            end += usize::from(!repeats);
            count = count * u32::from(repeats) + 1;
            self.ranks[end - 1] = rank;
            self.counts[end - 1] = count;
            previous = rank;
        }
        self.ranks.truncate(end);
        self.counts.truncate(end);
        start..end
    }

    /// The number of blocks.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The distinct keys of a block, in order.
    pub fn ranks(&self, block: usize) -> &[Rank] {
        &self.ranks[self.entries[block].range.clone()]
    }

    /// How often each of those keys was requested.
    pub fn counts(&self, block: usize) -> &[u32] {
        &self.counts[self.entries[block].range.clone()]
    }

    /// What a block's tree can be expected to pay for another block like it.
    pub fn expected_cost(&self, block: usize) -> u64 {
        self.entries[block].expected_cost
    }

    /// The tree made from a block.
    pub fn tree(&self, n: usize, block: usize) -> SparseTreeRef<'_> {
        let depths = &self.depths[self.entries[block].range.clone()];
        SparseTreeRef::new(n, self.ranks(block), depths)
    }
}

/// Sorts ranks below `n`. A long list gets an LSD radix sort, which is several times faster.
fn sort_ranks(ranks: &mut Vec<Rank>, buffer: &mut Vec<Rank>, n: usize) {
    const DIGIT_BITS: usize = 8;
    const BUCKETS: usize = 1 << DIGIT_BITS;
    if ranks.len() < BUCKETS {
        ranks.sort_unstable();
        return;
    }
    buffer.resize(ranks.len(), 0);
    for shift in (0..=n.ilog2()).step_by(DIGIT_BITS) {
        let bucket = |rank: Rank| (rank >> shift) as usize % BUCKETS;
        // Each bucket's size is counted, and then replaced with the index of its next free place.
        let mut next_free = [0; BUCKETS];
        for &rank in &*ranks {
            next_free[bucket(rank)] += 1;
        }
        let mut start = 0;
        for entry in &mut next_free {
            let size = *entry;
            *entry = start;
            start += size;
        }
        for &rank in &*ranks {
            buffer[next_free[bucket(rank)]] = rank;
            next_free[bucket(rank)] += 1;
        }
        std::mem::swap(ranks, buffer);
    }
}
