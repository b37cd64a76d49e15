//! Mehlhorn's rule: the root leaves its two subtrees as equal in weight as they can be.

use crate::weights::{nearest, prefix_sums};

pub(super) fn depths(weights: &[u128]) -> Vec<u32> {
    let sums = prefix_sums(weights);
    let midpoints: Vec<u128> = sums.windows(2).map(|pair| pair[0] + pair[1]).collect();
    let mut depths = vec![0; weights.len()];
    let mut ranges = vec![(0, weights.len(), 1)];
    while let Some((start, end, depth)) = ranges.pop() {
        if start < end {
            let root = start + nearest(&midpoints[start..end], sums[start] + sums[end]);
            depths[root] = depth;
            ranges.extend([(root + 1, end, depth + 1), (start, root, depth + 1)]);
        }
    }
    depths
}
