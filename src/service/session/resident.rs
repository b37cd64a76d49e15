//! A session in memory: applying a change, undoing it, and writing a checkpoint.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use serde::{Serialize, Serializer};
use uuid::Uuid;

use super::backlog::Backlog;
use super::change::Change;
use super::current_tree::{CurrentTree, Tag};
use super::encoding::INFALLIBLE;
use super::final_tree::TreeJson;
use super::keys::SessionKeys;
use super::name::Name;
use crate::error::Result;
use crate::limits::Bounds;
use crate::policy::{LiveTree, Log, Retention, Snapshot};
use crate::service::budget::{Budget, Lease, ReplySize};
use crate::service::keys::{KeyEdit, KeySet, KeySize};
use crate::service::work;

/// What a session takes besides its keys and its tree.
pub(super) const OVERHEAD: usize = 2048;

/// A checkpoint exists up to this many times while it is written: as our JSON, and in the buffers
/// of the store's driver.
pub(super) const CHECKPOINT_COPIES: usize = 3;

pub(crate) struct Session {
    pub keys: Arc<SessionKeys>,
    pub live: LiveTree,
    /// For `live` and the overhead. The keys have a lease of their own.
    memory: Lease,
    pub(super) id: Uuid,
    pub(super) name: Name,
    /// The number of writes in its history.
    pub(super) version: u64,
    pub(super) backlog: Backlog,
    /// The store may be ahead, for instance after a write that failed but may have been applied.
    pub(super) may_be_stale: bool,
    /// Another replica wrote lately, so this many more calls read the store before they write.
    pub(super) calls_to_read_first: u8,
    pub(super) last_used: Instant,
    /// The last batch took too long to run on a runtime thread, and the next may be like it.
    pub(super) was_slow: bool,
    /// What is known of the present tree. It is cleared when the tree changes.
    pub(super) tag: Option<Tag>,
    current_tree: Weak<CurrentTree>,
    pub(super) tree_json: Option<Arc<TreeJson>>,
}

/// What it takes to undo a change that is applied but not yet stored.
pub(super) struct Undo {
    /// A change of keys or α is applied to a copy, and this is the original.
    original: Option<Contents>,
    name: Option<Name>,
    tree_changed: bool,
}

/// The parts of a session that a change of keys or α replaces.
struct Contents {
    keys: Arc<SessionKeys>,
    live: LiveTree,
    memory: Lease,
}

/// A change that a session shows, until [`Session::keep`] or [`Session::undo`] is called.
pub(super) struct Applied {
    pub log: Log,
    pub undo: Undo,
    /// About how long a replay of it takes.
    pub time: Duration,
}

/// The memory that a session takes after a change.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub keys: KeySize,
    /// The bytes of the tree and the overhead.
    pub live: usize,
}

impl Footprint {
    pub fn total(self) -> usize {
        self.keys.footprint + self.live
    }

    /// About the size of its checkpoint. A policy's numbers are shorter as JSON than in memory.
    pub fn checkpoint_bytes(self) -> usize {
        self.keys.json_bytes + self.live / 2
    }

    /// The memory that writing a checkpoint takes.
    pub fn checkpoint_memory(self) -> usize {
        CHECKPOINT_COPIES * self.checkpoint_bytes()
    }
}

impl Session {
    /// `memory` covers the keys, the tree and the overhead.
    pub(super) fn new(
        id: Uuid,
        name: Name,
        keys: KeySet,
        live: LiveTree,
        mut memory: Lease,
    ) -> Self {
        let size = keys.size();
        Self {
            keys: SessionKeys::new(keys, size, memory.split_off(size.footprint)),
            live,
            memory,
            id,
            name,
            version: 0,
            backlog: Backlog::default(),
            may_be_stale: false,
            calls_to_read_first: 0,
            last_used: Instant::now(),
            was_slow: false,
            tag: None,
            current_tree: Weak::new(),
            tree_json: None,
        }
    }

    pub(super) fn footprint(&self) -> Footprint {
        Footprint { keys: self.keys.size(), live: self.memory.bytes() }
    }

    pub(super) fn footprint_after(&self, change: &Change) -> Footprint {
        if !self.is_copied_for(change) {
            return self.footprint();
        }
        let edit = change.key_edit.as_ref();
        let keys = match edit {
            Some(edit) => edit.size_after(&self.keys, self.keys.size()),
            None => self.keys.size(),
        };
        let live = self.live.footprint_after(edit.map(KeyEdit::ranks), change.alpha);
        Footprint { keys, live: OVERHEAD + live }
    }

    /// Whether [`Self::apply`] builds a second tree beside the present one.
    pub(super) fn is_copied_for(&self, change: &Change) -> bool {
        change.key_edit.is_some()
            || change.alpha.is_some_and(|alpha| alpha != self.live.setup().alpha)
    }

