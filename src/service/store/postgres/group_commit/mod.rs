//! Group commit: the writes that arrive during one commit share the next.
//!
//! Most of a small write's cost is that of its transaction: the round trip, the planning and the
//! sync. A write waits only behind other sessions' writes, so a lone client never waits for
//! a group to fill. Sessions stay independent of each other:
//!
//! | if a write | then |
//! |---|---|
//! | conflicts | it changes nothing, and the rest of its group is stored |
//! | finds its row locked | the group skips it, and it waits for the lock in a transaction of its own |
//! | is large | it never joins a group |
//! | is rejected by the database | the group is rolled back, and each write is tried alone |
//!
//! A group waits for no session's row, and a write that is alone holds only one. So replicas cannot
//! deadlock, in whatever order they write their sessions.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;
use uuid::Uuid;

use super::database::Database;
use super::statements;
use crate::error::{Error, Result};
use crate::service::store::interface::Write;

/// Beyond this, a transaction's fixed cost is already a small part of each write's.
const MAX_GROUP_WRITES: usize = 64;

/// A larger write costs more than its transaction does, and would only delay its group.
const MAX_GROUPED_BYTES: usize = 64 << 10;

/// After this long, the next group starts on another connection. So a commit that is stuck, as on
/// a locked row or a dead connection, does not hold up the queue.
const MAX_WAIT_FOR_PREVIOUS_GROUP: Duration = Duration::from_millis(10);

/// After a group of at least this many writes, the next waits for that group's callers to come back
/// with their next writes, for at most [`COMMIT_DELAY`]. Otherwise busy callers would stay in two
/// groups that take turns. PostgreSQL's own `commit_siblings` and `commit_delay` have the same idea.
const COMMIT_SIBLINGS: usize = 5;
const COMMIT_DELAY: Duration = Duration::from_millis(2);

/// A write, and the caller that waits to hear whether it was stored.
struct Queued {
    write: Write,
    caller: oneshot::Sender<Result<bool>>,
}

pub(super) struct GroupCommit {
    database: Arc<Database>,
    /// A session has one write under way at a time, so the sessions in memory bound its length.
    queue: mpsc::UnboundedSender<Queued>,
}

impl GroupCommit {
    /// Starts the task that forms the groups. It ends when this value is dropped.
    pub fn start(database: Arc<Database>) -> Self {
        let (queue, receiver) = mpsc::unbounded_channel();
        tokio::spawn(form_groups(database.clone(), receiver));
        Self { database, queue }
    }

    /// Commits `write`, with others if any are waiting. Returns false on a conflict.
    pub async fn commit(&self, write: Write) -> Result<bool> {
        if !may_join_a_group(&write) {
            return self.database.commit_alone(write).await;
        }
        let (caller, outcome) = oneshot::channel();
        self.queue.send(Queued { write, caller }).map_err(|_| Error::internal())?;
        outcome.await.map_err(|_| Error::internal())?
    }
}

/// A group relies on the lock of a session's row to guard all that a write touches. A new session
/// has no row yet, and a receipt in another scope is not guarded by it.
fn may_join_a_group(write: &Write) -> bool {
    let receipt_bytes: usize = write.receipts.iter().map(|receipt| receipt.value.len()).sum();
    write.version > 1
        && write.receipts.iter().all(|receipt| receipt.scope == write.id)
        && write.record.len() + receipt_bytes <= MAX_GROUPED_BYTES
}

async fn form_groups(database: Arc<Database>, mut queue: mpsc::UnboundedReceiver<Queued>) {
    let mut group = Vec::new();
    loop {
        if group.is_empty() && queue.recv_many(&mut group, MAX_GROUP_WRITES).await == 0 {
            return;
        }
        let callers = group.len();
        let commit = tokio::spawn(commit_group(database.clone(), std::mem::take(&mut group)));
        // The task goes on after the timeout, and answers its callers itself.
        timeout(MAX_WAIT_FOR_PREVIOUS_GROUP, commit).await.ok();

        if callers >= COMMIT_SIBLINGS {
            let expected = queue.len() + callers;
            timeout(COMMIT_DELAY, gather(&mut queue, &mut group, expected)).await.ok();
        }
    }
}

/// Moves writes into `group` until it has `expected` of them, or is full.
async fn gather(
    queue: &mut mpsc::UnboundedReceiver<Queued>,
    group: &mut Vec<Queued>,
    expected: usize,
) {
    while group.len() < expected.min(MAX_GROUP_WRITES) {
        let room = MAX_GROUP_WRITES - group.len();
        if queue.recv_many(group, room).await == 0 {
            return;
        }
    }
}

async fn commit_group(database: Arc<Database>, mut group: Vec<Queued>) {
    // One statement cannot update a row twice.
    let mut sessions = HashSet::new();
    for repeated in group.extract_if(.., |queued| !sessions.insert(queued.write.id)) {
        tokio::spawn(commit_alone(database.clone(), repeated));
    }
    if group.len() == 1 {
        // The statement for one write is quicker to plan.
        return commit_alone(database, group.remove(0)).await;
    }

    let writes: Vec<&Write> = group.iter().map(|queued| &queued.write).collect();
    let rows = match database.query(statements::commit_group(&writes)).await {
        Ok(rows) => rows,
        // Nothing was stored. Without an outcome, each write is tried alone below.
        Err(failure) if failure.is_rejection_of_data() => Vec::new(),
        // The group may have been stored. A second try would then report conflicts, and the
        // callers would apply their calls again.
        Err(failure) => {
            let error = Error::from(failure);
            for queued in group {
                queued.caller.send(Err(error.clone())).ok();
            }
            return;
        }
    };
    let outcomes: HashMap<Uuid, bool> =
        rows.iter().map(|row| (row.get("id"), row.get("is_stored"))).collect();
    for queued in group {
        if let Some(&is_stored) = outcomes.get(&queued.write.id) {
            queued.caller.send(Ok(is_stored)).ok();
        } else {
            tokio::spawn(commit_alone(database.clone(), queued));
        }
    }
}

async fn commit_alone(database: Arc<Database>, queued: Queued) {
    let outcome = database.commit_alone(queued.write).await;
    queued.caller.send(outcome).ok();
}

#[cfg(test)]
mod tests;
