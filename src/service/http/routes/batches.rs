//! What changes a session: a batch of requests, in JSON or as a file, and new keys.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;

use super::plain_batch;
use crate::error::Result;
use crate::keys::KeyList;
use crate::limits::{Deadline, Limit, Limits};
use crate::policy::{Rebuild, Retention};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::{Query, RetryKey, SessionId};
use crate::service::http::reply::{mark_replayed, set_aside};
use crate::service::http::upload::Upload;
use crate::service::http::{App, Service};
use crate::service::input::{Overrides, ReadReport, TraceOverrides, read_keys, read_requests};
use crate::service::keys::KeySet;
use crate::service::session::{Batch, FinalTree, Open, Ranked, Served};
use crate::service::wire::batches::{
    BatchOptions, BatchReply, BatchRequest, KeysReply, KeysRequest, Rebuilds, Trees, UnknownKeys,
};
use crate::service::wire::tree_view::TreeOptions;
use crate::service::work;

/// With `trees=each`, the rebuilds' trees have at most this many nodes together.
const EACH_NODES: usize = 100_000;

/// A node counts once more for each this many bytes of its key.
const NODE_BYTES: usize = 64;

/// The listed rebuilds take at most about this many bytes of a reply, or half the transit budget
/// if that is less. Each takes `EVENT_BYTES` and its key.
const REBUILDS_BYTES: usize = 256_000_000;
const EVENT_BYTES: usize = 128;

impl JsonBody for BatchRequest {
    const ITEM_BYTES: usize = 12;

    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("keys", limits.requests)]
    }

    fn shortcut(json: &[u8]) -> Option<Self> {
        plain_batch::keys(json).map(|keys| Self { keys: KeyList::Integers(keys) })
    }
}

impl JsonBody for KeysRequest {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("keys", limits.keys)]
    }
}

impl Service {
    /// Serves the requests that `read` finds, which takes it about `work` nanoseconds.
    async fn batch(
        &self,
        session: Open,
        (key, shown, options): (Option<String>, BatchOptions, TreeOptions),
        work: u64,
        read: impl Fn(&Arc<KeySet>, Deadline) -> Result<(Ranked, Option<ReadReport>)>,
    ) -> Result<Response> {
        let adds = shown.unknown_keys == UnknownKeys::Add;
        let work = work + if adds { work::merge(&session.keys) } else { 0 };
        let prepare = |deadline: Deadline| read(&session.keys, deadline);
        let (ranked, input) = self.compute.run_stoppable(work, prepare).await?;
        drop(read);
        let (requests, nodes) =
            (ranked.ranks.len(), ranked.keys.len() + ranked.keys.text_bytes() / NODE_BYTES);
        let event_bytes = EVENT_BYTES + session.longest_key.max(ranked.longest_added());
        let keep = match shown.rebuilds {
            Rebuilds::None => Retention::default(),
            Rebuilds::All => Retention {
                rebuilds: self.transit.share(REBUILDS_BYTES) / event_bytes,
                trees: if shown.trees == Trees::Each { EACH_NODES / nodes } else { 0 },
            },
        };
        let final_tree = match shown.trees {
            Trees::None => FinalTree::Never,
            Trees::Changed => FinalTree::IfChanged,
            Trees::Final | Trees::Each => FinalTree::Always,
        };
        let listed = keep.trees.min(requests) + usize::from(final_tree != FinalTree::Never);
        let (transit, bytes) = (self.transit.clone(), 3 * requests + listed * nodes * NODE_BYTES);
        // A call that cannot fit is refused before it does any work.
        set_aside(&transit, bytes)?;
        let set_aside = Box::new(move |rebuilds| {
            set_aside(&transit, bytes + rebuilds * (event_bytes + size_of::<Rebuild>()))
        });
        let batch =
            Batch { keys: ranked, serves: true, keep, final_tree, idempotency_key: key, set_aside };
        let served = self.sessions.serve(session, batch).await?;

        let Served { result, keys, tree, replayed, .. } = &served;
        self.metrics.count(&served);
        let work = work::scan(result.depths.len() + event_bytes * result.rebuilds.len() / 4)
            + work::list(keys) * (result.trees.len() as u64 + u64::from(tree.is_some()));
        let write = || self.json(&BatchReply::new(&served, shown, options, input.as_ref()));
        Ok(mark_replayed(self.compute.finish(work, write).await, *replayed))
    }
}

