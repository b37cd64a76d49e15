//! One batch: applied, made durable, and only then acknowledged. Otherwise it is taken back.

use std::sync::Arc;
use std::time::Instant;

use super::format::{BatchResult, batch_to_bytes};
use super::idempotency::{reply_in, reused};
use super::resident::{Backlog, Keyed};
use super::{Idempotency, Open, Ranked, Session, Sessions, detach};
use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::limits::Deadline;
use crate::policy::{Log, Retention, Totals};
use crate::service::budget::Lease;
use crate::service::compute::{INLINE_TIME, INLINE_WORK};
use crate::service::keys::KeySet;
use crate::service::store::{Receipt, StoreKind};
use crate::service::work;
use crate::tree::Tree;

pub(crate) struct Batch {
    pub keys: Ranked,
    /// False if the keys are only to be added, and are no requests.
    pub serves: bool,
    pub keep: Retention,
    pub final_tree: FinalTree,
    pub idempotency_key: Option<String>,
    pub set_aside: Box<SetAside>,
}

impl Batch {
    /// A batch without requests.
    pub fn adding(keys: Ranked) -> Self {
        Self {
            keys,
            serves: false,
            keep: Retention::default(),
            final_tree: FinalTree::Never,
            idempotency_key: None,
            set_aside: Box::new(|_| Ok(None)),
        }
    }

    fn requests(&self) -> &[Rank] {
        if self.serves { &self.keys.ranks } else { &[] }
    }
}

/// Counts the memory of a reply that lists this many rebuilds. It is asked before the commit,
/// since a stored batch can no longer be refused.
pub(crate) type SetAside = dyn Fn(usize) -> Result<Option<Lease>> + Send + Sync;

/// When the caller wants the tree after the batch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FinalTree {
    Never,
    IfChanged,
    Always,
}

pub(crate) struct Served {
    pub result: BatchResult,
    pub totals: Totals,
    /// The keys that the result's ranks stand for.
    pub keys: Arc<KeySet>,
    /// The tree after the batch, if it was asked for and the session has not moved on.
    pub tree: Option<Tree>,
    /// True if the batch had been applied before.
    pub replayed: bool,
    /// What this call added to the session's reconfigurations.
    pub reconfigurations: u64,
    _memory: Option<Lease>,
}

impl Served {
    fn new(session: &Session, result: BatchResult, memory: Option<Lease>) -> Self {
        let (totals, keys) =
            (result.tally.priced(session.live.setup().alpha), session.keys.clone());
        Self {
            result,
            totals,
            keys,
            tree: None,
            replayed: false,
            reconfigurations: 0,
            _memory: memory,
        }
    }
}

/// A batch that the session shows, and that the store has yet to get.
struct Applied {
    served: Served,
    receipt: Option<Receipt>,
    logged: Option<(Vec<u8>, Backlog)>,
    /// If it added keys: the session as it was, and the memory that they take.
    replaced: Option<(Keyed, Lease)>,
}

impl Sessions {
    /// Applies `batch`, whether or not the caller waits for the end.
    pub async fn serve(self: &Arc<Self>, mut open: Open, mut batch: Batch) -> Result<Served> {
        let sessions = self.clone();
        detach(async move {
            let mut served = sessions.settle(&mut open, &mut batch).await?;
            let is_wanted = match batch.final_tree {
                FinalTree::Never => false,
                FinalTree::IfChanged => served.result.changed,
                FinalTree::Always => true,
            };
            if is_wanted && served.result.version == open.version {
                let build = || open.live.tree();
                served.tree = Some(sessions.compute.finish(work::list(&open.keys), build).await);
            }
            Ok(served)
        })
        .await
    }

    /// Tries until the batch is in the store.
    async fn settle(&self, open: &mut Open, batch: &mut Batch) -> Result<Served> {
        let start = Instant::now();
        loop {
            // A twin that commits after this look takes our version, and we come round again.
            if let Some(key) = &batch.idempotency_key
                && let Some(receipt) = self.store.receipt(open.id, key).await?
            {
                return self.repeat(open, batch, key, &receipt).await;
            }
            if !batch.keys.is_for(&open.keys) {
                let work = work::rank_again(&open.keys, batch.keys.ranks.len());
                let rebase = || batch.keys.rebased(&open.keys, self.limits);
                batch.keys = self.compute.run(work, rebase).await?;
            }
            if let Some(served) = self.attempt(open, batch).await? {
                return Ok(served);
            }
            if start.elapsed() > self.compute.timeout() {
                let detail = "other replicas kept changing this session first; try again shortly";
                return Err(Error::new(Cause::Overloaded, detail));
            }
            self.catch_up(&mut open.0).await?;
        }
    }

