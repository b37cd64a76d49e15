//! The segments of a schedule, each with its tree.

use super::counts::SegmentCounts;
use super::optimal_cost;
use super::problem::Problem;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Limits;
use crate::parallel;
use crate::tree::{Builder, Tree, near_optimal};
use crate::weights::Weights;

/// The segments are built in about this many groups, which the cores share.
const GROUPS: usize = 16;

/// A shorter trace does not repay a thread.
const MIN_PARALLEL_REQUESTS: usize = 1 << 12;

/// A stretch of requests that one tree serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// The index of its first request. It lasts until the next segment starts.
    pub start: usize,
    /// The distinct keys that it requests, in order. The other keys hang below them, in the gaps.
    pub keys: &'a [u32],
    /// The depth of each of `keys`; the root's is 1.
    pub depths: &'a [u32],
}

/// A schedule may have millions of segments, so they share their lists.
#[derive(Clone, Debug, Default)]
pub(super) struct Segments {
    starts: Vec<u32>,
    /// For each segment, where its part of `keys` and `depths` ends.
    ends: Vec<u32>,
    keys: Vec<Rank>,
    depths: Vec<u32>,
    pub access_cost: u64,
}

impl Segments {
    /// The one segment that `tree` serves, for requests with these `counts`.
    pub fn of_static_tree(tree: &Tree, counts: &[u64]) -> Self {
        let mut segments = Self::default();
        let requested = (0..).zip(counts).filter(|&(_, &count)| count > 0);
        for (rank, &count) in requested {
            segments.push_key(rank, count, tree.depths()[rank as usize]);
        }
        segments.close(0);
        segments
    }

    /// Cuts the trace at `cuts`, and builds a tree for each part.
    pub fn build(problem: &Problem, cuts: &[u32]) -> Result<Self> {
        let len = problem.requests.len();
        let boundaries = [&[0], cuts, &[len as u32]].concat();
        let segments = boundaries.len() - 1;
        let per_group = segments.div_ceil(GROUPS);
        let groups = (0..segments).step_by(per_group);
        let built = parallel::map_if(len >= MIN_PARALLEL_REQUESTS, groups, |first| {
            let last = (first + per_group).min(segments);
            Self::build_between(problem, &boundaries[first..=last])
        });
        let mut all = Self::default();
        for group in built {
            all.append(&group?);
        }
        Ok(all)
    }

    fn build_between(problem: &Problem, boundaries: &[u32]) -> Result<Self> {
        let mut segments = Self::default();
        let mut counts = SegmentCounts::new(problem.n);
        for pair in boundaries.windows(2) {
            counts.add(&problem.requests[pair[0] as usize..pair[1] as usize]);
            let weights = Weights::from_counts(counts.sorted().map(|(_, count)| count.into()))?;
            // This builder is exact for as many keys as the exact search can price.
            const { assert!(optimal_cost::MAX_KEYS <= near_optimal::MAX_KNUTH_KEYS) };
            let bounds = Limits::NONE.until(problem.deadline);
            let tree = Builder::NearOptimal.build_within(&weights, bounds)?.tree;
            for ((rank, count), &depth) in counts.sorted().zip(tree.depths()) {
                segments.push_key(rank, count.into(), depth);
            }
            segments.close(pair[0]);
            counts.clear();
        }
        Ok(segments)
    }

    fn push_key(&mut self, rank: Rank, count: u64, depth: u32) {
        self.keys.push(rank);
        self.depths.push(depth);
        self.access_cost += count * u64::from(depth);
    }

    /// Makes a segment of the keys that were pushed since the last one.
    fn close(&mut self, start: u32) {
        self.starts.push(start);
        self.ends.push(self.keys.len() as u32);
    }

    fn append(&mut self, other: &Self) {
        let offset = self.keys.len() as u32;
        self.starts.extend(&other.starts);
        self.ends.extend(other.ends.iter().map(|end| offset + end));
        self.keys.extend(&other.keys);
        self.depths.extend(&other.depths);
        self.access_cost += other.access_cost;
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn get(&self, index: usize) -> Segment<'_> {
        let first = if index == 0 { 0 } else { self.ends[index - 1] };
        let range = first as usize..self.ends[index] as usize;
        Segment {
            start: self.starts[index] as usize,
            keys: &self.keys[range.clone()],
            depths: &self.depths[range],
        }
    }
}
