//! The optimal alphabetic code, by Hu and Tucker's algorithm in O(n log n).
//!
//! Two nodes may combine if no uncombined leaf stands between them. Combining locally lightest
//! pairs gives a tree that is out of order, but whose leaf depths are those of an optimal code.

use super::Trie;

const NONE: u32 = u32::MAX;

/// A leaf, or a combined pair. Combined nodes also form leftist heaps.
#[derive(Clone, Copy)]
struct Node {
    weight: u128,
    /// The place in the sequence, which breaks ties.
    place: u32,
    parent: u32,
    heap_children: [u32; 2],
    /// The length of the heap's right spine.
    spine: u32,
}

/// The combined nodes between two neighbouring uncombined leaves, and those leaves.
#[derive(Clone, Copy)]
struct Segment {
    leaves: [u32; 2],
    heap: u32,
}

struct Forest(Vec<Node>);

pub(super) fn trie(weights: &[u128]) -> Trie {
    let lengths = leaf_depths(weights);
    // The open subtrees' depths. Two of equal depth are siblings.
    let mut open: Vec<u32> = Vec::new();
    let mut shared = Vec::with_capacity(lengths.len());
    for &length in &lengths[..lengths.len() - 1] {
        let mut depth = length;
        while open.pop_if(|sibling| *sibling == depth).is_some() {
            depth -= 1;
        }
        open.push(depth);
        shared.push(depth - 1);
    }
    Trie { lengths, shared }
}

fn leaf_depths(weights: &[u128]) -> Vec<u32> {
    let n = weights.len() as u32;
    let mut forest = Forest(Vec::with_capacity(2 * weights.len()));
    for (place, &weight) in (0..).zip(weights) {
        forest.add(weight, place);
    }
    // The lightest pairs of the segments `behind` get lighter towards the current one, so the
    // current pair is locally lightest unless a neighbour's beats it.
    let mut behind: Vec<Segment> = Vec::new();
    let mut ahead: Vec<Segment> =
        (1..n).rev().map(|leaf| Segment { leaves: [leaf - 1, leaf], heap: NONE }).collect();
    while let Some(mut current) = ahead.pop() {
        let Some(pair) = forest.lightest_pair(current) else { break };
        let beats = |other: Option<&Segment>| {
            let rival = other.and_then(|&other| forest.lightest_pair(other));
            rival.is_some_and(|rival| forest.order(rival) < forest.order(pair))
        };
        if beats(ahead.last()) {
            behind.push(current);
            continue;
        }
        for node in pair {
            if node >= n {
                let [left, right] = forest.0[current.heap as usize].heap_children;
                current.heap = forest.meld(left, right);
            }
        }
        // A leaf that combines no longer keeps the segments on its two sides apart.
        for (side, neighbours) in [&mut behind, &mut ahead].into_iter().enumerate() {
            if pair.contains(&current.leaves[side]) {
                let joined = neighbours.pop().unwrap_or(Segment { leaves: [NONE; 2], heap: NONE });
                current.leaves[side] = joined.leaves[side];
                current.heap = forest.meld(current.heap, joined.heap);
            }
        }
        let combined = forest.combine(pair);
        current.heap = forest.meld(current.heap, combined);
        ahead.push(current);
        ahead.extend(behind.pop());
    }
    let mut depths = vec![0; forest.0.len()];
    for (at, node) in forest.0.iter().enumerate().rev().skip(1) {
        depths[at] = depths[node.parent as usize] + 1;
    }
    depths.truncate(weights.len());
    depths
}

impl Forest {
    fn add(&mut self, weight: u128, place: u32) -> u32 {
        self.0.push(Node { weight, place, parent: NONE, heap_children: [NONE; 2], spine: 1 });
        self.0.len() as u32 - 1
    }

    fn combine(&mut self, pair: [u32; 2]) -> u32 {
        let (weight, place, _) = self.order(pair);
        let combined = self.add(weight, place);
        for node in pair {
            self.0[node as usize].parent = combined;
        }
        combined
    }

    fn key(&self, node: u32) -> (u128, u32) {
        self.0.get(node as usize).map_or((u128::MAX, NONE), |node| (node.weight, node.place))
    }

    /// Pairs compare by weight, then by place from the left.
    fn order(&self, pair: [u32; 2]) -> (u128, u32, u32) {
        let [(a, a_place), (b, b_place)] = pair.map(|node| self.key(node));
        (a + b, a_place.min(b_place), a_place.max(b_place))
    }

    fn lightest_pair(&self, segment: Segment) -> Option<[u32; 2]> {
        let below = self.0.get(segment.heap as usize).map_or([NONE; 2], |top| top.heap_children);
        let mut nodes = [segment.leaves[0], segment.leaves[1], segment.heap, below[0], below[1]];
        nodes.sort_unstable_by_key(|&node| self.key(node));
        (nodes[1] != NONE).then_some([nodes[0], nodes[1]])
    }

    /// Recurses along right spines only, which are O(log n) long.
    fn meld(&mut self, a: u32, b: u32) -> u32 {
        let (top, other) = if self.key(a) <= self.key(b) { (a, b) } else { (b, a) };
        if other == NONE {
            return top;
        }
        let [left, right] = self.0[top as usize].heap_children;
        let right = self.meld(right, other);
        let spine = |node: u32| self.0.get(node as usize).map_or(0, |node| node.spine);
        let children = if spine(left) >= spine(right) { [left, right] } else { [right, left] };
        self.0[top as usize].spine = spine(children[1]) + 1;
        self.0[top as usize].heap_children = children;
        top
    }
}
