//! All that a connection string says about where and how to connect.

use std::time::Duration;

use super::errors::unsupported_option;
use super::hosts::{Host, hosts};
use super::options::Options;
use super::tls::Tls;
use super::variables::Variables;
use crate::error::Result;

/// libpq's default is to wait for ever, which would let one silent host block all the others.
const DEFAULT_CONNECT_SECONDS: u32 = 5;

pub(in crate::service::store::postgres) struct Target {
    /// At least one.
    pub hosts: Vec<Host>,
    pub tls: Tls,
    /// For each address of each host.
    pub connect_timeout: Duration,
    /// From `load_balance_hosts`: hosts and their addresses are tried in random order.
    pub shuffles_hosts: bool,
    /// From `target_session_attrs`: a read-only server is refused.
    pub requires_writes: bool,
}

impl Target {
    /// Reads the options, and the files that they name. It does not connect.
    pub fn resolve(location: &str, variables: Variables<'_>) -> Result<Self> {
        let options = Options::read(location, variables)?;
        let hosts = hosts(&options)?;
        // libpq checks the server's account only on a Unix socket, and uses TLS only elsewhere.
        if options.get("requirepeer").is_some() && hosts.iter().any(Host::is_socket) {
            return Err(unsupported_option("requirepeer"));
        }
        let uses_tcp = !hosts.iter().all(Host::is_socket);
        let seconds = options.positive_integer("connect_timeout")?;
        Ok(Self {
            hosts,
            tls: Tls::new(&options, uses_tcp)?,
            connect_timeout: Duration::from_secs(seconds.unwrap_or(DEFAULT_CONNECT_SECONDS).into()),
            shuffles_hosts: options.get("load_balance_hosts") == Some("random"),
            requires_writes: options.get("target_session_attrs").is_some_and(|kind| kind != "any"),
        })
    }
}
