//! Designs from a present network.

use proptest::prelude::*;

use super::plain::{assert_is_sound, reference_cost, settings, traffic};
use crate::{NetworkSettings, design_network, improve_network};

/// The switch and the tail of each link that differs.
fn changed_links(start: &[Vec<u32>], result: &[Vec<u32>]) -> Vec<(usize, usize)> {
    let links =
        (0..start.len()).flat_map(|switch| (0..start[0].len()).map(move |tail| (switch, tail)));
    links.filter(|&(switch, tail)| start[switch][tail] != result[switch][tail]).collect()
}

/// Two switches that both link each node to the next.
fn double_ring(n: u32) -> Vec<Vec<u32>> {
    vec![(0..n).map(|node| (node + 1) % n).collect(); 2]
}

proptest! {
    #![proptest_config(crate::reference::cases(100))]

    #[test]
    fn an_improved_network_keeps_its_limit_and_its_switches(
        (n, pairs) in traffic(2..24u32),
        k in 1..5usize,
        duplex: bool,
        max_changes in prop::option::of(0..20usize),
        effort in prop_oneof![Just(0), 0..600u64],
        seed: u64,
    ) {
        let duplex = duplex && k > 1;
        // Designed for next to no traffic, the start is random.
        let random = NetworkSettings { seed, duplex, ..settings(k, 0) };
        let start = design_network(n, &[(n as u32 - 1, 0, 1)], random).unwrap().matchings;
        let improve = || {
            let settings = NetworkSettings { duplex, ..settings(k, effort) };
            improve_network(&start, &pairs, max_changes, settings).unwrap()
        };
        let network = improve();
        assert_is_sound(&network, &pairs);
        prop_assert_eq!(network.start_cost, reference_cost(&start, &pairs));
        prop_assert!(Some(network.cost) <= network.start_cost);
        prop_assert!(max_changes.is_some() || network.cost <= network.oblivious_cost);
        prop_assert_eq!(&improve(), &network);

        let changed = changed_links(&start, &network.matchings);
        prop_assert_eq!(network.changes, Some(changed.len()));
        prop_assert!(changed.len() <= max_changes.unwrap_or(usize::MAX));
        // Only falling back on the oblivious network may move a link to another switch.
        if network.cost != network.oblivious_cost {
            for &(switch, tail) in &changed {
                for &(other_switch, _) in changed.iter().filter(|other| other.1 == tail) {
                    prop_assert_ne!(start[switch][tail], network.matchings[other_switch][tail]);
                }
            }
        }
    }
}

#[test]
fn a_few_changes_go_to_the_heaviest_pair() {
    let pairs = [(0, 10, 1000), (3, 15, 2), (7, 2, 1)];
    let network = improve_network(&double_ring(20), &pairs, Some(2), settings(2, 2000)).unwrap();
    assert_eq!(network.changes, Some(2));
    assert!(network.matchings.iter().any(|heads| heads[0] == 10));
}

#[test]
fn a_start_that_cannot_be_bettered_is_left_alone() {
    let network = improve_network(&double_ring(20), &[(4, 5, 9)], None, settings(2, 500)).unwrap();
    assert_eq!(network.matchings, double_ring(20));
}

#[test]
fn a_bad_start_is_refused_with_its_fault() {
    let duplex = NetworkSettings { duplex: true, ..settings(2, 0) };
    let cases = [
        (vec![], settings(1, 0), "has 0 switches"),
        (double_ring(3), settings(3, 0), "`switches` is 3, but `start` has 2"),
        (vec![vec![1, 0], vec![0]], settings(2, 0), "switch 2 of `start` has 1 links for 2 nodes"),
        (vec![vec![1, 2]], settings(1, 0), "links to node 2, but the nodes are 0 to 1"),
        (vec![vec![1, 1, 0]], settings(1, 0), "links both 0 and 1 to 1"),
        (vec![vec![1, 0, 2]], settings(1, 0), "no path leads from node 0 to node 2"),
        (double_ring(3), duplex, "links 0 to 1, but not back"),
    ];
    for (start, settings, fault) in cases {
        let message =
            improve_network(&start, &[(0, 1, 1)], None, settings).unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
}
