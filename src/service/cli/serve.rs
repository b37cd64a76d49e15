//! `abst serve`: assembles the service from its flags, and runs it until a signal stops it.

use std::sync::Arc;
use std::time::Duration;

use super::capacity::Capacity;
use super::errors::context;
use super::logging;
use super::serve_flags::Flags;
use crate::error::Result;
use crate::limits::Limit;
use crate::service::budget::Budget;
use crate::service::compute::Compute;
use crate::service::http::{Guard, Metrics, Server, Service};
use crate::service::session::Sessions;
use crate::service::store;

/// How long the exit waits for threads that are still computing after the drain timeout.
const EXIT_WAIT: Duration = Duration::from_secs(1);

/// Expiry runs this many times per time-to-live, so nothing outlives its time by much.
const SWEEPS_PER_TTL: u32 = 4;
/// A tiny time-to-live must not keep the store busy.
const SHORTEST_SWEEP_INTERVAL: Duration = Duration::from_millis(100);
/// A long time-to-live must not let expired rows pile up.
const LONGEST_SWEEP_INTERVAL: Duration = Duration::from_mins(1);

pub(super) fn run(flags: &Flags) -> Result<()> {
    logging::start(flags.logging.log_format, flags.logging.log_level);
    let runtime = context(tokio::runtime::Runtime::new(), "start the async runtime")?;
    let outcome = runtime.block_on(serve(flags));
    runtime.shutdown_timeout(EXIT_WAIT);
    outcome
}

async fn serve(flags: &Flags) -> Result<()> {
    let stop = context(stop_signal(), "listen for signals")?;
    let mut stop = std::pin::pin!(stop);

    let action = format!("listen on {} (see --listen)", flags.listen);
    let listener = context(Server::listen(&flags.listen).await, &action)?;
    let address = context(listener.local_addr(), &action)?;

    let capacity = flags.limits.capacity.fit_to_process(flags.storage.store_connections);
    // Opening the store can take long, and a signal must be able to interrupt it.
    let service = tokio::select! {
        service = build_service(flags, &capacity) => service?,
        () = &mut stop => return Ok(()),
    };

    logging::announce(address);
    capacity.log();
    if !address.ip().is_loopback() && flags.token().is_none() {
        tracing::warn!(
            "anyone who can reach this address can read and change every session; \
             set a token with ABST_TOKEN"
        );
    }

    tokio::spawn(expire_periodically(
        service.sessions.clone(),
        flags.storage.session_ttl,
        flags.storage.idempotency_ttl,
    ));
    let sessions = service.sessions.clone();
    tokio::spawn(async move { sessions.poll_replicas().await });

    let server = Server {
        service,
        header_timeout: flags.timeouts.header_timeout,
        idle_timeout: flags.timeouts.idle_timeout(),
        drain_timeout: flags.timeouts.drain_timeout,
        max_connections: capacity.connections,
    };
    server.run(listener, stop).await;
    Ok(())
}

async fn build_service(flags: &Flags, capacity: &Capacity) -> Result<Service> {
    let limits = flags.limits.input_limits();
    let session_memory = Budget::new(capacity.session_memory, "--max-session-memory");
    let transit = Budget::new(capacity.transit_memory, "--max-transit-memory");
    let compute = Arc::new(Compute::new(
        capacity.compute_slots,
        flags.limits.compute_queue,
        flags.timeouts.compute_timeout,
        transit.clone(),
    ));
    let store = store::open(&flags.store, flags.storage.store_connections, &session_memory).await?;
    let key_text = Limit::key_text(flags.limits.max_key_text);
    Ok(Service {
        sessions: Sessions::new(
            store,
            compute.clone(),
            session_memory,
            transit.clone(),
            limits,
            key_text,
        ),
        compute,
        transit,
        limits,
        max_body: capacity.body,
        body_timeout: flags.timeouts.body_timeout,
        guard: Guard::new(flags.token(), &flags.access.cors_origins, &flags.access.allowed_hosts),
        metrics: Metrics::default(),
    })
}

/// Deletes the sessions and idempotency keys that have outlived their time-to-live, forever.
async fn expire_periodically(
    sessions: Arc<Sessions>,
    session_ttl: Option<Duration>,
    idempotency_ttl: Duration,
) {
    let shortest_ttl = session_ttl.unwrap_or(Duration::MAX).min(idempotency_ttl);
    let interval =
        (shortest_ttl / SWEEPS_PER_TTL).clamp(SHORTEST_SWEEP_INTERVAL, LONGEST_SWEEP_INTERVAL);
    loop {
        if let Err(error) = sessions.expire(session_ttl, idempotency_ttl).await {
            tracing::warn!(
                detail = ?error.detail,
                "cannot delete expired sessions and idempotency keys; will try again"
            );
        }
        tokio::time::sleep(interval).await;
    }
}

/// Installs the signal handlers now, and returns a future that ends at the first signal.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}
