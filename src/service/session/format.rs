//! The bytes that a session leaves in a store. Changing any of them takes a new store format, so
//! these types serve nothing else. A checkpoint is a snapshot, whose types are in `policy/saved.rs`.

use std::borrow::Cow;
use std::io::BufWriter;
use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::policy::{LiveTree, PolicyKind, Rebuild, RuleOptions, SavedTally, Tally, Totals};
use crate::tree::Tree;

const INFALLIBLE: &str = "plain data always serialises";

/// Checkpoints and summaries are JSON.
pub(super) fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect(INFALLIBLE)
}

pub(super) fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(damaged)
}

/// Batches and receipts are postcard, where a depth takes one byte.
pub(super) fn to_postcard(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect(INFALLIBLE)
}

pub(super) fn from_postcard<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(damaged)
}

/// The digest of a history, from that of the records before `record`.
pub(super) fn chain(before: u64, record: &[u8]) -> u64 {
    let hash = blake3::Hasher::new().update(&before.to_le_bytes()).update(record).finalize();
    u64::from_le_bytes(std::array::from_fn(|at| hash.as_bytes()[at]))
}

pub(super) fn damaged(fault: impl std::fmt::Display) -> Error {
    let detail = format!("a stored record is damaged ({fault}); restore the store from a backup");
    Error::new(Cause::Internal, detail)
}

/// The digest of what an idempotency key was sent with. It is of the parsed `request`, so a retry
/// may be laid out in another way.
pub(super) fn request_digest(request: &impl Serialize) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new();
    serde_json::to_writer(BufWriter::new(&mut hasher), request).expect(INFALLIBLE);
    hasher.finalize().into()
}

/// A logged batch is its requests. One that adds keys starts with this list in their place, which
/// the first release refuses rather than misreads, and goes on with the keys and the requests.
const ADDS_KEYS: &[Rank] = &[Rank::MAX];

#[derive(Serialize, Deserialize)]
enum SavedKeys {
    Integers(Vec<i64>),
    Texts(Vec<String>),
}

pub(super) fn batch_to_bytes(added: Option<KeyList>, requests: &[Rank]) -> Vec<u8> {
    let keys = match added {
        None => return to_postcard(&requests),
        Some(KeyList::Integers(values)) => SavedKeys::Integers(values),
        Some(KeyList::Texts(texts)) => SavedKeys::Texts(texts.iter().map(String::from).collect()),
    };
    to_postcard(&(ADDS_KEYS, keys, requests))
}

pub(super) fn batch_from_bytes(bytes: &[u8]) -> Result<(Option<KeyList>, Vec<Rank>)> {
    let (first, rest): (Vec<Rank>, _) = postcard::take_from_bytes(bytes).map_err(damaged)?;
    if first != ADDS_KEYS {
        return Ok((None, first));
    }
    let (keys, requests) = from_postcard(rest)?;
    let keys = match keys {
        SavedKeys::Integers(values) => KeyList::Integers(values),
        SavedKeys::Texts(texts) => KeyList::Texts(texts.iter().map(String::as_str).collect()),
    };
    Ok((Some(keys), requests))
}

pub(super) fn adds_keys(record: &[u8]) -> bool {
    record.starts_with(&to_postcard(&ADDS_KEYS))
}

/// What a session shows of itself. The store keeps it, so that a listing loads nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub id: Uuid,
    pub n: usize,
    pub alpha: f64,
    #[serde(flatten)]
    pub options: RuleOptions,
    pub policy: PolicyKind,
    pub created_at: String,
    totals: SavedTotals,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct SavedTotals {
    requests: u64,
    access_cost: u64,
    rebuilds: u64,
    reconfigurations: u64,
    adjustment_cost: f64,
    total_cost: f64,
}

