//! Schedules against a search over all trees, and against a plain replay.

#![expect(clippy::float_cmp, reason = "these costs are exact in a double")]

use proptest::collection::vec;
use proptest::prelude::*;

use super::scheduler::Efforts;
use super::search::Effort;
use super::{Schedule, Scheduler, schedule};
use crate::ErrorKind;
use crate::dice::Dice;
use crate::error::Cause;
use crate::keys::Rank;
use crate::limits::{Bounds, Deadline, Limits};
use crate::parallel::testing::ForcedHelper;
use crate::policy::{Alpha, LiveTree, PolicyKind, Settings};
use crate::reference;
use crate::tree::Tree;

/// The depths of every binary search tree on `n` keys.
fn all_trees(n: usize) -> Vec<Vec<u32>> {
    if n == 0 {
        return vec![Vec::new()];
    }
    let mut trees = Vec::new();
    for root in 0..n {
        for left in all_trees(root) {
            for right in all_trees(n - 1 - root) {
                let below = left.iter().chain(&[0]).chain(&right);
                trees.push(below.map(|depth| depth + 1).collect());
            }
        }
    }
    trees
}

/// The definition: before each request, stay in a tree, or move to any other for α.
fn optimum(n: usize, requests: &[Rank], alpha: f64) -> f64 {
    let trees = all_trees(n);
    let mut costs = vec![0.0; trees.len()];
    let least = |costs: &[f64]| costs.iter().copied().fold(f64::INFINITY, f64::min);
    for &rank in requests {
        let after_moving = least(&costs) + alpha;
        for (cost, depths) in costs.iter_mut().zip(&trees) {
            *cost = cost.min(after_moving) + f64::from(depths[rank as usize]);
        }
    }
    least(&costs)
}

/// What the segments cost. It also checks that each is a tree on just the keys that it requests.
fn replay(schedule: &Schedule, requests: &[Rank], alpha: f64) -> f64 {
    let segments: Vec<_> = schedule.segments().collect();
    assert_eq!(segments[0].start, 0);
    let mut access_cost = 0;
    for (index, segment) in segments.iter().enumerate() {
        let end = segments.get(index + 1).map_or(requests.len(), |next| next.start);
        let mut keys = requests[segment.start..end].to_vec();
        keys.sort_unstable();
        keys.dedup();
        assert_eq!(segment.keys, keys);
        assert!(Tree::checked(segment.depths.to_vec()).is_some());
        for rank in &requests[segment.start..end] {
            access_cost += u64::from(segment.depths[keys.binary_search(rank).unwrap()]);
        }
    }
    assert_eq!(access_cost, schedule.access_cost);
    access_cost as f64 + alpha * (segments.len() - 1) as f64
}

const KEYS: usize = 6;

/// Phases that each prefer a few keys, with some runs.
fn traces(most_phases: usize) -> impl Strategy<Value = Vec<Rank>> {
    let phase = (0..KEYS as Rank, 1..=KEYS as Rank).prop_flat_map(|(first, width)| {
        let run = (0..width, prop_oneof![4 => Just(1), 1 => 2..6usize]);
        vec(run.prop_map(move |(offset, len)| vec![(first + offset) % KEYS as Rank; len]), 1..25)
    });
    vec(phase, 1..=most_phases).prop_map(|phases| phases.concat().concat())
}

/// Sums of these are exact in a double.
fn alphas() -> impl Strategy<Value = f64> {
    prop_oneof![
        Just(0.0),
        (1..80).prop_map(|eighths| f64::from(eighths) / 8.0),
        Just(30.0),
        Just(1e300)
    ]
}

fn efforts() -> impl Strategy<Value = Effort> {
    (0..3000u64, prop_oneof![1..20u64, 1..400u64], 0..40usize).prop_map(
        |(initial_steps, steps_per_request, max_cell)| Effort {
            initial_steps,
            steps_per_request,
            max_cell,
        },
    )
}

