//! Deserialises structs from the `name=value` pairs of a query or a command line.
//!
//! `serde_urlencoded` only splits a query into pairs for us. Its own deserialiser is not enough: a
//! route reads several structs from one query, and the API accepts `True` for a boolean and
//! `alphas=2,16&alphas=64` for a list.

use serde::de::value::{SeqDeserializer, StrDeserializer};
use serde::de::{
    DeserializeOwned, DeserializeSeed, Error as _, IntoDeserializer, MapAccess, Visitor,
};
use serde::{Deserializer, forward_to_deserialize_any};

use super::fault::Fault;
use crate::error::{Cause, Error, Result, quote};

/// The parameters of one call. [`Self::take`] each struct in turn, and then [`Self::finish`].
pub(crate) struct Params {
    /// The pairs that no struct has taken yet.
    pairs: Vec<(String, String)>,
    /// The field names of all structs so far, including the one being read.
    fields: Vec<&'static str>,
    /// The index in `fields` of the next name to look for in `pairs`.
    next_field: usize,
}

impl Params {
    pub fn new(pairs: Vec<(String, String)>) -> Self {
        Self { pairs, fields: Vec::new(), next_field: 0 }
    }

    /// Reads a `T` from the pairs that are named after its fields, and removes those pairs.
    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T> {
        T::deserialize(&mut *self).map_err(|fault| match fault {
            Fault::MissingField(name) => {
                invalid(format!("the query parameter `{name}` is missing; add ?{name}=<value>"))
            }
            fault => invalid(fault.to_string()),
        })
    }

    /// Fails if a parameter is left that no struct has taken.
    pub fn finish(self) -> Result<()> {
        let Some((name, _)) = self.pairs.first() else { return Ok(()) };
        let known =
            if self.fields.is_empty() { "no parameters".into() } else { self.fields.join(", ") };
        let name = quote(name);
        Err(invalid(format!("the query parameter {name} is unknown; this route takes {known}")))
    }
}

/// An `invalid_query` error.
pub(crate) fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidQuery, detail)
}

/// Adapts an error about a JSON field for a value that came from the query: it loses its JSON
/// pointer, and becomes `invalid_query` unless it is about a limit.
pub(crate) fn in_query(error: Error) -> Error {
    match error.cause {
        Cause::LimitExceeded => Error::new(error.cause, error.detail),
        _ => invalid(error.detail),
    }
}

impl<'de> Deserializer<'de> for &mut Params {
    type Error = Fault;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.fields.extend(fields);
        visitor.visit_map(self)
    }

    /// Reached for `()`, which stands for a struct without parameters.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

/// Yields each field of the current struct that has a parameter.
impl<'de> MapAccess<'de> for Params {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        while let Some(&name) = self.fields.get(self.next_field) {
            self.next_field += 1;
            if self.pairs.iter().any(|(key, _)| key == name) {
                return seed.deserialize(StrDeserializer::new(name)).map(Some);
            }
        }
        Ok(None)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let name = self.fields[self.next_field - 1];
        let given = self.pairs.extract_if(.., |(key, _)| key == name);
        let values: Vec<String> = given.map(|(_, value)| value).collect();
        let text = values.join(",");
        let value = Text { text: &text, is_repeated: values.len() > 1 };
        seed.deserialize(value).map_err(|fault| match fault {
            Fault::Mismatch { found, expected } => {
                Fault::custom(format!("`{name}` has the value {found}; expected {expected}"))
            }
            fault => Fault::custom(format!("`{name}` is {}; {fault}", quote(&text))),
        })
    }
}

/// A parameter's value. The values of a repeated parameter are joined by commas.
#[derive(Clone, Copy)]
struct Text<'a> {
    text: &'a str,
    is_repeated: bool,
}

impl<'a> Text<'a> {
    /// Parses a single value. Only lists, which do not come through here, may be repeated.
    fn parse<T>(self, expected: &str, parse: impl Fn(&'a str) -> Option<T>) -> Result<T, Fault> {
        if self.is_repeated {
            return Err(Fault::custom("it is given twice; give it once"));
        }
        parse(self.text)
            .ok_or_else(|| Fault::Mismatch { found: quote(self.text), expected: expected.into() })
    }
}

impl IntoDeserializer<'_, Fault> for Text<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Text<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_str(self.parse("text", Some)?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let boolean = |text: &str| text.to_ascii_lowercase().parse().ok();
        visitor.visit_bool(self.parse("true or false", boolean)?)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_u32(self.parse("a non-negative integer", |text| text.parse().ok())?)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_u64(self.parse("a non-negative integer", |text| text.parse().ok())?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let number =
            |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0);
        visitor.visit_f64(self.parse("a finite, non-negative number", number)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let items = self.text.split(',').map(|item| Text { text: item.trim(), is_repeated: false });
        visitor.visit_seq(SeqDeserializer::new(items))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_enum(StrDeserializer::new(self.parse("a name", Some)?))
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 f32 char str string bytes byte_buf unit unit_struct newtype_struct
        tuple tuple_struct map struct identifier ignored_any
    }
}
