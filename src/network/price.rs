//! What traffic costs on a network. This is the hot loop of the search.
//!
//! It is a bit-parallel breadth-first search from all nodes at once, for a block of 256
//! destinations at a time. Each node has a bit set of the destinations that it reaches within h
//! hops. Within h + 1 hops it reaches those, and whatever its successors reach within h: one vector
//! OR for each link.
//!
//! A flow that takes d hops is still under way after 0, 1, …, d - 1 hops, so the cost is the sum
//! over h of the weight still under way. The traffic is stored as masks over the same bits, which
//! makes that weight a sum of population counts.

use super::links::Links;
use super::traffic::{Flow, Traffic};

/// The 64-bit words of a bit set. Four fill one AVX2 register.
const WORDS: usize = 4;
const BLOCK_LEN: usize = 64 * WORDS;

/// A bit for each destination of one block.
type BitSet = [u64; WORDS];

/// One source sends `weight` to each destination in `mask`.
#[derive(Clone, Copy)]
struct WeightedMask {
    /// Which word `mask` applies to, with the bit sets of all nodes laid end to end.
    word: u32,
    mask: u64,
    weight: u64,
}

/// The traffic to one block of destinations.
#[derive(Clone, Default)]
struct Block {
    masks: Vec<WeightedMask>,
    total_weight: u64,
}

impl Block {
    /// Adds `flows` that have one source, and whose destinations lie in one word.
    fn add(&mut self, flows: &[Flow]) {
        let Flow { from, to, .. } = flows[0];
        let word = (from as usize * WORDS + to as usize % BLOCK_LEN / 64) as u32;

        // Bit plane b has the destinations whose weight has bit b set.
        let mut planes = [0; 64];
        for flow in flows {
            self.total_weight += flow.weight;
            for (bit, plane) in planes[..=flow.weight.ilog2() as usize].iter_mut().enumerate() {
                *plane |= (flow.weight >> bit & 1) << (flow.to % 64);
            }
        }
        // Use whichever takes fewer masks. The weights 5, 5 and 4 take three as flows, but two as
        // bit planes: 4 to all three destinations, and 1 to the first two.
        let used_planes = (0..).zip(planes).filter(|&(_, mask)| mask != 0);
        if used_planes.clone().count() < flows.len() {
            for (bit, mask) in used_planes {
                self.masks.push(WeightedMask { word, mask, weight: 1 << bit });
            }
        } else {
            for &Flow { to, weight, .. } in flows {
                self.masks.push(WeightedMask { word, mask: 1 << (to % 64), weight });
            }
        }
    }
}

/// Traffic, prepared for pricing many networks.
pub(super) struct Pricer<'a> {
    pub traffic: &'a Traffic,
    blocks: Vec<Block>,
}

/// One thread's reusable buffers, and the work that it has done.
#[derive(Default)]
pub(super) struct Scratch {
    /// What each node reaches within h hops, and within h + 1.
    reached: Vec<BitSet>,
    reached_next: Vec<BitSet>,
    /// If the network is a ring or a path, how far along it each node is.
    ring_positions: Vec<u32>,
    /// A count of basic operations, each about a nanosecond. Unlike a clock, it is reproducible.
    pub work: u64,
}

impl<'a> Pricer<'a> {
    pub fn new(traffic: &'a Traffic) -> Self {
        let mut blocks = vec![Block::default(); traffic.n.div_ceil(BLOCK_LEN)];
        let in_same_word = |a: &Flow, b: &Flow| a.from == b.from && a.to / 64 == b.to / 64;
        for flows in traffic.flows.chunk_by(in_same_word) {
            blocks[flows[0].to as usize / BLOCK_LEN].add(flows);
        }
        Self { traffic, blocks }
    }

    /// The cost of a connected network.
    pub fn cost(&self, links: &Links) -> u64 {
        self.cost_within(links, u64::MAX, &mut Scratch::default()).unwrap_or(u64::MAX)
    }

    /// The cost, or `None` if it exceeds `max_cost` or some traffic never arrives.
    pub fn cost_within(&self, links: &Links, max_cost: u64, scratch: &mut Scratch) -> Option<u64> {
        let cost = if links.k == 1 {
            self.ring_cost(links, scratch)?
        } else if links.k == 2 && self.traffic.is_undirected {
            self.chain_cost(links, scratch)?
        } else {
            breadth_first_cost(self, links, max_cost, scratch)?
        };
        (cost <= max_cost).then_some(cost)
    }

