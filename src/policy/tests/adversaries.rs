//! The bounds on cost, against adversaries. Some are adaptive: they see the current tree.

use serde_json::Value;

use crate::keys::Rank;
use crate::policy::{LiveTree, PolicyKind, Settings};
use crate::weights::Weights;

/// Picks the next request, given the number of requests so far and the tree.
type Adversary = fn(usize, &LiveTree) -> usize;

const ADVERSARIES: [(&str, Adversary); 6] = [
    ("the deepest key", |_, live| deepest(live, 0..live.n())),
    ("a scan", |time, live| time % live.n()),
    ("a scan in runs of four", |time, live| time / 4 % live.n()),
    ("runs that double", |time, live| (time + 1).ilog2() as usize * 7 % live.n()),
    ("runs that grow by 15%", |time, live| ((time + 1) as f64).log(1.15) as usize * 11 % live.n()),
    // Three keys keep the entropy low, and so the bound tight.
    ("the deepest of three keys", |_, live| deepest(live, [0, live.n() / 3, live.n() - 1])),
];

fn deepest(live: &LiveTree, ranks: impl IntoIterator<Item = usize>) -> usize {
    let tree = live.tree();
    ranks.into_iter().max_by_key(|&rank| tree.depths()[rank]).unwrap()
}

/// The policies that share `auto`'s race and guard.
const RACES: [PolicyKind; 2] = [PolicyKind::Auto, PolicyKind::Predictive];

fn start(policy: PolicyKind, n: usize, alpha: f64) -> LiveTree {
    LiveTree::new(n, Settings::new(policy, alpha)).unwrap()
}

/// The scoreboard in a snapshot of a race.
fn scoreboard(live: &LiveTree) -> Value {
    let mut snapshot: Value = serde_json::from_str(&live.save()).unwrap();
    snapshot.pointer_mut("/state/own/race").unwrap().take()
}

/// The theorem: m ≥ 2nα·log2 α requests of entropy H cost at most m(8 + H).
#[test]
fn hostile_traces_cost_no_more_than_the_theorem_allows() {
    for (n, alpha) in [(64, 2.0), (32, 16.0), (5, 256.0f64)] {
        let requests = (2.0 * n as f64 * alpha * alpha.log2()) as usize;
        let laplace = Settings::new(PolicyKind::Abst, alpha);
        let raw = Settings { smoothing: Some(0.0), ..laplace };
        for settings in [raw, laplace, Settings::new(PolicyKind::CostAware, alpha)] {
            for (name, adversary) in ADVERSARIES {
                let mut live = LiveTree::new(n, settings).unwrap();
                for time in 0..requests {
                    live.serve(&[adversary(time, &live) as Rank]).unwrap();
                }
                let entropy = Weights::from_counts(live.request_counts()).unwrap().entropy();
                let cost = live.totals().total_cost;
                let bound = requests as f64 * (8.0 + entropy);
                assert!(cost <= bound, "{settings:?}, n = {n}, {name}: {cost} > {bound}");
            }
        }
    }
}

/// The two steps of the proof in `docs/choosing.md`. The fallback is the paper's rule, but serving
/// each request before the rebuild that it causes.
#[test]
fn a_race_costs_no_more_than_its_bound_over_the_papers_rule() {
    RACES.into_iter().for_each(assert_within_bound);
}

fn assert_within_bound(policy: PolicyKind) {
    for (keys, alpha) in [(64, 0.0), (64, 2.0), (32, 16.5), (5, 256.0f64)] {
        let n = keys as f64;
        for (name, adversary) in ADVERSARIES {
            let mut race = start(policy, keys, alpha);
            let mut paper = LiveTree::abst(keys, alpha).unwrap();
            let mut fallback_access_cost = 0.0;
            for time in 0..6000 {
                let rank = adversary(time, &race) as Rank;
                fallback_access_cost += paper.path(rank).len() as f64;
                race.serve(&[rank]).unwrap();
                paper.serve(&[rank]).unwrap();

                let fallback_cost = fallback_access_cost + paper.totals().adjustment_cost;
                let race_bound = 2.0 * fallback_cost + 17.0 * alpha + 1024.0 + 3.0 * n;
                assert!(race.totals().total_cost <= race_bound, "{name}, request {time}");
                let fallback_bound =
                    2.0 * paper.totals().total_cost + 2.0 * n * (n.log2() + 4.0).powi(2);
                assert!(fallback_cost <= fallback_bound, "{name}, request {time}");
            }
        }
    }
}

/// No adversary here trips the guard, so a snapshot is edited to bring it close.
#[test]
fn the_guard_moves_to_the_papers_rule_wherever_in_a_batch_it_trips() {
    RACES.into_iter().for_each(assert_guard_trips);
}

fn assert_guard_trips(policy: PolicyKind) {
    // It has paid most of its allowance, and follows the splay tree, which keeps paying α.
    let saved = start(policy, 50, 300.0)
        .save()
        .replace(r#""own":[0,0]"#, r#""own":[5000,0]"#)
        .replace(r#""following":0"#, r#""following":2"#);
    let requests: Vec<Rank> = (0..3000).map(|time| time * time % 47).collect();

    let mut one_by_one = LiveTree::resume(&saved).unwrap();
    let mut depths = Vec::new();
    let mut changes = 0;
    for &rank in &requests {
        let before = one_by_one.tree();
        depths.extend(one_by_one.serve(&[rank]).unwrap());
        changes += u64::from(one_by_one.tree() != before);
    }

    let mut at_once = LiveTree::resume(&saved).unwrap();
    assert_eq!(at_once.serve(&requests).unwrap(), depths);
    assert_eq!(at_once.save(), one_by_one.save());
    assert_eq!(at_once.totals().reconfigurations, changes);
    assert_eq!(scoreboard(&at_once)["is_guarded"], true);

    let mut paper = LiveTree::abst(50, 300.0).unwrap();
    paper.serve(&requests).unwrap();
    assert_eq!(at_once.tree(), paper.tree());
}

#[test]
fn a_race_pays_for_exactly_the_visible_changes_as_it_switches_members() {
    RACES.into_iter().for_each(assert_switches_are_paid);
}

fn assert_switches_are_paid(policy: PolicyKind) {
    const KEYS: u32 = 200;
    let scattered = |time: u32| time.wrapping_mul(2_654_435_761) >> 9;
    let mut live = start(policy, KEYS as usize, 3.0);
    let mut followed = Vec::new();
    for time in 0..12_000 {
        // The phases favour different members: bursts, a scan, and skewed random requests.
        let key = match time / 1500 % 3 {
            0 => scattered(time / 7),
            1 => time,
            _ => scattered(time) % (1 + time % KEYS),
        };
        let rank = key % KEYS;
        let before = live.tree();
        let changes_before = live.totals().reconfigurations;
        assert_eq!(live.serve(&[rank]).unwrap(), [before.depths()[rank as usize]]);
        let changes = live.totals().reconfigurations - changes_before;
        assert_eq!(changes, u64::from(live.tree() != before));
        if time % 300 == 0 {
            followed.push(scoreboard(&live)["following"].take());
        }
    }
    followed.dedup();
    assert!(followed.len() > 4, "too few switches: {followed:?}");
}
