//! A step of the search for a network, and routing its traffic, beside a plain breadth-first search
//! from every node.

use abst::{Network, NetworkSettings, design_network, improve_network};

use crate::table::{nanos, ratio};
use crate::traces;

const NODES: usize = 1000;
const PAIRS_PER_NODE: usize = 10;
const SWITCHES: usize = 4;
const STEPS: u64 = 4000;
const MAX_CHANGES: usize = 100;
const ROUNDS: usize = 5;

/// A source, a destination and a weight.
type Pair = (u32, u32, u64);

/// Sorted by source, with weights from 1 to 128.
fn random_pairs() -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (index, bits) in traces::random(PAIRS_PER_NODE * NODES, 5).into_iter().enumerate() {
        let source = (index / PAIRS_PER_NODE) as u32;
        let destination = (bits % NODES as u64) as u32;
        pairs.push((source, destination, 1 + (bits >> 57)));
    }
    pairs
}

fn hops_from(source: usize, successors: &[Vec<u32>]) -> Vec<u32> {
    let mut hops = vec![u32::MAX; NODES];
    hops[source] = 0;
    let mut queue = vec![source];
    let mut front = 0;
    while let Some(&node) = queue.get(front) {
        front += 1;
        for &head in &successors[node] {
            if hops[head as usize] == u32::MAX {
                hops[head as usize] = hops[node] + 1;
                queue.push(head as usize);
            }
        }
    }
    hops
}

fn plain_cost(matchings: &[Vec<u32>], pairs: &[Pair]) -> u64 {
    let successors: Vec<Vec<u32>> =
        (0..NODES).map(|node| matchings.iter().map(|heads| heads[node]).collect()).collect();
    let mut cost = 0;
    for from_one_source in pairs.chunk_by(|a, b| a.0 == b.0) {
        let hops = hops_from(from_one_source[0].0 as usize, &successors);
        for &(_, destination, weight) in from_one_source {
            cost += weight * u64::from(hops[destination as usize]);
        }
    }
    cost
}

fn plain_nanos(network: &Network, pairs: &[Pair]) -> f64 {
    nanos(|| assert_eq!(plain_cost(&network.matchings, pairs), network.cost))
}

fn settings(steps: u64, duplex: bool) -> NetworkSettings {
    let mut settings = NetworkSettings::new(SWITCHES);
    settings.effort = Some(steps);
    settings.duplex = duplex;
    settings
}

/// `design` takes the number of steps.
fn compare_step(name: &str, pairs: &[Pair], design: impl Fn(u64) -> Network) {
    let first = design(0);
    ratio(&format!("a plain search from each of 1,000 nodes / {name}"), "µs", ROUNDS, || {
        let plain = plain_nanos(&first, pairs);
        let searching = nanos(|| assert_eq!(design(STEPS).steps, STEPS)) - nanos(|| design(0));
        (plain / 1e3, searching / STEPS as f64 / 1e3)
    });
}

pub fn run() {
    let pairs = random_pairs();
    let design = |steps, duplex| design_network(NODES, &pairs, settings(steps, duplex)).unwrap();
    compare_step("a step", &pairs, |steps| design(steps, false));
    compare_step("a duplex step", &pairs, |steps| design(steps, true));

    let start = design(0, false);
    compare_step("a step from a start", &pairs, |steps| {
        improve_network(&start.matchings, &pairs, Some(MAX_CHANGES), settings(steps, false))
            .unwrap()
    });
    ratio("the loads of a network and of de Bruijn's / a plain search", "ms", ROUNDS, || {
        (nanos(|| start.loads(&pairs).unwrap()) / 1e6, plain_nanos(&start, &pairs) / 1e6)
    });
}
