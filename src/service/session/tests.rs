//! Sessions on a store that fails, or that keeps its caller waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::Semaphore;
use uuid::Uuid;

use super::format::to_json;
use super::{Batch, Blueprint, Idempotency, Open, Ranked, Sessions};
use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;
use crate::limits::Limits;
use crate::policy::{PolicyKind, Settings};
use crate::service::budget::Budget;
use crate::service::compute::Compute;
use crate::service::keys::KeySet;
use crate::service::store::tests::open_store;
use crate::service::store::{Expired, Listed, Listing, Records, Store, StoreKind, Write};

struct Faulty {
    inner: Arc<dyn Store>,
    writes: AtomicUsize,
    /// The write that fails, counted from 0, and whether it is applied all the same.
    failure: (usize, bool),
    /// Each write takes a permit.
    gate: Semaphore,
}

impl Faulty {
    fn new(inner: Arc<dyn Store>, failure: (usize, bool), permits: usize) -> Arc<Self> {
        Arc::new(Self { inner, writes: 0.into(), failure, gate: Semaphore::new(permits) })
    }
}

#[async_trait]
impl Store for Faulty {
    fn kind(&self) -> StoreKind {
        self.inner.kind()
    }

    async fn commit(&self, write: Write) -> Result<bool> {
        let fails = self.writes.fetch_add(1, SeqCst) == self.failure.0;
        self.gate.acquire().await.unwrap().forget();
        if !fails {
            return self.inner.commit(write).await;
        }
        if self.failure.1 {
            self.inner.commit(write).await?;
        }
        Err(Error::new(Cause::StoreUnavailable, "injected"))
    }

    async fn load(&self, id: Uuid, since: u64) -> Result<Option<Records>> {
        self.inner.load(id, since).await
    }

    async fn list(&self, listing: Listing) -> Result<Vec<Listed>> {
        self.inner.list(listing).await
    }

    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>> {
        self.inner.receipt(scope, key).await
    }

    async fn delete(&self, id: Uuid) -> Result<bool> {
        self.inner.delete(id).await
    }

    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired> {
        self.inner.expire(sessions, receipts).await
    }
}

/// The fourth is long enough to be stored as a checkpoint.
const BATCH_LENGTHS: [u32; 5] = [40, 1, 300, 66_000, 70];

fn sessions(store: Arc<dyn Store>) -> Arc<Sessions> {
    let budget = || Budget::new(1 << 30, "");
    Sessions::new(
        store,
        Arc::new(Compute::new(2, 2, Duration::from_mins(5), budget())),
        budget(),
        Limits::NONE,
    )
}

async fn create(sessions: &Sessions, policy: PolicyKind) -> Result<Uuid> {
    let window = (policy == PolicyKind::Abst).then_some(50);
    let setup = Settings { window, ..Settings::new(policy, 300.0) }.validate(Limits::NONE)?;
    let blueprint = Blueprint::fresh(KeySet::numbered(20), setup, None);
    Ok(sessions.create(blueprint, Some(Idempotency::new("create".into(), &0))).await?.0.id)
}

async fn post(sessions: &Arc<Sessions>, id: Uuid, len: u32) -> Result<Vec<u32>> {
    post_to(sessions, sessions.open(id).await?, len).await
}

/// Unless `len` is 1, the batch adds keys below the others, which shifts every rank.
async fn post_to(sessions: &Arc<Sessions>, open: Open, len: u32) -> Result<Vec<u32>> {
    let len = i64::from(len);
    let key = |time| {
        if time % 9 == 8 { -len - time % 2 } else { 1 + (time * 4 / len + time % 3 * len) % 20 }
    };
    let keys = Ranked::new(
        &open.keys,
        &KeyList::Integers((0..len).map(key).collect()),
        true,
        Limits::NONE,
    )?;
    let batch =
        Batch { serves: true, idempotency_key: Some(len.to_string()), ..Batch::adding(keys) };
    Ok(sessions.serve(open, batch).await?.result.depths)
}

async fn export(sessions: &Sessions, id: Uuid) -> String {
    to_json(&sessions.open(id).await.unwrap().snapshot())
}

