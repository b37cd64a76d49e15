//! A lower bound on the cost of any network of k matchings, by the counting argument of the Moore
//! bound.
//!
//! A pair d hops apart is still under way after 0, 1, …, d - 1 hops. So the cost is the sum, over
//! h, of the traffic that has not arrived within h hops. Within h hops a node reaches at most
//! k + … + k^h others, at best its heaviest destinations. Likewise at most that many reach it.
//!
//! With k = 1, a node that sends 5 and 3 costs at least 8 + 3: only one of them is one hop away.
//!
//! In a duplex network, one link of each further node leads back, which leaves k + k(k − 1) + …
//! others within reach. A pair arrives only if each end is within the other's reach, so adding up
//! every node's heaviest partners counts it twice.

use super::traffic::{Flow, Traffic};
use crate::keys::Rank;

pub(super) fn lower_bound(traffic: &Traffic, k: usize) -> u64 {
    if traffic.is_undirected {
        let at_both_ends = heaviest_flows_summed(traffic, |flow| [flow.from, flow.to]);
        let most_arrived = |reachable| at_both_ends[..reachable].iter().sum::<u64>() / 2;
        return sum_over_hops(traffic, k, k - 1, most_arrived);
    }
    let sent = heaviest_flows_summed(traffic, |flow| [flow.from]);
    let received = heaviest_flows_summed(traffic, |flow| [flow.to]);
    sum_over_hops(traffic, k, k, |reachable| {
        let most_sent: u64 = sent[..reachable].iter().sum();
        let most_received: u64 = received[..reachable].iter().sum();
        most_sent.min(most_received)
    })
}

/// Adds up the traffic that is under way after 0, 1, … hops. A node reaches k others in one hop,
/// and each of those `fan_out` more. `most_arrived` takes the number of nodes within reach.
fn sum_over_hops(
    traffic: &Traffic,
    k: usize,
    fan_out: usize,
    most_arrived: impl Fn(usize) -> u64,
) -> u64 {
    let mut bound = 0;
    let mut reachable = 0;
    let mut next_frontier = k;
    while reachable < traffic.n - 1 {
        bound += traffic.total - most_arrived(reachable);
        reachable += next_frontier;
        next_frontier *= fan_out;
    }
    bound
}

/// Gives each flow to its `nodes_of`. Entry i is the sum, over the nodes, of their i-th heaviest.
fn heaviest_flows_summed<const ENDS: usize>(
    traffic: &Traffic,
    nodes_of: fn(&Flow) -> [Rank; ENDS],
) -> Vec<u64> {
    let mut weights_by_node = vec![Vec::new(); traffic.n];
    for flow in &traffic.flows {
        for node in nodes_of(flow) {
            weights_by_node[node as usize].push(flow.weight);
        }
    }
    let mut sums = vec![0; traffic.n];
    for mut weights in weights_by_node {
        weights.sort_unstable();
        for (sum, weight) in sums.iter_mut().zip(weights.iter().rev()) {
            *sum += weight;
        }
    }
    sums
}
