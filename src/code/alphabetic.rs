//! The optimal alphabetic code, by the Hu-Tucker algorithm in O(n log n) time.
//!
//! 1. **Combine.** As in Huffman's algorithm, two nodes are replaced by their sum until one is
//!    left. But two nodes are *compatible* only if no uncombined leaf stands between them, and the
//!    pair to combine is a compatible one that is lighter than any other pair with either node.
//! 2. **Measure.** The resulting tree is out of key order, but its leaves have the depths of an
//!    optimal alphabetic code.
//! 3. **Rebuild** the one tree in key order that has these depths.
//!
//! For the weights 3, 1, 1, 3, the two 1s combine, then the first 3 with their sum, and then the
//! rest. The depths are 2, 3, 3, 1, and the code is 00, 010, 011, 1.

use super::trie::Trie;

/// Stands for a missing node. It sorts after all nodes.
const NONE: u32 = u32::MAX;

/// A leaf, or a combined pair. Combined nodes are also the nodes of leftist heaps.
#[derive(Clone, Copy)]
struct Node {
    weight: u128,
    /// The position in the sequence, which breaks ties. A pair takes that of its left node.
    position: u32,
    /// The node that this one was combined into.
    parent: u32,
    heap_children: [u32; 2],
    /// The length of the right spine of the heap below this node.
    spine_len: u32,
}

/// Two neighbouring uncombined leaves and the combined nodes between them. These are all compatible
/// with each other, and every compatible pair lies in one segment.
#[derive(Clone, Copy)]
struct Segment {
    left_leaf: u32,
    right_leaf: u32,
    /// The top of a min-heap of the combined nodes.
    heap: u32,
}

impl Segment {
    /// What lies beyond either end of the sequence.
    const EMPTY: Self = Self { left_leaf: NONE, right_leaf: NONE, heap: NONE };
}

/// Orders pairs by weight, and then by position from the left.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PairKey {
    weight: u128,
    left_position: u32,
    right_position: u32,
}

/// All nodes: first the leaves, and then the combined nodes in the order of their making.
struct Forest {
    nodes: Vec<Node>,
}

/// Step 3.
pub(super) fn trie(weights: &[u128]) -> Trie {
    let lengths = leaf_depths(weights);
    // The depths of the finished subtrees that still wait for their right sibling.
    let mut waiting: Vec<u32> = Vec::new();
    let mut common_bits = Vec::with_capacity(lengths.len());
    for &length in &lengths[..lengths.len() - 1] {
        // Two neighbouring subtrees of equal depth are siblings, and finish their parent.
        let mut depth = length;
        while waiting.pop_if(|sibling| *sibling == depth).is_some() {
            depth -= 1;
        }
        waiting.push(depth);
        // The next leaf is in this subtree's sibling, so the two fork one level up.
        common_bits.push(depth - 1);
    }
    Trie { lengths, common_bits }
}

