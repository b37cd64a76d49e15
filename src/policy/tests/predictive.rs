//! `predictive` while it follows its forecaster, which the short random cases seldom bring about.

use serde_json::Value;

use crate::ErrorKind;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::policy::{LiveTree, PolicyKind, Retention, Settings};

const KEYS: Rank = 1009;

/// The forecaster's index among the members.
const FORECASTER: u64 = 7;

fn start(policy: PolicyKind, alpha: f64) -> LiveTree {
    LiveTree::new(KEYS as usize, Settings::new(policy, alpha)).unwrap()
}

/// A loop over all keys in a scattered order. Counts and splaying can make nothing of it.
fn looping(times: std::ops::Range<u32>) -> Vec<Rank> {
    times.map(|time| time % KEYS * 389 % KEYS).collect()
}

fn snapshot(live: &LiveTree) -> Value {
    serde_json::from_str(&live.save()).unwrap()
}

fn following_its_forecaster(alpha: f64) -> LiveTree {
    let mut live = start(PolicyKind::Predictive, alpha);
    live.serve(&looping(0..5000)).unwrap();
    assert_eq!(snapshot(&live)["state"]["own"]["race"]["following"], FORECASTER);
    live
}

#[test]
fn it_gains_on_loops_and_on_interleaved_scans() {
    let scans: Vec<Rank> = (0..20_000).map(|time| (time / 4 + time % 4 * 250) % KEYS).collect();
    for requests in [looping(0..20_000), scans] {
        let cost = |policy| {
            let mut live = start(policy, 16.0);
            live.serve(&requests).unwrap();
            live.totals().total_cost
        };
        assert!(cost(PolicyKind::Predictive) < 0.7 * cost(PolicyKind::Auto));
    }
}

#[test]
fn it_serves_before_it_changes_and_pays_for_exactly_the_changes() {
    for alpha in [2.0, 110.0] {
        let mut live = following_its_forecaster(alpha);
        // The constant stretch gives blocks whose tree is the same. A refresh falls among the loops.
        for rank in [looping(5000..6500), vec![5; 1500]].concat() {
            let before = live.tree();
            let changes_before = live.totals().reconfigurations;
            assert_eq!(live.serve(&[rank]).unwrap(), [before.depths()[rank as usize]]);
            let changes = live.totals().reconfigurations - changes_before;
            assert_eq!(changes, u64::from(live.tree() != before));
        }
    }
}

#[test]
fn batches_rollbacks_and_snapshots_change_nothing_also_once_the_history_is_full() {
    const FEW_KEYS: Rank = 23;
    // Its history holds 64 requests for each key, so these overflow it several times.
    let requests: Vec<Rank> = (0..9000).map(|time| (time * 7 + time / 900) % FEW_KEYS).collect();
    let start =
        || LiveTree::new(FEW_KEYS as usize, Settings::new(PolicyKind::Predictive, 3.0)).unwrap();
    let mut at_once = start();
    let expected = at_once.serve(&requests).unwrap();

    let mut in_batches = start();
    let mut depths = Vec::new();
    for (index, batch) in requests.chunks(701).enumerate() {
        in_batches.apply(&requests[..3000], Retention::default(), Bounds::NONE).unwrap();
        in_batches.undo(&requests[..3000]);
        if index % 3 == 2 {
            in_batches = LiveTree::resume(&in_batches.save()).unwrap();
        }
        depths.extend(in_batches.serve(batch).unwrap());
    }
    assert_eq!(depths, expected);
    assert_eq!(in_batches.save(), at_once.save());
    let history = &snapshot(&at_once)["state"]["own"]["forecaster"]["history"];
    assert_eq!(history.as_array().unwrap().len(), 64 * FEW_KEYS as usize);
}

#[test]
fn it_goes_on_predicting_after_its_keys_and_alpha_change() {
    let mut live = following_its_forecaster(16.0);
    let tree = live.tree();
    live.set_alpha(4.0).unwrap();
    assert_eq!(live.tree(), tree);
    // Key 0 goes, and a new last key comes, so every rank moves down by one.
    live.change_keys(&[KEYS - 1], &[0]).unwrap();
    let requests: Vec<Rank> =
        looping(5000..5400).iter().filter_map(|rank| rank.checked_sub(1)).collect();
    let mut resumed = LiveTree::resume(&live.save()).unwrap();
    let depths = live.serve(&requests).unwrap();
    assert_eq!(resumed.serve(&requests).unwrap(), depths);
    // A balanced tree would take 9 levels.
    assert!(depths.iter().sum::<u32>() < 4 * depths.len() as u32);
}

#[test]
fn a_forged_forecaster_is_refused() {
    let genuine = snapshot(&following_its_forecaster(16.0));
    for (pointer, value) in [
        ("/history/0", u64::from(KEYS)),
        ("/newest", u64::from(KEYS)),
        ("/mixture/0", 1 << 40),
        ("/forecast/ranks/0", u64::from(KEYS)),
        ("/top/depths/0", 99),
        ("/top/ranks/0", u64::from(KEYS)),
        ("/forecast/parts/0/0", u64::MAX),
        ("/background_weights/0", 0),
        ("/background_weights/0", u64::MAX),
        ("/background_depths/0", 99),
    ] {
        let mut forged = genuine.clone();
        *forged.pointer_mut(&format!("/state/own/forecaster{pointer}")).unwrap() = value.into();
        let error = LiveTree::resume(&forged.to_string()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidSnapshot, "{pointer}");
    }
}
