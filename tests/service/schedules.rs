//! The offline optimum: `/v1/schedules`, `abst schedule`, and `offline` in simulations.

use std::io::Write;
use std::process::Output;

use serde_json::{Value, json};

use crate::fixtures::{
    assert_near, assert_says, column, detail, items, lines, number, trace, with, without,
};
use crate::support::{Server, abst};

/// Serves `requests` on the trees of a schedule, and asserts that this costs what it says.
#[track_caller]
pub fn assert_replays(schedule: &Value, requests: &[Value]) {
    let segments = items(&schedule["segments"]);
    let mut boundaries: Vec<usize> =
        segments.iter().map(|segment| number(&segment["start"]) as usize).collect();
    boundaries.push(requests.len());
    assert_eq!(boundaries[0], 0);

    let mut access_cost = 0;
    for (index, segment) in segments.iter().enumerate() {
        let served = &requests[boundaries[index]..boundaries[index + 1]];
        let keys = items(&segment["keys"]);
        let depths: Vec<u64> = serde_json::from_value(segment["depths"].clone()).unwrap();
        assert!(keys.is_sorted_by(is_before) && keys.len() == depths.len(), "{segment}");
        assert!(keys.iter().all(|key| served.contains(key)), "{segment}");
        assert!(is_tree(&depths, 1), "{segment}");
        for request in served {
            access_cost += depths[keys.iter().position(|key| key == request).unwrap()];
        }
    }
    let reconfigurations = segments.len() - 1;
    let cost = access_cost as f64 + number(&schedule["alpha"]) * reconfigurations as f64;
    assert_eq!(schedule["access_cost"], access_cost);
    assert_eq!(schedule["reconfigurations"], reconfigurations);
    assert_eq!(schedule["cost"], cost);
    assert_eq!(schedule["exact"], schedule["lower_bound"] == cost);
    assert!(number(&schedule["lower_bound"]) <= cost && cost <= number(&schedule["static_cost"]));
}

fn is_before(a: &Value, b: &Value) -> bool {
    if a.is_string() { a.as_str() < b.as_str() } else { a.as_i64() < b.as_i64() }
}

/// Whether `depths`, in key order, are those of a search tree whose root has `root_depth`.
fn is_tree(depths: &[u64], root_depth: u64) -> bool {
    let Some(root) = depths.iter().position(|&depth| depth == root_depth) else {
        return depths.is_empty();
    };
    is_tree(&depths[..root], root_depth + 1) && is_tree(&depths[root + 1..], root_depth + 1)
}

fn as_json(requests: &[u64]) -> Vec<Value> {
    requests.iter().map(|&key| json!(key)).collect()
}

/// Runs `abst` with the arguments in `line`, where `FILE` stands for a file with this `content`.
fn run_on(line: &str, content: &str) -> Output {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(content.as_bytes()).unwrap();
    let path = file.path().to_str().unwrap();
    abst().args(line.split(' ').map(|word| word.replace("FILE", path))).output().unwrap()
}

