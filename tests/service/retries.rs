//! `Idempotency-Key`.

use serde_json::json;

use crate::fixtures::{example_b, items, together, without};
use crate::support::Server;

#[test]
fn a_repeated_batch_gets_the_first_reply_and_applies_nothing() {
    let server = Server::start(&[]);
    let (session, batch) = (server.session(&example_b()), json!({"keys": [1, 1]}));
    let path = format!("{session}/requests");
    let first = server.post_keyed(&path, "k 1", &batch);
    assert!(!first.is_replay());
    for (key, body) in [("k 1", &batch), ("\"k 1\"", &batch), ("k 1", &json!({"keys": [1.0, 1]}))] {
        let repeat = server.post_keyed(&path, key, body);
        assert_eq!((repeat.ok(), repeat.is_replay()), (first.ok(), true), "{key}");
    }
    server.post_keyed(&path, "k 1", &json!({"keys": [1]})).problem(422, "idempotency_key_reused");

    assert_eq!(server.post_keyed(&path, "k 2", &batch).ok()["totals"]["requests"], 4);
    assert_eq!(server.post_keyed(&path, "k 1", &batch).ok(), without(first.ok(), "tree"));
    assert_eq!(server.get(&session).ok()["totals"]["requests"], 4);
}

#[test]
fn a_key_belongs_to_one_session_and_a_refusal_does_not_spend_it() {
    let server = Server::start(&[]);
    for _ in 0..2 {
        let path = format!("{}/requests", server.session(&example_b()));
        server.post_keyed(&path, "k", &json!({"keys": [9]})).problem(422, "unknown_key");
        let reply = server.post_keyed(&path, "k", &json!({"keys": [1]}));
        assert_eq!((reply.status, reply.is_replay()), (200, false));
    }
}

#[test]
fn a_repeated_file_is_applied_once() {
    let server = Server::start(&[]);
    let path = format!("{}/requests/file", server.session(&example_b()));
    let [first, repeat] =
        [(); 2].map(|()| server.send("POST", &path, &[("idempotency-key", "k")], b"1\n1\n"));
    assert_eq!((repeat.ok(), repeat.is_replay()), (first.ok(), true));
}

#[test]
fn a_repeated_creation_or_import_makes_one_session() {
    let server = Server::start(&[]);
    let [snapshot, other] =
        [2, 3].map(|n| server.view(&server.session(&json!({"n": n})), "export"));
    for (path, body, other) in
        [("/v1/sessions", example_b(), json!({"n": 5})), ("/v1/sessions/import", snapshot, other)]
    {
        let first = server.post_keyed(path, path, &body);
        server.play(first.header("location").unwrap(), [1]);
        let repeat = server.post_keyed(path, path, &body);
        assert_eq!((repeat.status, first.is_replay(), repeat.is_replay()), (201, false, true));
        assert_eq!(
            (repeat.ok(), repeat.header("location")),
            (first.ok(), first.header("location"))
        );
        server.post_keyed(path, path, &other).problem(422, "idempotency_key_reused");
    }
    assert_eq!(items(&server.get("/v1/sessions").ok()["sessions"]).len(), 4);
}

#[test]
fn of_duplicates_that_race_exactly_one_is_applied() {
    let server = Server::start(&[]);
    let batches = format!("{}/requests", server.session(&example_b()));
    for (path, body) in [("/v1/sessions", json!({"n": 20_000})), (&batches, json!({"keys": [1]}))] {
        let replies = together(&[(); 8], |()| server.post_keyed(path, "k", &body));
        assert_eq!(replies.iter().filter(|reply| !reply.is_replay()).count(), 1, "{path}");
        assert!(replies.iter().all(|reply| reply.ok() == replies[0].ok()), "{path}");
    }
}

#[test]
fn a_key_has_1_to_255_printable_characters() {
    let server = Server::start(&[]);
    server.post_keyed("/v1/sessions", &"k".repeat(255), &example_b()).ok();
    for key in ["", "\"\"", "a\tb", &"k".repeat(256)] {
        server.post_keyed("/v1/sessions", key, &example_b()).problem(400, "invalid_header");
    }
}

#[test]
fn a_file_is_recognised_by_its_bytes_when_new_keys_would_change_its_reading() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": ["home", "cart"]}));
    let post = |query: &str, file: &str| {
        let path = format!("{session}/requests/file?trees=none{query}");
        server.send("POST", &path, &[("idempotency-key", "k")], file.as_bytes())
    };
    let first = post("", "page\nhome\ncart\n").ok();
    assert_eq!(
        (&first["input"]["header"], &first["totals"]["requests"]),
        (&json!(true), &json!(2))
    );
    server.post(&format!("{session}/keys"), &json!({"keys": ["page"], "remove": ["cart"]})).ok();

    let retry = post("", "page\nhome\ncart\n");
    assert_eq!((retry.is_replay(), retry.ok()), (true, first));
    assert!(post("", "home\r\ncart\r\n").is_replay());
    post("&header=false", "page\nhome\ncart\n").problem(422, "idempotency_key_reused");
}
