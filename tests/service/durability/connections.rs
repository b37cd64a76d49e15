//! Clients that are slow, or that go away.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use serde_json::json;

use super::model::{Dice, Subject};
use super::{PATIENCE, eventually, metric, repeated, served};
use crate::support::Server;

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

/// Sends a byte at a time, until the server has had enough.
fn drip(mut stream: TcpStream) {
    eventually("the server hangs up", || stream.write_all(b"1").is_err());
}

#[test]
fn silent_and_dripping_headers_are_cut_off() {
    let server = Server::start(&["--header-timeout", "500ms"]);
    let (silent, partial) = (connect(&server, b""), connect(&server, b"GET /healthz HT"));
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
    let server = Server::start(&["--max-connections", "4", "--header-timeout", "500ms"]);
    let idle: Vec<_> = (0..8).map(|_| connect(&server, b"")).collect();
    let waiting = connect(&server, b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n");
    assert!(read_to_close(waiting).starts_with("HTTP/1.1 200"));
    drop(idle);
}

#[test]
fn an_abandoned_batch_is_applied_once_when_it_is_retried() {
    let (folder, model) = (tempfile::tempdir().unwrap(), Server::start(&[]));
    let server = Server::with_store(folder.path().to_str().unwrap(), &[]);
    let (subject, mut dice) = (Subject::new(&server, &model, &json!({"n": 200})), Dice::new(7));
    for round in 0..60 {
        let batch = subject.batch(&mut dice);
        let call = subject.on_the_wire(&batch);
        let sent = if round % 4 == 0 { dice.below(call.len()) } else { call.len() };
        let stream = connect(&server, &call.as_bytes()[..sent]);
        std::thread::sleep(std::time::Duration::from_micros(dice.below(3000) as u64));
        drop(stream);
        subject.settle(&server, &batch);
    }
    subject.assert_matches_model(&server);
    drop(server);
    subject.assert_matches_model(&Server::with_store(folder.path().to_str().unwrap(), &[]));
}
