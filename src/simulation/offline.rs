//! The offline optimum at each α of a simulation, as a second yardstick for its policies.

use super::simulator::Simulator;
use crate::error::Result;
use crate::parallel;
use crate::policy::Alpha;
use crate::schedule::Scheduler;

/// A search takes memory in proportion to its trace. The searches that run at the same time cover
/// at most this many requests together, however many cores there are, unless there is only one.
const MAX_REQUESTS_AT_ONCE: usize = 20_000_000;

/// The totals of a schedule, without its segments.
pub(crate) struct OfflineTotals {
    pub alpha: Alpha,
    pub cost: f64,
    pub lower_bound: f64,
    pub exact: bool,
    pub access_cost: u64,
    pub reconfigurations: u64,
}

/// The work of [`offline_totals`], in the unit in which a simulation reports progress.
pub(crate) fn offline_effort(alphas: &[Alpha], requests: usize) -> u64 {
    alphas.len() as u64 * Scheduler::nanos(requests)
}

/// Schedules the simulator's trace at each of `alphas`, in parallel over the cores.
pub(crate) fn offline_totals(
    simulator: &Simulator,
    alphas: &[Alpha],
) -> Result<Vec<OfflineTotals>> {
    let scheduler = Scheduler::new(simulator.n, simulator.requests, simulator.bounds)?;
    let totals_at = |&alpha: &Alpha| -> Result<OfflineTotals> {
        let schedule = scheduler.schedule(alpha, simulator.progress)?;
        Ok(OfflineTotals {
            alpha,
            cost: schedule.cost,
            lower_bound: schedule.lower_bound,
            exact: schedule.exact,
            access_cost: schedule.access_cost,
            reconfigurations: schedule.reconfigurations(),
        })
    };

    let searches_at_once = (MAX_REQUESTS_AT_ONCE / simulator.requests.len()).max(1);
    let mut all_totals = Vec::with_capacity(alphas.len());
    for group in alphas.chunks(searches_at_once) {
        for totals in parallel::map(group, totals_at) {
            all_totals.push(totals?);
        }
    }
    Ok(all_totals)
}
