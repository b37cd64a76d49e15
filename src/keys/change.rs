//! How ranks move when keys are added and removed.

use std::ops::Range;

use super::rank::Rank;

/// Marks a removed key in the table of new ranks.
const REMOVED: Rank = Rank::MAX;

/// A map from the ranks before a change of keys to the ranks after it.
///
/// If `a c d` loses `c` and gains `b` and `e`, it becomes `a b d e`:
///
/// ```text
/// before   0:a        1:c   2:d           removed: [1], a rank before
///           │                │
/// after    0:a  1:b         2:d   3:e     added: [1, 3], ranks after
/// ```
#[derive(Clone, Debug)]
pub(crate) struct KeyChange {
    added: Vec<Rank>,
    removed: Vec<Rank>,
    old_n: usize,
    /// For each old rank, the new one or `REMOVED`.
    new_ranks: Vec<Rank>,
}

/// Consecutive keys after a change.
pub(crate) enum Run {
    /// The keys that had these ranks before.
    Kept(Range<usize>),
    /// One new key: the one with this index in [`KeyChange::added`].
    Added(usize),
}

impl KeyChange {
    /// `removed` are ranks among the `old_n` keys before, and `added` ranks among the keys after.
    /// Both are in ascending order, without repeats.
    pub fn new(old_n: usize, added: Vec<Rank>, removed: Vec<Rank>) -> Self {
        let mut change = Self { added, removed, old_n, new_ranks: Vec::new() };
        let mut new_ranks = Vec::with_capacity(old_n);
        let mut next_rank: Rank = 0;
        for run in change.runs() {
            match run {
                Run::Kept(old) => {
                    new_ranks.resize(old.start, REMOVED);
                    new_ranks.extend(next_rank..next_rank + old.len() as Rank);
                    next_rank += old.len() as Rank;
                }
                Run::Added(_) => next_rank += 1,
            }
        }
        new_ranks.resize(old_n, REMOVED);
        change.new_ranks = new_ranks;
        change
    }

    /// The number of keys afterwards.
    pub fn n(&self) -> usize {
        self.old_n + self.added.len() - self.removed.len()
    }

    pub fn added(&self) -> &[Rank] {
        &self.added
    }

    pub fn removed(&self) -> &[Rank] {
        &self.removed
    }

    /// `None` if the key is removed.
    #[inline]
    pub fn new_rank(&self, old_rank: Rank) -> Option<Rank> {
        Some(self.new_ranks[old_rank as usize]).filter(|&rank| rank != REMOVED)
    }

    /// The keys afterwards, in order. Old keys come in runs, so that they can be copied in bulk.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        let mut old_rank = 0;
        let mut new_rank = 0;
        let mut removed = self.removed.iter().map(|&rank| rank as usize).peekable();
        let mut added = self.added.iter().map(|&rank| rank as usize).enumerate().peekable();
        std::iter::from_fn(move || {
            if let Some((index, _)) = added.next_if(|&(_, rank)| rank == new_rank) {
                new_rank += 1;
                return Some(Run::Added(index));
            }
            while removed.next_if_eq(&old_rank).is_some() {
                old_rank += 1;
            }
            let until_removal = removed.peek().unwrap_or(&self.old_n) - old_rank;
            let until_addition = added.peek().map_or(usize::MAX, |&(_, rank)| rank - new_rank);
            let run = old_rank..old_rank + until_removal.min(until_addition);
            old_rank += run.len();
            new_rank += run.len();
            (!run.is_empty()).then_some(Run::Kept(run))
        })
    }

    /// Renumbers a sequence of old ranks, and leaves out those of removed keys.
    pub fn carry_ranks<C: FromIterator<Rank>>(&self, ranks: impl IntoIterator<Item = Rank>) -> C {
        ranks.into_iter().filter_map(|rank| self.new_rank(rank)).collect()
    }

    /// Takes a value for each old key, and gives one for each key afterwards.
    pub fn carry_values<T: Copy>(&self, values: &[T], for_new_keys: T) -> Vec<T> {
        self.carry_values_with(values, |_| for_new_keys)
    }

    /// The same, where `for_new_key` gets the index of a key in [`Self::added`].
    pub fn carry_values_with<T: Copy>(
        &self,
        values: &[T],
        for_new_key: impl Fn(usize) -> T,
    ) -> Vec<T> {
        let mut carried = Vec::with_capacity(self.n());
        for run in self.runs() {
            match run {
                Run::Kept(old) => carried.extend_from_slice(&values[old]),
                Run::Added(index) => carried.push(for_new_key(index)),
            }
        }
        carried
    }
}
