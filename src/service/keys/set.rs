//! The sorted, distinct keys of a tree.

use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashSet;
use serde::{Serialize, Serializer};

use super::index::Index;
use super::order::{Order, sorted_positions};
use super::size::{BYTES_PER_LISTED_KEY, KeySize};
use crate::error::{Cause, Error, Result};
use crate::keys::{Key, KeyList, Rank};
use crate::limits::Limit;

/// Distinct keys of one kind, in order.
#[derive(Debug)]
pub(crate) enum KeySet {
    /// Consecutive integers, which need neither storage nor a search.
    Run { first: i64, len: usize },
    /// Any other keys. The index is built on the first lookup, which a static tree never makes.
    Listed { sorted: KeyList, index: OnceLock<Index> },
}

impl KeySet {
    /// The keys 1..=n.
    pub fn numbered(n: usize) -> Self {
        Self::Run { first: 1, len: n }
    }

    /// Sorts `list`. The error for a repeated key points at its second occurrence.
    pub fn new(list: &KeyList) -> Result<(Self, Order)> {
        Self::in_order(list, sorted_positions(list))
    }

    /// Like [`Self::new`], but the caller has sorted the positions of `list`, in an order of its
    /// own choice.
    pub fn in_order(list: &KeyList, positions: Vec<u32>) -> Result<(Self, Order)> {
        let sorted = list.select(&positions);
        let repeated = (1..sorted.len()).find(|&rank| sorted.get(rank - 1) == sorted.get(rank));
        if let Some(rank) = repeated {
            let detail = format!("the key {} appears twice; list each key once", sorted.get(rank));
            return Err(Error::new(Cause::DuplicateKey, detail).at(format!("/{}", positions[rank])));
        }
        Ok((Self::of_sorted(sorted), Order(positions)))
    }

    /// The set of keys that are already sorted and distinct.
    pub fn of_sorted(sorted: KeyList) -> Self {
        if let KeyList::Integers(values) = &sorted
            && let Some(&first) = values.first()
            && let Some(&last) = values.last()
            && last.abs_diff(first) == values.len() as u64 - 1
        {
            return Self::Run { first, len: values.len() };
        }
        Self::Listed { sorted, index: OnceLock::new() }
    }

    /// The distinct keys of a trace, and the trace as their ranks.
    pub fn of_trace(trace: &KeyList, limit: Limit) -> Result<(Self, Vec<Rank>)> {
        let set = Self::distinct(trace, limit)?;
        let ranks = set.ranks(trace)?;
        Ok((set, ranks))
    }

