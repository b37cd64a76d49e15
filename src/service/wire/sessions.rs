//! A session: what it is created with, and what it shows of itself.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::params::invalid;
use super::weighted::{keys_beside, one_of};
use super::whole_numbers;
use crate::error::{Error, Result};
use crate::keys::{Key, KeyList};
use crate::limits::Limits;
use crate::policy::{Alpha, PolicyKind, RuleOptions, Settings, Totals};
use crate::service::session::{Blueprint, Summary};
use crate::tree::Builder;

const DEFAULT_PAGE: usize = 100;
const LARGEST_PAGE: usize = 1000;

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
}

impl SessionRequest {
    pub fn blueprint(self, limits: Limits) -> Result<Blueprint> {
        let Self { n, keys, alpha, smoothing, initial_counts, window, builder, policy } = self;
        let (field, n) = match (n, &keys) {
            (Some(n), None) => ("n", n),
            (None, Some(keys)) => ("keys", keys.len()),
            _ => return Err(one_of("n", "keys", n.is_some())),
        };
        let (policy, alpha) = (policy.unwrap_or_default(), alpha.unwrap_or(Alpha::DEFAULT.get()));
        let setup = Settings { policy, alpha, smoothing, window, builder }.validate(limits)?;
        setup.check_size(n, limits).map_err(|error| error.at(format!("/{field}")))?;
        let (keys, order) = keys_beside(keys.as_ref(), field, n, limits)?;
        let counts = match (initial_counts, order) {
            (Some(counts), _) if counts.len() != n => {
                return Err(Error::length_mismatch("initial_counts", counts.len(), n));
            }
            (Some(counts), Some(order)) => Some(order.arrange(&counts)),
            (counts, _) => counts,
        };
        Ok(Blueprint::fresh(keys, setup, counts))
    }
}

/// A live tree's settings, and its cost so far.
#[derive(Serialize, ToSchema)]
#[schema(as = Session)]
pub(crate) struct SessionReply {
    /// The session's id.
    id: Uuid,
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
    totals: Totals,
}

impl From<Summary> for SessionReply {
    fn from(summary: Summary) -> Self {
        let totals = summary.totals();
        let Summary { id, n, alpha, options, policy, created_at, .. } = summary;
        let RuleOptions { smoothing, window, builder } = options;
        Self { id, n, alpha, smoothing, window, builder, policy, created_at, totals }
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct Page {
    /// The most sessions to return; 100 if absent.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<usize>,
    /// The `next` of the page before.
    pub after: Option<Uuid>,
}

impl Page {
    pub fn limit(&self) -> Result<usize> {
        match self.limit.unwrap_or(DEFAULT_PAGE) {
            limit @ 1..=LARGEST_PAGE => Ok(limit),
            limit => Err(invalid(format!("`limit` is {limit}; use 1 to {LARGEST_PAGE}"))),
        }
    }
}

/// A page of sessions.
#[derive(Serialize, ToSchema)]
pub(crate) struct SessionList {
    /// Oldest first.
    pub sessions: Vec<SessionReply>,
    /// Pass it as `after` for the next page; null on the last.
    #[schema(required)]
    pub next: Option<Uuid>,
}
