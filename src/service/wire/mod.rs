//! The shapes of requests and replies, for HTTP and the command line, with their OpenAPI schemas.
//!
//! A doc comment on a type or a field here becomes its description in the OpenAPI file. The
//! computations that turn a request into a reply are in `ops`.

pub(super) mod batches;
pub(super) mod codes;
pub(super) mod fault;
pub(super) mod json;
pub(super) mod networks;
pub(super) mod params;
pub(super) mod plan;
pub(super) mod policy_choice;
pub(super) mod report;
pub(super) mod rows;
pub(super) mod schedules;
pub(super) mod schemas;
pub(super) mod session_views;
pub(super) mod sessions;
pub(super) mod simulations;
pub(super) mod snapshot;
pub(super) mod tree_view;
pub(super) mod trees;
pub(super) mod weighted;
pub(super) mod whole_numbers;
pub(super) mod workload;
