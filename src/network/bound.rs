//! A lower bound on the cost of any network of k matchings, by the counting argument of the Moore
//! bound.
//!
//! A pair d hops apart is still under way after 0, 1, …, d - 1 hops. So the cost is the sum, over
//! h, of the traffic that has not arrived within h hops. Within h hops a node reaches at most
//! k + … + k^h others, at best its heaviest destinations. Likewise at most that many reach it.
//!
//! With k = 1, a node that sends 5 and 3 costs at least 8 + 3: only one of them is one hop away.

use super::traffic::{Flow, Traffic};
use crate::keys::Rank;

pub(super) fn lower_bound(traffic: &Traffic, k: usize) -> u64 {
    let sent = heaviest_flows_summed(traffic, |flow| flow.from);
    let received = heaviest_flows_summed(traffic, |flow| flow.to);
    let mut bound = 0;
    // In round h, these are k + … + k^h and k^h.
    let mut reachable = 0;
    let mut frontier = 1;
    while reachable < traffic.n - 1 {
        let most_sent: u64 = sent[..reachable].iter().sum();
        let most_received: u64 = received[..reachable].iter().sum();
        bound += traffic.total - most_sent.min(most_received);
        frontier *= k;
        reachable += frontier;
    }
    bound
}

/// Groups the flows by `node_of`. Entry i is the sum, over the nodes, of their i-th heaviest flow.
fn heaviest_flows_summed(traffic: &Traffic, node_of: fn(&Flow) -> Rank) -> Vec<u64> {
    let mut weights_by_node = vec![Vec::new(); traffic.n];
    for flow in &traffic.flows {
        weights_by_node[node_of(flow) as usize].push(flow.weight);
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
