//! A Postgres cluster of a test's own, in a temporary folder.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use tempfile::TempDir;

use super::pooler::Pooler;
use super::process::run;
use crate::support::Server;

pub const PASSWORD: &str = "swordfish";

pub struct Cluster {
    bin: PathBuf,
    folder: TempDir,
    pub port: u16,
    /// Postgres refuses to run as root.
    pub is_root: bool,
    pooler: Option<Pooler>,
}

impl Cluster {
    pub fn new() -> Self {
        let bin = std::env::var_os("ABST_TEST_POSTGRES_BIN")
            .expect("ABST_TEST_POSTGRES_BIN names the folder of initdb");
        let folder = tempfile::tempdir().unwrap();
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        let cluster = Self { bin: bin.into(), folder, port: free_port(), is_root, pooler: None };
        fs::write(cluster.path("password"), PASSWORD).unwrap();
        if is_root {
            run(Command::new("chown").args(["-R", "postgres"]).arg(cluster.folder.path()));
        }
        let flags =
            "-D data -U abst -A scram-sha-256 --pwfile password --no-sync --no-locale -E UTF8";
        run(cluster.tool("initdb").args(flags.split(' ')));
        cluster.configure(&format!("port = {}", cluster.port));
        cluster.configure("listen_addresses = '127.0.0.1'\nunix_socket_directories = ''");
        // With these, a crash loses the last 10 s of commits, unless abst overrides the first.
        cluster.configure("synchronous_commit = off\nwal_writer_delay = 10s");
        cluster.start();
        cluster
    }

    /// Behind PgBouncer, with these further settings.
    pub fn pooled(settings: &str) -> Self {
        let mut cluster = Self::new();
        cluster.pooler = Some(Pooler::new(&cluster, settings));
        cluster
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Through the pooler, if there is one.
    pub fn url(&self) -> String {
        url_at(self.pooler.as_ref().map_or(self.port, |pooler| pooler.port))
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

    pub fn restart(&self) {
        self.stop("fast");
        self.start();
    }

    pub fn sql(&self, statement: &str) -> String {
        run(self.tool("psql").args(["-XAtc", statement, &url_at(self.port)])).trim().to_owned()
    }

    /// Runs `job` while a transaction holds the locks of `statement`.
    pub fn holding(&self, statement: &str, job: impl FnOnce()) {
        let mut psql = self.tool("psql");
        psql.args(["-XAtq", "-v", "ON_ERROR_STOP=1", &url_at(self.port)]);
        let mut psql = psql.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        writeln!(psql.stdin.as_ref().unwrap(), "BEGIN; {statement}; SELECT 'held';").unwrap();
        let mut lines = BufReader::new(psql.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap() == "held"));
        job();
        psql.wait().unwrap();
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

pub fn url_at(port: u16) -> String {
    format!("postgres://abst:{PASSWORD}@127.0.0.1:{port}/postgres")
}

/// Below the ports that the system hands out, so that nothing takes it while the cluster is down.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || 20_000 + (std::process::id() % 120 * 100 + TAKEN.fetch_add(1, Relaxed)) as u16;
    let is_free = |&port: &u16| TcpListener::bind(("127.0.0.1", port)).is_ok();
    std::iter::repeat_with(next).take(100).find(is_free).unwrap()
}
