//! The operations that the HTTP routes and the command line share.
//!
//! Each takes a request from `wire`, validates it, calls the library, and fills in a `wire` reply.

pub(super) mod batches;
pub(super) mod codes;
pub(super) mod networks;
pub(super) mod plan;
pub(super) mod schedules;
pub(super) mod session_views;
pub(super) mod sessions;
pub(super) mod simulations;
pub(super) mod trees;
pub(super) mod workloads;
