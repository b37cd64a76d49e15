//! `/v1/simulations`.

use serde_json::{Value, json};

use crate::fixtures::{assert_near, column, items, number, trace, with, without};
use crate::support::Server;

fn simulate(server: &Server, body: &Value) -> Value {
    server.post("/v1/simulations", body).ok()
}

#[test]
fn by_default_four_policies_run_at_three_alphas() {
    let reply = simulate(&Server::start(&[]), &json!({"requests": trace(20, 1001, 11)}));
    assert_eq!((&reply["n"], &reply["requests"]), (&json!(20), &json!(1001)));
    let policies = ["abst", "cost_aware", "splay", "balanced"].map(|policy| [policy; 3]).concat();
    assert_eq!(column(&reply["results"], "policy"), json!(policies));
    assert_eq!(column(&reply["results"], "label"), json!(policies));
    assert_eq!(column(&reply["results"], "alpha"), json!([2.0, 16.0, 256.0].repeat(4)));

    let rises_to = |curve: &Value, end: &Value| {
        assert!(items(curve).iter().map(number).is_sorted_by(|a, b| a < b), "{curve}");
        assert_eq!((items(curve).len(), &curve[199]), (200, end));
    };
    rises_to(&reply["curve_requests"], &reply["requests"]);
    rises_to(&reply["static_curve"], &reply["static_cost"]);
    for row in items(&reply["results"]) {
        let total = |field| number(&row["totals"][field]);
        let cost = total("access_cost") + number(&row["alpha"]) * total("reconfigurations");
        assert_near(&row["totals"]["total_cost"], cost);
        assert_near(&row["ratio"], cost / number(&reply["static_cost"]));
        rises_to(&row["curve"], &row["totals"]["total_cost"]);
    }
}

#[test]
fn baselines_and_yardsticks_match_a_case_worked_by_hand() {
    let policies = ["splay", "move_to_root", "balanced"].map(|policy| json!({"policy": policy}));
    let body = json!({
        "keys": ["a", "b", "c", "d"], "requests": ["d", "d", "c", "b"],
        "alphas": [10], "policies": policies,
    });
    let reply = simulate(&Server::start(&[]), &body);
    // From b(a, c(-, d)), splaying d leaves c below it, and moving it to the root leaves b.
    let curves = json!([[13.0, 14.0, 26.0, 38.0], [13.0, 14.0, 27.0, 39.0], [3.0, 6.0, 8.0, 9.0]]);
    assert_eq!(column(&reply["results"], "curve"), curves);
    assert_eq!((&reply["static_cost"], &reply["static_cost_exact"]), (&json!(7), &json!(true)));
    assert_near(&reply["entropy"], 1.5);
    assert_near(&reply["working_set_bound"], 10.0);
}

#[test]
fn a_policy_costs_what_a_session_with_its_settings_does() {
    let (server, requests) = (Server::start(&[]), trace(20, 700, 12));
    let policies = json!([
        {"policy": "abst", "label": "paper"},
        {"policy": "abst", "smoothing": 0.5, "window": 40},
        {"policy": "abst", "builder": "optimal"},
        {"policy": "cost_aware"},
    ]);
    let body = json!({"requests": requests, "policies": policies, "alphas": [7.5, 0]});
    let results = &simulate(&server, &body)["results"];
    let labels = ["paper", "abst smoothing=0.5 window=40", "abst builder=optimal", "cost_aware"];
    assert_eq!(column(results, "label"), json!(labels.map(|label| [label; 2]).concat()));
    for (at, row) in items(results).iter().enumerate() {
        let more = json!({"n": 20, "alpha": row["alpha"], "label": null});
        let session = server.session(&without(with(&policies[at / 2], &more), "label"));
        assert_eq!(server.play(&session, &*requests)["totals"], row["totals"], "{}", row["label"]);
    }
}

#[test]
fn a_workload_depends_on_its_seed_and_on_each_option() {
    let server = Server::start(&[]);
    let run = |workload: &Value| {
        let workload = with(&json!({"n": 50, "requests": 600}), workload);
        simulate(&server, &json!({"workload": workload, "policies": [{"policy": "splay"}]}))
    };
    let cases = [
        ("uniform", "seed", json!(0), json!(u64::MAX)),
        ("zipf", "exponent", json!(1), json!(2)),
        ("phases", "hot_keys", json!(10), json!(3)),
        ("phases", "hot_share", json!(0.9), json!(0.5)),
        ("phases", "phase_length", json!(5000), json!(100)),
        ("bursts", "burst_length", json!(16), json!(2)),
    ];
    for (kind, option, default, other) in cases {
        let plain = run(&json!({"kind": kind}));
        assert_eq!(run(&json!({"kind": kind, option: default})), plain, "{option}");
        assert_ne!(run(&json!({"kind": kind, option: other})), plain, "{option}");
        assert_ne!(run(&json!({"kind": kind, "seed": 1})), plain, "{kind}");
    }
    let rounds: Vec<_> = (1..=50).cycle().take(600).collect();
    let posted = simulate(&server, &json!({"requests": rounds, "policies": [{"policy": "splay"}]}));
    assert_eq!(run(&json!({"kind": "sequential"})), posted);
}

#[test]
fn splaying_a_path_of_a_million_keys_does_not_overflow_the_stack() {
    // The first round leaves a path, and the last request walks all of it.
    let body = json!({
        "workload": {"kind": "sequential", "n": 1_000_000, "requests": 1_000_001},
        "policies": [{"policy": "splay"}], "alphas": [0],
    });
    let reply = simulate(&Server::start(&["--compute-timeout", "2m"]), &body);
    let curve = &reply["results"][0]["curve"];
    assert!(number(&curve[199]) - number(&curve[198]) > 1e6);
    assert_eq!(reply["static_cost_exact"], false);
}
