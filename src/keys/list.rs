//! A list of keys, as a JSON array holds it.

use std::fmt;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::key::{Key, KeyVisitor};
use super::texts::Texts;

/// Keys of one kind, in any order and with any repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum KeyList {
    Integers(Vec<i64>),
    Texts(Texts),
}

impl KeyList {
    pub fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    pub fn get(&self, index: usize) -> Key<'_> {
        match self {
            Self::Integers(values) => Key::Integer(values[index]),
            Self::Texts(texts) => Key::Text(texts.get(index)),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Key<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Appends `key`, or returns a message if it is of the other kind. An empty list of integers
    /// accepts either kind, so the first key decides.
    #[inline(always)]
    pub fn push(&mut self, key: Key<'_>) -> Result<(), String> {
        match (&mut *self, key) {
            (Self::Integers(values), Key::Integer(value)) => values.push(value),
            (Self::Texts(texts), Key::Text(text)) => texts.push(text),
            (Self::Integers(values), Key::Text(text)) if values.is_empty() => {
                *self = Self::Texts(Texts::from_iter([text]));
            }
            _ => return Err(self.mixed_keys_message(key)),
        }
        Ok(())
    }

    #[cold]
    fn mixed_keys_message(&self, key: Key<'_>) -> String {
        format!("mixed keys: {key} follows {}; use only integers or only strings", self.get(0))
    }
}

impl Serialize for KeyList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}

// Written by hand: an untagged enum would buffer every key and hide the cause of an error.
impl<'de> Deserialize<'de> for KeyList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor)
    }
}

struct ListVisitor;

impl<'de> Visitor<'de> for ListVisitor {
    type Value = KeyList;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of keys")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<KeyList, A::Error> {
        let mut list = KeyList::Integers(Vec::new());
        while seq.next_element_seed(KeyVisitor(|key: Key<'_>| list.push(key)))?.is_some() {}
        Ok(list)
    }
}
