//! A session before its memory is spent: enough to price it, and to build it.

use crate::error::{Cause, Error, Result};
use crate::limits::{Bounds, Limits};
use crate::policy::{LiveTree, Setup, Snapshot, State};
use crate::service::keys::KeySet;

/// What a session takes besides its keys and its tree.
pub(super) const OVERHEAD: usize = 2048;

pub(crate) struct Blueprint {
    pub(super) keys: KeySet,
    pub(super) setup: Setup,
    start: Start,
}

enum Start {
    Fresh { initial_counts: Option<Vec<u64>> },
    Resumed(Box<State>),
}

impl Blueprint {
    /// `initial_counts` has one count per key, in key order.
    pub fn fresh(keys: KeySet, setup: Setup, initial_counts: Option<Vec<u64>>) -> Self {
        Self { keys, setup, start: Start::Fresh { initial_counts } }
    }

    pub fn imported(snapshot: Snapshot, limits: Limits) -> Result<Self> {
        snapshot.check_room()?;
        Self::resumed(snapshot, limits)
    }

    pub(super) fn resumed(snapshot: Snapshot, limits: Limits) -> Result<Self> {
        let (setup, n) = (snapshot.setup(limits)?, snapshot.n);
        let keys = match snapshot.keys {
            None => KeySet::numbered(n),
            Some(list) if list.len() != n => {
                return Err(Error::length_mismatch("keys", list.len(), n));
            }
            Some(list) if (1..n).any(|at| list.get(at - 1) >= list.get(at)) => {
                let detail = "`keys` must rise; import a snapshot as it was exported";
                return Err(Error::new(Cause::InvalidSnapshot, detail).at("/keys"));
            }
            Some(list) => KeySet::new(&list)?.0,
        };
        Ok(Self { keys, setup, start: Start::Resumed(Box::new(snapshot.state)) })
    }

    /// An upper bound on the session's memory.
    pub(super) fn footprint(&self) -> usize {
        let (initial_counts, added) = match &self.start {
            Start::Fresh { initial_counts } => (initial_counts, 0),
            Start::Resumed(state) => (&state.initial_counts, state.added.len()),
        };
        let tree = self.setup.footprint_with(self.keys.len(), initial_counts.is_some(), added);
        OVERHEAD + self.keys.footprint() + tree
    }

    pub(super) fn build(&self, bounds: Bounds) -> Result<LiveTree> {
        let (n, setup) = (self.keys.len(), self.setup);
        match &self.start {
            Start::Fresh { initial_counts } => {
                LiveTree::start(n, setup, initial_counts.clone(), bounds)
            }
            Start::Resumed(state) => LiveTree::restore(n, setup, State::clone(state), bounds)
                .map_err(|error| error.at("/state")),
        }
    }
}
