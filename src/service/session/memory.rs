//! The session budget, `--max-session-memory`.
//!
//! It counts the sessions in memory and their temporary copies: the new keys and tree beside the
//! old ones while keys change, and a checkpoint while it is written or read.

use std::sync::Arc;

use bytesize::ByteSize;

use super::map::SessionMap;
use crate::error::{Cause, Error, Result};
use crate::service::budget::{Budget, Lease};
use crate::service::store::StoreKind;

/// Finding the idle sessions takes a pass over all, so eviction frees this part of the budget more
/// than is needed right now.
const SPARE_PARTS: usize = 32;

pub(super) struct SessionMemory {
    budget: Arc<Budget>,
    map: SessionMap,
    /// Whether the store keeps records. Only then are there checkpoints, and eviction.
    is_durable: bool,
}

impl SessionMemory {
    pub fn new(budget: Arc<Budget>, map: SessionMap, store: StoreKind) -> Self {
        Self { budget, map, is_durable: store != StoreKind::Memory }
    }

    pub fn used(&self) -> usize {
        self.budget.used()
    }

    /// Reserves `bytes`, and evicts idle sessions if that makes room.
    pub fn reserve(&self, bytes: usize) -> Result<Lease> {
        let lease = self.budget.lease(bytes);
        let max = self.budget.max();
        if lease.is_ok() || !self.is_durable || bytes > max {
            return lease;
        }
        self.map.evict(|| self.budget.used() + bytes + max / SPARE_PARTS > max);
        self.budget.lease(bytes)
    }

    /// Reserves `bytes` for work that a session of `held` bytes cannot do without, such as loading
    /// or removing keys. It may have been stored under a larger budget, so the work is allowed to
    /// exceed the budget, but only while the session has all of it to itself.
    pub fn reserve_beside(&self, held: usize, bytes: usize) -> Result<Lease> {
        let at_best_free = self.budget.max().saturating_sub(held);
        let mut lease = self.reserve(bytes.min(at_best_free))?;
        lease.overdraw_to(bytes);
        Ok(lease)
    }

    /// Counts `bytes` for work that cannot be refused.
    pub fn reserve_regardless(&self, held: usize, bytes: usize) -> Lease {
        self.reserve_beside(held, bytes).unwrap_or_else(|_| self.budget.overdraw(bytes))
    }

    /// Refuses to let a session grow so large that its checkpoints would exceed the budget.
    pub fn check_room_for_checkpoints(&self, session: usize, checkpoint: usize) -> Result<()> {
        if !self.is_durable || session + checkpoint <= self.budget.max() {
            return Ok(());
        }
        let detail = format!(
            "after this change the session would take {}, and {} more while it is saved, which is \
             past the budget of {}; remove keys, or raise --max-session-memory",
            ByteSize(session as u64),
            ByteSize(checkpoint as u64),
            ByteSize(self.budget.max() as u64),
        );
        Err(Error::new(Cause::MemoryExhausted, detail))
    }
}
