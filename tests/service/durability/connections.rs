//! Clients that are slow, or that go away.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use super::model::{Dice, Subject};
use super::{PATIENCE, eventually, metric, repeated, served, signal};
use crate::support::{Server, binary};

/// Opens a connection and sends `bytes`, or as many as the server takes.
pub fn connect(server: &Server, bytes: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.set_write_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(bytes).ok();
    stream
}

pub fn head(path: &str, length: usize) -> String {
    format!("POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n")
}

/// All that the server sends. It must close the connection.
#[track_caller]
pub fn read_to_close(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    if let Err(error) = stream.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset, "the connection stayed open");
    }
    String::from_utf8_lossy(&bytes).into()
}

/// Sends a byte at a time, until the server closes the connection.
fn drip(mut stream: TcpStream) {
    eventually("the server hangs up", || stream.write_all(b"1").is_err());
}

/// Makes a call, and says whether it was answered. The connection stays open.
fn is_answered(stream: &mut TcpStream) -> bool {
    stream.write_all(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n").ok();
    let mut byte = [0];
    while stream.read_exact(&mut byte).is_ok() {
        if byte == *b"}" {
            return true;
        }
    }
    false
}

/// A connection after its first call. On a busy machine, that may miss a short header timeout.
fn used_connection(server: &Server) -> TcpStream {
    let mut stream = None;
    eventually("a call is answered", || is_answered(stream.insert(connect(server, b""))));
    stream.unwrap()
}

#[test]
fn an_idle_connection_outlasts_the_header_timeout_but_its_next_headers_do_not() {
    let server = Server::start(&["--header-timeout", "500ms"]);
    let mut stream = used_connection(&server);
    sleep(Duration::from_secs(2));
    assert!(is_answered(&mut stream));
    stream.write_all(b"GET /healthz HTTP/1.1\r\nX-Slow: ").unwrap();
    drip(stream);
}

#[test]
fn an_idle_connection_is_closed_after_the_idle_timeout() {
    let server = Server::start(&["--header-timeout", "1h", "--idle-timeout", "200ms"]);
    assert_eq!(read_to_close(used_connection(&server)), "");
}

#[test]
fn silent_and_dripping_headers_are_cut_off() {
    let server = Server::start(&["--header-timeout", "500ms"]);
    let silent = connect(&server, b"");
    let partial = connect(&server, b"GET /healthz HT");
    drip(connect(&server, b"GET /healthz HTTP/1.1\r\nX-Slow: "));
    read_to_close(silent);
    read_to_close(partial);
    eventually("the server answers", || server.try_send("GET", "/healthz", &[], b"").is_ok());
}

#[test]
fn stalled_and_dripping_bodies_are_cut_off_and_hold_up_no_session() {
    let server = Server::start(&["--body-timeout", "2s"]);
    let session = server.session(&json!({"n": 5}));
    let start = head(&format!("{session}/requests"), 1_000_000) + r#"{"keys":[1]}"#;
    let stalled = connect(&server, start.as_bytes());
    drip(connect(&server, start.as_bytes()));
    let reply = read_to_close(stalled);
    assert!(reply.starts_with("HTTP/1.1 408") && reply.contains("--body-timeout"), "{reply}");
    assert_eq!(served(&server, &session), 0);
}

#[test]
fn an_unread_reply_is_cut_off_and_its_memory_freed() {
    let server = Server::start(&["--body-timeout", "2s"]);
    // The reply is larger than the buffers of a socket.
    let body = repeated("weights", "1", 400_000, "");
    let stream = connect(&server, &[head("/v1/trees", body.len()).as_bytes(), &body].concat());
    stream.peek(&mut [0]).unwrap();
    eventually("the memory is back", || metric(&server, "abst_transit_memory_bytes") == 0);
    let reply = read_to_close(stream);
    assert!(reply.starts_with("HTTP/1.1 200") && !reply.ends_with("]}}"));
}

#[test]
fn idle_connections_give_their_places_to_those_that_wait() {
    let server = Server::start(&[
        "--max-connections",
        "4",
        "--header-timeout",
        "500ms",
        "--idle-timeout",
        "1h",
    ]);
    let silent: Vec<_> = (0..8).map(|_| connect(&server, b"")).collect();
    let used: Vec<_> = (0..8).map(|_| used_connection(&server)).collect();
    assert!(is_answered(&mut connect(&server, b"")));
    drop((silent, used));
}

/// A server whose limit on open files `ulimit` has set with these arguments.
fn with_open_files(limit: &str, flags: &[&str]) -> Server {
    let mut shell = Command::new("sh");
    shell.env_clear().args(["-c", &format!(r#"ulimit {limit} && exec "$0" "$@""#), &binary()]);
    Server::spawn(shell.args(["--listen", "127.0.0.1:0", "--store", "memory"]).args(flags))
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let server = with_open_files("-S -n 32", &["--header-timeout", "1h"]);
    let mut crowd: Vec<_> = (0..64).map(|_| connect(&server, b"")).collect();
    assert!(crowd.iter_mut().all(is_answered));
}

#[test]
fn connections_never_use_up_a_hard_limit_on_open_files() {
    let server = with_open_files("-n 80", &["--header-timeout", "1h"]);
    let crowd: Vec<_> = (0..100).map(|_| connect(&server, b"")).collect();
    assert!(crowd.into_iter().all(|mut stream| is_answered(&mut stream)));
    eventually("the log gives the limit", || server.log().contains("max_connections=20"));
    assert!(!server.log().contains("cannot accept"), "{}", server.log());

    let server = with_open_files("-n 80", &["--max-connections", "1000"]);
    eventually("the log warns", || server.log().contains("lower --max-connections"));
}

#[test]
fn a_slow_sender_can_finish_its_refused_body_and_read_why() {
    let server = Server::start(&["--max-body", "10", "--body-timeout", "1h"]);
    // A sender that the machine holds up for seconds is rightly cut off, and tries again.
    eventually("the whole body is taken", || {
        let mut stream = connect(&server, head("/v1/trees", 300).as_bytes());
        let is_sent = (0..300).all(|_| {
            sleep(Duration::from_millis(10));
            stream.write_all(b" ").is_ok()
        });
        is_sent && read_to_close(stream).starts_with("HTTP/1.1 413")
    });
}

#[test]
fn a_stop_waits_no_longer_than_the_drain_timeout() {
    let server = Server::start(&["--drain-timeout", "100ms", "--body-timeout", "10m"]);
    let mut call = server.start_post("/v1/trees", "Expect: 100-continue\r\nContent-Length: 9", "");
    // The interim reply shows that the call has reached its handler.
    call.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    signal(&server.child, "TERM");
    eventually("the call is cut off", || server.log().contains("after 100ms were cut off"));
    assert_eq!(read_to_close(call), "");
}

#[test]
fn an_abandoned_batch_is_applied_once_when_it_is_retried() {
    let folder = tempfile::tempdir().unwrap();
    let model = Server::start(&[]);
    let server = Server::with_store(folder.path().to_str().unwrap(), &[]);
    let subject = Subject::new(&server, &model, &json!({"n": 200}));
    let mut dice = Dice::new(7);
    for round in 0..60 {
        let batch = subject.batch(&mut dice);
        let call = subject.on_the_wire(&batch);
        let sent = if round % 4 == 0 { dice.below(call.len()) } else { call.len() };
        let stream = connect(&server, &call.as_bytes()[..sent]);
        sleep(Duration::from_micros(dice.below(3000) as u64));
        drop(stream);
        subject.settle(&server, &batch);
    }
    subject.assert_matches_model(&server);
    drop(server);
    subject.assert_matches_model(&Server::with_store(folder.path().to_str().unwrap(), &[]));
}
