//! `abst healthcheck`: asks a server for `/healthz`, so that a container image needs no curl.

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::errors::context;
use super::shared_flags::DEFAULT_LISTEN;
use crate::error::Result;

/// For connecting, and again for the reply. Together they fit the 5 s that the Dockerfile allows.
const TIMEOUT: Duration = Duration::from_secs(2);

const REQUEST: &[u8] = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
const HEALTHY_REPLY_START: &[u8] = b"HTTP/1.1 200";

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Flags {
    /// The address that the server listens on
    #[arg(long, env = "ABST_LISTEN", value_name = "ADDRESS", default_value = DEFAULT_LISTEN)]
    listen: String,
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    context(check_any_address(&flags.listen), format!("reach /healthz at {}", flags.listen))
}

/// A name such as `localhost` can have several addresses, and the server listens on only one.
fn check_any_address(listen: &str) -> io::Result<()> {
    let mut last_error = io::ErrorKind::AddrNotAvailable.into();
    for address in listen.to_socket_addrs()? {
        match check(address) {
            Ok(()) => return Ok(()),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

fn check(mut address: SocketAddr) -> io::Result<()> {
    // Reach a server that listens on all interfaces through the loopback one.
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(REQUEST)?;

    let mut reply_start = [0; HEALTHY_REPLY_START.len()];
    stream.read_exact(&mut reply_start).map_err(explain_read_error)?;
    if reply_start == HEALTHY_REPLY_START {
        return Ok(());
    }
    let reply_start = String::from_utf8_lossy(&reply_start);
    Err(io::Error::other(format!("expected status 200, but the reply starts with {reply_start:?}")))
}

/// The system's own texts are "resource temporarily unavailable" and "failed to fill whole buffer".
fn explain_read_error(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
            io::Error::other(format!("no reply within {} s", TIMEOUT.as_secs()))
        }
        io::ErrorKind::UnexpectedEof => io::Error::other("the connection closed without a reply"),
        _ => error,
    }
}
