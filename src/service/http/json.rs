//! The extractor for JSON bodies. Unlike axum's, it ignores `Content-Type`, charges the memory
//! budget, and reports the field at fault.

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

/// A larger body has the lengths of its arrays checked before it is parsed. A smaller one cannot
/// take much memory, so the ordinary validation after parsing is early enough.
const PRECHECK_BYTES: usize = 1 << 20;

/// The body of a JSON route.
pub(super) trait JsonBody: DeserializeOwned + Send {
    /// The estimated memory for each array item, for as long as the call waits or runs.
    const ITEM_BYTES: usize = 32;

    /// The limits on the lengths of its arrays, each with a path such as `keys` or `state/recent`.
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)>;

    /// An optional fast path for a common form of the body. `None` falls back to `serde_json`.
    fn shortcut(_json: &[u8]) -> Option<Self> {
        None
    }

    /// Called for well-formed JSON that failed to deserialise. An error returned here replaces the
    /// generic one, which is used after `Ok`.
    fn explain(_json: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// A parsed body, and its charge to the memory budget. A handler must bind the second field to a
/// name such as `_memory`, so that the charge lasts until the handler returns.
pub(super) struct Json<T>(pub T, pub Option<Lease>);

impl<T: JsonBody> FromRequest<App> for Json<T> {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let mut body = Body::from_request(request, app).await?;
        let work = work::parse_json(body.bytes.len());
        let read = || {
            let parsed_bytes = T::ITEM_BYTES * max_items(&body.bytes);
            body.reserve(body.bytes.len() + parsed_bytes, app)?;
            let value = parse(&body.bytes, app.limits)?;
            Ok(Self(value, body.into_lease()))
        };
        app.compute.run(work, read).await
    }
}

fn parse<T: JsonBody>(bytes: &[u8], limits: Limits) -> Result<T> {
    let json = &*decode(bytes)?;
    // Serde would accept an array too, and take its items for the struct's fields in order.
    if !json.trim_start().starts_with('{') {
        check_syntax(json)?;
        let detail = "the body must be a JSON object; see /docs for the fields of this route";
        return Err(Error::field("", detail));
    }
    if json.len() > PRECHECK_BYTES {
        check_lengths(json, &T::limits(limits))?;
    }
    if let Some(value) = T::shortcut(json.as_bytes()) {
        return Ok(value);
    }
    if let Ok(value) = serde_json::from_str(json) {
        return Ok(value);
    }
    // The body is wrong. Read it again, more slowly, to find the most helpful error.
    check_syntax(json)?;
    T::explain(json.as_bytes())?;
    read_with_pointer(json)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    // JSON starts with an ASCII character, so without a mark, a zero byte in it reveals UTF-16.
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[bom_length..]).ok_or_else(
        || {
            let detail = format!("the body is not valid {}; send JSON in UTF-8", encoding.name());
            Error::new(Cause::InvalidJson, detail)
        },
    )
}

fn check_syntax(json: &str) -> Result<()> {
    if json.trim().is_empty() {
        return Err(Error::new(Cause::InvalidJson, "the body is empty; send a JSON object"));
    }
    serde_json::from_str(json).map(|IgnoredAny| ()).map_err(|error| not_json(&error))
}

fn not_json(error: &serde_json::Error) -> Error {
    let detail = format!(
        "the body is not valid JSON: {error}; send a JSON object, or use a /file route for a file"
    );
    Error::new(Cause::InvalidJson, detail)
}

/// A cheap upper bound on the length of any array in `json`: its number of commas, plus one.
fn max_items(json: &[u8]) -> usize {
    memchr::memchr_iter(b',', json).count() + 1
}

/// Checks the lengths of the arrays in the object `json`, without allocating their items. Parsed,
/// an overlong array would take several times the memory of its text before it could be refused.
///
/// A syntax error is reported here as well, since the parser would fill its arrays before it
/// reached that error.
fn check_lengths(json: &str, limits: &[(&'static str, Limit)]) -> Result<()> {
    let max_items = max_items(json.as_bytes());
    if limits.iter().all(|(_, limit)| max_items <= limit.max) {
        return Ok(());
    }
    let mut parser = serde_json::Deserializer::from_str(json);
    match parser.deserialize_map(LengthChecker { limits }) {
        Ok(None) => Ok(()),
        Ok(Some(too_long)) => Err(too_long),
        Err(syntax_error) => Err(not_json(&syntax_error)),
    }
}

/// Visits an object's fields, and yields the error for the first array that is too long, if any.
struct LengthChecker<'a> {
    /// Paths are relative to the object being visited.
    limits: &'a [(&'static str, Limit)],
}

impl LengthChecker<'_> {
    fn check_field(&self, name: &str, value: &str) -> Result<()> {
        if value.starts_with('{') {
            return check_lengths(value, &self.limits_inside(name));
        }
        let Some((_, limit)) = self.limits.iter().find(|(path, _)| *path == name) else {
            return Ok(());
        };
        if max_items(value.as_bytes()) <= limit.max {
            return Ok(());
        }
        // `IgnoredAny` has size zero, so this counts without allocating. A value that is not an
        // array passes here, and the real parser rejects it at its first byte.
        let length = serde_json::from_str::<Vec<IgnoredAny>>(value).map_or(0, |items| items.len());
        limit.check(length)
    }

    /// The limits within the field `name`. Inside `state`, the path `state/recent` is `recent`.
    fn limits_inside(&self, name: &str) -> Vec<(&'static str, Limit)> {
        let mut inside = Vec::new();
        for &(path, limit) in self.limits {
            if let Some((field, rest)) = path.split_once('/')
                && field == name
            {
                inside.push((rest, limit));
            }
        }
        inside
    }
}

impl<'de> Visitor<'de> for LengthChecker<'_> {
    type Value = Option<Error>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let mut first_error = None;
        // Serde requires that the whole object is consumed, even after an error is found.
        while let Some((name, value)) = fields.next_entry::<String, &RawValue>()? {
            if first_error.is_none()
                && let Err(error) = self.check_field(&name, value.get())
            {
                first_error = Some(error.at(format!("/{name}")));
            }
        }
        Ok(first_error)
    }
}
