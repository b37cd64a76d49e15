//! A Postgres cluster of a test's own, in a temporary folder.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use tempfile::TempDir;

use super::process::run;
use crate::support::Server;

pub const PASSWORD: &str = "swordfish";

pub struct Cluster {
    bin: PathBuf,
    folder: TempDir,
    port: u16,
    /// Postgres refuses to run as root.
    is_root: bool,
}

impl Cluster {
    /// `None` unless `ABST_TEST_POSTGRES_BIN` is set.
    pub fn new() -> Option<Self> {
        let Some(bin) = std::env::var_os("ABST_TEST_POSTGRES_BIN") else {
            println!("skipped: set ABST_TEST_POSTGRES_BIN to the folder of initdb");
            return None;
        };
        let folder = tempfile::tempdir().unwrap();
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        let cluster = Self { bin: bin.into(), folder, port: free_port(), is_root };
        fs::write(cluster.path("password"), PASSWORD).unwrap();
        if is_root {
            run(Command::new("chown").args(["-R", "postgres"]).arg(cluster.folder.path()));
        }
        let flags =
            "-D data -U abst -A scram-sha-256 --pwfile password --no-sync --no-locale -E UTF8";
        run(cluster.tool("initdb").args(flags.split(' ')));
        cluster.configure(&format!("port = {}", cluster.port));
        cluster.configure("listen_addresses = '127.0.0.1'\nunix_socket_directories = ''");
        // The careless default that abst has to override, with a wide gap in which to lose commits.
        cluster.configure("synchronous_commit = off\nwal_writer_delay = 10s");
        cluster.start();
        Some(cluster)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn url(&self) -> String {
        format!("postgres://abst:{PASSWORD}@127.0.0.1:{}/postgres", self.port)
    }

    pub fn replica(&self) -> Server {
        Server::with_store(&self.url(), &[])
    }

    /// It takes effect at the next start.
    pub fn configure(&self, lines: &str) {
        let path = self.path("data/postgresql.conf");
        fs::write(&path, fs::read_to_string(&path).unwrap() + lines + "\n").unwrap();
    }

    pub fn start(&self) {
        run(self.tool("pg_ctl").args(["-D", "data", "-l", "log", "start"]));
    }

    /// The `mode` is `fast`, or `immediate` for a crash.
    pub fn stop(&self, mode: &str) {
        run(self.tool("pg_ctl").args(["-D", "data", "-m", mode, "stop"]));
    }

    pub fn sql(&self, statement: &str) -> String {
        run(self.tool("psql").args(["-XAtc", statement, &self.url()])).trim().to_owned()
    }

    /// One of Postgres's programs.
    pub fn tool(&self, name: &str) -> Command {
        self.as_owner(self.bin.join(name))
    }

    /// A program that runs in the cluster's folder, as the cluster's user.
    pub fn as_owner(&self, program: PathBuf) -> Command {
        let mut command =
            Command::new(if self.is_root { "runuser".into() } else { program.clone() });
        if self.is_root {
            command.args(["-u", "postgres", "--"]).arg(program);
        }
        command.current_dir(self.folder.path());
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.tool("pg_ctl").args(["-D", "data", "-m", "immediate", "stop"]).output().ok();
    }
}

/// Below the ports that the system hands out, so that nothing takes it while the cluster is down.
fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || 20_000 + (std::process::id() % 400 * 30 + TAKEN.fetch_add(1, Relaxed)) as u16;
    let is_free = |&port: &u16| TcpListener::bind(("127.0.0.1", port)).is_ok();
    std::iter::repeat_with(next).take(100).find(is_free).unwrap()
}
