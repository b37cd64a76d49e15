//! The cases of `tests/vectors`, which pin our reading of the paper.

use serde_json::{Value, json};

use crate::fixtures::{column, items};
use crate::support::Server;

fn cases(json: &str) -> Vec<Value> {
    let cases: Vec<Value> = serde_json::from_str(json).unwrap();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn weights_give_the_pinned_codes_and_trees() {
    let server = Server::start(&[]);
    for case in cases(include_str!("../vectors/static.json")) {
        let (name, weights) = (&case["name"], json!({"weights": case["weights"]}));
        let code = server.post("/v1/codes", &weights).ok();
        assert_eq!(column(&code["symbols"], "codeword"), case["codewords"], "{name}");
        assert_eq!(code["exact"], true, "{name}");
        assert_eq!(server.post("/v1/trees", &weights).ok()["tree"], case["tree"], "{name}");
        let from_code = server.post("/v1/trees", &json!({"codewords": case["codewords"]})).ok();
        assert_eq!(from_code, json!({"tree": case["tree"]}), "{name}");
    }
}

#[test]
fn sessions_give_the_pinned_results_however_the_batches_are_cut() {
    let server = Server::start(&[]);
    for case in cases(include_str!("../vectors/sessions.json")) {
        for size in [usize::MAX, 64, 7, 1] {
            let (name, session) = (&case["name"], server.session(&case["session"]));
            let (mut depths, mut rebuilds, mut last) = (Vec::new(), Vec::new(), Value::Null);
            for batch in items(&case["requests"]).chunks(size) {
                last = server.play(&session, batch);
                for event in items(&last["rebuilds"]) {
                    let Value::Object(mut event) = event.clone() else { panic!("{event}") };
                    let index = event["index"].as_u64().unwrap() as usize;
                    assert_eq!(event["time"], depths.len() + index + 1, "{name} by {size}");
                    event.retain(|field, _| ["time", "key", "changed"].contains(&&**field));
                    rebuilds.push(Value::Object(event));
                }
                depths.extend_from_slice(items(&last["depths"]));
            }
            assert_eq!(depths, items(&case["depths"]), "{name} by {size}");
            assert_eq!(rebuilds, items(&case["rebuilds"]), "{name} by {size}");
            assert_eq!(last["tree"], case["tree"], "{name} by {size}");

            let access: u64 = depths.iter().filter_map(Value::as_u64).sum();
            let changes = rebuilds.iter().filter(|event| event["changed"] == true).count() as u64;
            let totals = json!({
                "requests": depths.len(), "access_cost": access, "rebuilds": rebuilds.len(),
                "reconfigurations": changes, "adjustment_cost": (2 * changes) as f64,
                "total_cost": (access + 2 * changes) as f64,
            });
            assert_eq!(last["totals"], totals, "{name} by {size}");
        }
    }
}
