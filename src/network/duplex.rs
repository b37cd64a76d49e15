//! Edits of a duplex network, in which each switch joins the nodes in disjoint pairs.
//!
//! Such a network is an undirected graph with a proper edge colouring, one colour for each switch.
//! Unlike a directed network it cannot always be coloured afterwards (a triangle has degree 2, but
//! needs three switches), so every edit keeps the colouring valid. A port with a loop is *free*.

use super::draft::Draft;
use super::links::Links;
use crate::dice::Dice;
use crate::keys::Rank;

/// Where a node is plugged into a switch.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub node: Rank,
    pub switch: usize,
}

/// Two nodes that some switch joins, or the same node twice for a free port.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub node: Rank,
    pub partner: Rank,
}

/// The first switch on which `node` is free.
pub(super) fn free_port(links: &Links, node: Rank) -> Option<Port> {
    port_of(links, Edge { node, partner: node })
}

fn port_of(links: &Links, Edge { node, partner }: Edge) -> Option<Port> {
    let switch = links.successors(node).iter().position(|&head| head == partner)?;
    Some(Port { node, switch })
}

/// Sets both directions, whatever the two ports held.
pub(super) fn pair(draft: &mut Draft, switch: usize, first: Rank, second: Rank) {
    draft.set_head(draft.links().link(first, switch), second);
    draft.set_head(draft.links().link(second, switch), first);
}

/// Frees `port` and its partner's, and returns that partner.
fn unplug(draft: &mut Draft, Port { node, switch }: Port) -> Rank {
    let partner = draft.links().successors(node)[switch];
    pair(draft, switch, node, node);
    pair(draft, switch, partner, partner);
    partner
}

/// Joins the nodes of two free ports. If it returns false, the draft must be rolled back.
///
/// Say `first` is free on switch 1, and `second` on switch 2. The edges of those two switches form
/// an alternating path from `second`, a *Kempe chain*. Exchanging the two switches all along it
/// leaves the graph as it is, and frees `second` on switch 1. That fails only if the path ends at
/// `first`: the new edge would then close a cycle of odd length.
#[must_use]
pub(super) fn join(draft: &mut Draft, first: Port, second: Port) -> bool {
    let mut node = second.node;
    let mut onward_switch = first.switch;
    let mut other_switch = second.switch;
    while node != first.node {
        let onward = draft.links().link(node, onward_switch);
        let next = draft.links().heads[onward];
        draft.swap_heads(onward, draft.links().link(node, other_switch));
        if next == node {
            pair(draft, first.switch, first.node, second.node);
            return true;
        }
        node = next;
        std::mem::swap(&mut onward_switch, &mut other_switch);
    }
    false
}

/// On one switch, joins two nodes, and joins their former partners to each other. No other switch
/// changes. If the nodes are the same, its port is freed.
pub(super) fn rewire_on_switch(draft: &mut Draft, switch: usize, first: Rank, second: Rank) {
    let first_partner = unplug(draft, Port { node: first, switch });
    let second_partner = unplug(draft, Port { node: second, switch });
    pair(draft, switch, first, second);
    if first_partner != first && second_partner != second {
        pair(draft, switch, first_partner, second_partner);
    }
}

/// Like [`rewire_on_switch`], but the two edges may be on different switches, and other edges may
/// move between those two. If it returns false, the draft must be rolled back.
#[must_use]
pub(super) fn rewire(draft: &mut Draft, first: Edge, second: Edge) -> bool {
    // An earlier move may have removed an edge.
    let Some(first_port) = port_of(draft.links(), first) else { return false };
    let Some(second_port) = port_of(draft.links(), second) else { return false };
    unplug(draft, first_port);
    unplug(draft, second_port);
    if !join(draft, first_port, second_port) {
        return false;
    }
    if first.partner == first.node || second.partner == second.node {
        return true;
    }
    match (free_port(draft.links(), first.partner), free_port(draft.links(), second.partner)) {
        (Some(first_port), Some(second_port)) => join(draft, first_port, second_port),
        _ => false,
    }
}

/// Lets two nodes trade places on all switches, which keeps the shape of the network.
pub(super) fn exchange(draft: &mut Draft, first: Rank, second: Rank) {
    let renamed = |node: Rank| match node {
        _ if node == first => second,
        _ if node == second => first,
        _ => node,
    };
    for switch in 0..draft.links().k {
        let first_partner = draft.links().successors(first)[switch];
        let second_partner = draft.links().successors(second)[switch];
        pair(draft, switch, second, renamed(first_partner));
        pair(draft, switch, first, renamed(second_partner));
    }
}

/// Joins the free ports of each switch in random pairs. An odd one stays free.
pub(super) fn join_free_ports(draft: &mut Draft, dice: &mut Dice) {
    for switch in 0..draft.links().k {
        let links = draft.links();
        let is_free = |&node: &Rank| links.successors(node)[switch] == node;
        let mut free_nodes: Vec<Rank> = (0..links.n() as Rank).filter(is_free).collect();
        dice.shuffle(&mut free_nodes);
        for &[first, second] in free_nodes.as_chunks().0 {
            pair(draft, switch, first, second);
        }
        draft.commit();
    }
}
