//! One replica's connection pool. It differs from the usual pools in two ways:
//!
//! - A job keeps its connection until the database answers, even if the caller has gone. So
//!   callers that give up cannot pile more statements onto the database than the pool has slots.
//! - While the database refuses further connections, the pool shrinks to those that it has.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tokio_postgres::error::SqlState;

use super::dial::{Connection, Dialer};
use super::failure::Failure;

/// The longest wait for a free slot.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(5);

/// How long a slot stays unused after the database refused a connection for it.
const REFUSAL_BACKOFF: Duration = Duration::from_secs(1);

/// A spare connection is closed once it has been idle this long, to leave room for other replicas.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) struct Pool {
    dialer: Dialer,
    /// One permit for each connection that may be in use.
    slots: Arc<Semaphore>,
    /// A stack: reusing the latest connection lets the others reach their idle timeout.
    idle: Mutex<Vec<IdleConnection>>,
    /// Each running job holds a clone, so the reference count tells whether any is running.
    running_jobs: Arc<()>,
}

struct IdleConnection {
    connection: Arc<Connection>,
    since: Instant,
}

impl Pool {
    pub fn new(dialer: Dialer, size: usize) -> Arc<Self> {
        let slots = Arc::new(Semaphore::new(size.min(Semaphore::MAX_PERMITS)));
        Arc::new(Self { dialer, slots, idle: Mutex::default(), running_jobs: Arc::default() })
    }

    /// Runs `job`, which must leave no transaction open. If it takes longer than `time_limit`, its
    /// connection is taken for dead.
    pub async fn run<T, F>(
        self: &Arc<Self>,
        time_limit: Duration,
        job: impl FnOnce(Arc<Connection>) -> F + Send + 'static,
    ) -> Result<T, Failure>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, tokio_postgres::Error>> + Send,
    {
        let pool = self.clone();
        let (caller, outcome) = oneshot::channel();
        // A task of its own goes on when the caller is dropped.
        tokio::spawn(async move {
            let (connection, _slot) = match pool.acquire().await {
                Ok(acquired) => acquired,
                Err(failure) => {
                    caller.send(Err(failure)).ok();
                    return;
                }
            };
            if caller.is_closed() {
                pool.release(connection, None);
                return;
            }
            let _running = pool.running_jobs.clone();
            let result = match timeout(time_limit, job(connection.clone())).await {
                Ok(result) => result.map_err(Failure::Driver),
                Err(_) => Err(Failure::TimedOut),
            };
            pool.release(connection, result.as_ref().err());
            caller.send(result).ok();
        });
        outcome.await.unwrap_or(Err(Failure::TimedOut))
    }

    /// Waits for a slot, and fills it with an idle connection or else a new one.
    async fn acquire(&self) -> Result<(Arc<Connection>, OwnedSemaphorePermit), Failure> {
        let deadline = Instant::now() + ACQUIRE_TIMEOUT;
        let mut last_failure = Failure::PoolExhausted;
        while let Ok(Ok(slot)) = timeout_at(deadline, self.slots.clone().acquire_owned()).await {
            if let Some(connection) = self.take_idle() {
                return Ok((connection, slot));
            }
            if Instant::now() > deadline {
                break;
            }
            last_failure = match self.dialer.dial().await {
                Ok(connection) => return Ok((Arc::new(connection), slot)),
                Err(failure) => failure,
            };
            if !self.is_at_connection_limit(&last_failure) {
                break;
            }
            // Take this slot out of use for a while, and wait for one that has a connection.
            tokio::spawn(async move {
                sleep(REFUSAL_BACKOFF).await;
                drop(slot);
            });
        }
        Err(last_failure)
    }

    /// Whether a new connection failed because the database takes no more. A pooler has no error
    /// code for that, so any refusal counts while other connections are open.
    fn is_at_connection_limit(&self, failure: &Failure) -> bool {
        let has_connections = Arc::strong_count(&self.running_jobs) > 1 || !self.idle().is_empty();
        failure.is(&SqlState::TOO_MANY_CONNECTIONS) || (has_connections && failure.code().is_some())
    }

    /// Takes the connection that was used last, and closes the others that are too long idle.
    fn take_idle(&self) -> Option<Arc<Connection>> {
        let mut idle = self.idle();
        idle.retain(|entry| !entry.connection.client.is_closed());
        let latest = idle.pop()?;
        idle.retain(|entry| entry.since.elapsed() < IDLE_TIMEOUT);
        Some(latest.connection)
    }

    fn release(&self, connection: Arc<Connection>, failure: Option<&Failure>) {
        if failure.is_some_and(Failure::suggests_failover) {
            // The other connections lead to the same dead or demoted server.
            self.idle().clear();
        } else {
            self.idle().push(IdleConnection { connection, since: Instant::now() });
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<IdleConnection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
