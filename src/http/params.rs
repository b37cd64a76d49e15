//! What a request says outside its body: the query, the session's id and the idempotency key.

use std::str::FromStr;

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as ValueError, StrDeserializer};
use utoipa::IntoParams;
use uuid::Uuid;

use crate::draw::Format;
use crate::error::{Cause, Error, Result, quote};
use crate::input::Overrides;

/// The parameters that no group has taken yet.
pub(super) struct Params {
    pairs: Vec<(String, String)>,
    known: Vec<&'static str>,
}

/// A group of query parameters. Routes combine groups as tuples.
pub(super) trait Group: Sized {
    fn take(params: &mut Params) -> Result<Self>;
}

impl Group for () {
    fn take(_: &mut Params) -> Result<Self> {
        Ok(())
    }
}

impl<A: Group, B: Group> Group for (A, B) {
    fn take(params: &mut Params) -> Result<Self> {
        Ok((A::take(params)?, B::take(params)?))
    }
}

/// Turns a value into `T`, or says what was expected.
type Parser<T> = fn(&str) -> Result<T, String>;

#[expect(clippy::unnecessary_wraps, reason = "it is a `Parser`")]
pub(super) fn text(value: &str) -> Result<String, String> {
    Ok(value.into())
}

pub(super) fn flag(value: &str) -> Result<bool, String> {
    value.to_ascii_lowercase().parse().map_err(|_| "expected true or false".into())
}

pub(super) fn whole<T: FromStr>(value: &str) -> Result<T, String> {
    value.parse().map_err(|_| "expected a whole number from 0".into())
}

pub(super) fn number(value: &str) -> Result<f64, String> {
    let number = value.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or_else(|| "expected a finite number from 0".into())
}

pub(super) fn id(value: &str) -> Result<Uuid, String> {
    value.parse().map_err(|_| "expected a session's id, which is a UUID".into())
}

/// One of the names of an enum.
pub(crate) fn choice<T: DeserializeOwned>(value: &str) -> Result<T, String> {
    T::deserialize(StrDeserializer::<ValueError>::new(value)).map_err(|error| {
        let message = error.to_string();
        format!(
            "expected {}",
            message.rsplit_once(", expected ").map_or("another", |(_, names)| names)
        )
    })
}

impl Params {
    pub fn one<T>(&mut self, name: &'static str, parse: Parser<T>) -> Result<Option<T>> {
        let mut values = self.values(name);
        match (values.next(), values.next()) {
            (Some(_), Some(_)) => Err(invalid(format!("`{name}` is given twice; give it once"))),
            (value, _) => value.map(|value| parsed(name, &value, parse)).transpose(),
        }
    }

    /// Values separated by commas, or in a parameter that is repeated.
    pub fn list<T>(&mut self, name: &'static str, parse: Parser<T>) -> Result<Option<Vec<T>>> {
        let values: Vec<String> = self.values(name).collect();
        let items = values.iter().flat_map(|value| value.split(','));
        let items =
            items.map(|item| parsed(name, item.trim(), parse)).collect::<Result<Vec<T>>>()?;
        Ok((!items.is_empty()).then_some(items))
    }

    fn values(&mut self, name: &'static str) -> impl Iterator<Item = String> {
        self.known.push(name);
        self.pairs.extract_if(.., move |(key, _)| key == name).map(|(_, value)| value)
    }
}

fn parsed<T>(name: &str, value: &str, parse: Parser<T>) -> Result<T> {
    parse(value).map_err(|expected| invalid(format!("`{name}` is {}; {expected}", quote(value))))
}

pub(super) fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidQuery, detail)
}

/// The whole query. A parameter that the route does not know is refused, as a field would be.
pub(super) struct Query<T>(pub T);

impl<T: Group, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let pairs = serde_urlencoded::from_str(parts.uri.query().unwrap_or_default());
        let mut params = Params { pairs: pairs.unwrap_or_default(), known: Vec::new() };
        let group = T::take(&mut params)?;
        let Some((name, _)) = params.pairs.first() else { return Ok(Self(group)) };
        let known = if params.known.is_empty() { "none".into() } else { params.known.join(", ") };
        Err(invalid(format!(
            "the query parameter {} is unknown; this route takes {known}",
            quote(name)
        )))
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
        let given = Path::<String>::from_request_parts(parts, state).await.map(|path| path.0);
        let given = given.unwrap_or_else(|_| char::REPLACEMENT_CHARACTER.into());
        let invalid = |expected| {
            Error::new(Cause::InvalidId, format!("the id is {}; {expected}", quote(&given)))
        };
        id(&given).map(|id| Self { id }).map_err(invalid)
    }
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub(super) struct RetryKey {
    /// Makes a retry safe: 1 to 255 printable ASCII characters, quoted or bare. A repeat applies
    /// nothing and gets the first reply. Keys are kept for 24 hours by default.
    #[param(rename = "Idempotency-Key", min_length = 1, nullable = false)]
    pub key: Option<String>,
}

impl<S: Sync> FromRequestParts<S> for RetryKey {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let mut values = parts.headers.get_all("idempotency-key").iter();
        let Some(value) = values.next() else { return Ok(Self { key: None }) };
        let value = value.to_str().unwrap_or_default();
        // A quoted key is escaped as a JSON string is.
        let key = serde_json::from_str(value).unwrap_or_else(|_| value.to_owned());
        let is_printable = key.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        if is_printable && (1..=255).contains(&key.len()) && values.next().is_none() {
            return Ok(Self { key: Some(key) });
        }
        let detail =
            "Idempotency-Key is not one key of 1 to 255 printable ASCII characters; use a UUID";
        Err(Error::new(Cause::InvalidHeader, detail))
    }
}

/// [`Overrides`], as the spec describes them.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "only the spec reads it")]
pub(super) struct FileOptions {
    /// The column of the keys: its name, or its number from 1.
    key_column: Option<String>,
    /// `comma`, `semicolon`, `tab`, `space`, `none`, or a punctuation mark.
    delimiter: Option<String>,
    /// Whether the first row names the columns.
    header: Option<bool>,
    /// The encoding, such as `utf-8`, `utf-16le` or `windows-1252`.
    encoding: Option<String>,
    /// How keys are read: `integer` or `string`.
    key_type: Option<String>,
}

/// The [`Overrides`] that only a distribution has.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "only the spec reads it")]
pub(super) struct WeightOptions {
    /// The column of the weights: its name, or its number from 1.
    weight_column: Option<String>,
    /// The decimal mark of weights: `point` or `comma`.
    decimal: Option<String>,
}

impl Group for Overrides {
    fn take(params: &mut Params) -> Result<Self> {
        Ok(Self {
            key_column: params.one("key_column", text)?,
            weight_column: params.one("weight_column", text)?,
            delimiter: params.one("delimiter", text)?,
            header: params.one("header", flag)?,
            encoding: params.one("encoding", text)?,
            decimal: params.one("decimal", text)?,
            key_type: params.one("key_type", text)?,
        })
    }
}

#[derive(Clone, Copy, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct DrawOptions {
    /// The kind of picture; `svg` if absent.
    #[param(required = false)]
    pub format: Format,
    /// Deeper parts are folded into markers. If absent, a large tree is cut to stay legible.
    pub max_depth: Option<u32>,
}

impl Group for DrawOptions {
    fn take(params: &mut Params) -> Result<Self> {
        let format = params.one("format", choice)?.unwrap_or_default();
        Ok(Self { format, max_depth: params.one("max_depth", whole)? })
    }
}