    /// The set of the keys in `list`, which may repeat. Fails as soon as they pass `limit`.
    pub(super) fn distinct(list: &KeyList, limit: Limit) -> Result<Self> {
        let mut seen = HashSet::with_hasher(RandomState::default());
        let mut first_positions = Vec::new();
        for (position, key) in (0..).zip(list.iter()) {
            if seen.insert(key) {
                first_positions.push(position);
                limit.check(first_positions.len())?;
            }
        }
        // Lowers the peak memory, since sorting copies the keys twice.
        drop(seen);
        let (set, _order) = Self::new(&list.select(&first_positions))?;
        Ok(set)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Listed { sorted, .. } => sorted.len(),
        }
    }

    pub fn key(&self, rank: Rank) -> Key<'_> {
        match self {
            Self::Run { first, .. } => Key::Integer(first + i64::from(rank)),
            Self::Listed { sorted, .. } => sorted.get(rank as usize),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Key<'_>> {
        (0..self.len() as Rank).map(|rank| self.key(rank))
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Listed { sorted: KeyList::Texts(_), .. })
    }

    pub fn to_list(&self) -> KeyList {
        match self {
            Self::Run { first, len } => {
                KeyList::Integers((0..*len as i64).map(|rank| first + rank).collect())
            }
            Self::Listed { sorted, .. } => sorted.clone(),
        }
    }

    /// The keys with these ranks.
    pub fn select(&self, ranks: &[Rank]) -> KeyList {
        match self {
            Self::Run { first, .. } => {
                KeyList::Integers(ranks.iter().map(|&rank| first + i64::from(rank)).collect())
            }
            Self::Listed { sorted, .. } => sorted.select(ranks),
        }
    }

    /// The rank of `key`, if it is in the set.
    #[inline(always)]
    pub fn find(&self, key: Key<'_>) -> Option<Rank> {
        match (self, key) {
            (Self::Run { first, len }, Key::Integer(value)) => {
                // A value below `first` wraps to a large offset, so one comparison tests both ends.
                let offset = value.wrapping_sub(*first) as u64;
                (offset < *len as u64).then_some(offset as Rank)
            }
            (Self::Run { .. }, Key::Text(_)) => None,
            (Self::Listed { sorted, index }, _) => {
                index.get_or_init(|| Index::new(sorted)).find(sorted, key)
            }
        }
    }

    /// Builds the lookup index now, so that no later small call pays for it.
    pub fn prepare(&self) {
        self.find(self.key(0));
    }

    /// Like [`Self::find`], but an unknown key is an error.
    #[inline]
    pub fn rank(&self, key: Key<'_>) -> Result<Rank> {
        self.find(key).ok_or_else(|| self.unknown_key(key))
    }

    /// The ranks of `list`. The error for an unknown key points at its position.
    pub fn ranks(&self, list: &KeyList) -> Result<Vec<Rank>> {
        // Marking unknown keys, and looking for the mark afterwards, keeps early exits out of the
        // hot loop.
        const UNKNOWN: Rank = Rank::MAX;
        let find = |key| self.find(key).unwrap_or(UNKNOWN);
        let ranks: Vec<Rank> = match list {
            KeyList::Integers(values) => {
                values.iter().map(|&value| find(Key::Integer(value))).collect()
            }
            KeyList::Texts(texts) => texts.iter().map(|text| find(Key::Text(text))).collect(),
        };
        if !ranks.contains(&UNKNOWN) {
            return Ok(ranks);
        }
        let position = ranks.iter().take_while(|&&rank| rank != UNKNOWN).count();
        Err(self.unknown_key(list.get(position)).at(format!("/{position}")))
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

    /// A list holds one kind of key, so its first key stands for all.
    pub(super) fn check_kind_of(&self, list: &KeyList) -> Result<()> {
        let Some(first) = list.iter().next() else { return Ok(()) };
        self.check_kind(first).map_err(|error| error.at("/0"))
    }

    #[cold]
    fn unknown_key(&self, key: Key<'_>) -> Error {
        let len = self.len();
        let first = self.key(0);
        let last = self.key(len as Rank - 1);
        let kind = if self.is_text() { "string" } else { "integer" };
        let detail = format!(
            "{key} is not a key of this tree; use one of its {len} {kind} keys, from {first} to {last}"
        );
        Error::new(Cause::UnknownKey, detail)
    }

    /// The bytes of all string keys together; zero for integers.
    pub fn text_bytes(&self) -> usize {
        match self {
            Self::Run { .. } => 0,
            Self::Listed { sorted, .. } => sorted.text_bytes(),
        }
    }

    /// It reads all the text of the keys.
    pub fn size(&self) -> KeySize {
        match self.len() {
            0 => KeySize::default(),
            _ if self.is_text() => KeySize::of_texts(self.iter()),
            len => KeySize::of_integers(self.key(0), self.key(len as Rank - 1), len),
        }
    }

    /// An upper bound on the memory held, index included.
    pub fn footprint(&self) -> usize {
        match self {
            Self::Run { .. } => 0,
            Self::Listed { .. } => BYTES_PER_LISTED_KEY * self.len() + self.text_bytes(),
        }
    }
}

/// As the list of its keys.
impl Serialize for KeySet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(json: &str) -> KeySet {
        KeySet::new(&serde_json::from_str(json).unwrap()).unwrap().0
    }

    #[test]
    fn strings_are_ordered_by_code_point() {
        let keys = set(r#"["😀", "b", "～", "B", ""]"#);
        assert_eq!(serde_json::to_string(&keys.to_list()).unwrap(), r#"["","B","b","～","😀"]"#);
    }

    #[test]
    fn consecutive_keys_up_to_the_largest_integer_do_not_wrap() {
        let keys = set("[9223372036854775807, 9223372036854775806]");
        assert_eq!(keys.find(Key::Integer(i64::MAX)), Some(1));
        assert_eq!(keys.find(Key::Integer(i64::MIN)), None);
    }

    #[test]
    fn a_trace_becomes_ranks_of_its_distinct_keys() {
        let trace = serde_json::from_str("[10, 9, 10.0, -4]").unwrap();
        let (keys, ranks) = KeySet::of_trace(&trace, Limit::keys(3)).unwrap();
        assert_eq!(keys.len(), 3);
        assert_eq!(ranks, [2, 1, 2, 0]);
        assert!(KeySet::of_trace(&trace, Limit::keys(2)).is_err());
    }
}
