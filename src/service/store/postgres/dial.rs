//! Opens one connection, to the first host that answers and takes writes.

use std::net::IpAddr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tokio::task::AbortHandle;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Config};
use uuid::Uuid;

use super::failure::Failure;
use super::libpq::{Host, Target};

pub(super) struct Connection {
    pub client: Client,
    /// The driver's task that owns the socket.
    socket_task: AbortHandle,
}

/// Closes the socket. The driver would keep it until the last reply, which may never come.
impl Drop for Connection {
    fn drop(&mut self) {
        self.socket_task.abort();
    }
}

/// One way to reach a host.
#[derive(Clone, Copy)]
enum Endpoint {
    UnixSocket,
    Tcp(IpAddr),
}

pub(super) struct Dialer {
    target: Target,
    /// The index of the host that gave the last connection. Starting there spares each new
    /// connection the wait for a dead host earlier in the list.
    last_good_host: AtomicUsize,
}

impl Dialer {
    pub fn new(target: Target) -> Self {
        Self { target, last_good_host: AtomicUsize::new(0) }
    }

    /// Tries each address of each host. If all that answer are read-only, it settles for one of
    /// those, unless `target_session_attrs` forbids that.
    pub async fn dial(&self) -> Result<Connection, Failure> {
        let Target { hosts, requires_writes, .. } = &self.target;
        let mut order: Vec<_> = (0..hosts.len()).collect();
        order.rotate_left(self.last_good_host.load(Relaxed));
        self.shuffle_if_asked(&mut order);

        let mut read_only_connection = None;
        let mut failures = Vec::new();
        for index in order {
            let host = &hosts[index];
            let mut endpoints = match self.with_timeout(resolve(host)).await {
                Ok(endpoints) => endpoints,
                Err(failure) => {
                    failures.push(failure);
                    continue;
                }
            };
            self.shuffle_if_asked(&mut endpoints);
            // Asking costs a round trip, which is wasted if there is no choice to make.
            let must_ask = *requires_writes || hosts.len() > 1 || endpoints.len() > 1;
            for endpoint in endpoints {
                let attempt = async {
                    let connection = self.negotiate_tls(host, endpoint).await?;
                    let is_read_only = must_ask && is_read_only(&connection.client).await?;
                    Ok((connection, is_read_only))
                };
                match self.with_timeout(attempt).await {
                    Ok((connection, is_read_only)) if !is_read_only => {
                        self.last_good_host.store(index, Relaxed);
                        return Ok(connection);
                    }
                    Ok(_) if *requires_writes => failures.push(Failure::ReadOnly),
                    Ok((connection, _)) => read_only_connection = Some(connection),
                    Err(failure) => failures.push(failure),
                }
            }
        }
        read_only_connection.ok_or_else(|| most_informative(failures))
    }

    fn shuffle_if_asked<T>(&self, items: &mut [T]) {
        if self.target.shuffles_hosts {
            items.sort_by_cached_key(|_| Uuid::new_v4());
        }
    }

    async fn with_timeout<T>(
        &self,
        step: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let timed = tokio::time::timeout(self.target.connect_timeout, step);
        timed.await.unwrap_or(Err(Failure::TimedOut))
    }

    /// Connects with TLS or without, and tries the other way if `sslmode` leaves the choice.
    async fn negotiate_tls(&self, host: &Host, endpoint: Endpoint) -> Result<Connection, Failure> {
        let mut config = host.config.clone();
        let Endpoint::Tcp(address) = endpoint else {
            // libpq never uses TLS on a Unix socket.
            return self.connect(config.ssl_mode(SslMode::Disable)).await;
        };
        config.hostaddr(address);
        let tls = &self.target.tls;
        let first_failure = match self.connect(config.ssl_mode(tls.mode)).await {
            Ok(connection) => return Ok(connection),
            Err(failure) => failure,
        };
        // The handshake failed, or pg_hba.conf has no rule for this kind of connection.
        let other_way_may_work = first_failure.is_tls()
            || first_failure.is(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION);
        let Some(fallback) = tls.fallback.filter(|_| other_way_may_work) else {
            return Err(first_failure);
        };
        match self.connect(config.ssl_mode(fallback)).await {
            Ok(connection) => Ok(connection),
            // This way got as far as the password, so that is what needs fixing.
            Err(failure) if failure.is(&SqlState::INVALID_PASSWORD) => Err(failure),
            Err(_) => Err(first_failure),
        }
    }

    async fn connect(&self, config: &Config) -> Result<Connection, Failure> {
        let (client, socket) = config.connect(self.target.tls.connector.clone()).await?;
        Ok(Connection { client, socket_task: tokio::spawn(socket).abort_handle() })
    }
}

/// The driver could look names up too, but would not limit the time that each address takes.
async fn resolve(host: &Host) -> Result<Vec<Endpoint>, Failure> {
    if host.is_socket() {
        return Ok(vec![Endpoint::UnixSocket]);
    }
    if let Some(address) = host.address {
        return Ok(vec![Endpoint::Tcp(address)]);
    }
    let found = tokio::net::lookup_host((host.name.as_str(), host.port)).await;
    let addresses = found.map_err(Failure::Lookup)?;
    Ok(addresses.map(|address| Endpoint::Tcp(address.ip())).collect())
}

async fn is_read_only(client: &Client) -> Result<bool, tokio_postgres::Error> {
    let sql = "SELECT current_setting('transaction_read_only')::boolean";
    client.query_typed_one(sql, &[]).await?.try_get(0)
}

/// A server's own error says more than a TLS error, and that more than a host that is down.
fn most_informative(failures: Vec<Failure>) -> Failure {
    let best = failures.into_iter().max_by_key(|it| (it.code().is_some(), it.is_tls()));
    best.unwrap_or(Failure::TimedOut)
}
