//! One call that changes a session: applied in memory, stored, and only then acknowledged.
//!
//! Replicas share a session by optimistic concurrency. Each applies the call to its own copy, and
//! commits on condition that the store still has the version that it started from. A replica that
//! loses undoes the call, catches up with the store, and tries again:
//!
//! ```text
//!   lock ──> is the copy likely current? ──yes──> resolve ──> apply ──> commit ──stored──> reply
//!              │ no                                  │          │         │
//!              v                                     v          v         v
//!   ┌─────> catch up <──────────────────── undo <── refused, no effect, or conflict
//!   │          │
//!   │          v
//!   │       has the key a receipt? ──yes──> answer from the receipt
//!   │          │ no
//!   │          v
//!   │       resolve ──> apply ──> commit ──stored──> reply
//!   │                              │ │
//!   └─────────── undo <───conflict─┘ └─error──> undo, and report the error
//! ```
//!
//! The top row writes before it reads, which saves a shared store two round trips of three. A
//! commit that succeeds proves that the copy was current and the key unused. Nothing else does, so
//! every other answer comes from the loop below it. If the store fails in the top row, the write
//! may have been applied: that error is reported, unless the key turns out to have a receipt.
//!
//! Two invariants hold. When the lock is released, memory has nothing that the store lacks. And a
//! call is applied at most once for its `Idempotency-Key`, for as long as the receipt lasts, because
//! the receipt is part of the commit.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use serde_json::value::RawValue;
use uuid::Uuid;

use super::backlog::Backlog;
use super::call::{Action, Call, TraceFile, digest_of_requests};
use super::change::Change;
use super::encoding::to_json;
use super::idempotency::{Digest, json_digest};
use super::map::{SessionGuard, SlotGuard};
use super::outcome::{Outcome, Served};
use super::receipt::{self, Fingerprint, ReceiptHeader};
use super::registry::{Sessions, run_to_completion};
use super::reply_size::{ReplyItems, ReplyOptions};
use super::resident::{Applied, Session, Undo};
use super::retry::{Retry, key_history, report_to_json};
use super::summary::Summary;
use crate::error::{Cause, Error, Result};
use crate::limits::Deadline;
use crate::policy::Retention;
use crate::service::budget::{Lease, ReplyRoom};
use crate::service::compute::{INLINE_TIME, INLINE_WORK};
use crate::service::store::{Receipt, StoreKind, Write};
use crate::service::work::{self, Work};

/// The most work that a call stakes on a copy that may be stale. Beside more, a read costs little.
const MAX_WORK_AT_RISK: Work = INLINE_WORK;

/// A resolved call. It owns its data, since its commit goes on if the caller hangs up.
struct Prepared {
    change: Change,
    reply: ReplyOptions,
    retention: Retention,
    read_report: Option<Box<RawValue>>,
    returns_summary: bool,
    idempotency: Option<KeyedCall>,
}

/// What goes into the receipt of a call that has an `Idempotency-Key`.
struct KeyedCall {
    key: String,
    /// Absent for `Action::Serve`; see [`Action::digest`].
    content_digest: Option<Digest>,
    file_digest: Option<Digest>,
}

/// A change that memory shows, and that the store has yet to get.
struct Pending {
    undo: Undo,
    outcome: Outcome,
    summary: Summary,
    room: ReplyRoom,
    reconfigurations: u64,
    /// The change's record for the log, and the backlog with it.
    record: Vec<u8>,
    backlog: Backlog,
    receipts: Vec<Receipt>,
    /// For the history of the keys, if that is among the receipts.
    _history_memory: Option<Lease>,
}

enum Attempt {
    Stored(Box<Served>),
    /// The store has another version, or a receipt for the key.
    Conflict,
    /// The call passed a limit before anything was written.
    Refused(Error),
    /// The store failed, and may or may not have the write.
    StoreFailed(Error),
}

/// The outcome of writing before reading.
enum Shortcut {
    Stored(Box<Served>),
    /// The call has to start over from the store's state. The session is still locked.
    Abandoned(SlotGuard),
}

impl Sessions {
    /// Applies `call` to the session `id`, whole or not at all, and stores it.
    pub async fn apply(self: &Arc<Self>, id: Uuid, call: &Call<'_>) -> Result<Served> {
        let slot = self.map.lock(id).await;
        let slot = match self.write_before_reading(slot, call).await? {
            Shortcut::Stored(served) => return Ok(*served),
            Shortcut::Abandoned(slot) => slot,
        };
        let session = self.make_current(slot).await?;
        self.apply_to(session, call).await
    }

