//! A greedy first network, in which the heaviest flows get the shortest paths.

use super::links::{Links, UNREACHED};
use super::traffic::Traffic;
use crate::dice::Dice;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

/// The budget for breadth-first searches, roughly in links looked at. Once it is spent, only direct
/// links from a source to its destination are added.
pub(super) const WORK: u64 = 200_000_000;

const FLOWS_PER_DEADLINE_CHECK: usize = 1024;

/// The links so far, followed either forwards or backwards, with the buffers of a search.
struct PartialGraph {
    k: usize,
    neighbours: Vec<Vec<Rank>>,
    /// [`UNREACHED`] except for the nodes in `queue`.
    hops: Vec<u16>,
    queue: Vec<Rank>,
}

/// A node that a search found, and its distance.
struct Reached {
    node: Rank,
    hops: u16,
}

impl PartialGraph {
    fn new(n: usize, k: usize) -> Self {
        Self { k, neighbours: vec![Vec::new(); n], hops: vec![UNREACHED; n], queue: Vec::new() }
    }

    fn free_ports(&self, node: Rank) -> usize {
        self.k - self.neighbours[node as usize].len()
    }

    fn has_free_port(&self, node: Rank) -> bool {
        self.free_ports(node) > 0
    }

    /// The nearest node that `is_wanted` within `max_hops` of `start`, by breadth-first search.
    fn nearest(
        &mut self,
        start: Rank,
        max_hops: u16,
        work_left: &mut u64,
        is_wanted: impl Fn(&Self, Rank) -> bool,
    ) -> Option<Reached> {
        // Resetting only what the last search visited keeps a short search cheap.
        for node in self.queue.drain(..) {
            self.hops[node as usize] = UNREACHED;
        }
        self.queue.push(start);
        self.hops[start as usize] = 0;
        let mut front = 0;
        while let Some(&node) = self.queue.get(front) {
            front += 1;
            let hops = self.hops[node as usize];
            if is_wanted(self, node) {
                return Some(Reached { node, hops });
            }
            if hops < max_hops {
                for &next in &self.neighbours[node as usize] {
                    if self.hops[next as usize] == UNREACHED {
                        self.hops[next as usize] = hops + 1;
                        self.queue.push(next);
                    }
                }
            }
            *work_left = work_left.saturating_sub(self.k as u64 + 2);
        }
        None
    }
}

/// Builds a connected network, taking the flows from the heaviest down.
///
/// For each flow, it finds the nearest free output port downstream of the source, and the nearest
/// free input port upstream of the destination. It links the two if that shortens the flow's path.
pub(super) fn greedy(
    traffic: &Traffic,
    k: usize,
    mut work_left: u64,
    dice: &mut Dice,
    deadline: Deadline,
) -> Result<Links> {
    let mut forward = PartialGraph::new(traffic.n, k);
    let mut backward = PartialGraph::new(traffic.n, k);
    let mut links_left = traffic.n * k;
    for (index, flow) in traffic.heaviest_first().into_iter().enumerate() {
        if index.is_multiple_of(FLOWS_PER_DEADLINE_CHECK) {
            deadline.check()?;
        }
        if links_left == 0 {
            break;
        }
        let max_hops = if work_left > 0 { u16::MAX } else { 0 };
        let has_port = PartialGraph::has_free_port;
        let Some(tail) = forward.nearest(flow.from, max_hops, &mut work_left, has_port) else {
            continue;
        };
        let Some(head) = backward.nearest(flow.to, max_hops, &mut work_left, has_port) else {
            continue;
        };
        let new_path_hops = tail.hops + 1 + head.hops;
        let path_as_short =
            forward.nearest(flow.from, new_path_hops, &mut work_left, |_, node| node == flow.to);
        if path_as_short.is_none() {
            forward.neighbours[tail.node as usize].push(head.node);
            backward.neighbours[head.node as usize].push(tail.node);
            links_left -= 1;
        }
    }
    let mut links = link_free_ports(forward, &backward, dice);
    connect_components(&mut links);
    Ok(links)
}

/// Completes the network by pairing the free output and input ports at random.
fn link_free_ports(mut forward: PartialGraph, backward: &PartialGraph, dice: &mut Dice) -> Links {
    let k = forward.k;
    let mut free_inputs = Vec::new();
    for node in 0..backward.neighbours.len() as Rank {
        free_inputs.extend(std::iter::repeat_n(node, backward.free_ports(node)));
    }
    dice.shuffle(&mut free_inputs);
    for heads in &mut forward.neighbours {
        let missing = k - heads.len();
        heads.extend(free_inputs.drain(free_inputs.len() - missing..));
    }
    Links { k, heads: forward.neighbours.concat() }
}

/// Joins each component to that of node 0. In a regular graph every link lies on a cycle, so
/// swapping the heads of a link from each of two components merges them.
fn connect_components(links: &mut Links) {
    // A node's last link was added last, so it carries the least traffic.
    let k = links.k;
    let last_link = |node: usize| node * k + k - 1;
    let mut inside = 0;
    while let Some(outside) = links.hops_from(0).iter().position(|&hops| hops == UNREACHED) {
        links.heads.swap(last_link(inside), last_link(outside));
        inside = outside;
    }
}
