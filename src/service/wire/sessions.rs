//! A session: what it is created with, and what it shows of itself.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::whole_numbers;
use crate::keys::{Key, KeyList};
use crate::policy::{PolicyKind, Totals};
use crate::service::session::Summary;
use crate::tree::Builder;

/// A new session. Give `n` or `keys`.
// An idempotency key's digest is of the fields given, so that a new field does not change it.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"n": 5, "smoothing": 0, "initial_counts": [1, 2, 4, 2, 1]}))]
pub(crate) struct SessionRequest {
    /// The keys are 1..n.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub n: Option<usize>,
    /// The keys, in any order.
    #[schema(value_type = Option<Vec<Key>>)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keys: Option<KeyList>,
    /// The cost of a reconfiguration, α; 2 if absent. The theorem needs 2 or more.
    #[schema(minimum = 0)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
    /// For `abst`: what every key counts before its first request, with up to three decimals.
    /// 1 if absent, which is Laplace's rule; 0 gives raw frequencies.
    #[schema(minimum = 0)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing: Option<f64>,
    /// One count per key, to start from. Without a positive one, the first tree is balanced.
    #[serde(default, deserialize_with = "whole_numbers::list")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_counts: Option<Vec<u64>>,
    /// For `abst`: Q counts only this many last requests. Initial counts never expire.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<u64>,
    /// For `abst`; `sfe` if absent. The others rebuild in full, which takes longer.
    #[schema(nullable = false)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub builder: Option<Builder>,
    /// `abst` if absent.
    #[schema(nullable = false)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyKind>,
    /// Any text of up to 200 characters, to find the session by. It need not be unique.
    #[schema(max_length = 200)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

/// The settings to change. Give `alpha`, `name`, or both.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"alpha": 16, "name": "rack row 3"}))]
pub(crate) struct SessionPatch {
    /// The cost of each reconfiguration from now on. Earlier ones keep their cost.
    #[schema(minimum = 0, nullable = false)]
    pub alpha: Option<f64>,
    /// The new name, of up to 200 characters. An empty string clears it.
    #[schema(max_length = 200, nullable = false)]
    pub name: Option<String>,
}

/// A live tree's settings, and its cost so far.
#[derive(Serialize, ToSchema)]
#[schema(as = Session)]
pub(crate) struct SessionReply {
    /// The session's id.
    id: Uuid,
    /// Its name, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    name: Option<String>,
    /// The number of keys.
    n: usize,
    /// The cost of a reconfiguration, α.
    alpha: f64,
    /// What every key counts before its first request; null unless the policy is `abst`.
    #[schema(required)]
    smoothing: Option<f64>,
    /// How many last requests Q counts; null for all of them.
    #[schema(required)]
    window: Option<u64>,
    /// How its trees are built; null unless the policy is `abst`.
    #[schema(required)]
    builder: Option<Builder>,
    policy: PolicyKind,
    /// When it was created or imported, in RFC 3339.
    #[schema(format = DateTime)]
    created_at: String,
    /// The time of its last write, in RFC 3339.
    #[schema(format = DateTime)]
    updated_at: String,
    totals: Totals,
}

impl From<Summary> for SessionReply {
    fn from(summary: Summary) -> Self {
        Self {
            id: summary.id,
            name: summary.name,
            n: summary.n,
            alpha: summary.alpha,
            smoothing: summary.options.smoothing,
            window: summary.options.window,
            builder: summary.options.builder,
            policy: summary.policy,
            created_at: summary.created_at,
            updated_at: summary.updated_at,
            totals: summary.totals,
        }
    }
}

/// Which sessions come first, by the time of their creation: the `oldest` or the `newest`.
#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SessionOrder {
    #[default]
    Oldest,
    Newest,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct Page {
    /// The most sessions to return; 100 if absent.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<usize>,
    /// The `next` of the page before.
    pub after: Option<Uuid>,
    /// Only the sessions that have exactly this name.
    pub name: Option<String>,
    /// `oldest` if absent.
    #[param(required = false)]
    pub order: SessionOrder,
}

/// A page of sessions.
#[derive(Serialize, ToSchema)]
pub(crate) struct SessionList {
    /// In the order asked for.
    pub sessions: Vec<SessionReply>,
    /// Pass it as `after` for the next page; null on the last.
    #[schema(required)]
    pub next: Option<Uuid>,
}
