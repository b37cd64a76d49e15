//! What changes a session's tree: a batch of requests, in JSON or as a file, and a change of keys.

use axum::extract::{RawQuery, State};
use axum::response::Response;
use uuid::Uuid;

use super::plain_batch;
use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;
use crate::limits::{Limit, Limits};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::{Query, RetryKey, SessionId};
use crate::service::http::reply::mark_replayed;
use crate::service::http::upload::Upload;
use crate::service::input::{Overrides, TraceOverrides};
use crate::service::ops::batches::{ServedBatch, reply_options};
use crate::service::session::{Action, Call, ReplyOptions, Requests, TraceFile};
use crate::service::wire::batches::{
    BatchOptions, BatchReply, BatchRequest, KeysReply, KeysRequest, UnknownKeys,
};
use crate::service::wire::tree_view::TreeOptions;

/// The query parameters of a batch that say nothing of how its file is read.
const BATCH_PARAMETERS: [&str; 5] = ["trees", "rebuilds", "unknown_keys", "matchings", "nested"];

impl JsonBody for BatchRequest {
    /// An integer key, and its rank.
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
        vec![("keys", limits.keys), ("remove", limits.keys)]
    }
}

impl Service {
    async fn serve_batch(
        &self,
        id: Uuid,
        requests: Requests<'_>,
        idempotency_key: Option<String>,
        batch_options: BatchOptions,
        tree_options: TreeOptions,
    ) -> Result<Response> {
        let adds_unknown_keys = batch_options.unknown_keys == UnknownKeys::Add;
        let call = Call {
            action: Action::Serve { requests, adds_unknown_keys },
            idempotency_key,
            reply: reply_options(batch_options, tree_options),
        };
        let served = self.sessions.apply(id, &call).await?;
        self.metrics.count(&served);
        let reply = ServedBatch {
            outcome: served.outcome,
            final_tree: served.final_tree,
            batch_options,
            tree_options,
        };
        Ok(mark_replayed(self.json_in_room(reply, served.room).await, served.is_repeat))
    }
}

/// Post requests
///
/// The batch is applied whole or not at all, and batches to one session are applied one after
/// another. How requests are split into batches changes no result, unless the batches add keys.
#[utoipa::path(post, path = "/v1/sessions/{id}/requests", tag = "sessions", operation_id = "post_requests",
    params(SessionId, BatchOptions, TreeOptions, RetryKey), request_body = BatchRequest,
    responses((status = 200, description = "The batch is applied and stored.", body = BatchReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn post_requests(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(batch_options, tree_options, ..): Query<BatchOptions, TreeOptions>,
    RetryKey { key }: RetryKey,
    Json(BatchRequest { keys }, _memory): Json<BatchRequest>,
) -> Result<Response> {
    app.limits.requests.check(keys.len()).map_err(|error| error.at("/keys"))?;
    app.serve_batch(id, Requests::Listed(&keys), key, batch_options, tree_options).await
}

/// Post requests from a file
///
/// The file has one key on each line, or is a table with a `key_column`. It is one batch.
#[utoipa::path(post, path = "/v1/sessions/{id}/requests/file", tag = "sessions",
    operation_id = "post_requests_from_file", params(SessionId, BatchOptions, TreeOptions, TraceOverrides, RetryKey),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The batch is applied and stored.", body = BatchReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn post_requests_from_file(
    State(app): State<App>,
    SessionId { id }: SessionId,
    Query(batch_options, tree_options, overrides): Query<BatchOptions, TreeOptions, Overrides>,
    RawQuery(query): RawQuery,
    RetryKey { key }: RetryKey,
    upload: Upload,
) -> Result<Response> {
    let mut override_pairs: Vec<(String, String)> =
        serde_urlencoded::from_str(&query.unwrap_or_default()).unwrap_or_default();
    override_pairs.retain(|(name, _)| !BATCH_PARAMETERS.contains(&name.as_str()));
    let file = TraceFile {
        bytes: upload.bytes(),
        overrides: &overrides,
        override_pairs,
        likely_size: upload.likely_size(),
        max_size: app.max_body,
    };
    app.serve_batch(id, Requests::File(file), key, batch_options, tree_options).await
}

/// Add and remove keys
///
/// A call that adds or removes at least one key is one reconfiguration. A removed key's counts are
/// forgotten, and `totals` keeps what it cost.
#[utoipa::path(post, path = "/v1/sessions/{id}/keys", tag = "sessions", operation_id = "add_keys",
    params(SessionId, RetryKey), request_body = KeysRequest,
    responses((status = 200, description = "The change is applied and stored.", body = KeysReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn add_keys(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
    RetryKey { key }: RetryKey,
    Json(request, _memory): Json<KeysRequest>,
) -> Result<Response> {
    if request.keys.is_none() && request.remove.is_none() {
        let detail = "there is nothing to change; give `keys` to add, `remove`, or both";
        return Err(Error::new(Cause::MissingField, detail).at("/keys"));
    }
    let none = KeyList::Integers(Vec::new());
    let action = Action::EditKeys {
        add: request.keys.as_ref().unwrap_or(&none),
        remove: request.remove.as_ref().unwrap_or(&none),
    };
    let call = Call { action, idempotency_key: key, reply: ReplyOptions::default() };
    let served = app.sessions.apply(id, &call).await?;
    app.metrics.count(&served);
    let reply = KeysReply {
        added_keys: served.outcome.added_keys,
        removed_keys: served.outcome.removed_keys,
        n: served.outcome.n,
        totals: served.outcome.totals,
    };
    Ok(mark_replayed(app.json(&reply), served.is_repeat))
}
