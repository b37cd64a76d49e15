//! The binary search tree, and the builders that make one from weights.
//!
//! A *gap* is the space between two neighbouring keys, or before the first or after the last. It is
//! where a search for an absent key ends.

pub(crate) mod balanced;
mod builder;
mod gaps;
mod knuth;
mod links;
mod mehlhorn;
pub(crate) mod near_optimal;
pub(crate) mod prefix_tree;
mod ranges;
mod removal;
mod search_tree;
mod shape;
mod static_cost;
#[cfg(any(test, feature = "server"))]
pub(crate) mod steps;
#[cfg(test)]
mod tests;

pub use builder::Builder;
#[cfg(feature = "server")]
pub(crate) use builder::Built;
#[cfg(feature = "server")]
pub(crate) use links::Links;
pub(crate) use links::NONE;
pub(crate) use removal::{cartesian_depths, depths_without};
pub use search_tree::SearchTree;
pub use shape::Tree;
pub(crate) use static_cost::{StaticCost, best_static};
