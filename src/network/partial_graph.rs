//! A network while a greedy method adds its links.

use super::links::UNREACHED;
use super::traffic::{Flow, Pair};
use crate::keys::Rank;

/// The links so far, followed either forwards or backwards, with the buffers of a search.
pub(super) struct PartialGraph {
    pub k: usize,
    pub neighbours: Vec<Vec<Rank>>,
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
    pub fn new(n: usize, k: usize) -> Self {
        Self { k, neighbours: vec![Vec::new(); n], hops: vec![UNREACHED; n], queue: Vec::new() }
    }

    pub fn add(&mut self, node: Rank, neighbour: Rank) {
        self.neighbours[node as usize].push(neighbour);
    }

    pub fn free_ports(&self, node: Rank) -> usize {
        self.k - self.neighbours[node as usize].len()
    }

    fn has_free_port(&self, node: Rank) -> bool {
        self.free_ports(node) > 0
    }

    /// The nodes with a free port that are nearest to the two ends of `flow`, if a link between them
    /// would shorten its path. `backward` is this graph reversed, unless it is undirected.
    pub fn shortcut(
        &mut self,
        backward: Option<&mut Self>,
        flow: Flow,
        work_left: &mut u64,
    ) -> Option<Pair> {
        let max_hops = if *work_left > 0 { u16::MAX } else { 0 };
        let tail = self.nearest(flow.from, max_hops, work_left, Self::has_free_port)?;
        let backward = backward.unwrap_or(self);
        let head = backward.nearest(flow.to, max_hops, work_left, Self::has_free_port)?;
        let new_path_hops = tail.hops + 1 + head.hops;
        let path_as_short =
            self.nearest(flow.from, new_path_hops, work_left, |_, node| node == flow.to);
        path_as_short.is_none().then_some([tail.node, head.node])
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
