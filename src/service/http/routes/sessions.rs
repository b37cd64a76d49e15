//! `/v1/sessions`: a session's life, from creation or import to export and deletion.

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::keys::KeyList;
use crate::limits::{Limit, Limits};
use crate::policy::{LONGEST_BLOCK, Snapshot};
use crate::service::budget::Lease;
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::{Query, RetryKey, SessionId};
use crate::service::http::reply::mark_replayed;
use crate::service::ops;
use crate::service::session::{Blueprint, Call, Created, Idempotency, ReplyOptions};
use crate::service::wire::sessions::{
    Page, SessionList, SessionPatch, SessionReply, SessionRequest,
};
use crate::service::wire::snapshot::SnapshotSchema;
use crate::service::work::{self, Work};

impl JsonBody for SessionRequest {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("keys", limits.keys), ("initial_counts", limits.keys)]
    }
}

impl JsonBody for SessionPatch {
    fn limits(_: Limits) -> Vec<(&'static str, Limit)> {
        Vec::new()
    }
}

impl JsonBody for Snapshot<KeyList> {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        // `cost_aware` remembers a block of requests, whatever the limit on a batch.
        let recent = Limit::window(limits.requests.max.max(LONGEST_BLOCK as usize));
        vec![
            ("keys", limits.keys),
            ("state/initial_counts", limits.keys),
            ("state/request_counts", limits.keys),
            ("state/p_weights", limits.keys),
            ("state/recent", recent),
        ]
    }

    fn explain(json: &[u8]) -> Result<()> {
        Self::check_format(json)
    }
}

impl Service {
    /// Creates the session that `validate` makes of `request`, which takes it about `work`.
    async fn create_session<T: Serialize>(
        &self,
        request: T,
        idempotency_key: Option<String>,
        work: Work,
        validate: fn(T, Limits) -> Result<Blueprint>,
    ) -> Result<Response> {
        let prepare = || {
            let idempotency = idempotency_key.map(|key| Idempotency::new(key, &request));
            Ok((validate(request, self.limits)?, idempotency))
        };
        let (blueprint, idempotency) = self.compute.run(work, prepare).await?;
        let Created { summary, is_repeat } = self.sessions.create(blueprint, idempotency).await?;
        let location = [(LOCATION, format!("/v1/sessions/{}", summary.id))];
        let body = self.json(&SessionReply::from(summary));
        Ok(mark_replayed((StatusCode::CREATED, location, body).into_response(), is_repeat))
    }
}

/// Create a session
///
/// A live tree that adapts to the requests posted to it.
#[utoipa::path(post, path = "/v1/sessions", tag = "sessions", operation_id = "create_session",
    params(RetryKey), request_body = SessionRequest,
    responses((status = 201, description = "The session.", body = SessionReply, headers(
        ("Location" = String, description = "The session's path."),
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn create_session(
    State(app): State<App>,
    _: Query,
    RetryKey { key }: RetryKey,
    Json(request, _memory): Json<SessionRequest>,
) -> Result<Response> {
    let counts = request.initial_counts.as_ref().map_or(0, Vec::len);
    let work = work::sort(request.keys.as_ref(), counts);
    app.create_session(request, key, work, ops::sessions::blueprint).await
}

/// Import a session
///
/// Creates a session, with a new id, from an export of this or any other server.
#[utoipa::path(post, path = "/v1/sessions/import", tag = "sessions", operation_id = "import_session",
    params(RetryKey), request_body = SnapshotSchema,
    responses((status = 201, description = "The session.", body = SessionReply, headers(
        ("Location" = String, description = "The session's path."),
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn import_session(
    State(app): State<App>,
    _: Query,
    RetryKey { key }: RetryKey,
    Json(snapshot, memory): Json<Snapshot<KeyList>>,
) -> Result<Response> {
    let work = work::parse_json(memory.as_ref().map_or(0, Lease::bytes));
    app.create_session(snapshot, key, work, Blueprint::imported).await
}

/// Export a session
///
/// A versioned snapshot of all that the session knows, for `POST /v1/sessions/import`.
#[utoipa::path(get, path = "/v1/sessions/{id}/export", tag = "sessions", operation_id = "export_session",
    params(SessionId), responses((status = 200, description = "The snapshot.", body = SnapshotSchema)))]
pub(super) async fn export_session(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
) -> Result<Response> {
    let session = app.sessions.open(id).await?;
    let room = app.transit.room_for_reply(session.export_size())?;
    let work = work::snapshot(&session.keys, &session.live);
    let export = app.compute.run(work, || Ok(session.export())).await?;
    drop(session);
    Ok(app.json_in_room(export, room).await)
}

/// List sessions
///
/// In pages: all sessions or those of one name, the oldest or the newest first.
#[utoipa::path(get, path = "/v1/sessions", tag = "sessions", operation_id = "list_sessions",
    params(Page), responses((status = 200, description = "A page of sessions.", body = SessionList)))]
pub(super) async fn list_sessions(
    State(app): State<App>,
    Query(page, ..): Query<Page>,
) -> Result<Response> {
    Ok(app.json(&ops::sessions::list(&app.sessions, page).await?))
}

/// Get a session
///
/// Its settings, and its cost so far.
#[utoipa::path(get, path = "/v1/sessions/{id}", tag = "sessions", operation_id = "get_session",
    params(SessionId), responses((status = 200, description = "The session.", body = SessionReply)))]
pub(super) async fn get_session(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
) -> Result<Response> {
    let summary = app.sessions.summary(id).await?;
    Ok(app.json(&SessionReply::from(summary)))
}

/// Change a session's α or name
///
/// Neither the tree nor `totals` changes. Each reconfiguration costs the α in force at its time.
#[utoipa::path(patch, path = "/v1/sessions/{id}", tag = "sessions", operation_id = "update_session",
    params(SessionId, RetryKey), request_body = SessionPatch,
    responses((status = 200, description = "The session, as it is stored.", body = SessionReply, headers(
        ("Idempotent-Replayed" = String, description = "`true` on the reply to a repeat.")))))]
pub(super) async fn update_session(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
    RetryKey { key }: RetryKey,
    Json(patch, _memory): Json<SessionPatch>,
) -> Result<Response> {
    let action = ops::sessions::configuration(patch)?;
    let call = Call { action, idempotency_key: key, reply: ReplyOptions::default() };
    let served = app.sessions.apply(id, &call).await?;
    let summary = served.outcome.summary.ok_or_else(Error::internal)?;
    Ok(mark_replayed(app.json(&SessionReply::from(summary)), served.is_repeat))
}

/// Delete a session
///
/// Removes it from the store for good, with the idempotency keys of its batches.
#[utoipa::path(delete, path = "/v1/sessions/{id}", tag = "sessions", operation_id = "delete_session",
    params(SessionId), responses((status = 204, description = "The session is gone.")))]
pub(super) async fn delete_session(
    State(app): State<App>,
    SessionId { id }: SessionId,
    _: Query,
) -> Result<StatusCode> {
    app.sessions.delete(id).await?;
    Ok(StatusCode::NO_CONTENT)
}
