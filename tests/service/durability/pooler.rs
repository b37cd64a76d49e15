//! PgBouncer in transaction mode, where clients share backends.

use std::fs;
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command};

use serde_json::json;

use super::cluster::{Cluster, PASSWORD, free_port};
use super::eventually;
use super::process::run;
use crate::support::Server;

pub struct Pooler {
    child: Child,
    pub port: u16,
}

impl Pooler {
    pub fn new(cluster: &Cluster, settings: &str) -> Self {
        let port = free_port();
        let config = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n\
             pool_mode = transaction\nserver_login_retry = 1\n{settings}\n",
            cluster.port
        );
        fs::write(cluster.path("pooler.ini"), config).unwrap();
        fs::write(cluster.path("users"), format!("\"abst\" \"{PASSWORD}\"\n")).unwrap();
        // Debian puts it outside a user's PATH.
        let debian = Some("/usr/sbin/pgbouncer").filter(|path| Path::new(path).exists());
        let mut command = Command::new(debian.unwrap_or("pgbouncer"));
        command.current_dir(cluster.path("")).args(["-q", "pooler.ini"]);
        if cluster.is_root {
            command.args(["-u", "postgres"]);
        }
        let pooler = Self { child: command.spawn().expect("pgbouncer is installed"), port };
        eventually("PgBouncer listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        pooler
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn sessions_outlive_their_keys_and_leave_nothing_on_a_shared_backend() {
    let cluster = Cluster::pooled("default_pool_size = 1");
    let flags = ["--session-ttl", "30d", "--idempotency-ttl", "1s"];
    let replicas =
        [Server::with_store(&cluster.url(), &flags), Server::with_store(&cluster.url(), &flags)];
    // The cluster's default is off.
    cluster
        .sql("ALTER TABLE abst_records ADD CHECK (current_setting('synchronous_commit') = 'on')");
    let session = replicas[0].session(&json!({"n": 5}));
    for replica in &replicas {
        let post =
            || replica.post_keyed(&format!("{session}/requests"), "once", &json!({"keys": [1]}));
        post().ok();
        eventually("the key is forgotten", || !post().is_replay());
        replica.get(&session).ok();
    }
    let state = "SELECT count(*), current_setting('synchronous_commit'), \
                 current_setting('statement_timeout') FROM pg_prepared_statements";
    assert_eq!(run(cluster.tool("psql").args(["-XAtc", state, &cluster.url()])).trim(), "0|off|0");
}
