//! The library, beside the `splay_tree` crate and the standard sort.

use abst::{Builder, LiveTree, PolicyKind, Settings, Weights};
use splay_tree::SplaySet;

use crate::table::{nanos, power, ratio, skipped};
use crate::traces;

const BATCH: usize = 1_000_000;
const MILLION: usize = 1_000_000;

type Policy = fn(usize, f64) -> abst::Result<LiveTree>;

/// Nanoseconds a request, with the making of the tree; and the number of rebuilds.
fn serve(policy: Policy, n: usize, trace: &[u32]) -> (f64, u64) {
    let mut rebuilds = 0;
    let time = nanos(|| {
        let mut live = policy(n, 2.0).unwrap();
        for batch in trace.chunks(BATCH) {
            std::hint::black_box(live.serve(batch).unwrap());
        }
        rebuilds = live.totals().rebuilds;
    });
    (time / trace.len() as f64, rebuilds)
}

/// Nanoseconds a lookup, without the making of the tree.
fn splay(n: usize, trace: &[u32]) -> f64 {
    let mut set: SplaySet<u32> = traces::shuffled(n, 3).into_iter().collect();
    nanos(|| trace.iter().filter(|&key| set.contains(key)).count()) / trace.len() as f64
}

fn beside_splay(name: &str, rounds: usize, n: usize, trace: &[u32]) {
    let round = || (splay(n, trace), serve(LiveTree::abst, n, trace).0);
    ratio(&format!("`splay_tree` / engine, {name}"), "ns a request", rounds, round);
}

/// The nanoseconds of one full build.
pub fn build(counts: &[u64]) -> f64 {
    let counts = counts.to_vec();
    nanos(|| Builder::Sfe.build(&Weights::from_counts(counts).unwrap()))
}

pub fn run() {
    for n in [1000, 100_000, MILLION] {
        beside_splay(&format!("Zipf, {} keys", power(n)), 5, n, &traces::zipf(n, 10 * MILLION));
    }
    for name in traces::PUBLIC {
        match traces::public(name) {
            Some((n, trace)) => beside_splay(name, 21, n, &trace),
            None => skipped(name, "set ABST_TRACES"),
        }
    }
}

pub fn rebuilds() {
    let four_each = |n: usize| {
        let trace: Vec<u32> = (0..4 * n as u32).map(|time| time / 4).collect();
        serve(LiveTree::abst, n, &trace)
    };
    ratio("each key four times: 10^6 / 10^5 keys", "ns a request", 5, || {
        (four_each(MILLION).0, four_each(100_000).0)
    });
    let counts = traces::counts(MILLION, &traces::zipf(MILLION, 10 * MILLION));
    ratio("each of 10^6 keys four times: full rebuilds / engine", "ns a request", 3, || {
        let (time, rebuilds) = four_each(MILLION);
        (build(&counts) * rebuilds as f64 / (4 * MILLION) as f64, time)
    });

    let numbers = traces::random(MILLION, 4);
    ratio("SFE tree from 10^6 counts / sorting 10^6 numbers", "ms", 21, || {
        let mut numbers = numbers.clone();
        (build(&counts) / 1e6, nanos(|| numbers.sort_unstable()) / 1e6)
    });
}

pub fn policies() {
    let (n, trace) = (100_000, traces::zipf(100_000, 10 * MILLION));
    let auto: Policy = |n, alpha| LiveTree::new(n, Settings::new(PolicyKind::Auto, alpha));
    for (name, policy) in [("cost_aware", LiveTree::cost_aware as Policy), ("auto", auto)] {
        let round = || (serve(policy, n, &trace).0, splay(n, &trace));
        ratio(
            &format!("`{name}` at α = 2 / `splay_tree`, Zipf, 10^5 keys"),
            "ns a request",
            3,
            round,
        );
    }
    let predictive: Policy =
        |n, alpha| LiveTree::new(n, Settings::new(PolicyKind::Predictive, alpha));
    let beside_auto = |name: &str, rounds: usize, n: usize, trace: &[u32]| {
        let round = || (serve(predictive, n, trace).0, serve(auto, n, trace).0);
        ratio(&format!("`predictive` / `auto` at α = 2, {name}"), "ns a request", rounds, round);
    };
    beside_auto("Zipf, 10^5 keys", 3, n, &trace[..3 * MILLION]);
    for name in traces::PUBLIC {
        match traces::public(name) {
            Some((n, trace)) => beside_auto(name, 7, n, &trace),
            None => skipped(name, "set ABST_TRACES"),
        }
    }

    let settings = [2, 4, 8, 16, 64, 256, 1024, 4096]
        .map(|alpha| Settings::new(PolicyKind::CostAware, alpha.into()));
    let sweep = |values: usize| {
        nanos(|| abst::simulate(n, &trace[..2 * MILLION], &settings[..values]).unwrap()) / 1e6
    };
    ratio("a simulation of `cost_aware`: eight values of α / one", "ms", 3, || {
        (sweep(8), sweep(1))
    });
}
