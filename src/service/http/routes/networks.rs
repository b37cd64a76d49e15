//! `/v1/networks`: the settings of k switches, for traffic between pairs.

use axum::extract::State;
use axum::response::Response;

use crate::error::Result;
use crate::limits::{Deadline, Limit, Limits};
use crate::service::draw::Format;
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::reply::{Drawing, mark_warnings};
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, PairOverrides, read_pairs};
use crate::service::ops::networks::{NamedStart, NetworkJob, NetworkPlan, rank_pairs};
use crate::service::ops::plan::Plan;
use crate::service::wire::networks::{
    NetworkDrawOptions, NetworkOptions, NetworkReply, NetworkRequest,
};
use crate::service::wire::params::in_query;
use crate::service::work;

impl JsonBody for NetworkRequest {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("pairs", limits.requests), ("alphas", Plan::ALPHAS)]
    }
}

/// The most that a link's `load` adds to a reply.
const LOAD_BYTES: usize = 32;

impl Service {
    async fn posted_pairs(&self, request: NetworkRequest) -> Result<NetworkJob> {
        let options = request.options();
        let NetworkRequest { pairs, keep_idle_nodes, start, max_changes, .. } = request;
        let start_links: usize = start.iter().flatten().map(Vec::len).sum();
        let plan = NetworkPlan::new(options, NamedStart::new(start, max_changes)?)?;
        let rank = || {
            let ranked = rank_pairs(&pairs, keep_idle_nodes.unwrap_or(false), self.limits)?;
            plan.with_pairs(ranked, self.limits)
        };
        self.compute.run(work::sort(None, pairs.len() + start_links), rank).await
    }

    async fn file_pairs(
        &self,
        file: &Upload,
        options: NetworkOptions,
        overrides: &Overrides,
    ) -> Result<NetworkJob> {
        let plan = NetworkPlan::new(options, None).map_err(in_query)?;
        let read =
            |deadline: Deadline| read_pairs(file.bytes(), overrides, self.file_bounds(deadline));
        let pairs = self.compute.run_stoppable(work::read_file(file.likely_size()), read).await?;
        plan.with_pairs(pairs, self.limits)
    }

    /// Designs the network. Replies with a drawing if there is a `format`, and otherwise with JSON.
    async fn network(&self, job: NetworkJob, format: Option<Format>) -> Result<Response> {
        let pairs = &job.pairs;
        // For each switch, the reply names every node twice: as `from` and as `to`.
        let switch_bytes = 2 * pairs.nodes.footprint() + LOAD_BYTES * pairs.nodes.len();
        let reply_bytes = job.settings.switches * switch_bytes;
        self.matchings_limit().check(reply_bytes)?;
        let _memory = self.transit.set_aside(reply_bytes)?;
        let design = |deadline: Deadline| {
            let designed = job.design(self.limits.until(deadline))?;
            let Some(format) = format else { return Ok(self.json(&designed.reply())) };
            Ok(mark_warnings(self.drawing(format, designed.draw(format)), pairs.input.as_ref()))
        };
        self.compute.run_stoppable(work::network(pairs.nodes.len()), design).await
    }

    fn matchings_limit(&self) -> Limit {
        let advice = "use shorter names or fewer switches, or raise --max-transit-memory";
        Limit { max: self.transit.max(), what: "bytes in the matchings", advice }
    }
}

/// Design a network
///
/// Searches for settings of k optical switches under which the traffic takes few hops. Each switch
/// links the nodes in a permutation. With `start`, it improves the present network instead.
#[utoipa::path(post, path = "/v1/networks", tag = "networks", operation_id = "design_network",
    request_body = NetworkRequest, responses((status = 200, description = "The network.", body = NetworkReply)))]
pub(super) async fn design_network(
    State(app): State<App>,
    _: Query,
    Json(request, _memory): Json<NetworkRequest>,
) -> Result<Response> {
    app.network(app.posted_pairs(request).await?, None).await
}

/// Draw a network
///
/// Designs the same network as `POST /v1/networks`, and draws it with one colour per switch. The
/// drawing also shows each link's load, and the pairs with the most traffic.
#[utoipa::path(post, path = "/v1/networks/drawing", tag = "networks", operation_id = "draw_network",
    params(NetworkDrawOptions), request_body = NetworkRequest, responses(Drawing))]
pub(super) async fn draw_network(
    State(app): State<App>,
    Query(NetworkDrawOptions { format }, ..): Query<NetworkDrawOptions>,
    Json(request, _memory): Json<NetworkRequest>,
) -> Result<Response> {
    app.network(app.posted_pairs(request).await?, Some(format)).await
}

/// Design a network from a file
///
/// The body is a file with a source and a destination in each row. Weights are read only if
/// `weight_column` names their column.
#[utoipa::path(post, path = "/v1/networks/file", tag = "networks", operation_id = "design_network_from_file",
    params(NetworkOptions, PairOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The network, and how the file was read.", body = NetworkReply)))]
pub(super) async fn design_network_from_file(
    State(app): State<App>,
    Query(options, overrides, ..): Query<NetworkOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    app.network(app.file_pairs(&file, options, &overrides).await?, None).await
}

/// Draw a network from a file
///
/// Designs the same network as `POST /v1/networks/file`, and draws it as SVG, DOT or text.
#[utoipa::path(post, path = "/v1/networks/file/drawing", tag = "networks", operation_id = "draw_network_from_file",
    params(NetworkOptions, NetworkDrawOptions, PairOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"), responses(Drawing))]
pub(super) async fn draw_network_from_file(
    State(app): State<App>,
    Query(options, picture, overrides): Query<NetworkOptions, NetworkDrawOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    app.network(app.file_pairs(&file, options, &overrides).await?, Some(picture.format)).await
}
