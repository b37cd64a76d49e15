//! The stored form of a call's receipt.
//!
//! Each format version appends a part, and every release ignores the parts that it does not know.
//! So during an upgrade, a replica of an earlier release still recognises a retry.
//!
//! | part | since | holds |
//! |---|---|---|
//! | 32 bytes | 1 | a digest of the requests' ranks |
//! | [`PartV1`] | 1 | the result, in ranks |
//! | [`PartV2`] | 2 | how many keys the session had gained, which tells what those ranks stand for |
//! | [`PartV3`] | 3 | digests of what was sent, and the keys that the result names |
//!
//! With the third part, a receipt needs nothing from the session, whose keys may since have gone.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::encoding::{INFALLIBLE, SavedKeys, damaged, from_json, take_postcard, to_json};
use super::idempotency::Digest;
use super::keys::SessionKeys;
use super::outcome::Outcome;
use crate::error::Result;
use crate::keys::Rank;
use crate::policy::{Alpha, Rebuild, SavedTally, Tally};
use crate::service::keys::KeySet;
use crate::tree::Tree;

/// What a call is recognised by when it comes again.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    /// Of what it asked for: the requested keys, the keys to add and remove, or the settings.
    pub content: Digest,
    /// Of its file, as it was sent.
    pub file: Option<Digest>,
}

#[expect(clippy::large_enum_variant, reason = "a call has one, for a moment")]
pub(super) enum ParsedReceipt {
    SelfContained {
        fingerprint: Fingerprint,
        outcome: Outcome,
    },
    /// Written before format version 3.
    InRanks(RankReceipt),
}

/// A receipt that can be read only beside the keys that the session had at the time.
pub(super) struct RankReceipt {
    pub digest_of_ranks: Digest,
    v1: PartV1<'static>,
    v2: PartV2,
}

#[derive(Serialize, Deserialize)]
struct PartV1<'a> {
    version: u64,
    tally: SavedTally,
    depths: Cow<'a, [u32]>,
    rebuilds: Vec<SavedRebuild>,
    rebuild_count: u64,
    /// Each as the depths of all keys.
    trees: Vec<Cow<'a, [u32]>>,
}

#[derive(Serialize, Deserialize)]
struct SavedRebuild {
    index: usize,
    rank: Rank,
    /// The key's p and q.
    fired: Option<(f64, f64)>,
    changed: bool,
}

#[derive(Serialize, Deserialize)]
struct PartV2 {
    tree_changed: bool,
    added_keys: usize,
    /// The keys that the session had gained since its creation, this call's included.
    added_so_far: usize,
}

#[derive(Serialize, Deserialize)]
struct PartV3 {
    fingerprint: Fingerprint,
    adjustment_cost: f64,
    n: usize,
    removed_keys: usize,
    /// The keys of [`PartV1::named_ranks`].
    keys: SavedKeys,
    read_report: Option<String>,
    summary: Option<String>,
}

/// What a receipt holds besides the [`Outcome`].
pub(super) struct ReceiptHeader {
    pub fingerprint: Fingerprint,
    pub tally: Tally,
    /// These two are read only by earlier releases.
    pub digest_of_ranks: Digest,
    pub added_so_far: usize,
}

pub(super) fn encode(header: &ReceiptHeader, outcome: &Outcome) -> Vec<u8> {
    let v1 = PartV1 {
        version: outcome.version,
        tally: header.tally.into(),
        depths: Cow::Borrowed(&outcome.depths),
        rebuilds: outcome.rebuilds.iter().map(SavedRebuild::from).collect(),
        rebuild_count: outcome.rebuild_count,
        trees: outcome.trees.iter().map(|tree| tree.depths().into()).collect(),
    };
    let v2 = PartV2 {
        tree_changed: outcome.tree_changed,
        added_keys: outcome.added_keys,
        added_so_far: header.added_so_far,
    };
    let v3 = PartV3 {
        fingerprint: header.fingerprint,
        adjustment_cost: outcome.totals.adjustment_cost,
        n: outcome.n,
        removed_keys: outcome.removed_keys,
        keys: SavedKeys::from(&outcome.keys.select(&v1.named_ranks())),
        read_report: outcome.read_report.as_ref().map(|json| json.get().to_owned()),
        summary: outcome.summary.as_ref().map(to_json),
    };
    postcard::to_extend(&(v1, v2, v3), header.digest_of_ranks.to_vec()).expect(INFALLIBLE)
}