/// Post requests
///
/// The batch is applied whole or not at all, and batches to one session are applied one after
/// another. Results never depend on how requests are cut into batches.
#[utoipa::path(post, path = "/v1/sessions/{id}/requests", tag = "sessions", operation_id = "post_requests",
    params(SessionId, BatchOptions, TreeOptions, RetryKey), request_body = BatchRequest,
    responses((status = 200, description = "The batch is applied and stored.", body = BatchReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn post_requests(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(shown, options, ..): Query<BatchOptions, TreeOptions>,
    RetryKey { key }: RetryKey,
    Json(BatchRequest { keys: list }, _memory): Json<BatchRequest>,
) -> Result<Response> {
    app.limits.requests.check(list.len()).map_err(|error| error.at("/keys"))?;
    let work = work::look_up(&list);
    let (adds, limits) = (shown.unknown_keys == UnknownKeys::Add, app.limits);
    let read = move |keys: &Arc<KeySet>, _: Deadline| {
        Ok((Ranked::new(keys, &list, adds, limits).map_err(|error| error.at("/keys"))?, None))
    };
    app.batch(app.sessions.open(id).await?, (key, shown, options), work, read).await
}

/// Post requests from a file
///
/// The file has a key a line, or is a table with a `key_column`. It is one batch.
#[utoipa::path(post, path = "/v1/sessions/{id}/requests/file", tag = "sessions",
    operation_id = "post_requests_from_file", params(SessionId, BatchOptions, TreeOptions, TraceOverrides, RetryKey),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The batch is applied and stored.", body = BatchReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn post_requests_from_file(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(shown, options, overrides): Query<BatchOptions, TreeOptions, Overrides>,
    RetryKey { key }: RetryKey,
    file: Upload,
) -> Result<Response> {
    let read = |keys: &Arc<KeySet>, deadline: Deadline| {
        let bounds = app.file_bounds(deadline);
        if shown.unknown_keys == UnknownKeys::Add {
            let (list, input) = read_keys(file.bytes(), keys, &overrides, bounds)?;
            return Ok((Ranked::new(keys, &list, true, app.limits)?, Some(input)));
        }
        let (requests, input) = read_requests(file.bytes(), keys, &overrides, bounds)?;
        Ok((Ranked::known(keys, requests), Some(input)))
    };
    app.batch(
        app.sessions.open(id).await?,
        (key, shown, options),
        work::read_file(file.likely_size()),
        read,
    )
    .await
}

/// Add keys
///
/// A call that adds at least one key is one reconfiguration. Keys that the session has are passed
/// over, so a retry is harmless.
#[utoipa::path(post, path = "/v1/sessions/{id}/keys", tag = "sessions", operation_id = "add_keys",
    params(SessionId), request_body = KeysRequest,
    responses((status = 200, description = "The keys are added and stored.", body = KeysReply)))]
pub(super) async fn add_keys(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
    Json(KeysRequest { keys: list }, _memory): Json<KeysRequest>,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let work = work::sort(Some(&list), list.len()) + work::merge(&session.keys);
    let rank =
        || Ranked::new(&session.keys, &list, true, app.limits).map_err(|error| error.at("/keys"));
    let batch = Batch::adding(app.compute.run(work, rank).await?);
    let served = app.sessions.serve(session, batch).await?;
    app.metrics.count(&served);
    let (added_keys, n) = (served.result.added_keys, served.keys.len());
    Ok(app.json(&KeysReply { added_keys, n, totals: served.totals }))
}
