//! The store that replicas share. Each read or write is one statement, so it is atomic and takes
//! one round trip.

mod database;
mod dial;
mod failure;
mod group_commit;
mod libpq;
mod migrations;
mod pool;
mod statements;
#[cfg(test)]
mod tests;
mod transaction;

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use database::Database;
use dial::Dialer;
use group_commit::GroupCommit;
use libpq::Target;
pub(super) use libpq::is_connection_string;
use migrations::migrate;
use pool::Pool;
use tokio_postgres::Row;
use transaction::Transaction;
use uuid::Uuid;

use super::format::check_format;
use super::interface::{Expired, Listed, Listing, Records, Store, StoreKind, Write};
use crate::error::Result;

pub(super) struct Postgres {
    database: Arc<Database>,
    writes: GroupCommit,
}

impl Postgres {
    pub async fn open(location: &str, connections: usize) -> Result<Self> {
        let target = Target::resolve(location, &libpq::process_environment)?;
        let pool = Pool::new(Dialer::new(target), connections);
        let found_format = pool.run(Transaction::CALL.client_timeout(), migrate).await?;
        check_format(found_format)?;
        let database = Database::new(pool);
        Ok(Self { writes: GroupCommit::start(database.clone()), database })
    }
}

#[async_trait]
impl Store for Postgres {
    fn kind(&self) -> StoreKind {
        StoreKind::Shared
    }

    async fn commit(&self, write: Write) -> Result<bool> {
        self.writes.commit(write).await
    }

    async fn load(&self, id: Uuid, since: u64) -> Result<Option<Records>> {
        let rows = self.database.query(statements::load(id, since)).await?;
        let Some(first) = rows.first() else { return Ok(None) };
        let mut records = Records {
            version: first.get::<_, i64>("version") as u64,
            digest: first.get::<_, i64>("digest") as u64,
            ..Records::default()
        };
        for row in rows {
            let Some(record) = row.get("record") else { continue };
            if row.get("is_checkpoint") {
                records.checkpoint = Some(record);
            } else {
                records.batches.push(record);
            }
        }
        Ok(Some(records))
    }

    async fn list(&self, listing: Listing) -> Result<Vec<Listed>> {
        let rows = self.database.query(statements::list(listing)).await?;
        let listed =
            |row: &Row| Listed { summary: row.get("summary"), updated_at: row.get("written") };
        Ok(rows.iter().map(listed).collect())
    }

    async fn summaries(&self, ids: &[Uuid]) -> Result<Vec<String>> {
        let rows = self.database.query(statements::summaries(ids)).await?;
        Ok(rows.iter().map(|row| row.get("summary")).collect())
    }

    async fn receipt(&self, scope: Uuid, key: &str) -> Result<Option<Vec<u8>>> {
        let rows = self.database.query(statements::receipt(scope, key)).await?;
        Ok(rows.first().map(|row| row.get("value")))
    }

    async fn delete(&self, id: Uuid) -> Result<bool> {
        let rows = self.database.query(statements::delete(id)).await?;
        Ok(!rows.is_empty())
    }

    async fn expire(&self, sessions: Option<Duration>, receipts: Duration) -> Result<Expired> {
        let receipts = self.database.query(statements::expire_receipts(receipts)).await?.len();
        let mut expired = Expired { sessions: Vec::new(), receipts };
        if let Some(age) = sessions {
            let rows = self.database.query(statements::expire_sessions(age)).await?;
            expired.sessions = rows.iter().map(|row| row.get("id")).collect();
        }
        Ok(expired)
    }

    async fn ping(&self) -> Result<()> {
        self.database.ping().await
    }
}
