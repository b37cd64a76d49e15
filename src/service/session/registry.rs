//! The state that all calls to sessions share. The neighbouring files add its methods.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use uuid::Uuid;

use super::map::SessionMap;
use super::memory::SessionMemory;
use super::watchers::Watchers;
use crate::error::{Cause, Error, Result};
use crate::limits::{Limit, Limits};
use crate::service::budget::Budget;
use crate::service::compute::Compute;
use crate::service::store::Store;

/// The cache of trees is as large as the transit budget divided by this.
const TREE_CACHE_PARTS: usize = 16;

/// All sessions of one server.
pub(crate) struct Sessions {
    pub(super) map: SessionMap,
    pub(super) watchers: Watchers,
    pub(super) store: Arc<dyn Store>,
    pub(super) compute: Arc<Compute>,
    pub(super) memory: SessionMemory,
    /// The budget for replies.
    pub(super) transit: Arc<Budget>,
    /// The budget for the trees that sessions keep as JSON.
    pub(super) tree_cache: Arc<Budget>,
    pub(super) limits: Limits,
    /// On the bytes of one session's string keys.
    pub(super) key_text: Limit,
}

impl Sessions {
    pub fn new(
        store: Arc<dyn Store>,
        compute: Arc<Compute>,
        memory: Arc<Budget>,
        transit: Arc<Budget>,
        limits: Limits,
        key_text: Limit,
    ) -> Arc<Self> {
        let map = SessionMap::default();
        let memory = SessionMemory::new(memory, map.clone(), store.kind());
        let watchers = Watchers::default();
        let tree_cache = Budget::new(transit.max() / TREE_CACHE_PARTS, "--max-transit-memory");
        Arc::new(Self {
            map,
            watchers,
            store,
            compute,
            memory,
            transit,
            tree_cache,
            limits,
            key_text,
        })
    }

    pub fn count_in_memory(&self) -> usize {
        self.map.len()
    }

    /// The bytes of the session budget that are in use.
    pub fn memory_used(&self) -> usize {
        self.memory.used()
    }

    pub async fn ping(&self) -> Result<()> {
        self.store.ping().await
    }
}

pub(super) fn not_found(id: Uuid) -> Error {
    let detail =
        format!("there is no session {id}; list them with GET /v1/sessions, or create one");
    Error::new(Cause::SessionNotFound, detail)
}

/// Runs `task` to its end, even if the caller is dropped because its client hung up.
///
/// Most tasks finish at the first poll, so only the others pay for being spawned.
pub(super) async fn run_to_completion<T: Send + 'static>(
    task: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    let mut task = Box::pin(task);
    let first_poll = poll_fn(|context| Poll::Ready(task.as_mut().poll(context))).await;
    match first_poll {
        Poll::Ready(result) => result,
        Poll::Pending => tokio::spawn(task).await.map_err(|_| Error::internal())?,
    }
}
