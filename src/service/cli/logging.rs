//! The server's log, on standard error.

use std::io::IsTerminal;
use std::net::SocketAddr;

use clap::ValueEnum;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

/// The log target of the "listening on" line, which `--log-level` does not filter.
const ADDRESS_TARGET: &str = "address";

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

pub(super) fn start(format: LogFormat, level: LevelFilter) {
    // Other crates are left out: the database driver would log each statement with its data.
    let targets = Targets::new()
        .with_target("abst", level)
        .with_target("tower_http", level)
        .with_target(ADDRESS_TARGET, LevelFilter::INFO);
    let writer = tracing_subscriber::fmt::layer()
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(std::io::stderr);
    let writer = match format {
        LogFormat::Text => writer.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => writer.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(targets).with(writer).init();
}

/// Logs the address at any level, since a script that asked for port 0 learns the port from it.
pub(super) fn announce(address: SocketAddr) {
    tracing::info!(target: ADDRESS_TARGET, "listening on http://{address}");
}
