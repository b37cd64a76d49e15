//! Conditional requests, as in RFC 9110, section 13. Only a session's tree has an entity tag.

use axum::body::Body;
use axum::extract::{FromRequestParts, MatchedPath, Request};
use axum::http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_LENGTH, ETAG, IF_MATCH, IF_NONE_MATCH, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use utoipa::IntoParams;

use crate::error::{Cause, Error, Result};
use crate::service::session::Tag;

const TREE_ROUTE: &str = "/v1/sessions/{id}/tree";
const SESSION_ROUTE: &str = "/v1/sessions/{id}";

/// A strong tag stands for exact bytes, so a reply that may be compressed needs a tag of its own.
const GZIP_SUFFIX: &str = "-gzip";

/// The conditions of a call for a session's tree.
#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub(super) struct Conditions {
    /// The `ETag` of the tree that the caller has. While that is current, the reply is 304.
    #[param(rename = "If-None-Match", nullable = false)]
    if_none_match: Option<String>,
    /// The `ETag` of the tree that the caller expects. If the tree is another, the reply is 412.
    #[param(rename = "If-Match", nullable = false)]
    if_match: Option<String>,
    #[param(ignore = true)]
    accepts_gzip: bool,
}

impl<S: Sync> FromRequestParts<S> for Conditions {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        Ok(Self {
            if_none_match: joined(&parts.headers, &IF_NONE_MATCH),
            if_match: joined(&parts.headers, &IF_MATCH),
            // An outer layer has reduced this header to `gzip`, or removed it.
            accepts_gzip: parts.headers.contains_key(ACCEPT_ENCODING),
        })
    }
}

impl Conditions {
    /// Whether `If-None-Match` lists `tag`. That comparison is weak: a proxy that compresses a
    /// reply puts `W/` before its tag.
    pub fn knows(&self, tag: Tag) -> bool {
        let Some(list) = &self.if_none_match else { return false };
        items(list).any(|item| names(item.trim_start_matches("W/"), tag))
    }

    /// Fails unless `If-Match` is absent, or lists `tag` as a strong tag.
    pub fn check_match(&self, tag: Tag) -> Result<()> {
        match &self.if_match {
            Some(list) if !items(list).any(|item| names(item, tag)) => Err(Error::new(
                Cause::PreconditionFailed,
                "the session's tree is not the one that If-Match names; get it without that header",
            )),
            _ => Ok(()),
        }
    }

    /// The headers that a 200 and a 304 for this tree both have.
    pub fn headers(&self, tag: Tag) -> [(HeaderName, String); 3] {
        let suffix = if self.accepts_gzip { GZIP_SUFFIX } else { "" };
        [
            (ETAG, format!("\"{}{suffix}\"", hex(tag))),
            // Without this, a cache may guess how long a tree lasts.
            (CACHE_CONTROL, "no-cache".into()),
            (VARY, "accept-encoding".into()),
        ]
    }
}

fn hex(tag: Tag) -> String {
    format!("{:032x}", tag.0)
}

/// Either coding's tag names the tree. The quotes are optional, since a shell may strip them.
fn names(item: &str, tag: Tag) -> bool {
    let opaque = item.trim_matches('"');
    item == "*" || opaque.strip_suffix(GZIP_SUFFIX).unwrap_or(opaque) == hex(tag)
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim)
}

/// A list may be spread over several header lines.
fn joined(headers: &HeaderMap, name: &HeaderName) -> Option<String> {
    let lines = headers.get_all(name).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    lines.map(String::from).reduce(|all, line| format!("{all},{line}"))
}

/// Evaluates the conditions for all other routes. They have no tag, so only `*` can match.
pub(super) async fn check_untagged(request: Request, next: Next) -> Response {
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map(MatchedPath::as_str);
    let expects_a_tag = is_wildcard(request.headers(), &IF_MATCH) == Some(false);
    let expects_nothing = is_wildcard(request.headers(), &IF_NONE_MATCH) == Some(true);
    if route.is_none_or(|route| route == TREE_ROUTE) || !(expects_a_tag || expects_nothing) {
        return next.run(request).await;
    }

    if matches!(*request.method(), Method::GET | Method::HEAD) {
        // A read is harmless, and its own error comes before that of a condition.
        let mut response = next.run(request).await;
        if !response.status().is_success() {
            return response;
        }
        if expects_a_tag {
            return has_no_tag().into_response();
        }
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        return response.map(|_| Body::empty());
    }
    if expects_a_tag {
        return has_no_tag().into_response();
    }
    if route == Some(SESSION_ROUTE) {
        let detail = "If-None-Match: * allows this call only if the session does not exist; leave \
                      that header out";
        return Error::new(Cause::PreconditionFailed, detail).into_response();
    }
    next.run(request).await
}

/// `None` if the header is absent.
fn is_wildcard(headers: &HeaderMap, name: &HeaderName) -> Option<bool> {
    joined(headers, name).map(|list| list.trim() == "*")
}

fn has_no_tag() -> Error {
    let detail = "If-Match cannot match here, since only a session's tree has an ETag; leave that \
                  header out";
    Error::new(Cause::PreconditionFailed, detail)
}

/// The router gives every empty body a `Content-Length` of 0. On a 304, that would claim that the
/// tree is empty, and a 204 must have none.
pub(super) fn drop_false_length<B>(mut response: Response<B>) -> Response<B> {
    if matches!(response.status(), StatusCode::NOT_MODIFIED | StatusCode::NO_CONTENT) {
        response.headers_mut().remove(CONTENT_LENGTH);
    }
    response
}
