//! Creating, listing, deleting and expiring sessions.

use std::sync::Arc;
use std::time::Duration;

use uuid::Uuid;

use super::backlog::Backlog;
use super::blueprint::Blueprint;
use super::encoding::{from_postcard, to_json, to_postcard};
use super::idempotency::Idempotency;
use super::registry::{Sessions, not_found, run_to_completion};
use super::summary::{Summary, creation_time};
use crate::error::{Cause, Error, Result};
use crate::limits::Deadline;
use crate::service::store::{Listing, StoreKind, Write};

/// A session that has been idle for this long gives up its place in the cache of trees.
const TREE_CACHE_TTL: Duration = Duration::from_secs(30);

pub(crate) struct Created {
    pub summary: Summary,
    /// True if an earlier call with the same `Idempotency-Key` had created the session.
    pub is_repeat: bool,
}

impl Sessions {
    pub async fn create(&self, blueprint: Blueprint, key: Option<Idempotency>) -> Result<Created> {
        if let Some(created) = self.created_earlier(key.as_ref()).await? {
            return Ok(created);
        }
        let footprint = blueprint.footprint;
        self.key_text.check(footprint.keys.stored_text_bytes())?;
        let memory = self.memory.reserve(footprint.total())?;
        let is_durable = self.store.kind() != StoreKind::Memory;
        let _checkpoint_memory = is_durable.then(|| {
            self.memory.reserve_regardless(footprint.total(), footprint.checkpoint_memory())
        });

        let id = Uuid::now_v7();
        let work = blueprint.work();
        let build_tree = |deadline: Deadline| blueprint.build_tree(self.limits.until(deadline));
        let live = self.compute.run_stoppable(work, build_tree).await?;
        let build_session = || {
            let mut session = blueprint.into_session(id, live, memory);
            session.version = 1;
            let mut checkpoint = Vec::new();
            if is_durable {
                checkpoint = session.checkpoint();
                session.backlog = Backlog::after_checkpoint(&checkpoint);
            }
            Ok((session, checkpoint))
        };
        let (session, checkpoint) = self.compute.run(work, build_session).await?;

        let summary = Summary::new(id, &session.name, &session.live, creation_time(id));
        let summary_json = to_json(&summary);
        let write = Write {
            id,
            version: session.version,
            previous_digest: 0,
            digest: session.backlog.digest,
            name: session.name.to_option(),
            receipts: key.iter().map(|key| key.receipt(&to_postcard(&summary_json))).collect(),
            summary: summary_json,
            record: checkpoint,
            is_checkpoint: true,
        };
        let mut slot = self.map.lock(id).await;
        if !self.store.commit(write).await? {
            // The id is new, so only the key can have been taken.
            return self.created_earlier(key.as_ref()).await?.ok_or_else(|| {
                let detail = "a concurrent request used this Idempotency-Key; try again";
                Error::new(Cause::Overloaded, detail)
            });
        }
        slot.put(session);
        Ok(Created { summary, is_repeat: false })
    }

    async fn created_earlier(&self, key: Option<&Idempotency>) -> Result<Option<Created>> {
        let Some(key) = key else { return Ok(None) };
        let Some(reply) = key.first_reply(&*self.store).await? else { return Ok(None) };
        let summary = Summary::from_creation(&from_postcard::<String>(&reply)?)?;
        Ok(Some(Created { summary, is_repeat: true }))
    }

    pub async fn list(&self, listing: Listing) -> Result<Vec<Summary>> {
        self.store.list(listing).await?.iter().map(Summary::from_listing).collect()
    }

    /// It comes from the store, so it never waits for a batch or loads the session.
    pub async fn summary(&self, id: Uuid) -> Result<Summary> {
        let first = self.list(Listing::starting_at(id, 1)).await?.pop();
        first.filter(|summary| summary.id == id).ok_or_else(|| not_found(id))
    }

    pub async fn delete(self: &Arc<Self>, id: Uuid) -> Result<()> {
        let mut slot = self.map.lock(id).await;
        let sessions = self.clone();
        run_to_completion(async move {
            // If the store fails, it alone knows whether the session still exists.
            slot.unload();
            let deleted = sessions.store.delete(id).await;
            drop(slot);
            sessions.watchers.wake(id);
            if deleted? { Ok(()) } else { Err(not_found(id)) }
        })
        .await
    }

    /// Removes the sessions and the receipts that were last written at least this long ago.
    pub async fn expire(&self, session_ttl: Option<Duration>, receipt_ttl: Duration) -> Result<()> {
        self.map.drop_idle_trees(TREE_CACHE_TTL);
        loop {
            let expired = self.store.expire(session_ttl, receipt_ttl).await?;
            for &id in &expired.sessions {
                self.map.lock(id).await.unload();
                self.watchers.wake(id);
            }
            if !expired.may_be_partial() {
                return Ok(());
            }
        }
    }
}
