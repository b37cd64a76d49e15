//! Support for a reverse proxy that serves the API under a path prefix, and strips that prefix.

use axum::extract::Request;
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;

/// Middleware that puts the request's `X-Forwarded-Prefix` in front of the reply's `Location`.
pub(super) async fn prefix_location(request: Request, next: Next) -> Response {
    let prefix = forwarded_prefix(request.headers());
    let mut response = next.run(request).await;
    if let Some(prefix) = prefix
        && let Some(location) = response.headers_mut().get_mut(LOCATION)
        && let Ok(prefixed) =
            HeaderValue::from_bytes(&[prefix.as_bytes(), location.as_bytes()].concat())
    {
        *location = prefixed;
    }
    response
}

/// The prefix, if it is a plain absolute path. Anything else is ignored, because a prefix such as
/// `//example.com` would make `Location` point to another host.
fn forwarded_prefix(headers: &HeaderMap) -> Option<String> {
    let prefix = headers.get("x-forwarded-prefix")?.to_str().ok()?.trim_end_matches('/');
    let mut segments = prefix.strip_prefix('/')?.split('/');
    segments.all(is_plain_segment).then(|| prefix.to_owned())
}

fn is_plain_segment(segment: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~%:@".contains(&byte);
    !matches!(segment, "" | "." | "..") && segment.bytes().all(is_plain)
}
