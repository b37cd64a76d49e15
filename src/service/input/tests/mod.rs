//! Tests that send whole files through the reader.

mod batches;
mod distributions;
mod forms;
mod headers;
mod layouts;
mod limits;
mod matrices;
mod pairs;
mod traces;
mod warnings;

use std::collections::BTreeMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{
    Distribution, FileBounds, Overrides, Pairs, read_distribution, read_pairs, read_trace,
};
use crate::error::{Cause, Result};
use crate::limits::{Deadline, Limits};
use crate::service::keys::KeySet;
use crate::service::wire::params::Params;
use crate::weights::{Weight, Weights};

const UNLIMITED: FileBounds =
    FileBounds { limits: Limits::NONE, bytes: u64::MAX, deadline: Deadline::NEVER };

/// Overrides from a query such as `header=true&delimiter=none`.
fn overrides(query: &str) -> Overrides {
    Params::new(serde_urlencoded::from_str(query).unwrap()).take().unwrap()
}

fn distribution(file: impl AsRef<[u8]>, query: &str) -> Result<Distribution> {
    read_distribution(file.as_ref(), &overrides(query), UNLIMITED)
}

/// The requests as a JSON array of keys.
fn trace(file: impl AsRef<[u8]>, query: &str) -> Result<String> {
    let trace = read_trace(file.as_ref(), &overrides(query), UNLIMITED)?;
    let keys: Vec<_> = trace.requests.iter().map(|&rank| trace.keys.key(rank)).collect();
    Ok(serde_json::to_string(&keys).unwrap())
}

/// Checks a file against what the JSON route makes of `keys` and `weights`.
#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, query: &str, keys: &str, weights: &str) {
    let shown = String::from_utf8_lossy(file.as_ref());
    let read = distribution(&file, query).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    let (keys, order) = KeySet::new(&serde_json::from_str(keys).unwrap()).unwrap();
    let weights: Vec<Weight> = serde_json::from_str(weights).unwrap();
    assert_eq!(read.keys.to_list(), keys.to_list(), "{shown:?}");
    assert_eq!(read.weights.all(), &Weights::new(&order.arrange(&weights)).unwrap(), "{shown:?}");
}

#[track_caller]
fn assert_trace(file: &str, query: &str, keys: &str) {
    assert_eq!(trace(file, query).as_deref(), Ok(keys), "{file:?}");
}

/// Checks the cause of an error, its `line` (0 for none), and a part of its message.
#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, cause: Cause, line: u64, advice: &str) {
    let error = result.unwrap_err();
    assert_eq!((error.cause, error.line.unwrap_or(0)), (cause, line), "{error}");
    assert!(error.to_string().contains(advice), "{error}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn pairs(file: &str, query: &str) -> Result<Pairs> {
    read_pairs(file.as_bytes(), &overrides(query), UNLIMITED)
}

/// The nodes, and then the total weight of each pair that has any, as in `a b c: a>b 5, b>a 0.5`.
fn describe(pairs: &Pairs) -> String {
    let name = |rank| pairs.nodes.key(rank).label().into_owned();
    let nodes: Vec<String> = (0..pairs.nodes.len() as u32).map(name).collect();
    let mut totals = BTreeMap::new();
    for (pair, weight) in weighted_pairs(pairs) {
        *totals.entry(pair).or_insert(0.0) += weight;
    }
    let totals: Vec<String> = totals
        .iter()
        .map(|(&[from, to], total)| format!("{}>{} {total}", name(from), name(to)))
        .collect();
    format!("{}: {}", nodes.join(" "), totals.join(", "))
}

/// The pairs that carry traffic.
fn weighted_pairs(pairs: &Pairs) -> Vec<([u32; 2], f64)> {
    let as_float = |weight: Weight| {
        let scaled = (0..=20).find_map(|decimals| Some((weight.to_fixed(decimals)?, decimals)));
        let (digits, decimals) = scaled.unwrap();
        digits as f64 / 10_f64.powi(decimals)
    };
    let mut weighted = Vec::new();
    for (index, pair) in pairs.ends.chunks(2).enumerate() {
        let weight = pairs.weights.as_ref().map_or(1.0, |weights| as_float(weights[index]));
        if pair[0] != pair[1] && weight > 0.0 {
            weighted.push(([pair[0], pair[1]], weight));
        }
    }
    weighted
}

fn warning_codes(pairs: &Pairs) -> Vec<String> {
    let warnings = &pairs.input.as_ref().unwrap().warnings;
    warnings.iter().map(|warning| warning.code.to_string()).collect()
}

/// Checks that `file` gives the traffic that [`describe`] writes as `expected`, with no warning.
#[track_caller]
fn assert_traffic(file: &str, query: &str, expected: &str) {
    let read = pairs(file, query).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    assert_eq!(describe(&read), expected, "{file:?}");
    assert_eq!(read.input.unwrap().warnings, [], "{file:?}");
}
