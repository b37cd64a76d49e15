//! Separate timeouts for an idle keep-alive connection and for slow request headers.
//!
//! hyper has one timeout for both. It starts that timer exactly when it begins to wait for a
//! request, and closes the connection when the timer fires. So we give hyper a custom timer, which
//! also learns when bytes arrive. It allows the idle timeout until a request's first byte, and the
//! header timeout from then on. A connection's first request gets only the header timeout.

use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use hyper::rt::{Sleep, Timer};
use tokio::sync::Semaphore;
use tokio::time::sleep_until;

/// The timer of one connection.
#[derive(Clone)]
pub(super) struct RequestTimer(Arc<State>);

struct State {
    header_timeout: Duration,
    idle_timeout: Duration,
    /// The server's permits for open connections.
    connection_permits: Arc<Semaphore>,
    is_first_request: AtomicBool,
    /// When the first byte of the next request arrived, if it has.
    first_byte: Mutex<Option<Instant>>,
}

impl RequestTimer {
    pub fn new(
        header_timeout: Duration,
        idle_timeout: Duration,
        connection_permits: Arc<Semaphore>,
    ) -> Self {
        Self(Arc::new(State {
            header_timeout,
            idle_timeout,
            connection_permits,
            is_first_request: AtomicBool::new(true),
            first_byte: Mutex::new(None),
        }))
    }

    /// Must be called with the result of every read from the connection.
    pub fn note_read(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.0.first_byte().get_or_insert_with(Instant::now);
        }
    }
}

impl State {
    fn first_byte(&self) -> MutexGuard<'_, Option<Instant>> {
        self.first_byte.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Completes when a connection that has been idle since `start` should be closed.
    ///
    /// It polls `first_byte` once per header timeout. That is often enough: a header deadline lies
    /// one header timeout after the first byte, so it cannot pass before the next poll.
    async fn wait_between_requests(self: Arc<Self>, start: Instant) {
        let idle_deadline = start + self.idle_timeout;
        let mut next_poll = start;
        loop {
            next_poll = idle_deadline.min(next_poll + self.header_timeout);
            sleep_until(next_poll.into()).await;
            let first_byte = *self.first_byte();
            if let Some(first_byte) = first_byte {
                return sleep_until((first_byte + self.header_timeout).into()).await;
            }
            // Idle connections must not keep new ones out for the whole idle timeout.
            let is_server_full = self.connection_permits.available_permits() == 0;
            if next_poll == idle_deadline || is_server_full {
                return;
            }
        }
    }
}

impl Timer for RequestTimer {
    fn sleep(&self, duration: Duration) -> Pin<Box<dyn Sleep>> {
        self.sleep_until(Instant::now() + duration)
    }

    fn sleep_until(&self, header_deadline: Instant) -> Pin<Box<dyn Sleep>> {
        *self.0.first_byte() = None;
        let wait = if self.0.is_first_request.swap(false, Relaxed) {
            Wait(Box::pin(sleep_until(header_deadline.into())))
        } else {
            Wait(Box::pin(self.0.clone().wait_between_requests(Instant::now())))
        };
        Box::pin(wait)
    }
}

/// Adapts a future to hyper's [`Sleep`] trait.
struct Wait(Pin<Box<dyn Future<Output = ()> + Send + Sync>>);

impl Sleep for Wait {}

impl Future for Wait {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.0.as_mut().poll(context)
    }
}
