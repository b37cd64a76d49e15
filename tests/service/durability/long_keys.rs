//! Sessions whose keys are long, against the limit on key text and the memory budgets.

use serde_json::{Value, json};

use super::process::assert_survived;
use super::{eventually, metric, unavailable};
use crate::fixtures::{assert_says, detail, items, together};
use crate::support::{Reply, Server};

fn keys(indices: std::ops::Range<usize>, len: usize) -> Vec<String> {
    indices.map(|index| format!("{index:08}") + &"k".repeat(len - 8)).collect()
}

fn edit(server: &Server, session: &str, body: &Value) -> Reply {
    server.post(&format!("{session}/keys"), body)
}

#[test]
fn key_text_is_limited_as_it_is_stored_and_a_session_past_the_limit_may_shrink() {
    let folder = tempfile::tempdir().unwrap();
    let start =
        |limit| Server::with_store(folder.path().to_str().unwrap(), &["--max-key-text", limit]);
    let server = start("1000");
    let session = server.session(&json!({"keys": keys(0..9, 97)}));
    // These are 20 bytes, but 123 as JSON.
    let escaped = json!({"keys": ["\u{1}".repeat(20)]});
    for path in [format!("{session}/keys"), format!("{session}/requests?unknown_keys=add")] {
        let problem = server.post(&path, &escaped).problem(422, "limit_exceeded");
        assert_says(detail(&problem), &["1023", "1000", "--max-key-text"]);
    }
    edit(&server, &session, &json!({"keys": keys(9..10, 97)})).ok();
    server.post("/v1/sessions", &json!({"keys": keys(0..11, 97)})).problem(422, "limit_exceeded");
    drop(server);

    let server = start("300");
    server.play(&session, keys(0..10, 97));
    edit(&server, &session, &json!({"keys": ["a"]})).problem(422, "limit_exceeded");
    assert_eq!(
        edit(&server, &session, &json!({"keys": ["a"], "remove": keys(0..1, 97)})).ok()["n"],
        10
    );
}

#[test]
fn a_session_stops_growing_while_its_copies_and_checkpoints_still_fit_the_budget() {
    const BUDGET: u64 = 8 << 20;
    let folder = tempfile::tempdir().unwrap();
    let server =
        Server::with_store(folder.path().to_str().unwrap(), &["--max-session-memory", "8MiB"]);
    let session = server.session(&json!({"keys": ["first"]}));
    let mut n = 0;
    let refusal = loop {
        let reply = edit(&server, &session, &json!({"keys": keys(n..n + 200, 1000)}));
        if reply.status != 200 {
            break unavailable(&reply, "memory_exhausted");
        }
        n += 200;
    };
    assert_says(&refusal, &["while it is saved", "--max-session-memory"]);
    let used = metric(&server, "abst_session_memory_bytes");
    assert!((BUDGET / 6..BUDGET / 3).contains(&used), "{used}");

    // The refusal's advice works, and gives the memory back.
    edit(&server, &session, &json!({"remove": keys(0..n, 1000)})).ok();
    assert!(metric(&server, "abst_session_memory_bytes") < 10_000);
}

#[test]
fn replies_larger_than_the_transit_budget_are_streamed_whole() {
    let roomy = Server::start(&[]);
    let tight = Server::start(&["--max-body", "256KiB", "--max-transit-memory", "1MiB"]);
    let replies = [&roomy, &tight].map(|server| {
        let session = server.session(&json!({"keys": ["first"], "policy": "splay"}));
        for start in (0..1200).step_by(200) {
            edit(server, &session, &json!({"keys": keys(start..start + 200, 1000)})).ok();
        }
        let batch = json!({"keys": keys(0..200, 1000)});
        let mut replies = vec![server.post(&format!("{session}/requests?matchings=true"), &batch)];
        let views = ["tree?matchings=true", "export", "distributions"];
        replies.extend(views.map(|view| server.get(&format!("{session}/{view}"))));
        replies
    });
    for (buffered, streamed) in replies[0].iter().zip(&replies[1]) {
        assert!(buffered.body.len() > 1 << 20 && buffered.header("content-length").is_some());
        assert_eq!(streamed.header("transfer-encoding"), Some("chunked"));
        assert!(streamed.ok() == buffered.ok());
    }
    eventually("the memory is back", || metric(&tight, "abst_transit_memory_bytes") == 0);
}

#[test]
fn watchers_that_wake_together_wait_their_turn() {
    const SESSIONS: usize = 12;
    let server = Server::start(&["--compute-slots", "1", "--compute-queue", "0"]);
    let sessions: Vec<_> = (0..SESSIONS).map(|_| server.session(&json!({"n": 30_000}))).collect();
    let tag = server.tag(&sessions[0]);
    let watched: Vec<_> = sessions.iter().cycle().take(4 * SESSIONS).collect();
    let watch = |session: &&String| {
        server.send("GET", &format!("{session}/tree?wait=300"), &[("if-none-match", &tag)], b"")
    };
    std::thread::scope(|scope| {
        let watchers = scope.spawn(|| together(&watched, watch));
        eventually("all wait", || metric(&server, "abst_waiting_calls") == watched.len() as u64);
        for session in &sessions {
            edit(&server, session, &json!({"remove": [1]})).ok();
        }
        for reply in watchers.join().unwrap() {
            assert_eq!(items(&reply.ok()["nodes"]).len(), 29_999);
        }
    });
}

#[test]
#[ignore = "works at the default limits"]
fn a_session_that_grows_as_far_as_it_may_stays_within_the_sizing_formula() {
    const MIB: u64 = 1 << 20;
    let folder = tempfile::tempdir().unwrap();
    let flags = [
        "--max-session-memory",
        "1GiB",
        "--max-transit-memory",
        "256MiB",
        "--max-key-text",
        "900MiB",
    ];
    let start = || Server::with_store(folder.path().to_str().unwrap(), &flags);
    let mut server = start();
    let session = server.session(&json!({"keys": ["first"]}));
    let mut n = 0;
    while edit(&server, &session, &json!({"keys": keys(n..n + 50_000, 600)})).status == 200 {
        n += 50_000;
    }
    assert!((300_000..700_000).contains(&n), "{n}");
    for _ in 0..2 {
        for view in ["tree?matchings=true", "export"] {
            let url = format!("http://{}{session}/{view}", server.address);
            let mut reply = ureq::Agent::config_builder()
                .proxy(None)
                .build()
                .new_agent()
                .get(url)
                .call()
                .unwrap();
            let bytes =
                std::io::copy(&mut reply.body_mut().as_reader(), &mut std::io::sink()).unwrap();
            assert!(bytes > 600 * n as u64);
        }
        let peak = assert_survived(&server);
        assert!(peak < (1024 + 256) * MIB, "{peak}");
        drop(server);
        server = start();
    }
}
