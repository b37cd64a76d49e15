//! How the search draws its moves.

use super::duplex::Edge;
use super::links::Links;
use super::moves::{Move, Rewiring};
use super::start::Start;
use super::traffic::{Pair, Traffic};
use crate::dice::Dice;
use crate::keys::Rank;

/// How often to draw a flow in the hope of one that has no direct link yet.
const MAX_FLOW_DRAWS: usize = 8;

/// How many duplex moves exchange two nodes. With few switches, many edge swaps are impossible or
/// disconnect the network, which an exchange never does.
const EXCHANGE_PERCENT: usize = 15;

/// Two links to swap: the tail of `first` is to get the head of `second`.
#[derive(Clone, Copy)]
struct Shortcut {
    first: usize,
    second: usize,
}

/// Proposes random moves, most of which give some flow a short path.
pub(super) struct Proposer<'a> {
    traffic: &'a Traffic,
    links: &'a Links,
    /// The links that enter node i are `incoming[k·i..k·(i + 1)]`.
    incoming: Vec<usize>,
    /// With a start, the links that differ from it.
    changed: Option<Vec<usize>>,
}

impl<'a> Proposer<'a> {
    pub fn new(traffic: &'a Traffic, links: &'a Links, start: Option<&Start>) -> Self {
        let changed = start.map(|start| start.changed_links(links));
        Self { traffic, links, incoming: links.incoming(), changed }
    }

    pub fn propose(&self, dice: &mut Dice) -> Move {
        let shortcut = self.draw_shortcut(dice);
        if let Some(changed) = &self.changed {
            return self.move_on_one_switch(shortcut, changed, dice);
        }
        let rewiring = if self.traffic.is_undirected {
            self.duplex_rewiring(shortcut, dice)
        } else {
            self.directed_swap(shortcut, dice)
        };
        Move { rewiring, expendable: [None; 2] }
    }

    /// Redirects a link near the source of a flow to a node near its destination.
    fn draw_shortcut(&self, dice: &mut Dice) -> Shortcut {
        let [source, destination] = self.draw_pair(dice);
        // Swapping these two would link the source directly to the destination.
        let mut first = self.link_out_of(source as usize, dice);
        let mut second = self.link_into(destination as usize, dice);
        // A random walk away from each end, of geometric length, also tries paths of a few hops.
        while dice.below(2) == 0 {
            first = self.link_after(first, dice);
        }
        while dice.below(2) == 0 {
            second = self.link_into(self.links.tail(second), dice);
        }
        Shortcut { first, second }
    }

    fn directed_swap(&self, Shortcut { first, second }: Shortcut, dice: &mut Dice) -> Rewiring {
        let mut third = second;
        for _ in 0..self.draw_segment_len(dice) {
            third = self.link_after(third, dice);
        }
        Rewiring::Swap { first, second, third }
    }

    fn duplex_rewiring(&self, Shortcut { first, second }: Shortcut, dice: &mut Dice) -> Rewiring {
        let links = self.links;
        let first = Edge { node: links.tail(first) as Rank, partner: links.heads[first] };
        let second = Edge { node: links.heads[second], partner: links.tail(second) as Rank };
        // Each of these makes neighbours of `first.node` and `second.node`.
        if dice.below(100) >= EXCHANGE_PERCENT {
            Rewiring::DuplexSwap { first, second }
        } else if dice.below(2) == 0 {
            Rewiring::Exchange { first: first.partner, second: second.node }
        } else {
            Rewiring::Exchange { first: first.node, second: second.partner }
        }
    }

    /// With a start, links keep their switches, so a move stays on the switch of its first link.
    fn move_on_one_switch(&self, shortcut: Shortcut, changed: &[usize], dice: &mut Dice) -> Move {
        let links = self.links;
        let first = shortcut.first;
        let head = links.heads[shortcut.second];
        let switch = links.switch(first);
        let rewiring = if self.traffic.is_undirected {
            Rewiring::DuplexSwapOnSwitch { switch, first: links.tail(first) as Rank, second: head }
        } else {
            let second = links.link_into(head, switch);
            self.directed_swap(Shortcut { first, second }, dice)
        };
        Move { rewiring, expendable: [draw_from(changed, dice), draw_from(changed, dice)] }
    }

    /// The ends of a flow that has no direct link, drawn by weight, or else any two nodes.
    fn draw_pair(&self, dice: &mut Dice) -> Pair {
        for _ in 0..MAX_FLOW_DRAWS {
            let flow = self.traffic.draw(dice);
            if !self.links.successors(flow.from).contains(&flow.to) {
                return [flow.from, flow.to];
            }
        }
        let from = dice.below(self.traffic.n) as Rank;
        let to = dice.below(self.traffic.n) as Rank;
        [from, to]
    }

    /// How many nodes of a ring to move, and 0 with several switches. The maximum is a random power
    /// of two, so that short and long segments are both tried.
    fn draw_segment_len(&self, dice: &mut Dice) -> usize {
        let is_ring = self.links.k == 1;
        let max_len = if is_ring { 2 << dice.below(self.traffic.n.ilog2() as usize) } else { 0 };
        // Skipping this draw when it can only give 0 would change the network that a seed gives.
        dice.below(max_len) + usize::from(is_ring)
    }

    fn link_out_of(&self, node: usize, dice: &mut Dice) -> usize {
        node * self.links.k + dice.below(self.links.k)
    }

    fn link_into(&self, node: usize, dice: &mut Dice) -> usize {
        self.incoming[node * self.links.k + dice.below(self.links.k)]
    }

    /// A random link that continues from the head of `link`.
    fn link_after(&self, link: usize, dice: &mut Dice) -> usize {
        self.link_out_of(self.links.heads[link] as usize, dice)
    }
}

fn draw_from(links: &[usize], dice: &mut Dice) -> Option<usize> {
    links.get(dice.below(links.len())).copied()
}
