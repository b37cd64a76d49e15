//! Arithmetic binary search trees.
#![allow(dead_code, unused_imports)]
mod code;
mod error;
mod keys;
mod limits;
mod tree;
mod weights;

pub use error::{Error, Result};
pub use tree::{Builder, Tree};
pub use weights::Weights;
