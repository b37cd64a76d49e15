//! Each kind of bad input gets its problem reply, and changes nothing.

use serde_json::json;

use crate::fixtures::{assert_says, detail, example_b, items};
use crate::support::Server;

/// For each route, rows of a body, the code and the pointer. `{id}` is a session of five keys.
#[rustfmt::skip]
const BODIES: &[(&str, &[[&str; 3]])] = &[
    ("/v1/trees", &[
        ["[[1, 2]]", "invalid_field", ""],
        ["{}", "missing_field", "/weights"],
        [r#"{"weights": [1], "weights": [2]}"#, "invalid_field", ""],
        [r#"{"weights": [1], "a/b~": 1}"#, "unknown_field", "/a~1b~0"],
        [r#"{"weights": 3}"#, "invalid_field", "/weights"],
        [r#"{"weights": []}"#, "invalid_weights", "/weights"],
        [r#"{"weights": [0, 0]}"#, "invalid_weights", "/weights"],
        [r#"{"weights": [1, -1]}"#, "invalid_weights", "/weights/1"],
        [r#"{"weights": [1, "2"]}"#, "invalid_weights", "/weights/1"],
        [r#"{"weights": [1, 1e999]}"#, "invalid_weights", "/weights/1"],
        [r#"{"weights": [1, 2], "keys": [1]}"#, "length_mismatch", "/weights"],
        [r#"{"weights": [1, 2, 3], "keys": [2, 1, 2.0]}"#, "duplicate_key", "/keys/2"],
        [r#"{"weights": [1, 2], "keys": [1, "a"]}"#, "mixed_keys", "/keys/1"],
        [r#"{"weights": [1], "keys": [1.5]}"#, "invalid_field", "/keys/0"],
        [r#"{"weights": [1], "keys": [9223372036854775808]}"#, "invalid_field", "/keys/0"],
        [r#"{"weights": [1], "keys": [9007199254740993.0]}"#, "invalid_field", "/keys/0"],
        [r#"{"weights": [1], "builder": "huffman"}"#, "invalid_field", "/builder"],
        [r#"{"weights": [1], "codewords": ["0"]}"#, "invalid_field", "/codewords"],
        [r#"{"codewords": ["0"], "builder": "sfe"}"#, "invalid_field", "/builder"],
        [r#"{"codewords": [null]}"#, "invalid_codewords", "/codewords"],
        [r#"{"codewords": ["0", "2"]}"#, "invalid_codewords", "/codewords/1"],
        [r#"{"codewords": ["1", "0"]}"#, "invalid_codewords", "/codewords/1"],
        [r#"{"codewords": ["01", "0"], "keys": [2, 1]}"#, "invalid_codewords", "/codewords/0"],
    ]),
    ("/v1/codes", &[
        ["{}", "missing_field", "/weights"],
        [r#"{"weights": [0]}"#, "invalid_weights", "/weights"],
        [r#"{"weights": [1], "builder": "optimal"}"#, "invalid_field", "/builder"],
    ]),
    ("/v1/sessions", &[
        ["{}", "missing_field", "/n"],
        [r#"{"n": 0}"#, "invalid_field", "/n"],
        [r#"{"n": 1.5}"#, "invalid_field", "/n"],
        [r#"{"n": 18446744073709551615}"#, "limit_exceeded", "/n"],
        [r#"{"n": 1, "keys": [1]}"#, "invalid_field", "/keys"],
        [r#"{"keys": []}"#, "invalid_field", "/keys"],
        [r#"{"keys": ["a", "a"]}"#, "duplicate_key", "/keys/1"],
        [r#"{"n": 2, "alpha": -1}"#, "invalid_field", "/alpha"],
        [r#"{"n": 2, "smoothing": -1}"#, "invalid_field", "/smoothing"],
        [r#"{"n": 2, "smoothing": 0.0001}"#, "invalid_field", "/smoothing"],
        [r#"{"n": 2000, "smoothing": 1e16}"#, "limit_exceeded", "/smoothing"],
        [r#"{"n": 2, "window": 0}"#, "invalid_field", "/window"],
        [r#"{"n": 2, "initial_counts": [1]}"#, "length_mismatch", "/initial_counts"],
        [r#"{"n": 2, "initial_counts": [1, -1]}"#, "invalid_field", "/initial_counts/1"],
        [r#"{"n": 1, "initial_counts": [18446744073709551615]}"#, "limit_exceeded", "/initial_counts"],
        [r#"{"n": 2, "policy": "tango"}"#, "invalid_field", "/policy"],
        [r#"{"n": 2, "policy": "cost_aware", "window": 5}"#, "invalid_field", "/window"],
    ]),
    ("/v1/sessions/{id}/requests", &[
        ["{}", "missing_field", "/keys"],
        [r#"{"keys": [1], "trees": "none"}"#, "unknown_field", "/trees"],
        [r#"{"keys": [1, 1, 1, 6]}"#, "unknown_key", "/keys/3"],
        [r#"{"keys": [1, -9223372036854775808]}"#, "unknown_key", "/keys/1"],
        [r#"{"keys": ["1"]}"#, "unknown_key", "/keys/0"],
        [r#"{"keys": [1, "1"]}"#, "mixed_keys", "/keys/1"],
        [r#"{"keys": [1, null]}"#, "invalid_field", "/keys/1"],
    ]),
    ("/v1/simulations", &[
        ["{}", "missing_field", "/requests"],
        [r#"{"requests": []}"#, "invalid_field", "/requests"],
        [r#"{"requests": [1, 7], "keys": [1, 2]}"#, "unknown_key", "/requests/1"],
        [r#"{"requests": [1], "alphas": []}"#, "invalid_field", "/alphas"],
        [r#"{"requests": [1], "alphas": [2, -2]}"#, "invalid_field", "/alphas/1"],
        [r#"{"requests": [1], "policies": [{}]}"#, "missing_field", "/policies/0/policy"],
        [r#"{"requests": [1], "policies": [{"policy": "splay", "window": 1}]}"#, "invalid_field", "/policies/0/window"],
        [r#"{"workload": {"kind": "zipf", "n": 0, "requests": 1}}"#, "invalid_field", "/workload/n"],
        [r#"{"workload": {"kind": "zipf", "n": 2, "requests": 1}, "keys": [1]}"#, "length_mismatch", "/keys"],
        [r#"{"workload": {"kind": "zipf", "n": 2, "requests": 1, "hot_keys": 1}}"#, "invalid_field", "/workload/hot_keys"],
        [r#"{"workload": {"kind": "phases", "n": 2, "requests": 1, "hot_keys": 3}}"#, "invalid_field", "/workload/hot_keys"],
    ]),
];

#[test]
fn a_wrong_field_is_pointed_at() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let before = server.view(&session, "export");
    for (route, cases) in BODIES {
        let path = route.replace("/v1/sessions/{id}", &session);
        for [body, code, pointer] in *cases {
            let problem = server.send("POST", &path, &[], body.as_bytes()).problem(422, code);
            assert_eq!(problem["pointer"], *pointer, "{body}: {problem}");
        }
    }
    assert_eq!(server.view(&session, "export"), before);
    assert_eq!(items(&server.get("/v1/sessions").ok()["sessions"]).len(), 1);
}

#[test]
fn a_body_that_is_not_json_is_a_400() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let deep = format!("{{\"keys\": {}", "[".repeat(100_000));
    let bodies: [&[u8]; 8] = [
        b"",
        b"keys=1",
        b"{'keys': [1]}",
        b"{\"keys\": [1, 1",
        b"{\"keys\": [NaN]}",
        b"{\"keys\": [1]} {}",
        b"{\"keys\": [\"\xff\"]}",
        deep.as_bytes(),
    ];
    for body in bodies {
        server.send("POST", &format!("{session}/requests"), &[], body).problem(400, "invalid_json");
    }
    assert_eq!(server.get(&session).ok()["totals"]["requests"], 0);
}

#[test]
fn a_bad_query_or_id_is_a_400_that_names_it() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let cases = [
        ("POST", "{id}/requests?trees=all", "`each`"),
        ("POST", "{id}/requests?tree=none", "\"tree\""),
        ("POST", "{id}/requests?trees=none&trees=each", "twice"),
        ("GET", "{id}/tree?nested=maybe", "\"maybe\""),
        ("GET", "{id}/route", "`key`"),
        ("GET", "{id}/drawing?format=png", "`svg`"),
        ("GET", "{id}/drawing?max_depth=-1", "\"-1\""),
        ("DELETE", "{id}?force=true", "\"force\""),
        ("GET", "/v1/sessions?limit=0", "1000"),
        ("GET", "/v1/sessions?limit=1001", "1000"),
        ("GET", "/v1/sessions?after=7", "UUID"),
        ("POST", "/v1/simulations/file?alphas=2,NaN", "\"NaN\""),
        ("POST", "/v1/simulations/file?policies=splay&window=5", "`window`"),
        ("POST", "/v1/trees/file?encoding=klingon", "\"klingon\""),
    ];
    for (method, path, word) in cases {
        let body: &[u8] = if method == "POST" { br#"{"keys": [1]}"# } else { b"" };
        let reply = server.send(method, &path.replace("{id}", &session), &[], body);
        assert_says(detail(&reply.problem(400, "invalid_query")), &[word]);
    }
    assert_says(detail(&server.get("/v1/sessions/42/tree").problem(400, "invalid_id")), &["42"]);
    assert_eq!(server.get(&session).ok()["totals"]["requests"], 0);
}

#[test]
fn unknown_routes_and_methods_are_problems_too() {
    let server = Server::start(&[]);
    for path in ["/v1/tree", "/v1/sessions/", "/v2/trees", "/docs/nothing.js"] {
        assert_says(detail(&server.get(path).problem(404, "route_not_found")), &[path]);
    }
    for (method, path, allowed) in
        [("GET", "/v1/trees", "POST"), ("DELETE", "/v1/sessions", "GET"), ("POST", "/docs", "GET")]
    {
        let reply = server.send(method, path, &[], b"");
        reply.problem(405, "method_not_allowed");
        assert_says(reply.header("allow").unwrap(), &[allowed]);
    }
}

#[test]
fn messages_speak_json_and_say_what_to_do() {
    let server = Server::start(&[]);
    let cases = [
        ("/v1/trees", json!({"weights": [1, -1]}), "non-negative"),
        ("/v1/trees", json!({"weights": [1], "builder": "knuth"}), "`optimal`"),
        ("/v1/trees", json!({"weights": [1], "builder": 3}), "string"),
        ("/v1/trees", json!({"weights": [[1]]}), "array"),
        ("/v1/trees", json!({"weights": {"a": 1}}), "object"),
        ("/v1/simulations", json!({"requests": [1], "policies": ["splay"]}), "object"),
        ("/v1/simulations", json!({"workload": "zipf"}), "object"),
    ];
    let is_poor = |(path, body, word): &(&str, _, &str)| {
        let text = server.post(path, body).text();
        (!text.contains(word) || text.contains("struct")).then_some(text)
    };
    assert_eq!(cases.iter().filter_map(is_poor).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_huge_value_is_not_echoed_whole() {
    let (server, huge) = (Server::start(&[]), "é".repeat(50_000));
    for body in [
        json!({"weights": [huge]}),
        json!({&huge: 1}),
        json!({"codewords": [huge]}),
        json!({"weights": [1, 1], "keys": [huge, huge]}),
    ] {
        let reply = server.post("/v1/trees", &body);
        assert!(reply.status == 422 && reply.body.len() < 2000, "{} bytes", reply.body.len());
    }
}
