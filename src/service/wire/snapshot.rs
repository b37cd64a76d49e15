//! The snapshot format of `policy/saved.rs`, as the spec describes it.

#![expect(dead_code, reason = "only the spec reads these")]

use serde::Deserialize;
use utoipa::ToSchema;

use crate::keys::{Key, KeyList};
use crate::policy::PolicyKind;
use crate::tree::Builder;

/// A session's settings and state. Imported, it continues exactly as the original would.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Snapshot)]
pub(crate) struct SnapshotSchema {
    /// The snapshot's format. Every release reads the formats of the releases before it.
    #[schema(example = 1)]
    version: u64,
    /// The number of keys.
    n: usize,
    /// The keys, in order; absent if they are 1..n.
    #[schema(value_type = Option<Vec<Key>>)]
    keys: Option<KeyList>,
    /// The cost of a reconfiguration.
    alpha: f64,
    policy: PolicyKind,
    /// As in the session.
    smoothing: Option<f64>,
    /// As in the session.
    window: Option<u64>,
    #[schema(nullable = false)]
    builder: Option<Builder>,
    state: SnapshotState,
    /// Since version 3: the session's name.
    #[schema(nullable = false)]
    name: Option<String>,
}

/// What a session has learnt. Lists have one entry per key, in key order, unless they say otherwise.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SnapshotState {
    tally: Tally,
    /// The counts that the session started with.
    initial_counts: Option<Vec<u64>>,
    /// How often each key was requested.
    request_counts: Vec<u64>,
    /// The last requests that the policy remembers, oldest first, as ranks: positions in key order, from 0.
    recent: Vec<u32>,
    /// For `abst`, the weights of P; absent while P is uniform and the tree balanced.
    p_weights: Option<Vec<u64>>,
    /// For `cost_aware`, its experts.
    #[schema(nullable = false)]
    experts: Option<Experts>,
    /// Since version 2: the keys that came later, in the order of their arrival, as ranks.
    #[schema(nullable = false)]
    added: Option<Vec<u32>>,
    /// Since version 2: whatever else the policy keeps.
    #[schema(nullable = false)]
    own: Option<std::collections::BTreeMap<String, serde_json::Value>>,
    #[schema(nullable = false)]
    removed: Option<Removed>,
    #[schema(nullable = false)]
    earlier_alphas: Option<EarlierAlphas>,
}

/// Since version 3: what is left of the keys that were removed.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Removed {
    /// How many they were.
    keys: u64,
    /// How often they were requested.
    requests: u64,
}

/// Since version 3: what happened before α last changed.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct EarlierAlphas {
    /// The α that the session started with.
    first: f64,
    /// The reconfigurations until the last change of α.
    reconfigurations: u64,
    /// What those cost.
    adjustment_cost: f64,
}

/// What happened, before α puts a price on it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Tally {
    requests: u64,
    access_cost: u64,
    rebuilds: u64,
    reconfigurations: u64,
}

/// Where the `cost_aware` policy's experts stand.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Experts {
    settled: Expert,
    candidate: SparseTree,
    refresh_at: u64,
    scales: Vec<Expert>,
    following: Option<usize>,
}

/// One expert of the `cost_aware` policy.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Expert {
    tree: SparseTree,
    missed: u64,
    lead: u64,
    rival: u64,
}

/// The top of a tree. The keys that it does not list hang below as balanced subtrees.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SparseTree {
    ranks: Vec<u32>,
    depths: Vec<u32>,
}
