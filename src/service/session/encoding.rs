//! The encodings of what sessions store: JSON for checkpoints and summaries, and postcard for the
//! log and for receipts, where a depth takes one byte.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;

pub(super) const INFALLIBLE: &str = "plain data always serialises";

pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect(INFALLIBLE)
}

pub(super) fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(damaged)
}

pub(super) fn to_postcard(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect(INFALLIBLE)
}

/// Bytes after the value are ignored, as they are in every release.
pub(super) fn from_postcard<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(damaged)
}

/// Reads one value, and moves `bytes` past it.
pub(super) fn take_postcard<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    *bytes = rest;
    Ok(value)
}

pub(super) fn damaged(fault: impl std::fmt::Display) -> Error {
    let detail = format!("a stored record is damaged ({fault}); restore the store from a backup");
    Error::new(Cause::Internal, detail)
}

/// A [`KeyList`] for postcard, which needs a tag to tell integers from strings.
#[derive(Serialize, Deserialize)]
pub(super) enum SavedKeys {
    Integers(Vec<i64>),
    Texts(Vec<String>),
}

impl From<&KeyList> for SavedKeys {
    fn from(keys: &KeyList) -> Self {
        match keys {
            KeyList::Integers(values) => Self::Integers(values.clone()),
            KeyList::Texts(texts) => Self::Texts(texts.iter().map(String::from).collect()),
        }
    }
}

impl From<SavedKeys> for KeyList {
    fn from(keys: SavedKeys) -> Self {
        match keys {
            SavedKeys::Integers(values) => Self::Integers(values),
            SavedKeys::Texts(texts) => Self::Texts(texts.iter().map(String::as_str).collect()),
        }
    }
}
