//! A session before its memory is spent: enough to work out its size, and then to build it.

use uuid::Uuid;

use super::name::Name;
use super::resident::{Footprint, OVERHEAD, Session};
use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;
use crate::limits::{Bounds, Limits};
use crate::policy::{LiveTree, Setup, Snapshot, State};
use crate::service::budget::Lease;
use crate::service::keys::KeySet;
use crate::service::work::{self, Work};

pub(crate) struct Blueprint {
    keys: KeySet,
    setup: Setup,
    name: Name,
    start: Start,
    pub(super) footprint: Footprint,
}

enum Start {
    Fresh { initial_counts: Option<Vec<u64>> },
    Resumed(Box<State>),
}

impl Blueprint {
    /// `initial_counts` has one count per key, in key order.
    pub fn fresh(keys: KeySet, setup: Setup, name: Name, initial_counts: Option<Vec<u64>>) -> Self {
        Self::new(keys, setup, name, Start::Fresh { initial_counts })
    }

    /// From a snapshot that a user sent.
    pub fn imported(snapshot: Snapshot<KeyList>, limits: Limits) -> Result<Self> {
        snapshot.check_room()?;
        Self::resumed(snapshot, limits)
    }

    pub(super) fn resumed(snapshot: Snapshot<KeyList>, limits: Limits) -> Result<Self> {
        let setup = snapshot.setup(limits)?;
        let keys = match snapshot.keys {
            Some(list) => validate_keys(list, snapshot.n)?,
            None => KeySet::numbered(snapshot.n),
        };
        let name = Name::new(snapshot.name.unwrap_or_default())?;
        Ok(Self::new(keys, setup, name, Start::Resumed(Box::new(snapshot.state))))
    }

    fn new(keys: KeySet, setup: Setup, name: Name, start: Start) -> Self {
        let live = match &start {
            Start::Fresh { initial_counts } => {
                setup.footprint_with(keys.len(), initial_counts.is_some(), 0)
            }
            Start::Resumed(state) => {
                setup.footprint_with(keys.len(), state.initial_counts.is_some(), state.added.len())
            }
        };
        let footprint = Footprint { keys: keys.size(), live: OVERHEAD + live };
        Self { keys, setup, name, start, footprint }
    }

    /// An estimate for either step of building it.
    pub(super) fn work(&self) -> Work {
        work::start(self.setup, self.keys.len()).saturating_add(work::merge(&self.keys))
    }

    /// The first step, which may be stopped and run again.
    pub(super) fn build_tree(&self, bounds: Bounds) -> Result<LiveTree> {
        let n = self.keys.len();
        match &self.start {
            Start::Fresh { initial_counts } => {
                LiveTree::start(n, self.setup, initial_counts.clone(), bounds)
            }
            Start::Resumed(state) => LiveTree::restore(n, self.setup, State::clone(state), bounds)
                .map_err(|error| error.at("/state")),
        }
    }

    /// The second step. `memory` covers the footprint.
    pub(super) fn into_session(self, id: Uuid, live: LiveTree, memory: Lease) -> Session {
        Session::new(id, self.name, self.keys, live, memory)
    }
}

fn validate_keys(list: KeyList, n: usize) -> Result<KeySet> {
    if list.len() != n {
        return Err(Error::length_mismatch("keys", list.len(), n));
    }
    if !list.iter().is_sorted_by(|left, right| left < right) {
        let detail = "`keys` must be in ascending order; import a snapshot as it was exported";
        return Err(Error::new(Cause::InvalidSnapshot, detail).at("/keys"));
    }
    Ok(KeySet::of_sorted(list))
}
