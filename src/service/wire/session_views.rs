//! What can be read from a session without changing it.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::keys::Key;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Target {
    /// The key to reach. A string key is written without quotes.
    #[param(example = "1")]
    pub key: String,
    /// `refuse` if absent.
    #[serde(default)]
    #[param(required = false)]
    pub unknown_keys: AbsentKeys,
}

/// What becomes of a key that the session lacks: `refuse` it, or `search` for it and miss.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AbsentKeys {
    #[default]
    Refuse,
    Search,
}

/// The path from the root to a key, or to where it would be.
#[derive(Serialize, ToSchema)]
pub(crate) struct Route<'a> {
    pub key: Key<'a>,
    /// With `unknown_keys=search`, whether the session has the key.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub found: Option<bool>,
    /// The number of keys on the path.
    pub depth: usize,
    /// The keys that a search compares with `key`, from the root down.
    pub path: Vec<Key<'a>>,
    /// After a miss, the largest key below `key`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub predecessor: Option<Key<'a>>,
    /// After a miss, the smallest key above `key`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub successor: Option<Key<'a>>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct Wait {
    /// With `If-None-Match`, how many seconds to wait for another tree; at most 300.
    #[param(required = false, minimum = 0, maximum = 300)]
    pub wait: f64,
}

/// A session's counts and distributions.
#[derive(Serialize, ToSchema)]
pub(crate) struct Distributions<'a> {
    /// The keys in order.
    #[schema(value_type = Vec<KeyShare>)]
    pub keys: Rows<'a, KeyShare<'a>>,
}

/// One key's count and probabilities.
#[derive(Serialize, ToSchema)]
pub(crate) struct KeyShare<'a> {
    pub key: Key<'a>,
    /// Its initial count plus its requests; with a window, the requests inside it.
    pub count: u64,
    /// Its probability in P, which the tree was built from; only under `abst`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub p: Option<f64>,
    /// Its probability in Q, the smoothed counts; only under `abst`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub q: Option<f64>,
}
