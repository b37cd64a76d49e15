//! The routes, in one file per resource.
//!
//! Each is registered once, for both the router and the OpenAPI document. A handler's doc comment
//! becomes its summary and description there.

mod batches;
mod codes;
mod health;
mod networks;
mod plain_batch;
mod posted;
mod posted_trace;
mod schedules;
mod session_views;
mod sessions;
mod simulations;
mod trees;

use axum::extract::Request;
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use tracing::Instrument;
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouterExt};
use utoipa_axum::routes;

use super::app::App;
use crate::error::Result;
use crate::service::compute::abandonable;

pub(super) fn all() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(trees::build_tree))
        .routes(routes!(trees::draw_tree))
        .routes(routes!(trees::build_tree_from_file))
        .routes(routes!(trees::draw_tree_from_file))
        .routes(routes!(codes::build_code))
        .routes(routes!(codes::draw_code))
        .routes(routes!(codes::build_code_from_file))
        .routes(routes!(codes::draw_code_from_file))
        .routes(routes!(simulations::simulate))
        .routes(routes!(simulations::draw_simulation))
        .routes(routes!(simulations::simulate_file))
        .routes(routes!(simulations::draw_simulation_of_file))
        .routes(routes!(schedules::find_schedule))
        .routes(routes!(schedules::find_schedule_for_file))
        .routes(routes!(networks::design_network))
        .routes(routes!(networks::draw_network))
        .routes(routes!(networks::design_network_from_file))
        .routes(routes!(networks::draw_network_from_file))
        // This applies only to the routes above it.
        .route_layer(from_fn(stop_if_abandoned))
        .routes(routes!(sessions::create_session, sessions::list_sessions))
        .routes(routes!(sessions::get_session, sessions::update_session, sessions::delete_session))
        .routes(routes!(batches::post_requests))
        .routes(routes!(batches::post_requests_from_file))
        .routes(routes!(batches::add_keys))
        .routes(routes!(session_views::get_tree))
        .routes(routes!(session_views::get_route))
        .routes(routes!(session_views::get_distributions))
        .routes(routes!(session_views::get_report).layer(from_fn(stop_if_abandoned)))
        .routes(routes!(session_views::draw_session))
        .routes(routes!(sessions::export_session))
        .routes(routes!(sessions::import_session))
        .routes(routes!(health::get_health))
        .routes(routes!(health::get_readiness))
        .routes(routes!(health::get_metrics))
}

/// Cancels a computation when its client disconnects. Only for routes that change nothing.
async fn stop_if_abandoned(request: Request, next: Next) -> Result<Response> {
    abandonable(next.run(request).in_current_span()).await
}
