//! When to write a checkpoint, and the digest that identifies a session's history.
//!
//! A session is stored as a checkpoint and a log of the changes since. Loading replays that log, so
//! a new checkpoint replaces it once it is large or slow.

use std::time::Duration;

use super::encoding::to_postcard;
use crate::policy::{SavedTally, Tally};

/// What a store needs for a record, besides its bytes.
const RECORD_OVERHEAD: usize = 64;

/// A smaller log is never worth a checkpoint, however small the session is.
const MIN_LOG_BYTES: usize = 64 << 10;

/// How long a replay may take.
const MAX_REPLAY_TIME: Duration = Duration::from_secs(1);

/// The log since the last checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Backlog {
    checkpoint_bytes: usize,
    log_bytes: usize,
    replay_time: Duration,
    /// A hash chain through the checkpoint, and through each record with the tally after it. It
    /// tells apart two histories of one length, and shows a replay that differs from the original.
    pub digest: u64,
}

impl Backlog {
    pub fn after_checkpoint(checkpoint: &[u8]) -> Self {
        Self { checkpoint_bytes: checkpoint.len(), digest: chain(0, checkpoint), ..Self::default() }
    }

    /// The backlog with one more `record`, which takes `time` to apply and leads to `tally`.
    pub fn with_record(self, record: &[u8], tally: Tally, time: Duration) -> Self {
        let digest = chain(self.digest, record);
        Self {
            checkpoint_bytes: self.checkpoint_bytes,
            log_bytes: self.log_bytes + RECORD_OVERHEAD + record.len(),
            replay_time: self.replay_time + time,
            digest: chain(digest, &to_postcard(&SavedTally::from(tally))),
        }
    }

    /// A checkpoint is due once the log outweighs it. So checkpoints at most double what is
    /// written, and a session takes about twice its size on disk.
    pub fn is_checkpoint_due(self) -> bool {
        self.reaches(1)
    }

    /// A due checkpoint may wait for free memory, but only until the log has doubled.
    pub fn is_checkpoint_overdue(self) -> bool {
        self.reaches(2)
    }

    fn reaches(self, factor: u32) -> bool {
        let max_bytes = self.checkpoint_bytes.max(MIN_LOG_BYTES);
        self.log_bytes >= factor as usize * max_bytes
            || self.replay_time >= factor * MAX_REPLAY_TIME
    }
}

fn chain(digest: u64, bytes: &[u8]) -> u64 {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&digest.to_le_bytes());
    hasher.update(bytes);
    let mut prefix = [0; 8];
    hasher.finalize_xof().fill(&mut prefix);
    u64::from_le_bytes(prefix)
}
