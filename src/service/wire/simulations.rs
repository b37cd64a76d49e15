//! A simulation: what it is asked for with, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::plan::{Plan, PolicySpec};
use super::schemas::SimulationPolicy;
use super::weighted::keys_beside;
use super::workload::WorkloadRequest;
use crate::error::{Error, Result};
use crate::keys::{Key, KeyList, Rank};
use crate::limits::Limits;
use crate::policy::{PolicyKind, Totals};
use crate::service::draw::Sweep;
use crate::service::input::Input;
use crate::service::keys::KeySet;
use crate::simulation::{PolicyCost, Simulator};

/// A trace and the policies to run on it. Give `requests` or `workload`.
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
    /// The tree's keys, in any order; the distinct requests if absent.
    #[schema(value_type = Option<Vec<Key>>)]
    pub keys: Option<KeyList>,
    /// Up to 64 costs of a reconfiguration; 2, 16 and 256 if absent.
    pub alphas: Option<Vec<f64>>,
    /// Up to 32 policies; `abst`, `cost_aware`, `splay` and `balanced` if absent.
    pub policies: Option<Vec<PolicySpec>>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct PlotOptions {
    /// `svg` if absent; `text` is a table of the same ratios.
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

/// The number of keys, and the requests as their ranks.
pub(crate) fn ranked(
    requests: &KeyList,
    keys: Option<&KeyList>,
    limits: Limits,
) -> Result<(usize, Vec<Rank>)> {
    let at_requests = |error: Error| error.at("/requests");
    limits.requests.check(requests.len()).map_err(at_requests)?;
    let (keys, ranks) = match keys {
        None => KeySet::of_trace(requests, limits.keys).map_err(at_requests)?,
        Some(keys) if keys.len() == 0 => {
            return Err(Error::field(
                "/keys",
                "`keys` is empty; give at least one, or leave it out",
            ));
        }
        Some(keys) => {
            let (keys, _) = keys_beside(Some(keys), "keys", keys.len(), limits)?;
            let ranks = keys.ranks(requests).map_err(at_requests)?;
            (keys, ranks)
        }
    };
    Ok((keys.len(), ranks))
}

/// How policies fared on one trace.
#[derive(Serialize, ToSchema)]
pub(crate) struct SimulationReply {
    /// The number of keys.
    pub n: usize,
    /// The number of requests, m.
    pub requests: usize,
    /// The entropy H of the requests, in bits a request.
    pub entropy: f64,
    /// The sum over requests of 1 + log2 w, where w counts the distinct keys since that key's
    /// last request, itself included, and is n for its first.
    pub working_set_bound: f64,
    /// What the best static tree in hindsight pays.
    pub static_cost: u64,
    /// False past the `optimal` builder's limit, where `static_cost` is `near_optimal`'s.
    pub static_cost_exact: bool,
    /// The best static tree's cumulative cost, at the points of `curve_requests`.
    static_curve: Vec<u64>,
    /// The number of requests served at each point of a curve.
    curve_requests: Vec<usize>,
    /// One row per policy and α, in the order asked for.
    pub results: Vec<SimulationResult>,
    /// The cheapest policy at each α; of equals, the first.
    best: Vec<Winner>,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<Input>,
    #[serde(skip)]
    policies: usize,
}

/// One policy at one α.
#[derive(Serialize, ToSchema)]
pub(crate) struct SimulationResult {
    /// The policy's label.
    pub label: String,
    #[schema(value_type = SimulationPolicy)]
    pub policy: PolicyKind,
    /// The cost of a reconfiguration.
    pub alpha: f64,
    pub totals: Totals,
    /// The total cost over `static_cost`.
    pub ratio: f64,
    /// The cumulative cost at up to 200 points; the last is the total cost.
    curve: Vec<f64>,
}

/// The cheapest policy at one α.
#[derive(Serialize, ToSchema)]
struct Winner {
    alpha: f64,
    /// The policy's label.
    label: String,
}

impl SimulationReply {
    /// Whether no row at its α is cheaper than `row`.
    pub fn is_cheapest(&self, row: &SimulationResult) -> bool {
        let mut rivals =
            self.results.iter().filter(|other| other.alpha.total_cmp(&row.alpha).is_eq());
        rivals.all(|other| other.totals.total_cost >= row.totals.total_cost)
    }

    /// Each policy's ratio against α.
    pub fn sweep<'a>(&'a self, title: Option<&'a str>) -> Sweep<'a> {
        let policies = self.results.chunks(self.results.len() / self.policies);
        let line = |rows: &'a [SimulationResult]| {
            (rows[0].label.as_str(), rows.iter().map(|row| (row.alpha, row.ratio)).collect())
        };
        Sweep { title, lines: policies.map(line).collect(), is_exact: self.static_cost_exact }
    }

    /// Runs the simulation.
    pub fn run(simulator: &Simulator, plan: &Plan, input: Option<Input>) -> Result<Self> {
        let simulation = simulator.simulate(&plan.setups)?;
        let rows = simulation.costs.into_iter().zip(&plan.setups).zip(&plan.labels);
        let results = rows.map(|((PolicyCost { totals, ratio, curve }, setup), label)| {
            let (label, policy, alpha) = (label.clone(), setup.policy, setup.alpha.get());
            SimulationResult { label, policy, alpha, totals, ratio, curve }
        });
        let mut reply = Self {
            n: simulator.n,
            requests: simulator.requests.len(),
            entropy: simulation.entropy,
            working_set_bound: simulation.working_set_bound,
            static_cost: simulation.static_cost,
            static_cost_exact: simulation.static_cost_exact,
            static_curve: simulation.static_curve,
            curve_requests: simulation.curve_requests,
            results: results.collect(),
            best: Vec::new(),
            input,
            policies: plan.setups.len() / plan.alphas,
        };
        for SimulationResult { alpha, .. } in &reply.results[..plan.alphas] {
            let is_at = |other: f64| other.total_cmp(alpha).is_eq();
            let winner =
                reply.results.iter().find(|row| is_at(row.alpha) && reply.is_cheapest(row));
            if let Some(row) = winner.filter(|_| !reply.best.iter().any(|best| is_at(best.alpha))) {
                reply.best.push(Winner { alpha: *alpha, label: row.label.clone() });
            }
        }
        Ok(reply)
    }
}
