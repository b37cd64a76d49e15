//! Runs the store's statements, and remembers whether the database's disk is full.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio_postgres::Row;
use tokio_postgres::error::SqlState;

use super::failure::Failure;
use super::pool::Pool;
use super::statements::{self, Statement};
use super::transaction::Transaction;
use crate::error::Result;
use crate::service::store::interface::Write;

pub(super) struct Database {
    pool: Arc<Pool>,
    /// A write found the disk full, and no probe has found free space since.
    is_disk_full: AtomicBool,
}

impl Database {
    pub fn new(pool: Arc<Pool>) -> Arc<Self> {
        Arc::new(Self { pool, is_disk_full: AtomicBool::new(false) })
    }

    /// The rows of a statement, which runs in a transaction of its own.
    pub async fn query(&self, statement: Statement) -> Result<Vec<Row>, Failure> {
        let result = Transaction::CALL.run(&self.pool, statement).await;
        if result.as_ref().is_err_and(|failure| failure.is(&SqlState::DISK_FULL)) {
            self.is_disk_full.store(true, Relaxed);
        }
        result
    }

    /// Commits one write, and waits if its session's row is locked. Returns false on a conflict.
    pub async fn commit_alone(&self, write: Write) -> Result<bool> {
        match self.query(statements::commit(write)).await {
            Ok(rows) => Ok(!rows.is_empty()),
            // A concurrent write took the id or the idempotency key.
            Err(failure) if failure.is(&SqlState::UNIQUE_VIOLATION) => Ok(false),
            Err(failure) => Err(failure.into()),
        }
    }

    /// Fails unless the database can be written.
    pub async fn ping(&self) -> Result<()> {
        // SQL cannot ask for free space, and a trial write at every probe would bloat the table.
        if self.is_disk_full.load(Relaxed) {
            Transaction::PROBE.run(&self.pool, statements::trial_insert()).await?;
            self.is_disk_full.store(false, Relaxed);
        }
        Transaction::PROBE.run(&self.pool, statements::empty_update()).await?;
        Ok(())
    }
}
