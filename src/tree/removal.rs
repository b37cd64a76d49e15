//! Removing any number of keys from a tree, in O(n) time.
//!
//! It is the usual deletion, in which a key's successor takes its place, done for all keys at once.
//! No remaining key gets deeper.

/// The depths of the keys that remain, in key order. `depths` are those of a binary search tree,
/// and `removed` are indices into them, in ascending order.
///
/// Each remaining key gets a priority: the least depth among itself and the removed keys just before
/// it. The new tree is the Cartesian tree of those priorities. Without the root of `2 1 3 2`, they
/// are `2 1 2`, which is a tree as it stands.
///
/// Between two equal depths of a tree lies a smaller one, and the same then holds of the priorities.
/// So they rise strictly along every path, and a key's depth is at most its priority.
pub(crate) fn depths_without(depths: &[u32], removed: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut priorities = Vec::with_capacity(depths.len());
    let mut next = 0;
    let mut inherited = u32::MAX;
    for index in removed.chain([depths.len()]) {
        if let Some((&first, rest)) = depths[next..index].split_first() {
            priorities.push(first.min(inherited));
            priorities.extend_from_slice(rest);
            inherited = u32::MAX;
        }
        inherited = depths.get(index).map_or(inherited, |&depth| depth.min(inherited));
        next = index + 1;
    }
    if priorities.len() == depths.len() {
        return priorities;
    }
    cartesian_depths(&priorities)
}

/// The depths in the Cartesian tree of `priorities`, where each range has its least as its root.
/// That must be unique in every range, as it is among the depths of a tree.
pub(crate) fn cartesian_depths(priorities: &[u32]) -> Vec<u32> {
    let mut depths = vec![1; priorities.len()];
    add_ancestors(priorities.iter().zip(&mut depths));
    add_ancestors(priorities.iter().zip(&mut depths).rev());
    depths
}

/// Adds to each key's depth the number of its ancestors on the side from which `keys` come. Those
/// are the keys with a smaller priority than all between them and it, which a stack keeps.
fn add_ancestors<'a>(keys: impl Iterator<Item = (&'a u32, &'a mut u32)>) {
    let mut ancestors: Vec<u32> = Vec::new();
    for (&priority, depth) in keys {
        while ancestors.pop_if(|last| *last > priority).is_some() {}
        *depth += ancestors.len() as u32;
        ancestors.push(priority);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::depths_without;
    use crate::tree::{Builder, Tree};
    use crate::weights::Weights;

    #[test]
    fn the_successor_takes_the_place_of_a_removed_root() {
        assert_eq!(depths_without(&[2, 1, 3, 2], [1].into_iter()), [2, 1, 2]);
        assert_eq!(depths_without(&[1, 2, 3, 4], [0, 2].into_iter()), [1, 2]);
        assert_eq!(depths_without(&[2, 1, 2], 0..3), [0; 0]);
    }

    proptest! {
        #![proptest_config(crate::reference::cases(300))]

        #[test]
        fn what_remains_is_a_tree_in_which_no_key_is_deeper(keys in vec((0..40u32, any::<bool>()), 1..60)) {
            let weights = Weights::from_counts(keys.iter().map(|&(bits, _)| 1 << bits)).unwrap();
            let tree = Builder::Mehlhorn.build(&weights).unwrap();
            let (removed, kept): (Vec<usize>, Vec<usize>) = (0..keys.len()).partition(|&index| keys[index].1);
            let depths = depths_without(tree.depths(), removed.into_iter());
            prop_assert_eq!(depths.len(), kept.len());
            prop_assert!(kept.iter().zip(&depths).all(|(&index, &depth)| depth <= tree.depths()[index]));
            prop_assert!(kept.is_empty() || Tree::checked(depths).is_some());
        }
    }
}
