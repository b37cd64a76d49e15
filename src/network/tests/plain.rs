//! The plain computations that designs are checked against, and their inputs.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::{Network, NetworkSettings};

/// A source, a destination and a weight, as the library takes them.
pub type WeightedPair = (u32, u32, u64);

/// All distances, by the Floyd-Warshall algorithm. `None` unless every node reaches every other.
fn distances(matchings: &[Vec<u32>]) -> Option<Vec<Vec<u64>>> {
    let n = matchings[0].len();
    let infinity = n as u64;
    let mut hops = vec![vec![infinity; n]; n];
    for (from, row) in hops.iter_mut().enumerate() {
        for matching in matchings {
            row[matching[from] as usize] = 1;
        }
        row[from] = 0;
    }
    for via in 0..n {
        let from_via = hops[via].clone();
        for row in &mut hops {
            let to_via = row[via];
            for (direct, onward) in row.iter_mut().zip(&from_via) {
                *direct = (to_via + onward).min(*direct);
            }
        }
    }
    hops.iter().all(|row| !row.contains(&infinity)).then_some(hops)
}

/// `None` unless every node reaches every other.
pub fn reference_cost(matchings: &[Vec<u32>], pairs: &[WeightedPair]) -> Option<u64> {
    let hops = distances(matchings)?;
    Some(pairs.iter().map(|&(from, to, weight)| weight * hops[from as usize][to as usize]).sum())
}

/// The load on each link of each switch, by following every shortest path of every pair.
pub fn reference_loads(matchings: &[Vec<u32>], pairs: &[WeightedPair]) -> Vec<Vec<f64>> {
    let hops = distances(matchings).unwrap();
    let mut loads = vec![vec![0.0; hops.len()]; matchings.len()];
    for &(from, to, weight) in pairs {
        let hops_left = |node: usize| hops[node][to as usize];
        let mut under_way = vec![(from as usize, weight as f64)];
        while let Some((node, amount)) = under_way.pop() {
            let leads_closer =
                |&switch: &usize| hops_left(matchings[switch][node] as usize) < hops_left(node);
            let switches: Vec<usize> = (0..matchings.len()).filter(leads_closer).collect();
            for &switch in &switches {
                let portion = amount / switches.len() as f64;
                loads[switch][node] += portion;
                under_way.push((matchings[switch][node] as usize, portion));
            }
        }
    }
    loads
}

/// Checks that `network` is connected permutations of its kind, with the cost that it reports.
pub fn assert_is_sound(network: &Network, pairs: &[WeightedPair]) {
    for heads in &network.matchings {
        let mut sorted = heads.clone();
        sorted.sort_unstable();
        assert!(sorted.into_iter().eq(0..heads.len() as u32), "{heads:?}");
        let is_duplex = (0..).zip(heads).all(|(tail, &head)| heads[head as usize] == tail);
        assert!(is_duplex || !network.duplex, "{heads:?}");
    }
    assert_eq!(reference_cost(&network.matchings, pairs), Some(network.cost));
    assert!(network.lower_bound <= network.cost);
}

/// A number of nodes and traffic between them, with node 0 as a busy source.
pub fn traffic(
    nodes: impl Strategy<Value = u32>,
) -> impl Strategy<Value = (usize, Vec<WeightedPair>)> {
    nodes.prop_flat_map(|n| {
        let source = prop_oneof![0..n, Just(0)];
        let weight = prop_oneof![0..4u64, 0..1u64 << 40];
        vec((source, 0..n, weight), 0..5 * n as usize).prop_map(move |mut pairs| {
            // There must be some traffic.
            pairs.push((1, 0, 1));
            (n as usize, pairs)
        })
    })
}

pub fn settings(switches: usize, effort: u64) -> NetworkSettings {
    NetworkSettings { effort: Some(effort), ..NetworkSettings::new(switches) }
}