    /// Tries `call` on the copy in memory, if that is likely current and little is lost otherwise.
    async fn write_before_reading(
        self: &Arc<Self>,
        slot: SlotGuard,
        call: &Call<'_>,
    ) -> Result<Shortcut> {
        let is_shared = self.store.kind() == StoreKind::Shared;
        let Some(session) = slot.session().filter(|copy| is_shared && is_likely_current(copy))
        else {
            return Ok(Shortcut::Abandoned(slot));
        };
        let work = call.action.work(&session.keys);
        if work > MAX_WORK_AT_RISK {
            return Ok(Shortcut::Abandoned(slot));
        }
        let prepare = |deadline: Deadline| self.prepare(session, call, deadline);
        let Ok(prepared) = self.compute.run_stoppable(work, prepare).await else {
            return Ok(Shortcut::Abandoned(slot));
        };
        if is_without_effect(call, &prepared.change)
            || work_at_risk(session, &prepared) > MAX_WORK_AT_RISK
        {
            return Ok(Shortcut::Abandoned(slot));
        }

        let (session, attempt) = self.attempt_to_completion(slot.into_session(), prepared).await?;
        match attempt {
            Attempt::Stored(served) => return Ok(Shortcut::Stored(served)),
            Attempt::Conflict | Attempt::Refused(_) => {}
            Attempt::StoreFailed(error) => {
                // A database that takes no writes can still answer a retry.
                let Some(key) = &call.idempotency_key else { return Err(error) };
                if !matches!(self.store.receipt(session.id, key).await, Ok(Some(_))) {
                    return Err(error);
                }
            }
        }
        Ok(Shortcut::Abandoned(session.into_slot()))
    }

    /// Applies `call` to a session that has just been made current.
    pub(super) async fn apply_to(
        self: &Arc<Self>,
        mut session: SessionGuard,
        call: &Call<'_>,
    ) -> Result<Served> {
        let start = Instant::now();
        loop {
            // If a duplicate request commits after this check, our commit conflicts and we retry.
            if let Some(key) = &call.idempotency_key
                && let Some(receipt) = self.store.receipt(session.id, key).await?
            {
                let retry = Retry { action: &call.action, key };
                let (session, outcome) = self.first_outcome(session, retry, &receipt).await?;
                return self.answer_unchanged(session, outcome, call.reply, true).await;
            }

            let work = call.action.work(&session.keys);
            let prepare = |deadline: Deadline| self.prepare(&session, call, deadline);
            let prepared = self.compute.run_stoppable(work, prepare).await?;
            if is_without_effect(call, &prepared.change) {
                let outcome = Outcome::of_no_change(&session);
                return self.answer_unchanged(session, outcome, call.reply, false).await;
            }

            let (returned, attempt) = self.attempt_to_completion(session, prepared).await?;
            match attempt {
                Attempt::Stored(served) => return Ok(*served),
                Attempt::Refused(error) | Attempt::StoreFailed(error) => return Err(error),
                Attempt::Conflict => {}
            }

            if start.elapsed() > self.compute.timeout() {
                let detail = "another replica changed this session first; try again shortly";
                return Err(Error::new(Cause::Overloaded, detail));
            }
            session = self.catch_up(returned.into_slot()).await?;
        }
    }

    /// Resolves `call` against the session's keys, and refuses it if it cannot fit the limits.
    fn prepare(&self, session: &Session, call: &Call, deadline: Deadline) -> Result<Prepared> {
        let resolved = call.action.resolve(&session.keys, self.limits, deadline)?;
        let change = resolved.change;

        let before = session.footprint();
        let after = session.footprint_after(&change);
        // A session that is past a limit, because it was stored under another, may still shrink.
        if after.keys.stored_text_bytes() > before.keys.stored_text_bytes() {
            self.key_text.check(after.keys.stored_text_bytes())?;
        }
        if after.total() > before.total() {
            self.memory.check_room_for_checkpoints(after.total(), after.checkpoint_memory())?;
        }

        let idempotency = call.idempotency_key.clone().map(|key| KeyedCall {
            key,
            content_digest: call.action.digest(),
            file_digest: call.action.file().map(TraceFile::digest),
        });
        Ok(Prepared {
            change,
            reply: call.reply,
            retention: call.reply.retention(after.keys, &self.transit),
            read_report: resolved.read_report.as_ref().map(report_to_json),
            returns_summary: matches!(call.action, Action::Configure { .. }),
            idempotency,
        })
    }

    /// Between applying and committing, memory is ahead of the store. A caller that hangs up must
    /// not leave it so.
    async fn attempt_to_completion(
        self: &Arc<Self>,
        mut session: SessionGuard,
        prepared: Prepared,
    ) -> Result<(SessionGuard, Attempt)> {
        let sessions = self.clone();
        run_to_completion(async move {
            let attempt = sessions.attempt(&mut session, &prepared).await;
            Ok((session, attempt.unwrap_or_else(Attempt::Refused)))
        })
        .await
    }

