//! `/v1/trees`, and the views of a tree that every route shares.

use serde_json::{Value, json};

use crate::fixtures::{
    BUILDERS, assert_near, assert_says, column, detail, example_a, example_b, items, number, trace,
    with,
};
use crate::support::Server;

/// The keys and their depths in the order of a walk along `left` and `right`, for the keys 1..n.
fn walk(tree: &Value, key: &Value, depth: u64) -> Vec<(u64, u64)> {
    let Some(key) = key.as_u64() else { return Vec::new() };
    let side = |side| walk(tree, &tree["nodes"][key as usize - 1][side], depth + 1);
    [side("left"), vec![(key, depth)], side("right")].concat()
}

#[test]
fn every_builder_gives_a_search_tree_and_none_beats_optimal() {
    let server = Server::start(&[]);
    let weights: Vec<u64> = trace(30, 60, 2).iter().map(|key| (key - 1).pow(3)).collect();
    let costs = BUILDERS.map(|builder| {
        let reply = server.post("/v1/trees", &json!({"weights": weights, "builder": builder})).ok();
        assert_eq!((&reply["builder"], &reply["exact"]), (&json!(builder), &json!(true)));
        let tree = &reply["tree"];
        let (keys, depths): (Vec<_>, Vec<_>) = walk(tree, &tree["root"], 1).into_iter().unzip();
        assert_eq!(keys, (1..=60).collect::<Vec<_>>(), "{builder}");
        assert_eq!(column(&tree["nodes"], "depth"), json!(depths), "{builder}");
        assert_eq!(tree["height"], json!(depths.iter().max()), "{builder}");
        let cost: u64 = weights.iter().zip(depths).map(|(weight, depth)| weight * depth).sum();
        assert_near(&reply["expected_depth"], cost as f64 / weights.iter().sum::<u64>() as f64);
        cost
    });
    let [sfe, .., optimal, _, balanced] = costs;
    assert_eq!(costs.iter().min(), Some(&optimal));
    assert!(optimal < sfe && sfe < balanced, "{costs:?}");
}

#[test]
fn near_optimal_is_not_called_exact_when_it_rounds_the_weights() {
    let server = Server::start(&[]);
    for (builder, depths, exact) in
        [("optimal", [1, 3, 2], true), ("near_optimal", [1, 2, 3], false)]
    {
        let body = json!({"weights": [1, 1e-17, 2e-17], "builder": builder});
        let reply = server.post("/v1/trees", &body).ok();
        assert_eq!(column(&reply["tree"]["nodes"], "depth"), json!(depths), "{builder}");
        assert_eq!(reply["exact"], exact, "{builder}");
    }
}

#[test]
fn keys_come_in_any_order_and_take_their_weights_along() {
    let server = Server::start(&[]);
    let cases = [
        (json!([10, i64::MIN, i64::MAX, 9.0, -1]), json!([i64::MIN, -1, 9, 10, i64::MAX])),
        // In UTF-16 the emoji would come before U+FF5E.
        (json!(["～", "10", "😀", "a", "9"]), json!(["10", "9", "a", "～", "😀"])),
    ];
    for (keys, sorted) in cases {
        let reply = server.post("/v1/trees", &json!({"keys": keys, "weights": [2, 3, 1, 4, 2]}));
        let tree = &reply.ok()["tree"];
        assert_eq!(column(&tree["nodes"], "key"), sorted);
        assert_eq!(column(&tree["nodes"], "depth"), json!([2, 3, 1, 2, 3]));
        let code = json!({"keys": keys, "codewords": ["1101", "001", "11110", "100", "0101"]});
        assert_eq!(&server.post("/v1/trees", &code).ok()["tree"], tree);
    }
}

#[test]
fn every_route_with_a_tree_adds_matchings_and_nested_on_request() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let trees = |query: &str| {
        let batch = server.post(&format!("{session}/requests{query}"), &json!({"keys": [3]}));
        let file = server.upload(&format!("/v1/trees/file{query}"), "1\n2\n4\n2\n1\n");
        let built = server.post(&format!("/v1/trees{query}"), &example_a());
        let trees = [batch, file, built].map(|reply| reply.ok()["tree"].take());
        trees.into_iter().chain([server.view(&session, &format!("tree{query}"))])
    };
    let views = json!({
        "matchings": {
            "left": [{"parent": 2, "child": 1}, {"parent": 3, "child": 2}],
            "right": [{"parent": 3, "child": 4}, {"parent": 4, "child": 5}],
        },
        "nested": {
            "key": 3, "left": {"key": 2, "left": {"key": 1}}, "right": {"key": 4, "right": {"key": 5}},
        },
    });
    for (plain, full) in trees("").zip(trees("?matchings=true&nested=true")) {
        assert_eq!((plain.get("matchings"), plain.get("nested")), (None, None));
        assert_eq!(full, with(&plain, &views));
    }
}

#[test]
fn nested_stops_at_height_100() {
    let server = Server::start(&[]);
    let path = |n| json!({"codewords": (0..n).map(|at| "1".repeat(at) + "0").collect::<Vec<_>>()});
    let tree = &server.post("/v1/trees?nested=true", &path(100)).ok()["tree"];
    assert_eq!(tree["nested"].pointer(&"/right".repeat(99)), Some(&json!({"key": 100})));
    let problem = server.post("/v1/trees?nested=true", &path(101)).problem(422, "limit_exceeded");
    assert_says(detail(&problem), &["101", "100", "nested"]);
    let tree = &server.post("/v1/trees", &path(101)).ok()["tree"];
    assert_eq!((items(&tree["nodes"]).len(), number(&tree["height"]) as usize), (101, 101));
}
