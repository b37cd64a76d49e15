//! The concurrent map of the sessions in memory, each behind a lock of its own.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::{Duration, Instant};

use dashmap::{DashMap, Entry};
use tokio::sync::{Mutex, OwnedMutexGuard};
use uuid::Uuid;

use super::resident::Session;

#[derive(Default)]
struct Slot {
    session: Option<Box<Session>>,
    /// The slot has left the map. Whoever waited for its lock must look the id up again.
    is_retired: bool,
}

/// No guard of the `DashMap` is held across an `await`: a slot is cloned out first.
#[derive(Clone, Default)]
pub(super) struct SessionMap(Arc<DashMap<Uuid, Arc<Mutex<Slot>>>>);

/// The lock on one id, whose session may or may not be in memory. If it is not when the guard is
/// dropped, the id leaves the map.
pub(super) struct SlotGuard {
    pub id: Uuid,
    slot: OwnedMutexGuard<Slot>,
    map: SessionMap,
}

/// The lock on a session that is in memory.
pub(crate) struct SessionGuard(SlotGuard);

impl SessionMap {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Waits for the lock on `id`. Waiters get it in the order of their arrival.
    pub async fn lock(&self, id: Uuid) -> SlotGuard {
        loop {
            let shared = match self.0.entry(id) {
                Entry::Occupied(entry) => entry.get().clone(),
                Entry::Vacant(entry) => {
                    // It is locked before anyone can see it, so an empty slot always has a holder.
                    let shared = Arc::new(Mutex::default());
                    let slot = shared.clone().try_lock_owned().expect("nobody else has it yet");
                    entry.insert(shared);
                    return SlotGuard { id, slot, map: self.clone() };
                }
            };
            let slot = shared.lock_owned().await;
            if !slot.is_retired {
                return SlotGuard { id, slot, map: self.clone() };
            }
        }
    }

    /// Drops idle sessions, the least recently used first, while `needs_more` holds.
    pub fn evict(&self, needs_more: impl Fn() -> bool) {
        let mut idle = Vec::new();
        for entry in self.0.iter() {
            if let Some(last_used) = last_use_if_idle(entry.value()) {
                idle.push((last_used, *entry.key()));
            }
        }
        idle.sort_unstable();
        for (_, id) in idle {
            if !needs_more() {
                return;
            }
            if let Some(mut slot) = self.try_lock(id) {
                slot.unload();
            }
        }
    }

    /// Frees the cached trees of the sessions that have not been used for `idle_time`.
    pub fn drop_idle_trees(&self, idle_time: Duration) {
        for entry in self.0.iter() {
            if let Ok(mut slot) = entry.value().try_lock()
                && let Some(session) = &mut slot.session
                && session.last_used.elapsed() >= idle_time
            {
                session.tree_json = None;
            }
        }
    }

    fn try_lock(&self, id: Uuid) -> Option<SlotGuard> {
        let shared = self.0.get(&id)?.clone();
        let slot = shared.try_lock_owned().ok()?;
        (!slot.is_retired).then(|| SlotGuard { id, slot, map: self.clone() })
    }
}

fn last_use_if_idle(slot: &Mutex<Slot>) -> Option<Instant> {
    let slot = slot.try_lock().ok()?;
    slot.session.as_ref().map(|session| session.last_used)
}

impl SlotGuard {
    pub fn session(&self) -> Option<&Session> {
        self.slot.session.as_deref()
    }

    pub fn session_mut(&mut self) -> Option<&mut Session> {
        self.slot.session.as_deref_mut()
    }

    pub fn put(&mut self, session: Session) {
        self.slot.session = Some(Box::new(session));
    }

    /// Drops the session from memory.
    pub fn unload(&mut self) {
        self.slot.session = None;
    }

    /// The slot must hold a session.
    pub fn into_session(self) -> SessionGuard {
        let mut session = SessionGuard(self);
        session.last_used = Instant::now();
        session
    }
}

impl Drop for SlotGuard {
    fn drop(&mut self) {
        // A panic may have left the session half changed, so it is loaded afresh next time.
        if self.slot.session.is_none() || std::thread::panicking() {
            *self.slot = Slot { session: None, is_retired: true };
            self.map.0.remove(&self.id);
        }
    }
}

const HOLDS_A_SESSION: &str = "a SessionGuard is made only from a slot that holds a session";

impl SessionGuard {
    pub(super) fn into_slot(self) -> SlotGuard {
        self.0
    }
}

impl Deref for SessionGuard {
    type Target = Session;

    fn deref(&self) -> &Session {
        self.0.session().expect(HOLDS_A_SESSION)
    }
}

impl DerefMut for SessionGuard {
    fn deref_mut(&mut self) -> &mut Session {
        self.0.session_mut().expect(HOLDS_A_SESSION)
    }
}
