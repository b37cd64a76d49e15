//! Reading a session's tree, and long polling for the next one.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use tokio::time::{Instant, sleep, sleep_until};
use uuid::Uuid;

use super::current_tree::{Tag, TaggedTree};
use super::encoding::from_json;
use super::final_tree::{ShownTree, TreeJson};
use super::registry::Sessions;
use super::reply_size::TreeParts;
use super::resident::Session;
use super::summary::Summary;
use crate::error::Result;
use crate::service::store::StoreKind;
use crate::service::work;

/// How often a shared store is asked about the watched sessions. `LISTEN` would be quicker, but a
/// pooler does not pass it on.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Past this, sending a tree takes most of the time, and one session would crowd out many.
const MAX_CACHED_TREE_BYTES: usize = 2 << 20;

pub(crate) enum Watched {
    /// The tree is one that the caller knows, and the wait is over.
    Unchanged(Tag),
    Changed(TaggedTree),
}

impl Sessions {
    /// Waits at most `wait` for the session to have a tree whose tag the caller does not know.
    pub async fn watch(
        &self,
        id: Uuid,
        is_known: impl Fn(Tag) -> bool,
        wait: Duration,
    ) -> Result<Watched> {
        let end = Instant::now() + wait;
        loop {
            let mut session = self.open(id).await?;
            let tag = match session.tag.filter(|&tag| is_known(tag)) {
                Some(tag) => tag,
                None => match self.tagged_tree(&mut session).await? {
                    tree if is_known(tree.tag) => tree.tag,
                    tree => return Ok(Watched::Changed(tree)),
                },
            };
            if Instant::now() >= end {
                return Ok(Watched::Unchanged(tag));
            }

            let watch = self.watchers.watch(id, session.live.tally().reconfigurations);
            drop(session);
            tokio::select! {
                () = watch.wakeup.fired.cancelled() => {}
                // Look once more, since another replica's change may not have been polled yet.
                () = sleep_until(end) => continue,
                () = self.watchers.stopping.cancelled() => return Ok(Watched::Unchanged(tag)),
            }

            let fetch = async || self.tagged_tree(&mut *self.open(id).await?).await;
            let next = watch.wakeup.next_tree.get_or_try_init(fetch).await?;
            // The tree may have changed back, or a failed write may have changed nothing.
            if !is_known(next.tag) {
                return Ok(Watched::Changed(next.clone()));
            }
        }
    }

    async fn tagged_tree(&self, session: &mut Session) -> Result<TaggedTree> {
        if let Some(tag) = session.tag
            && let Some(tree) = session.shared_tree()
        {
            return Ok(TaggedTree { tag, tree });
        }
        let work = work::list(&session.keys) / 2;
        let build = || {
            let tree = session.current_tree(&self.transit);
            let tag = *session.tag.get_or_insert_with(|| tree.compute_tag());
            Ok(TaggedTree { tag, tree })
        };
        self.compute.run(work, build).await
    }

    /// The session's tree, for a call that can no longer be refused.
    pub(super) async fn final_tree(&self, session: &mut Session, parts: TreeParts) -> ShownTree {
        let cache = session.tree_json.clone().filter(|cache| cache.parts == parts);
        if let Some(written) = cache.clone().filter(|cache| cache.json.get().is_some()) {
            return ShownTree::Written(written);
        }
        let cache = cache.or_else(|| self.new_tree_json(session, parts));
        let work = if session.shared_tree().is_some() { 0 } else { work::list(&session.keys) };
        let current = self.compute.finish(work, || session.current_tree(&self.transit)).await;
        ShownTree::Built { current, cache }
    }

    /// `None` if the tree is large, or other sessions' trees fill the cache.
    fn new_tree_json(&self, session: &mut Session, parts: TreeParts) -> Option<Arc<TreeJson>> {
        session.tree_json = None;
        let bytes = parts.size(session.keys.size()).json;
        if bytes > MAX_CACHED_TREE_BYTES {
            return None;
        }
        let memory = self.tree_cache.lease(bytes).ok()?;
        let cache = Arc::new(TreeJson { parts, json: OnceLock::new(), _memory: memory });
        session.tree_json = Some(cache.clone());
        Some(cache)
    }

    pub fn waiting_calls(&self) -> usize {
        self.watchers.count()
    }

    /// Ends all waits, now and from now on.
    pub fn end_waits(&self) {
        self.watchers.stopping.cancel();
    }

    /// Wakes the watchers of the sessions that other replicas change. It runs until shutdown.
    pub async fn poll_replicas(&self) {
        if self.store.kind() != StoreKind::Shared {
            return;
        }
        loop {
            sleep(POLL_INTERVAL).await;
            let ids = self.watchers.watched_sessions();
            if ids.is_empty() {
                continue;
            }
            // If the store is down, each watcher finds that out when its wait ends.
            let Ok(summaries) = self.store.summaries(&ids).await else { continue };
            let reconfigurations: HashMap<Uuid, u64> = summaries
                .iter()
                .flat_map(|json| from_json::<Summary>(json.as_bytes()))
                .map(|summary| (summary.id, summary.totals.reconfigurations))
                .collect();
            for id in ids {
                match reconfigurations.get(&id) {
                    Some(&count) => self.watchers.wake_unless_at(id, count),
                    None => self.watchers.wake(id),
                }
            }
        }
    }
}
