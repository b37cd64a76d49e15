//! `SearchTree::search`, beside the standard library's ways to find a key.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::hint::black_box;

use abst::{Builder, SearchTree};

use crate::table::{nanos, print, skipped};
use crate::traces;

const ROUNDS: usize = 15;

/// A short trace is repeated up to this many lookups a round.
const MIN_LOOKUPS: usize = 200_000;

pub fn run() {
    for name in traces::PUBLIC {
        let Some((n, trace)) = traces::public(name) else {
            skipped(name, "set ABST_TRACES");
            continue;
        };
        compare(&format!("{name}, `u64`"), &integers(n), &trace);
        if name == "alice-words.txt" {
            compare(&format!("{name}, strings"), &strings(n), &trace);
        }
    }
    let n = 100_000;
    let zipf = traces::zipf(n, 500_000);
    compare("Zipf, 10^5 `u64`", &integers(n), &zipf);
    compare("Zipf, 10^5 strings", &strings(n), &zipf);
    compare("uniform, 10^5 `u64`", &integers(n), &traces::shuffled(n, 5));
}

/// Only the order of the keys matters to a search, so these stand in for a trace's own.
fn integers(n: usize) -> Vec<u64> {
    let mut keys = traces::random(n, 6);
    keys.sort_unstable();
    keys
}

fn strings(n: usize) -> Vec<String> {
    integers(n).iter().map(|key| format!("/items/{key:016x}")).collect()
}

/// Prints how many times as long each other structure takes. `keys` are sorted, and `trace` holds
/// their ranks.
fn compare<K: Ord + Hash + Clone>(name: &str, keys: &[K], trace: &[u32]) {
    let counts = traces::counts(keys.len(), trace).into_iter().map(|smoothed| smoothed - 1);
    let tree = SearchTree::build(Builder::NearOptimal, keys.iter().cloned().zip(counts)).unwrap();
    let btree_map: BTreeMap<K, usize> = keys.iter().cloned().zip(0..).collect();
    let hash_map: HashMap<K, usize> = keys.iter().cloned().zip(0..).collect();
    let ranks = trace.iter().cycle().take(trace.len().max(MIN_LOOKUPS));
    let lookups: Vec<K> = ranks.map(|&rank| keys[rank as usize].clone()).collect();

    let in_tree = |key: &K| tree.search(key).unwrap();
    let in_slice = |key: &K| keys.binary_search(key).unwrap();
    let row = |other: &str, round: &dyn Fn() -> (f64, f64)| {
        let rounds: Vec<_> = (0..ROUNDS).map(|_| round()).collect();
        print(&format!("{other} / `SearchTree`: {name}"), "ns a lookup", &rounds);
    };
    row("`BTreeMap`", &|| {
        (independent(&lookups, |key| btree_map[key]), independent(&lookups, in_tree))
    });
    row("`binary_search`, dependent", &|| {
        (dependent(&lookups, in_slice), dependent(&lookups, in_tree))
    });
    row("`binary_search`", &|| (independent(&lookups, in_slice), independent(&lookups, in_tree)));
    row("`HashMap`", &|| {
        (independent(&lookups, |key| hash_map[key]), independent(&lookups, in_tree))
    });
}

/// Nanoseconds a lookup, when the processor may overlap one with the next.
#[inline(never)]
fn independent<K>(lookups: &[K], find: impl Fn(&K) -> usize) -> f64 {
    nanos(|| lookups.iter().map(find).sum::<usize>()) / lookups.len() as f64
}

/// Nanoseconds a lookup, when the address of each key depends on the result before it.
#[inline(never)]
fn dependent<K>(lookups: &[K], find: impl Fn(&K) -> usize) -> f64 {
    let zero = black_box(0);
    let look_up_all = || {
        let mut rank = 0;
        for index in 0..lookups.len() {
            rank = find(&lookups[index + (rank & zero)]);
        }
        rank
    };
    nanos(look_up_all) / lookups.len() as f64
}
