//! The snapshot format: a live tree as JSON. Exports, a store's checkpoints and the library's
//! saved trees are all in it, so a change to these types takes a new version.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;

use super::cost::MOST_COST;
use super::cost::Tally;
use super::counts::{check_total, sum};
use super::history::{EarlierAlphas, Removed};
use super::kind::PolicyKind;
use super::rule::RuleOptions;
use super::settings::Setup;
use super::sparse::SparseTree;
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::tree::{Builder, Tree};

const LATEST_VERSION: u64 = 3;

/// The bound on a running sum in a snapshot. It lets the sum grow further without overflow.
pub(super) const MOST_SAVED_COST: u64 = 4 * MOST_COST;

/// A tree's settings and state. The rule's options are listed one by one, since serde cannot
/// flatten a struct into one that refuses unknown fields.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snapshot<K = KeyList> {
    version: u64,
    pub n: usize,
    /// The keys in ascending order; absent if they are 1..n.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keys: Option<K>,
    alpha: f64,
    policy: PolicyKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    smoothing: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    window: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    builder: Option<Builder>,
    pub state: State,
    /// Since version 3: a session's name. The library ignores it, as it does the keys.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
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
    /// For `cost_aware`, and for a policy that runs it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) experts: Option<SavedExperts>,
    /// Since version 2: the present keys that were added after the start, in the order of their arrival.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub added: Vec<Rank>,
    /// Since version 2: whatever else a policy keeps, in a type of its own.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "compact")]
    pub(super) own: Option<Box<RawValue>>,
    /// Since version 3.
    #[serde(default, skip_serializing_if = "Removed::is_empty")]
    pub(super) removed: Removed,
    /// Since version 3; absent if α never changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) earlier_alphas: Option<EarlierAlphas>,
}

/// The experts of `cost_aware`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedExperts {
    pub settled: SavedExpert,
    /// The tree on offer to the settled expert.
    pub candidate: Arc<SparseTree>,
    /// The time at which the next candidate is due.
    pub refresh_at: u64,
    /// The block experts, from the shortest block up.
    pub scales: Vec<SavedExpert>,
    /// The index in `scales` of the followed expert; absent for the settled one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub following: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedExpert {
    pub tree: Arc<SparseTree>,
    /// Its regret.
    pub missed: u64,
    pub lead: u64,
    /// What the policy has paid that is not yet counted in `lead`.
    pub rival: u64,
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

/// Reads raw JSON and strips its whitespace. A retried import is recognised by a digest of the
/// snapshot, which must not depend on its layout.
fn compact<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Box<RawValue>>, D::Error> {
    let Some(raw) = Option::<&RawValue>::deserialize(from)? else { return Ok(None) };
    let stripped = raw.get().split_whitespace().collect();
    RawValue::from_string(stripped).map(Some).map_err(serde::de::Error::custom)
}

impl Snapshot {
    pub(super) fn new(setup: Setup, state: State) -> Self {
        let policy = setup.policy;
        let alpha = setup.alpha.get();
        let RuleOptions { smoothing, window, builder } = setup.options();
        let version = oldest_version_for(policy, &state);
        let n = state.request_counts.len();
        Self {
            version,
            n,
            keys: None,
            alpha,
            policy,
            smoothing,
            window,
            builder,
            state,
            name: None,
        }
    }

    /// This snapshot with a session's `keys`, in any form that serialises as their list, and `name`.
    #[cfg(feature = "server")]
    pub fn for_session<K>(self, keys: Option<K>, name: Option<String>) -> Snapshot<K> {
        let Self { version, n, alpha, policy, smoothing, window, builder, state, .. } = self;
        let version = if name.is_some() { version.max(3) } else { version };
        Snapshot { version, n, keys, alpha, policy, smoothing, window, builder, state, name }
    }

    /// Fails if `json` declares a version that this release cannot read. That gives a better error
    /// than an unknown field would. Any other fault is left for the full parse to report.
    pub fn check_format(json: &[u8]) -> Result<()> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        match serde_json::from_slice(json) {
            Ok(Versioned { version }) => check_version(version),
            Err(_) => Ok(()),
        }
    }

    /// Checks that the cost has room to grow. Only imports are checked: a stored session may have
    /// grown past the bound since, and must still open.
    pub fn check_room(&self) -> Result<()> {
        let has_room = self.state.tally.access_cost < MOST_COST;
        require(has_room, "state/tally", "holds totals that no requests can produce")
    }

    /// Validates the version, the settings and the number of keys.
    pub fn setup(&self, limits: Limits) -> Result<Setup> {
        let Self { version, n, alpha, policy, smoothing, window, builder, .. } = *self;
        check_version(version)?;
        let setup = Setup::new(policy, alpha, RuleOptions { smoothing, window, builder }, limits)?;
        setup.check_size(n, limits).map_err(|error| error.at("/n"))?;
        Ok(setup)
    }
}

