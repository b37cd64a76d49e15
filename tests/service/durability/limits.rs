//! Each default limit, just under and far over, with the process's memory capped.

use std::io::Write;
use std::process::Command;

use serde_json::json;

use super::connections::{connect, read_to_close};
use super::process::{assert_survived, capped};
use super::{metric, repeated, served, unavailable};
use crate::support::{Reply, Server};

const BODY: usize = 64 << 20;
const KEYS: usize = 2_000_000;
const REQUESTS: usize = 10_000_000;
const OPTIMAL_KEYS: usize = 8192;
const SESSION_MEMORY: u64 = 2 << 30;

const GZIP: [(&str, &str); 1] = [("content-encoding", "gzip")];

fn post(server: &Server, path: &str, body: &[u8]) -> Reply {
    server.send("POST", path, &[], body)
}

#[track_caller]
fn assert_ok(reply: &Reply) {
    assert!(reply.status == 200, "{}: {}", reply.status, reply.text());
}

#[track_caller]
fn assert_past(reply: &Reply, limit: usize, asked: usize) {
    let problem = reply.problem(422, "limit_exceeded");
    let detail = problem["detail"].as_str().unwrap();
    assert!(detail.contains(&limit.to_string()) && detail.contains(&asked.to_string()), "{detail}");
}

/// A small distribution, padded to `len` bytes.
fn padded(len: usize) -> Vec<u8> {
    let start = r#"{"weights":[1,2,3]}"#;
    (start.to_owned() + &" ".repeat(len - start.len())).into_bytes()
}

/// The system's gzip, since an unoptimised build takes a minute for these sizes.
fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Command::new("gzip").arg("-1c").arg(file.path()).output().unwrap().stdout
}

