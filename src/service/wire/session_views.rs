//! What can be read from a session without changing it.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::error::{Cause, Error, Result};
use crate::keys::{Key, Rank, integer_of_float};
use crate::policy::LiveTree;
use crate::service::keys::KeySet;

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

/// The way from the root to a key, or to where it would be.
#[derive(Serialize, ToSchema)]
pub(crate) struct Route<'a> {
    key: Key<'a>,
    /// With `unknown_keys=search`, whether the session has the key.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    found: Option<bool>,
    /// The number of keys on the path.
    depth: usize,
    /// The keys that a search compares with `key`, from the root down.
    path: Vec<Key<'a>>,
    /// After a miss, the largest key below `key`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    predecessor: Option<Key<'a>>,
    /// After a miss, the smallest key above `key`, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    successor: Option<Key<'a>>,
}

impl Target {
    pub fn route<'a>(&'a self, keys: &'a KeySet, live: &LiveTree) -> Result<Route<'a>> {
        let integer = self.key.parse().ok().or_else(|| integer_of_float(self.key.parse().ok()?));
        let key = integer.filter(|_| !keys.is_text()).map_or(Key::Text(&self.key), Key::Integer);
        let searches = self.unknown_keys == AbsentKeys::Search;
        let (path, neighbours) = match keys.rank(key) {
            Ok(rank) => (live.path(rank), None),
            Err(error) if !searches => return Err(error),
            Err(_) => {
                keys.check_kind(key)?;
                let above = keys.count_below(key);
                let neighbours =
                    [above.checked_sub(1), Some(above).filter(|&at| at < keys.len() as Rank)];
                // One neighbour is an ancestor of the other, and the search ends at the deeper.
                let paths = neighbours.into_iter().flatten().map(|rank| live.path(rank));
                (paths.max_by_key(Vec::len).unwrap_or_default(), Some(neighbours))
            }
        };
        let [predecessor, successor] =
            neighbours.unwrap_or_default().map(|rank| Some(keys.key(rank?)));
        let (depth, path) = (path.len(), path.into_iter().map(|rank| keys.key(rank)).collect());
        let found = searches.then_some(neighbours.is_none());
        Ok(Route { key, found, depth, path, predecessor, successor })
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct Wait {
    /// With `If-None-Match`, how many seconds to wait for another tree; at most 300.
    #[param(required = false, minimum = 0, maximum = 300)]
    wait: f64,
}

impl Wait {
    const LONGEST: Duration = Duration::from_mins(5);

    pub fn duration(&self) -> Result<Duration> {
        let wait =
            Duration::try_from_secs_f64(self.wait).ok().filter(|&wait| wait <= Self::LONGEST);
        wait.ok_or_else(|| {
            let (wait, most) = (self.wait, Self::LONGEST.as_secs());
            let detail = format!("`wait` is {wait:?}; use 0 to {most} seconds, and call again");
            Error::new(Cause::InvalidQuery, detail)
        })
    }
}

/// A session's counts and distributions.
#[derive(Serialize, ToSchema)]
pub(crate) struct Distributions<'a> {
    /// The keys in order.
    #[schema(value_type = Vec<KeyShare>)]
    pub keys: Rows<'a, KeyShare<'a>>,
}

/// One key's share of the demand.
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
