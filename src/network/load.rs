//! The traffic on each link under equal-cost multi-path routing (ECMP).
//!
//! Each node splits what it holds for a destination evenly over its links that lead one hop closer.
//! Parallel links count separately. So if a sends 6 to d by way of b or c, and has two links to b
//! and one to c, each of the three carries 2.
//!
//! Loads are floats, but they are added up in a fixed order, so every machine gets the same.

use std::ops::Range;

use super::links::Links;
use super::oblivious;
use super::traffic::{Flow, Traffic};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;
use crate::parallel;

/// The destinations are split into this many jobs, whatever the number of cores.
const JOBS: usize = 8;

/// Up to this many links, routing does not repay a thread.
const MAX_SERIAL_LINKS: usize = 1024;

/// How much traffic crosses the links of a network, if every node splits each destination's traffic
/// evenly over its links on shortest paths (ECMP). See [`Network::loads`](crate::Network::loads).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NetworkLoads {
    /// For each switch, the load on the link out of each node. They add up to the cost. The two
    /// directions of a duplex link each have their own.
    pub links: Vec<Vec<f64>>,
    /// The load on the busiest link.
    pub max_load: f64,
    /// The same on the oblivious network. It may be lower, since a design only saves hops.
    pub oblivious_max_load: f64,
    /// The most that one node sends or receives, over k. No network has a lower `max_load`.
    pub max_load_bound: f64,
}

impl NetworkLoads {
    /// `links` must be connected, and `traffic` directed.
    pub(super) fn new(
        links: &Links,
        traffic: &Traffic,
        duplex: bool,
        deadline: Deadline,
    ) -> Result<Self> {
        let k = links.k;
        let loads = route(links, traffic, deadline)?;
        let oblivious_loads = route(&oblivious::network(traffic.n, k, duplex), traffic, deadline)?;
        let of_switch = |switch| loads.iter().copied().skip(switch).step_by(k).collect();
        Ok(Self {
            links: (0..k).map(of_switch).collect(),
            max_load: loads.iter().copied().fold(0.0, f64::max),
            oblivious_max_load: oblivious_loads.into_iter().fold(0.0, f64::max),
            max_load_bound: busiest_node(traffic) as f64 / k as f64,
        })
    }

    /// The same loads in another unit.
    #[cfg(feature = "server")]
    pub(crate) fn converted(mut self, convert: impl Fn(f64) -> f64) -> Self {
        let figures = [&mut self.max_load, &mut self.oblivious_max_load, &mut self.max_load_bound];
        for load in self.links.iter_mut().flatten().chain(figures) {
            *load = convert(*load);
        }
        self
    }
}

/// The most that one node sends or receives.
fn busiest_node(traffic: &Traffic) -> u64 {
    let mut sent = vec![0; traffic.n];
    let mut received = vec![0; traffic.n];
    for flow in &traffic.flows {
        sent[flow.from as usize] += flow.weight;
        received[flow.to as usize] += flow.weight;
    }
    sent.into_iter().chain(received).fold(0, u64::max)
}

/// The load on each link.
fn route(links: &Links, traffic: &Traffic, deadline: Deadline) -> Result<Vec<f64>> {
    let n = links.n();
    let reversed = links.reversed();
    let jobs = (0..JOBS).map(|job| (n * job / JOBS) as Rank..(n * (job + 1) / JOBS) as Rank);
    let is_large = links.heads.len() > MAX_SERIAL_LINKS;
    let parts = parallel::map_if(is_large, jobs, |destinations| {
        route_to(destinations, links, &reversed, traffic, deadline)
    });
    let mut loads = vec![0.0; links.heads.len()];
    for part in parts {
        for (load, more) in loads.iter_mut().zip(part?) {
            *load += more;
        }
    }
    Ok(loads)
}

/// The load on each link from the traffic to `destinations`.
fn route_to(
    destinations: Range<Rank>,
    links: &Links,
    reversed: &Links,
    traffic: &Traffic,
    deadline: Deadline,
) -> Result<Vec<f64>> {
    // For each source, its flows to the destinations that are still to come.
    let mut pending: Vec<&[Flow]> =
        (0..traffic.n as Rank).map(|from| traffic.flows_from(from, destinations.start)).collect();
    let mut loads = vec![0.0; links.heads.len()];
    let mut closer_links = Vec::new();
    for destination in destinations {
        deadline.check()?;
        let mut held = vec![0.0; traffic.n];
        for (amount, flows) in held.iter_mut().zip(&mut pending) {
            if let [flow, rest @ ..] = *flows
                && flow.to == destination
            {
                *amount = flow.weight as f64;
                *flows = rest;
            }
        }
        // From the farthest node inwards, so that each has received all before it passes it on.
        let search = reversed.search_from(destination);
        for &node in search.nearest_first[1..].iter().rev() {
            if held[node as usize] == 0.0 {
                continue;
            }
            let hops = search.hops[node as usize];
            let outgoing = links.link(node, 0)..links.link(node + 1, 0);
            closer_links.clear();
            closer_links
                .extend(outgoing.filter(|&link| search.hops[links.heads[link] as usize] < hops));
            let portion = held[node as usize] / closer_links.len() as f64;
            for &link in &closer_links {
                loads[link] += portion;
                held[links.heads[link] as usize] += portion;
            }
        }
    }
    Ok(loads)
}
