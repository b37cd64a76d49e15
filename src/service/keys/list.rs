//! What the service does with a list of keys.

use crate::keys::KeyList;

impl KeyList {
    /// The bytes of all string keys together; zero for integers.
    pub fn text_bytes(&self) -> usize {
        match self {
            Self::Integers(_) => 0,
            Self::Texts(texts) => texts.bytes(),
        }
    }

    /// The keys at `positions`, in that order.
    pub(super) fn select(&self, positions: &[u32]) -> Self {
        let indices = positions.iter().map(|&position| position as usize);
        match self {
            Self::Integers(values) => Self::Integers(indices.map(|index| values[index]).collect()),
            Self::Texts(texts) => Self::Texts(indices.map(|index| texts.get(index)).collect()),
        }
    }
}
