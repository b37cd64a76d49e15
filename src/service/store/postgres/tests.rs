//! How PostgreSQL executes the store's statements. Each test works in a transaction and a schema
//! of its own, which end with its connection.

use serde_json::Value;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Row};
use uuid::Uuid;

use super::dial::{Connection, Dialer};
use super::libpq::{Target, process_environment};
use super::statements::{self, Statement};
use crate::service::store::interface::{Listed, Write};
use crate::service::store::tests::crowd;
use crate::service::store::tests::samples::{batch, checkpoint, ids_of, summary};

async fn connect_to_empty_tables() -> Connection {
    let url = std::env::var("ABST_TEST_POSTGRES_URL").expect("ABST_TEST_POSTGRES_URL");
    let target = Target::resolve(&url, &process_environment).unwrap();
    let connection = Dialer::new(target).dial().await.unwrap();
    let schema = format!("test_{}", Uuid::new_v4().simple());
    let begin = format!("BEGIN; CREATE SCHEMA {schema}; SET LOCAL search_path = {schema}");
    for sql in [&begin, include_str!("v1.sql"), include_str!("v3.sql")] {
        connection.client.batch_execute(sql).await.unwrap();
    }
    connection
}

async fn run(client: &Client, statement: &Statement) -> Vec<Row> {
    client.query_typed(statement.sql, &statement.parameters()).await.unwrap()
}

/// One of the `pg_stat_get_xact_*` counters of this transaction, for a table or an index.
async fn counter(client: &Client, counter: &str, relation: &str) -> i64 {
    let sql = format!("SELECT pg_stat_get_xact_{counter}('{relation}'::regclass)");
    client.query_typed_one(&sql, &[]).await.unwrap().get(0)
}

/// The rows that sequential scans of the sessions have read, plus the entries read from indexes.
async fn rows_read(client: &Client) -> i64 {
    let mut rows = 0;
    for relation in ["abst_sessions", "abst_sessions_pkey", "abst_sessions_name_idx"] {
        rows += counter(client, "tuples_returned", relation).await;
    }
    rows
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn finding_a_name_among_100_000_reads_only_its_page() {
    let connection = connect_to_empty_tables().await;
    let client = &connection.client;
    let ids: Vec<_> = crowd::NUMBERS.map(crowd::id).collect();
    let names: Vec<_> = crowd::NUMBERS.map(|number| crowd::name(number).into_bytes()).collect();
    let summaries: Vec<_> = ids.iter().map(|&id| summary(id, 1)).collect();
    let insert = "
        INSERT INTO abst_sessions (id, name, summary, version, checkpoint, digest)
        SELECT *, 1, 1, 0 FROM unnest($1, $2, $3)";
    let columns = [
        (&ids as _, Type::UUID_ARRAY),
        (&names as _, Type::BYTEA_ARRAY),
        (&summaries as _, Type::TEXT_ARRAY),
    ];
    client.query_typed(insert, &columns).await.unwrap();

    let searches = crowd::searches();
    // First without statistics, as just after a restore, and then with them.
    for preparation in ["", "ANALYZE abst_sessions"] {
        client.batch_execute(preparation).await.unwrap();
        for search in &searches {
            let before = rows_read(client).await;
            let rows = run(client, &statements::list(search.listing.clone())).await;
            let read = rows_read(client).await - before;
            let listed = |row: &Row| Listed { summary: row.get(0), updated_at: row.get(1) };
            assert_eq!(ids_of(&rows.iter().map(listed).collect::<Vec<_>>()), search.expected);
            // The planner may look at a few entries of an index to refine its estimates.
            let allowed = rows.len() as i64..50;
            assert!(allowed.contains(&read), "{preparation} {:?}: {read} rows", search.listing);
        }
    }
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn a_batch_that_keeps_the_name_is_a_hot_update() {
    let connection = connect_to_empty_tables().await;
    let client = &connection.client;
    let hot_updates = || counter(client, "tuples_hot_updated", "abst_sessions");
    // The last name makes the row large enough for PostgreSQL to compress its columns.
    for name in [None, Some("short".to_owned()), Some("🌳".repeat(200))] {
        client.batch_execute("TRUNCATE abst_sessions CASCADE").await.unwrap();
        let id = Uuid::now_v7();
        let commit = |write: Write, name: &Option<String>| {
            let summary = Value::from(name.clone()).to_string();
            statements::commit(Write { name: name.clone(), summary, ..write })
        };
        run(client, &commit(checkpoint(id, 1), &name)).await;
        let before = hot_updates().await;
        assert_eq!(run(client, &commit(batch(id, 2), &name)).await.len(), 1);
        assert_eq!(hot_updates().await, before + 1, "{name:?}");
        assert_eq!(run(client, &commit(batch(id, 3), &Some("other".into()))).await.len(), 1);
        assert_eq!(hot_updates().await, before + 1, "a new name must reach the index");
    }
}

#[tokio::test]
#[ignore = "needs a database, named by ABST_TEST_POSTGRES_URL"]
async fn a_summary_is_stored_in_ascii_which_every_encoding_can_hold() {
    let connection = connect_to_empty_tables().await;
    let id = Uuid::now_v7();
    let write = Write { summary: r#""é \\🌳""#.into(), ..checkpoint(id, 1) };
    run(&connection.client, &statements::commit(write)).await;
    let rows = run(&connection.client, &statements::summaries(&[id])).await;
    assert_eq!(rows[0].get::<_, &str>(0), r#""\u00e9 \\\ud83c\udf33""#);
}
