//! The calls that wait for a session's tree to change. While they wait, they hold no lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use tokio::sync::OnceCell;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::current_tree::TaggedTree;

#[derive(Default)]
pub(super) struct Watchers {
    /// A session's entry is removed when it fires, or when its last watcher leaves.
    next_wakeups: DashMap<Uuid, Arc<Wakeup>>,
    count: AtomicUsize,
    pub stopping: CancellationToken,
}

/// A one-time event, shared by all who wait on one version of a session's tree.
pub(super) struct Wakeup {
    /// The session's reconfigurations when the wait began.
    reconfigurations: u64,
    pub fired: CancellationToken,
    /// The tree after the event. One watcher fetches it, and the others never lock the session.
    pub next_tree: OnceCell<TaggedTree>,
}

/// One waiting call.
pub(super) struct Watch<'a> {
    // Fields drop in this order, so the registration sees the wakeup without this holder.
    pub wakeup: Arc<Wakeup>,
    _registration: Registration<'a>,
}

struct Registration<'a> {
    id: Uuid,
    watchers: &'a Watchers,
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.watchers.count.fetch_sub(1, Relaxed);
        let is_unwatched = |_: &Uuid, wakeup: &Arc<Wakeup>| Arc::strong_count(wakeup) == 1;
        self.watchers.next_wakeups.remove_if(&self.id, is_unwatched);
    }
}

impl Watchers {
    /// Call it under the session's lock, so that no change slips in before the wait begins.
    pub fn watch(&self, id: Uuid, reconfigurations: u64) -> Watch<'_> {
        // The caller may be the first here to see what another replica did.
        self.wake_unless_at(id, reconfigurations);
        let new_wakeup = || {
            let fired = CancellationToken::new();
            Arc::new(Wakeup { reconfigurations, fired, next_tree: OnceCell::new() })
        };
        let wakeup = self.next_wakeups.entry(id).or_insert_with(new_wakeup).clone();
        self.count.fetch_add(1, Relaxed);
        Watch { wakeup, _registration: Registration { id, watchers: self } }
    }

    pub fn wake(&self, id: Uuid) {
        if let Some((_, wakeup)) = self.next_wakeups.remove(&id) {
            wakeup.fired.cancel();
        }
    }

    /// Wakes the session's watchers, unless they began to wait at so many reconfigurations.
    pub fn wake_unless_at(&self, id: Uuid, reconfigurations: u64) {
        let is_outdated =
            |_: &Uuid, wakeup: &Arc<Wakeup>| wakeup.reconfigurations != reconfigurations;
        if let Some((_, wakeup)) = self.next_wakeups.remove_if(&id, is_outdated) {
            wakeup.fired.cancel();
        }
    }

    pub fn watched_sessions(&self) -> Vec<Uuid> {
        self.next_wakeups.iter().map(|entry| *entry.key()).collect()
    }

    pub fn count(&self) -> usize {
        self.count.load(Relaxed)
    }
}
