//! What the drawing of a tree or a trie shows, whatever its format.

use std::ops::RangeInclusive;

use super::label::Label;
use super::number;
use super::palette::{self, Paint};
use crate::keys::Rank;

/// A binary tree small enough to draw.
pub(super) struct Figure {
    pub subject: Subject,
    /// In breadth-first order, so the root is first and a parent comes before its children.
    pub nodes: Vec<Node>,
    /// The number of keys, drawn or folded.
    pub key_count: usize,
    /// The largest probability of a drawn key or gap. It gets the darkest shade and the longest bar.
    pub max_probability: f64,
}

/// What a figure is a picture of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Tree,
    /// Its left edges are labelled 0, and its right edges 1.
    Trie,
}

pub(super) struct Node {
    pub kind: Kind,
    /// The row of the picture, from 0.
    pub level: usize,
    /// The index of the left child in [`Figure::nodes`].
    pub left: Option<usize>,
    /// The index of the right child.
    pub right: Option<usize>,
    /// The probability of a key, of a gap, or of all that a marker hides. `None` for other kinds of
    /// node, and in a figure without weights.
    pub probability: Option<f64>,
    /// The probability that a search reaches this node. `None` in a figure without weights.
    pub subtree_probability: Option<f64>,
}

pub(super) enum Kind {
    /// A node of a search tree, or a leaf of a trie. Only the latter has a codeword.
    Key { rank: Rank, depth: usize, name: Label, codeword: Option<Label> },
    /// The leaf where a search ends if its target lies between two neighbouring keys. Gap `index`
    /// comes just before the key of that rank.
    Gap { index: usize, depth: usize, previous_key: Option<Label>, next_key: Option<Label> },
    /// An inner node of a trie. `prefix` has the bits that lead to it, unless they are too many.
    Junction { prefix: Option<String> },
    /// Stands for a chain of a trie's inner nodes that have one child each.
    Chain { bits: usize },
    /// Stands for a folded subtree. `first` and `last` name its smallest and largest key.
    Marker { key_count: usize, ranks: RangeInclusive<Rank>, first: Label, last: Label },
}

/// Which child of its parent a node is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    /// The label of a trie's edge on this side.
    pub fn bit(self) -> char {
        match self {
            Self::Left => '0',
            Self::Right => '1',
        }
    }
}

impl Figure {
    /// A one-line description, which screen readers announce.
    pub fn title(&self) -> String {
        let subject = match self.subject {
            Subject::Tree => "Binary search tree",
            Subject::Trie => "Code trie",
        };
        let title = format!("{subject} of {}", number::count(self.key_count, "key"));
        match self.nodes.iter().map(Node::folded_keys).sum() {
            0 => title,
            folded => format!("{title}, {} folded", number::grouped(folded)),
        }
    }

    pub fn paint(&self, node: &Node) -> Paint {
        if !matches!(node.kind, Kind::Key { .. }) {
            return palette::NOT_A_KEY;
        }
        match node.probability {
            Some(probability) => palette::shade(probability, self.max_probability),
            None => palette::UNWEIGHTED_KEY,
        }
    }
}

impl Node {
    /// The side and the index of each child, the left one first.
    pub fn children(&self) -> impl Iterator<Item = (Side, usize)> {
        let left = self.left.map(|child| (Side::Left, child));
        let right = self.right.map(|child| (Side::Right, child));
        left.into_iter().chain(right)
    }

    /// The number of keys folded into this node.
    pub fn folded_keys(&self) -> usize {
        if let Kind::Marker { key_count, .. } = self.kind { key_count } else { 0 }
    }

    /// The width of the edge into this node: from 1 to 6 pixels, by how many searches take it. The
    /// power below 1 keeps light edges distinguishable from each other.
    pub fn edge_width(&self) -> f64 {
        self.subtree_probability.map_or(1.5, |probability| 1.0 + 5.0 * probability.powf(0.75))
    }

    /// The lines of text in the node's box, the name first. A junction has none.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        match &self.kind {
            Kind::Key { name, codeword, .. } => {
                lines.push(name.short.clone());
                lines.extend(codeword.as_ref().map(|codeword| codeword.short.clone()));
            }
            Kind::Gap { .. } => lines.push("miss".into()),
            Kind::Junction { .. } => {}
            Kind::Chain { bits } => lines.push(number::count(*bits, "bit")),
            Kind::Marker { key_count, .. } => lines.push(number::count(*key_count, "key")),
        }
        lines.extend(self.probability.map(number::percent));
        lines
    }
}
