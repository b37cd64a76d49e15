//! The router, and the middleware that every call passes through.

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
use super::conditional::{check_untagged, drop_false_length};
use super::no_route::{no_method, no_route};
use super::prefix::prefix_location;
use super::unread::announce_close;
use super::{pages, routes};
use crate::error::Error;

/// Smaller replies fit in one packet anyway.
const MIN_COMPRESSED_BYTES: u64 = 1024;

/// The whole HTTP service. From the outside in, a call passes through: request ids and tracing,
/// compression, [`announce_close`], CORS, the router, [`guard_and_measure`], [`check_untagged`],
/// [`prefix_location`], the panic handler, and its route's handler.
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
    let after_routing = ServiceBuilder::new()
        .layer(from_fn_with_state(app.clone(), guard_and_measure))
        .layer(from_fn(check_untagged))
        .layer(from_fn(prefix_location))
        .layer(CatchPanicLayer::custom(reply_to_panic));
    let (api, _spec) = routes::all().split_for_parts();
    let mut router = api
        .merge(pages::all())
        .fallback(no_route)
        .method_not_allowed_fallback(no_method)
        .layer(after_routing)
        .with_state(app.clone());
    if let Some(cors) = app.guard.cors() {
        router = router.layer(cors);
    }
    let compression = CompressionLayer::new().quality(CompressionLevel::Fastest);
    ServiceBuilder::new()
        .layer(SetRequestIdLayer::x_request_id(MakeRequestUuid))
        .layer(
            TraceLayer::new_for_http()
                .make_span_with(call_span)
                .on_request(())
                .on_failure(())
                .on_eos(()),
        )
        .layer(PropagateRequestIdLayer::x_request_id())
        .map_response(drop_false_length)
        .map_request(normalise_accept_encoding)
        .layer(compression.compress_when(SizeAbove::new(MIN_COMPRESSED_BYTES)))
        .service(router.layer(from_fn(announce_close)))
}

/// Reduces `Accept-Encoding` to `gzip` or nothing.
///
/// If a client rules out uncompressed replies (`identity;q=0`), the compression layer can replace
/// the reply with a 406. By then the call may have changed a session, which a 4xx must never do.
fn normalise_accept_encoding<B>(mut request: Request<B>) -> Request<B> {
    let header = request.headers_mut().remove(ACCEPT_ENCODING);
    let encodings = header.as_ref().and_then(|value| value.to_str().ok()).unwrap_or_default();
    if encodings.split(',').any(accepts_gzip) {
        request.headers_mut().insert(ACCEPT_ENCODING, HeaderValue::from_static("gzip"));
    }
    request
}

/// Whether one entry of `Accept-Encoding`, such as `gzip;q=0.5`, names gzip with a non-zero quality.
fn accepts_gzip(entry: &str) -> bool {
    let (name, quality) = entry.split_once(';').unwrap_or((entry, "q=1"));
    let is_non_zero = quality.contains(|digit| matches!(digit, '1'..='9'));
    name.trim().eq_ignore_ascii_case("gzip") && is_non_zero
}

/// The query and the other headers are not logged, since they may hold secrets. The fields are
/// recorded as strings, which the log escapes.
fn call_span<B>(request: &Request<B>) -> tracing::Span {
    let path = request.uri().path();
    let id = request.headers().get("x-request-id");
    let id = id.and_then(|id| id.to_str().ok()).unwrap_or_default();
    tracing::info_span!("call", method = request.method().as_str(), path, id)
}

/// Applies access control to `/v1`, and records every call in the metrics.
async fn guard_and_measure(State(app): State<App>, request: Request, next: Next) -> Response {
    let start = Instant::now();
    let method = request.method().clone();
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

fn reply_to_panic(_: Box<dyn Any + Send>) -> Response {
    Error::internal().into_response()
}
