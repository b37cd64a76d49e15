//! A hash index from a key to its rank.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::keys::{Key, KeyChange, KeyList, Rank};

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

    /// The index of `sorted`, which is this index's list after `change`. The old keys keep their
    /// hashes, so they only need their new ranks.
    pub(super) fn changed(&self, sorted: &KeyList, change: &KeyChange) -> Self {
        let mut index = self.clone();
        index.ranks.retain(|rank| change.new_rank(*rank).map(|new| *rank = new).is_some());
        index.insert_all(sorted, change.added().iter().copied());
        // Removed keys leave tombstones, which make the table grow even if the keys do not.
        let hash = |rank: &Rank| index.hasher.hash_one(sorted.get(*rank as usize));
        index.ranks.shrink_to_fit(hash);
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
