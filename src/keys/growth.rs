//! How the ranks change when keys are added.

use super::rank::Rank;

/// The effect of adding keys on the ranks.
///
/// With `b` and `e` added to `a c d`, the added ranks are 1 and 4, and the old ranks 0, 1 and 2
/// become 0, 2 and 3.
#[derive(Clone, Debug)]
pub(crate) struct Growth {
    /// The ranks of the added keys, in ascending order.
    added: Vec<Rank>,
    /// The new rank of each old key, indexed by its old rank.
    shifted: Vec<Rank>,
}

impl Growth {
    /// `n` counts all keys after the addition, and `added` has the new keys' ranks among them, in
    /// ascending order.
    pub fn new(n: usize, added: Vec<Rank>) -> Self {
        // The old keys take, in order, the ranks that the added keys leave free.
        let mut shifted = Vec::with_capacity(n - added.len());
        let mut next_free = 0;
        for &rank in &added {
            shifted.extend(next_free..rank);
            next_free = rank + 1;
        }
        shifted.extend(next_free..n as Rank);
        Self { added, shifted }
    }

    /// The number of keys after the addition.
    pub fn n(&self) -> usize {
        self.added.len() + self.shifted.len()
    }

    /// The ranks of the added keys, in ascending order.
    pub fn added(&self) -> &[Rank] {
        &self.added
    }

    /// The new rank of each old key, indexed by its old rank.
    pub fn shifted(&self) -> &[Rank] {
        &self.shifted
    }

    /// Translates old ranks to new ones.
    pub fn shift<C: FromIterator<Rank>>(&self, ranks: impl IntoIterator<Item = Rank>) -> C {
        ranks.into_iter().map(|rank| self.shifted[rank as usize]).collect()
    }

    /// Extends a list with one value per old key to one with a value per key. The i-th added key
    /// gets `new_value(i)`.
    pub fn spread<T: Copy>(&self, old_values: &[T], new_value: impl Fn(usize) -> T) -> Vec<T> {
        let mut all = Vec::with_capacity(self.n());
        let mut remaining = old_values;
        for (index, &rank) in self.added.iter().enumerate() {
            let (before, after) = remaining.split_at(rank as usize - all.len());
            all.extend_from_slice(before);
            all.push(new_value(index));
            remaining = after;
        }
        all.extend_from_slice(remaining);
        all
    }
}