/// A snapshot is written in the oldest version that can hold it, so that earlier releases read it.
fn oldest_version_for(policy: PolicyKind, state: &State) -> u64 {
    let of_policy = match policy {
        PolicyKind::Abst | PolicyKind::CostAware => 1,
        PolicyKind::Splay | PolicyKind::MoveToRoot | PolicyKind::Balanced | PolicyKind::Auto => 2,
        PolicyKind::Predictive => 3,
    };
    let of_history = if !state.removed.is_empty() || state.earlier_alphas.is_some() {
        3
    } else if !state.added.is_empty() {
        2
    } else {
        1
    };
    of_policy.max(of_history)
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
    /// Validates what all policies have in common. Each policy validates its own fields.
    pub(super) fn check(&self, n: usize) -> Result<()> {
        check_counts(&self.request_counts, n, "request_counts")?;
        for (field, list) in
            [("initial_counts", &self.initial_counts), ("p_weights", &self.p_weights)]
        {
            if let Some(list) = list {
                check_counts(list, n, field)?;
                require(sum(list) > 0, field, "must not be all zero")?;
            }
        }

        // A rebuild takes a request, or a key that comes or goes. Every request costs at least 1.
        let SavedTally { requests, access_cost, rebuilds, reconfigurations } = self.tally;
        let key_changes = self.added.len() as u128 + 2 * u128::from(self.removed.keys);
        let most_rebuilds = u128::from(requests) + key_changes;
        let is_possible = reconfigurations <= rebuilds
            && u128::from(rebuilds) <= most_rebuilds
            && requests <= access_cost;
        require(is_possible, "tally", "holds totals that no requests can produce")?;
        let adds_up =
            sum(&self.request_counts) + u128::from(self.removed.requests) == requests.into();
        require(adds_up, "request_counts", "must add up to the number of requests")?;
        let removed_fit =
            self.removed.keys < MOST_COST && (self.removed.keys > 0 || self.removed.is_empty());
        require(removed_fit, "removed", "holds totals that no removals can produce")?;
        let alphas_fit =
            self.earlier_alphas.is_none_or(|earlier| earlier.is_valid(self.tally.into()));
        require(alphas_fit, "earlier_alphas", "does not fit the tally")?;

        let are_keys = |ranks: &[Rank]| ranks.iter().all(|&rank| (rank as usize) < n);
        let mut added = self.added.clone();
        added.sort_unstable();
        let are_distinct = added.is_sorted_by(|a, b| a < b);
        // A tree starts with at least one key, which is still there unless it was removed.
        let had_a_first_key = added.len() < n || self.removed.keys > 0;
        let added_fit = are_keys(&added) && are_distinct && had_a_first_key;
        require(added_fit, "added", "must name some of the keys, each once")?;
        require(are_keys(&self.recent), "recent", "holds a rank that is not a key")
    }

    /// Checks that the policy has taken every policy-specific field that the snapshot had.
    pub(super) fn check_taken(&self) -> Result<()> {
        let fault = "belongs to another policy";
        require(self.recent.is_empty(), "recent", fault)?;
        require(self.p_weights.is_none(), "p_weights", fault)?;
        require(self.experts.is_none(), "experts", fault)?;
        require(self.own.is_none(), "own", fault)
    }

    pub(super) fn has_changed_keys_or_alpha(&self) -> bool {
        !self.added.is_empty() || !self.removed.is_empty() || self.earlier_alphas.is_some()
    }

    /// Initial counts plus requests.
    pub(super) fn counts(&self) -> Vec<u64> {
        let mut counts = self.request_counts.clone();
        if let Some(initial_counts) = &self.initial_counts {
            for (count, initial) in counts.iter_mut().zip(initial_counts) {
                *count += initial;
            }
        }
        counts
    }

    pub(super) fn set_own(&mut self, own: &impl Serialize) {
        self.own =
            Some(serde_json::value::to_raw_value(own).expect("plain data always serialises"));
    }

    pub(super) fn take_own<T: DeserializeOwned>(&mut self) -> Result<T> {
        let own = self.own.take().and_then(|own| serde_json::from_str(own.get()).ok());
        own.ok_or_else(|| invalid("own", "does not fit this policy"))
    }

    /// The tree with these `depths`, which come from `own` and are validated here.
    pub(super) fn tree_of(&self, depths: Vec<u32>) -> Result<Tree> {
        let tree =
            Tree::checked(depths).filter(|tree| tree.depths().len() == self.request_counts.len());
        tree.ok_or_else(|| invalid("own", "holds no tree of these keys"))
    }
}

fn check_counts(counts: &[u64], n: usize, field: &str) -> Result<()> {
    require(counts.len() == n, field, "must have one entry per key")?;
    check_total(sum(counts)).map_err(|error| error.at(format!("/{field}")))
}

/// Refuses the snapshot unless a condition `holds`.
pub(super) fn require(holds: bool, field: &str, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(invalid(field, fault)) }
}

/// The error for a snapshot whose `field` has this `fault`, a phrase such as "is missing".
pub(super) fn invalid(field: &str, fault: &str) -> Error {
    let detail = format!("`{field}` {fault}; import a snapshot as it was exported");
    Error::new(Cause::InvalidSnapshot, detail).at(format!("/{field}"))
}
