//! The permutation that sorts a list of keys.

use crate::keys::{KeyList, Rank};
use crate::parallel;

/// Below this many keys, a second thread costs more than it saves in a sort.
const MIN_PARALLEL_SORT: usize = 1 << 18;

/// For each rank, the position that its key had in the user's list. For the list `c a b` it holds
/// 1, 2, 0.
pub(crate) struct Order(pub(super) Vec<u32>);

impl Order {
    /// Takes one value per listed key, and returns the values in key order.
    pub fn arrange<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.0.iter().map(|&position| values[position as usize]).collect()
    }

    /// The position in the list of the key with this rank.
    pub fn place(&self, rank: usize) -> usize {
        self.0[rank] as usize
    }

    /// The inverse permutation: the rank of the key at each position in the list.
    pub fn ranks(&self) -> Vec<Rank> {
        let mut ranks = vec![0; self.0.len()];
        for (rank, &position) in (0..).zip(&self.0) {
            ranks[position as usize] = rank;
        }
        ranks
    }
}

/// The positions of `list` in key order (an argsort). Equal keys stay in the order given.
pub(super) fn sorted_positions(list: &KeyList) -> Vec<u32> {
    match list {
        KeyList::Integers(values) => argsort(values.iter().copied()),
        KeyList::Texts(texts) => argsort(texts.iter()),
    }
}

fn argsort<K: Ord + Send>(keys: impl Iterator<Item = K>) -> Vec<u32> {
    let mut positioned: Vec<(K, u32)> = keys.zip(0..).collect();
    parallel_sort(&mut positioned);
    positioned.into_iter().map(|(_, position)| position).collect()
}

/// Partitions a long list at its median, and sorts the two halves on two cores.
fn parallel_sort<T: Ord + Send>(items: &mut [T]) {
    if items.len() < MIN_PARALLEL_SORT || !parallel::has_spare_core() || items.is_sorted() {
        items.sort_unstable();
        return;
    }
    let (lower, _median, upper) = items.select_nth_unstable(items.len() / 2);
    parallel::map([lower, upper], parallel_sort);
}