    /// Applies the change and commits it. Unless it is stored, the session is as it was.
    async fn attempt(&self, session: &mut Session, prepared: &Prepared) -> Result<Attempt> {
        let work = work_of_applying(session, prepared);
        let apply = |deadline: Deadline| self.apply_in_memory(session, prepared, deadline);
        let mut pending = self.compute.run_stoppable(work, apply).await?;

        let checkpoint_memory = self.memory_for_checkpoint(session, pending.backlog);
        if checkpoint_memory.is_some() {
            let write_checkpoint = || {
                pending.record = session.checkpoint();
                pending.backlog = Backlog::after_checkpoint(&pending.record);
            };
            let work = work::snapshot(&session.keys, &session.live);
            self.compute.finish(work, write_checkpoint).await;
        }
        let write = Write {
            id: session.id,
            version: session.version + 1,
            previous_digest: session.backlog.digest,
            digest: pending.backlog.digest,
            name: session.name.to_option(),
            summary: to_json(&pending.summary),
            record: pending.record,
            is_checkpoint: checkpoint_memory.is_some(),
            receipts: pending.receipts,
        };
        let committed = self.store.commit(write).await;
        drop(checkpoint_memory);

        if committed != Ok(true) {
            session.may_be_stale = self.store.kind() != StoreKind::Memory;
            if committed.is_err() {
                // The write may have been applied all the same. Watchers must ask the store.
                self.watchers.wake(session.id);
            }
            let work = work_of_undoing(session, &prepared.change);
            self.compute.finish(work, || session.undo(pending.undo, &prepared.change)).await;
            return Ok(committed.map_or_else(Attempt::StoreFailed, |_| Attempt::Conflict));
        }

        session.keep(pending.undo, pending.backlog);
        session.calls_to_read_first = session.calls_to_read_first.saturating_sub(1);
        let mut final_tree = None;
        if prepared.reply.wants_final_tree(pending.outcome.tree_changed) {
            final_tree = Some(self.final_tree(session, prepared.reply.tree_parts).await);
        }
        if pending.outcome.tree_changed {
            self.watchers.wake(session.id);
        }
        Ok(Attempt::Stored(Box::new(Served {
            outcome: pending.outcome,
            final_tree,
            is_repeat: false,
            reconfigurations: pending.reconfigurations,
            room: pending.room,
        })))
    }

    /// Applies the change, and makes what its commit needs. After an error, the session is as it was.
    fn apply_in_memory(
        &self,
        session: &mut Session,
        prepared: &Prepared,
        deadline: Deadline,
    ) -> Result<Pending> {
        let change = &prepared.change;
        let is_durable = self.store.kind() != StoreKind::Memory;
        let before = session.footprint();
        let reconfigurations_before = session.live.tally().reconfigurations;

        // The first removal saves the history of the keys, for old receipts; see `retry.rs`.
        let mut receipts = Vec::new();
        let mut history_memory = None;
        if is_durable && change.removed_keys() > 0 && !session.live.has_removed_keys() {
            let bytes = before.checkpoint_memory();
            history_memory = Some(self.memory.reserve_beside(before.total(), bytes)?);
            receipts.push(key_history(session));
        }

        // Growth must fit the budget. Any other copy may exceed it, so that a full session can shrink.
        let held = before.total() + history_memory.as_ref().map_or(0, Lease::bytes);
        let grows = session.footprint_after(change).total() > before.total();
        let reserve_copy = |bytes| {
            if grows { self.memory.reserve(bytes) } else { self.memory.reserve_beside(held, bytes) }
        };
        let start = Instant::now();
        let applied =
            session.apply(change, prepared.retention, self.limits.until(deadline), reserve_copy);
        session.was_slow = start.elapsed() >= INLINE_TIME;
        let Applied { log, undo, time } = applied?;

        let reconfigurations = session.live.tally().reconfigurations - reconfigurations_before;
        let summary = Summary::new(session.id, &session.name, &session.live, SystemTime::now());
        let outcome = Outcome {
            added_keys: change.added_keys(),
            removed_keys: change.removed_keys(),
            depths: log.depths,
            rebuilds: log.rebuilds,
            rebuild_count: log.rebuild_count,
            trees: log.trees,
            version: session.version + 1,
            // A change of keys always counts as a reconfiguration.
            tree_changed: reconfigurations > 0,
            read_report: prepared.read_report.clone(),
            summary: prepared.returns_summary.then(|| summary.clone()),
            ..Outcome::of_no_change(session)
        };
        let room = match self.room_for_reply(session, &outcome, prepared.reply) {
            Ok(room) => room,
            Err(error) => {
                session.undo(undo, change);
                return Err(error);
            }
        };

        if let Some(call) = &prepared.idempotency {
            receipts.push(call.receipt(session, change, &outcome));
        }
        // The memory store keeps no log.
        let mut record = Vec::new();
        let mut backlog = Backlog::default();
        if is_durable {
            record = change.to_record();
            backlog = session.backlog.with_record(&record, session.live.tally(), time);
        }
        Ok(Pending {
            undo,
            outcome,
            summary,
            room,
            reconfigurations,
            record,
            backlog,
            receipts,
            _history_memory: history_memory,
        })
    }

