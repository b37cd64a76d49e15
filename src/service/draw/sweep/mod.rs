//! The plot of a sweep: each policy's cost, as a ratio to the best static tree's, against α.

mod axis;
mod data;
mod legend;
mod panel;
mod style;
mod svg;

pub(crate) use data::{BandPoint, Sweep, SweepLine, SweepPoint};
pub(crate) use svg::sweeps;
