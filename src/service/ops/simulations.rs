//! Runs the policies of a plan on one trace, and compares their costs.

use super::plan::Plan;
use crate::error::{Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::service::input::ReadReport;
use crate::service::keys::KeySet;
use crate::service::wire::simulations::{OfflineCost, SimulationReply, SimulationResult, Winner};
use crate::service::wire::weighted::keys_beside;
use crate::simulation::{OfflineTotals, Simulator, offline_totals};

/// Ranks `requests` among `keys`, or among the distinct requests if no keys are given. Returns
/// those keys, and the rank of each request.
pub(crate) fn rank_requests(
    requests: &KeyList,
    keys: Option<&KeyList>,
    limits: Limits,
) -> Result<(KeySet, Vec<Rank>)> {
    let in_requests = |error: Error| error.at("/requests");
    limits.requests.check(requests.len()).map_err(in_requests)?;
    let Some(keys) = keys else {
        return KeySet::of_trace(requests, limits.keys).map_err(in_requests);
    };
    if keys.len() == 0 {
        return Err(Error::field("/keys", "`keys` is empty; give at least one, or leave it out"));
    }
    let (keys, _) = keys_beside(Some(keys), "keys", keys.len(), limits)?;
    let ranks = keys.ranks(requests).map_err(in_requests)?;
    Ok((keys, ranks))
}

/// Runs every row of `plan` on the simulator's trace. `input` is passed on to the reply.
pub(crate) fn run(
    simulator: &Simulator,
    plan: &Plan,
    input: Option<ReadReport>,
) -> Result<SimulationReply> {
    let simulation = simulator.simulate(&plan.setups)?;
    let offline = if plan.offline_alphas.is_empty() {
        Vec::new()
    } else {
        offline_totals(simulator, &plan.offline_alphas)?
    };

    let mut results = Vec::with_capacity(plan.setups.len());
    for (row, cost) in simulation.costs.into_iter().enumerate() {
        let setup = plan.setups[row];
        let optimum = offline.iter().find(|optimum| optimum.alpha == setup.alpha);
        results.push(SimulationResult {
            label: plan.labels[row].clone(),
            policy: setup.policy,
            alpha: setup.alpha.get(),
            totals: cost.totals,
            ratio: cost.ratio,
            offline_ratio: optimum.map(|optimum| cost.totals.total_cost / optimum.cost),
            curve: cost.curve,
        });
    }
    Ok(SimulationReply {
        n: simulator.n,
        requests: simulator.requests.len(),
        entropy: simulation.entropy,
        working_set_bound: simulation.working_set_bound,
        static_cost: simulation.static_cost,
        static_cost_exact: simulation.static_cost_exact,
        static_curve: simulation.static_curve,
        curve_requests: simulation.curve_requests,
        best: winners(&results),
        results,
        offline: (!offline.is_empty()).then(|| offline.iter().map(offline_cost).collect()),
        input,
        alpha_count: plan.alpha_count,
    })
}

fn offline_cost(totals: &OfflineTotals) -> OfflineCost {
    OfflineCost {
        alpha: totals.alpha.get(),
        cost: totals.cost,
        lower_bound: totals.lower_bound,
        exact: totals.exact,
        reconfigurations: totals.reconfigurations,
        access_cost: totals.access_cost,
    }
}

/// The cheapest row at each distinct α, in the order in which the values of α first appear.
/// The earlier row wins a tie.
fn winners(results: &[SimulationResult]) -> Vec<Winner> {
    let mut cheapest: Vec<&SimulationResult> = Vec::new();
    for row in results {
        match cheapest.iter_mut().find(|best| best.has_same_alpha(row)) {
            Some(best) if row.totals.total_cost < best.totals.total_cost => *best = row,
            Some(_) => {}
            None => cheapest.push(row),
        }
    }
    cheapest.into_iter().map(|row| Winner { alpha: row.alpha, label: row.label.clone() }).collect()
}
