//! Designs without a start, and online play.

use proptest::prelude::*;

use super::plain::{
    WeightedPair, assert_is_sound, reference_cost, reference_loads, settings, traffic,
};
use crate::network::oblivious;
use crate::network::traffic::Pair;
use crate::{NetworkSettings, ScaledPairs, design_network, play_network};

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

/// The least cost of any connected network of k switches, each set to one of `matchings`.
fn least_cost(matchings: &[Vec<u32>], k: usize, pairs: &[WeightedPair]) -> u64 {
    // The order of the switches does not matter, so the choices never descend.
    let mut choices: Vec<Vec<usize>> = vec![Vec::new()];
    for _ in 0..k {
        let mut longer = Vec::new();
        for choice in &choices {
            for next in choice.last().copied().unwrap_or(0)..matchings.len() {
                longer.push([choice.as_slice(), &[next]].concat());
            }
        }
        choices = longer;
    }
    let cost = |choice: &Vec<usize>| {
        let network: Vec<_> = choice.iter().map(|&index| matchings[index].clone()).collect();
        reference_cost(&network, pairs)
    };
    choices.iter().filter_map(cost).min().unwrap()
}

proptest! {
    #![proptest_config(crate::reference::cases(60))]

    #[test]
    fn a_design_is_k_permutations_with_the_reported_cost_and_is_reproducible(
        // The larger sizes lie on both sides of the pricer's block of 256 destinations.
        (n, pairs) in traffic(prop_oneof![8 => 2..40u32, 1 => 250..270u32]),
        k in prop_oneof![1..6usize, Just(64)],
        effort in prop_oneof![Just(0), 0..600u64],
        duplex: bool,
    ) {
        let settings = NetworkSettings { duplex: duplex && (k > 1 || n == 2), ..settings(k, effort) };
        let network = design_network(n, &pairs, settings).unwrap();
        prop_assert_eq!(network.matchings.len(), k);
        prop_assert_eq!(network.duplex, settings.duplex);
        assert_is_sound(&network, &pairs);
        prop_assert!(network.cost <= network.oblivious_cost);
        prop_assert_eq!(design_network(n, &pairs, settings).unwrap(), network);
    }

    #[test]
    fn no_tiny_network_beats_the_lower_bound((n, pairs) in traffic(2..5u32), k in 1..3usize) {
        let least = least_cost(&permutations(n as u32), k, &pairs);
        let network = design_network(n, &pairs, settings(k, 500)).unwrap();
        prop_assert!(network.lower_bound <= least);
        prop_assert!(least <= network.cost);
    }

    #[test]
    fn no_tiny_duplex_network_beats_the_lower_bound((n, pairs) in traffic(2..6u32), k in 2..4usize) {
        let mut matchings = permutations(n as u32);
        matchings.retain(|heads| (0..).zip(heads).all(|(tail, &head)| heads[head as usize] == tail));
        let least = least_cost(&matchings, k, &pairs);
        let settings = NetworkSettings { duplex: true, ..settings(k, 500) };
        let network = design_network(n, &pairs, settings).unwrap();
        prop_assert!(network.lower_bound <= least);
        prop_assert!(least <= network.cost);
    }

    #[test]
    fn loads_are_those_of_following_every_shortest_path(
        (n, pairs) in traffic(2..14u32),
        k in 1..6usize,
        duplex: bool,
    ) {
        let duplex = duplex && k > 1;
        let network = design_network(n, &pairs, NetworkSettings { duplex, ..settings(k, 50) }).unwrap();
        let loads = network.loads(&pairs).unwrap();
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b;
        let max = |loads: &[f64]| loads.iter().copied().fold(0.0, f64::max);

        let expected = reference_loads(&network.matchings, &pairs).concat();
        prop_assert_eq!(loads.links.concat().len(), expected.len());
        for (&load, &expected) in loads.links.iter().flatten().zip(&expected) {
            prop_assert!(is_near(load, expected), "{load} against {expected}");
        }
        prop_assert!(is_near(loads.max_load, max(&expected)));
        prop_assert!(loads.max_load_bound <= loads.max_load * (1.0 + 1e-9));

        let oblivious = oblivious::network(n, k, duplex).matchings();
        prop_assert_eq!(reference_cost(&oblivious, &pairs), Some(network.oblivious_cost));
        prop_assert!(is_near(loads.oblivious_max_load, max(&reference_loads(&oblivious, &pairs).concat())));
    }
}

#[test]
fn the_duplex_search_finds_a_network_planted_in_the_traffic() {
    // A ring with chords across, in scrambled order. Some chords are lighter than the noise.
    let scrambled = |node: u32| node % 16 * 7 % 16;
    let mut pairs = Vec::new();
    for node in 0..16 {
        pairs.push((scrambled(node), scrambled(node + 1), 10));
        pairs.push((scrambled(node), scrambled(node + 8), 2));
        pairs.push((scrambled(node), scrambled(node + 2), u64::from(node % 4 == 0) * 5));
    }
    let planted_cost = 16 * 10 + 16 * 2 + 4 * 5 * 2;
    let cost = |effort| {
        let settings = NetworkSettings { duplex: true, ..settings(3, effort) };
        design_network(16, &pairs, settings).unwrap().cost
    };
    assert!(cost(0) > planted_cost);
    assert!(cost(10_000) <= planted_cost);
}

#[test]
fn duplex_is_refused_where_it_cannot_work() {
    let duplex = |k| NetworkSettings { duplex: true, ..settings(k, 0) };
    let error = design_network(3, &[(0, 1, 1)], duplex(1)).unwrap_err();
    assert!(error.to_string().contains("no connected duplex network"), "{error}");
    let error = play_network(3, &[[0, 1]], duplex(2), &[2.0]).unwrap_err();
    assert!(error.to_string().contains("one-way"), "{error}");
}

#[test]
fn only_finite_weights_from_zero_can_be_scaled() {
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(ScaledPairs::new(2, &[(0, 1, weight)]).is_err(), "{weight}");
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
    let oblivious = oblivious::de_bruijn(20, 2);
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
