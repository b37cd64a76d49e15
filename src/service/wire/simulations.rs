//! The request for a simulation, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::plan::PolicySpec;
use super::schemas::SimulationPolicy;
use super::workload::WorkloadRequest;
use crate::keys::{Key, KeyList};
use crate::policy::{PolicyKind, Totals};
use crate::service::draw::{BandPoint, Sweep, SweepLine, SweepPoint};
use crate::service::input::ReadReport;

/// A trace and the policies to run on it. Give either `requests` or `workload`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"workload": {"kind": "phases", "n": 1000, "requests": 20000, "seed": 1}, "alphas": [16, 256]}))]
pub(crate) struct SimulationRequest {
    /// The requested keys, in order.
    #[schema(value_type = Option<Vec<Key>>)]
    pub requests: Option<KeyList>,
    /// A generated trace, in place of `requests`.
    #[schema(nullable = false)]
    pub workload: Option<WorkloadRequest>,
    /// The tree's keys, in any order. Defaults to the distinct keys in `requests`.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// The costs α of a reconfiguration to try, at most 64. Defaults to 2, 16 and 256.
    pub alphas: Option<Vec<f64>>,
    /// The policies to compare, at most 32. Defaults to `abst`, `cost_aware`, `splay` and `balanced`.
    pub policies: Option<Vec<PolicySpec>>,
    /// Also compare with the offline optimum: the best schedule of trees at each α. It takes
    /// far longer than the policies at a large α. Defaults to false.
    pub offline: Option<bool>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct PlotOptions {
    /// `svg` gives a plot, and `text` a table of the same ratios. Defaults to `svg`.
    #[param(inline, required = false)]
    pub format: PlotFormat,
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PlotFormat {
    #[default]
    Svg,
    Text,
}

/// What each policy cost on one trace.
#[derive(Serialize, ToSchema)]
pub(crate) struct SimulationReply {
    /// The number of keys.
    pub n: usize,
    /// The number of requests, m.
    pub requests: usize,
    /// The entropy H of the requests, in bits per request.
    pub entropy: f64,
    /// A yardstick for how much locality the trace has. It is not a lower bound: a policy may cost
    /// less. It is the sum over all requests of 1 + log2 w, where w is the number of distinct keys
    /// requested since the previous request for the same key, including that key. For a key's first
    /// request, w is n.
    pub working_set_bound: f64,
    /// The cost of the trace on the best static tree, chosen with knowledge of the whole trace.
    pub static_cost: u64,
    /// False if the trace has too many keys for the `optimal` builder. `static_cost` is then the
    /// cost of the `near_optimal` tree.
    pub static_cost_exact: bool,
    /// The best static tree's cumulative cost, at the points of `curve_requests`.
    pub static_curve: Vec<u64>,
    /// The number of requests served at each point of a curve.
    pub curve_requests: Vec<usize>,
    /// One row per policy and α, in the order of the request.
    pub results: Vec<SimulationResult>,
    /// The cheapest policy at each α. In a tie, the one listed first.
    pub best: Vec<Winner>,
    /// The offline optimum at each α. It is present only with `offline=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub offline: Option<Vec<OfflineCost>>,
    /// How the file was read. Only `/file` routes return it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<ReadReport>,
    /// The number of rows of `results` that each policy has.
    #[serde(skip)]
    pub alpha_count: usize,
}

/// The cost of one policy at one α.
#[derive(Serialize, ToSchema)]
pub(crate) struct SimulationResult {
    /// The policy's label.
    pub label: String,
    #[schema(value_type = SimulationPolicy)]
    pub policy: PolicyKind,
    /// The cost of a reconfiguration.
    pub alpha: f64,
    pub totals: Totals,
    /// The total cost divided by `static_cost`.
    pub ratio: f64,
    /// The total cost divided by the `cost` in `offline` at this α. It is present only with
    /// `offline=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub offline_ratio: Option<f64>,
    /// The cumulative cost at the points of `curve_requests`, at most 200. The last is the total cost.
    pub curve: Vec<f64>,
}

/// The cheapest policy at one α.
#[derive(Serialize, ToSchema)]
pub(crate) struct Winner {
    /// The cost of a reconfiguration.
    pub alpha: f64,
    /// The policy's label.
    pub label: String,
}

/// Bounds on the least cost of any sequence of trees at one α, as `POST /v1/schedules` gives them.
#[derive(Serialize, ToSchema)]
pub(crate) struct OfflineCost {
    /// The cost of a reconfiguration.
    pub alpha: f64,
    /// The total cost of the best schedule that was found.
    pub cost: f64,
    /// No sequence of trees, and so no policy, costs less than this.
    pub lower_bound: f64,
    /// Whether `cost` equals `lower_bound`, so that it is the optimum.
    pub exact: bool,
    /// The number of times that the schedule changes its tree.
    pub reconfigurations: u64,
    /// For the command line's table.
    #[serde(skip)]
    pub access_cost: u64,
}

impl SimulationResult {
    pub fn has_same_alpha(&self, other: &Self) -> bool {
        self.alpha.total_cmp(&other.alpha).is_eq()
    }
}

impl SimulationReply {
    /// Whether no row with the same α is cheaper than `row`.
    pub fn is_cheapest(&self, row: &SimulationResult) -> bool {
        self.results
            .iter()
            .filter(|other| other.has_same_alpha(row))
            .all(|other| other.totals.total_cost >= row.totals.total_cost)
    }

    pub fn offline_at(&self, alpha: f64) -> Option<&OfflineCost> {
        self.offline.as_ref()?.iter().find(|offline| offline.alpha.total_cmp(&alpha).is_eq())
    }

    /// The bounds on the offline optimum at each α of the request, as ratios to `static_cost`.
    /// It is empty without `offline`.
    pub fn offline_band(&self) -> Vec<BandPoint> {
        let static_cost = self.static_cost as f64;
        let to_point = |offline: &OfflineCost| BandPoint {
            alpha: offline.alpha,
            lower: offline.lower_bound / static_cost,
            upper: offline.cost / static_cost,
        };
        let first_policy = &self.results[..self.alpha_count];
        first_policy.iter().filter_map(|row| self.offline_at(row.alpha)).map(to_point).collect()
    }

    /// The data for a plot, with one line for each policy: its `ratio` against α.
    pub fn sweep<'a>(&'a self, title: Option<&'a str>) -> Sweep<'a> {
        let mut lines = Vec::new();
        for rows in self.results.chunks(self.alpha_count) {
            let points = rows.iter().map(|row| SweepPoint { alpha: row.alpha, ratio: row.ratio });
            lines.push(SweepLine {
                label: &rows[0].label,
                policy: rows[0].policy,
                points: points.collect(),
            });
        }
        Sweep { title, lines, band: self.offline_band(), is_exact: self.static_cost_exact }
    }
}
