//! Groups on a real database. Each test has a schema of its own.
//!
//! These tests run on one thread, so writes that are queued without an `await` between them always
//! form one group.

use std::sync::Arc;

use tokio::task::JoinHandle;
use uuid::Uuid;

use super::{MAX_GROUPED_BYTES, may_join_a_group};
use crate::error::{Cause, Result};
use crate::service::store::interface::{Records, Store, Write};
use crate::service::store::postgres::Postgres;
use crate::service::store::postgres::dial::{Connection, Dialer};
use crate::service::store::postgres::libpq::{Target, process_environment};
use crate::service::store::tests::samples::{
    batch, checkpoint, digest, ids_of, keyed_batch, named, record,
};

struct Fixture {
    schema: String,
    url: String,
    store: Arc<Postgres>,
    /// A connection beside the store's.
    admin: Connection,
}

impl Fixture {
    async fn new() -> Self {
        let url = std::env::var("ABST_TEST_POSTGRES_URL").expect("ABST_TEST_POSTGRES_URL");
        let schema = format!("test_{}", Uuid::new_v4().simple());
        let separator = if url.contains('?') { '&' } else { '?' };
        let url = format!("{url}{separator}options=-csearch_path%3D{schema}");
        let target = Target::resolve(&url, &process_environment).unwrap();
        let admin = Dialer::new(target).dial().await.unwrap();
        admin.client.batch_execute(&format!("CREATE SCHEMA {schema}")).await.unwrap();
        let store = Arc::new(Postgres::open(&url, 16).await.unwrap());
        Self { schema, url, store, admin }
    }

    async fn sql(&self, sql: &str) {
        self.admin.client.batch_execute(sql).await.unwrap();
    }

    /// Creates sessions, which are then at version 1.
    async fn sessions<const N: usize>(&self) -> [Uuid; N] {
        let ids = std::array::from_fn(|_| Uuid::now_v7());
        for id in ids {
            assert_eq!(self.store.commit(checkpoint(id, 1)).await, Ok(true));
        }
        ids
    }

    async fn records(&self, id: Uuid) -> Records {
        self.store.load(id, 0).await.unwrap().unwrap()
    }

    /// How many transactions wrote the present rows of these sessions.
    async fn transactions(&self, ids: &[Uuid]) -> i64 {
        let sql = "SELECT count(DISTINCT xmin::text) FROM abst_sessions WHERE id = ANY($1)";
        self.admin.client.query_one(sql, &[&ids]).await.unwrap().get(0)
    }

    async fn remove(self) {
        self.sql(&format!("DROP SCHEMA {} CASCADE", self.schema)).await;
    }
}

fn start(store: &Arc<Postgres>, write: Write) -> JoinHandle<Result<bool>> {
    let store = store.clone();
    tokio::spawn(async move { store.commit(write).await })
}

async fn commit_together(store: &Arc<Postgres>, writes: Vec<Write>) -> Vec<Result<bool>> {
    let commits: Vec<_> = writes.into_iter().map(|write| start(store, write)).collect();
    let mut outcomes = Vec::new();
    for commit in commits {
        outcomes.push(commit.await.unwrap());
    }
    outcomes
}

