//! A hash index from a key to its rank.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::keys::{Growth, Key, KeyList, Rank};

/// The table holds only ranks, so that no key is stored twice. Every method therefore takes the
/// `sorted` list that the ranks refer to.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    ranks: HashTable<Rank>,
    hasher: RandomState,
}

impl Index {
    pub(super) fn new(sorted: &KeyList) -> Self {
        let ranks = HashTable::with_capacity(sorted.len());
        let mut index = Self { ranks, hasher: RandomState::default() };
        index.insert_all(sorted, 0..sorted.len() as Rank);
        index
    }

    /// The index of `sorted`, which is this index's list after `growth`. The old keys keep their
    /// hashes, so they only need their new ranks.
    pub(super) fn grown(&self, sorted: &KeyList, growth: &Growth) -> Self {
        let mut index = self.clone();
        for rank in &mut index.ranks {
            *rank = growth.shifted()[*rank as usize];
        }
        index.insert_all(sorted, growth.added().iter().copied());
        index
    }

    pub(super) fn find(&self, sorted: &KeyList, key: Key<'_>) -> Option<Rank> {
        let has_key = |&rank: &Rank| sorted.get(rank as usize) == key;
        self.ranks.find(self.hasher.hash_one(key), has_key).copied()
    }

    fn insert_all(&mut self, sorted: &KeyList, ranks: impl Iterator<Item = Rank>) {
        let hash = |rank: &Rank| self.hasher.hash_one(sorted.get(*rank as usize));
        for rank in ranks {
            self.ranks.insert_unique(hash(&rank), rank, hash);
        }
    }
}
