//! Runs a statement in a transaction of its own, in one round trip.
//!
//! Behind a pooler such as PgBouncer, each transaction may get another backend, which other
//! clients use too. So nothing outlives a transaction: statements are unnamed, and settings local.

use std::sync::Arc;
use std::time::Duration;

use tokio_postgres::Row;

use super::dial::Connection;
use super::failure::Failure;
use super::pool::Pool;
use super::statements::Statement;

/// The time that a working database gets to report that it cancelled a statement.
const CANCELLATION_GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub(super) struct Transaction {
    /// The database cancels the statement after this long.
    statement_timeout: Duration,
    /// The command that ends the transaction.
    end: &'static str,
}

impl Transaction {
    /// For the store's reads and writes.
    pub const CALL: Self = Self { statement_timeout: Duration::from_secs(18), end: "COMMIT" };

    /// For the readiness probe, which must answer soon and leave nothing behind.
    pub const PROBE: Self = Self { statement_timeout: Duration::from_secs(3), end: "ROLLBACK" };

    /// A connection that has not answered after this long is taken for dead.
    pub fn client_timeout(self) -> Duration {
        self.statement_timeout + CANCELLATION_GRACE
    }

    /// The SQL that starts the transaction. Whatever the database's defaults are, a statement then
    /// sees the latest commits, and a commit waits for the disk.
    ///
    /// The database enforces the timeout, because a cancel request from here is unsafe: behind a
    /// pooler it may hit another client's statement, and it would end a commit's wait for its
    /// synchronous standby.
    pub fn begin(self) -> String {
        let millis = self.statement_timeout.as_millis();
        format!(
            "BEGIN ISOLATION LEVEL READ COMMITTED;
            SET LOCAL statement_timeout = {millis};
            SET LOCAL idle_in_transaction_session_timeout = {millis};
            SELECT set_config('synchronous_commit', 'on', true)
            WHERE current_setting('synchronous_commit') = 'off'"
        )
    }

    pub async fn run(self, pool: &Arc<Pool>, statement: Statement) -> Result<Vec<Row>, Failure> {
        let job = move |connection: Arc<Connection>| async move {
            let client = &connection.client;
            let begin = self.begin();
            let parameters = statement.parameters();
            // Pipelining: the driver sends each request when it is first polled, without waiting
            // for the reply to the one before. `biased` polls them in this order.
            let (started, rows, ended) = tokio::join!(
                biased;
                client.batch_execute(&begin),
                client.query_typed(statement.sql, &parameters),
                client.batch_execute(self.end),
            );
            started?;
            let rows = rows?;
            ended?;
            Ok(rows)
        };
        pool.run(self.client_timeout(), job).await
    }
}
