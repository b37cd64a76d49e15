//! Designs a network of k matchings for traffic between pairs of nodes.

mod designed;
mod job;
mod start;
mod traffic;

pub(crate) use designed::DesignedNetwork;
pub(crate) use job::{NetworkJob, NetworkPlan};
pub(crate) use start::NamedStart;
pub(crate) use traffic::rank_pairs;
