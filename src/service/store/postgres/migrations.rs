//! Brings the database's tables to today's format.
//!
//! During a rolling upgrade, replicas of earlier releases go on using the migrated tables. So a
//! migration may add to them, but must keep those releases' statements working.

use std::sync::Arc;

use super::dial::Connection;
use super::transaction::Transaction;
use crate::service::store::format::FORMAT;

/// The migration to each format from the one before, starting with format 1. Format 2 changed no
/// table.
const MIGRATIONS: [&str; FORMAT as usize] = [include_str!("v1.sql"), "", include_str!("v3.sql")];

/// The advisory lock makes replicas that start together take turns. Its key is "abst" in ASCII.
const LOCK_AND_PREPARE: &str = "
    SET LOCAL client_min_messages = warning;
    SELECT pg_advisory_xact_lock(x'61627374'::bigint);
    CREATE TABLE IF NOT EXISTS abst_format (version bigint PRIMARY KEY)";

const LATEST_FORMAT: &str = "SELECT coalesce(max(version), 0) FROM abst_format";

/// Runs the missing migrations, and returns the format that it found, which is 0 in an empty
/// database. It is all one transaction, so a crash leaves the old format.
pub(super) async fn migrate(connection: Arc<Connection>) -> Result<u64, tokio_postgres::Error> {
    let client = &connection.client;
    client.batch_execute(&Transaction::CALL.begin()).await?;
    client.batch_execute(LOCK_AND_PREPARE).await?;
    let found: i64 = client.query_typed_one(LATEST_FORMAT, &[]).await?.try_get(0)?;
    for (version, migration) in (1..).zip(MIGRATIONS) {
        if version > found {
            client.batch_execute(migration).await?;
            client.batch_execute(&format!("INSERT INTO abst_format VALUES ({version})")).await?;
        }
    }
    client.batch_execute("COMMIT").await?;
    Ok(found as u64)
}
