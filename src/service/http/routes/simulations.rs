//! `/v1/simulations`: policies compared on a posted trace, a workload or a file.

use std::borrow::Cow;

use axum::extract::State;
use axum::response::Response;

use crate::error::{Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::{Deadline, Limit, Limits};
use crate::service::draw::{self, Format};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::reply::{Plot, mark_warnings};
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, ReadReport, Trace, TraceOverrides, read_trace};
use crate::service::ops::plan::Plan;
use crate::service::ops::simulations::{self, RankedTrace};
use crate::service::ops::workloads;
use crate::service::wire::params::in_query;
use crate::service::wire::plan::PlanOptions;
use crate::service::wire::simulations::{
    PlotFormat, PlotOptions, SimulationReply, SimulationRequest,
};
use crate::service::wire::weighted::{keys_beside, one_of};
use crate::service::wire::workload::WorkloadRequest;
use crate::service::work;
use crate::service::workload::Workload;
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

/// Where the requests of a simulation come from.
enum TraceSource {
    Listed(RankedTrace),
    /// Generated only once the call has a compute slot, so that waiting calls take no memory.
    Generated(Workload),
}

impl TraceSource {
    fn key_count(&self) -> usize {
        match self {
            Self::Listed(trace) => trace.n,
            Self::Generated(workload) => workload.n,
        }
    }

    fn request_count(&self) -> usize {
        match self {
            Self::Listed(trace) => trace.requests.len(),
            Self::Generated(workload) => workload.requests,
        }
    }

    fn requests(&self) -> Cow<'_, [Rank]> {
        match self {
            Self::Listed(trace) => Cow::Borrowed(&trace.requests),
            Self::Generated(workload) => Cow::Owned(workload.generate()),
        }
    }
}

impl Service {
    async fn simulate(
        &self,
        plan: Plan,
        source: TraceSource,
        input: Option<ReadReport>,
    ) -> Result<SimulationReply> {
        let n = source.key_count();
        let run = |deadline: Deadline| {
            let bounds = self.limits.until(deadline);
            let simulator = Simulator { n, requests: &source.requests(), bounds, progress: &drop };
            simulations::run(&simulator, &plan, input.clone())
        };
        let work = work::simulate(&plan.setups, n, source.request_count(), self.limits);
        self.compute.run_stoppable(work, run).await
    }

    async fn simulate_posted(&self, request: SimulationRequest) -> Result<SimulationReply> {
        let SimulationRequest { requests, workload, keys, alphas, policies } = request;
        let plan = Plan::new(alphas, policies, self.limits)?;
        let source = match (requests, workload) {
            (Some(requests), None) => self.listed_trace(requests, keys.as_ref()).await?,
            (None, Some(workload)) => self.generated_trace(&workload, keys.as_ref()).await?,
            (requests, _) => return Err(one_of("requests", "workload", requests.is_some())),
        };
        self.simulate(plan, source, None).await
    }

    /// Takes `requests` by value, so that they are freed before the simulation runs.
    async fn listed_trace(&self, requests: KeyList, keys: Option<&KeyList>) -> Result<TraceSource> {
        let work = work::sort(keys, requests.len()) + work::look_up(&requests);
        let rank = || simulations::rank_requests(&requests, keys, self.limits);
        self.compute.run(work, rank).await.map(TraceSource::Listed)
    }

    async fn generated_trace(
        &self,
        request: &WorkloadRequest,
        keys: Option<&KeyList>,
    ) -> Result<TraceSource> {
        let workload =
            workloads::validate(request, self.limits).map_err(|error| error.at("/workload"))?;
        // A workload consists of ranks, so `keys` cannot affect the result. They must still be valid.
        if let Some(keys) = keys
            && keys.len() != workload.n
        {
            return Err(Error::length_mismatch("keys", keys.len(), workload.n));
        }
        let check_keys = || keys_beside(keys, "keys", workload.n, self.limits);
        self.compute.run(work::sort(keys, 0), check_keys).await?;
        Ok(TraceSource::Generated(workload))
    }

    async fn simulate_upload(
        &self,
        options: PlanOptions,
        overrides: &Overrides,
        file: &Upload,
    ) -> Result<SimulationReply> {
        let plan = Plan::from_options(options, self.limits).map_err(in_query)?;
        let read =
            |deadline: Deadline| read_trace(file.bytes(), overrides, self.file_bounds(deadline));
        let Trace { keys, requests, input } =
            self.compute.run_stoppable(work::read_file(file.likely_size()), read).await?;
        let source = TraceSource::Listed(RankedTrace { n: keys.len(), requests });
        self.simulate(plan, source, Some(input)).await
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
/// best static tree, against α on logarithmic axes.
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
