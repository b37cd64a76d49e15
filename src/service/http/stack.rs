//! The router, and the layers that every call passes through.

use std::any::Any;
use std::convert::Infallible;
use std::time::Instant;

use axum::body::{Bytes, HttpBody};
use axum::extract::{MatchedPath, Request, State};
use axum::http::HeaderValue;
use axum::http::header::{ACCEPT_ENCODING, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tower::{Service, ServiceBuilder};
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::predicate::SizeAbove;
use tower_http::compression::{CompressionLayer, CompressionLevel};
use tower_http::request_id::{MakeRequestUuid, PropagateRequestIdLayer, SetRequestIdLayer};
use tower_http::trace::TraceLayer;

use super::app::App;
use super::no_route::{no_method, no_route};
use super::prefix::prefix_location;
use super::unread::announce_close;
use super::{pages, routes};
use crate::error::Error;

/// Smaller replies fit one packet as they are.
const COMPRESSED_FROM: u64 = 1024;

pub(super) fn service(
    app: &App,
) -> impl Service<
    Request<hyper::body::Incoming>,
    Response = Response<impl HttpBody<Data = Bytes, Error: Into<axum::BoxError>> + Send + use<>>,
    Error = Infallible,
    Future: Send,
> + Clone
+ Send
+ use<> {
    let inner = ServiceBuilder::new()
        .layer(from_fn_with_state(app.clone(), admit))
        .layer(from_fn(prefix_location))
        .layer(CatchPanicLayer::custom(panicked));
    let mut router = (routes::all().split_for_parts().0)
        .merge(pages::all())
        .fallback(no_route)
        .method_not_allowed_fallback(no_method)
        .layer(inner)
        .with_state(app.clone());
    if let Some(cors) = app.guard.cors() {
        router = router.layer(cors);
    }
    let compression = CompressionLayer::new().quality(CompressionLevel::Fastest);
    ServiceBuilder::new()
        .layer(SetRequestIdLayer::x_request_id(MakeRequestUuid))
        .layer(
            TraceLayer::new_for_http()
                .make_span_with(span)
                .on_request(())
                .on_failure(())
                .on_eos(()),
        )
        .layer(PropagateRequestIdLayer::x_request_id())
        .map_request(accept_plain)
        .layer(compression.compress_when(SizeAbove::new(COMPRESSED_FROM)))
        .service(router.layer(from_fn(announce_close)))
}

/// The compression layer turns a reply into a 406 if the client rules out plain text, even though
/// the batch was applied. So it hears only whether gzip is welcome.
fn accept_plain<B>(mut request: Request<B>) -> Request<B> {
    let accepted = request.headers_mut().remove(ACCEPT_ENCODING);
    let is_gzip = |item: &str| {
        let (name, quality) = item.split_once(';').unwrap_or((item, "q=1"));
        name.trim().eq_ignore_ascii_case("gzip") && quality.contains(|c| matches!(c, '1'..='9'))
    };
    if accepted.is_some_and(|value| value.to_str().is_ok_and(|list| list.split(',').any(is_gzip))) {
        request.headers_mut().insert(ACCEPT_ENCODING, HeaderValue::from_static("gzip"));
    }
    request
}

/// Headers and the query stay out of the log, and what users wrote is escaped.
fn span<B>(request: &Request<B>) -> tracing::Span {
    let (path, id) = (request.uri().path(), request.headers().get("x-request-id"));
    let id = id.and_then(|id| id.to_str().ok()).unwrap_or_default();
    tracing::info_span!("call", method = request.method().as_str(), path, id)
}

/// Guards `/v1`, and counts the call.
async fn admit(State(app): State<App>, request: Request, next: Next) -> Response {
    let (start, method) = (Instant::now(), request.method().clone());
    let route = request.extensions().get::<MatchedPath>().cloned();
    let is_guarded = request.uri().path().starts_with("/v1");
    let allowed = if is_guarded { app.guard.check(request.headers()) } else { Ok(()) };
    let mut response = match allowed {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    app.metrics.observe(
        &method,
        route.as_ref().map(MatchedPath::as_str),
        response.status(),
        start.elapsed(),
    );
    response
}

fn panicked(_: Box<dyn Any + Send>) -> Response {
    Error::internal().into_response()
}
