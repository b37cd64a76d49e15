//! One key, and how it is read from JSON.

use std::fmt;

use serde::de::{self, DeserializeSeed, Visitor};
use serde::{Deserializer, Serialize};

use crate::error::quote;

/// A 64-bit signed integer or a string; one kind per tree. Integers are ordered by value, and
/// strings by code point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
pub(crate) enum Key<'a> {
    Integer(i64),
    Text(&'a str),
}

/// For messages: a string is quoted, so `"7"` and `7` differ.
impl fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(f),
            Self::Text(text) => f.write_str(&quote(text)),
        }
    }
}

/// The integer that a float such as `10.0` stands for, if there is no doubt about it.
pub(crate) fn integer_of_float(value: f64) -> Option<i64> {
    /// From 2^53 on, parsing may have rounded the number that was typed to a neighbouring integer.
    const FIRST_AMBIGUOUS: f64 = (1u64 << 53) as f64;

    (value.fract() == 0.0 && value.abs() < FIRST_AMBIGUOUS).then_some(value as i64)
}

/// Deserializes one key and passes it to a callback, which saves allocating each string key.
pub(crate) struct KeyVisitor<F>(pub F);

impl<'de, T, F: FnOnce(Key<'_>) -> Result<T, String>> DeserializeSeed<'de> for KeyVisitor<F> {
    type Value = T;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<T, F: FnOnce(Key<'_>) -> Result<T, String>> Visitor<'_> for KeyVisitor<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key: a 64-bit signed integer or a string")
    }

    #[inline]
    fn visit_i64<E: de::Error>(self, value: i64) -> Result<T, E> {
        self.0(Key::Integer(value)).map_err(E::custom)
    }

    #[inline]
    fn visit_u64<E: de::Error>(self, value: u64) -> Result<T, E> {
        match i64::try_from(value) {
            Ok(value) => self.visit_i64(value),
            Err(_) => Err(E::invalid_value(de::Unexpected::Unsigned(value), &self)),
        }
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<T, E> {
        match integer_of_float(value) {
            Some(value) => self.visit_i64(value),
            None => Err(E::invalid_value(de::Unexpected::Float(value), &self)),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.0(Key::Text(text)).map_err(E::custom)
    }
}
