//! A session in memory, and what it writes to a store.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::blueprint::OVERHEAD;
use super::format::{Summary, batch_from_bytes, chain, damaged, to_json, to_postcard};
use crate::error::Result;
use crate::keys::Growth;
use crate::limits::{Bounds, Limits};
use crate::policy::{LiveTree, Retention, SavedTally, Snapshot, Tally};
use crate::service::budget::Lease;
use crate::service::keys::KeySet;
use crate::service::store::{StoreKind, Write};

/// What a stored batch takes besides its requests.
const BATCH_OVERHEAD: usize = 64;

// Below these, the batches since a checkpoint are never worth another.
const LEAST_BACKLOG_BYTES: usize = 64 << 10;
const LEAST_BACKLOG_TIME: Duration = Duration::from_secs(1);

pub(crate) struct Session {
    pub keys: Arc<KeySet>,
    pub live: LiveTree,
    /// The bytes of the longest key.
    pub longest_key: usize,
    pub(super) id: Uuid,
    pub(super) version: u64,
    /// A write failed in a way that may have applied it, so the store must be asked.
    pub(super) in_doubt: bool,
    pub(super) used: Instant,
    /// The last batch took too long to run inline. The next may be like it.
    pub(super) is_slow: bool,
    pub(super) backlog: Backlog,
    /// The tree's tag, and the number of reconfigurations at which it was taken.
    pub(super) tag: Option<(u64, u128)>,
    pub(super) memory: Lease,
}

/// The parts of a session that added keys replace.
pub(super) struct Keyed {
    keys: Arc<KeySet>,
    pub live: LiveTree,
    longest_key: usize,
}

/// The batches since the checkpoint, which a restart has to replay.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Backlog {
    checkpoint_bytes: usize,
    bytes: usize,
    time: Duration,
    /// Of the checkpoint, and of each batch with its result. So it tells two histories of one
    /// length apart, and a replay that goes another way than the original.
    pub digest: u64,
}

impl Backlog {
    pub fn after_checkpoint(record: &[u8]) -> Self {
        Self { checkpoint_bytes: record.len(), digest: chain(0, record), ..Self::default() }
    }

    fn add(self, record: &[u8], tally: Tally, time: Duration) -> Self {
        let (bytes, digest) = (
            self.bytes + BATCH_OVERHEAD + record.len(),
            chain(chain(self.digest, record), &to_postcard(&SavedTally::from(tally))),
        );
        Self { bytes, time: self.time + time, digest, ..self }
    }

    /// A checkpoint is due once the batches outweigh it. So checkpoints at most double what is
    /// written, and a session's disk use stays within about twice its size.
    fn is_due(self) -> bool {
        self.bytes >= self.checkpoint_bytes.max(LEAST_BACKLOG_BYTES)
            || self.time >= LEAST_BACKLOG_TIME
    }
}

impl Session {
    pub(super) fn new(id: Uuid, keys: KeySet, live: LiveTree, memory: Lease) -> Self {
        keys.prepare();
        Self {
            id,
            longest_key: keys.longest(),
            keys: Arc::new(keys),
            live,
            version: 0,
            in_doubt: false,
            used: Instant::now(),
            is_slow: false,
            backlog: Backlog::default(),
            tag: None,
            memory,
        }
    }

    /// What the session would be with more `keys`, and a lease on the memory that this adds.
    pub(super) fn grown(
        &self,
        (keys, growth): (&Arc<KeySet>, &Growth),
        bounds: Bounds,
        reserve: impl Fn(usize) -> Result<Lease>,
    ) -> Result<(Keyed, Lease)> {
        let bytes = OVERHEAD + keys.footprint() + self.live.footprint(growth.added().len());
        let memory = reserve(bytes.saturating_sub(self.memory.bytes()))?;
        let longest_key = self.longest_key.max(keys.select(growth.added()).longest());
        keys.prepare();
        Ok((
            Keyed { keys: keys.clone(), live: self.live.grown(growth, bounds)?, longest_key },
            memory,
        ))
    }

    /// Puts `next` in place, and returns what was there.
    pub(super) fn replace(&mut self, mut next: Keyed) -> Keyed {
        std::mem::swap(&mut self.keys, &mut next.keys);
        std::mem::swap(&mut self.live, &mut next.live);
        std::mem::swap(&mut self.longest_key, &mut next.longest_key);
        next
    }

    /// The keys as they were when the session had gained only so many.
    pub(super) fn earlier_keys(&self, added_so_far: usize) -> Arc<KeySet> {
        let mut later = self.live.added().get(added_so_far..).unwrap_or_default().to_vec();
        later.sort_unstable();
        if later.is_empty() { self.keys.clone() } else { Arc::new(self.keys.without(later)) }
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = self.live.snapshot();
        let is_numbered = matches!(*self.keys, KeySet::Run { first: 1, .. });
        snapshot.keys = (!is_numbered).then(|| self.keys.to_list());
        snapshot
    }

    /// The `record` of a batch that took this `time`, unless a checkpoint is due in its place.
    /// One is due for a new session, which has no batch.
    pub(super) fn log(
        &self,
        store: StoreKind,
        time: Duration,
        record: impl FnOnce() -> Option<Vec<u8>>,
    ) -> Option<(Vec<u8>, Backlog)> {
        if store == StoreKind::Memory {
            return Some(Default::default());
        }
        let record = record()?;
        let backlog = self.backlog.add(&record, self.live.tally(), time);
        (!backlog.is_due()).then_some((record, backlog))
    }

    /// The write that stores the tree's present state, as a logged batch or else a checkpoint.
    pub(super) fn write(&self, logged: Option<(Vec<u8>, Backlog)>) -> (Write, Backlog) {
        let is_checkpoint = logged.is_none();
        let (record, backlog) = logged.unwrap_or_else(|| {
            let record = to_json(&self.snapshot()).into_bytes();
            let backlog = Backlog::after_checkpoint(&record);
            (record, backlog)
        });
        let write = Write {
            id: self.id,
            version: self.version + 1,
            previous_digest: self.backlog.digest,
            digest: backlog.digest,
            name: None,
            summary: to_json(&Summary::new(self.id, &self.live)),
            record,
            is_checkpoint,
            receipt: None,
        };
        (write, backlog)
    }

    /// Applies stored batches. They were accepted once, so no limit holds.
    pub(super) fn replay(
        &mut self,
        batches: &[Vec<u8>],
        reserve: impl Fn(usize) -> Result<Lease>,
    ) -> Result<()> {
        for record in batches {
            let (start, (added, batch)) = (Instant::now(), batch_from_bytes(record)?);
            if let Some(added) = added
                && let Some((keys, growth)) =
                    self.keys.grown(&added, Limits::NONE.keys).map_err(damaged)?
            {
                let (next, memory) =
                    self.grown((&Arc::new(keys), &growth), Bounds::NONE, &reserve)?;
                self.replace(next);
                self.memory.absorb(memory);
            }
            if batch.iter().any(|&rank| rank as usize >= self.keys.len()) {
                return Err(damaged("a request names no key"));
            }
            self.live.play(&batch, Retention::default(), Bounds::NONE)?;
            self.backlog = self.backlog.add(record, self.live.tally(), start.elapsed());
            self.version += 1;
        }
        Ok(())
    }
}
