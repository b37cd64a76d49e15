//! The Shannon-Fano code in key order: each range is cut where its two halves weigh most alike.

use super::trie::Trie;
use crate::weights::{nearest, prefix_sums};

/// The keys `start..end`, whose codewords have their first `depth` bits in common.
struct Subtrie {
    start: usize,
    end: usize,
    depth: u32,
}

pub(super) fn trie(weights: &[u128]) -> Trie {
    let n = weights.len();
    let sums = prefix_sums(weights.iter().copied());
    let mut trie = Trie { lengths: vec![0; n], common_bits: vec![0; n - 1] };
    let mut pending = vec![Subtrie { start: 0, end: n, depth: 0 }];
    while let Some(Subtrie { start, end, depth }) = pending.pop() {
        if end - start == 1 {
            trie.lengths[start] = depth;
            continue;
        }
        // Positions are doubled, so that the middle is an integer.
        let middle = sums[start] + sums[end];
        let cut = start + 1 + nearest(&sums[start + 1..end], middle, |&sum| 2 * sum);
        trie.common_bits[cut - 1] = depth;
        let left = Subtrie { start, end: cut, depth: depth + 1 };
        let right = Subtrie { start: cut, end, depth: depth + 1 };
        pending.extend([right, left]);
    }
    trie
}
