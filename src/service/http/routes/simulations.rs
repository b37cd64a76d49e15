//! `/v1/simulations`: policies compared on a posted trace, a workload or a file.

use axum::extract::State;
use axum::response::Response;

use super::posted_trace::PostedTrace;
use crate::error::Result;
use crate::limits::{Deadline, Limit, Limits};
use crate::schedule::ignore_progress;
use crate::service::draw::{self, Format};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::reply::{Plot, mark_warnings};
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, TraceOverrides};
use crate::service::ops::plan::Plan;
use crate::service::ops::simulations;
use crate::service::wire::params::in_query;
use crate::service::wire::plan::PlanOptions;
use crate::service::wire::simulations::{
    PlotFormat, PlotOptions, SimulationReply, SimulationRequest,
};
use crate::service::work;
use crate::simulation::Simulator;

impl JsonBody for SimulationRequest {
    const ITEM_BYTES: usize = 12;

    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![
            ("requests", limits.requests),
            ("keys", limits.keys),
            ("alphas", Plan::ALPHAS),
            ("policies", Plan::POLICIES),
        ]
    }
}

impl Service {
    async fn simulate(&self, plan: Plan, trace: PostedTrace) -> Result<SimulationReply> {
        let PostedTrace { keys, requests, input } = trace;
        // Ranks are all that a simulation needs.
        let n = keys.len();
        drop(keys);
        let run = |deadline: Deadline| {
            let bounds = self.limits.until(deadline);
            let simulator =
                Simulator { n, requests: &requests.ranks(), bounds, progress: &ignore_progress };
            simulations::run(&simulator, &plan, input.clone())
        };
        let policy_work = work::simulate(&plan.setups, n, requests.count(), self.limits);
        let offline_work = work::schedule(&plan.offline_alphas, n, requests.count(), self.limits);
        self.compute.run_stoppable(policy_work.saturating_add(offline_work), run).await
    }

    async fn simulate_posted(&self, request: SimulationRequest) -> Result<SimulationReply> {
        let SimulationRequest { requests, workload, keys, alphas, policies, offline } = request;
        let plan = Plan::new(alphas, policies, offline.unwrap_or(false), self.limits)?;
        let trace = self.posted_trace(requests, workload, keys).await?;
        self.simulate(plan, trace).await
    }

    async fn simulate_upload(
        &self,
        options: PlanOptions,
        overrides: &Overrides,
        file: &Upload,
    ) -> Result<SimulationReply> {
        let plan = Plan::from_options(options, self.limits).map_err(in_query)?;
        let trace = self.file_trace(file, overrides).await?;
        self.simulate(plan, trace).await
    }

    fn plot(&self, simulation: &SimulationReply, format: PlotFormat) -> Response {
        let sweep = simulation.sweep(None);
        let plot = match format {
            PlotFormat::Svg => self.drawing(Format::Svg, draw::sweeps(&[sweep])),
            PlotFormat::Text => self.drawing(Format::Text, sweep.text()),
        };
        mark_warnings(plot, simulation.input.as_ref())
    }
}

/// Compare policies
///
/// Runs each policy on the trace at each α, and compares its cost with that of the best static tree.
#[utoipa::path(post, path = "/v1/simulations", tag = "simulations", operation_id = "simulate",
    request_body = SimulationRequest,
    responses((status = 200, description = "The comparison.", body = SimulationReply)))]
pub(super) async fn simulate(
    State(app): State<App>,
    _: Query,
    Json(request, _memory): Json<SimulationRequest>,
) -> Result<Response> {
    Ok(app.json(&app.simulate_posted(request).await?))
}

/// Compare policies on a file
///
/// The body is a trace: a file with one key per line, or a table with the keys in `key_column`.
#[utoipa::path(post, path = "/v1/simulations/file", tag = "simulations", operation_id = "simulate_file",
    params(PlanOptions, TraceOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The comparison, and how the file was read.", body = SimulationReply)))]
pub(super) async fn simulate_file(
    State(app): State<App>,
    Query(options, overrides, ..): Query<PlanOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    Ok(app.json(&app.simulate_upload(options, &overrides, &file).await?))
}

/// Plot a comparison
///
/// Runs the same comparison as `POST /v1/simulations`. Plots each policy's cost, relative to the
/// best static tree, against α on logarithmic axes. With `offline`, a band shows the offline optimum.
#[utoipa::path(post, path = "/v1/simulations/drawing", tag = "simulations", operation_id = "draw_simulation",
    params(PlotOptions), request_body = SimulationRequest, responses(Plot))]
pub(super) async fn draw_simulation(
    State(app): State<App>,
    Query(PlotOptions { format }, ..): Query<PlotOptions>,
    Json(request, _memory): Json<SimulationRequest>,
) -> Result<Response> {
    Ok(app.plot(&app.simulate_posted(request).await?, format))
}

/// Plot a comparison on a file
///
/// Draws the same plot as `POST /v1/simulations/drawing`, for the trace in a file.
#[utoipa::path(post, path = "/v1/simulations/file/drawing", tag = "simulations",
    operation_id = "draw_simulation_of_file", params(PlanOptions, PlotOptions, TraceOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"), responses(Plot))]
pub(super) async fn draw_simulation_of_file(
    State(app): State<App>,
    Query(options, picture, overrides): Query<PlanOptions, PlotOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    Ok(app.plot(&app.simulate_upload(options, &overrides, &file).await?, picture.format))
}
