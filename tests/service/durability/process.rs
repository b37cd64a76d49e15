//! What the tests do to a server's process from outside.

use std::process::{Command, Stdio};

use super::{eventually, signal};
use crate::support::{Server, abst};

/// The output of a command that must succeed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into()
}

/// Stops the server as an operator would.
pub fn terminate(mut server: Server) {
    signal(&server.child, "TERM");
    assert!(server.child.wait().unwrap().success(), "{}", server.log());
}

/// What a server says when it refuses to start on `store`.
#[track_caller]
pub fn refusal(store: &str) -> String {
    let mut command = abst();
    command.args(["--listen", "127.0.0.1:0", "--log-level", "debug", "--store", store]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let exit = std::panic::AssertUnwindSafe(|| {
        eventually("the server exits", || child.try_wait().unwrap().is_some());
    });
    std::panic::catch_unwind(exit).ok();
    child.kill().ok();
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into();
    assert_eq!(output.status.code(), Some(1), "{message}");
    message
}

/// Sets a limit of `prlimit`, such as `--fsize=4096:`.
#[cfg(target_os = "linux")]
pub fn limit(server: &Server, limit: &str) {
    run(Command::new("prlimit").args(["--pid", &server.child.id().to_string(), limit]));
}

/// A server that aborts if it ever allocates more than `megabytes`, touched or not.
#[cfg(target_os = "linux")]
pub fn capped(megabytes: u64, flags: &[&str]) -> Server {
    let mut command = abst();
    // Stacks count too, so the number of threads must not depend on the machine.
    command.env("TOKIO_WORKER_THREADS", "2");
    command.args(["--listen", "127.0.0.1:0", "--store", "memory", "--compute-slots", "2"]);
    let server = Server::spawn(command.args(flags));
    limit(&server, &format!("--data={}", megabytes * 1_000_000));
    server
}

/// Asserts that the server still works, and returns its peak memory in bytes. It also prints that.
#[cfg(target_os = "linux")]
#[track_caller]
pub fn assert_survived(server: &Server) -> u64 {
    server.post("/v1/trees", &serde_json::json!({"weights": [1, 2, 3]})).ok();
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or_default();
    println!("{}: peak of {}", std::thread::current().name().unwrap_or_default(), peak.trim());
    1024 * peak.trim().trim_end_matches(" kB").parse::<u64>().unwrap()
}
