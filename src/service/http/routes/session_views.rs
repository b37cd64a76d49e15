//! What can be read from a session without changing it.

use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tokio::time::{Instant, sleep};
use uuid::Uuid;

use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::limits::Deadline;
use crate::service::budget::{ReplyRoom, ReplySize};
use crate::service::compute::patiently;
use crate::service::http::app::{App, Service};
use crate::service::http::conditional::Conditions;
use crate::service::http::params::{Query, SessionId};
use crate::service::http::reply::{Drawing, json_response};
use crate::service::ops::batches::tree_parts;
use crate::service::ops::session_views::{KeyStatistics, ReportInput, Search, SessionTree};
use crate::service::session::{TaggedTree, Watched};
use crate::service::wire::report::Report;
use crate::service::wire::session_views::{Distributions, Route, Target, Wait};
use crate::service::wire::tree_view::{TreeOptions, TreeView};
use crate::service::wire::trees::DrawOptions;
use crate::service::{draw, work};
use crate::weights::{Demand, Weights};

const MAX_WAIT: Duration = Duration::from_mins(5);

/// How often a woken watcher asks again for the memory of its reply.
const MEMORY_POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Get a session's tree
///
/// The tree as it stands after the last batch. To follow it, send its `ETag` back in `If-None-Match`,
/// with a `wait`.
#[utoipa::path(get, path = "/v1/sessions/{id}/tree", tag = "sessions", operation_id = "get_tree",
    params(SessionId, TreeOptions, Wait, Conditions), responses(
        (status = 200, description = "The tree.", body = TreeView, headers(
            ("ETag" = String, description = "It changes when the tree does, and is the same on every replica."))),
        (status = 304, description = "The tree is still the one in `If-None-Match`.")))]
pub(super) async fn get_tree(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(options, Wait { wait }, ..): Query<TreeOptions, Wait>,
    conditions: Conditions,
) -> Result<Response> {
    let wait = validate_wait(wait)?;
    let reply = app.tree_reply(id, options, &conditions, wait);
    // One change wakes all its watchers at once. They queue, rather than fill the queue and get 503.
    if wait.is_zero() { reply.await } else { patiently(reply).await }
}

fn validate_wait(seconds: f64) -> Result<Duration> {
    match Duration::try_from_secs_f64(seconds) {
        Ok(wait) if wait <= MAX_WAIT => Ok(wait),
        _ => {
            let max = MAX_WAIT.as_secs();
            let detail = format!("`wait` is {seconds:?}; use 0 to {max} seconds, and call again");
            Err(Error::new(Cause::InvalidQuery, detail))
        }
    }
}

impl Service {
    async fn tree_reply(
        &self,
        id: Uuid,
        options: TreeOptions,
        conditions: &Conditions,
        wait: Duration,
    ) -> Result<Response> {
        let is_known = |tag| conditions.knows(tag) && conditions.check_match(tag).is_ok();
        let TaggedTree { tag, tree } = match self.sessions.watch(id, is_known, wait).await? {
            Watched::Changed(tree) => tree,
            Watched::Unchanged(tag) => {
                return Ok((StatusCode::NOT_MODIFIED, conditions.headers(tag)).into_response());
            }
        };
        conditions.check_match(tag)?;
        options.check_height(&tree.tree)?;

        let parts = tree_parts(options);
        let size = parts.size(tree.keys.size());
        let patience = if wait.is_zero() { Duration::ZERO } else { self.compute.timeout() };
        let view = SessionTree { current: tree.clone(), options };
        let body = if self.transit.must_stream(size) {
            let room = self.wait_for_room(size, patience).await?;
            self.json_in_room(view, room).await
        } else {
            // The first caller writes the JSON, and all who show this tree share the bytes.
            let write = async || {
                let room = self.wait_for_room(size, patience).await?;
                Ok::<_, Error>(self.json_bytes_in_room(view, room).await)
            };
            json_response(tree.json(parts).get_or_try_init(write).await?.clone())
        };
        Ok((conditions.headers(tag), body).into_response())
    }

    async fn wait_for_room(&self, size: ReplySize, patience: Duration) -> Result<ReplyRoom> {
        let end = Instant::now() + patience;
        loop {
            let room = self.transit.room_for_reply(size);
            if room.is_ok() || Instant::now() >= end {
                return room;
            }
            sleep(MEMORY_POLL_INTERVAL).await;
        }
    }
}

/// Draw a session's tree
///
/// As SVG, DOT or text. The weights shown are the keys' counts.
#[utoipa::path(
    get,
    path = "/v1/sessions/{id}/drawing",
    tag = "sessions",
    operation_id = "draw_session",
    params(SessionId, DrawOptions),
    responses(Drawing)
)]
pub(super) async fn draw_session(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(DrawOptions { format, max_depth }, ..): Query<DrawOptions>,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let draw = || {
        let counts = (0..session.keys.len() as Rank).map(|rank| session.live.count(rank));
        // Before the first request there are no weights to show.
        let weights = Weights::from_counts(counts).ok().map(Demand::Keys);
        let tree = session.live.tree();
        Ok(app
            .drawing(format, draw::tree(&tree, &session.keys, weights.as_ref(), format, max_depth)))
    };
    app.compute.run(work::draw(&session.keys), draw).await
}

/// Route to a key
///
/// Greedy routing from the root. It counts as no request.
#[utoipa::path(get, path = "/v1/sessions/{id}/route", tag = "sessions", operation_id = "get_route",
    params(SessionId, Target), responses((status = 200, description = "The path.", body = Route)))]
pub(super) async fn get_route(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(target, ..): Query<Target>,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let search = || Search::new(&target, &session.keys, &session.live);
    let search = app.compute.run(work::scan(session.keys.len()), search).await?;
    drop(session);
    let room = app.transit.room_for_reply(search.size())?;
    Ok(app.json_in_room(search, room).await)
}

/// Get a session's distributions
///
/// P is the distribution that the tree was built from, and Q the prediction for the next request.
#[utoipa::path(get, path = "/v1/sessions/{id}/distributions", tag = "sessions", operation_id = "get_distributions",
    params(SessionId), responses((status = 200, description = "Each key's count, p and q.", body = Distributions)))]
pub(super) async fn get_distributions(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let room = app.transit.room_for_reply(KeyStatistics::size(session.keys.size()))?;
    let copy = || Ok(KeyStatistics::new(&session.keys, &session.live));
    let statistics = app.compute.run(4 * work::scan(session.keys.len()), copy).await?;
    drop(session);
    Ok(app.json_in_room(statistics, room).await)
}

/// Report on a session
///
/// Its cost so far against the best static tree in hindsight, and against the theorem's bound.
#[utoipa::path(get, path = "/v1/sessions/{id}/report", tag = "sessions", operation_id = "get_report",
    params(SessionId), responses((status = 200, description = "The report.", body = Report)))]
pub(super) async fn get_report(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let n = session.keys.len();
    let work = work::best_static(n, session.live.totals().requests, app.limits);
    // The counts wait with the call for a compute slot.
    let _memory = app.transit.count_if_large(n * size_of::<u64>());
    let input = app.compute.run(work::scan(n), || Ok(ReportInput::new(&session.live))).await?;
    drop(session);
    let compute = |deadline: Deadline| input.report(app.limits.until(deadline));
    let report = app.compute.run_stoppable(work, compute).await?;
    Ok(app.json(&report))
}