proptest! {
    #![proptest_config(reference::cases(300))]

    #[test]
    fn a_short_trace_gets_the_optimum(requests in traces(4), alpha in alphas()) {
        let found = schedule(KEYS, &requests, alpha).unwrap();
        prop_assert_eq!(found.cost, optimum(KEYS, &requests, alpha));
        prop_assert_eq!(found.cost, replay(&found, &requests, alpha));
        prop_assert_eq!((found.exact, found.lower_bound), (true, found.cost));
    }

    #[test]
    fn an_alpha_that_no_binary_fraction_holds_gets_it_too(requests in traces(3), tenths in 1..60u32) {
        let alpha = f64::from(tenths) / 10.0;
        let found = schedule(KEYS, &requests, alpha).unwrap();
        prop_assert!(found.exact && (found.cost - optimum(KEYS, &requests, alpha)).abs() < 1e-9);
    }

    #[test]
    fn with_any_effort_the_optimum_lies_between_the_bounds(
        requests in traces(6),
        alpha in alphas(),
        (exact, unordered) in (efforts(), efforts()),
        max_optimal_keys in prop_oneof![Just(0), Just(KEYS)],
    ) {
        let mut limits = Limits::NONE;
        limits.optimal_keys.max = max_optimal_keys;
        let scheduler = Scheduler::new(KEYS, &requests, limits.until(Deadline::NEVER)).unwrap();
        let efforts = Efforts { exact, unordered };
        let found = scheduler.schedule_with(Alpha::new(alpha).unwrap(), efforts, &drop).unwrap();
        let optimum = optimum(KEYS, &requests, alpha);
        prop_assert!(found.lower_bound <= optimum && optimum <= found.cost, "{found:?}, {optimum}");
        prop_assert!(found.cost <= found.static_cost as f64);
        prop_assert_eq!(found.cost, replay(&found, &requests, alpha));
        prop_assert_eq!(found.exact, found.lower_bound == found.cost);
    }

    #[test]
    fn no_policy_pays_less_than_the_lower_bound(requests in traces(6), alpha in alphas()) {
        let lower_bound = schedule(KEYS, &requests, alpha).unwrap().lower_bound;
        for &policy in PolicyKind::ALL {
            let mut live = LiveTree::new(KEYS, Settings::new(policy, alpha)).unwrap();
            live.serve(&requests).unwrap();
            prop_assert!(live.totals().total_cost >= lower_bound, "{policy}");
        }
    }
}

/// Skewed requests whose popular keys move every `phase` requests.
fn drifting(n: usize, len: usize, phase: usize) -> Vec<Rank> {
    let mut dice = Dice::new(1);
    let mut request = |time: usize| {
        let spread = 1 + dice.below(n);
        ((time / phase * 37 + dice.below(spread) / 4) % n) as Rank
    };
    (0..len).map(&mut request).collect()
}

#[test]
fn five_hundred_requests_for_many_keys_are_still_exact() {
    let requests = drifting(300, 500, 170);
    for alpha in [3.0, 100.0] {
        let found = schedule(300, &requests, alpha).unwrap();
        assert!(found.exact && found.reconfigurations() > 0, "{alpha}");
        assert_eq!(found.cost, replay(&found, &requests, alpha));
    }
}

#[test]
fn a_long_trace_gets_the_same_bounds_each_time_and_the_progress_adds_up() {
    let requests = drifting(3000, 12_000, 6000);
    let scheduler = Scheduler::new(3000, &requests, Bounds::NONE).unwrap();
    let reported = std::sync::atomic::AtomicU64::new(0);
    let run = || {
        let report = |nanos| {
            reported.fetch_add(nanos, std::sync::atomic::Ordering::Relaxed);
        };
        let effort = Effort { initial_steps: 0, steps_per_request: 800, max_cell: 100 };
        let efforts = Efforts { exact: effort, unordered: effort };
        let found = scheduler.schedule_with(Alpha::new(900.0).unwrap(), efforts, &report).unwrap();
        assert!(!found.exact && found.lower_bound > 0.8 * found.cost, "{}", found.lower_bound);
        assert_eq!(found.cost, replay(&found, &requests, 900.0));
        format!("{found:?}")
    };
    let first = run();
    let _helper = ForcedHelper::new();
    assert_eq!(run(), first);
    assert_eq!(reported.into_inner(), 2 * Scheduler::nanos(requests.len()));
}

#[test]
fn a_search_stops_at_its_deadline() {
    let requests = drifting(3000, 12_000, 6000);
    let stop = reference::stop_after(0);
    let mut scheduler = Scheduler::new(3000, &requests, Bounds::NONE).unwrap();
    scheduler.bounds = Limits::NONE.until(Deadline::new(&stop));
    let error = scheduler.schedule(Alpha::DEFAULT, &drop).unwrap_err();
    assert_eq!(error.cause, Cause::DeadlineExceeded);
}

#[test]
fn input_that_makes_no_sense_is_refused() {
    assert_eq!(schedule(3, &[], 2.0).unwrap_err().kind(), ErrorKind::InvalidArgument);
    assert_eq!(schedule(3, &[3], 2.0).unwrap_err().kind(), ErrorKind::UnknownKey);
    assert_eq!(schedule(3, &[0], -1.0).unwrap_err().kind(), ErrorKind::InvalidArgument);
}
