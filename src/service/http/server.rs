//! The TCP server: the accept loop, the limit on connections, and graceful shutdown.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::body::{Body, Incoming};
use hyper::server::conn::http1;
use hyper::service::HttpService;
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

/// While a connection is closing, a client that pauses for this long is taken to have finished.
const LINGER_PAUSE: Duration = Duration::from_secs(2);

/// The size of a connection's buffer, and so the limit on a request's headers.
const BUFFER_BYTES: usize = 128 << 10;

/// The listen backlog. With the usual 128, a burst of connections overflows it, and those clients
/// wait a second before they try again.
const BACKLOG: u32 = 4096;

/// The pause after `accept` fails. That usually means that the process is out of file descriptors,
/// and retrying at once would only spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(100);

pub(crate) struct Server {
    pub service: Service,
    /// How long a client may take to send a request's headers.
    pub header_timeout: Duration,
    /// How long a connection stays open between requests.
    pub idle_timeout: Duration,
    /// How long shutdown waits for calls in progress.
    pub drain_timeout: Duration,
    pub max_connections: usize,
}

impl Server {
    /// Listens on the first address that `address` resolves to and that can be bound.
    pub async fn listen(address: &str) -> io::Result<TcpListener> {
        let mut last_error = io::ErrorKind::AddrNotAvailable.into();
        for address in lookup_host(address).await? {
            match bind(address) {
                Ok(listener) => return Ok(listener),
                Err(error) => last_error = error,
            }
        }
        Err(last_error)
    }

    /// Serves until `stop` completes, and then lets the calls in progress finish.
    pub async fn run(self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let write_timeout = self.service.body_timeout;
        let sessions = self.service.sessions.clone();
        let service = TowerToHyperService::new(stack::service(&Arc::new(self.service)));
        let mut http = http1::Builder::new();
        http.header_read_timeout(self.header_timeout).max_buf_size(BUFFER_BYTES);
        let permits = Arc::new(Semaphore::new(self.max_connections));
        let shutdown = watch::Sender::new(());

        let mut stop = pin!(stop);
        loop {
            // The permit comes first, so that clients beyond the limit wait in the listen backlog.
            let next_client = async {
                let permit = permits.clone().acquire_owned().await;
                (permit, accept(&listener).await)
            };
            let (permit, stream) = tokio::select! {
                client = next_client => client,
                () = &mut stop => break,
            };
            let connection = Connection {
                stream,
                http: http.clone(),
                timer: RequestTimer::new(self.header_timeout, self.idle_timeout, permits.clone()),
                write_timeout,
                shutdown: shutdown.subscribe(),
            };
            let service = service.clone();
            tokio::spawn(async move {
                connection.serve(service).await;
                drop(permit);
            });
        }

        drop(listener);
        tracing::info!("stopping");
        shutdown.send_replace(());
        // Long polls would otherwise hold up the shutdown until they time out.
        sessions.end_waits();
        // The channel closes when the last connection has dropped its receiver.
        if timeout(self.drain_timeout, shutdown.closed()).await.is_err() {
            tracing::warn!(
                "calls still in progress after {:?} were cut off; see --drain-timeout",
                self.drain_timeout
            );
        }
    }
}

/// An accepted connection.
struct Connection {
    stream: TcpStream,
    http: http1::Builder,
    timer: RequestTimer,
    /// How long the client may stall while it reads a reply.
    write_timeout: Duration,
    /// Signals the start of shutdown. The server in turn waits for this receiver to be dropped.
    shutdown: watch::Receiver<()>,
}

impl Connection {
    /// Answers requests until the client leaves, a timeout passes, or the server shuts down.
    async fn serve<S>(self, service: S)
    where
        S: HttpService<Incoming>,
        S::ResBody: 'static,
        <S::ResBody as Body>::Error: Into<axum::BoxError>,
    {
        let Self { mut stream, mut http, timer, write_timeout, mut shutdown } = self;
        http.timer(timer.clone());
        let outcome = {
            let io = InspectReader::new(&mut stream, |bytes| timer.note_read(bytes));
            let mut io = TimeoutStream::new(io);
            io.set_write_timeout(Some(write_timeout));
            let io = TokioIo::new(Box::pin(io));
            let mut connection = pin!(http.serve_connection(io, service));
            tokio::select! {
                biased;
                outcome = &mut connection => outcome,
                _ = shutdown.changed() => {
                    connection.as_mut().graceful_shutdown();
                    connection.await
                }
            }
        };
        // Shutdown need not wait for the lingering close.
        drop(shutdown);
        match outcome {
            Ok(()) => close_lingering(stream, write_timeout).await,
            // hyper has answered the unparsable request itself, for example with a 431.
            Err(error) if error.is_parse() => close_lingering(stream, write_timeout).await,
            Err(error) => tracing::debug!(%error, "connection ended"),
        }
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    // On Unix this lets a restarted server bind at once. On Windows it would let it take over a
    // port that is in use.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                stream.set_nodelay(true).ok();
                return stream;
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(ACCEPT_RETRY_DELAY).await;
            }
        }
    }
}

/// A lingering close: stops writing, and discards what the client still sends for up to `max_wait`.
///
/// Closing a socket with unread data resets the connection, which can destroy a reply that the
/// client has not read yet. Many clients read only after they have sent the whole body, so they
/// would never see an early error such as a 413.
async fn close_lingering(mut stream: TcpStream, max_wait: Duration) {
    stream.shutdown().await.ok();
    let mut discarded = vec![0; 8 << 10];
    let discard_input = async {
        // Ends at a pause, an error, or the end of the stream.
        while let Ok(Ok(1..)) = timeout(LINGER_PAUSE, stream.read(&mut discarded)).await {}
    };
    timeout(max_wait.max(LINGER_PAUSE), discard_input).await.ok();
}
