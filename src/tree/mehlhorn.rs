//! Mehlhorn's weight-balancing rule: the root leaves its two subtrees as equal in weight as they
//! can be.

use super::ranges::{KeysAndGaps, RangeSums, build_top_down};
use crate::weights::nearest;

pub(super) fn depths(weights: KeysAndGaps) -> Vec<u32> {
    // With all weights laid end to end, the best root is the key whose midpoint is nearest to that
    // of the range. Midpoints are doubled, so that they stay integers.
    let n = weights.keys.len();
    let RangeSums { before_gap, through_gap } = weights.sums(|weight| weight);
    let midpoints: Vec<u128> = (0..n).map(|key| through_gap[key] + before_gap[key + 1]).collect();
    build_top_down(n, |start, end| {
        let middle = before_gap[start] + through_gap[end];
        start + nearest(&midpoints[start..end], middle, |&midpoint| midpoint)
    })
}
