//! The snapshot format: a live tree as JSON. Exports, a store's checkpoints and the library's
//! saved trees are all in it, so a change to these types takes a new version.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use super::cost::MOST_COST;
use super::cost::Tally;
use super::cost_aware::Experts;
use super::counts::{check_total, sum};
use super::kind::PolicyKind;
use super::rule::RuleOptions;
use super::settings::Setup;
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::tree::{Builder, Tree};

const LATEST_VERSION: u64 = 2;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snapshot {
    version: u64,
    pub n: usize,
    /// In order; absent if they are 1..n.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub keys: Option<KeyList>,
    alpha: f64,
    policy: PolicyKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    smoothing: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    window: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    builder: Option<Builder>,
    pub state: State,
}

/// What a tree has learnt. Lists have one entry per key, unless they say otherwise.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct State {
    pub(super) tally: SavedTally,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial_counts: Option<Vec<u64>>,
    pub(super) request_counts: Vec<u64>,
    /// The last requests that the policy remembers, oldest first.
    pub(super) recent: Vec<Rank>,
    /// The weights of A-BST's P; absent while it is uniform.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) p_weights: Option<Vec<u64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) experts: Option<Experts>,
    /// Since version 2: the keys that came later, in the order of their arrival.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub added: Vec<Rank>,
    /// Since version 2: whatever else a policy keeps, in a type of its own.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "compact")]
    pub(super) own: Option<Box<RawValue>>,
}

/// A [`Tally`] as snapshots, receipts and digests hold it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedTally {
    pub requests: u64,
    access_cost: u64,
    rebuilds: u64,
    reconfigurations: u64,
}

impl From<Tally> for SavedTally {
    fn from(Tally { requests, access_cost, rebuilds, reconfigurations }: Tally) -> Self {
        Self { requests, access_cost, rebuilds, reconfigurations }
    }
}

impl From<SavedTally> for Tally {
    fn from(SavedTally { requests, access_cost, rebuilds, reconfigurations }: SavedTally) -> Self {
        Self { requests, access_cost, rebuilds, reconfigurations }
    }
}

/// Without spaces, so that a retry may be laid out in another way.
fn compact<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Box<RawValue>>, D::Error> {
    let compact = |raw: &RawValue| RawValue::from_string(raw.get().split_whitespace().collect());
    Option::deserialize(from)?.map(compact).transpose().map_err(serde::de::Error::custom)
}

impl Snapshot {
    pub(super) fn new(setup: Setup, state: State) -> Self {
        let policy = setup.policy;
        let alpha = setup.alpha.get();
        let RuleOptions { smoothing, window, builder } = setup.options();
        // What the first format can hold stays in it, so that the first release still reads it.
        let is_first =
            matches!(policy, PolicyKind::Abst | PolicyKind::CostAware) && state.added.is_empty();
        let (version, n) = (if is_first { 1 } else { LATEST_VERSION }, state.request_counts.len());
        Self { version, n, keys: None, alpha, policy, smoothing, window, builder, state }
    }

    /// For JSON that does not read as a snapshot: says so if the cause is a later format.
    pub fn check_format(json: &[u8]) -> Result<()> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        serde_json::from_slice(json).map_or(Ok(()), |Versioned { version }| check_version(version))
    }

    /// For a snapshot from outside. A stored one may have grown past this since it came in.
    pub fn check_room(&self) -> Result<()> {
        let has_room = self.state.tally.access_cost < MOST_COST;
        require(has_room, "state/tally", "is not one that requests can give")
    }

    pub fn setup(&self, limits: Limits) -> Result<Setup> {
        let Self { version, n, alpha, policy, smoothing, window, builder, .. } = *self;
        check_version(version)?;
        let setup = Setup::new(policy, alpha, RuleOptions { smoothing, window, builder }, limits)?;
        setup.check_size(n, limits).map(|()| setup).map_err(|error| error.at("/n"))
    }
}

fn check_version(version: u64) -> Result<()> {
    if (1..=LATEST_VERSION).contains(&version) {
        return Ok(());
    }
    let detail = format!(
        "the snapshot has format version {version}, and this abst reads 1 to {LATEST_VERSION}; \
         import it into the release that wrote it, or a later one"
    );
    Err(Error::new(Cause::UnsupportedVersion, detail).at("/version"))
}

impl State {
    /// Each list is of the right length, and the numbers add up.
    pub(super) fn check(&self, n: usize) -> Result<()> {
        let lists = [
            ("request_counts", Some(&self.request_counts)),
            ("initial_counts", self.initial_counts.as_ref()),
            ("p_weights", self.p_weights.as_ref()),
        ];
        for (field, list) in lists {
            let Some(list) = list else { continue };
            require(list.len() == n, field, "must have one entry per key")?;
            check_total(sum(list)).map_err(|error| error.at(format!("/{field}")))?;
            require(field == "request_counts" || sum(list) > 0, field, "must not be all zero")?;
        }
        let SavedTally { requests, access_cost, rebuilds, reconfigurations } = self.tally;
        let most_rebuilds = requests.saturating_add(self.added.len() as u64);
        let in_order =
            [reconfigurations, rebuilds, most_rebuilds].is_sorted() && requests <= access_cost;
        require(in_order, "tally", "is not one that requests can give")?;
        let adds_up = sum(&self.request_counts) == requests.into();
        require(adds_up, "request_counts", "must add up to the number of requests")?;
        let mut added = self.added.clone();
        added.sort_unstable();
        added.push(n as Rank);
        let are_some_keys = added.is_sorted_by(|a, b| a < b) && self.added.len() < n;
        require(are_some_keys, "added", "must name some of the keys, each once")?;
        require(self.recent.iter().all(|&rank| (rank as usize) < n), "recent", "names no key")
    }

    /// Once a policy has taken what is its own, nothing may be left.
    pub(super) fn check_taken(&self) -> Result<()> {
        let left = [
            ("recent", !self.recent.is_empty()),
            ("p_weights", self.p_weights.is_some()),
            ("experts", self.experts.is_some()),
            ("own", self.own.is_some()),
        ];
        left.into_iter()
            .try_for_each(|(field, is_left)| require(!is_left, field, "belongs to another policy"))
    }

    /// Initial counts plus requests.
    pub(super) fn counts(&self) -> Vec<u64> {
        let initial = self.initial_counts.iter().flatten().chain(std::iter::repeat(&0));
        self.request_counts
            .iter()
            .zip(initial)
            .map(|(requests, initial)| requests + initial)
            .collect()
    }

    pub(super) fn set_own(&mut self, own: &impl Serialize) {
        self.own =
            Some(serde_json::value::to_raw_value(own).expect("plain data always serialises"));
    }

    pub(super) fn take_own<T: DeserializeOwned>(&mut self) -> Result<T> {
        let own = self.own.take().and_then(|own| serde_json::from_str(own.get()).ok());
        own.ok_or_else(|| invalid("own", "does not fit this policy"))
    }

    /// The tree with these saved `depths`.
    pub(super) fn tree_of(&self, depths: Vec<u32>) -> Result<Tree> {
        let tree =
            Tree::checked(depths).filter(|tree| tree.depths().len() == self.request_counts.len());
        tree.ok_or_else(|| invalid("own", "holds no tree of these keys"))
    }
}

pub(super) fn require(holds: bool, field: &str, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(invalid(field, fault)) }
}

fn invalid(field: &str, fault: &str) -> Error {
    let detail = format!("`{field}` {fault}; import a snapshot as it was exported");
    Error::new(Cause::InvalidSnapshot, detail).at(format!("/{field}"))
}
