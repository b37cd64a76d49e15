//! A call that changes a session, as it was sent.
//!
//! A call names keys, while a [`Change`] names ranks, which hold for one set of keys only. So a call
//! is resolved under the session's lock, and again if another replica changed the session first.

use std::io::{BufWriter, Write};

use super::change::Change;
use super::encoding::INFALLIBLE;
use super::idempotency::{Digest, json_digest};
use super::name::Name;
use super::reply_size::ReplyOptions;
use crate::error::Result;
use crate::keys::{Key, KeyList};
use crate::limits::{Deadline, Limits};
use crate::policy::Alpha;
use crate::service::input::{FileBounds, Overrides, ReadReport, read_keys, read_requests};
use crate::service::keys::{KeyEdit, KeySet};
use crate::service::work::{self, Work};

pub(crate) struct Call<'a> {
    pub action: Action<'a>,
    pub idempotency_key: Option<String>,
    pub reply: ReplyOptions,
}

pub(crate) enum Action<'a> {
    /// Serves a batch. A key that the session lacks is added first, or else is an error.
    Serve { requests: Requests<'a>, adds_unknown_keys: bool },
    /// Adds the keys that the session lacks, and removes those that it has.
    EditKeys { add: &'a KeyList, remove: &'a KeyList },
    /// Changes the settings that are given.
    Configure { alpha: Option<Alpha>, name: Option<Name> },
}

pub(crate) enum Requests<'a> {
    Listed(&'a KeyList),
    File(TraceFile<'a>),
}

pub(crate) struct TraceFile<'a> {
    pub bytes: &'a [u8],
    pub overrides: &'a Overrides,
    /// The overrides as the query spelt them, which every release does alike.
    pub override_pairs: Vec<(String, String)>,
    /// Roughly its size once it is decompressed, and the limit on that.
    pub likely_size: usize,
    pub max_size: usize,
}

/// A call, resolved against a session's keys.
pub(super) struct Resolved {
    pub change: Change,
    /// How the call's file was read, if it has one.
    pub read_report: Option<ReadReport>,
}

impl Action<'_> {
    /// An estimate for [`Self::resolve`].
    pub(super) fn work(&self, keys: &KeySet) -> Work {
        match self {
            Self::Serve { requests, adds_unknown_keys: false } => requests.work(),
            Self::Serve { requests, .. } => requests.work() + work::scan(keys.len()),
            Self::EditKeys { add, remove } => {
                work::sort(Some(add), add.len() + remove.len()) + work::scan(keys.len())
            }
            Self::Configure { .. } => 0,
        }
    }

    pub(super) fn resolve(
        &self,
        keys: &KeySet,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<Resolved> {
        let change = match self {
            Self::Serve { requests: Requests::File(file), adds_unknown_keys } => {
                return file.resolve(keys, *adds_unknown_keys, limits, deadline);
            }
            Self::Serve { requests: Requests::Listed(list), adds_unknown_keys } => {
                let change = if *adds_unknown_keys {
                    add_and_serve(keys, list, limits)
                } else {
                    keys.ranks(list).map(|requests| Change { requests, ..Change::default() })
                };
                change.map_err(|error| error.at("/keys"))?
            }
            Self::EditKeys { add, remove } => {
                let key_edit = KeyEdit::plan(keys, add, remove, limits.keys)?;
                Change { key_edit, ..Change::default() }
            }
            Self::Configure { alpha, name } => {
                Change { alpha: *alpha, name: name.clone(), ..Change::default() }
            }
        };
        Ok(Resolved { change, read_report: None })
    }

    /// A digest of what the call asks for, however its body was laid out. It is `None` for a batch,
    /// whose digest is [`digest_of_requests`].
    pub(super) fn digest(&self) -> Option<Digest> {
        match self {
            Self::Serve { .. } => None,
            Self::EditKeys { add, remove } => Some(json_digest(&("keys", add, remove))),
            Self::Configure { alpha, name } => {
                let alpha = alpha.map(Alpha::get);
                let name = name.as_ref().map(Name::as_str);
                Some(json_digest(&("settings", alpha, name)))
            }
        }
    }

    pub(super) fn file(&self) -> Option<&TraceFile<'_>> {
        match self {
            Self::Serve { requests: Requests::File(file), .. } => Some(file),
            _ => None,
        }
    }
}

impl Requests<'_> {
    fn work(&self) -> Work {
        match self {
            Self::Listed(list) => work::look_up(list),
            Self::File(file) => work::read_file(file.likely_size),
        }
    }
}

impl TraceFile<'_> {
    fn resolve(
        &self,
        keys: &KeySet,
        adds_unknown_keys: bool,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<Resolved> {
        if adds_unknown_keys {
            let (list, report) = self.read_keys(keys, limits, deadline)?;
            let change = add_and_serve(keys, &list, limits)?;
            return Ok(Resolved { change, read_report: Some(report) });
        }
        let bounds = self.bounds(limits, deadline);
        let (requests, report) = read_requests(self.bytes, keys, self.overrides, bounds)?;
        Ok(Resolved { change: Change { requests, ..Change::default() }, read_report: Some(report) })
    }

    /// The requested keys, whether or not they are among `keys`.
    pub(super) fn read_keys(
        &self,
        keys: &KeySet,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<(KeyList, ReadReport)> {
        read_keys(self.bytes, keys, self.overrides, self.bounds(limits, deadline))
    }

    fn bounds<'a>(&self, limits: Limits, deadline: Deadline<'a>) -> FileBounds<'a> {
        FileBounds { limits, bytes: self.max_size as u64, deadline }
    }

    /// A digest of the bytes and the overrides. How a file reads depends on the session's keys (a
    /// first line that is a key is no header), so a retry is recognised without reading it.
    pub(super) fn digest(&self) -> Digest {
        let mut pairs = self.override_pairs.clone();
        pairs.sort_unstable();
        json_digest(&(blake3::hash(self.bytes).as_bytes(), pairs))
    }
}

fn add_and_serve(keys: &KeySet, list: &KeyList, limits: Limits) -> Result<Change> {
    let key_edit = KeyEdit::plan_addition(keys, list, limits.keys)?;
    let requests = match &key_edit {
        Some(edit) => edit.ranks_after(keys, list),
        None => keys.ranks(list)?,
    };
    Ok(Change { key_edit, requests, ..Change::default() })
}

/// A digest of a batch's keys, which does not depend on the other keys of the session.
pub(super) fn digest_of_requests<'a>(requests: impl Iterator<Item = Key<'a>>) -> Digest {
    let mut hasher = blake3::Hasher::new_derive_key("abst requests");
    let mut buffered = BufWriter::new(&mut hasher);
    let mut write = |bytes: &[u8]| buffered.write_all(bytes).expect(INFALLIBLE);
    for key in requests {
        match key {
            Key::Integer(value) => write(&value.to_le_bytes()),
            Key::Text(text) => {
                // The sign keeps an empty string apart from the integer 0.
                write(&(!(text.len() as i64)).to_le_bytes());
                write(text.as_bytes());
            }
        }
    }
    drop(buffered);
    hasher.finalize().into()
}
