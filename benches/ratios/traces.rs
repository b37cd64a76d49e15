//! The traces that the benchmark plays, as ranks.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub const PUBLIC: [&str; 5] =
    ["Microsoft.csv", "pFabric.csv", "alice-words.txt", "web12.txt", "cloudPhysicsIO.txt"];

pub fn random(len: usize, seed: u64) -> Vec<u64> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..len).map(|_| dice.next_u64()).collect()
}

pub fn shuffled(n: usize, seed: u64) -> Vec<u32> {
    let (mut ranks, order): (Vec<u32>, _) = ((0..n as u32).collect(), random(n, seed));
    ranks.sort_unstable_by_key(|&rank| order[rank as usize]);
    ranks
}

/// Zipf(1) over shuffled keys.
pub fn zipf(n: usize, requests: usize) -> Vec<u32> {
    let add = |sum: &mut f64, k: usize| {
        *sum += 1.0 / k as f64;
        Some(*sum)
    };
    let (sums, keys): (Vec<f64>, _) = ((1..=n).scan(0.0, add).collect(), shuffled(n, 1));
    let draw = |bits: u64| {
        let point = bits as f64 / u64::MAX as f64 * sums[n - 1];
        keys[sums.partition_point(|&sum| sum < point)]
    };
    random(requests, 2).into_iter().map(draw).collect()
}

/// One more than the number of requests for each key.
pub fn counts(n: usize, trace: &[u32]) -> Vec<u64> {
    let mut counts = vec![1; n];
    for &rank in trace {
        counts[rank as usize] += 1;
    }
    counts
}

/// A file in the folder `ABST_TRACES`: its number of keys, and its requests.
pub fn public(name: &str) -> Option<(usize, Vec<u32>)> {
    let path = std::path::Path::new(&std::env::var_os("ABST_TRACES")?).join(name);
    let text = std::fs::read_to_string(path).unwrap();
    let cells = text.lines().map(|line| line.split(',').nth(1).unwrap_or(line));
    let trace: Vec<_> = cells
        .skip(text.starts_with("src,").into())
        .map(|cell| cell.parse::<i64>().map_err(|_| cell))
        .collect();
    let mut keys = trace.clone();
    keys.sort_unstable();
    keys.dedup();
    Some((keys.len(), trace.iter().map(|key| keys.binary_search(key).unwrap() as u32).collect()))
}
