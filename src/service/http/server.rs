//! The accept loop: timeouts, a bound on connections, and a clean stop.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream, lookup_host};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_util::io::InspectReader;

use super::app::Service;
use super::idle::RequestTimer;
use super::stack;

/// How long a refused client may pause before it counts as done with sending.
const LINGER: Duration = Duration::from_secs(2);

/// A connection's buffer, which also bounds a request's headers.
const BUFFER_BYTES: usize = 128 << 10;

/// Connections that may wait to be accepted. With the usual 128, a burst loses some for a second.
const BACKLOG: u32 = 4096;

pub(crate) struct Server {
    pub service: Service,
    pub header_timeout: Duration,
    pub idle_timeout: Duration,
    pub drain_timeout: Duration,
    pub max_connections: usize,
}

impl Server {
    /// Listens on the first address that `address` resolves to and that can be bound.
    pub async fn listen(address: &str) -> io::Result<TcpListener> {
        let bind = |address: SocketAddr| {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(cfg!(unix))?;
            socket.bind(address)?;
            socket.listen(BACKLOG)
        };
        let no_address = Err(io::ErrorKind::AddrNotAvailable.into());
        lookup_host(address)
            .await?
            .fold(no_address, |so_far, address| so_far.or_else(|_| bind(address)))
    }

    /// Serves until `stop`, then lets the calls under way finish.
    pub async fn run(self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let (write_timeout, sessions) = (self.service.body_timeout, self.service.sessions.clone());
        let service = TowerToHyperService::new(stack::service(&Arc::new(self.service)));
        let mut http = http1::Builder::new();
        http.header_read_timeout(self.header_timeout).max_buf_size(BUFFER_BYTES);
        let (places, stopping) =
            (Arc::new(Semaphore::new(self.max_connections)), watch::Sender::new(()));
        let mut stop = pin!(stop);
        loop {
            let next = async { (places.clone().acquire_owned().await, accept(&listener).await) };
            let (place, mut stream) = tokio::select! {
                next = next => next,
                () = &mut stop => break,
            };
            let (mut http, service, mut stopping) =
                (http.clone(), service.clone(), stopping.subscribe());
            let timer = RequestTimer::new(self.header_timeout, self.idle_timeout, places.clone());
            http.timer(timer.clone());
            tokio::spawn(async move {
                let io = InspectReader::new(&mut stream, |bytes| timer.note_read(bytes));
                let mut io = TimeoutStream::new(io);
                io.set_write_timeout(Some(write_timeout));
                let outcome = {
                    let mut connection =
                        pin!(http.serve_connection(TokioIo::new(Box::pin(io)), service));
                    tokio::select! {
                        biased;
                        outcome = &mut connection => outcome,
                        _ = stopping.changed() => {
                            connection.as_mut().graceful_shutdown();
                            connection.await
                        }
                    }
                };
                drop(stopping);
                match outcome {
                    // hyper has answered a request that it cannot parse, such as with a 431.
                    Err(error) if !error.is_parse() => tracing::debug!(%error, "connection ended"),
                    _ => linger(stream, write_timeout).await,
                }
                drop(place);
            });
        }
        drop(listener);
        tracing::info!("stopping");
        stopping.send_replace(());
        sessions.end_waits();
        if timeout(self.drain_timeout, stopping.closed()).await.is_err() {
            tracing::warn!(
                "calls still under way after {:?} were cut off; see --drain-timeout",
                self.drain_timeout
            );
        }
    }
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                stream.set_nodelay(true).ok();
                return stream;
            }
            // Usually out of file descriptors, which only time can cure.
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

/// Closing with unread data resets the connection, and the client would never see its refusal.
/// Many clients read only once they have sent the whole body, so they get `patience` for that.
async fn linger(mut stream: TcpStream, patience: Duration) {
    stream.shutdown().await.ok();
    let mut unwanted = vec![0; 8 << 10];
    let discard =
        async { while let Ok(Ok(1..)) = timeout(LINGER, stream.read(&mut unwanted)).await {} };
    timeout(patience.max(LINGER), discard).await.ok();
}
