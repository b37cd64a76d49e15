//! Removing keys from a session, and changing its α.

use serde_json::{Value, json};

use crate::fixtures::{POLICIES, assert_says, column, detail, example_b, trace, without};
use crate::support::{Reply, Server};

fn edit(server: &Server, session: &str, body: &Value) -> Reply {
    server.post(&format!("{session}/keys"), body)
}

#[test]
fn a_removal_is_one_reconfiguration_and_forgets_the_key() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": ["a", "b", "c"], "alpha": 7, "window": 4}));
    let before = server.play(&session, ["b", "b", "b", "a"])["totals"].clone();

    let reply = edit(&server, &session, &json!({"keys": ["d"], "remove": ["b", "x", "b"]})).ok();
    assert_eq!(
        (&reply["added_keys"], &reply["removed_keys"], &reply["n"]),
        (&json!(1), &json!(1), &json!(3))
    );
    assert_eq!(reply["totals"]["requests"], 4);
    assert_eq!(reply["totals"]["total_cost"], before["total_cost"].as_f64().unwrap() + 7.0);
    assert_eq!(column(&server.view(&session, "tree")["nodes"], "key"), json!(["a", "c", "d"]));
    server
        .post(&format!("{session}/requests"), &json!({"keys": ["b"]}))
        .problem(422, "unknown_key");

    let again = edit(&server, &session, &json!({"remove": ["b"]})).ok();
    assert_eq!((&again["removed_keys"], &again["totals"]), (&json!(0), &reply["totals"]));

    edit(&server, &session, &json!({"keys": ["b"]})).ok();
    assert_eq!(
        column(&server.view(&session, "distributions")["keys"], "count"),
        json!([1, 0, 0, 0])
    );
    let report = server.view(&session, "report");
    assert_eq!((&report["static_cost"], &report["ratio"]), (&json!(1), &Value::Null));
    assert_eq!(report["theorem"]["applies"], false);
}

#[test]
fn an_export_continues_after_removals_and_a_new_alpha_under_every_policy() {
    let server = Server::start(&[]);
    for policy in POLICIES {
        let session = server.session(&json!({"n": 30, "policy": policy, "name": "racks"}));
        server.play(&session, trace(30, 900, 1));
        edit(&server, &session, &json!({"keys": [0], "remove": [21, 25, 30]})).ok();
        server.patch(&session, &json!({"alpha": 40})).ok();
        let export = server.view(&session, "export");
        assert_eq!((&export["version"], &export["name"]), (&json!(3), &json!("racks")));

        let imported = server.post("/v1/sessions/import", &export);
        assert_eq!(imported.ok()["name"], "racks");
        let copy = imported.header("location").unwrap();
        assert_eq!(server.play(copy, trace(20, 900, 2)), server.play(&session, trace(20, 900, 2)));
    }
}

#[test]
fn each_reconfiguration_costs_the_alpha_of_its_time() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 7, "policy": "splay", "alpha": 2}));
    let first =
        server.post_keyed(&format!("{session}/requests"), "first", &json!({"keys": [1]})).ok();
    let tag = server.tag(&session);

    let patched = server.patch(&session, &json!({"alpha": 0.5})).ok();
    assert_eq!((&patched["alpha"], &patched["totals"]), (&json!(0.5), &first["totals"]));
    assert_eq!(server.get(&session).ok(), patched);
    assert_eq!(server.tag(&session), tag);
    assert_eq!(server.play(&session, [7, 1])["totals"]["adjustment_cost"], 3.0);

    let retry = server.post_keyed(&format!("{session}/requests"), "first", &json!({"keys": [1]}));
    assert_eq!(retry.ok(), without(first, "tree"));
}

#[test]
fn the_theorem_ends_with_a_change_of_alpha() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 2}));
    server.play(&session, [1; 20]);
    server.patch(&session, &json!({"alpha": 2})).ok();
    assert_eq!(server.view(&session, "report")["theorem"]["applies"], true);
    server.patch(&session, &json!({"alpha": 2.5})).ok();
    assert_eq!(server.view(&session, "report")["theorem"]["reason"], "alpha was changed");
}

