//! A search tree as a [`Drawable`].

use super::drawable::{Drawable, Expansion, Subtree};
use super::figure::{Kind, Subject};
use super::label::Label;
use crate::keys::Rank;
use crate::service::keys::KeySet;
use crate::tree::{Links, Tree};

pub(super) struct SearchTree<'a> {
    links: Links,
    keys: &'a KeySet,
    /// Whether a missing child is drawn as a gap, or not at all.
    shows_gaps: bool,
}

impl<'a> SearchTree<'a> {
    pub fn new(tree: &Tree, keys: &'a KeySet, shows_gaps: bool) -> Self {
        Self { links: tree.links(), keys, shows_gaps }
    }

    fn gap(&self, index: usize, depth: usize) -> Kind {
        let previous_key = (index > 0).then(|| self.name(self.rank(index - 1)));
        let next_key = (index < self.keys.len()).then(|| self.name(self.rank(index)));
        Kind::Gap { index, depth, previous_key, next_key }
    }
}

impl Drawable for SearchTree<'_> {
    const SUBJECT: Subject = Subject::Tree;

    fn whole(&self) -> Subtree {
        Subtree { start: 0, end: self.keys.len(), depth: 1, root: Some(self.links.root()) }
    }

    fn expand(&self, subtree: Subtree) -> Expansion {
        let Subtree { start, end, depth, root } = subtree;
        let Some(rank) = root else { return Expansion::leaf(self.gap(start, depth)) };
        let child = |start, end, root: Option<Rank>| {
            let is_drawn = root.is_some() || self.shows_gaps;
            is_drawn.then_some(Subtree { start, end, depth: depth + 1, root })
        };
        Expansion {
            root: Kind::Key { rank, depth, name: self.name(rank), codeword: None },
            left: child(start, rank as usize, self.links.left(rank)),
            right: child(rank as usize + 1, end, self.links.right(rank)),
        }
    }

    fn rank(&self, position: usize) -> Rank {
        position as Rank
    }

    fn name(&self, rank: Rank) -> Label {
        Label::of_key(self.keys, rank)
    }
}