#[tokio::test(flavor = "multi_thread")]
async fn whichever_write_fails_a_retry_gives_the_serial_result() {
    for &policy in PolicyKind::ALL {
        let model = sessions(open_store("memory").await);
        let id = create(&model, policy).await.unwrap();
        let (mut depths, mut states) = (Vec::new(), vec![export(&model, id).await]);
        for len in BATCH_LENGTHS {
            depths.push(post(&model, id, len).await.unwrap());
            states.push(export(&model, id).await);
        }
        for failing in 0..=BATCH_LENGTHS.len() {
            for (is_durable, is_applied) in [(false, false), (true, false), (true, true)] {
                let folder = tempfile::tempdir().unwrap();
                let inner =
                    open_store(if is_durable { folder.path().to_str().unwrap() } else { "memory" })
                        .await;
                let live = sessions(Faulty::new(inner.clone(), (failing, is_applied), 100));
                assert_eq!(create(&live, policy).await.is_err(), failing == 0);
                let id = create(&live, policy).await.unwrap();
                for (at, len) in BATCH_LENGTHS.into_iter().enumerate() {
                    if at + 1 == failing {
                        assert_eq!(
                            post(&live, id, len).await.unwrap_err().cause,
                            Cause::StoreUnavailable
                        );
                        assert_eq!(export(&live, id).await, states[at + usize::from(is_applied)]);
                    }
                    assert_eq!(post(&live, id, len).await.unwrap(), depths[at]);
                }
                let reader = if is_durable { sessions(inner) } else { live };
                assert_eq!(reader.list(Uuid::nil(), 9).await.unwrap().len(), 1);
                for (len, first) in BATCH_LENGTHS.into_iter().zip(&depths) {
                    assert_eq!(&post(&reader, id, len).await.unwrap(), first);
                }
                assert_eq!(Some(&export(&reader, id).await), states.last());
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_whose_caller_leaves_during_the_commit_is_completed() {
    let store = Faulty::new(open_store("memory").await, (usize::MAX, false), 1);
    let live = sessions(store.clone());
    let id = create(&live, PolicyKind::Abst).await.unwrap();
    let shared = live.clone();
    let caller = tokio::spawn(async move { post(&shared, id, 40).await });
    while store.writes.load(SeqCst) < 2 {
        tokio::task::yield_now().await;
    }
    caller.abort();
    assert!(caller.await.unwrap_err().is_cancelled());
    store.gate.add_permits(1);
    assert_eq!(live.open(id).await.unwrap().live.totals().requests, 40);
    assert_eq!(live.summary(id).await.unwrap().totals().requests, 40);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_computed_on_a_lost_history_is_served_again_on_the_stored_one() {
    let (folder, model) = (tempfile::tempdir().unwrap(), sessions(open_store("memory").await));
    let store = open_store(folder.path().to_str().unwrap()).await;
    let [first, second, reader] = [(); 3].map(|()| sessions(store.clone()));
    let id = create(&first, PolicyKind::Abst).await.unwrap();
    let Records { digest, checkpoint, .. } = store.load(id, 0).await.unwrap().unwrap();
    let creation = Write {
        id,
        version: 1,
        previous_digest: 0,
        digest,
        name: None,
        summary: store.list(Listing::starting_at(id, 1)).await.unwrap().remove(0).summary,
        record: checkpoint.unwrap(),
        is_checkpoint: true,
        receipt: None,
    };
    post(&first, id, 40).await.unwrap();
    let stale = first.open(id).await.unwrap();

    // The store loses that batch, and another takes its version.
    assert_eq!((store.delete(id).await, store.commit(creation).await), (Ok(true), Ok(true)));
    post(&second, id, 300).await.unwrap();
    let depths = post_to(&first, stale, 70).await.unwrap();

    let twin = create(&model, PolicyKind::Abst).await.unwrap();
    post(&model, twin, 300).await.unwrap();
    assert_eq!(depths, post(&model, twin, 70).await.unwrap());
    assert_eq!(export(&reader, id).await, export(&model, twin).await);
}
