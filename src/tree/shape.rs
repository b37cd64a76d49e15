//! The shape of a binary search tree, stored as the depth of each key.

use super::links::Links;

/// A binary search tree over the ranks `0..n`, with n ≥ 1.
///
/// The depths in key order determine the tree, since the root of any subtree is its shallowest key.
/// So they are all that is stored, and no walk or drop can overflow the stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    depths: Vec<u32>,
}

impl Tree {
    /// `depths` must be those of a binary search tree.
    pub(crate) fn from_depths(depths: Vec<u32>) -> Self {
        Self { depths }
    }

    /// `None` unless `depths` are those of a binary search tree.
    ///
    /// This follows the stack-based construction of a Cartesian tree. A key's parent is the deeper
    /// of the nearest shallower keys on its two sides, and must be exactly one level up.
    pub(crate) fn checked(depths: Vec<u32>) -> Option<Self> {
        // The depths along the right spine of the keys so far. A final depth of 0 empties it.
        let mut spine: Vec<u32> = Vec::new();
        for &depth in depths.iter().chain(&[0]) {
            while let Some(child_depth) = spine.pop_if(|last| *last >= depth) {
                let parent_depth = spine.last().map_or(depth, |&left| left.max(depth));
                if child_depth.checked_sub(1) != Some(parent_depth) {
                    return None;
                }
            }
            spine.push(depth);
        }
        (!depths.is_empty()).then_some(Self { depths })
    }

    /// The depth of each key in key order. The root's is 1.
    #[must_use]
    pub fn depths(&self) -> &[u32] {
        &self.depths
    }

    /// The greatest depth.
    #[must_use]
    pub fn height(&self) -> u32 {
        self.depths.iter().copied().max().unwrap_or(0)
    }

    #[cfg(feature = "server")]
    pub(crate) fn expected_depth(&self, weights: &crate::weights::Weights) -> f64 {
        weights.mean(|rank| self.depths[rank].into())
    }

    /// The keys from the root down to `rank`, which the paper's greedy routing visits.
    #[cfg(any(test, feature = "server"))]
    pub(crate) fn path(&self, rank: crate::keys::Rank) -> Vec<crate::keys::Rank> {
        let depth = self.depths[rank as usize];
        let mut path = vec![rank; depth as usize];
        // Scanning outwards from a key, each new least depth belongs to one of its ancestors.
        let mut find_ancestors = |outwards: &mut dyn Iterator<Item = usize>| {
            let mut least_depth = depth;
            for other in outwards {
                if self.depths[other] < least_depth {
                    least_depth = self.depths[other];
                    path[least_depth as usize - 1] = other as u32;
                }
            }
        };
        find_ancestors(&mut (0..rank as usize).rev());
        find_ancestors(&mut (rank as usize..self.depths.len()));
        path
    }

    pub(crate) fn links(&self) -> Links {
        Links::new(&self.depths)
    }
}
