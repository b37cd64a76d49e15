//! A cache of the trees on offer, which lets a simulation build each only once.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::forecast::Blocks;
use crate::error::{Error, Result};
use crate::policy::sparse::SparseTree;

/// The trees on offer to the experts. They depend on the requests and not on α, so policies that
/// serve one trace in the same batches, at several α, can share them.
#[derive(Debug, Default)]
pub(crate) struct Forecasts {
    /// Keyed by the time at which each is due.
    pub(super) candidates: OnceMap<u64, Arc<SparseTree>>,
    /// Keyed by the blocks' length, and the times at which their round starts and ends.
    pub(super) blocks: OnceMap<(u64, Range<u64>), Blocks>,
}

impl Forecasts {
    /// Frees the trees. Call it once every policy has served the batch.
    pub fn clear(&self) {
        self.candidates.lock().clear();
        self.blocks.lock().clear();
    }
}

type Slot<T> = Arc<OnceLock<Result<T>>>;

/// A concurrent map in which each value is computed once, by the first thread that asks for it.
#[derive(Debug)]
pub(super) struct OnceMap<K, T>(Mutex<HashMap<K, Slot<T>>>);

impl<K, T> Default for OnceMap<K, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, T> OnceMap<K, T> {
    fn lock(&self) -> MutexGuard<'_, HashMap<K, Slot<T>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Computes the value on this thread, unless another thread has started to. In that case it
    /// returns at once, so that the caller can compute other values before it waits for this one.
    pub fn get_or_start(&self, key: K, compute: impl FnOnce() -> Result<T>) -> Pending<T> {
        let pending = match self.lock().entry(key) {
            Entry::Occupied(entry) => Pending { slot: Arc::clone(entry.get()), is_producer: false },
            Entry::Vacant(entry) => {
                Pending { slot: Arc::clone(entry.insert(Slot::default())), is_producer: true }
            }
        };
        if pending.is_producer {
            pending.slot.get_or_init(compute);
        }
        pending
    }
}

/// A value that another thread may still be computing.
pub(super) struct Pending<T> {
    slot: Slot<T>,
    is_producer: bool,
}

impl<T> Pending<T> {
    /// Blocks until the value is there.
    pub fn wait(&self) -> Result<&T> {
        self.slot.wait().as_ref().map_err(Error::clone)
    }
}

/// If the producer panics, this fills the slot with an error, so that no thread waits for ever.
impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        if self.is_producer {
            self.slot.get_or_init(|| Err(Error::internal()));
        }
    }
}
