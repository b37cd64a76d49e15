//! Each limit on size and time, just under and just over.

use std::io::Read;

use serde_json::{Value, json};

use crate::fixtures::{assert_says, detail, gzip, lines};
use crate::support::{Reply, Server};

/// Each call takes the size to ask for, and must pass at `limit` and not beyond.
fn check(flag: &str, limit: usize, calls: &[fn(&Server, usize) -> Reply]) {
    let server = Server::start(&[flag, &limit.to_string()]);
    for call in calls {
        call(&server, limit).ok();
        let problem = call(&server, limit + 1).problem(422, "limit_exceeded");
        let detail = detail(&problem);
        assert_says(detail, &[flag, &limit.to_string()]);
        // A file is not read past the limit, so its true count is unknown.
        let is_file = detail.starts_with("the file's");
        assert_eq!(detail.contains(&(limit + 1).to_string()), !is_file, "{detail}");
    }
}

fn keys(n: usize) -> Vec<usize> {
    (1..=n).collect()
}

fn workload(n: usize, requests: usize) -> Value {
    json!({"workload": {"kind": "uniform", "n": n, "requests": requests}})
}

#[test]
fn keys_are_limited_on_every_route() {
    check(
        "--max-keys",
        20,
        &[
            |server, n| server.post("/v1/trees", &json!({"weights": keys(n)})),
            |server, n| server.post("/v1/codes", &json!({"weights": keys(n)})),
            |server, n| {
                let codewords: Vec<_> = (0..n).map(|at| format!("{at:05b}")).collect();
                server.post("/v1/trees", &json!({"codewords": codewords}))
            },
            |server, n| server.post("/v1/sessions", &json!({"n": n})),
            |server, n| server.post("/v1/sessions", &json!({"keys": keys(n)})),
            |server, n| {
                let roomy = Server::start(&[]);
                let snapshot = roomy.view(&roomy.session(&json!({"n": n})), "export");
                server.post("/v1/sessions/import", &snapshot)
            },
            |server, n| server.post("/v1/simulations", &json!({"requests": keys(n)})),
            |server, n| server.post("/v1/simulations", &json!({"requests": [1], "keys": keys(n)})),
            |server, n| server.post("/v1/simulations", &workload(n, 1)),
            |server, n| server.upload("/v1/trees/file", lines(1..=n)),
            |server, n| server.upload("/v1/simulations/file", lines(1..=n)),
        ],
    );
}

#[test]
fn requests_are_limited_on_every_route() {
    fn batches(server: &Server) -> String {
        server.session(&json!({"n": 99})) + "/requests"
    }
    check(
        "--max-requests",
        30,
        &[
            |server, m| server.post(&batches(server), &json!({"keys": keys(m)})),
            |server, m| server.upload(&(batches(server) + "/file"), lines(1..=m)),
            |server, m| server.post("/v1/sessions", &json!({"n": 2, "window": m})),
            |server, m| server.post("/v1/simulations", &json!({"requests": keys(m)})),
            |server, m| server.post("/v1/simulations", &workload(2, m)),
            |server, m| server.upload("/v1/simulations/file", lines(1..=m)),
            // A body of this size is measured before it is parsed.
            |server, m| {
                let body = json!({"keys": keys(m)}).to_string() + &" ".repeat(2 << 20);
                server.send("POST", &batches(server), &[], body.as_bytes())
            },
        ],
    );
}

#[test]
fn the_optimal_builder_is_limited_in_keys_of_positive_weight() {
    check(
        "--max-optimal-keys",
        10,
        &[
            |server, n| {
                let weights = [keys(n), vec![0; 50]].concat();
                server.post("/v1/trees", &json!({"weights": weights, "builder": "optimal"}))
            },
            |server, n| server.upload("/v1/trees/file?builder=optimal", lines(1..=n)),
            |server, n| server.post("/v1/sessions", &json!({"n": n, "builder": "optimal"})),
            |server, n| server.upload("/v1/simulations/file?builder=optimal", lines(1..=n)),
        ],
    );
}

#[test]
fn a_batch_that_outgrows_the_optimal_builder_changes_nothing() {
    let server = Server::start(&["--max-optimal-keys", "10"]);
    let session = server.session(&json!({"n": 50, "smoothing": 0, "builder": "optimal"}));
    server.play(&session, keys(5));
    let before = ["export", "tree"].map(|view| server.view(&session, view));
    let reply = server.post(&format!("{session}/requests"), &json!({"keys": keys(11)}));
    reply.problem(422, "limit_exceeded");
    assert_eq!(["export", "tree"].map(|view| server.view(&session, view)), before);
    server.play(&session, keys(10));
}

