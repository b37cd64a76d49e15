//! The request for a schedule of trees, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use super::workload::WorkloadRequest;
use crate::keys::{Key, KeyList};
use crate::service::input::ReadReport;

/// A trace that is known in advance. Give either `requests` or `workload`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"requests": ["a", "a", "a", "a", "c", "c", "c", "b"], "alpha": 2}))]
pub(crate) struct ScheduleRequest {
    /// The requested keys, in order.
    #[schema(value_type = Option<Vec<Key>>)]
    pub requests: Option<KeyList>,
    /// A generated trace for the keys 1 to `n`, in place of `requests`.
    #[schema(nullable = false)]
    pub workload: Option<WorkloadRequest>,
    /// The cost α of a reconfiguration. Defaults to 2.
    #[schema(minimum = 0)]
    pub alpha: Option<f64>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct ScheduleOptions {
    /// The cost α of a reconfiguration. Defaults to 2.
    #[param(minimum = 0)]
    pub alpha: Option<f64>,
}

/// The cheapest sequence of trees that was found for a trace, and how far from the optimum it can be.
#[derive(Serialize, ToSchema)]
pub(crate) struct ScheduleReply<'a> {
    /// The number of keys.
    pub n: usize,
    /// The number of requests, m.
    pub requests: usize,
    /// The cost of a reconfiguration.
    pub alpha: f64,
    /// What this schedule costs: `access_cost`, plus α for each reconfiguration. It is never above
    /// `static_cost`.
    pub cost: f64,
    /// No sequence of trees costs less than this.
    pub lower_bound: f64,
    /// Whether `cost` equals `lower_bound`, so that the schedule is proven optimal.
    pub exact: bool,
    /// The sum of the depths at which the requests are served.
    pub access_cost: u64,
    /// The number of segments after the first. The first tree is free.
    pub reconfigurations: u64,
    /// The cost of the trace on the best static tree.
    pub static_cost: u64,
    /// False if the trace has too many keys for the `optimal` builder. `static_cost` is then the
    /// cost of the `near_optimal` tree.
    pub static_cost_exact: bool,
    /// The trees, in the order in which they serve. The first starts at 0.
    #[schema(value_type = Vec<ScheduleSegment>)]
    pub segments: Rows<'a, ScheduleSegment<'a>>,
    /// How the file was read. Only `/file` routes return it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

/// A stretch of requests, and the tree that serves them.
#[derive(Serialize, ToSchema)]
pub(crate) struct ScheduleSegment<'a> {
    /// The index of its first request, from 0. It lasts until the next segment starts.
    pub start: usize,
    /// The distinct keys that it requests, in key order. The other keys hang below them, in the gaps.
    #[schema(value_type = Vec<Key>)]
    pub keys: Rows<'a, Key<'a>>,
    /// The depth of each of `keys`. The root has depth 1.
    pub depths: &'a [u32],
}
