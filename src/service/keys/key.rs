//! What the service does with a single key.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};

use crate::keys::{Key, KeyVisitor};

impl<'a> Key<'a> {
    /// The key as plain text, for a picture or a table to escape in its own way.
    pub fn label(self) -> Cow<'a, str> {
        match self {
            Self::Integer(value) => value.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }
}

/// A [`Key`] that owns its text, for a JSON field that holds one key and not a list.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum OwnedKey {
    Integer(i64),
    Text(Box<str>),
}

impl OwnedKey {
    pub fn key(&self) -> Key<'_> {
        match self {
            Self::Integer(value) => Key::Integer(*value),
            Self::Text(text) => Key::Text(text),
        }
    }
}

impl<'de> Deserialize<'de> for OwnedKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(KeyVisitor(|key: Key<'_>| match key {
            Key::Integer(value) => Ok(Self::Integer(value)),
            Key::Text(text) => Ok(Self::Text(text.into())),
        }))
    }
}
