//! Sessions on a store that fails, or that keeps its caller waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::Semaphore;
use uuid::Uuid;

use super::encoding::to_json;
use super::loading::CALLS_TO_READ_FIRST;
use super::map::SessionGuard;
use super::{
    Action, Blueprint, Call, Idempotency, Name, ReplyOptions, Requests, Served, Sessions, Watched,
};
use crate::error::{Cause, Error, Result};
use crate::keys::KeyList;
use crate::limits::{Limit, Limits};
use crate::policy::{Alpha, PolicyKind, Settings};
use crate::service::budget::Budget;
use crate::service::compute::Compute;
use crate::service::keys::KeySet;
use crate::service::store::tests::open_store;
use crate::service::store::{Expired, Listed, Listing, Records, Store, StoreKind, Write};

/// Which write fails, counted from 0, and whether it is applied all the same.
#[derive(Clone, Copy)]
struct Failure {
    write: usize,
    is_applied: bool,
}

const NO_FAILURE: Failure = Failure { write: usize::MAX, is_applied: false };

struct FaultyStore {
    inner: Arc<dyn Store>,
    kind: StoreKind,
    /// The loads and the look-ups of receipts.
    reads: AtomicUsize,
    writes: AtomicUsize,
    failure: Failure,
    /// Each write waits for a permit, and uses it up.
    permits: Semaphore,
}

impl FaultyStore {
    fn new(inner: Arc<dyn Store>, failure: Failure, permits: usize) -> Arc<Self> {
        Self::of_kind(inner.kind(), inner, failure, permits)
    }

    fn of_kind(
        kind: StoreKind,
        inner: Arc<dyn Store>,
        failure: Failure,
        permits: usize,
    ) -> Arc<Self> {
        let permits = Semaphore::new(permits);
        Arc::new(Self { inner, kind, reads: 0.into(), writes: 0.into(), failure, permits })
    }
}

#[async_trait]
impl Store for FaultyStore {
    fn kind(&self) -> StoreKind {
        self.kind
    }

    async fn commit(&self, write: Write) -> Result<bool> {
        let fails = self.writes.fetch_add(1, SeqCst) == self.failure.write;
        self.permits.acquire().await.unwrap().forget();
        if !fails {
            return self.inner.commit(write).await;
        }
        if self.failure.is_applied {
            self.inner.commit(write).await?;
        }
        Err(Error::new(Cause::StoreUnavailable, "injected"))
    }

    async fn load(&self, id: Uuid, since: u64) -> Result<Option<Records>> {
        self.reads.fetch_add(1, SeqCst);
        self.inner.load(id, since).await
    }

    async fn list(&self, listing: Listing) -> Result<Vec<Listed>> {
        self.inner.list(listing).await
    }

    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>> {
        self.reads.fetch_add(1, SeqCst);
        self.inner.receipt(scope, key).await
    }

    async fn delete(&self, id: Uuid) -> Result<bool> {
        self.inner.delete(id).await
    }

    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired> {
        self.inner.expire(sessions, receipts).await
    }
}

