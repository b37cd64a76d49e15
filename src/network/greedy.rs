//! A greedy first network, in which the heaviest flows get the shortest paths.

use super::links::{Links, UNREACHED};
use super::partial_graph::PartialGraph;
use super::traffic::Traffic;
use crate::dice::Dice;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;

/// The budget for breadth-first searches, roughly in links looked at. Once it is spent, only direct
/// links from a source to its destination are added.
pub(super) const WORK: u64 = 200_000_000;

pub(super) const FLOWS_PER_DEADLINE_CHECK: usize = 1024;

/// Builds a connected network, taking the flows from the heaviest down.
///
/// For each flow, it finds the nearest free output port downstream of the source, and the nearest
/// free input port upstream of the destination. It links the two if that shortens the flow's path.
pub(super) fn build(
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
        if let Some([tail, head]) = forward.shortcut(Some(&mut backward), flow, &mut work_left) {
            forward.add(tail, head);
            backward.add(head, tail);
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
