//! Balanced trees, and the balanced subtrees in which keys of weight zero hang.

use super::Tree;

/// The root of the balanced tree on `start..end`: the lower median.
pub(crate) fn root(start: usize, end: usize) -> usize {
    start + (end - start - 1) / 2
}

pub(crate) fn tree(n: usize) -> Tree {
    let mut depths = vec![0; n];
    fill(&mut depths, 1);
    Tree::from_depths(depths)
}

/// The depth of `rank` in the balanced tree on `start..end`.
pub(crate) fn depth(mut start: usize, mut end: usize, rank: usize) -> u32 {
    let mut depth = 1;
    loop {
        let root = root(start, end);
        if root == rank {
            return depth;
        }
        (start, end) = if rank < root { (start, root) } else { (root + 1, end) };
        depth += 1;
    }
}

fn fill(depths: &mut [u32], depth: u32) {
    if !depths.is_empty() {
        let root = root(0, depths.len());
        depths[root] = depth;
        fill(&mut depths[..root], depth + 1);
        fill(&mut depths[root + 1..], depth + 1);
    }
}

/// The tree on `n` keys in which the `placed` ones, as (rank, depth) in key order, keep their
/// depths, and each run of the others hangs in its gap.
pub(crate) fn hang_gaps(n: usize, placed: impl Iterator<Item = (usize, u32)>) -> Tree {
    let mut depths = vec![0; n];
    let (mut start, mut previous) = (0, 0);
    for (rank, depth) in placed {
        // Of two neighbours, the deeper one has the free link that faces the other.
        fill(&mut depths[start..rank], previous.max(depth) + 1);
        depths[rank] = depth;
        (start, previous) = (rank + 1, depth);
    }
    fill(&mut depths[start..], previous + 1);
    Tree::from_depths(depths)
}
