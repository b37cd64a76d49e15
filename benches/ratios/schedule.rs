//! The time to find the offline optimum, beside the time that `auto` takes to serve the same trace.

use abst::{LiveTree, PolicyKind, Settings};

use crate::table::{nanos, print, skipped};
use crate::traces;

const ALPHAS: [f64; 4] = [2.0, 16.0, 256.0, 4096.0];
const ROUNDS: usize = 3;
const UNIT: &str = "ns a request";

/// The server's default `--compute-timeout`.
const TIMEOUT_SECONDS: f64 = 30.0;

pub fn run() {
    beside_timeout();
    beside_auto();
}

/// The longest trace that a server takes by default.
fn beside_timeout() {
    let n = 1_000_000;
    let trace = traces::zipf(n, 10_000_000);
    for alpha in ALPHAS {
        let seconds = nanos(|| abst::schedule(n, &trace, alpha).unwrap()) / 1e9;
        let name = format!("10^7 Zipf requests for 10^6 keys, α = {alpha} / the default timeout");
        print(&name, "s", &[(seconds, TIMEOUT_SECONDS)]);
    }
}

fn beside_auto() {
    // For each trace and α, the two times of each round.
    let mut cases: Vec<Vec<(f64, f64)>> = Vec::new();
    for name in traces::PUBLIC {
        let Some((n, trace)) = traces::public(name) else {
            return skipped("schedule / `auto`", "set ABST_TRACES");
        };
        for alpha in ALPHAS {
            let round = |_| (time_schedule(n, &trace, alpha), time_auto(n, &trace, alpha));
            let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
            print(&format!("schedule / `auto`, {name}, α = {alpha}"), UNIT, &rounds);
            cases.push(rounds);
        }
    }

    // The ratio of two geometric means is the geometric mean of the ratios.
    let mut means = Vec::new();
    for round in 0..ROUNDS {
        let (schedule, auto): (Vec<f64>, Vec<f64>) = cases.iter().map(|case| case[round]).unzip();
        means.push((geometric_mean(&schedule), geometric_mean(&auto)));
    }
    print("schedule / `auto`, geometric mean", UNIT, &means);
}

/// Nanoseconds a request. It includes building the best static tree.
fn time_schedule(n: usize, trace: &[u32], alpha: f64) -> f64 {
    nanos(|| abst::schedule(n, trace, alpha).unwrap()) / trace.len() as f64
}

/// Nanoseconds a request. It includes making the live tree.
fn time_auto(n: usize, trace: &[u32], alpha: f64) -> f64 {
    let serve = || {
        let mut live = LiveTree::new(n, Settings::new(PolicyKind::Auto, alpha)).unwrap();
        live.serve(trace).unwrap()
    };
    nanos(serve) / trace.len() as f64
}

fn geometric_mean(values: &[f64]) -> f64 {
    let sum_of_logs: f64 = values.iter().map(|value| value.ln()).sum();
    (sum_of_logs / values.len() as f64).exp()
}
