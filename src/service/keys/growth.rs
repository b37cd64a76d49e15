//! Adding keys to a [`KeySet`].

use super::set::KeySet;
use crate::error::{Cause, Error, Result};
use crate::keys::{Growth, Key, KeyList, Rank, Texts};
use crate::limits::Limit;

impl KeySet {
    /// A copy of the set with the keys of `list` added, and how that changes the ranks. `None` if
    /// the set has all of them already. It takes time linear in the size of the set.
    pub fn grown(&self, list: &KeyList, limit: Limit) -> Result<Option<(Self, Growth)>> {
        let mut unknown_positions = Vec::new();
        for (position, key) in (0..).zip(list.iter()) {
            if self.find(key).is_none() {
                unknown_positions.push(position);
            }
        }
        if unknown_positions.is_empty() {
            return Ok(None);
        }
        // A list holds one kind of key, so its first key stands for all.
        self.check_kind(list.get(0)).map_err(|error| error.at("/0"))?;

        let new_keys = Self::distinct(&list.select(&unknown_positions), limit)?.to_list();
        let n = self.len() + new_keys.len();
        limit.check(n)?;
        let mut new_ranks = Vec::with_capacity(new_keys.len());
        for (new_keys_below, key) in (0..).zip(new_keys.iter()) {
            new_ranks.push(new_keys_below + self.count_below(key));
        }
        let growth = Growth::new(n, new_ranks);
        Ok(Some((self.merged(&new_keys, &growth), growth)))
    }

    /// A copy of the set without the keys that have these `ranks`, given in ascending order.
    pub fn without(&self, ranks: Vec<Rank>) -> Self {
        let growth = Growth::new(self.len(), ranks);
        Self::of_sorted(self.select(growth.shifted()))
    }

    /// The number of keys less than `key`, by binary search. `key` must be of the set's kind.
    pub fn count_below(&self, key: Key<'_>) -> Rank {
        let mut start: Rank = 0;
        let mut end = self.len() as Rank;
        while start < end {
            let middle = start.midpoint(end);
            if self.key(middle) < key {
                start = middle + 1;
            } else {
                end = middle;
            }
        }
        start
    }

    /// Refuses a string for a set of integers, and an integer for a set of strings.
    pub fn check_kind(&self, key: Key<'_>) -> Result<()> {
        if self.is_text() == matches!(key, Key::Text(_)) {
            return Ok(());
        }
        let kind = if self.is_text() { "strings" } else { "64-bit integers" };
        let detail = format!("{key} has no place among this tree's keys, which are {kind}");
        Err(Error::new(Cause::MixedKeys, detail))
    }

    /// The union with `new_keys`, which are sorted and go to the ranks `growth.added()`.
    fn merged(&self, new_keys: &KeyList, growth: &Growth) -> Self {
        let Self::Listed { sorted: old_keys, index: old_index } = self else {
            return Self::of_sorted(merge_lists(&self.to_list(), new_keys, growth));
        };
        let merged = Self::of_sorted(merge_lists(old_keys, new_keys, growth));
        // Hashing a million keys anew would take longer than all the rest of an addition.
        if let Some(old_index) = old_index.get()
            && let Self::Listed { sorted, index } = &merged
        {
            index.get_or_init(|| old_index.grown(sorted, growth));
        }
        merged
    }
}

fn merge_lists(old: &KeyList, new: &KeyList, growth: &Growth) -> KeyList {
    match (old, new) {
        (KeyList::Integers(old), KeyList::Integers(new)) => {
            KeyList::Integers(growth.spread(old, |index| new[index]))
        }
        (KeyList::Texts(old), KeyList::Texts(new)) => KeyList::Texts(merge_texts(old, new, growth)),
        _ => unreachable!("the kind of the new keys was checked"),
    }
}

fn merge_texts(old: &Texts, new: &Texts, growth: &Growth) -> Texts {
    let mut all = Texts::with_capacity(growth.n(), old.bytes() + new.bytes());
    let mut old_copied = 0;
    for (new_copied, &rank) in growth.added().iter().enumerate() {
        let old_below = rank as usize - new_copied;
        all.extend_from(old, old_copied..old_below);
        all.push(new.get(new_copied));
        old_copied = old_below;
    }
    all.extend_from(old, old_copied..old.len());
    all
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    const LIMIT: Limit = Limit::keys(99);

    fn key_list(values: &[i64], as_text: bool) -> KeyList {
        if !as_text {
            return KeyList::Integers(values.to_vec());
        }
        let texts: Vec<String> = values.iter().map(i64::to_string).collect();
        KeyList::Texts(texts.iter().map(String::as_str).collect())
    }

    proptest! {
        #![proptest_config(crate::reference::cases(200))]

        #[test]
        fn a_grown_set_holds_every_key_added_so_far(
            batches in vec(vec(-9..9i64, 1..9), 2..6),
            as_text: bool,
        ) {
            let mut set = KeySet::distinct(&key_list(&batches[0], as_text), LIMIT).unwrap();
            for last in 1..batches.len() {
                let batch = key_list(&batches[last], as_text);
                if let Some((grown, growth)) = set.grown(&batch, LIMIT).unwrap() {
                    prop_assert_eq!(grown.without(growth.added().into()).to_list(), set.to_list());
                    set = grown;
                }

                let all_keys = key_list(&batches[..=last].concat(), as_text);
                let expected: BTreeSet<_> = all_keys.iter().collect();
                prop_assert_eq!(set.len(), expected.len());
                for (rank, key) in (0..).zip(expected) {
                    prop_assert_eq!(set.key(rank), key);
                    prop_assert_eq!(set.find(key), Some(rank));
                }
            }
        }
    }
}
