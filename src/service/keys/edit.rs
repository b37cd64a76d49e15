//! Adding keys to a [`KeySet`], and removing keys from it.
//!
//! It takes two steps, so that a caller can check the size of the result before memory is spent:
//! [`KeyEdit::plan`] copies only the keys that come and go, and [`KeyEdit::apply`] copies the set.

use super::set::KeySet;
use super::size::KeySize;
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyChange, KeyList, Rank, Run, Texts};
use crate::limits::Limit;

/// The keys that one set gains and loses. At least one key comes or goes, and at least one stays
/// or comes.
pub(crate) struct KeyEdit {
    added: KeySet,
    removed: KeyList,
    ranks: KeyChange,
}

impl KeyEdit {
    /// Plans to add the keys of `add` that `set` lacks, and to remove those of `remove` that it has.
    /// `None` if there are no such keys. Errors point at the fields `keys` and `remove`.
    pub fn plan(
        set: &KeySet,
        add: &KeyList,
        remove: &KeyList,
        limit: Limit,
    ) -> Result<Option<Self>> {
        set.check_kind_of(add).map_err(|error| error.at("/keys"))?;
        set.check_kind_of(remove).map_err(|error| error.at("/remove"))?;
        check_disjoint(add, remove, limit)?;
        let mut removed: Vec<Rank> = remove.iter().filter_map(|key| set.find(key)).collect();
        removed.sort_unstable();
        removed.dedup();
        let edit = Self::new(set, add, removed, limit).map_err(|error| error.at("/keys"))?;
        if edit.as_ref().is_some_and(|edit| edit.ranks.n() == 0) {
            let detail = "this would remove every key; keep or add one, or delete the session";
            return Err(Error::field("/remove", detail));
        }
        Ok(edit)
    }

    /// Plans to add the keys of `list` that `set` lacks, if there are any.
    pub fn plan_addition(set: &KeySet, list: &KeyList, limit: Limit) -> Result<Option<Self>> {
        set.check_kind_of(list)?;
        Self::new(set, list, Vec::new(), limit)
    }

    fn new(set: &KeySet, add: &KeyList, removed: Vec<Rank>, limit: Limit) -> Result<Option<Self>> {
        let mut unknown_positions = Vec::new();
        for (position, key) in (0..).zip(add.iter()) {
            if set.find(key).is_none() {
                unknown_positions.push(position);
            }
        }
        if unknown_positions.is_empty() && removed.is_empty() {
            return Ok(None);
        }
        let added = KeySet::distinct(&add.select(&unknown_positions), limit)?;
        // A set that is past the limit, because it was stored under another, may still shrink.
        if added.len() > removed.len() {
            limit.check(set.len() + added.len() - removed.len())?;
        }

        let mut added_ranks = Vec::with_capacity(added.len());
        for added_below in 0..added.len() as Rank {
            let old_below = set.count_below(added.key(added_below));
            let removed_below = removed.partition_point(|&rank| rank < old_below) as Rank;
            added_ranks.push(old_below - removed_below + added_below);
        }
        Ok(Some(Self {
            added,
            removed: set.select(&removed),
            ranks: KeyChange::new(set.len(), added_ranks, removed),
        }))
    }

    /// The new keys, in order.
    pub fn added(&self) -> KeyList {
        self.added.to_list()
    }

    /// The keys that go, in order.
    pub fn removed(&self) -> &KeyList {
        &self.removed
    }

    pub fn ranks(&self) -> &KeyChange {
        &self.ranks
    }

    /// The ranks that the keys of `list` have after the edit of `set`, which must keep or add each.
    pub fn ranks_after(&self, set: &KeySet, list: &KeyList) -> Vec<Rank> {
        let rank_after = |key| match set.find(key) {
            Some(old_rank) => self.ranks.new_rank(old_rank),
            None => self.added.find(key).map(|index| self.ranks.added()[index as usize]),
        };
        list.iter().map(|key| rank_after(key).expect("the edit keeps or adds the key")).collect()
    }

    /// The size of `set` after the edit, given its size `before`. It reads no old key's text.
    pub fn size_after(&self, set: &KeySet, before: KeySize) -> KeySize {
        let n = self.ranks.n();
        if !set.is_text() {
            let mut ends = self.ranks.runs().map(|run| match run {
                Run::Kept(old) => (set.key(old.start as Rank), set.key(old.end as Rank - 1)),
                Run::Added(index) => (self.added.key(index as Rank), self.added.key(index as Rank)),
            });
            let (first, end_of_first_run) = ends.next().expect("an edit leaves a key");
            let last = ends.last().map_or(end_of_first_run, |(_, end)| end);
            return KeySize::of_integers(first, last, n);
        }
        let added = KeySize::of_texts(self.added.iter());
        let removed = KeySize::of_texts(self.removed.iter());
        let mut longest_kept = before.longest;
        if removed.longest == before.longest {
            let kept = (0..set.len() as Rank).filter(|&rank| self.ranks.new_rank(rank).is_some());
            longest_kept = kept.map(|rank| set.key(rank).label().len()).max().unwrap_or(0);
        }
        KeySize {
            count: n,
            text_bytes: before.text_bytes + added.text_bytes - removed.text_bytes,
            json_bytes: before.json_bytes + added.json_bytes - removed.json_bytes,
            footprint: before.footprint + added.footprint - removed.footprint,
            longest: longest_kept.max(added.longest),
            is_text: true,
        }
    }

