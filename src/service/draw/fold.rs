//! Chooses how much of a tree to draw. Each subtree that does not fit is folded into one marker.

use super::drawable::{Drawable, Expansion, Subtree};
use super::figure::{Figure, Kind, Node, Subject};
use crate::weights::Demand;

/// The most nodes in any drawing, markers included.
pub(super) const MAX_NODES: usize = 2048;
/// The most levels in any drawing, not counting a last level of markers and leaves.
pub(super) const MAX_LEVELS: usize = 100;

/// Unless a depth is asked for, a tree with more keys than this gets only an overview. Whole, it
/// would be too wide to read.
const MAX_KEYS_OF_WHOLE_TREE: usize = 400;
/// The same for a trie, which takes about three times the width per key.
const MAX_KEYS_OF_WHOLE_TRIE: usize = 128;

#[derive(Clone, Copy)]
struct Budget {
    nodes: usize,
    levels: usize,
}

impl Budget {
    const FULL: Self = Self { nodes: MAX_NODES, levels: MAX_LEVELS };
    /// About one screen.
    const OVERVIEW: Self = Self { nodes: 48, levels: 12 };
}

/// Reduces `source` to a figure of at most [`MAX_NODES`] nodes.
pub(super) fn figure<S: Drawable>(
    source: &S,
    weights: Option<&Demand>,
    max_depth: Option<u32>,
) -> Figure {
    let key_count = source.whole().end;
    let max_keys = match S::SUBJECT {
        Subject::Tree => MAX_KEYS_OF_WHOLE_TREE,
        Subject::Trie => MAX_KEYS_OF_WHOLE_TRIE,
    };
    let is_overview = max_depth.is_none() && key_count > max_keys;
    let budget = if is_overview { Budget::OVERVIEW } else { Budget::FULL };
    let max_depth = max_depth.map_or(usize::MAX, |depth| depth as usize);

    let mut nodes = expand_levels(source, budget, max_depth);
    if let Some(weights) = weights {
        set_probabilities(&mut nodes, weights);
    }
    let unfolded = nodes.iter().filter(|node| node.folded_keys() == 0);
    let max_probability = unfolded.filter_map(|node| node.probability).fold(0.0, f64::max);
    Figure { subject: S::SUBJECT, nodes, key_count, max_probability }
}

/// A breadth-first walk that stops at `max_depth`, or when the budget runs out.
///
/// Each subtree of the current level takes one node, whether it is expanded or folded, and the
/// budget always has room for those nodes. The level is expanded only if there is also room for
/// all of its children. Otherwise all of it is folded, so that no side of the tree is favoured.
///
/// For example, a perfect tree of 7 keys with a budget of 6 nodes is drawn as its root and two
/// markers of 3 keys each, since expanding the second level would take 1 + 2 + 4 nodes.
fn expand_levels(source: &impl Drawable, budget: Budget, max_depth: usize) -> Vec<Node> {
    let mut nodes = Vec::new();
    let mut subtrees = vec![source.whole()];
    let mut level = 0;
    while !subtrees.is_empty() {
        let expand = |&subtree: &Subtree| {
            // A gap has no keys to fold, so it is drawn at any depth.
            if subtree.depth <= max_depth || subtree.is_gap() {
                source.expand(subtree)
            } else {
                marker(source, subtree)
            }
        };
        let expansions: Vec<Expansion> = subtrees.iter().map(expand).collect();
        let next_level_start = nodes.len() + subtrees.len();
        let next_level_len: usize = expansions.iter().map(Expansion::child_count).sum();
        let next_level_fits =
            level < budget.levels && next_level_start + next_level_len <= budget.nodes;

        let mut next_level = Vec::new();
        // Returns the index that the child's node will have.
        let mut enqueue = |child: Subtree| {
            next_level.push(child);
            next_level_start + next_level.len() - 1
        };
        for (subtree, mut expansion) in subtrees.into_iter().zip(expansions) {
            // A leaf is never folded, since its marker would take as much room.
            if !next_level_fits && expansion.child_count() > 0 {
                expansion = marker(source, subtree);
            }
            nodes.push(Node {
                kind: expansion.root,
                level,
                left: expansion.left.map(&mut enqueue),
                right: expansion.right.map(&mut enqueue),
                probability: None,
                subtree_probability: None,
            });
        }
        subtrees = next_level;
        level += 1;
    }
    nodes
}

/// The leaf that stands for all of `subtree`.
fn marker(source: &impl Drawable, subtree: Subtree) -> Expansion {
    let first = source.rank(subtree.start);
    let last = source.rank(subtree.end - 1);
    Expansion::leaf(Kind::Marker {
        key_count: subtree.end - subtree.start,
        ranks: first..=last,
        first: source.name(first),
        last: source.name(last),
    })
}

fn set_probabilities(nodes: &mut [Node], weights: &Demand) {
    let mut subtree_weights = vec![0; nodes.len()];
    // In reverse, so that children are summed before their parent.
    for (index, node) in nodes.iter_mut().enumerate().rev() {
        let weight = own_weight(&node.kind, weights);
        let below: u128 = node.children().map(|(_, child)| subtree_weights[child]).sum();
        subtree_weights[index] = weight.unwrap_or(0) + below;
        node.probability = weight.map(|weight| weights.share(weight));
        node.subtree_probability = Some(weights.share(subtree_weights[index]));
    }
}

/// The weight of the searches that end at a node, or inside the subtree that it stands for.
fn own_weight(kind: &Kind, weights: &Demand) -> Option<u128> {
    match kind {
        Kind::Key { rank, .. } => Some(weights.key(*rank as usize)),
        Kind::Gap { index, .. } => Some(weights.gap(*index)),
        // Markers do not overlap, so all of them together take linear time.
        Kind::Marker { ranks, .. } => {
            let mut total = weights.gap(*ranks.start() as usize);
            for rank in ranks.clone() {
                total += weights.key(rank as usize) + weights.gap(rank as usize + 1);
            }
            Some(total)
        }
        Kind::Junction { .. } | Kind::Chain { .. } => None,
    }
}
