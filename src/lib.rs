//! Arithmetic binary search trees, after Chen Avin's *Arithmetic Binary Search Trees: Static
//! Optimality in the Matching Model*.
//!
//! This library is the pure core of the `abst` service. It works on ranks: the keys `0..n` in
//! order. A [`Builder`] makes a [`Tree`] from [`Weights`], and a [`LiveTree`] adapts to requests.
//!
//! ```
//! use abst::{Builder, LiveTree, Weights};
//!
//! let tree = Builder::Sfe.build(&Weights::from_floats([0.1, 0.2, 0.4, 0.2, 0.1])?)?;
//! assert_eq!(tree.depths(), [3, 2, 1, 2, 3]);
//!
//! let mut live = LiveTree::abst(5, 2.0)?;
//! assert_eq!(live.serve(&[4, 4, 4])?, [3, 1, 1]);
//! assert_eq!(live.totals().reconfigurations, 1);
//! # Ok::<(), abst::Error>(())
//! ```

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
