//! Designed networks, checked against a plain shortest-path algorithm and exhaustive search.

use proptest::collection::vec;
use proptest::prelude::*;

use super::traffic::Pair;
use super::*;

/// A source, a destination and a weight, as [`design_network`] takes them.
type WeightedPair = (u32, u32, u64);

/// The cost by the Floyd-Warshall algorithm. `None` unless every node reaches every other.
fn reference_cost(matchings: &[Vec<u32>], pairs: &[WeightedPair]) -> Option<u64> {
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
    if hops.iter().any(|row| row.contains(&infinity)) {
        return None;
    }
    Some(pairs.iter().map(|&(from, to, weight)| weight * hops[from as usize][to as usize]).sum())
}

/// A number of nodes and traffic between them, with node 0 as a busy source.
fn traffic(nodes: impl Strategy<Value = u32>) -> impl Strategy<Value = (usize, Vec<WeightedPair>)> {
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

fn settings(switches: usize, effort: u64) -> NetworkSettings {
    NetworkSettings { effort: Some(effort), ..NetworkSettings::new(switches) }
}

fn permutations(n: u32) -> Vec<Vec<u32>> {
    if n == 0 {
        return vec![Vec::new()];
    }
    let mut all = Vec::new();
    for shorter in permutations(n - 1) {
        for position in 0..=shorter.len() {
            let mut permutation = shorter.clone();
            permutation.insert(position, n - 1);
            all.push(permutation);
        }
    }
    all
}

/// The least cost of any connected network of one or two switches.
fn least_cost(n: usize, k: usize, pairs: &[WeightedPair]) -> u64 {
    let all = permutations(n as u32);
    let mut least = u64::MAX;
    for first in &all {
        for second in &all {
            let matchings = [first.clone(), second.clone()];
            if let Some(cost) = reference_cost(&matchings[..k], pairs) {
                least = least.min(cost);
            }
        }
    }
    least
}

proptest! {
    #![proptest_config(crate::reference::cases(60))]

    #[test]
    fn a_design_is_k_permutations_with_the_reported_cost_and_is_reproducible(
        // The larger sizes lie on both sides of the pricer's block of 256 destinations.
        (n, pairs) in traffic(prop_oneof![8 => 2..40u32, 1 => 250..270u32]),
        k in prop_oneof![1..6usize, Just(64)],
        effort in prop_oneof![Just(0), 0..600u64],
    ) {
        let network = design_network(n, &pairs, settings(k, effort)).unwrap();
        prop_assert_eq!(network.matchings.len(), k);
        for mut heads in network.matchings.clone() {
            heads.sort_unstable();
            prop_assert!(heads.into_iter().eq(0..n as u32));
        }
        prop_assert_eq!(reference_cost(&network.matchings, &pairs), Some(network.cost));
        prop_assert!(network.lower_bound <= network.cost);
        prop_assert!(network.cost <= network.oblivious_cost);
        prop_assert_eq!(design_network(n, &pairs, settings(k, effort)).unwrap(), network);
    }

    #[test]
    fn no_tiny_network_beats_the_lower_bound((n, pairs) in traffic(2..5u32), k in 1..3usize) {
        let least = least_cost(n, k, &pairs);
        let network = design_network(n, &pairs, settings(k, 500)).unwrap();
        prop_assert!(network.lower_bound <= least);
        prop_assert!(least <= network.cost);
    }
}

#[test]
fn the_search_does_as_well_as_a_ring_planted_in_the_traffic() {
    let mut pairs = Vec::new();
    for node in 0..30 {
        pairs.push((node * 7 % 30, (node + 1) * 7 % 30, 2));
        // Noise that misleads the greedy start.
        pairs.push((node, (node + 11) % 30, u64::from(node) % 3));
    }
    let planted_ring = (0..30).map(|node| (node + 7) % 30).collect();

    let start_cost = design_network(30, &pairs, settings(1, 0)).unwrap().cost;
    let found_cost = design_network(30, &pairs, settings(1, 20_000)).unwrap().cost;
    assert!(found_cost < start_cost, "{found_cost} against {start_cost}");
    assert!(found_cost <= reference_cost(&[planted_ring], &pairs).unwrap());
}

#[test]
fn online_play_serves_before_it_changes_and_never_looks_ahead() {
    let pairs: Vec<Pair> = (0..400).map(|time| [time % 5, (time % 5 * 3 + 11) % 20]).collect();
    let play = |len: usize| play_network(20, &pairs[..len], settings(2, 50), &[3.0, 1e9]).unwrap();
    let oblivious = Links::de_bruijn(20, 2);
    let oblivious_cost = |len: usize| -> u64 {
        let hops = |&[from, to]: &Pair| u64::from(oblivious.hops_from(from)[to as usize]);
        pairs[..len].iter().map(hops).sum()
    };

    // The request that causes the first change is still served by the old network.
    let first_change = (1..400).find(|&len| play(len)[0].reconfigurations > 0).unwrap();
    assert_eq!(play(first_change)[0].access_cost, oblivious_cost(first_change));

    // After it, every request takes one hop.
    let [low_alpha, high_alpha] = play(400)[..] else { panic!("one result for each α") };
    assert_eq!(low_alpha.access_cost, oblivious_cost(first_change) + 400 - first_change as u64);
    assert_eq!(low_alpha.reconfigurations, 1);
    assert_eq!(high_alpha.access_cost, oblivious_cost(400));
    assert_eq!(high_alpha.reconfigurations, 0);
}