    /// Applies `change`. After an error, the session is as it was.
    ///
    /// `reserve` is asked for the memory of a copy before that is made.
    pub(super) fn apply(
        &mut self,
        change: &Change,
        retention: Retention,
        bounds: Bounds,
        reserve: impl FnOnce(usize) -> Result<Lease>,
    ) -> Result<Applied> {
        let start = Instant::now();
        let reconfigurations_before = self.live.tally().reconfigurations;
        let mut original = None;
        let log = if self.is_copied_for(change) {
            let mut copy = self.changed_copy(change, bounds, reserve)?;
            let log = copy.live.play(&change.requests, retention, bounds)?;
            self.swap(&mut copy);
            original = Some(copy);
            log
        } else {
            self.live.apply(&change.requests, retention, bounds)?
        };
        let undo = Undo {
            original,
            name: change.name.clone().map(|name| std::mem::replace(&mut self.name, name)),
            tree_changed: self.live.tally().reconfigurations > reconfigurations_before,
        };

        // A replay also looks the keys up and lays out their ranks, which happened before `start`.
        // The estimate stands in for that, and for a machine with slower memory.
        let merging = change.key_edit.as_ref().map_or(0, |_| work::merge(&self.keys));
        Ok(Applied { log, undo, time: start.elapsed() + Duration::from_nanos(merging) })
    }

    /// The session's keys and tree with the keys and the α of `change`.
    fn changed_copy(
        &self,
        change: &Change,
        bounds: Bounds,
        reserve: impl FnOnce(usize) -> Result<Lease>,
    ) -> Result<Contents> {
        let after = self.footprint_after(change);
        let Some(edit) = &change.key_edit else {
            let memory = reserve(after.live)?;
            let mut live = self.live.clone();
            if let Some(alpha) = change.alpha {
                live.change_alpha(alpha);
            }
            return Ok(Contents { keys: self.keys.clone(), live, memory });
        };
        let mut memory = reserve(after.total())?;
        let key_memory = memory.split_off(after.keys.footprint);
        let mut live = self.live.with_keys_changed(edit.ranks(), bounds)?;
        if let Some(alpha) = change.alpha {
            live.change_alpha(alpha);
        }
        let keys = SessionKeys::new(edit.apply(&self.keys), after.keys, key_memory);
        Ok(Contents { keys, live, memory })
    }

    fn swap(&mut self, other: &mut Contents) {
        std::mem::swap(&mut self.keys, &mut other.keys);
        std::mem::swap(&mut self.live, &mut other.live);
        std::mem::swap(&mut self.memory, &mut other.memory);
    }

    /// Makes an applied change final, as the next version.
    pub(super) fn keep(&mut self, undo: Undo, backlog: Backlog) {
        self.live.commit();
        self.version += 1;
        self.backlog = backlog;
        if undo.tree_changed {
            self.tag = None;
            self.current_tree = Weak::new();
            self.tree_json = None;
        }
        drop(undo);
    }

    pub(super) fn undo(&mut self, undo: Undo, change: &Change) {
        match undo.original {
            Some(mut original) => self.swap(&mut original),
            None => self.live.undo(&change.requests),
        }
        if let Some(name) = undo.name {
            self.name = name;
        }
    }

    /// The present tree, if some reply still holds it.
    pub(super) fn shared_tree(&self) -> Option<Arc<CurrentTree>> {
        self.current_tree.upgrade()
    }

    /// The present tree. Unless some reply still holds it, it is built in O(n) time.
    pub(super) fn current_tree(&mut self, transit: &Arc<Budget>) -> Arc<CurrentTree> {
        if let Some(tree) = self.shared_tree() {
            return tree;
        }
        let tree = Arc::new(CurrentTree::new(self.live.tree(), self.keys.clone(), transit));
        self.current_tree = Arc::downgrade(&tree);
        tree
    }

    /// About the size of [`Self::export`] as JSON, and in memory.
    pub fn export_size(&self) -> ReplySize {
        let footprint = self.footprint();
        // At worst, a number of 8 bytes has 19 digits and a comma.
        let json = footprint.keys.json_bytes + 2 * footprint.live;
        ReplySize { json, data: footprint.live }
    }

    pub fn export(&self) -> Export {
        let is_numbered = matches!(**self.keys, KeySet::Run { first: 1, .. });
        let keys = (!is_numbered).then(|| SharedKeys(self.keys.clone()));
        Export(self.live.snapshot().for_session(keys, self.name.to_option()))
    }

    pub(super) fn checkpoint(&self) -> Vec<u8> {
        let mut json = Vec::with_capacity(self.footprint().checkpoint_bytes());
        serde_json::to_writer(&mut json, &self.export()).expect(INFALLIBLE);
        json
    }
}

/// A session's snapshot. It shares the keys with the session, since they may be most of its size.
#[derive(Serialize)]
pub(crate) struct Export(Snapshot<SharedKeys>);

struct SharedKeys(Arc<SessionKeys>);

impl Serialize for SharedKeys {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        KeySet::serialize(&self.0, serializer)
    }
}
