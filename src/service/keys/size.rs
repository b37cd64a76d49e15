//! How large a set of keys is, in memory and as JSON.

use crate::keys::Key;

/// The memory of a listed key apart from its text: 8 bytes for the integer or the string's offset,
/// and up to 12 in the index, whose table may be less than half full.
pub(super) const BYTES_PER_LISTED_KEY: usize = 20;

/// Two quotes and a comma.
const JSON_BYTES_AROUND_TEXT: usize = 3;

/// JSON writes most control characters as `\u00XX`.
const LONGEST_ESCAPE: usize = 6;

/// `-9223372036854775808`
const LONGEST_INTEGER: usize = 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeySize {
    pub count: usize,
    pub is_text: bool,
    /// The bytes of all strings, and of the longest. Both are 0 for integers.
    pub text_bytes: usize,
    pub longest: usize,
    /// All keys as JSON, each with a comma. It is exact for strings, and a bound for integers.
    pub json_bytes: usize,
    /// An upper bound on the memory held, index included.
    pub footprint: usize,
}

impl KeySize {
    pub(super) fn of_texts<'a>(keys: impl Iterator<Item = Key<'a>>) -> Self {
        let mut size = Self { is_text: true, ..Self::default() };
        for key in keys {
            let text = key.label();
            size.count += 1;
            size.text_bytes += text.len();
            size.longest = size.longest.max(text.len());
            size.json_bytes += escaped_len(&text) + JSON_BYTES_AROUND_TEXT;
        }
        size.footprint = BYTES_PER_LISTED_KEY * size.count + size.text_bytes;
        size
    }

    /// For `count` distinct integers from `first` to `last`.
    pub(super) fn of_integers(first: Key, last: Key, count: usize) -> Self {
        let are_consecutive = match (first, last) {
            (Key::Integer(first), Key::Integer(last)) => last.abs_diff(first) == count as u64 - 1,
            _ => false,
        };
        let most_digits = first.label().len().max(last.label().len());
        Self {
            count,
            json_bytes: (most_digits + 1) * count,
            footprint: if are_consecutive { 0 } else { BYTES_PER_LISTED_KEY * count },
            ..Self::default()
        }
    }

    /// What `--max-key-text` limits: the strings as a checkpoint holds them.
    pub fn stored_text_bytes(self) -> usize {
        if self.is_text { self.json_bytes } else { 0 }
    }

    /// An upper bound on any one key as JSON.
    pub fn longest_as_json(self) -> usize {
        if !self.is_text {
            return LONGEST_INTEGER;
        }
        let added_by_escapes =
            self.json_bytes - self.text_bytes - JSON_BYTES_AROUND_TEXT * self.count;
        (self.longest + added_by_escapes).min(LONGEST_ESCAPE * self.longest)
            + JSON_BYTES_AROUND_TEXT
    }
}

/// The length of `text` once `serde_json` has escaped it.
fn escaped_len(text: &str) -> usize {
    let length = |byte| match byte {
        b'"' | b'\\' | b'\x08' | b'\x0c' | b'\n' | b'\r' | b'\t' => 2,
        ..b' ' => LONGEST_ESCAPE,
        _ => 1,
    };
    text.bytes().map(length).sum()
}
