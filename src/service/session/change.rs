//! One atomic change to a session, and its record in the log.
//!
//! A record is postcard, and begins with a list of ranks. Usually those are the requests, and that
//! is all. A list of one impossible rank marks a longer record. An earlier release refuses a mark
//! that it does not know, as a request for no key, so it never misreads one.

use serde::{Deserialize, Serialize};

use super::encoding::{SavedKeys, damaged, from_postcard, take_postcard, to_postcard};
use super::name::Name;
use crate::error::Result;
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::policy::Alpha;
use crate::service::keys::{KeyEdit, KeySet};

/// Since format version 2: the added keys follow, and then the requests.
const MARK_ADDS_KEYS: &[Rank] = &[Rank::MAX];

/// Since format version 3: a [`SavedChange`] follows.
const MARK_ANY_CHANGE: &[Rank] = &[Rank::MAX - 1];

/// A change, checked against the keys that the session has before it. The requests come last.
#[derive(Default)]
pub(super) struct Change {
    pub key_edit: Option<KeyEdit>,
    pub alpha: Option<Alpha>,
    pub name: Option<Name>,
    /// Ranks among the keys after `key_edit`.
    pub requests: Vec<Rank>,
}

#[derive(Serialize, Deserialize)]
struct SavedChange {
    added: SavedKeys,
    removed: SavedKeys,
    alpha: Option<f64>,
    name: Option<String>,
    requests: Vec<Rank>,
}

impl Change {
    pub fn added_keys(&self) -> usize {
        self.key_edit.as_ref().map_or(0, |edit| edit.ranks().added().len())
    }

    pub fn removed_keys(&self) -> usize {
        self.key_edit.as_ref().map_or(0, |edit| edit.removed().len())
    }

    /// The record, in the oldest format that can hold it, so that replicas of an earlier release
    /// can go on serving the session.
    pub fn to_record(&self) -> Vec<u8> {
        if self.removed_keys() > 0 || self.alpha.is_some() || self.name.is_some() {
            return to_postcard(&(MARK_ANY_CHANGE, self.to_saved()));
        }
        match &self.key_edit {
            Some(edit) => {
                to_postcard(&(MARK_ADDS_KEYS, SavedKeys::from(&edit.added()), &self.requests))
            }
            None => to_postcard(&self.requests),
        }
    }

    fn to_saved(&self) -> SavedChange {
        let (added, removed) = match &self.key_edit {
            Some(edit) => (SavedKeys::from(&edit.added()), SavedKeys::from(edit.removed())),
            None => (no_keys(), no_keys()),
        };
        SavedChange {
            added,
            removed,
            alpha: self.alpha.map(Alpha::get),
            name: self.name.as_ref().map(|name| name.as_str().to_owned()),
            requests: self.requests.clone(),
        }
    }

    /// Reads a record for a session that has `keys`. It was accepted once, so no limit applies.
    pub fn from_record(mut record: &[u8], keys: &KeySet) -> Result<Self> {
        let first_list: Vec<Rank> = take_postcard(&mut record)?;
        let change = if first_list == MARK_ADDS_KEYS {
            let (added, requests) = from_postcard(record)?;
            let saved =
                SavedChange { added, removed: no_keys(), alpha: None, name: None, requests };
            Self::from_saved(saved, keys).map_err(damaged)?
        } else if first_list == MARK_ANY_CHANGE {
            Self::from_saved(from_postcard(record)?, keys).map_err(damaged)?
        } else {
            Self { requests: first_list, ..Self::default() }
        };
        let n = keys.len() + change.added_keys() - change.removed_keys();
        if change.requests.iter().any(|&rank| rank as usize >= n) {
            return Err(damaged("a request names no key"));
        }
        Ok(change)
    }

    fn from_saved(saved: SavedChange, keys: &KeySet) -> Result<Self> {
        let added = KeyList::from(saved.added);
        let removed = KeyList::from(saved.removed);
        Ok(Self {
            key_edit: KeyEdit::plan(keys, &added, &removed, Limits::NONE.keys)?,
            alpha: saved.alpha.map(Alpha::new).transpose()?,
            name: saved.name.map(Name::new).transpose()?,
            requests: saved.requests,
        })
    }

    /// Whether `record` holds more than requests. Applying it may then copy the whole session.
    pub fn is_marked(record: &[u8]) -> bool {
        [MARK_ADDS_KEYS, MARK_ANY_CHANGE].iter().any(|mark| record.starts_with(&to_postcard(mark)))
    }
}

fn no_keys() -> SavedKeys {
    SavedKeys::Integers(Vec::new())
}
