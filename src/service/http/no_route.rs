//! The replies to a path or a method that does not exist.

use axum::http::{Method, Uri};

use crate::error::{Cause, Error, quote};

pub(super) async fn no_route(uri: Uri) -> Error {
    let detail =
        format!("there is no route {}; see /docs for the list of routes", quote(uri.path()));
    Error::new(Cause::RouteNotFound, detail)
}

pub(super) async fn no_method(method: Method, uri: Uri) -> Error {
    let method = quote(method.as_str());
    let path = quote(uri.path());
    let detail = format!("{path} does not support the method {method}; see the Allow header");
    Error::new(Cause::MethodNotAllowed, detail)
}