impl Summary {
    /// The id is a version 7 UUID, which holds the time of creation.
    pub(super) fn new(id: Uuid, live: &LiveTree) -> Self {
        let setup = live.setup();
        let Totals {
            requests,
            access_cost,
            rebuilds,
            reconfigurations,
            adjustment_cost,
            total_cost,
            ..
        } = live.totals();
        let totals = SavedTotals {
            requests,
            access_cost,
            rebuilds,
            reconfigurations,
            adjustment_cost,
            total_cost,
        };
        let created = id.get_timestamp().map_or(SystemTime::UNIX_EPOCH, SystemTime::from);
        let created_at = humantime::format_rfc3339_millis(created).to_string();
        Self {
            id,
            n: live.n(),
            alpha: setup.alpha.get(),
            options: setup.options(),
            policy: setup.policy,
            created_at,
            totals,
        }
    }

    pub fn totals(&self) -> Totals {
        let SavedTotals {
            requests,
            access_cost,
            rebuilds,
            reconfigurations,
            adjustment_cost,
            total_cost,
        } = self.totals;
        Totals { requests, access_cost, rebuilds, reconfigurations, adjustment_cost, total_cost }
    }
}

/// What a batch did. Its receipt keeps this for retries.
#[derive(Debug)]
pub(crate) struct BatchResult {
    pub(super) version: u64,
    pub(super) tally: Tally,
    pub depths: Vec<u32>,
    /// The first rebuilds, of `rebuild_count`.
    pub rebuilds: Vec<Rebuild>,
    pub rebuild_count: u64,
    /// The trees after the first rebuilds.
    pub trees: Vec<Tree>,
    /// Whether the batch changed the tree.
    pub changed: bool,
    pub added_keys: usize,
    /// The keys that the session had gained by then, which tells what the ranks here stand for.
    pub(super) added_so_far: usize,
}

/// A rebuild's index, key, p and q, and whether it changed the tree.
type SavedRebuild = (usize, Rank, Option<(f64, f64)>, bool);

/// A batch's receipt in version 1.
#[derive(Serialize, Deserialize)]
struct SavedResult<'a> {
    version: u64,
    tally: SavedTally,
    depths: Cow<'a, [u32]>,
    rebuilds: Vec<SavedRebuild>,
    rebuild_count: u64,
    trees: Vec<Cow<'a, [u32]>>,
}

/// What version 2 appends to a receipt, where the rest does not tell it.
#[derive(PartialEq, Serialize, Deserialize)]
struct Appendix {
    changed: bool,
    added_keys: usize,
    added_so_far: usize,
}

impl SavedResult<'_> {
    /// What a receipt without an appendix means. Rebuilds that are not listed count as changes.
    fn implied(&self) -> Appendix {
        let is_cut = self.rebuild_count > self.rebuilds.len() as u64;
        let changed = is_cut || self.rebuilds.iter().any(|rebuild| rebuild.3);
        Appendix { changed, added_keys: 0, added_so_far: 0 }
    }
}

impl BatchResult {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let save = |event: &Rebuild| (event.index, event.rank, event.fired, event.changed);
        let saved = SavedResult {
            version: self.version,
            tally: self.tally.into(),
            depths: Cow::Borrowed(&self.depths),
            rebuilds: self.rebuilds.iter().map(save).collect(),
            rebuild_count: self.rebuild_count,
            trees: self.trees.iter().map(|tree| tree.depths().into()).collect(),
        };
        let Self { changed, added_keys, added_so_far, .. } = *self;
        let appendix = Appendix { changed, added_keys, added_so_far };
        if appendix == saved.implied() {
            to_postcard(&saved)
        } else {
            to_postcard(&(saved, appendix))
        }
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (saved, rest): (SavedResult, _) = postcard::take_from_bytes(bytes).map_err(damaged)?;
        let Appendix { changed, added_keys, added_so_far } =
            if rest.is_empty() { saved.implied() } else { from_postcard(rest)? };
        let load = |(index, rank, fired, changed)| Rebuild { index, rank, fired, changed };
        let trees = saved.trees.into_iter().map(|depths| Tree::checked(depths.into()));
        Ok(Self {
            version: saved.version,
            tally: saved.tally.into(),
            depths: saved.depths.into(),
            rebuilds: saved.rebuilds.into_iter().map(load).collect(),
            rebuild_count: saved.rebuild_count,
            trees: trees.collect::<Option<_>>().ok_or_else(|| damaged("not a tree"))?,
            changed,
            added_keys,
            added_so_far,
        })
    }
}
