//! What a simulation returns.

use crate::policy::Totals;

/// How policies fared on one trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(not(feature = "server"), allow(dead_code, reason = "only the service reads curves"))]
pub struct Simulation {
    /// The entropy H of the requests, in bits a request.
    pub entropy: f64,
    /// What the best static tree in hindsight pays: the paper's STAT.
    pub static_cost: u64,
    /// False if more than 8,192 distinct keys were requested, in which case `static_cost` is a
    /// near-optimal tree's.
    pub static_cost_exact: bool,
    /// One for each of the settings, in their order.
    pub costs: Vec<PolicyCost>,
    /// A reference figure, and no lower bound on a policy's cost. See `working_set.rs`.
    pub(crate) working_set_bound: f64,
    /// The best static tree's cumulative cost, after each of `curve_requests`.
    pub(crate) static_curve: Vec<u64>,
    /// The numbers of requests at which the curves have their points.
    pub(crate) curve_requests: Vec<usize>,
}

/// What one policy paid at one α.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(not(feature = "server"), allow(dead_code, reason = "only the service reads curves"))]
pub struct PolicyCost {
    /// The cost after the last request.
    pub totals: Totals,
    /// The total cost over the best static tree's.
    pub ratio: f64,
    /// The cumulative total cost, after each of the simulation's `curve_requests`.
    pub(crate) curve: Vec<f64>,
}
