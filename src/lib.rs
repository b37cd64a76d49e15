//! Arithmetic binary search trees, after Chen Avin's *Arithmetic Binary Search Trees: Static
//! Optimality in the Matching Model*.
//!
//! This library is the pure core of the `abst` service. It works on ranks: the keys `0..n` in
//! order. A [`Builder`] makes a [`Tree`] from [`Weights`], and a [`LiveTree`] adapts to requests.
//! The README has an example.

mod adaptive;
mod budget;
mod cli;
mod code;
mod compute;
mod draw;
mod error;
mod http;
mod input;
mod keys;
mod limits;
#[cfg(test)]
mod reference;
mod session;
mod simulation;
mod store;
mod tree;
mod weights;
mod whole;

pub use adaptive::{LiveTree, Totals};
#[doc(hidden)]
pub use cli::run;
pub use error::{Error, Result};
pub use tree::{Builder, Tree};
pub use weights::Weights;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