    /// A copy of `set` with the edit applied, in time linear in its size.
    pub fn apply(&self, set: &KeySet) -> KeySet {
        let KeySet::Listed { sorted: old_keys, index: old_index } = set else {
            return KeySet::of_sorted(self.merge(&set.to_list()));
        };
        let edited = KeySet::of_sorted(self.merge(old_keys));
        // Hashing a million keys anew would take longer than all the rest of an edit.
        if let Some(old_index) = old_index.get()
            && let KeySet::Listed { sorted, index } = &edited
        {
            index.get_or_init(|| old_index.changed(sorted, &self.ranks));
        }
        edited
    }

    fn merge(&self, old: &KeyList) -> KeyList {
        match (old, self.added()) {
            (KeyList::Integers(old), KeyList::Integers(new)) => {
                KeyList::Integers(self.ranks.carry_values_with(old, |index| new[index]))
            }
            (KeyList::Texts(old), KeyList::Texts(new)) => {
                KeyList::Texts(self.merge_texts(old, &new))
            }
            // An empty list may be of either kind.
            (KeyList::Integers(old), KeyList::Texts(_)) => {
                KeyList::Integers(self.ranks.carry_values(old, 0))
            }
            (KeyList::Texts(old), KeyList::Integers(_)) => {
                KeyList::Texts(self.merge_texts(old, &Texts::default()))
            }
        }
    }

    fn merge_texts(&self, old: &Texts, new: &Texts) -> Texts {
        let bytes = old.bytes() + new.bytes() - self.removed.text_bytes();
        let mut all = Texts::with_capacity(self.ranks.n(), bytes);
        for run in self.ranks.runs() {
            match run {
                Run::Kept(old_ranks) => all.extend_from(old, old_ranks),
                Run::Added(index) => all.push(new.get(index)),
            }
        }
        all
    }
}

fn check_disjoint(add: &KeyList, remove: &KeyList, limit: Limit) -> Result<()> {
    if add.len() == 0 || remove.len() == 0 {
        return Ok(());
    }
    let added = KeySet::distinct(add, limit).map_err(|error| error.at("/keys"))?;
    let Some(position) = remove.iter().position(|key| added.find(key).is_some()) else {
        return Ok(());
    };
    let key = remove.get(position);
    let detail = format!("the key {key} is in both `keys` and `remove`; list it in only one");
    Err(Error::new(Cause::DuplicateKey, detail).at(format!("/remove/{position}")))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    const LIMIT: Limit = Limit::keys(99);

    fn key_list(values: impl IntoIterator<Item = i64>, as_text: bool) -> KeyList {
        if !as_text {
            return KeyList::Integers(values.into_iter().collect());
        }
        let text = |value: i64| {
            format!("{value}{}", "\"\n\u{1}é".repeat(value.unsigned_abs() as usize % 4))
        };
        let texts: Vec<String> = values.into_iter().map(text).collect();
        KeyList::Texts(texts.iter().map(String::as_str).collect())
    }

    proptest! {
        #![proptest_config(crate::reference::cases(300))]

        #[test]
        fn an_edited_set_is_the_set_of_the_keys_that_came_and_did_not_go(
            edits in vec((vec(-12..12i64, 0..9), vec(-12..12i64, 0..15)), 1..8),
            as_text: bool,
        ) {
            let mut model = BTreeSet::from([0]);
            let mut set = KeySet::distinct(&key_list([0], as_text), LIMIT).unwrap();
            for (add, mut remove) in edits {
                remove.retain(|key| !add.contains(key));
                let mut next = model.clone();
                next.extend(&add);
                next.retain(|key| !remove.contains(key));

                let add = key_list(add, as_text);
                let planned = KeyEdit::plan(&set, &add, &key_list(remove, as_text), LIMIT);
                prop_assert_eq!(planned.is_err(), next.is_empty());
                let Ok(planned) = planned else { continue };
                prop_assert_eq!(planned.is_none(), next == model);
                let Some(edit) = planned else { continue };

                let edited = edit.apply(&set);
                prop_assert_eq!(edit.size_after(&set, set.size()), edited.size());
                prop_assert_eq!(edit.ranks_after(&set, &add), edited.ranks(&add).unwrap());
                let list = key_list(next.iter().copied(), as_text);
                let expected: BTreeSet<_> = list.iter().collect();
                prop_assert_eq!(edited.len(), expected.len());
                for (rank, key) in (0..).zip(expected) {
                    prop_assert_eq!(edited.key(rank), key);
                    prop_assert_eq!(edited.find(key), Some(rank));
                }
                for key in edit.removed().iter() {
                    prop_assert_eq!(edited.find(key), None);
                }
                if as_text {
                    let json = serde_json::to_string(&edited).unwrap();
                    // It counts a comma after every key, and no brackets.
                    prop_assert_eq!(edited.size().json_bytes, json.len() - 1);
                }
                model = next;
                set = edited;
            }
        }
    }
}
