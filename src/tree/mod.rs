//! The flat binary search tree, and the builders that make one from weights.

pub(crate) mod balanced;
mod builder;
mod knuth;
mod links;
mod mehlhorn;
pub(crate) mod near_optimal;
pub(crate) mod prefix_tree;

pub use builder::Builder;
pub(crate) use builder::{StaticCost, best_static};
pub(crate) use links::Links;

use crate::weights::Weights;

/// A binary search tree over the ranks `0..n`, with n ≥ 1.
///
/// The depths in key order fix the tree: the root of any subtree is its shallowest key. So they
/// are all that is stored, and no walk or drop can overflow the stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    depths: Vec<u32>,
}

impl Tree {
    /// `depths` must be those of a binary search tree.
    pub(crate) fn from_depths(depths: Vec<u32>) -> Self {
        Self { depths }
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

    pub(crate) fn expected_depth(&self, weights: &Weights) -> f64 {
        weights.mean(|rank| self.depths[rank].into())
    }

    pub(crate) fn links(&self) -> Links {
        Links::new(&self.depths)
    }
}