pub(super) fn decode(mut bytes: &[u8]) -> Result<ParsedReceipt> {
    let digest_of_ranks: Digest = take_postcard(&mut bytes)?;
    let mut v1: PartV1 = take_postcard(&mut bytes)?;
    let v2 = if bytes.is_empty() { v1.implied_v2() } else { take_postcard(&mut bytes)? };
    if bytes.is_empty() {
        return Ok(ParsedReceipt::InRanks(RankReceipt { digest_of_ranks, v1, v2 }));
    }
    let v3: PartV3 = take_postcard(&mut bytes)?;

    // Only the named keys were kept, so each rank becomes a position among them.
    let named_ranks = v1.named_ranks();
    for rebuild in &mut v1.rebuilds {
        rebuild.rank = named_ranks.partition_point(|&rank| rank < rebuild.rank) as Rank;
    }
    let keys = KeySet::of_sorted(v3.keys.into());
    if keys.len() != named_ranks.len() {
        return Err(damaged("a receipt lacks keys"));
    }
    let read_report = v3.read_report.map(RawValue::from_string).transpose().map_err(damaged)?;
    let outcome = Outcome {
        n: v3.n,
        removed_keys: v3.removed_keys,
        read_report,
        summary: v3.summary.map(|json| from_json(json.as_bytes())).transpose()?,
        ..v1.into_outcome(&v2, keys, v3.adjustment_cost)?
    };
    Ok(ParsedReceipt::SelfContained { fingerprint: v3.fingerprint, outcome })
}

impl RankReceipt {
    pub fn version(&self) -> u64 {
        self.v1.version
    }

    /// How many keys the session had gained before the call.
    pub fn added_before(&self) -> usize {
        self.v2.added_so_far.saturating_sub(self.v2.added_keys)
    }

    /// How many keys the session had gained after the call.
    pub fn added_after(&self) -> usize {
        self.v2.added_so_far
    }

    /// `keys` and `alpha` are the session's after the call.
    pub fn into_outcome(self, keys: KeySet, alpha: Alpha) -> Result<Outcome> {
        let adjustment_cost = Tally::from(self.v1.tally).priced(alpha).adjustment_cost;
        self.v1.into_outcome(&self.v2, keys, adjustment_cost)
    }
}

impl PartV1<'_> {
    /// The ranks whose keys a reply needs, in order: all of them if it lists trees.
    fn named_ranks(&self) -> Vec<Rank> {
        if let Some(tree) = self.trees.first() {
            return (0..tree.len() as Rank).collect();
        }
        let mut ranks: Vec<Rank> = self.rebuilds.iter().map(|rebuild| rebuild.rank).collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }

    /// What a receipt without a second part means. Rebuilds that are not listed count as changes.
    fn implied_v2(&self) -> PartV2 {
        let is_truncated = self.rebuild_count > self.rebuilds.len() as u64;
        let tree_changed = is_truncated || self.rebuilds.iter().any(|rebuild| rebuild.changed);
        PartV2 { tree_changed, added_keys: 0, added_so_far: 0 }
    }

    fn into_outcome(self, v2: &PartV2, keys: KeySet, adjustment_cost: f64) -> Result<Outcome> {
        let to_tree = |depths: Cow<[u32]>| {
            Tree::checked(depths.into_owned()).ok_or_else(|| damaged("a receipt holds no tree"))
        };
        Ok(Outcome {
            version: self.version,
            totals: Tally::from(self.tally).with_adjustment_cost(adjustment_cost),
            n: keys.len(),
            added_keys: v2.added_keys,
            removed_keys: 0,
            depths: self.depths.into_owned(),
            rebuilds: self.rebuilds.into_iter().map(Rebuild::from).collect(),
            rebuild_count: self.rebuild_count,
            trees: self.trees.into_iter().map(to_tree).collect::<Result<_>>()?,
            keys: SessionKeys::of_receipt(keys),
            tree_changed: v2.tree_changed,
            read_report: None,
            summary: None,
        })
    }
}

impl From<&Rebuild> for SavedRebuild {
    fn from(&Rebuild { index, rank, fired, changed }: &Rebuild) -> Self {
        Self { index, rank, fired, changed }
    }
}

impl From<SavedRebuild> for Rebuild {
    fn from(SavedRebuild { index, rank, fired, changed }: SavedRebuild) -> Self {
        Self { index, rank, fired, changed }
    }
}
