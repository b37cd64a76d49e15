//! Extractors for the query, the session id in the path, and headers.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;
use uuid::Uuid;

use crate::error::{Cause, Error, Result, quote};
use crate::service::wire::params::Params;

/// The length limit of an `Idempotency-Key`, which is stored with its reply.
const MAX_RETRY_KEY_BYTES: usize = 255;

/// The whole query, read into up to three structs. A parameter that none of them has is an error,
/// so a route without parameters takes a plain `Query` to refuse them all.
pub(super) struct Query<A = (), B = (), C = ()>(pub A, pub B, pub C);

impl<A, B, C, S: Sync> FromRequestParts<S> for Query<A, B, C>
where
    A: DeserializeOwned,
    B: DeserializeOwned,
    C: DeserializeOwned,
{
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let pairs = serde_urlencoded::from_str(parts.uri.query().unwrap_or_default());
        let mut params = Params::new(pairs.unwrap_or_default());
        let query = Self(params.take()?, params.take()?, params.take()?);
        params.finish()?;
        Ok(query)
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct SessionId {
    /// The session's id.
    pub id: Uuid,
}

impl<S: Send + Sync> FromRequestParts<S> for SessionId {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let given = match Path::<String>::from_request_parts(parts, state).await {
            Ok(Path(given)) => given,
            // The path segment is not UTF-8.
            Err(_) => char::REPLACEMENT_CHARACTER.into(),
        };
        let Ok(id) = given.parse() else {
            let detail = format!("{} is not a session id; expected a UUID", quote(&given));
            return Err(Error::new(Cause::InvalidId, detail));
        };
        Ok(Self { id })
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub(super) struct RetryKey {
    /// A unique key that makes it safe to retry this call: 1 to 255 printable ASCII characters, with
    /// or without quotes. A repeated call with the same key changes nothing, and gets the original
    /// reply. Keys are kept for 24 hours by default.
    #[param(rename = "Idempotency-Key", min_length = 1, nullable = false)]
    pub key: Option<String>,
}

impl<S: Sync> FromRequestParts<S> for RetryKey {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let mut values = parts.headers.get_all("idempotency-key").iter();
        let Some(value) = values.next() else { return Ok(Self { key: None }) };
        let value = value.to_str().unwrap_or_default();
        // A key in quotes has the escapes of a JSON string. Anything else is taken literally.
        let key = serde_json::from_str(value).unwrap_or_else(|_| value.to_owned());
        let is_printable = key.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let has_valid_length = (1..=MAX_RETRY_KEY_BYTES).contains(&key.len());
        let is_repeated = values.next().is_some();
        if is_printable && has_valid_length && !is_repeated {
            return Ok(Self { key: Some(key) });
        }
        let detail = format!(
            "Idempotency-Key must be given once, as 1 to {MAX_RETRY_KEY_BYTES} printable ASCII \
             characters; a UUID works well"
        );
        Err(Error::new(Cause::InvalidHeader, detail))
    }
}
