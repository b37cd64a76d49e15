//! Arithmetic binary search trees, after Chen Avin's *Arithmetic Binary Search Trees: Static
//! Optimality in the Matching Model* (2020, arXiv:2012.13698).
//!
//! | to | start at |
//! |---|---|
//! | search your own keys, and read a tree's links and matchings | [`SearchTree`] |
//! | build a tree from weights | [`Builder`] |
//! | also weigh the searches that miss | [`GapWeights`] |
//! | get codewords | [`CodeBuilder`] |
//! | adapt to requests when each change costs α | [`LiveTree`] |
//! | compare policies on a trace | [`simulate`] |
//! | find the best sequence of trees for a known trace | [`schedule()`] |
//! | set k switches for traffic between pairs | [`design_network`], [`improve_network`] |
//!
//! All but [`SearchTree`] work on ranks, the positions `0..n` of the keys in sorted order.
//!
//! The default feature `server` adds the `abst` binary. A program that uses only the library
//! should turn it off.

mod code;
mod dice;
mod error;
mod keys;
mod limits;
mod network;
mod parallel;
mod policy;
#[cfg(test)]
mod reference;
mod schedule;
#[cfg(feature = "server")]
mod service;
mod simulation;
mod tree;
mod weights;

pub use code::CodeBuilder;
pub use error::{Error, ErrorKind, Result};
pub use network::{
    Network, NetworkLoads, NetworkSettings, ScaledPairs, design_network, improve_network,
    play_network,
};
pub use policy::{LiveTree, PolicyKind, Rebuild, Settings, Totals};
pub use schedule::{Schedule, Segment, schedule};
#[cfg(feature = "server")]
#[doc(hidden)]
pub use service::cli::run;
pub use simulation::{PolicyCost, Simulation, simulate};
pub use tree::{Builder, SearchTree, Tree};
pub use weights::{GapWeights, Weights};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
