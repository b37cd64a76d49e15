//! What can be read from a session: routes, distributions and the report.

use serde_json::{Value, json};

use crate::fixtures::{assert_near, assert_says, column, example_b, number, trace, with, without};
use crate::support::Server;

#[test]
fn a_route_runs_from_the_root_and_no_view_counts_as_a_request() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    server.play(&session, [1, 1]);
    let before = server.view(&session, "export");
    for (key, path) in [(3, vec![3]), (2, vec![3, 1, 2]), (5, vec![3, 4, 5])] {
        let expected = json!({"key": key, "depth": path.len(), "path": path});
        assert_eq!(server.view(&session, &format!("route?key={key}")), expected);
    }
    for view in ["tree", "distributions", "report", "drawing"] {
        assert_eq!(server.get(&format!("{session}/{view}")).status, 200);
    }
    assert_eq!(server.view(&session, "export"), before);
}

#[test]
fn a_route_reads_its_key_as_the_sessions_kind() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"keys": ["007", "7", "a b&é"]}));
    assert_eq!(server.view(&session, "route?key=007")["path"], json!(["7", "007"]));
    assert_eq!(server.view(&session, "route?key=a+b%26%C3%A9")["path"], json!(["7", "a b&é"]));
    server.get(&format!("{session}/route?key=7.0")).problem(422, "unknown_key");
}

#[test]
fn p_is_frozen_at_the_last_rebuild_while_q_follows_the_window() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 4, "window": 4}));
    server.play(&session, [1, 1, 1, 2, 3]);
    let keys = &server.view(&session, "distributions")["keys"];
    assert_eq!(column(keys, "key"), json!([1, 2, 3, 4]));
    assert_eq!(column(keys, "count"), json!([2, 1, 1, 0]));
    assert_eq!(column(keys, "p"), json!([4.0, 1.0, 1.0, 1.0].map(|weight| weight / 7.0)));
    assert_eq!(column(keys, "q"), json!([0.375, 0.25, 0.25, 0.125]));
}

#[test]
fn the_report_compares_with_the_best_static_tree_for_the_requests_alone() {
    let server = Server::start(&[]);
    let session = server.session(&with(&example_b(), &json!({"window": 2, "alpha": 16})));
    let fresh = server.view(&session, "report");
    assert_eq!((&fresh["static_cost"], fresh.get("ratio")), (&json!(0), Some(&Value::Null)));

    let totals = server.play(&session, [1, 1, 1, 1, 2, 2, 4, 5])["totals"].take();
    let mut report = server.view(&session, "report");
    report["theorem"] = without(report["theorem"].take(), "reason");
    let expected = json!({
        "totals": totals, "entropy": 1.75, "static_cost": 15, "static_cost_exact": true,
        "ratio": number(&totals["total_cost"]) / 15.0,
        "theorem": {"min_requests": 640, "applies": false, "cost_bound": 78.0},
    });
    assert_eq!(report, expected);
}

#[test]
fn the_theorem_applies_only_when_all_its_conditions_hold() {
    let server = Server::start(&[]);
    let cases = [
        (json!({}), 20, None),
        (json!({"smoothing": 0}), 20, None),
        (json!({"initial_counts": [0, 0, 0, 0, 0]}), 20, None),
        (json!({"alpha": 4}), 80, None),
        (json!({}), 19, Some("min_requests")),
        (json!({"alpha": 4}), 79, Some("min_requests")),
        (json!({"alpha": 1.9}), 99, Some("alpha")),
        (json!({"smoothing": 0.5}), 99, Some("smoothing")),
        (json!({"window": 10}), 99, Some("window")),
        (json!({"builder": "optimal"}), 99, Some("builder")),
        (json!({"policy": "cost_aware"}), 99, Some("policy")),
        (json!({"initial_counts": [9, 0, 0, 0, 0]}), 99, Some("initial counts")),
    ];
    for (settings, requests, reason) in cases {
        let session = server.session(&with(&json!({"n": 5}), &settings));
        server.play(&session, trace(5, requests, 6));
        let report = server.view(&session, "report");
        let theorem = &report["theorem"];
        assert_eq!(theorem["applies"], reason.is_none(), "{settings} after {requests}");
        assert_near(&theorem["cost_bound"], requests as f64 * (8.0 + number(&report["entropy"])));
        match reason {
            Some(reason) => assert_says(theorem["reason"].as_str().unwrap(), &[reason]),
            None => {
                assert!(number(&report["totals"]["total_cost"]) <= number(&theorem["cost_bound"]));
            }
        }
    }
}

#[test]
fn the_largest_alpha_still_gives_numbers_that_clients_can_read() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 5, "smoothing": 0, "alpha": f64::MAX}));
    assert_eq!(server.play(&session, [1, 2, 3])["totals"]["total_cost"], f64::MAX);
    let report = server.view(&session, "report");
    let least = &report["theorem"]["min_requests"];
    assert!(report["ratio"].is_f64() && (least.is_i64() || least.is_f64()), "{report}");
}
