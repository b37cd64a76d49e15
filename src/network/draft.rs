//! A network whose latest edits can be taken back.

use super::links::Links;
use crate::keys::Rank;

/// One entry of the undo log.
struct Overwritten {
    link: usize,
    head: Rank,
}

/// Links with an undo log. Trying a move and taking it back costs only as much as the move.
pub(super) struct Draft {
    links: Links,
    undo_log: Vec<Overwritten>,
}

impl Draft {
    pub fn new(links: Links) -> Self {
        Self { links, undo_log: Vec::new() }
    }

    pub fn links(&self) -> &Links {
        &self.links
    }

    pub fn into_links(self) -> Links {
        self.links
    }

    pub fn set_head(&mut self, link: usize, head: Rank) {
        self.undo_log.push(Overwritten { link, head: self.links.heads[link] });
        self.links.heads[link] = head;
    }

    pub fn swap_heads(&mut self, first: usize, second: usize) {
        let first_head = self.links.heads[first];
        self.set_head(first, self.links.heads[second]);
        self.set_head(second, first_head);
    }

    /// The links that were edited since the last commit. They may repeat.
    pub fn edited_links(&self) -> impl Iterator<Item = usize> {
        self.undo_log.iter().map(|entry| entry.link)
    }

    pub fn commit(&mut self) {
        self.undo_log.clear();
    }

    /// Takes back all edits since the last commit.
    pub fn roll_back(&mut self) {
        while let Some(Overwritten { link, head }) = self.undo_log.pop() {
            self.links.heads[link] = head;
        }
    }
}
