//! A network as a k-regular directed multigraph.

use crate::keys::Rank;

/// The distance to a node that no path leads to.
pub(super) const UNREACHED: u16 = u16::MAX;

/// Each node has k links out and k links in. Loops and parallel links are allowed.
///
/// A link leaves its *tail* and enters its *head*. Links are numbered by their tails: node i is the
/// tail of the links `k·i..k·(i + 1)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Links {
    pub(super) k: usize,
    /// The head of each link.
    pub(super) heads: Vec<Rank>,
}

impl Links {
    /// The generalised de Bruijn graph, in which node i links to (k·i + j) mod n for each j below
    /// k. With one switch that would give only loops, so it is a ring instead.
    pub(super) fn de_bruijn(n: usize, k: usize) -> Self {
        let offset = usize::from(k == 1);
        let heads = (0..n * k).map(|link| ((link + offset) % n) as Rank).collect();
        Self { k, heads }
    }

    #[cfg(feature = "server")]
    pub fn of_matchings(matchings: &[Vec<Rank>]) -> Self {
        let n = matchings[0].len();
        let mut heads = Vec::with_capacity(n * matchings.len());
        for node in 0..n {
            heads.extend(matchings.iter().map(|matching| matching[node]));
        }
        Self { k: matchings.len(), heads }
    }

    /// The number of nodes.
    pub(super) fn n(&self) -> usize {
        self.heads.len() / self.k
    }

    /// The node that `link` leaves.
    pub(super) fn tail(&self, link: usize) -> usize {
        link / self.k
    }

    /// The heads of the links that leave `node`.
    pub(super) fn successors(&self, node: Rank) -> &[Rank] {
        &self.heads[node as usize * self.k..][..self.k]
    }

    /// The hops from `source` to each node, by breadth-first search.
    pub fn hops_from(&self, source: Rank) -> Vec<u16> {
        let n = self.n();
        let mut hops = vec![UNREACHED; n];
        hops[source as usize] = 0;
        // Nodes stay in the queue, so its length is the number reached so far.
        let mut queue = vec![source];
        let mut front = 0;
        while front < queue.len() && queue.len() < n {
            let node = queue[front];
            front += 1;
            for &head in self.successors(node) {
                if hops[head as usize] == UNREACHED {
                    hops[head as usize] = hops[node as usize] + 1;
                    queue.push(head);
                }
            }
        }
        hops
    }

    /// Whether every node reaches every other. One search is enough: as many links enter any set of
    /// nodes as leave it, so whatever node 0 reaches also reaches node 0.
    pub(super) fn is_connected(&self) -> bool {
        !self.hops_from(0).contains(&UNREACHED)
    }
}
