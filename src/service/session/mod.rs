//! The life of sessions: created, served, moved out of memory and back, deleted.
//!
//! The map is their live home. Whatever it shows is in the store, unless its lock is held.

mod batch;
mod blueprint;
mod format;
mod idempotency;
mod loading;
mod map;
mod ranked;
mod resident;
#[cfg(test)]
mod tests;
mod watching;

use std::future::poll_fn;
use std::ops::Deref;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

pub(crate) use batch::{Batch, FinalTree, Served};
pub(crate) use blueprint::Blueprint;
pub(crate) use format::Summary;
use format::{from_json, from_postcard, to_postcard};
pub(crate) use idempotency::Idempotency;
use map::{Held, Map};
pub(crate) use ranked::Ranked;
pub(crate) use resident::Session;
use uuid::Uuid;
use watching::Watchers;

use crate::error::{Cause, Error, Result};
use crate::limits::Limits;
use crate::service::budget::{Budget, Lease};
use crate::service::compute::Compute;
use crate::service::store::{Listing, Store, StoreKind};
use crate::service::work;

pub(crate) struct Sessions {
    map: Map,
    watchers: Watchers,
    store: Arc<dyn Store>,
    compute: Arc<Compute>,
    memory: Arc<Budget>,
    limits: Limits,
}

/// A session that is locked and up to date.
pub(crate) struct Open(Held);

const OPEN: &str = "an open session is in memory";

impl Deref for Open {
    type Target = Session;

    fn deref(&self) -> &Session {
        self.0.get().expect(OPEN)
    }
}

impl Open {
    fn session_mut(&mut self) -> &mut Session {
        self.0.get_mut().expect(OPEN)
    }
}

impl Sessions {
    pub fn new(
        store: Arc<dyn Store>,
        compute: Arc<Compute>,
        memory: Arc<Budget>,
        limits: Limits,
    ) -> Arc<Self> {
        let (map, watchers) = Default::default();
        Arc::new(Self { map, watchers, store, compute, memory, limits })
    }

    /// The number of sessions in memory, and the bytes set aside for them.
    pub fn usage(&self) -> (usize, usize) {
        (self.map.len(), self.memory.used())
    }

    pub async fn ping(&self) -> Result<()> {
        self.store.ping().await
    }

    /// Creates a session. Also says whether the key had created it before.
    pub async fn create(
        &self,
        blueprint: Blueprint,
        key: Option<Idempotency>,
    ) -> Result<(Summary, bool)> {
        if let Some(summary) = self.created_by(key.as_ref()).await? {
            return Ok((summary, true));
        }
        let (id, memory) = (Uuid::now_v7(), self.reserve(blueprint.footprint())?);
        let work = work::start(blueprint.setup, blueprint.keys.len());
        let live = self
            .compute
            .run_stoppable(work, |deadline| blueprint.build(self.limits.until(deadline)))
            .await?;
        let build = || {
            let mut session = Session::new(id, blueprint.keys, live, memory);
            let (write, backlog) =
                session.write(session.log(self.store.kind(), Duration::ZERO, || None));
            (session.version, session.backlog) = (write.version, backlog);
            Ok((session, write))
        };
        let (session, mut write) = self.compute.run(work, build).await?;
        write.receipt =
            key.as_ref().map(|key| key.receipt(Uuid::nil(), &to_postcard(&write.summary)));
        let mut held = self.map.lock(id).await;
        if !self.store.commit(write).await? {
            let twin = self.created_by(key.as_ref()).await?;
            let lost =
                || Error::new(Cause::Overloaded, "a twin of this call came first; try again");
            return twin.map(|summary| (summary, true)).ok_or_else(lost);
        }
        let summary = Summary::new(id, &session.live);
        held.put(session);
        Ok((summary, false))
    }

    async fn created_by(&self, key: Option<&Idempotency>) -> Result<Option<Summary>> {
        let Some(key) = key else { return Ok(None) };
        let reply = key.recall(&*self.store, Uuid::nil()).await?;
        reply.map(|reply| from_json(from_postcard::<String>(&reply)?.as_bytes())).transpose()
    }

    /// Summaries in order of id, which is that of creation, starting at `from`.
    pub async fn list(&self, from: Uuid, limit: usize) -> Result<Vec<Summary>> {
        let rows = self.store.list(Listing::starting_at(from, limit)).await?;
        rows.iter().map(|listed| from_json(listed.summary.as_bytes())).collect()
    }

    /// It comes from the store, so it never waits for a batch or loads a session.
    pub async fn summary(&self, id: Uuid) -> Result<Summary> {
        self.list(id, 1)
            .await?
            .pop()
            .filter(|summary| summary.id == id)
            .ok_or_else(|| not_found(id))
    }

    pub async fn open(&self, id: Uuid) -> Result<Open> {
        let mut held = self.map.lock(id).await;
        if self.store.kind() == StoreKind::Shared
            || held.get().is_none_or(|session| session.in_doubt)
        {
            self.catch_up(&mut held).await?;
        }
        let mut open = Open(held);
        open.session_mut().used = Instant::now();
        Ok(open)
    }

    pub async fn delete(self: &Arc<Self>, id: Uuid) -> Result<()> {
        let (sessions, mut held) = (self.clone(), self.map.lock(id).await);
        detach(async move {
            // Whatever becomes of the store's copy, it is the one to believe from here on.
            held.take();
            let found = sessions.store.delete(id).await?;
            drop(held);
            sessions.watchers.note(id, None);
            if found { Ok(()) } else { Err(not_found(id)) }
        })
        .await
    }

    /// Removes the sessions and receipts that were last written at least this long ago.
    pub async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<()> {
        loop {
            let expired = self.store.expire(sessions, receipts).await?;
            for &id in &expired.sessions {
                self.map.lock(id).await.take();
                self.watchers.note(id, None);
            }
            if !expired.may_be_partial() {
                return Ok(());
            }
        }
    }

    /// Sets memory aside. With a durable store, idle sessions make room.
    fn reserve(&self, bytes: usize) -> Result<Lease> {
        let (memory, max) = (&self.memory, self.memory.max());
        memory.lease(bytes).or_else(|error| {
            if self.store.kind() == StoreKind::Memory || bytes > max {
                return Err(error);
            }
            // Finding the idle ones takes a pass over all, so it frees a little extra.
            self.map.evict(|| memory.used() + bytes + max / 32 > max);
            memory.lease(bytes)
        })
    }
}

fn not_found(id: Uuid) -> Error {
    let detail =
        format!("there is no session {id}; list them with GET /v1/sessions, or create one");
    Error::new(Cause::SessionNotFound, detail)
}

/// Runs `task` to its end, even if the caller is dropped. Most tasks end at once, and only the
/// others pay for being spawned.
async fn detach<T: Send + 'static>(
    task: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    let mut task = Box::pin(task);
    if let Poll::Ready(result) = poll_fn(|context| Poll::Ready(task.as_mut().poll(context))).await {
        return result;
    }
    tokio::spawn(task).await.map_err(|_| Error::internal())?
}
