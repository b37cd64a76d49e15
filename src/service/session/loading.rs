//! From a store's records back to a session in memory.

use uuid::Uuid;

use super::backlog::Backlog;
use super::blueprint::Blueprint;
use super::change::Change;
use super::encoding::{damaged, from_json};
use super::map::{SessionGuard, SlotGuard};
use super::registry::{Sessions, not_found};
use super::resident::{CHECKPOINT_COPIES, Session};
use crate::error::Result;
use crate::limits::{Bounds, Limits};
use crate::policy::Retention;
use crate::service::store::StoreKind;
use crate::service::work::{self, Work};

/// After a write by another replica, this many calls in a row must find no other before a call
/// writes without reading again. If calls go to two replicas at random, that is 1 time in 256.
pub(super) const CALLS_TO_READ_FIRST: u8 = 8;

/// How a session in memory compares with the store's, once it has applied the store's records.
#[derive(PartialEq, Eq)]
enum History {
    Same,
    /// The store was restored from a backup, or failed over to a standby that lacked some writes.
    Diverged,
}

impl Sessions {
    /// Locks a session, and makes sure that it is in memory and up to date.
    pub async fn open(&self, id: Uuid) -> Result<SessionGuard> {
        let slot = self.map.lock(id).await;
        self.make_current(slot).await
    }

    /// Like [`Self::catch_up`], but asks the store only if it may be ahead.
    pub(super) async fn make_current(&self, slot: SlotGuard) -> Result<SessionGuard> {
        let is_only_writer = self.store.kind() != StoreKind::Shared;
        if is_only_writer && slot.session().is_some_and(|session| !session.may_be_stale) {
            return Ok(slot.into_session());
        }
        self.catch_up(slot).await
    }

    /// Brings the session up to the store's version, and loads it if need be.
    pub(super) async fn catch_up(&self, mut slot: SlotGuard) -> Result<SessionGuard> {
        if self.apply_new_records(&mut slot).await? == History::Same {
            return Ok(slot.into_session());
        }
        slot.unload();
        if self.apply_new_records(&mut slot).await? == History::Same {
            return Ok(slot.into_session());
        }
        slot.unload();
        Err(damaged("its digest does not match"))
    }

    async fn apply_new_records(&self, slot: &mut SlotGuard) -> Result<History> {
        let known_version = slot.session().map_or(0, |session| session.version);
        let Some(records) = self.store.load(slot.id, known_version).await? else {
            slot.unload();
            return Err(not_found(slot.id));
        };
        if let Some(checkpoint) = records.checkpoint {
            slot.unload();
            let mut session = self.restore(slot.id, checkpoint).await?;
            session.version = records.version.saturating_sub(records.batches.len() as u64);
            slot.put(session);
        }
        let Some(session) = slot.session_mut() else { return Ok(History::Diverged) };

        // It stays marked if this call is refused or dropped before the replay ends.
        session.may_be_stale = true;
        if !records.batches.is_empty() {
            let work = work_of_replay(session, &records.batches);
            self.compute.run(work, || self.replay(session, &records.batches)).await?;
        }
        if records.version != known_version {
            session.calls_to_read_first = CALLS_TO_READ_FIRST;
        }
        session.version = records.version;
        session.may_be_stale = false;
        Ok(if session.backlog.digest == records.digest { History::Same } else { History::Diverged })
    }

    async fn restore(&self, id: Uuid, checkpoint: Vec<u8>) -> Result<Session> {
        let parsing_memory = self.memory.reserve_beside(0, CHECKPOINT_COPIES * checkpoint.len())?;
        let work = work::parse_json(checkpoint.len());
        let parse = move || {
            let blueprint =
                Blueprint::resumed(from_json(&checkpoint)?, Limits::NONE).map_err(damaged)?;
            Ok((blueprint, Backlog::after_checkpoint(&checkpoint)))
        };
        let (blueprint, backlog) = self.compute.run(work, parse).await?;
        drop(parsing_memory);

        let memory = self.memory.reserve(blueprint.footprint.total())?;
        let work = blueprint.work();
        let build = || {
            let live = blueprint.build_tree(Bounds::NONE).map_err(damaged)?;
            Ok(blueprint.into_session(id, live, memory))
        };
        let mut session = self.compute.run(work, build).await?;
        session.backlog = backlog;
        Ok(session)
    }

    /// Applies stored records. They were accepted once, so no limit applies.
    fn replay(&self, session: &mut Session, records: &[Vec<u8>]) -> Result<()> {
        for record in records {
            let change = Change::from_record(record, &session.keys)?;
            let held = session.footprint().total();
            let reserve = |bytes| self.memory.reserve_beside(held, bytes);
            let applied = session.apply(&change, Retention::default(), Bounds::NONE, reserve)?;
            let backlog = session.backlog.with_record(record, session.live.tally(), applied.time);
            session.keep(applied.undo, backlog);
        }
        Ok(())
    }
}

/// A replay cannot be stopped, so this errs on the high side: a request for each byte, and a walk
/// of the whole tree.
fn work_of_replay(session: &Session, records: &[Vec<u8>]) -> Work {
    let bytes = records.iter().map(Vec::len).sum();
    let copies = records.iter().filter(|record| Change::is_marked(record)).count() as u64;
    work::serve(&session.live, bytes)
        .saturating_add(work::list(&session.keys))
        .saturating_add(work::copy_session(&session.keys, &session.live).saturating_mul(copies))
}
