//! Balanced trees, and the balanced subtrees in which keys of weight zero hang.

use std::hint::select_unpredictable;

use super::shape::Tree;

/// How many keys [`depths`] handles at once: two AVX2 registers of 32-bit numbers.
pub(crate) const LANES: usize = 16;

/// The root of the balanced tree on `start..end`: the lower median.
pub(crate) fn root(start: usize, end: usize) -> usize {
    start + (end - start - 1) / 2
}

pub(crate) fn tree(n: usize) -> Tree {
    let mut depths = vec![0; n];
    fill(&mut depths, 1);
    Tree::from_depths(depths)
}

/// The depth of `rank` in the balanced tree on `start..end`, without building that tree.
///
/// It descends from the root. `position` counts from 1 within the current subtree, and `span` is
/// one more than that subtree's keys, which puts its root at the position `span / 2`.
pub(crate) fn depth(start: usize, end: usize, rank: usize) -> u32 {
    let mut position = rank - start + 1;
    let mut span = end - start + 1;
    let mut depth = 0;
    while position > 0 {
        let root = span / 2;
        // On the right, positions count on from the root. So the root's own becomes 0, which ends
        // the loop.
        let left = (position, root);
        let right = (position.wrapping_sub(root), span - root);
        (position, span) = select_unpredictable(position < root, left, right);
        depth += 1;
    }
    depth
}

/// [`depth`] for many keys, in vector lanes. Each key is given by its `position` and `span` as
/// defined there. The depths overwrite the positions, and a position of 0 gives a depth of 0.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(crate) fn depths(positions: &mut [[u32; LANES]], spans: &[[u32; LANES]]) {
    for (output, &initial_span) in positions.iter_mut().zip(spans) {
        let mut position = *output;
        let mut span = initial_span;
        let mut depth = [0; LANES];
        // The OR of the spans has as many bits as the largest, whose tree is the highest.
        let all_bits = span.iter().fold(1, |bits, span| bits | span);
        for _ in 0..=all_bits.ilog2() {
            for lane in 0..LANES {
                let root = span[lane] / 2;
                let goes_right = position[lane] >= root;
                depth[lane] += u32::from(position[lane] != 0);
                position[lane] -= if goes_right { root } else { 0 };
                // The right side of an odd span is the larger by one.
                span[lane] = root + (span[lane] & u32::from(goes_right));
            }
        }
        *output = depth;
    }
}

/// Writes the depths of a balanced subtree whose root is at `root_depth`.
fn fill(depths: &mut [u32], root_depth: u32) {
    if !depths.is_empty() {
        let root = root(0, depths.len());
        depths[root] = root_depth;
        fill(&mut depths[..root], root_depth + 1);
        fill(&mut depths[root + 1..], root_depth + 1);
    }
}

/// Extends a tree on some of the keys to all `n` of them. The `placed` keys, given as (rank, depth)
/// in key order, keep their depths. Each run of other keys hangs below them as a balanced subtree.
pub(crate) fn hang_gaps(n: usize, placed: impl Iterator<Item = (usize, u32)>) -> Tree {
    let mut depths = vec![0; n];
    let mut run_start = 0;
    let mut previous_depth = 0;
    for (rank, depth) in placed {
        // Of two neighbours, the deeper one has the free link that faces the other.
        fill(&mut depths[run_start..rank], previous_depth.max(depth) + 1);
        depths[rank] = depth;
        run_start = rank + 1;
        previous_depth = depth;
    }
    fill(&mut depths[run_start..], previous_depth + 1);
    Tree::from_depths(depths)
}