    /// The memory for a checkpoint, if one is to take the place of the next record. The change is
    /// never refused for it: while memory is short the checkpoint waits, until it is overdue.
    fn memory_for_checkpoint(&self, session: &Session, backlog: Backlog) -> Option<Lease> {
        if !backlog.is_checkpoint_due() {
            return None;
        }
        let footprint = session.footprint();
        let bytes = footprint.checkpoint_memory();
        if backlog.is_checkpoint_overdue() {
            return Some(self.memory.reserve_regardless(footprint.total(), bytes));
        }
        self.memory.reserve(bytes).ok()
    }

    fn room_for_reply(
        &self,
        session: &Session,
        outcome: &Outcome,
        reply: ReplyOptions,
    ) -> Result<ReplyRoom> {
        let items = ReplyItems {
            depths: outcome.depths.len(),
            rebuilds: outcome.rebuilds.len(),
            trees: outcome.trees.len(),
        };
        let mut size = reply.size(items, outcome.keys.size());
        // A retry shows no tree if the session has changed since. Before its commit, a change is
        // one version ahead of the session.
        if reply.wants_final_tree(outcome.tree_changed) && outcome.version >= session.version {
            size += reply.tree_parts.size(session.keys.size());
        }
        self.transit.room_for_reply(size)
    }

    /// Answers a call that writes nothing: a retry, or one that finds nothing to do.
    async fn answer_unchanged(
        &self,
        mut session: SessionGuard,
        outcome: Outcome,
        reply: ReplyOptions,
        is_repeat: bool,
    ) -> Result<Served> {
        let room = self.room_for_reply(&session, &outcome, reply)?;
        let mut final_tree = None;
        if reply.wants_final_tree(outcome.tree_changed) && outcome.version == session.version {
            final_tree = Some(self.final_tree(&mut session, reply.tree_parts).await);
        }
        Ok(Served { outcome, final_tree, is_repeat, reconfigurations: 0, room })
    }
}

/// Whether the call neither adds nor removes a key, and need not be stored. With an
/// `Idempotency-Key` it must be, or a late retry could find work to do.
fn is_without_effect(call: &Call, change: &Change) -> bool {
    matches!(call.action, Action::EditKeys { .. })
        && change.key_edit.is_none()
        && call.idempotency_key.is_none()
}

fn is_likely_current(session: &Session) -> bool {
    !session.may_be_stale && session.calls_to_read_first == 0
}

/// The work that is wasted if the commit conflicts, as that of every retry does.
fn work_at_risk(session: &Session, prepared: &Prepared) -> Work {
    let change = &prepared.change;
    let applying = work_of_applying(session, prepared);
    let work = applying.saturating_add(work_of_undoing(session, change));
    if work > MAX_WORK_AT_RISK {
        return work;
    }
    let time = Duration::from_nanos(applying);
    let backlog = session.backlog.with_record(&change.to_record(), session.live.tally(), time);
    if backlog.is_checkpoint_due() {
        return work + work::snapshot(&session.keys, &session.live);
    }
    work
}

fn work_of_undoing(session: &Session, change: &Change) -> Work {
    2 * work::scan(session.keys.len() + change.requests.len())
}

fn work_of_applying(session: &Session, prepared: &Prepared) -> Work {
    let change = &prepared.change;
    let listed_trees = prepared.retention.trees.min(change.requests.len()) as u64;
    let mut work = work::serve(&session.live, change.requests.len() + change.added_keys())
        .saturating_add(listed_trees * work::list(&session.keys));
    if session.is_copied_for(change) {
        work = work.saturating_add(work::copy_session(&session.keys, &session.live));
    }
    if session.was_slow { work.max(INLINE_WORK + 1) } else { work }
}

impl KeyedCall {
    /// `session` shows `change` already.
    fn receipt(&self, session: &Session, change: &Change, outcome: &Outcome) -> Receipt {
        let requested_keys = change.requests.iter().map(|&rank| session.keys.key(rank));
        let content = self.content_digest.unwrap_or_else(|| digest_of_requests(requested_keys));
        let header = ReceiptHeader {
            fingerprint: Fingerprint { content, file: self.file_digest },
            tally: session.live.tally(),
            // A call without requests puts its own digest here, which no batch can match.
            digest_of_ranks: self.content_digest.unwrap_or_else(|| json_digest(&change.requests)),
            added_so_far: session.live.added().len(),
        };
        Receipt {
            scope: session.id,
            key: self.key.clone(),
            value: receipt::encode(&header, outcome),
        }
    }
}
