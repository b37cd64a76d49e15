//! Traces made to defeat the engine. One that cost O(n) a request would show a ratio near 100.

use serde_json::{Value, json};

use crate::support::Server;
use crate::table::{nanos, ratio};
use crate::{engine, traces};

const REQUESTS: usize = 100_000;

/// For the traces that take hundreds of microseconds a request, so that they fit the timeout.
const FEW_REQUESTS: usize = 20_000;

/// A session's settings and its requests, for this many keys.
type Case = fn(usize) -> (Value, Vec<u32>);

/// Random keys from 1, each `times` in a row.
fn runs(n: usize, times: usize) -> Vec<u32> {
    let keys = traces::random(REQUESTS / times, 5).into_iter();
    keys.flat_map(|bits| std::iter::repeat_n((bits % n as u64) as u32 + 1, times)).collect()
}

/// Every other key is heavy. The others come and go in the window, too light to move a cut.
fn quiet(n: usize) -> (Value, Vec<u32>) {
    let weigh = |(at, bits): (usize, u64)| if at % 2 == 1 { 0 } else { (1 << 40) + (bits >> 24) };
    let counts: Vec<u64> = traces::random(n, 6).into_iter().enumerate().map(weigh).collect();
    let light = runs(n / 2, 1).into_iter().take(FEW_REQUESTS).map(|key| 2 * key).collect();
    (json!({"n": n, "smoothing": 0, "window": 50, "initial_counts": counts}), light)
}

/// Equal weights in threes put every third midpoint on a cut, and the window pushes them over.
fn swinging(n: usize) -> (Value, Vec<u32>) {
    let counts = [vec![0], vec![1000; 3 << (n / 3).ilog2()], vec![0]].concat();
    let ends = [1, counts.len() as u32].repeat(FEW_REQUESTS / 2);
    (json!({"n": counts.len(), "smoothing": 0, "window": 1, "initial_counts": counts}), ends)
}

/// Nearly equal heavy keys put many midpoints close to cuts, and a short window moves a little
/// weight from one end of the line to the other. The tree seldom changes, and no certificate holds.
fn level_weights(n: usize) -> (Vec<u64>, Vec<u32>) {
    const LIGHT_KEYS: usize = 30;
    let heavy = 3 << (n / 3).ilog2();
    let jitters = traces::random(heavy / 3, 8).into_iter().map(|bits| bits % 21);
    let weights = jitters.flat_map(|jitter| [99_990 + jitter, 100_000, 100_010 - jitter]);
    let (mut counts, mut ends) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (at, weight) in weights.enumerate() {
        counts.push(weight);
        if at % 12 == 0 && !(12 * LIGHT_KEYS..heavy - 12 * LIGHT_KEYS).contains(&at) {
            counts.push(0);
            ends[usize::from(at > heavy / 2)].push(counts.len() as u32);
        }
    }
    (counts, (0..400).map(|time| ends[time / 20 % 2][time % LIGHT_KEYS]).collect())
}

fn beside_a_full_build(n: usize) {
    let (server, (counts, trace)) = (Server::start(&[]), level_weights(n));
    let n = counts.len();
    let settings = json!({"n": n, "smoothing": 0, "window": 20, "initial_counts": counts});
    ratio(&format!("level weights, {n} keys: a rebuild / a full build"), "ms", 5, || {
        let (path, mut reply) = (server.session(&settings) + "/requests?trees=none", Value::Null);
        let time = nanos(|| reply = server.post(&path, &json!({"keys": trace})).ok());
        let builds: f64 = (0..20).map(|_| engine::build(&counts)).sum();
        (time / reply["totals"]["rebuilds"].as_f64().unwrap() / 1e6, builds / 20e6)
    });
}

pub fn run() {
    for n in [15_000, 200_000] {
        beside_a_full_build(n);
    }
    let cases: [(&str, usize, Case); 6] = [
        ("rebuilds of a tree that barely changes", REQUESTS, quiet),
        ("midpoints that swing across cuts", REQUESTS, swinging),
        ("raw counts over unseen keys", REQUESTS, |n| {
            (json!({"n": n, "smoothing": 0}), runs(n, 1))
        }),
        ("a window of 2", REQUESTS, |n| (json!({"n": n, "window": 2}), runs(n, 2))),
        ("a raw window of 1", REQUESTS, |n| {
            (json!({"n": n, "smoothing": 0, "window": 1}), runs(n, 1))
        }),
        ("one-request batches", 1, |n| (json!({"n": n}), runs(n, 2)[..10_000].to_vec())),
    ];
    for (name, batch, case) in cases {
        let time = |n: usize| {
            let (server, (settings, trace)) = (Server::start(&[]), case(n));
            let path = server.session(&settings) + "/requests?trees=none";
            let post =
                |keys: &[u32]| assert_eq!(server.post(&path, &json!({"keys": keys})).status, 200);
            nanos(|| trace.chunks(batch).for_each(post)) / trace.len() as f64 / 1e3
        };
        ratio(&format!("{name}: 10^6 / 10^4 keys"), "µs a request", 3, || {
            (time(1_000_000), time(10_000))
        });
    }
}