#[test]
fn creations_and_large_writes_join_no_group() {
    let id = Uuid::now_v7();
    assert!(may_join_a_group(&keyed_batch(id, 2, "key")));
    assert!(may_join_a_group(&checkpoint(id, 2)));
    assert!(!may_join_a_group(&checkpoint(id, 1)));

    let large = vec![0; MAX_GROUPED_BYTES + 1];
    assert!(!may_join_a_group(&Write { record: large.clone(), ..checkpoint(id, 2) }));
    let mut with_large_receipt = keyed_batch(id, 2, "key");
    with_large_receipt.receipts[0].value = large;
    assert!(!may_join_a_group(&with_large_receipt));
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn a_group_that_partly_conflicts_stores_the_rest_in_one_transaction() {
    let fixture = Fixture::new().await;
    let store = &fixture.store;
    let [keyed, trimmed, renamed, behind, diverged, retried] = fixture.sessions().await;
    assert_eq!(store.commit(batch(behind, 2)).await, Ok(true));
    assert_eq!(store.commit(keyed_batch(retried, 2, "taken")).await, Ok(true));

    let writes = vec![
        Write { is_checkpoint: true, ..keyed_batch(behind, 2, "lost") },
        keyed_batch(keyed, 2, "taken"),
        Write { previous_digest: 7, ..batch(diverged, 2) },
        checkpoint(trimmed, 2),
        keyed_batch(retried, 3, "taken"),
        batch(Uuid::now_v7(), 2),
        Write { name: Some("é\0".into()), ..batch(renamed, 2) },
    ];
    let expected = [false, true, false, true, false, false, true];
    assert_eq!(commit_together(store, writes).await, expected.map(Ok));
    assert_eq!(fixture.transactions(&[keyed, trimmed, renamed]).await, 1);

    let after_one_batch = Records {
        version: 2,
        digest: digest(2),
        checkpoint: Some(record(1)),
        batches: vec![record(2)],
    };
    for id in [keyed, renamed, behind, retried] {
        assert_eq!(fixture.records(id).await, after_one_batch);
    }
    let after_checkpoint =
        Records { checkpoint: Some(record(2)), batches: Vec::new(), ..after_one_batch };
    assert_eq!(fixture.records(trimmed).await, after_checkpoint);
    assert_eq!(fixture.records(diverged).await.version, 1);
    assert_eq!(store.receipt(keyed, "taken").await, Ok(Some(record(2))));
    assert_eq!(store.receipt(retried, "taken").await, Ok(Some(record(2))));
    assert_eq!(store.receipt(behind, "lost").await, Ok(None));
    assert_eq!(ids_of(&store.list(named("é\0")).await.unwrap()), [renamed]);
    fixture.remove().await;
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn a_locked_row_holds_up_only_its_own_write() {
    let fixture = Fixture::new().await;
    let store = &fixture.store;
    let [locked_alone, locked_in_group, first, second] = fixture.sessions().await;
    let lock = format!(
        "BEGIN;
        SELECT FROM abst_sessions WHERE id IN ('{locked_alone}', '{locked_in_group}') FOR UPDATE"
    );
    fixture.sql(&lock).await;

    let alone = start(store, batch(locked_alone, 2));
    // A round trip, during which that write leaves the queue.
    fixture.records(first).await;
    let in_group = start(store, batch(locked_in_group, 2));
    for version in 2..5 {
        let writes = vec![batch(first, version), batch(second, version)];
        assert_eq!(commit_together(store, writes).await, [Ok(true), Ok(true)]);
    }
    assert!(!alone.is_finished() && !in_group.is_finished());

    fixture.sql("COMMIT").await;
    assert_eq!(alone.await.unwrap(), Ok(true));
    assert_eq!(in_group.await.unwrap(), Ok(true));
    fixture.remove().await;
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn a_write_that_the_database_rejects_fails_alone() {
    let fixture = Fixture::new().await;
    let [first, rejected, last] = fixture.sessions().await;
    fixture.sql("ALTER TABLE abst_receipts ADD CHECK (key <> 'bad')").await;
    let writes = vec![batch(first, 2), keyed_batch(rejected, 2, "bad"), batch(last, 2)];
    let outcomes = commit_together(&fixture.store, writes).await;
    let causes: Vec<_> = outcomes.into_iter().map(|it| it.map_err(|error| error.cause)).collect();
    assert_eq!(causes, [Ok(true), Err(Cause::StoreUnavailable), Ok(true)]);
    assert_eq!(fixture.records(rejected).await.version, 1);
    fixture.remove().await;
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn replicas_that_write_in_opposite_orders_store_each_version_once() {
    let fixture = Fixture::new().await;
    let other_replica = Arc::new(Postgres::open(&fixture.url, 16).await.unwrap());
    let ids: [Uuid; 8] = fixture.sessions().await;
    for version in 2..30 {
        let forwards: Vec<_> = ids.iter().map(|&id| batch(id, version)).collect();
        let backwards = forwards.iter().rev().cloned().collect();
        let (here, there) = tokio::join!(
            commit_together(&fixture.store, forwards),
            commit_together(&other_replica, backwards),
        );
        for (here, there) in here.into_iter().zip(there.into_iter().rev()) {
            assert_ne!(here.unwrap(), there.unwrap());
        }
    }
    fixture.remove().await;
}