#[test]
fn a_retry_gets_its_first_reply_after_its_keys_were_removed() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let batch = json!({"keys": [1, 1]});
    let paths = [format!("{session}/requests"), format!("{session}/requests?trees=each")];
    let firsts = [
        server.post_keyed(&paths[0], "0", &batch).ok(),
        server.post_keyed(&paths[1], "1", &json!({"keys": [5, 5, 5, 5]})).ok(),
    ];
    edit(&server, &session, &json!({"remove": [1, 2, 5]})).ok();

    assert_eq!(server.post_keyed(&paths[0], "0", &batch).ok(), without(firsts[0].clone(), "tree"));
    let with_trees = server.post_keyed(&paths[1], "1", &json!({"keys": [5, 5, 5, 5]})).ok();
    assert_eq!(with_trees, without(firsts[1].clone(), "tree"));
    assert_eq!(column(&with_trees["rebuilds"][0]["tree"]["nodes"], "key"), json!([1, 2, 3, 4, 5]));
    // Key 3 now has the rank that key 1 had.
    server
        .post_keyed(&paths[0], "0", &json!({"keys": [3, 3]}))
        .problem(422, "idempotency_key_reused");
}

#[test]
fn a_late_retry_undoes_no_later_change() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 3}));
    let keys = format!("{session}/keys");
    let patch = |key, alpha: u32| {
        let body = json!({"alpha": alpha}).to_string();
        server.send("PATCH", &session, &[("idempotency-key", key)], body.as_bytes())
    };
    let removal = server.post_keyed(&keys, "removal", &json!({"remove": [1]})).ok();
    let no_op = server.post_keyed(&keys, "no-op", &json!({"remove": [9]})).ok();
    let patched = patch("patch", 5).ok();
    edit(&server, &session, &json!({"keys": [1, 9]})).ok();
    server.patch(&session, &json!({"alpha": 6})).ok();

    let before = server.view(&session, "export");
    for (retry, first) in [
        (server.post_keyed(&keys, "removal", &json!({"remove": [1]})), removal),
        (server.post_keyed(&keys, "no-op", &json!({"remove": [9]})), no_op),
        (patch("patch", 5), patched),
    ] {
        assert_eq!((retry.is_replay(), retry.ok()), (true, first));
    }
    server
        .post_keyed(&keys, "removal", &json!({"keys": [1]}))
        .problem(422, "idempotency_key_reused");
    patch("removal", 5).problem(422, "idempotency_key_reused");
    assert_eq!(server.view(&session, "export"), before);
}

#[test]
fn a_watcher_sees_a_removal() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 3}));
    let remove = || drop(edit(&server, &session, &json!({"remove": [2]})).ok());
    assert_eq!(column(&server.wait_during(&session, remove).ok()["nodes"], "key"), json!([1, 3]));
}

#[test]
fn a_call_that_makes_no_sense_names_its_cause_and_changes_nothing() {
    let server = Server::start(&["--max-keys", "4"]);
    let session = server.session(&json!({"n": 3}));
    let before = (server.view(&session, "export"), server.get(&session).ok());
    for (body, code, pointer, words) in [
        (json!({"keys": [4, 5], "remove": [1, 5]}), "duplicate_key", "/remove/1", "both"),
        (json!({"remove": [1, 2, 3]}), "invalid_field", "/remove", "every key"),
        (json!({"remove": ["1"]}), "mixed_keys", "/remove/0", "integers"),
        (json!({"keys": [4, 5, 6], "remove": [1]}), "limit_exceeded", "/keys", "--max-keys"),
        (json!({}), "missing_field", "/keys", "`remove`"),
    ] {
        let problem = edit(&server, &session, &body).problem(422, code);
        assert_eq!(problem["pointer"], pointer);
        assert_says(detail(&problem), &[words]);
    }
    for (body, code) in [
        (json!({"alpha": -1, "name": "kept out"}), "invalid_field"),
        (json!({"alpha": 3, "name": "é".repeat(201)}), "invalid_field"),
        (json!({"policy": "auto"}), "unknown_field"),
        (json!({}), "missing_field"),
    ] {
        server.patch(&session, &body).problem(422, code);
    }
    assert_eq!((server.view(&session, "export"), server.get(&session).ok()), before);
    // All the old keys may go if a new one comes.
    assert_eq!(edit(&server, &session, &json!({"keys": [9], "remove": [1, 2, 3]})).ok()["n"], 1);
}