#[test]
fn huge_sizes_are_refused_before_memory_is_spent() {
    const HUGE: usize = 2_000_000_000;
    let server = capped(50, &[]);
    let simulate = |n, requests| {
        let workload = json!({"kind": "zipf", "n": n, "requests": requests, "seed": 1});
        server.post("/v1/simulations", &json!({"workload": workload}))
    };
    for keys in [KEYS + 1, HUGE] {
        assert_past(&server.post("/v1/sessions", &json!({"n": keys})), KEYS, keys);
        assert_past(&simulate(keys, 10), KEYS, keys);
    }
    for requests in [REQUESTS + 1, HUGE] {
        assert_past(
            &server.post("/v1/sessions", &json!({"n": 5, "window": requests})),
            REQUESTS,
            requests,
        );
        assert_past(&simulate(10, requests), REQUESTS, requests);
    }
    for keys in [OPTIMAL_KEYS + 1, 100_000] {
        let body = repeated("weights", "1", keys, r#","builder":"optimal""#);
        assert_past(&post(&server, "/v1/trees", &body), OPTIMAL_KEYS, keys);
        assert_past(
            &server.post("/v1/sessions", &json!({"n": keys, "builder": "optimal"})),
            OPTIMAL_KEYS,
            keys,
        );
    }
    for length in [BODY + 1, 1 << 40] {
        let head = format!(
            "POST /v1/trees HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
        );
        let reply = read_to_close(connect(&server, head.as_bytes()));
        assert!(
            reply.starts_with("HTTP/1.1 413") && reply.contains(&length.to_string()),
            "{reply}"
        );
    }
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_body_fits_up_to_its_limit_before_and_after_gzip() {
    let server = capped(200, &[]);
    assert_ok(&post(&server, "/v1/trees", &padded(BODY)));
    assert_ok(&server.send("POST", "/v1/trees", &GZIP, &gzip(&padded(BODY))));
    server
        .send("POST", "/v1/trees", &GZIP, &gzip(&padded(BODY + 1)))
        .problem(413, "body_too_large");
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_body_far_past_its_limit_is_cut_off() {
    let server = capped(250, &[]);
    let gigabyte = gzip("1\n".repeat(BODY).as_bytes()).repeat(8);
    server.send("POST", "/v1/trees", &GZIP, &gigabyte).problem(413, "body_too_large");
    let as_file = [("content-type", "application/octet-stream")];
    for path in ["/v1/trees/file", "/v1/simulations/file"] {
        let reply = server.send("POST", path, &as_file, &gigabyte);
        assert!(
            matches!(reply.status, 413 | 422) && reply.text().contains("limit"),
            "{}",
            reply.text()
        );
    }

    let head = b"POST /v1/trees HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n";
    let (mut stream, chunk) =
        (connect(&server, head), format!("100000\r\n{}\r\n", " ".repeat(1 << 20)));
    for _ in 0..4 * (BODY >> 20) {
        if stream.write_all(chunk.as_bytes()).is_err() {
            break;
        }
    }
    assert!(read_to_close(stream).starts_with("HTTP/1.1 413"));
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_tree_takes_keys_up_to_their_limit() {
    let server = capped(400, &[]);
    assert_ok(&post(&server, "/v1/trees", &repeated("weights", "1", KEYS, "")));
    let session = server.session(&json!({"n": KEYS}));
    assert_ok(&server.post(&format!("{session}/requests"), &json!({"keys": [1, KEYS, 1]})));
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_batch_takes_requests_up_to_their_limit() {
    let server = capped(300, &[]);
    let session = server.session(&json!({"n": 1000}));
    let batch = repeated("keys", "1,20,300,1000", REQUESTS / 4, "");
    assert_ok(&server.send(
        "POST",
        &format!("{session}/requests"),
        &[("idempotency-key", "all")],
        &batch,
    ));
    assert_eq!(served(&server, &session), REQUESTS as u64);
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_simulation_takes_requests_up_to_their_limit() {
    let server = capped(150, &["--compute-timeout", "100s"]);
    let workload = json!({"kind": "zipf", "n": 1000, "requests": REQUESTS, "seed": 1});
    let body = json!({"workload": workload, "policies": [{"policy": "abst"}]});
    assert_eq!(server.post("/v1/simulations", &body).ok()["requests"], REQUESTS);
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn a_schedule_takes_requests_up_to_their_limit() {
    /// Millions of segments would be too many to read as JSON values.
    #[derive(serde::Deserialize)]
    struct Totals {
        cost: f64,
        lower_bound: f64,
        static_cost: f64,
        reconfigurations: usize,
        segments: Vec<serde::de::IgnoredAny>,
    }
    let workload = json!({"kind": "zipf", "n": 1_000_000, "requests": REQUESTS, "seed": 1});
    // A small α gives the most segments, and a large one the longest.
    for alpha in [2, 4096] {
        let server = capped(500, &["--compute-timeout", "300s"]);
        let reply = server.post("/v1/schedules", &json!({"workload": workload, "alpha": alpha}));
        assert_ok(&reply);
        let totals: Totals = serde_json::from_slice(&reply.body).unwrap();
        assert!(totals.lower_bound <= totals.cost && totals.cost <= totals.static_cost);
        assert_eq!(totals.segments.len(), totals.reconfigurations + 1);
        println!("alpha {alpha}: from {} to {}", totals.lower_bound, totals.cost);
        assert_survived(&server);
    }
}

#[test]
#[ignore = "works at the default limits"]
fn lists_past_their_limits_are_refused_in_bounded_memory() {
    let server = capped(300, &[]);
    let session = server.session(&json!({"n": 5}));
    let batches = format!("{session}/requests");
    for (path, field, limit) in [
        ("/v1/trees", "weights", KEYS),
        ("/v1/sessions", "keys", KEYS),
        ("/v1/simulations", "requests", REQUESTS),
        ("/v1/schedules", "requests", REQUESTS),
        (&batches, "keys", REQUESTS),
    ] {
        for count in [limit + 1, BODY / 2 - 100] {
            assert_past(&post(&server, path, &repeated(field, "1", count, "")), limit, count);
        }
    }
    assert_eq!(served(&server, &session), 0);
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn optimal_takes_keys_up_to_their_limit_in_400_megabytes() {
    let server = capped(400, &["--compute-timeout", "100s"]);
    // Small integers, and fractions that need the widest sums.
    for weights in ["1,7,300,2", "1e-9,0.3,1e9,7"] {
        let body = repeated("weights", weights, OPTIMAL_KEYS / 4, r#","builder":"optimal""#);
        assert_ok(&post(&server, "/v1/trees", &body));
    }
    assert_survived(&server);
}

#[test]
#[ignore = "works at the default limits"]
fn sessions_fill_their_memory_and_no_more() {
    let server = capped(2300, &[]);
    let mut refused = 0;
    for _ in 0..100 {
        let reply = server.post("/v1/sessions", &json!({"n": KEYS}));
        if reply.status != 201 {
            assert!(unavailable(&reply, "memory_exhausted").contains("2.0 GiB"));
            refused += 1;
        }
    }
    let used = metric(&server, "abst_session_memory_bytes");
    assert!(refused > 50 && (SESSION_MEMORY / 10 * 9..=SESSION_MEMORY).contains(&used), "{used}");
    assert_survived(&server);
}

#[test]
fn long_arrays_are_refused_before_they_are_read_whatever_follows_them() {
    let ones = format!("[{}1]", "1,".repeat(6_000_000));
    let commas = ",".repeat(2000);
    for (path, body, status, code) in [
        ("trees", format!(r#"{{"weights": {}"#, ones.trim_end_matches(']')), 400, "invalid_json"),
        ("trees", format!(r#"{{"weights": {ones}, "\ud800": 1}}"#), 400, "invalid_json"),
        ("trees", format!(r#"{{"weights": {ones}, "keys": "{commas}"}}"#), 422, "limit_exceeded"),
        (
            "sessions/import",
            format!(r#"{{"state": {{"p_weights": {ones}}}}}"#),
            422,
            "limit_exceeded",
        ),
    ] {
        // Read into values, the list would take more than the cap. Each gets a server of its own,
        // since the allocator keeps the room of earlier bodies.
        let server = capped(60, &["--max-keys", "1000"]);
        server.send("POST", &format!("/v1/{path}"), &[], body.as_bytes()).problem(status, code);
        assert_survived(&server);
    }
}
