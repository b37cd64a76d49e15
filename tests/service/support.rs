//! The real binary on a free port, and a client for it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

/// The binary under test, without the caller's `ABST_` variables. `ABST_TEST_BINARY` names
/// another build, such as the release one.
pub fn abst() -> Command {
    let mut command = Command::new(binary());
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("ABST_")) {
        command.env_remove(name);
    }
    command
}

pub fn binary() -> String {
    std::env::var("ABST_TEST_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_abst").into())
}

/// A running server. It is killed on drop.
pub struct Server {
    pub child: Child,
    /// Such as `127.0.0.1:40123`.
    pub address: String,
    log: Arc<Mutex<String>>,
    agent: ureq::Agent,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Server {
    /// With the memory store and these further flags.
    pub fn start(flags: &[&str]) -> Self {
        Self::with_store("memory", flags)
    }

    pub fn with_store(store: &str, flags: &[&str]) -> Self {
        Self::spawn(abst().args(["--listen", "127.0.0.1:0", "--store", store]).args(flags))
    }

    /// Runs `command`, and takes the address from its first log line.
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let first = lines.next().unwrap_or_default();
        let address =
            first.split_once("http://").unwrap_or_else(|| panic!("no address: {first}")).1;
        let address = address.split('"').next().unwrap().to_owned();
        let log = Arc::new(Mutex::new(first + "\n"));
        let sink = log.clone();
        std::thread::spawn(move || lines.for_each(|line| *sink.lock().unwrap() += &(line + "\n")));
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .max_idle_connections(16)
            .max_idle_connections_per_host(16)
            .max_idle_age(Duration::from_secs(2))
            .timeout_global(Some(Duration::from_mins(2)));
        Self { child, address, log, agent: config.build().into() }
    }

    /// What the server has logged so far.
    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// An error means that no whole reply came.
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let request =
            Request::builder().method(method).uri(format!("http://{}{path}", self.address));
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response = if body.is_empty() && method != "POST" {
            self.agent.run(request.body(())?)
        } else {
            self.agent.run(request.body(body)?)
        };
        let (parts, body) = response?.into_parts();
        let body = body.into_with_config().read_to_vec()?;
        Ok(Reply { status: parts.status.as_u16(), headers: parts.headers, body })
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        self.try_send(method, path, headers, body).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], b"")
    }

    pub fn post(&self, path: &str, body: &Value) -> Reply {
        self.send("POST", path, &[], body.to_string().as_bytes())
    }

    /// Creates a session, and returns its path.
    pub fn session(&self, settings: &Value) -> String {
        format!("/v1/sessions/{}", self.post("/v1/sessions", settings).ok()["id"].as_str().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// The JSON of a success.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!(matches!(self.status, 200 | 201), "{}: {}", self.status, self.text());
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The JSON of a problem with this status and code.
    #[track_caller]
    pub fn problem(&self, status: u16, code: &str) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        assert_eq!(self.header("content-type"), Some("application/problem+json"));
        let problem: Value = serde_json::from_slice(&self.body).unwrap();
        assert_eq!(
            (&problem["status"], &problem["code"]),
            (&status.into(), &code.into()),
            "{problem}"
        );
        assert!(
            ["type", "title", "detail"].iter().all(|&field| problem[field].is_string()),
            "{problem}"
        );
        problem
    }
}
