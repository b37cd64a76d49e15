//! How close the policies and `near_optimal` come to the best static tree.

use serde_json::{Value, json};

use crate::fixtures::{items, number};
use crate::public_traces::{bytes, read};
use crate::support::Server;

const TRACES: [(&str, &str); 5] = [
    ("Microsoft.csv", "&key_column=dst"),
    ("pFabric.csv", "&key_column=dst"),
    ("alice-words.txt", ""),
    ("web12.txt", ""),
    ("cloudPhysicsIO.txt", ""),
];

#[test]
fn cost_aware_beats_the_best_static_tree_where_demand_moves() {
    let server = Server::start(&[]);
    for seed in 0..2 {
        let workload = json!({"kind": "phases", "n": 1000, "requests": 200_000, "seed": seed});
        let body = json!({"workload": workload, "alphas": [16, 256], "policies": [{"policy": "cost_aware"}]});
        for row in items(&server.post("/v1/simulations", &body).ok()["results"]) {
            assert!(number(&row["ratio"]) <= 0.7, "{} at {}", row["ratio"], row["alpha"]);
        }
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn cost_aware_stays_near_the_best_static_tree_on_public_traces() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    for (name, column) in TRACES {
        let file = read(name);
        let path =
            format!("/v1/simulations/file?alphas=2,16,256,4096&policies=cost_aware,abst{column}");
        let reply = server.upload(&path, file).ok();
        let ratios: Vec<f64> =
            items(&reply["results"]).iter().map(|row| number(&row["ratio"])).collect();
        for (own, paper) in ratios[..4].iter().zip(&ratios[4..]) {
            assert!(*own <= 1.15 && own <= paper, "{name}: {ratios:?}");
        }
        assert!(name != "pFabric.csv" || ratios[0] < 1.0, "{ratios:?}");
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn near_optimal_is_within_half_a_percent_on_public_traces() {
    let server = Server::start(&["--max-optimal-keys", "0"]);
    for ((name, column), best) in
        TRACES.into_iter().zip([206_413.0, 279_979.0, 185_536.0, 932_978.0])
    {
        let file = read(name);
        let reply =
            server.upload(&format!("/v1/simulations/file?policies=balanced{column}"), file).ok();
        assert_eq!(reply["static_cost_exact"], Value::Bool(false));
        assert!((best..=1.005 * best).contains(&number(&reply["static_cost"])), "{name}");
    }
}

#[test]
fn cost_aware_costs_what_it_did_in_the_first_release() {
    let server = Server::start(&[]);
    for (kind, costs) in [
        ("zipf", [999_019, 999_953, 1_003_859]),
        ("phases", [591_036, 604_965, 693_590]),
        ("bursts", [540_473, 672_814, 1_635_614]),
    ] {
        let body = json!({"workload": {"kind": kind, "n": 3000, "requests": 150_000}, "policies": [{"policy": "cost_aware"}]});
        let rows = server.post("/v1/simulations", &body).ok()["results"].clone();
        let found: Vec<_> =
            items(&rows).iter().map(|row| number(&row["totals"]["total_cost"]) as u64).collect();
        assert_eq!(found, costs, "{kind}");
    }
}

/// The ratios of one policy in a simulation, in the order of its values of α.
fn ratios_of(simulation: &Value, policy: &str) -> Vec<f64> {
    let rows = items(&simulation["results"]).iter().filter(|row| row["policy"] == policy);
    let ratios: Vec<f64> = rows.map(|row| number(&row["ratio"])).collect();
    assert_eq!(ratios.len(), 4, "{policy}");
    ratios
}

/// For a simulation of `all` policies at four values of α.
fn assert_races_are_near_the_best(simulation: &Value, name: &str) {
    let assert_within = |policy: &str, factor: f64, other: &str| {
        let pairs = ratios_of(simulation, policy).into_iter().zip(ratios_of(simulation, other));
        for (own, others) in pairs {
            assert!(own <= factor * others, "{name}: {policy} {own}, {other} {others}");
        }
    };
    for other in ["abst", "cost_aware", "splay", "balanced"] {
        assert_within("auto", 1.03, other);
    }
    assert_within("predictive", 1.02, "auto");
}

#[test]
#[ignore = "needs a release binary in ABST_TEST_BINARY"]
fn auto_and_predictive_are_near_the_best_on_every_workload() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    let policies = ["abst", "cost_aware", "splay", "balanced", "auto", "predictive"]
        .map(|name| json!({"policy": name}));
    for kind in ["uniform", "zipf", "phases", "bursts", "sequential"] {
        let workload = json!({"kind": kind, "n": 1000, "requests": 200_000});
        let body =
            json!({"workload": workload, "alphas": [2, 16, 256, 4096], "policies": policies});
        assert_races_are_near_the_best(&server.post("/v1/simulations", &body).ok(), kind);
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn auto_and_predictive_are_near_the_best_on_public_traces() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    let packed = [
        ("gcc.trace.gz", "&key_column=2"),
        ("multi1.trace.gz", ""),
        ("cs.trace.gz", "&key_type=integer&skip_bad_lines=true"),
    ];
    let mut products = [1.0; 4];
    for (name, query) in TRACES.into_iter().chain(packed) {
        let path = format!("/v1/simulations/file?alphas=2,16,256,4096&policies=all{query}");
        let simulation = server.upload(&path, bytes(name)).ok();
        assert_races_are_near_the_best(&simulation, name);
        if name != "cs.trace.gz" {
            let ratios = ratios_of(&simulation, "predictive");
            products.iter_mut().zip(ratios).for_each(|(product, ratio)| *product *= ratio);
        }
    }
    for (product, most) in products.into_iter().zip([0.675, 0.848, 0.998, 1.072]) {
        let geometric_mean = f64::powf(product, 1.0 / 7.0);
        assert!(geometric_mean <= most, "{geometric_mean}");
    }
}
