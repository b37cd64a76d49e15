//! A call's keys as ranks. Keys that are added shift the ranks, so they hold for one set only.

use std::sync::Arc;

use crate::error::Result;
use crate::keys::{Growth, KeyList, Rank};
use crate::limits::Limits;
use crate::service::keys::KeySet;

pub(crate) struct Ranked {
    /// The session's keys when the call was read.
    base: Arc<KeySet>,
    /// What the call adds to them.
    pub growth: Option<Growth>,
    /// The session's keys after the call.
    pub keys: Arc<KeySet>,
    pub ranks: Vec<Rank>,
    adds: bool,
}

impl Ranked {
    pub fn known(keys: &Arc<KeySet>, ranks: Vec<Rank>) -> Self {
        Self { base: keys.clone(), growth: None, keys: keys.clone(), ranks, adds: false }
    }

    /// A key of `list` that `base` lacks is added if the call `adds`, and is an error otherwise.
    pub fn new(base: &Arc<KeySet>, list: &KeyList, adds: bool, limits: Limits) -> Result<Self> {
        let grown = if adds { base.grown(list, limits.keys)? } else { None };
        let (keys, growth) = grown.unzip();
        let keys = keys.map_or_else(|| base.clone(), Arc::new);
        Ok(Self { base: base.clone(), growth, ranks: keys.ranks(list)?, keys, adds })
    }

    pub fn added_keys(&self) -> usize {
        self.growth.as_ref().map_or(0, |growth| growth.added().len())
    }

    /// The bytes of the longest key that the call adds.
    pub fn longest_added(&self) -> usize {
        self.growth.as_ref().map_or(0, |growth| self.keys.select(growth.added()).longest())
    }

    pub(super) fn is_for(&self, keys: &Arc<KeySet>) -> bool {
        Arc::ptr_eq(&self.base, keys)
    }

    pub(super) fn list(&self) -> KeyList {
        self.keys.select(&self.ranks)
    }

    /// The same call, read against other `keys`.
    pub(super) fn rebased(&self, keys: &Arc<KeySet>, limits: Limits) -> Result<Self> {
        Self::new(keys, &self.list(), self.adds, limits)
    }
}
