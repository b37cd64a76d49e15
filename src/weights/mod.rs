//! Weights in exact arithmetic. Floats appear only in reported figures.

#[cfg(feature = "server")]
mod demand;
mod distribution;
mod fixed_point;
mod gaps;
mod scale;
mod sums;
mod weight;

#[cfg(feature = "server")]
pub(crate) use demand::Demand;
pub use distribution::Weights;
pub(crate) use fixed_point::Unit;
pub use gaps::GapWeights;
pub(crate) use sums::{nearest, prefix_sums};
pub(crate) use weight::Weight;
