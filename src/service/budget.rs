//! A bound on memory that many holders share.

use std::ops::AddAssign;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytesize::ByteSize;

use crate::error::{Cause, Error, Result};

/// Bodies and replies up to this size count against no budget, so that large ones never crowd
/// them out. The limit on connections bounds them.
pub(crate) const FREE_BYTES: usize = 16 << 10;

/// A session's reply is streamed if it may be larger than the budget divided by this.
const STREAMED_FROM_PARTS: usize = 8;

/// A streamed reply holds a thread, so it counts as at least the budget divided by this.
const MAX_STREAMS: usize = 32;

#[derive(Debug)]
pub(crate) struct Budget {
    max: usize,
    used: AtomicUsize,
    /// The flag that sets `max`.
    flag: &'static str,
}

/// Bytes of a budget, given back on drop.
#[derive(Debug)]
pub(crate) struct Lease {
    budget: Arc<Budget>,
    bytes: usize,
}

/// An estimate of a reply's size, made before the reply is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReplySize {
    pub json: usize,
    /// The memory of what the JSON is written from.
    pub data: usize,
}

/// The memory that is reserved for a reply.
#[derive(Debug)]
pub(crate) struct ReplyRoom {
    pub size: ReplySize,
    /// If true, the room holds only the data, and the JSON must be sent as it is written.
    pub is_streamed: bool,
    _memory: Option<Lease>,
}

impl Budget {
    pub fn new(max: usize, flag: &'static str) -> Arc<Self> {
        Arc::new(Self { max, used: AtomicUsize::new(0), flag })
    }

    pub fn max(&self) -> usize {
        self.max
    }

    /// What must be free for a call that is estimated at `bytes`: at most half the budget, since
    /// any call within the limits must be accepted when it comes alone.
    pub fn capped(&self, bytes: usize) -> usize {
        bytes.min(self.max / 2)
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub fn lease(self: &Arc<Self>, bytes: usize) -> Result<Lease> {
        let mut lease = self.overdraw(0);
        lease.grow_to(bytes)?;
        Ok(lease)
    }

    /// Counts memory that is already spent, even past the budget. Later calls are then refused
    /// until it is given back.
    pub fn overdraw(self: &Arc<Self>, bytes: usize) -> Lease {
        self.used.fetch_add(bytes, Relaxed);
        Lease { budget: self.clone(), bytes }
    }

    /// Like [`Self::overdraw`], unless there are at most [`FREE_BYTES`].
    pub fn count_if_large(self: &Arc<Self>, bytes: usize) -> Option<Lease> {
        (bytes > FREE_BYTES).then(|| self.overdraw(bytes))
    }

    pub fn must_stream(&self, size: ReplySize) -> bool {
        size.json > FREE_BYTES.max(self.max / STREAMED_FROM_PARTS)
    }

    /// Reserves the memory of a reply before it is built, or refuses it.
    pub fn room_for_reply(self: &Arc<Self>, size: ReplySize) -> Result<ReplyRoom> {
        let is_streamed = self.must_stream(size);
        if size.json <= FREE_BYTES {
            return Ok(ReplyRoom { size, is_streamed, _memory: None });
        }
        let bytes = size.data + if is_streamed { self.max / MAX_STREAMS } else { size.json };
        Ok(ReplyRoom { size, is_streamed, _memory: self.set_aside(bytes)? })
    }

    /// Counts `bytes` before they are spent, if [enough of them](Self::capped) are free.
    pub fn set_aside(self: &Arc<Self>, bytes: usize) -> Result<Option<Lease>> {
        if bytes <= FREE_BYTES {
            return Ok(None);
        }
        let mut lease = self.lease(self.capped(bytes))?;
        lease.overdraw_to(bytes);
        Ok(Some(lease))
    }

    fn exhausted(&self, needed: usize, used: usize) -> Error {
        let detail = format!(
            "this call needs {} of memory, and {} of the budget of {} is in use; try again when \
             some is free, or raise {}",
            ByteSize(needed as u64),
            ByteSize(used as u64),
            ByteSize(self.max as u64),
            self.flag,
        );
        Error::new(Cause::MemoryExhausted, detail)
    }
}

impl Lease {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Moves `bytes` of this lease into a new one.
    pub fn split_off(&mut self, bytes: usize) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { budget: self.budget.clone(), bytes }
    }

    /// Grows as [`Budget::overdraw`] does.
    pub fn overdraw_to(&mut self, bytes: usize) {
        let more = bytes.saturating_sub(self.bytes);
        self.budget.used.fetch_add(more, Relaxed);
        self.bytes += more;
    }

    pub fn grow_to(&mut self, bytes: usize) -> Result<()> {
        let budget = &self.budget;
        let more = bytes.saturating_sub(self.bytes);
        let add = |used: usize| used.checked_add(more).filter(|&total| total <= budget.max);
        budget
            .used
            .fetch_update(Relaxed, Relaxed, add)
            .map_err(|used| budget.exhausted(bytes, used))?;
        self.bytes += more;
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.budget.used.fetch_sub(self.bytes, Relaxed);
    }
}

impl AddAssign for ReplySize {
    fn add_assign(&mut self, other: Self) {
        self.json += other.json;
        self.data += other.data;
    }
}