#[test]
fn past_the_optimal_limit_the_static_cost_is_marked_inexact() {
    let server = Server::start(&["--max-optimal-keys", "10"]);
    for (n, exact) in [(10, true), (11, false)] {
        let session = server.session(&json!({"n": 50}));
        server.play(&session, keys(n));
        assert_eq!(server.view(&session, "report")["static_cost_exact"], exact);
        let simulation = server.post("/v1/simulations", &json!({"requests": keys(n)})).ok();
        assert_eq!(simulation["static_cost_exact"], exact);
    }
}

#[test]
fn a_simulation_takes_64_alphas_and_32_policies() {
    let server = Server::start(&[]);
    for (field, item, limit) in
        [("alphas", json!(2), 64), ("policies", json!({"policy": "abst"}), 32)]
    {
        let call = |len| {
            server.post("/v1/simulations", &json!({"requests": [1], field: vec![&item; len]}))
        };
        call(limit).ok();
        assert_eq!(call(limit + 1).problem(422, "limit_exceeded")["pointer"], format!("/{field}"));
    }
}

#[test]
fn a_body_is_limited_before_and_after_decompression() {
    let server = Server::start(&["--max-body", "4KiB"]);
    let json = |len: usize| format!("{:len$}", r#"{"weights": [1]}"#).into_bytes();
    let gzipped = [("content-encoding", "gzip")];
    let calls: [&dyn Fn(usize) -> Reply; 4] = [
        &|len| server.send("POST", "/v1/trees", &[], &json(len)),
        &|len| server.send("POST", "/v1/trees", &[("transfer-encoding", "chunked")], &json(len)),
        &|len| server.send("POST", "/v1/trees", &gzipped, &gzip(&json(len))),
        &|len| server.upload("/v1/trees/file", gzip(format!("{:\n<len$}", 1).as_bytes())),
    ];
    for call in calls {
        call(4096).ok();
        assert_says(detail(&call(4097).problem(413, "body_too_large")), &["4096", "--max-body"]);
    }
    let bomb = gzip(&vec![b' '; 2 << 20]);
    assert!(bomb.len() < 4096);
    server.send("POST", "/v1/trees", &gzipped, &bomb).problem(413, "body_too_large");
    server.upload("/v1/simulations/file", &bomb).problem(413, "body_too_large");
}

#[test]
fn a_declared_length_past_the_limit_is_refused_before_the_body_is_sent() {
    let (server, mut reply) = (Server::start(&[]), String::new());
    let mut call = server.start_post("/v1/trees", "Content-Length: 67108865", "");
    call.read_to_string(&mut reply).unwrap();
    assert_says(&reply, &["HTTP/1.1 413", "67108865", "67108864"]);
}

#[test]
fn a_batch_stopped_by_the_compute_timeout_changes_nothing() {
    let (server, patient) = (Server::start(&["--compute-timeout", "1s"]), Server::start(&[]));
    // Every request of the long batch rebuilds 50,000 nodes.
    let settings = json!({"n": 50_000, "smoothing": 0, "window": 5, "builder": "mehlhorn"});
    let twin = patient.session(&settings);
    patient.play(&twin, [9, 9, 4]);
    let before = patient.view(&twin, "export");
    let session = server.post("/v1/sessions/import", &before);
    let session = session.header("location").unwrap();

    let reply = server.post(&format!("{session}/requests"), &json!({"keys": keys(50_000)}));
    assert_says(detail(&reply.problem(422, "deadline_exceeded")), &["1s", "--compute-timeout"]);
    assert!(server.view(session, "export") == before);
    assert!(server.play(session, [4, 9]) == patient.play(&twin, [4, 9]));
}

#[test]
fn a_simulation_stops_at_the_compute_timeout() {
    let body = json!({
        "workload": {"kind": "sequential", "n": 200_000, "requests": 2_000_000},
        "policies": [{"policy": "move_to_root"}],
    });
    let server = Server::start(&["--compute-timeout", "200ms"]);
    server.post("/v1/simulations", &body).problem(422, "deadline_exceeded");
}
