//! A tree's child links. In the paper's model the left links are one matching, and the right links
//! the other.

use crate::keys::Rank;

/// Stands for a missing child.
pub(crate) const NONE: Rank = Rank::MAX;

const LEFT: usize = 0;
const RIGHT: usize = 1;

#[derive(Clone, Debug)]
pub(crate) struct Links {
    root: Rank,
    /// The left and the right child of each key, or [`NONE`].
    pub children: Vec<[Rank; 2]>,
}

impl Links {
    /// Recovers the links in one pass over the keys, remembering the last key seen at each depth.
    pub(super) fn new(depths: &[u32]) -> Self {
        let height = depths.iter().copied().max().unwrap_or(0) as usize;
        let mut children = vec![[NONE; 2]; depths.len()];
        let mut last_at_depth = vec![NONE; height + 2];
        let mut previous_depth = 0;
        for (rank, &depth) in depths.iter().enumerate() {
            let depth = depth as usize;
            // A key has a left subtree if its predecessor is deeper. The root of that subtree is
            // the last key seen one level down.
            if previous_depth > depth {
                children[rank][LEFT] = last_at_depth[depth + 1];
            }
            // A key has a right subtree if its successor is deeper. The root of that subtree is the
            // first key to follow one level down.
            let above = last_at_depth[depth - 1];
            if above != NONE {
                let above = above as usize;
                let has_right_subtree = depths[above + 1] > depths[above];
                if has_right_subtree && children[above][RIGHT] == NONE {
                    children[above][RIGHT] = rank as Rank;
                }
            }
            last_at_depth[depth] = rank as Rank;
            previous_depth = depth;
        }
        Self { root: last_at_depth[1], children }
    }

    pub fn root(&self) -> Rank {
        self.root
    }

    pub fn left(&self, rank: Rank) -> Option<Rank> {
        Some(self.children[rank as usize][LEFT]).filter(|&child| child != NONE)
    }

    pub fn right(&self, rank: Rank) -> Option<Rank> {
        Some(self.children[rank as usize][RIGHT]).filter(|&child| child != NONE)
    }
}