/// Step 2.
fn leaf_depths(weights: &[u128]) -> Vec<u32> {
    let Forest { nodes } = combine_all(weights);
    // A parent comes after its children, and the last node is the root.
    let mut depths = vec![0; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev().skip(1) {
        depths[index] = depths[node.parent as usize] + 1;
    }
    depths.truncate(weights.len());
    depths
}

/// Step 1. A cursor moves over the segments, with those on its two sides kept in two stacks.
///
/// Invariant: the lightest pairs of the segments `behind` get lighter towards the cursor. So the
/// current segment's lightest pair is a local minimum unless the next segment's beats it.
fn combine_all(weights: &[u128]) -> Forest {
    let n = weights.len() as u32;
    let mut forest = Forest { nodes: Vec::with_capacity(2 * weights.len()) };
    for (position, &weight) in (0..).zip(weights) {
        forest.add(weight, position);
    }
    let mut behind: Vec<Segment> = Vec::new();
    let mut ahead: Vec<Segment> = (1..n)
        .rev()
        .map(|leaf| Segment { left_leaf: leaf - 1, right_leaf: leaf, heap: NONE })
        .collect();
    while let Some(mut current) = ahead.pop() {
        let Some(pair) = forest.lightest_pair(current) else { break };
        let next_pair = ahead.last().and_then(|&next| forest.lightest_pair(next));
        if next_pair.is_some_and(|next_pair| forest.pair_key(next_pair) < forest.pair_key(pair)) {
            behind.push(current);
            continue;
        }
        for node in pair {
            let is_in_heap = node >= n;
            if is_in_heap {
                current.heap = forest.remove_top(current.heap);
            }
        }
        // A leaf that combines no longer separates the segments on its two sides.
        if pair.contains(&current.left_leaf) {
            let previous = behind.pop().unwrap_or(Segment::EMPTY);
            current.left_leaf = previous.left_leaf;
            current.heap = forest.meld(current.heap, previous.heap);
        }
        if pair.contains(&current.right_leaf) {
            let next = ahead.pop().unwrap_or(Segment::EMPTY);
            current.right_leaf = next.right_leaf;
            current.heap = forest.meld(current.heap, next.heap);
        }
        let combined = forest.combine(pair);
        current.heap = forest.meld(current.heap, combined);
        // Step back, since the previous segment's pair may now be the local minimum.
        ahead.push(current);
        ahead.extend(behind.pop());
    }
    forest
}

impl Forest {
    fn add(&mut self, weight: u128, position: u32) -> u32 {
        let node = Node { weight, position, parent: NONE, heap_children: [NONE; 2], spine_len: 1 };
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    /// `None` for [`NONE`].
    fn get(&self, node: u32) -> Option<&Node> {
        self.nodes.get(node as usize)
    }

    fn combine(&mut self, pair: [u32; 2]) -> u32 {
        let PairKey { weight, left_position, .. } = self.pair_key(pair);
        let combined = self.add(weight, left_position);
        for node in pair {
            self.nodes[node as usize].parent = combined;
        }
        combined
    }

    /// Orders nodes by weight, and then by position.
    fn node_key(&self, node: u32) -> (u128, u32) {
        self.get(node).map_or((u128::MAX, NONE), |node| (node.weight, node.position))
    }

    fn pair_key(&self, [a, b]: [u32; 2]) -> PairKey {
        let a = &self.nodes[a as usize];
        let b = &self.nodes[b as usize];
        PairKey {
            weight: a.weight + b.weight,
            left_position: a.position.min(b.position),
            right_position: a.position.max(b.position),
        }
    }

    /// The two lightest nodes of a segment, or `None` if it has only one.
    fn lightest_pair(&self, segment: Segment) -> Option<[u32; 2]> {
        // A heap's two lightest nodes are among its top and the top's children.
        let [left, right] = self.get(segment.heap).map_or([NONE; 2], |top| top.heap_children);
        let mut nodes = [segment.left_leaf, segment.right_leaf, segment.heap, left, right];
        nodes.sort_unstable_by_key(|&node| self.node_key(node));
        (nodes[1] != NONE).then_some([nodes[0], nodes[1]])
    }

    /// Returns the new top of the heap.
    fn remove_top(&mut self, heap: u32) -> u32 {
        let [left, right] = self.nodes[heap as usize].heap_children;
        self.meld(left, right)
    }

    /// Merges two leftist heaps, and returns the top. It recurses only along right spines, which
    /// are O(log n) long because the shorter spine is always kept on the right.
    fn meld(&mut self, mut top: u32, mut other: u32) -> u32 {
        if self.node_key(other) < self.node_key(top) {
            std::mem::swap(&mut top, &mut other);
        }
        if other == NONE {
            return top;
        }
        let [mut left, old_right] = self.nodes[top as usize].heap_children;
        let mut right = self.meld(old_right, other);
        let spine_len = |node: u32| self.get(node).map_or(0, |node| node.spine_len);
        if spine_len(left) < spine_len(right) {
            std::mem::swap(&mut left, &mut right);
        }
        self.nodes[top as usize].spine_len = spine_len(right) + 1;
        self.nodes[top as usize].heap_children = [left, right];
        top
    }
}
