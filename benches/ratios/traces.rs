//! The traces that the benchmark plays, as ranks.

use std::io::read_to_string;
use std::path::Path;

use flate2::read::MultiGzDecoder;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub const PUBLIC: [&str; 7] = [
    "Microsoft.csv",
    "pFabric.csv",
    "alice-words.txt",
    "web12.txt",
    "cloudPhysicsIO.txt",
    "gcc.trace.gz",
    "multi1.trace.gz",
];

pub fn random(len: usize, seed: u64) -> Vec<u64> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..len).map(|_| dice.next_u64()).collect()
}

pub fn shuffled(n: usize, seed: u64) -> Vec<u32> {
    let order = random(n, seed);
    let mut ranks: Vec<u32> = (0..n as u32).collect();
    ranks.sort_unstable_by_key(|&rank| order[rank as usize]);
    ranks
}

/// Zipf(1) over shuffled keys.
pub fn zipf(n: usize, requests: usize) -> Vec<u32> {
    let add = |sum: &mut f64, k: usize| {
        *sum += 1.0 / k as f64;
        Some(*sum)
    };
    let sums: Vec<f64> = (1..=n).scan(0.0, add).collect();
    let keys = shuffled(n, 1);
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
    let path = Path::new(&std::env::var_os("ABST_TRACES")?).join(name);
    let file = std::fs::File::open(&path).unwrap();
    let is_gzip = path.extension().is_some_and(|extension| extension == "gz");
    let text =
        if is_gzip { read_to_string(MultiGzDecoder::new(file)) } else { read_to_string(file) };
    let text = text.unwrap();

    let header_lines = usize::from(text.starts_with("src,"));
    let trace: Vec<Key> = text.lines().skip(header_lines).map(key_of_line).collect();
    let mut keys = trace.clone();
    keys.sort_unstable();
    keys.dedup();
    Some((keys.len(), trace.iter().map(|key| keys.binary_search(key).unwrap() as u32).collect()))
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Number(i64),
    Word(&'a str),
}

/// Each of the public traces that has several columns has its key in the second.
fn key_of_line(line: &str) -> Key<'_> {
    let cell = line.split([',', ' ']).nth(1).unwrap_or(line);
    let number = match cell.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16),
        None => cell.parse(),
    };
    number.map_or(Key::Word(cell), Key::Number)
}
