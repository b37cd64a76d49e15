//! The offline optimum: the cheapest sequence of trees for a trace that is known in advance.
//!
//! Between two reconfigurations one tree serves, and it may as well be the best tree for those
//! requests. So a schedule is a set of cuts, and finding the best is change-point detection.
//! `search.rs` does that, `segments.rs` builds the trees, and `scheduler.rs` sets their budgets.
//! `docs/schedules.md` proves the lower bound.

mod counts;
mod optimal_cost;
mod problem;
mod scheduler;
mod score;
mod search;
mod segments;
#[cfg(test)]
mod tests;
mod unordered;

#[cfg(any(test, feature = "server"))]
pub(crate) use scheduler::Scheduler;
#[cfg(feature = "server")]
pub(crate) use scheduler::ignore_progress;
pub use scheduler::{Schedule, schedule};
pub use segments::Segment;
