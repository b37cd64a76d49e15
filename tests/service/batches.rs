//! `/v1/sessions/{id}/requests`.

use serde_json::json;

use crate::fixtures::{
    BUILDERS, assert_near, column, eventually, example_b, items, number, trace, without,
};
use crate::support::Server;

#[test]
fn a_rebuild_tells_the_values_that_fired_the_rule() {
    let server = Server::start(&[]);
    let reply = server.play(&server.session(&example_b()), [1, 1]);
    let rebuild = json!({"time": 2, "index": 1, "key": 1, "p": 0.1, "q": 0.25, "changed": true});
    assert_eq!((&reply["depths"], &reply["rebuilds"]), (&json!([3, 2]), &json!([rebuild])));
}

#[test]
fn an_empty_batch_changes_nothing() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let before = server.play(&session, [1, 1]);
    let expected =
        json!({"depths": [], "rebuilds": [], "tree": before["tree"], "totals": before["totals"]});
    assert_eq!(server.play(&session, json!([])), expected);
}

#[test]
fn string_keys_behave_as_integers_in_the_same_order() {
    let (server, requests) = (Server::start(&[]), trace(20, 300, 3));
    let name = |key: &u64| format!("key \"{key:02}\"");
    let keys: Vec<_> = (1..=20).rev().map(|key| name(&key)).collect();
    let by_name = server.session(&json!({"keys": keys}));
    let named = server.play(&by_name, requests.iter().map(name).collect::<Vec<_>>());
    let numbered = server.play(&server.session(&json!({"n": 20})), requests);
    assert_eq!((&named["depths"], &named["totals"]), (&numbered["depths"], &numbered["totals"]));
    assert_eq!(
        named["rebuilds"][0]["key"],
        name(&numbered["rebuilds"][0]["key"].as_u64().unwrap())
    );
}

#[test]
fn a_rebuild_gives_its_builders_tree_of_the_smoothed_counts() {
    let (server, requests) = (Server::start(&[]), trace(20, 300, 4));
    for builder in BUILDERS {
        let session = server.session(&json!({"n": 20, "builder": builder}));
        let reply =
            server.post(&format!("{session}/requests?trees=each"), &json!({"keys": requests}));
        let reply = reply.ok();
        assert!(items(&reply["rebuilds"]).len() > 2 && reply.get("trees_truncated").is_none());
        for rebuild in items(&reply["rebuilds"]) {
            let seen = &requests[..number(&rebuild["time"]) as usize];
            let weight = |key| 1 + seen.iter().filter(|&&request| request == key).count();
            let body =
                json!({"weights": (1..=20).map(weight).collect::<Vec<_>>(), "builder": builder});
            assert_eq!(rebuild["tree"], server.post("/v1/trees", &body).ok()["tree"], "{builder}");
        }
    }
}

#[test]
fn the_trees_option_changes_only_the_trees() {
    let server = Server::start(&[]);
    let [default, last, none, mut each] =
        ["", "?trees=final", "?trees=none", "?trees=each"].map(|query| {
            let path = format!("{}/requests{query}", server.session(&example_b()));
            server.post(&path, &json!({"keys": [1, 1]})).ok()
        });
    assert_eq!(last, default);
    assert_eq!(none, without(default.clone(), "tree"));
    assert_eq!(each["rebuilds"][0]["tree"], default["tree"]);
    each["rebuilds"][0] = without(each["rebuilds"][0].take(), "tree");
    assert_eq!(each, default);
}

#[test]
fn trees_changed_gives_the_tree_only_after_a_change() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let post = |key| {
        let path = format!("{session}/requests?trees=changed");
        server.post_keyed(&path, key, &json!({"keys": [1]})).ok()
    };
    assert_eq!(post("quiet").get("tree"), None);
    assert_eq!(post("quiet").get("tree"), None);
    for _first_and_repeat in 0..2 {
        assert_eq!(post("change")["tree"], server.view(&session, "tree"));
    }
}