#[track_caller]
fn printed(line: &str, content: &str) -> String {
    let output = run_on(line, content);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_has_rows(table: &str, rows: &[&str]) {
    for row in rows {
        let is_there = table.lines().any(|line| line.split_whitespace().eq(row.split(' ')));
        assert!(is_there, "{row:?} is not in\n{table}");
    }
}

/// The static tree pays 13. A second tree saves 4, so it is worth an α below that.
const TWO_PHASES: [&str; 8] = ["a", "a", "a", "a", "c", "c", "c", "b"];

#[test]
fn a_tree_changes_only_if_that_saves_more_than_alpha() {
    let server = Server::start(&[]);
    let by_default = server.post("/v1/schedules", &json!({"requests": TWO_PHASES})).ok();
    let expected = json!({
        "n": 3, "requests": 8, "alpha": 2.0, "cost": 11.0, "lower_bound": 11.0, "exact": true,
        "access_cost": 9, "reconfigurations": 1, "static_cost": 13, "static_cost_exact": true,
        "segments": [
            {"start": 0, "keys": ["a"], "depths": [1]},
            {"start": 4, "keys": ["b", "c"], "depths": [2, 1]},
        ],
    });
    assert_eq!(by_default, expected);

    let dear = server.post("/v1/schedules", &json!({"requests": TWO_PHASES, "alpha": 5})).ok();
    assert_eq!(dear["cost"], 13.0);
    assert_eq!(column(&dear["segments"], "start"), json!([0]));
}

#[test]
fn the_segments_cost_what_the_reply_says_from_json_and_from_a_file() {
    let server = Server::start(&[]);
    let requests = trace(30, 400, 3);
    for alpha in [0.0, 0.75, 2.0, 16.0, 1e300] {
        let reply =
            server.post("/v1/schedules", &json!({"requests": requests, "alpha": alpha})).ok();
        assert_replays(&reply, &as_json(&requests));
        assert_eq!(reply["exact"], true);
        let from_file =
            server.upload(&format!("/v1/schedules/file?alpha={alpha}"), lines(&requests));
        assert_eq!(without(from_file.ok(), "input"), reply);
    }
}

#[test]
fn a_workload_has_the_keys_from_one_and_those_not_requested_hang_below() {
    let server = Server::start(&["--max-optimal-keys", "10"]);
    let workload = json!({"kind": "sequential", "n": 500, "requests": 40});
    let requests: Vec<u64> = (1..=40).collect();
    for alpha in [3, 1000] {
        let reply =
            server.post("/v1/schedules", &json!({"workload": workload, "alpha": alpha})).ok();
        assert_replays(&reply, &as_json(&requests));
        assert_eq!(reply["static_cost_exact"], false);
    }
}

#[test]
fn a_reply_larger_than_the_transit_budget_is_streamed() {
    const REQUESTS: u64 = 40_000;
    let server = Server::start(&["--max-transit-memory", "1MiB", "--max-body", "64KiB"]);
    let workload = json!({"kind": "sequential", "n": 7, "requests": REQUESTS});
    let reply = server.post("/v1/schedules", &json!({"workload": workload, "alpha": 0}));
    assert!(reply.body.len() > 1 << 20);
    assert_eq!(reply.header("content-length"), None);
    let requests: Vec<u64> = (0..REQUESTS).map(|time| 1 + time % 7).collect();
    assert_replays(&reply.ok(), &as_json(&requests));
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let server = Server::start(&["--max-requests", "5", "--max-keys", "3"]);
    let workload = json!({"kind": "zipf", "n": 2, "requests": 6});
    let cases = [
        (json!({}), "missing_field", "/requests"),
        (json!({"requests": []}), "invalid_field", "/requests"),
        (json!({"requests": [1], "workload": workload}), "invalid_field", "/workload"),
        (json!({"requests": [1], "alpha": -1}), "invalid_field", "/alpha"),
        (json!({"requests": [1], "alphas": [2]}), "unknown_field", "/alphas"),
        (json!({"requests": [1, 1, 1, 1, 1, 1]}), "limit_exceeded", "/requests"),
        (json!({"requests": [1, 2, 3, 4]}), "limit_exceeded", "/requests"),
        (json!({"workload": workload}), "limit_exceeded", "/workload/requests"),
    ];
    for (body, code, pointer) in cases {
        assert_eq!(server.post("/v1/schedules", &body).problem(422, code)["pointer"], pointer);
    }
    let several = server.upload("/v1/schedules/file?alpha=2,16", "1\n");
    assert_says(detail(&several.problem(400, "invalid_query")), &["`alpha`"]);
}

#[test]
fn a_search_stops_at_the_compute_timeout() {
    let server = Server::start(&["--compute-timeout", "20ms"]);
    let workload = json!({"kind": "zipf", "n": 100, "requests": 1_000_000});
    let body = json!({"workload": workload, "alpha": 4096});
    server.post("/v1/schedules", &body).problem(422, "deadline_exceeded");
}

#[test]
fn a_simulation_has_the_schedules_totals_and_no_policy_beats_them() {
    let server = Server::start(&[]);
    let requests = trace(20, 400, 8);
    let query = "/v1/simulations/file?policies=all,move_to_root&alphas=40,0.5,40,3";
    let reply = server.upload(&format!("{query}&offline=true"), lines(&requests)).ok();
    assert_eq!(column(&reply["offline"], "alpha"), json!([40.0, 0.5, 3.0]));

    for offline in items(&reply["offline"]) {
        let body = json!({"requests": requests, "alpha": offline["alpha"]});
        let schedule = server.post("/v1/schedules", &body).ok();
        for field in ["cost", "lower_bound", "exact", "reconfigurations"] {
            assert_eq!(offline[field], schedule[field], "{field}");
        }
        for row in items(&reply["results"]).iter().filter(|row| row["alpha"] == offline["alpha"]) {
            let total = number(&row["totals"]["total_cost"]);
            assert!(total >= number(&offline["lower_bound"]), "{row}");
            assert_near(&row["offline_ratio"], total / number(&offline["cost"]));
        }
    }
    assert!(!server.upload(query, lines(&requests)).text().contains("offline"));
}

#[test]
fn a_plot_has_a_band_and_a_table_has_a_row_only_with_offline() {
    let server = Server::start(&[]);
    let body = json!({"requests": TWO_PHASES, "alphas": [2, 5], "policies": [{"policy": "splay"}]});
    let with_offline = with(&body, &json!({"offline": true}));
    let plain_plot = server.post("/v1/simulations/drawing", &body).text();
    assert!(!plain_plot.contains("<polygon") && !plain_plot.contains("offline"));
    let plot = server.post("/v1/simulations/drawing", &with_offline).text();
    assert_says(&plot, &["<polygon", ">offline optimum<"]);
    let text = server.post("/v1/simulations/drawing?format=text", &with_offline).text();
    assert_has_rows(&text, &["0.8462 1 offline optimum"]);

    let line = "simulate FILE --alpha 2 --policy balanced --offline";
    let table = printed(line, &lines(TWO_PHASES));
    assert_has_rows(
        &table,
        &["balanced 2 15 0 15 1.154 1.364 *", "offline optimum 2 9 1 11 0.846 1.000"],
    );
    let csv = printed(&format!("{line} --format csv"), &lines(TWO_PHASES));
    let header_end = ",offline_cost,offline_lower_bound,offline_exact,offline_ratio\n";
    assert_says(&csv, &[header_end, ",true,11,11,true,1.3636"]);
}

#[test]
fn the_command_prints_what_the_routes_answer() {
    let server = Server::start(&[]);
    let file = lines(trace(9, 80, 15));
    let reply = server.upload("/v1/schedules/file?alpha=3.5", &file);
    assert_eq!(printed("schedule FILE --alpha 3.5 --format json", &file).trim_end(), reply.text());

    let workload = json!({"kind": "bursts", "n": 9, "requests": 99, "seed": 4});
    let reply = server.post("/v1/schedules", &json!({"workload": workload}));
    let line = "schedule --workload bursts -n 9 --requests 99 --seed 4 --format json";
    assert_eq!(printed(line, "").trim_end(), reply.text());
}

#[test]
fn the_commands_table_has_the_costs_and_the_first_segments() {
    let table = printed("schedule FILE", &lines(TWO_PHASES));
    assert_says(&table, &["8 requests for 3 keys, alpha 2", "is optimal"]);
    let costs = ["lower bound 11 0.846", "this schedule 1 11 0.846", "best static tree 0 13 1.000"];
    assert_has_rows(&table, &costs);
    assert_has_rows(&table, &["0 4 1 1 a", "4 4 2 2 c"]);
    let long = printed("schedule --workload sequential --requests 25 --alpha 0", "");
    assert_has_rows(&long, &["9 1 1 1 10", "and 15 more"]);
}

#[test]
fn the_commands_keys_cannot_become_formulas_or_terminal_commands() {
    let file = lines(["=1+1", "=1+1", "red\u{1b}c", "red\u{1b}c", "@a", "@a"]);
    let csv = printed("schedule FILE --alpha 0 --format csv", &file);
    assert_eq!(csv, "start,key,depth\n0,'=1+1,1\n2,red\u{1b}c,1\n4,'@a,1\n");
    assert_has_rows(&printed("schedule FILE --alpha 0", &file), &[r"2 2 1 1 red\u{1b}c"]);
}

#[test]
fn the_command_names_the_cause_of_a_failure() {
    let cases = [
        ("schedule", 2, "FILE"),
        ("schedule FILE --workload zipf", 2, "--workload"),
        ("schedule FILE --alpha 2,16", 2, "--alpha"),
        ("schedule FILE --alpha -1", 1, "from 0"),
        ("schedule --workload zipf --hot-keys 5", 1, "--hot-keys"),
    ];
    for (line, status, cause) in cases {
        let output = run_on(line, "1\n");
        assert_eq!(output.status.code(), Some(status), "{line}");
        assert_says(&String::from_utf8_lossy(&output.stderr), &[cause]);
    }
}
