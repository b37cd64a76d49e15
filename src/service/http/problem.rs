//! Turns every error into a reply of type `application/problem+json`.

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::error::{Cause, Error, as_query};

pub(super) const PROBLEM_JSON: &str = "application/problem+json";

/// Slots and memory free up as calls end, so a client may retry soon.
const RETRY_AFTER_SECONDS: u32 = 1;

/// An error, in the problem details format of RFC 9457.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "type": "about:blank",
    "title": "Unprocessable Entity",
    "status": 422,
    "detail": "9 is not a key of this tree; use one of its 5 integer keys, from 1 to 5",
    "code": "unknown_key",
    "pointer": "/keys/1"
}))]
pub(super) struct Problem {
    /// Always `about:blank`. Use `code` to tell errors apart.
    r#type: &'static str,
    /// The name of the HTTP status.
    title: &'static str,
    /// The HTTP status.
    status: u16,
    /// What went wrong and how to fix it, for people to read. The wording may change.
    detail: String,
    /// The kind of error, for programs to branch on. A code never changes its meaning, but new ones
    /// may be added. Examples are `invalid_json`, `session_not_found`, `unknown_key`,
    /// `ambiguous_file`, `limit_exceeded` and `store_unavailable`. `docs/api.md` lists them all.
    #[schema(value_type = String)]
    code: Cause,
    /// For an error in a JSON body, the JSON pointer of the field.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pointer: Option<String>,
    /// For an error in a file, the number of the line. The first line is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    line: Option<u64>,
}

fn status(cause: Cause) -> StatusCode {
    match cause {
        Cause::InvalidJson
        | Cause::InvalidQuery
        | Cause::InvalidId
        | Cause::InvalidHeader
        | Cause::InvalidBody => StatusCode::BAD_REQUEST,
        Cause::Unauthorized => StatusCode::UNAUTHORIZED,
        Cause::ForbiddenOrigin | Cause::ForbiddenHost => StatusCode::FORBIDDEN,
        Cause::RouteNotFound | Cause::SessionNotFound => StatusCode::NOT_FOUND,
        Cause::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        Cause::PreconditionFailed => StatusCode::PRECONDITION_FAILED,
        Cause::BodyTimeout => StatusCode::REQUEST_TIMEOUT,
        Cause::BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Cause::UnsupportedEncoding => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        Cause::InvalidField
        | Cause::UnknownField
        | Cause::MissingField
        | Cause::InvalidWeights
        | Cause::InvalidCodewords
        | Cause::LengthMismatch
        | Cause::DuplicateKey
        | Cause::MixedKeys
        | Cause::UnknownKey
        | Cause::InvalidFile
        | Cause::AmbiguousFile
        | Cause::InvalidSnapshot
        | Cause::UnsupportedVersion
        | Cause::IdempotencyKeyReused
        | Cause::LimitExceeded
        // Not a 503, which invites a retry: the same call would time out again.
        | Cause::DeadlineExceeded => StatusCode::UNPROCESSABLE_ENTITY,
        Cause::MemoryExhausted | Cause::Overloaded | Cause::StoreUnavailable => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        Cause::Internal => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let detail = self.message(as_query);
        let Self { cause, pointer, line, .. } = self;
        let status = status(cause);
        if status.is_server_error() {
            tracing::warn!(status = status.as_u16(), ?detail, "call failed");
        }
        let title = status.canonical_reason().unwrap_or_default();
        let problem = Problem {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            detail,
            code: cause,
            pointer,
            line,
        };
        let mut response = (status, axum::Json(problem)).into_response();
        let headers = response.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static(PROBLEM_JSON));
        if status == StatusCode::SERVICE_UNAVAILABLE {
            headers.insert(RETRY_AFTER, RETRY_AFTER_SECONDS.into());
        }
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
