//! An acknowledged batch is never lost, and a retried one is never applied twice: under crashes,
//! races, failing stores and overload.
//!
//! | variable | effect |
//! |---|---|
//! | `ABST_TEST_KILL_ROUNDS` | the rounds of SIGKILL |
//! | `ABST_TEST_POSTGRES_BIN` | the folder of `initdb`; the tests that need PostgreSQL fail without it |
//!
//! The ignored tests say what they need. Those at the default limits want a release binary in
//! `ABST_TEST_BINARY`.
#![cfg(unix)]

mod cluster;
mod connections;
mod database;
mod expiry;
mod folder;
mod kills;
#[cfg(target_os = "linux")]
mod limits;
mod locations;
#[cfg(target_os = "linux")]
mod long_keys;
mod model;
#[cfg(target_os = "linux")]
mod overload;
mod pooler;
mod process;
mod relay;
mod replicas;
mod stalls;
mod tls;

use crate::fixtures::{PATIENCE, eventually, signal, together};
use crate::support::{Reply, Server};

/// Asserts a 503 that invites a retry, and returns its detail.
#[track_caller]
fn unavailable(reply: &Reply, code: &str) -> String {
    let problem = reply.problem(503, code);
    assert!(reply.header("retry-after").is_some_and(|seconds| seconds.parse::<u32>().is_ok()));
    problem["detail"].as_str().unwrap().to_owned()
}

/// The requests that a session has served in its life.
fn served(server: &Server, session: &str) -> u64 {
    server.get(session).ok()["totals"]["requests"].as_u64().unwrap()
}

fn metric(server: &Server, name: &str) -> u64 {
    let page = server.get("/metrics").text();
    page.lines().find_map(|line| line.strip_prefix(name)?.trim().parse().ok()).unwrap()
}

/// `{"<field>": [<item>, <item>, …]<rest>}`, made much faster than a `Value` would be.
fn repeated(field: &str, item: &str, count: usize, rest: &str) -> Vec<u8> {
    format!(r#"{{"{field}":[{}{item}]{rest}}}"#, format!("{item},").repeat(count - 1)).into_bytes()
}
