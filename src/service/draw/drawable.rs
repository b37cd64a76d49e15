//! A tree that is expanded one node at a time, so that its folded subtrees are never walked.

use super::figure::{Kind, Subject};
use super::label::Label;
use crate::keys::Rank;

/// A search tree or a trie.
///
/// Its keys are numbered in order from 0. These positions equal the ranks in a search tree. In a
/// trie they may not, since keys without a codeword are left out.
pub(super) trait Drawable {
    const SUBJECT: Subject;

    /// The subtree that holds all keys.
    fn whole(&self) -> Subtree;

    fn expand(&self, subtree: Subtree) -> Expansion;

    /// The rank of the key at `position`.
    fn rank(&self, position: usize) -> Rank;

    fn name(&self, rank: Rank) -> Label;
}

/// The subtree that holds the keys at the positions `start..end`.
#[derive(Clone, Copy)]
pub(super) struct Subtree {
    pub start: usize,
    pub end: usize,
    /// The depth of its root: from 1 in a search tree, and from 0 in a trie.
    pub depth: usize,
    /// The rank of its root. `None` for a gap, and in a trie, whose inner nodes are not keys.
    pub root: Option<Rank>,
}

impl Subtree {
    /// A subtree without keys stands for the gap before position `start`.
    pub fn is_gap(self) -> bool {
        self.start == self.end
    }
}

/// A subtree, split into its root and the subtrees of that root's children.
pub(super) struct Expansion {
    pub root: Kind,
    pub left: Option<Subtree>,
    pub right: Option<Subtree>,
}

impl Expansion {
    pub fn leaf(root: Kind) -> Self {
        Self { root, left: None, right: None }
    }

    pub fn child_count(&self) -> usize {
        usize::from(self.left.is_some()) + usize::from(self.right.is_some())
    }
}