    /// The first reply again. Its `receipt` speaks in the ranks of its own time.
    async fn repeat(
        &self,
        open: &mut Open,
        batch: &Batch,
        key: &str,
        receipt: &[u8],
    ) -> Result<Served> {
        let read = || BatchResult::from_bytes(reply_in(receipt));
        let result = self.compute.run(work::scan(receipt.len()), read).await?;
        if result.version > open.version {
            // Another replica served it just now, and may have added keys.
            self.catch_up(&mut open.0).await?;
        }
        let check = || {
            let keys = open.earlier_keys(result.added_so_far);
            let ranks = keys.ranks(&batch.keys.list()).map_err(|_| reused(key))?;
            Idempotency::new(key.into(), &ranks).check(receipt).map(|_| keys)
        };
        let work = work::rank_again(&open.keys, batch.keys.ranks.len());
        let (keys, memory) =
            (self.compute.run(work, check).await?, (batch.set_aside)(result.rebuilds.len())?);
        Ok(Served { keys, replayed: true, ..Served::new(open, result, memory) })
    }

    /// `None` if another replica's batch came first. Unless it succeeds, nothing has changed.
    async fn attempt(&self, open: &mut Open, batch: &Batch) -> Result<Option<Served>> {
        let (session, requests) = (open.session_mut(), batch.requests());
        let trees = batch.keep.trees.min(requests.len()) as u64;
        let growing =
            batch.keys.growth.as_ref().map_or(0, |_| work::grow(&batch.keys.keys, &session.live));
        let work = work::serve(&session.live, requests.len() + batch.keys.added_keys())
            .saturating_add(growing + trees * work::list(&session.keys));
        let work = if session.is_slow { work.max(INLINE_WORK + 1) } else { work };
        let apply = |deadline: Deadline| self.apply(session, batch, deadline);
        let Applied { served, receipt, logged, replaced } =
            self.compute.run_stoppable(work, apply).await?;
        if !batch.serves && replaced.is_none() {
            session.live.commit();
            return Ok(Some(served));
        }

        let work = if logged.is_some() { 0 } else { work::snapshot(&session.keys, &session.live) };
        let (mut write, backlog) = self.compute.finish(work, || session.write(logged)).await;
        write.receipt = receipt;
        let committed = self.store.commit(write).await;
        if committed == Ok(true) {
            session.live.commit();
            (session.version, session.backlog) = (served.result.version, backlog);
            if let Some((_, memory)) = replaced {
                session.memory.absorb(memory);
            }
            if served.result.changed {
                self.watchers.note(session.id, Some(served.totals.reconfigurations));
            }
            return Ok(Some(served));
        }
        session.in_doubt = self.store.kind() != StoreKind::Memory;
        if committed.is_err() {
            // It may have been stored all the same, which a waiting call finds out.
            self.watchers.note(session.id, None);
        }
        let work = 2 * work::scan(session.keys.len() + requests.len());
        self.compute.finish(work, || take_back(session, replaced, requests)).await;
        committed.map(|_| None)
    }

    /// After an error, the session is as it was.
    fn apply(&self, session: &mut Session, batch: &Batch, deadline: Deadline) -> Result<Applied> {
        let (Ranked { keys, growth, .. }, requests) = (&batch.keys, batch.requests());
        let (start, before, bounds) =
            (Instant::now(), session.live.tally(), self.limits.until(deadline));
        let mut replaced = None;
        let log = if let Some(growth) = growth {
            // The old tree stays whole beside the new one, so the way back is to drop that.
            session.grown((keys, growth), bounds, |bytes| self.reserve(bytes)).and_then(
                |(mut next, memory)| {
                    let log = next.live.play(requests, batch.keep, bounds)?;
                    replaced = Some((session.replace(next), memory));
                    Ok(log)
                },
            )
        } else {
            session.live.apply(requests, batch.keep, bounds)
        };
        let time = start.elapsed();
        session.is_slow = time >= INLINE_TIME;
        let Log { depths, rebuilds, rebuild_count, trees, .. } = log?;
        let memory = (batch.set_aside)(rebuilds.len())
            .inspect_err(|_| take_back(session, replaced.take(), requests))?;

        let tally = session.live.tally();
        let reconfigurations = tally.reconfigurations - before.reconfigurations;
        let result = BatchResult {
            version: session.version + 1,
            tally,
            depths,
            rebuilds,
            rebuild_count,
            trees,
            changed: reconfigurations > 0,
            added_keys: batch.keys.added_keys(),
            added_so_far: session.live.added().len(),
        };
        let receipt =
            |key| Idempotency::new(key, &requests).receipt(session.id, &result.to_bytes());
        let added = || growth.as_ref().map(|growth| keys.select(growth.added()));
        Ok(Applied {
            receipt: batch.idempotency_key.clone().map(receipt),
            logged: session
                .log(self.store.kind(), time, || Some(batch_to_bytes(added(), requests))),
            served: Served { reconfigurations, ..Served::new(session, result, memory) },
            replaced,
        })
    }
}

fn take_back(session: &mut Session, replaced: Option<(Keyed, Lease)>, requests: &[Rank]) {
    match replaced {
        Some((old, _)) => drop(session.replace(old)),
        None => session.live.undo(requests),
    }
}
