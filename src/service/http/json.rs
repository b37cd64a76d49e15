//! The one JSON extractor. It ignores `Content-Type`, and its errors point at the field.

use std::borrow::Cow;
use std::fmt;

use axum::extract::{FromRequest, Request};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::Deserializer;
use serde::de::{DeserializeOwned, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::app::App;
use super::body::Body;
use crate::error::{Cause, Error, Result};
use crate::limits::{Limit, Limits};
use crate::service::budget::Lease;
use crate::service::wire::json::read_with_pointer;
use crate::service::work;

/// A smaller body is parsed first and measured afterwards.
const MEASURED_BYTES: usize = 1 << 20;

/// The body of a JSON route.
pub(super) trait JsonBody: DeserializeOwned + Send {
    /// The memory that an item of its arrays takes while the call waits or runs.
    const ITEM_BYTES: usize = 32;

    /// The arrays that have a limit, by path, such as `keys` or `state/recent`.
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)>;

    /// Reads the body faster than serde would, if it has a form for which there is a way.
    fn shortcut(_json: &[u8]) -> Option<Self> {
        None
    }

    /// A better cause than the parser's for a body that it refused, if there is one.
    fn explain(_json: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// A parsed body, and the lease on its memory.
pub(super) struct Json<T>(pub T, pub Option<Lease>);

impl<T: JsonBody> FromRequest<App> for Json<T> {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let mut body = Body::from_request(request, app).await?;
        let work = work::parse_json(body.bytes.len());
        let read = || {
            body.reserve(body.bytes.len() + T::ITEM_BYTES * most_items(&body.bytes), app)?;
            Ok(Self(parse(&body.bytes, app.limits)?, body.into_lease()))
        };
        app.compute.run(work, read).await
    }
}

fn parse<T: JsonBody>(bytes: &[u8], limits: Limits) -> Result<T> {
    let json = &*decode(bytes)?;
    // Left to itself, serde would read an array as the fields in order.
    if !json.trim_start().starts_with('{') {
        check_syntax(json)?;
        return Err(Error::field(
            "",
            "the body is not a JSON object; send one, with the fields that /docs lists for this route",
        ));
    }
    if json.len() > MEASURED_BYTES {
        check_lengths(json, &T::limits(limits))?;
    }
    if let Some(value) = T::shortcut(json.as_bytes()) {
        return Ok(value);
    }
    serde_json::from_str(json).or_else(|_| {
        check_syntax(json)?;
        T::explain(json.as_bytes())?;
        read_with_pointer(json)
    })
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        let detail = format!("the body is not valid {}; send JSON in UTF-8", encoding.name());
        Error::new(Cause::InvalidJson, detail)
    })
}

fn check_syntax(json: &str) -> Result<()> {
    if json.trim().is_empty() {
        return Err(Error::new(Cause::InvalidJson, "the body is empty; send a JSON object"));
    }
    serde_json::from_str(json).map(|IgnoredAny| ()).map_err(|error| not_json(&error))
}

fn not_json(error: &serde_json::Error) -> Error {
    let detail =
        format!("the body is not JSON: {error}; send a JSON object, or a file to a /file route");
    Error::new(Cause::InvalidJson, detail)
}

fn most_items(json: &[u8]) -> usize {
    memchr::memchr_iter(b',', json).count() + 1
}

/// Refuses a long array before it is turned into values that are several times its size. What
/// cannot be measured is refused too, since the parser would fill its arrays before it saw why.
fn check_lengths(json: &str, limits: &[(&'static str, Limit)]) -> Result<()> {
    let most_items = most_items(json.as_bytes());
    if limits.iter().all(|(_, limit)| most_items <= limit.max) {
        return Ok(());
    }
    let mut reader = serde_json::Deserializer::from_str(json);
    reader.deserialize_map(Lengths(limits)).map_err(|error| not_json(&error))?
}

struct Lengths<'a>(&'a [(&'static str, Limit)]);

impl Lengths<'_> {
    fn check(&self, name: &str, value: &str) -> Result<()> {
        if value.starts_with('{') {
            let inside = |&(path, limit): &(&'static str, Limit)| {
                Some((path.strip_prefix(name)?.strip_prefix('/')?, limit))
            };
            return check_lengths(value, &self.0.iter().filter_map(inside).collect::<Vec<_>>());
        }
        let may_pass = |limit: &Limit| most_items(value.as_bytes()) > limit.max;
        match self.0.iter().find(|(path, limit)| *path == name && may_pass(limit)) {
            // A vector of a type without size holds nothing but its length. Anything but an array
            // stops the parser at once.
            Some((_, limit)) => limit.check(
                serde_json::from_str::<Vec<IgnoredAny>>(value).map_or(0, |items| items.len()),
            ),
            None => Ok(()),
        }
    }
}

impl<'de> Visitor<'de> for Lengths<'_> {
    type Value = Result<()>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let mut verdict = Ok(());
        while let Some((name, value)) = fields.next_entry::<String, &RawValue>()? {
            let check =
                |()| self.check(&name, value.get()).map_err(|error| error.at(format!("/{name}")));
            verdict = verdict.and_then(check);
        }
        Ok(verdict)
    }
}
