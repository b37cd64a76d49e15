//! The moves of the search, and how they are proposed.

use super::links::Links;
use super::traffic::{Pair, Traffic};
use crate::dice::Dice;
use crate::keys::Rank;

/// How often to draw a flow in the hope of one that has no direct link yet.
const MAX_FLOW_DRAWS: usize = 8;

/// Links exchange their heads, so every node keeps k links out and k links in.
///
/// `first` takes the head of `second`, `second` that of `third`, and `third` that of `first`. With
/// several switches `third` is `second`, and this is a plain edge swap: a→b and c→d become a→d and
/// c→b. That would cut a ring in two, so with one switch a third link takes part, and the effect
/// is to move a segment of the ring elsewhere (the or-opt move of travelling-salesman heuristics).
#[derive(Clone, Copy)]
pub(super) struct Swap {
    first: usize,
    second: usize,
    third: usize,
}

impl Swap {
    pub fn apply(self, links: &mut Links) {
        links.heads.swap(self.first, self.second);
        links.heads.swap(self.second, self.third);
    }

    pub fn undo(self, links: &mut Links) {
        links.heads.swap(self.second, self.third);
        links.heads.swap(self.first, self.second);
    }

    /// Two links with the same tail or the same head gain nothing by exchanging heads.
    pub fn is_pointless(self, links: &Links) -> bool {
        links.tail(self.first) == links.tail(self.second)
            || links.heads[self.first] == links.heads[self.second]
    }
}

/// Proposes random swaps, each of which gives some flow a short path.
pub(super) struct Proposer<'a> {
    traffic: &'a Traffic,
    links: &'a Links,
    /// The links that enter node i are `incoming[k·i..k·(i + 1)]`.
    incoming: Vec<usize>,
}

impl<'a> Proposer<'a> {
    pub fn new(traffic: &'a Traffic, links: &'a Links) -> Self {
        let mut incoming = vec![0; links.heads.len()];
        let mut filled = vec![0; traffic.n];
        for (link, &head) in links.heads.iter().enumerate() {
            let head = head as usize;
            incoming[head * links.k + filled[head]] = link;
            filled[head] += 1;
        }
        Self { traffic, links, incoming }
    }

    /// Redirects a link near the source of a flow to a node near its destination.
    pub fn propose(&self, dice: &mut Dice) -> Swap {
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
        let mut third = second;
        for _ in 0..self.draw_segment_len(dice) {
            third = self.link_after(third, dice);
        }
        Swap { first, second, third }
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
