//! Whether the cells of a key column are integers or strings.

use crate::keys::{KeyList, Texts};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyType {
    Integer,
    String,
}

impl KeyType {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Integer, Self::String].into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::String => "string",
        }
    }
}

/// An integer in any spelling, for a column that is known to hold them. pandas writes `1.0`.
#[inline]
pub(super) fn lenient(cell: &str) -> Option<i64> {
    cell.parse().ok().or_else(|| {
        let (whole, zeros) = cell.split_once(['.', ','])?;
        // Three zeros may be a group of thousands.
        let is_zero = !matches!(zeros.len(), 0 | 3) && zeros.bytes().all(|byte| byte == b'0');
        whole.parse().ok().filter(|_| is_zero)
    })
}

/// An integer that nobody would take for a code, as they would `007` or `+49`.
pub(super) fn strict(cell: &str) -> Option<i64> {
    let plain = matches!(
        cell.as_bytes(),
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] | [b'0'] | [b'0', b'.' | b',', ..]
    );
    lenient(cell).filter(|_| plain)
}

/// The cells as integers if every one is, and as strings otherwise.
pub(super) fn typed(cells: Texts, given: Option<KeyType>) -> KeyList {
    let parse = match given {
        Some(KeyType::String) => return KeyList::Texts(cells),
        Some(KeyType::Integer) => lenient,
        None => strict,
    };
    let integers: Option<_> = (0..cells.len()).map(|at| parse(cells.get(at))).collect();
    integers.map_or(KeyList::Texts(cells), KeyList::Integers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_not_integers_unless_the_user_says_so() {
        for cell in ["007", "+7", "-0", "00.0"] {
            assert!(strict(cell).is_none() && lenient(cell).is_some(), "{cell}");
        }
    }

    #[test]
    fn only_a_zero_fraction_leaves_an_integer() {
        assert_eq!(strict("-9007199254740993.0"), Some(-9_007_199_254_740_993));
        for cell in ["1.5", "1.", "1e3", "1.000", "1,000", "9223372036854775808"] {
            assert_eq!(lenient(cell), None, "{cell}");
        }
    }
}
