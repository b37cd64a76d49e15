//! What can be read from a session without changing it.
//!
//! Each view copies what it needs while the session is locked, and owns it. So the lock is free
//! again before the reply is written, however slowly the client reads.

use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::error::Result;
use crate::keys::{Key, Rank, integer_of_float};
use crate::limits::Bounds;
use crate::policy::{self, LiveTree, Totals};
use crate::service::budget::ReplySize;
use crate::service::keys::{KeySet, KeySize, OwnedKey};
use crate::service::session::{CurrentTree, SessionKeys};
use crate::service::wire::report::{Report, Theorem};
use crate::service::wire::rows::Rows;
use crate::service::wire::session_views::{AbsentKeys, Distributions, KeyShare, Route, Target};
use crate::service::wire::tree_view::TreeOptions;
use crate::tree::best_static;

/// A session's tree, as `GET …/tree` gives it.
pub(crate) struct SessionTree {
    pub current: Arc<CurrentTree>,
    pub options: TreeOptions,
}

impl Serialize for SessionTree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.options.view_what_fits(&self.current.tree, &self.current.keys).serialize(serializer)
    }
}

/// A search for a key, which serialises as a [`Route`].
pub(crate) struct Search {
    keys: Arc<SessionKeys>,
    target: OwnedKey,
    /// `None` unless the call allows a miss.
    found: Option<bool>,
    path: Vec<Rank>,
    predecessor: Option<Rank>,
    successor: Option<Rank>,
}

impl Search {
    pub fn new(target: &Target, keys: &Arc<SessionKeys>, live: &LiveTree) -> Result<Self> {
        let allows_miss = target.unknown_keys == AbsentKeys::Search;
        let mut search = Self {
            keys: keys.clone(),
            target: parse_key(&target.key, keys),
            found: allows_miss.then_some(true),
            path: Vec::new(),
            predecessor: None,
            successor: None,
        };
        let key = search.target.key();
        match keys.rank(key) {
            Ok(rank) => search.path = live.path(rank),
            Err(error) if !allows_miss => return Err(error),
            Err(_) => {
                keys.check_kind(key)?;
                let keys_below = keys.count_below(key);
                search.found = Some(false);
                search.predecessor = keys_below.checked_sub(1);
                search.successor = Some(keys_below).filter(|&rank| (rank as usize) < keys.len());
                // One neighbour is an ancestor of the other, and the search ends at the deeper.
                let neighbours = search.predecessor.into_iter().chain(search.successor);
                let paths = neighbours.map(|rank| live.path(rank));
                search.path = paths.max_by_key(Vec::len).unwrap_or_default();
            }
        }
        Ok(search)
    }

    pub fn size(&self) -> ReplySize {
        let keys = self.keys.size();
        ReplySize {
            json: (self.path.len() * keys.longest_as_json()).min(keys.json_bytes),
            data: self.path.len() * (size_of::<Rank>() + size_of::<Key>()),
        }
    }
}

impl Serialize for Search {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let key_of = |rank| self.keys.key(rank);
        let route = Route {
            key: self.target.key(),
            found: self.found,
            depth: self.path.len(),
            path: self.path.iter().copied().map(key_of).collect(),
            predecessor: self.predecessor.map(key_of),
            successor: self.successor.map(key_of),
        };
        route.serialize(serializer)
    }
}

/// A query has no types, so `7` is a string or an integer as the session's keys are.
fn parse_key(text: &str, keys: &KeySet) -> OwnedKey {
    let integer = text.parse().ok().or_else(|| integer_of_float(text.parse().ok()?));
    match integer {
        Some(value) if !keys.is_text() => OwnedKey::Integer(value),
        _ => OwnedKey::Text(text.into()),
    }
}

/// Each key's count and probabilities, which serialise as [`Distributions`].
pub(crate) struct KeyStatistics {
    keys: Arc<SessionKeys>,
    counts: Vec<u64>,
    /// Each key's p and q. It is empty unless the policy is `abst`.
    probabilities: Vec<(f64, f64)>,
}

impl KeyStatistics {
    /// An upper bound on the JSON of one key's entry, without the key.
    const ENTRY_JSON_BYTES: usize = 96;
    const ENTRY_DATA_BYTES: usize = size_of::<u64>() + size_of::<(f64, f64)>();

    pub fn size(keys: KeySize) -> ReplySize {
        ReplySize {
            json: keys.json_bytes + keys.count * Self::ENTRY_JSON_BYTES,
            data: keys.count * Self::ENTRY_DATA_BYTES,
        }
    }

    pub fn new(keys: &Arc<SessionKeys>, live: &LiveTree) -> Self {
        let ranks = 0..keys.len() as Rank;
        Self {
            keys: keys.clone(),
            counts: ranks.clone().map(|rank| live.count(rank)).collect(),
            probabilities: ranks.map_while(|rank| live.probabilities(rank)).collect(),
        }
    }
}

impl Serialize for KeyStatistics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let entry = |rank: usize| {
            let (p, q) = self.probabilities.get(rank).copied().unzip();
            Some(KeyShare { key: self.keys.key(rank as Rank), count: self.counts[rank], p, q })
        };
        Distributions { keys: Rows::new(self.counts.len(), entry) }.serialize(serializer)
    }
}

/// What a [`Report`] is computed from.
pub(crate) struct ReportInput {
    request_counts: Vec<u64>,
    totals: Totals,
    theorem: policy::Theorem,
    has_removed_keys: bool,
}

impl ReportInput {
    pub fn new(live: &LiveTree) -> Self {
        Self {
            request_counts: live.request_counts(),
            totals: live.totals(),
            theorem: live.theorem(),
            has_removed_keys: live.has_removed_keys(),
        }
    }

    /// Builds the best static tree, which may take long.
    pub fn report(&self, bounds: Bounds) -> Result<Report> {
        let (best, _tree) = best_static(&self.request_counts, bounds)?;
        // The totals include the requests for removed keys, and the static cost cannot.
        let is_comparable = best.cost > 0 && !self.has_removed_keys;
        Ok(Report {
            totals: self.totals,
            entropy: best.entropy,
            static_cost: best.cost,
            static_cost_exact: best.exact,
            ratio: is_comparable.then(|| self.totals.total_cost / best.cost as f64),
            theorem: Theorem {
                min_requests: self.theorem.min_requests,
                applies: self.theorem.unmet.is_none(),
                reason: self.theorem.unmet,
                cost_bound: policy::Theorem::cost_bound(self.totals.requests, best.entropy),
            },
        })
    }
}
