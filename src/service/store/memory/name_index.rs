//! Finds the ids of the sessions that have a name.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use uuid::Uuid;

/// Pairs of a name and an id, sorted, so that the sessions of one name are adjacent and in order.
/// The name's type is a parameter so that a test can count comparisons.
#[derive(Default)]
pub(super) struct NameIndex<Name> {
    entries: BTreeSet<(Name, Uuid)>,
}

impl<Name: Ord + Clone> NameIndex<Name> {
    pub fn insert(&mut self, name: Name, id: Uuid) {
        self.entries.insert((name, id));
    }

    pub fn remove(&mut self, name: Name, id: Uuid) {
        self.entries.remove(&(name, id));
    }

    /// Those of `ids` that have this name, in ascending order.
    pub fn find(
        &self,
        name: Name,
        ids: RangeInclusive<Uuid>,
    ) -> impl DoubleEndedIterator<Item = Uuid> {
        let first = (name.clone(), *ids.start());
        let last = (name, *ids.end());
        self.entries.range(first..=last).map(|&(_, id)| id)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::cmp::Ordering;

    use super::*;
    use crate::service::store::tests::crowd;

    thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

    /// A name that counts how often it is compared.
    #[derive(Clone, Default)]
    struct Counted(String);

    impl Ord for Counted {
        fn cmp(&self, other: &Self) -> Ordering {
            COMPARISONS.set(COMPARISONS.get() + 1);
            self.0.cmp(&other.0)
        }
    }

    impl PartialOrd for Counted {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            Some(self.cmp(other))
        }
    }

    impl PartialEq for Counted {
        fn eq(&self, other: &Self) -> bool {
            self.cmp(other).is_eq()
        }
    }

    impl Eq for Counted {}

    #[test]
    fn finding_a_name_among_100_000_compares_few_of_them() {
        let mut index = NameIndex::default();
        for number in crowd::NUMBERS {
            index.insert(Counted(crowd::name(number)), crowd::id(number));
        }
        for search in crowd::searches() {
            let listing = &search.listing;
            let name = Counted(listing.name.clone().unwrap());
            COMPARISONS.set(0);
            let found = listing.page(index.find(name, listing.ids()));
            assert_eq!(found, search.expected);
            assert!(COMPARISONS.get() < 200, "{listing:?}: {}", COMPARISONS.get());
        }
    }
}