    /// With one switch, a connected network is a ring. The breadth-first search would take n rounds
    /// on it, but a distance is just a difference of positions.
    fn ring_cost(&self, links: &Links, scratch: &mut Scratch) -> Option<u64> {
        let n = self.traffic.n as u32;
        scratch.work += u64::from(4 * n) + 2 * self.traffic.flows.len() as u64;
        let positions = &mut scratch.ring_positions;
        positions.resize(n as usize, 0);
        let mut node = 0;
        for position in 1..n {
            node = links.heads[node] as usize;
            if node == 0 {
                // The ring closed before it had visited every node.
                return None;
            }
            positions[node] = position;
        }
        let mut cost = 0;
        for flow in &self.traffic.flows {
            let from = positions[flow.from as usize];
            let to = positions[flow.to as usize];
            let hops = if to < from { to + n - from } else { to - from };
            cost += flow.weight * u64::from(hops);
        }
        Some(cost)
    }

    /// Likewise, two duplex switches take turns along a ring, or along a path with a loop at each end.
    fn chain_cost(&self, links: &Links, scratch: &mut Scratch) -> Option<u64> {
        let n = self.traffic.n as u32;
        scratch.work += u64::from(6 * n) + 2 * self.traffic.flows.len() as u64;
        let end_loop = (0..links.heads.len()).find(|&link| links.heads[link] as usize == link / 2);
        let first_node = (end_loop.unwrap_or(0) / 2) as u32;
        let mut switch = end_loop.unwrap_or(0) % 2;

        let positions = &mut scratch.ring_positions;
        positions.resize(n as usize, 0);
        positions[first_node as usize] = 0;
        let mut node = first_node;
        for position in 1..n {
            switch = 1 - switch;
            let next = links.heads[links.link(node, switch)];
            if next == node || next == first_node {
                // The chain ended before it had visited every node.
                return None;
            }
            positions[next as usize] = position;
            node = next;
        }
        // On a path, the way around is never the shorter one.
        let circumference = if end_loop.is_some() { 2 * n } else { n };
        let mut cost = 0;
        for flow in &self.traffic.flows {
            let apart = positions[flow.from as usize].abs_diff(positions[flow.to as usize]);
            cost += flow.weight * u64::from(apart.min(circumference - apart));
        }
        Some(cost)
    }
}

/// The search that the top of this file describes. It gives up once the cost exceeds `max_cost`.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn breadth_first_cost(
    pricer: &Pricer,
    links: &Links,
    max_cost: u64,
    scratch: &mut Scratch,
) -> Option<u64> {
    let n = pricer.traffic.n;
    let Scratch { reached, reached_next, work, .. } = scratch;
    reached_next.resize(n, [0; WORDS]);
    // All traffic takes a first hop.
    let mut cost = pricer.traffic.total;
    for (block_index, block) in pricer.blocks.iter().enumerate() {
        // In 0 hops, each destination is reached only by itself.
        reached.clear();
        reached.resize(n, [0; WORDS]);
        for (bit, own) in reached[block_index * BLOCK_LEN..].iter_mut().take(BLOCK_LEN).enumerate()
        {
            own[bit / 64] = 1 << (bit % 64);
        }
        let mut under_way = block.total_weight;
        while under_way > 0 {
            *work += (n * (links.k + 1) + block.masks.len()) as u64;
            // A constant k lets the compiler unroll the inner loop.
            match links.k {
                2 => add_hop(&links.heads, 2, reached, reached_next),
                3 => add_hop(&links.heads, 3, reached, reached_next),
                4 => add_hop(&links.heads, 4, reached, reached_next),
                k => add_hop(&links.heads, k, reached, reached_next),
            }
            let words = reached_next.as_flattened();
            let mut still_under_way = 0;
            for &WeightedMask { word, mask, weight } in &block.masks {
                let unreached = mask & !words[word as usize];
                still_under_way += weight * u64::from(unreached.count_ones());
            }
            cost += still_under_way;
            // At a fixed point, the rest never arrives. The weights are the cheaper test for one.
            if cost > max_cost || (still_under_way == under_way && reached == reached_next) {
                return None;
            }
            under_way = still_under_way;
            std::mem::swap(reached, reached_next);
        }
    }
    Some(cost)
}

/// From what each node reaches within h hops to what it reaches within h + 1.
#[inline(always)]
fn add_hop(heads: &[u32], k: usize, reached: &[BitSet], reached_next: &mut [BitSet]) {
    for (node, (next, &own)) in reached_next.iter_mut().zip(reached).enumerate() {
        let mut union = own;
        for &head in &heads[node * k..][..k] {
            for (word, more) in union.iter_mut().zip(reached[head as usize]) {
                *word |= more;
            }
        }
        *next = union;
    }
}