#[test]
fn rebuilds_none_lists_none_and_says_if_there_were_any() {
    let server = Server::start(&[]);
    let path = server.session(&example_b()) + "/requests?rebuilds=none";
    let [quiet, rebuilt] = [(); 2].map(|()| server.post(&path, &json!({"keys": [1]})).ok());
    assert_eq!((&quiet["rebuilds"], quiet.get("rebuilds_truncated")), (&json!([]), None));
    assert_eq!((&rebuilt["rebuilds"], &rebuilt["rebuilds_truncated"]), (&json!([]), &json!(true)));
    assert_eq!(rebuilt["totals"]["rebuilds"], 1);
}

#[test]
fn listed_rebuilds_count_against_the_transit_budget() {
    let flags = ["--max-body", "1MiB", "--max-transit-memory", "2MiB", "--body-timeout", "5m"];
    let server = Server::start(&flags);
    let session = server.session(&json!({"n": 9, "smoothing": 0, "window": 1}));
    let batch = json!({"keys": (0..20_000).map(|time| 1 + time % 9).collect::<Vec<_>>()});
    let post = |query| server.post(&format!("{session}/requests{query}"), &batch);
    let alone = post("");
    assert!(alone.body.len() < 1 << 20 && alone.ok()["rebuilds_truncated"] == true);

    // Two of these leave room for the batch and its depths, but not for its rebuilds.
    let unfinished = " ".repeat(780_000);
    let _stalled =
        [(); 2].map(|()| server.start_post("/v1/trees", "Content-Length: 1000000", &unfinished));
    eventually("the reply is counted", || {
        server.get("/metrics").text().contains("abst_transit_memory_bytes 1560000")
    });
    let before = server.view(&session, "export");
    post("").problem(503, "memory_exhausted");
    assert_eq!(server.view(&session, "export"), before);
    assert_eq!(post("?rebuilds=none").ok()["totals"]["requests"], 40_000);
}

#[test]
fn trees_on_rebuilds_stop_at_100_000_nodes() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 33_334, "smoothing": 0}));
    let reply = server.post(&format!("{session}/requests?trees=each"), &json!({"keys": [7, 8, 9]}));
    let reply = reply.ok();
    let has_tree = items(&reply["rebuilds"]).iter().map(|rebuild| rebuild.get("tree").is_some());
    assert_eq!(has_tree.collect::<Vec<_>>(), [true, true, false]);
    assert_eq!((&reply["trees_truncated"], &reply["tree"]["root"]), (&json!(true), &json!(7)));
}

#[test]
fn cost_aware_serves_first_and_its_rebuilds_have_no_p_or_q() {
    let (server, requests) = (Server::start(&[]), trace(20, 300, 5));
    let settings = json!({"n": 20, "policy": "cost_aware", "alpha": 2.5});
    let session = server.session(&settings);
    let whole = server.play(&server.session(&settings), requests.clone());
    let mut tree = server.view(&session, "tree");
    for (&key, depth) in requests.iter().zip(items(&whole["depths"])) {
        assert_eq!(&tree["nodes"][key as usize - 1]["depth"], depth);
        tree = server.play(&session, [key])["tree"].take();
    }
    assert_eq!(tree, whole["tree"]);
    let changes = items(&whole["rebuilds"]).len();
    assert!(changes > 0);
    for field in ["p", "q"] {
        assert_eq!(column(&whole["rebuilds"], field), json!(vec![(); changes]));
    }
    assert_near(&whole["totals"]["adjustment_cost"], 2.5 * changes as f64);
}

#[test]
fn a_batch_shows_the_present_tree_in_the_form_that_it_asks_for() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 9, "policy": "splay"}));
    // A repeated key leaves a splay tree as it is, so its JSON can be used again.
    for (key, query) in [(1, ""), (1, ""), (1, "?matchings=true"), (1, ""), (2, ""), (2, "")] {
        let reply = server.post(&format!("{session}/requests{query}"), &json!({"keys": [key]}));
        assert_eq!(reply.ok()["tree"], server.view(&session, &format!("tree{query}")));
    }
}
