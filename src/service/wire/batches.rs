//! A batch of requests, and what it did.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::{IntoParams, ToSchema};

use super::rows::{Rows, depths};
use super::tree_view::TreeView;
use crate::keys::{Key, KeyList};
use crate::policy::Totals;
use crate::service::input::ReadReport;

/// Requests, in the order in which they are served.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"keys": [1, 1]}))]
pub(crate) struct BatchRequest {
    /// The requested keys.
    #[schema(value_type = Vec<Key>)]
    pub keys: KeyList,
}

/// Which trees a batch's reply holds: the one after the batch (`final`), that one only if the batch
/// `changed` it, `none`, or also one on `each` rebuild, up to 100,000 nodes in all.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trees {
    #[default]
    Final,
    None,
    Each,
    Changed,
}

/// Which of its rebuilds a batch's reply lists: `all`, or `none`.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rebuilds {
    #[default]
    All,
    None,
}

/// What becomes of a batch with keys that the session lacks: `refuse` it, or `add` them first.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UnknownKeys {
    #[default]
    Refuse,
    Add,
}

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct BatchOptions {
    /// `final` if absent. On a large tree, `none` is much faster.
    #[param(required = false)]
    pub trees: Trees,
    /// `all` if absent. `none` keeps the reply small where rebuilds are many.
    #[param(required = false)]
    pub rebuilds: Rebuilds,
    /// `refuse` if absent. Adding keys is one reconfiguration.
    #[param(required = false)]
    pub unknown_keys: UnknownKeys,
}

/// Keys for a session to gain and to lose. Give `keys`, `remove`, or both.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"keys": [6, 7], "remove": [2]}))]
pub(crate) struct KeysRequest {
    /// The keys to add: of the session's kind, in any order. Those that it has are ignored.
    #[schema(value_type = Option<Vec<Key>>, nullable = false)]
    pub keys: Option<KeyList>,
    /// The keys to remove. Those that the session lacks are ignored. At least one key must remain.
    #[schema(value_type = Option<Vec<Key>>, nullable = false)]
    pub remove: Option<KeyList>,
}

/// What a change of keys did.
#[derive(Serialize, ToSchema)]
pub(crate) struct KeysReply {
    /// How many of `keys` were new.
    pub added_keys: usize,
    /// How many of `remove` the session had.
    pub removed_keys: usize,
    /// The number of keys now.
    pub n: usize,
    pub totals: Totals,
}

/// What a batch did.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "depths": [3, 2],
    "rebuilds": [{"time": 2, "index": 1, "key": 1, "p": 0.1, "q": 0.25, "changed": true}],
    "totals": {"requests": 2, "access_cost": 5, "rebuilds": 1, "reconfigurations": 1,
        "adjustment_cost": 2.0, "total_cost": 7.0}
}))]
pub(crate) struct BatchReply<'a> {
    /// The depth at which each request was served.
    #[serde(serialize_with = "depths")]
    pub depths: &'a [u32],
    /// The batch's rebuilds, in order.
    #[schema(value_type = Vec<Rebuild>)]
    pub rebuilds: Rows<'a, Rebuild<'a>>,
    /// True if not all rebuilds are listed: with `rebuilds=none`, or past 2,000,000, or fewer with
    /// long keys or a small transit budget.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub rebuilds_truncated: bool,
    /// The tree after the batch. A repeat leaves it out if the session has changed since.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<TreeView>, nullable = false)]
    pub tree: Option<TreeField<'a>>,
    /// True if `trees=each` was asked for and only the first rebuilds have a tree.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub trees_truncated: bool,
    /// With `unknown_keys=add`, how many keys were new. Their addition counts in `totals`, and is not
    /// among `rebuilds`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub added_keys: Option<usize>,
    pub totals: Totals,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<ReadReport>, nullable = false)]
    pub input: Option<&'a RawValue>,
}

/// A tree, or the JSON that it was written as before.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum TreeField<'a> {
    View(Box<TreeView<'a>>),
    Json(&'a RawValue),
}

/// The policy made a new tree.
#[derive(Serialize, ToSchema)]
pub(crate) struct Rebuild<'a> {
    /// The request that caused it, counted from 1 over the session's life.
    pub time: u64,
    /// That request's position in this batch, from 0.
    pub index: usize,
    pub key: Key<'a>,
    /// The key's probability in P when the rule fired; only under `abst`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub p: Option<f64>,
    /// The key's probability in Q, which was more than twice p; only under `abst`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub q: Option<f64>,
    /// Whether the new tree differs from the old. Only then does it cost α.
    pub changed: bool,
    /// With `trees=each`, the new tree.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub tree: Option<TreeView<'a>>,
}
