//! Keys that are added to a session, and searches for keys that it lacks.

use serde_json::{Value, json};

use crate::fixtures::{POLICIES, column, example_b, lines, without};
use crate::support::{Reply, Server};

fn add(server: &Server, session: &str, keys: &Value) -> Reply {
    server.post(&format!("{session}/keys"), &json!({"keys": keys}))
}

#[test]
fn an_addition_costs_one_alpha_and_its_retry_nothing() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": ["m"], "alpha": 7}));
    let first = add(&server, &session, &json!(["z", "m", "a", "z"])).ok();
    assert_eq!(
        (&first["added_keys"], &first["n"], &first["totals"]["total_cost"]),
        (&json!(2), &json!(3), &json!(7.0))
    );
    let again = add(&server, &session, &json!(["a", "z"])).ok();
    assert_eq!((&again["added_keys"], &again["totals"]), (&json!(0), &first["totals"]));
    assert_eq!(column(&server.view(&session, "tree")["nodes"], "depth"), json!([2, 1, 2]));
    assert_eq!(server.get(&session).ok()["n"], 3);
    assert_eq!(
        server.view(&session, "report")["theorem"]["reason"],
        "the session grew by added keys"
    );
}

#[test]
fn a_batch_that_adds_equals_an_addition_and_then_the_batch() {
    let server = Server::start(&[]);
    for policy in POLICIES {
        let [apart, joined, filed] =
            [(); 3].map(|()| server.session(&json!({"n": 3, "policy": policy})));
        for keys in [vec![1, 9, 9, -4], vec![2, 2, 5, 9]] {
            let added = add(&server, &apart, &json!(keys)).ok()["added_keys"].clone();
            let reply = server
                .post(&format!("{joined}/requests?unknown_keys=add"), &json!({"keys": keys}))
                .ok();
            let file = lines(&keys);
            let from_file =
                server.upload(&format!("{filed}/requests/file?unknown_keys=add"), file).ok();
            assert_eq!((&reply["added_keys"], &reply), (&added, &without(from_file, "input")));
            assert_eq!(without(reply, "added_keys"), server.play(&apart, keys));
        }
        let export = server.view(&joined, "export");
        assert_eq!(export["version"], if policy == "predictive" { 3 } else { 2 });
        assert_eq!(export, server.view(&apart, "export"));
        let copy = server.post("/v1/sessions/import", &export);
        assert_eq!(
            server.play(copy.header("location").unwrap(), [5, 5, -4]),
            server.play(&apart, [5, 5, -4])
        );
    }
}

#[test]
fn a_retry_gets_its_first_reply_after_the_ranks_have_shifted() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let post = |key, keys: Value| {
        let path = format!("{session}/requests?trees=each&unknown_keys=add");
        server.post_keyed(&path, key, &json!({"keys": keys}))
    };
    let firsts = [post("a", json!([1, 1])).ok(), post("b", json!([0, 0, 0, 0, 9])).ok()];
    add(&server, &session, &json!([-1, 7])).ok();
    let repeats = [post("a", json!([1, 1])).ok(), post("b", json!([0, 0, 0, 0, 9])).ok()];
    assert_eq!(repeats, firsts.map(|first| without(first, "tree")));
    // -1 has the rank today that 1 had then.
    for other in [json!([-1, -1]), json!([0, 0]), json!([50, 50])] {
        post("a", other).problem(422, "idempotency_key_reused");
    }
    assert_eq!(server.get(&session).ok()["n"], 9);
}

#[test]
fn a_refused_addition_changes_nothing() {
    let server = Server::start(&[
        "--max-keys",
        "9",
        "--max-optimal-keys",
        "6",
        "--max-session-memory",
        "1MiB",
    ]);
    let [plain, optimal, words] =
        [json!({"n": 5}), json!({"n": 5, "builder": "optimal"}), json!({"keys": ["a"]})]
            .map(|settings| server.session(&settings));
    let cases = [
        (&plain, json!(["six"]), 422, "mixed_keys"),
        (&words, json!([6]), 422, "mixed_keys"),
        (&plain, json!([6, 7, 8, 9, 10]), 422, "limit_exceeded"),
        (&optimal, json!([6, 7]), 422, "limit_exceeded"),
        (&words, json!(["b".repeat(2 << 20)]), 503, "memory_exhausted"),
    ];
    for (session, keys, status, code) in cases {
        let before = server.view(session, "export");
        add(&server, session, &keys).problem(status, code);
        server
            .post(&format!("{session}/requests?unknown_keys=add"), &json!({"keys": keys}))
            .problem(status, code);
        assert_eq!(server.view(session, "export"), before);
    }
}

#[test]
fn a_search_for_an_absent_key_ends_between_its_neighbours() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": [10, 20, 30, 40]}));
    let search = |key: &str| server.get(&format!("{session}/route?key={key}&unknown_keys=search"));
    assert_eq!(search("30").ok(), json!({"key": 30, "found": true, "depth": 2, "path": [20, 30]}));
    assert_eq!(
        search("25").ok(),
        json!({"key": 25, "found": false, "depth": 2, "path": [20, 30], "predecessor": 20, "successor": 30})
    );
    assert_eq!(
        search("5").ok(),
        json!({"key": 5, "found": false, "depth": 2, "path": [20, 10], "successor": 10})
    );
    assert_eq!(
        search("99").ok(),
        json!({"key": 99, "found": false, "depth": 3, "path": [20, 30, 40], "predecessor": 40})
    );
    search("x").problem(422, "mixed_keys");
    server.get(&format!("{session}/route?key=25")).problem(422, "unknown_key");
}
