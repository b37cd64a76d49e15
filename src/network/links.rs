//! A network as a k-regular directed multigraph.

use crate::keys::Rank;

/// The distance to a node that no path leads to.
pub(super) const UNREACHED: u16 = u16::MAX;

/// Each node has k links out and k links in. Loops and parallel links are allowed.
///
/// A link leaves its *tail* and enters its *head*. Links are numbered by their tails: node i is the
/// tail of the links `k·i..k·(i + 1)`.
///
/// The links are *on switches* if each node's j-th link belongs to switch j. That always holds for
/// a duplex network and for a search from a start. Otherwise it holds only once `matchings` has
/// sorted the links.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Links {
    pub(super) k: usize,
    /// The head of each link.
    pub(super) heads: Vec<Rank>,
}

/// The result of a breadth-first search.
pub(super) struct Distances {
    /// The hops to each node.
    pub hops: Vec<u16>,
    /// The nodes that were reached.
    pub nearest_first: Vec<Rank>,
}

impl Links {
    /// The network that has only loops.
    pub(super) fn loops(n: usize, k: usize) -> Self {
        Self { k, heads: (0..n * k).map(|link| (link / k) as Rank).collect() }
    }

    pub fn of_matchings(matchings: &[Vec<Rank>]) -> Self {
        let n = matchings[0].len();
        let mut heads = Vec::with_capacity(n * matchings.len());
        for node in 0..n {
            heads.extend(matchings.iter().map(|matching| matching[node]));
        }
        Self { k: matchings.len(), heads }
    }

    /// For each switch, the node that each node links to. The links must be on switches.
    pub(super) fn matchings(&self) -> Vec<Vec<Rank>> {
        let of_switch = |switch| self.heads.iter().copied().skip(switch).step_by(self.k).collect();
        (0..self.k).map(of_switch).collect()
    }

    /// The number of nodes.
    pub(super) fn n(&self) -> usize {
        self.heads.len() / self.k
    }

    /// The node that `link` leaves.
    pub(super) fn tail(&self, link: usize) -> usize {
        link / self.k
    }

    pub(super) fn switch(&self, link: usize) -> usize {
        link % self.k
    }

    /// The link that leaves `tail` on `switch`.
    pub(super) fn link(&self, tail: Rank, switch: usize) -> usize {
        tail as usize * self.k + switch
    }

    /// The link that enters `head` on `switch`. The links must be on switches.
    pub(super) fn link_into(&self, head: Rank, switch: usize) -> usize {
        let mut on_switch = (switch..self.heads.len()).step_by(self.k);
        on_switch.find(|&link| self.heads[link] == head).expect("a switch is a permutation")
    }

    /// All links by their heads: those that enter node i are at `k·i..k·(i + 1)`.
    pub(super) fn incoming(&self) -> Vec<usize> {
        let mut incoming = vec![0; self.heads.len()];
        let mut filled = vec![0; self.n()];
        for (link, &head) in self.heads.iter().enumerate() {
            let head = head as usize;
            incoming[head * self.k + filled[head]] = link;
            filled[head] += 1;
        }
        incoming
    }

    /// The same graph with every link turned around.
    pub(super) fn reversed(&self) -> Self {
        let heads = self.incoming().into_iter().map(|link| self.tail(link) as Rank).collect();
        Self { k: self.k, heads }
    }

    /// The heads of the links that leave `node`.
    pub(super) fn successors(&self, node: Rank) -> &[Rank] {
        &self.heads[node as usize * self.k..][..self.k]
    }

    /// The hops from `source` to each node.
    pub fn hops_from(&self, source: Rank) -> Vec<u16> {
        self.search_from(source).hops
    }

    /// Breadth-first search.
    pub(super) fn search_from(&self, source: Rank) -> Distances {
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
        Distances { hops, nearest_first: queue }
    }

    /// Whether every node reaches every other. One search is enough: as many links enter any set of
    /// nodes as leave it, so whatever node 0 reaches also reaches node 0.
    pub(super) fn is_connected(&self) -> bool {
        !self.hops_from(0).contains(&UNREACHED)
    }
}