/// One call, which is its own idempotency key.
#[derive(Clone, Copy, Debug)]
enum Step {
    /// So many requests. Unless it is 1, they add keys below the others, which shifts every rank.
    Batch(i64),
    /// Adds the first key, and removes the others.
    Replace(i64, &'static [i64]),
    Configure(f64, &'static str),
}

/// The longest batch is stored as a checkpoint. The second removal takes keys of the first batch.
const STEPS: [Step; 7] = [
    Step::Batch(40),
    Step::Replace(30, &[2, 3]),
    Step::Batch(1),
    Step::Configure(7.5, "renamed"),
    Step::Batch(66_000),
    Step::Replace(31, &[1, -40, -41]),
    Step::Batch(70),
];

fn sessions(store: Arc<dyn Store>) -> Arc<Sessions> {
    let budget = || Budget::new(1 << 30, "");
    let compute = Arc::new(Compute::new(2, 2, Duration::from_mins(5), budget()));
    Sessions::new(store, compute, budget(), budget(), Limits::NONE, Limit::key_text(usize::MAX))
}

async fn folder_store(folder: &tempfile::TempDir) -> Arc<dyn Store> {
    open_store(folder.path().to_str().unwrap()).await
}

async fn create_with(sessions: &Sessions, policy: PolicyKind, keys: KeySet) -> Result<Uuid> {
    let window = (policy == PolicyKind::Abst).then_some(50);
    let setup = Settings { window, ..Settings::new(policy, 300.0) }.validate(Limits::NONE)?;
    let blueprint = Blueprint::fresh(keys, setup, Name::default(), None);
    let created = sessions.create(blueprint, Some(Idempotency::new("create".into(), &0))).await?;
    Ok(created.summary.id)
}

async fn create(sessions: &Sessions, policy: PolicyKind) -> Result<Uuid> {
    create_with(sessions, policy, KeySet::numbered(20)).await
}

/// All of a reply that must not depend on when, or how often, its call was made.
fn essence(served: &Served) -> String {
    let outcome = &served.outcome;
    let counts = (outcome.n, outcome.added_keys, outcome.removed_keys);
    let rebuilt_for: Vec<_> = outcome.rebuilds.iter().map(|it| outcome.keys.key(it.rank)).collect();
    to_json(&(&outcome.depths, outcome.totals, counts, rebuilt_for))
}

async fn take(sessions: &Arc<Sessions>, id: Uuid, step: Step) -> Result<String> {
    take_on(sessions, sessions.open(id).await?, step).await
}

async fn take_on(sessions: &Arc<Sessions>, session: SessionGuard, step: Step) -> Result<String> {
    let keys;
    let remove;
    let action = match step {
        Step::Batch(len) => {
            let key = |time| match time % 9 {
                8 => -len - time % 2,
                _ => 1 + (time * 4 / len + time % 3 * len) % 20,
            };
            keys = KeyList::Integers((0..len).map(key).collect());
            Action::Serve { requests: Requests::Listed(&keys), adds_unknown_keys: true }
        }
        Step::Replace(added, removed) => {
            keys = KeyList::Integers(vec![added]);
            remove = KeyList::Integers(removed.to_vec());
            Action::EditKeys { add: &keys, remove: &remove }
        }
        Step::Configure(alpha, name) => Action::Configure {
            alpha: Some(Alpha::new(alpha)?),
            name: Some(Name::new(name.into())?),
        },
    };
    let reply = ReplyOptions { lists_rebuilds: true, ..ReplyOptions::default() };
    let call = Call { action, idempotency_key: Some(format!("{step:?}")), reply };
    Ok(essence(&sessions.apply_to(session, &call).await?))
}

async fn export(sessions: &Sessions, id: Uuid) -> String {
    to_json(&sessions.open(id).await.unwrap().export())
}

/// What [`STEPS`] give on a store that never fails.
struct SerialRun {
    replies: Vec<String>,
    /// Before the first step, and after each.
    exports: Vec<String>,
}

impl SerialRun {
    async fn new(policy: PolicyKind) -> Self {
        let model = sessions(open_store("memory").await);
        let id = create(&model, policy).await.unwrap();
        let mut run = Self { replies: Vec::new(), exports: vec![export(&model, id).await] };
        for step in STEPS {
            run.replies.push(take(&model, id, step).await.unwrap());
            run.exports.push(export(&model, id).await);
        }
        run
    }

    /// Takes the steps with one `failure`, retries that step, and at the end repeats them all.
    async fn assert_survives(&self, policy: PolicyKind, store: Arc<dyn Store>, failure: Failure) {
        let server = sessions(FaultyStore::new(store.clone(), failure, 100));
        assert_eq!(create(&server, policy).await.is_err(), failure.write == 0);
        let id = create(&server, policy).await.unwrap();
        for (index, step) in STEPS.into_iter().enumerate() {
            if index + 1 == failure.write {
                assert_eq!(
                    take(&server, id, step).await.unwrap_err().cause,
                    Cause::StoreUnavailable
                );
                let steps_applied = index + usize::from(failure.is_applied);
                assert_eq!(export(&server, id).await, self.exports[steps_applied]);
            }
            assert_eq!(take(&server, id, step).await.unwrap(), self.replies[index]);
        }

        let restarted = if store.kind() == StoreKind::Memory { server } else { sessions(store) };
        let listed = restarted.list(Listing::starting_at(Uuid::nil(), 9)).await.unwrap();
        assert_eq!((listed.len(), listed[0].name.as_deref()), (1, Some("renamed")));
        for (step, first_reply) in STEPS.into_iter().zip(&self.replies) {
            assert_eq!(&take(&restarted, id, step).await.unwrap(), first_reply);
        }
        assert_eq!(export(&restarted, id).await, self.exports[STEPS.len()]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn whichever_write_fails_a_retry_gives_the_serial_result() {
    for (index, &policy) in PolicyKind::ALL.iter().enumerate() {
        let serial = SerialRun::new(policy).await;
        // To save time, the policies other than the default take every third write, in turn.
        let is_tried = |write: &usize| policy == PolicyKind::Abst || write % 3 == index % 3;
        for write in (0..=STEPS.len()).filter(is_tried) {
            let lost = Failure { write, is_applied: false };
            serial.assert_survives(policy, open_store("memory").await, lost).await;
            for failure in [lost, Failure { write, is_applied: true }] {
                let folder = tempfile::tempdir().unwrap();
                serial.assert_survives(policy, folder_store(&folder).await, failure).await;
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_whose_caller_leaves_during_the_commit_is_completed() {
    let store = FaultyStore::new(open_store("memory").await, NO_FAILURE, 1);
    let server = sessions(store.clone());
    let id = create(&server, PolicyKind::Abst).await.unwrap();
    let shared = server.clone();
    let caller = tokio::spawn(async move { take(&shared, id, Step::Batch(40)).await });
    while store.writes.load(SeqCst) < 2 {
        tokio::task::yield_now().await;
    }
    caller.abort();
    assert!(caller.await.unwrap_err().is_cancelled());
    store.permits.add_permits(1);
    assert_eq!(server.open(id).await.unwrap().live.totals().requests, 40);
    assert_eq!(server.summary(id).await.unwrap().totals.requests, 40);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_computed_on_a_lost_history_is_served_again_on_the_stored_one() {
    let folder = tempfile::tempdir().unwrap();
    let store = folder_store(&folder).await;
    let first_replica = sessions(store.clone());
    let id = create(&first_replica, PolicyKind::Abst).await.unwrap();
    let records = store.load(id, 0).await.unwrap().unwrap();
    let creation = Write {
        id,
        version: 1,
        previous_digest: 0,
        digest: records.digest,
        name: None,
        summary: store.list(Listing::starting_at(id, 1)).await.unwrap().remove(0).summary,
        record: records.checkpoint.unwrap(),
        is_checkpoint: true,
        receipts: Vec::new(),
    };
    take(&first_replica, id, Step::Batch(40)).await.unwrap();
    let stale = first_replica.open(id).await.unwrap();

    // The store loses that batch, and another replica's takes its version.
    assert_eq!(store.delete(id).await, Ok(true));
    assert_eq!(store.commit(creation).await, Ok(true));
    take(&sessions(store.clone()), id, Step::Batch(300)).await.unwrap();
    let reply = take_on(&first_replica, stale, Step::Batch(70)).await.unwrap();

    let model = sessions(open_store("memory").await);
    let model_id = create(&model, PolicyKind::Abst).await.unwrap();
    take(&model, model_id, Step::Batch(300)).await.unwrap();
    assert_eq!(reply, take(&model, model_id, Step::Batch(70)).await.unwrap());
    assert_eq!(export(&sessions(store), id).await, export(&model, model_id).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_copying_of_long_keys_counts_towards_a_checkpoint() {
    const KEY_BYTES: usize = 20_000;
    let texts: Vec<String> =
        (0..1000).map(|index| format!("{index:04}").repeat(KEY_BYTES / 4)).collect();
    let keys = KeySet::of_sorted(KeyList::Texts(texts.iter().map(String::as_str).collect()));
    let folder = tempfile::tempdir().unwrap();
    let store = folder_store(&folder).await;
    let server = sessions(store.clone());
    let id = create_with(&server, PolicyKind::Balanced, keys).await.unwrap();

    // Each addition copies 20 MB, which counts as at least 20 ms. So 50 make a second of replay.
    let none = KeyList::Integers(Vec::new());
    for index in 0..51 {
        let add = KeyList::Texts([format!("new {index}").as_str()].into_iter().collect());
        let action = Action::EditKeys { add: &add, remove: &none };
        let call = Call { action, idempotency_key: None, reply: ReplyOptions::default() };
        server.apply(id, &call).await.unwrap();
    }
    assert!(store.load(id, 0).await.unwrap().unwrap().batches.len() < 50);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_watchers_of_one_change_share_one_tree() {
    const WATCHERS: usize = 50;
    let server = sessions(open_store("memory").await);
    let id = create(&server, PolicyKind::Splay).await.unwrap();
    let Watched::Changed(first) = server.watch(id, |_| false, Duration::ZERO).await.unwrap() else {
        panic!("an unknown tree counts as changed");
    };
    let mut watchers = tokio::task::JoinSet::new();
    for _ in 0..WATCHERS {
        let server = server.clone();
        watchers.spawn(async move {
            match server.watch(id, |tag| tag == first.tag, Duration::from_mins(5)).await.unwrap() {
                // Only the address is kept, so no watcher keeps the tree alive for the others.
                Watched::Changed(next) => Arc::downgrade(&next.tree),
                Watched::Unchanged(_) => panic!("the wait ended without a change"),
            }
        });
    }
    while server.waiting_calls() < WATCHERS {
        tokio::task::yield_now().await;
    }
    take(&server, id, Step::Replace(30, &[2])).await.unwrap();
    let trees = watchers.join_all().await;
    assert!(trees.iter().all(|tree| tree.ptr_eq(&trees[0])));
    assert_eq!(server.waiting_calls(), 0);
}

/// Two replicas that share a store, and a session of the keys 1 to 20 that `here` created.
struct Replicas {
    here: Arc<Sessions>,
    there: Arc<Sessions>,
    /// The store as `here` sees it.
    store: Arc<FaultyStore>,
    id: Uuid,
    _folder: tempfile::TempDir,
}

impl Replicas {
    async fn new(failure_here: Failure) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let inner = folder_store(&folder).await;
        let store = FaultyStore::of_kind(StoreKind::Shared, inner.clone(), failure_here, 100);
        let here = sessions(store.clone());
        let there = sessions(FaultyStore::of_kind(StoreKind::Shared, inner, NO_FAILURE, 100));
        let id = create(&here, PolicyKind::Abst).await.unwrap();
        Self { here, there, store, id, _folder: folder }
    }

    async fn serve_here(&self, keys: &[i64], idempotency_key: Option<&str>) -> Result<Served> {
        let keys = KeyList::Integers(keys.to_vec());
        let action = Action::Serve { requests: Requests::Listed(&keys), adds_unknown_keys: false };
        let idempotency_key = idempotency_key.map(str::to_owned);
        let call = Call { action, idempotency_key, reply: ReplyOptions::default() };
        self.here.apply(self.id, &call).await
    }

    /// The reads and the writes that [`Self::serve_here`] takes.
    async fn round_trips(&self, keys: &[i64], idempotency_key: Option<&str>) -> (usize, usize) {
        let reads_before = self.store.reads.load(SeqCst);
        let writes_before = self.store.writes.load(SeqCst);
        self.serve_here(keys, idempotency_key).await.unwrap();
        let reads = self.store.reads.load(SeqCst) - reads_before;
        (reads, self.store.writes.load(SeqCst) - writes_before)
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replica_reads_first_only_for_a_while_after_another_has_written() {
    let replicas = Replicas::new(NO_FAILURE).await;
    assert_eq!(replicas.round_trips(&[1], None).await, (0, 1));
    assert_eq!(replicas.round_trips(&[1], Some("key")).await, (0, 1));

    take(&replicas.there, replicas.id, Step::Batch(1)).await.unwrap();
    assert_eq!(replicas.round_trips(&[1], None).await, (1, 2));
    for _ in 1..CALLS_TO_READ_FIRST {
        assert_eq!(replicas.round_trips(&[1], None).await, (1, 1));
    }
    assert_eq!(replicas.round_trips(&[1], None).await, (0, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_retry_of_a_large_batch_is_not_served_again() {
    let replicas = Replicas::new(NO_FAILURE).await;
    let keys = vec![1; 50_000];
    assert_eq!(replicas.round_trips(&keys, Some("key")).await, (2, 1));
    assert_eq!(replicas.round_trips(&keys, Some("key")).await, (2, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_copy_does_not_refuse_a_key_that_another_replica_added() {
    let replicas = Replicas::new(NO_FAILURE).await;
    take(&replicas.there, replicas.id, Step::Replace(30, &[2])).await.unwrap();
    assert_eq!(replicas.serve_here(&[30], None).await.unwrap().outcome.totals.requests, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stale_copy_does_not_skip_adding_a_key_that_another_replica_removed() {
    let replicas = Replicas::new(NO_FAILURE).await;
    take(&replicas.there, replicas.id, Step::Replace(30, &[2])).await.unwrap();
    let add = KeyList::Integers(vec![2]);
    let action = Action::EditKeys { add: &add, remove: &KeyList::Integers(Vec::new()) };
    let call = Call { action, idempotency_key: None, reply: ReplyOptions::default() };
    assert_eq!(replicas.here.apply(replicas.id, &call).await.unwrap().outcome.added_keys, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_retry_on_a_current_copy_is_answered_from_its_receipt() {
    // The writes are the creation, the first call, a retry, and a retry that the store fails.
    let replicas = Replicas::new(Failure { write: 3, is_applied: false }).await;
    let first = essence(&replicas.serve_here(&[2], Some("key")).await.unwrap());
    let assert_repeats = async || {
        let retry = replicas.serve_here(&[2], Some("key")).await.unwrap();
        assert!(retry.is_repeat);
        assert_eq!(essence(&retry), first);
    };
    assert_repeats().await;
    assert_repeats().await;
    assert_eq!(replicas.store.writes.load(SeqCst), 4);

    // As a new call, it would now be refused.
    take(&replicas.here, replicas.id, Step::Replace(30, &[2])).await.unwrap();
    assert_repeats().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_write_that_may_have_been_applied_is_not_tried_again() {
    let replicas = Replicas::new(Failure { write: 1, is_applied: true }).await;
    let failed = replicas.serve_here(&[1], None).await;
    assert_eq!(failed.err().map(|error| error.cause), Some(Cause::StoreUnavailable));
    assert_eq!(replicas.serve_here(&[1], None).await.unwrap().outcome.totals.requests, 2);
}
