//! `/healthz`, `/readyz` and `/metrics`.

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use crate::error::Result;
use crate::service::http::app::App;

/// The server is up.
#[derive(Serialize, ToSchema)]
pub(super) struct Health {
    /// Always `ok`.
    #[schema(example = "ok")]
    status: &'static str,
    /// The version of abst.
    version: &'static str,
}

const HEALTHY: Health = Health { status: "ok", version: env!("CARGO_PKG_VERSION") };

/// Check that the server is running
///
/// Use this as a liveness probe. It does not check the session store.
#[utoipa::path(get, path = "/healthz", tag = "service", operation_id = "get_health",
    responses((status = 200, description = "The server is running.", body = Health)))]
pub(super) async fn get_health() -> Json<Health> {
    Json(HEALTHY)
}

/// Check that the session store is available
///
/// Use this as a readiness probe.
#[utoipa::path(get, path = "/readyz", tag = "service", operation_id = "get_readiness",
    responses((status = 200, description = "Sessions can be served.", body = Health)))]
pub(super) async fn get_readiness(State(app): State<App>) -> Result<Json<Health>> {
    app.sessions.ping().await?;
    Ok(Json(HEALTHY))
}

/// Read the metrics
///
/// Counts and durations of HTTP calls, the requests that sessions served, and memory in use, in
/// Prometheus's text format.
#[utoipa::path(get, path = "/metrics", tag = "service", operation_id = "get_metrics",
    responses((status = 200, description = "The metrics, as text.", body = String, content_type = "text/plain")))]
pub(super) async fn get_metrics(State(app): State<App>) -> impl IntoResponse {
    let page = app.metrics.render(&app.sessions, &app.transit);
    ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page)
}
