//! Validates the codewords that a user of the service gives.

use super::codewords::Code;
use crate::error::{Cause, Error, Result, quote};

impl Code {
    /// Checks `words`, which are in key order, with `None` for a key that has no codeword. An error
    /// points at `position_of(rank)`, the codeword's position in the user's list.
    pub fn parse(words: &[Option<&str>], position_of: impl Fn(usize) -> usize) -> Result<Self> {
        let mut previous = None;
        for (rank, word) in words.iter().enumerate() {
            let Some(word) = *word else { continue };
            check_codeword(previous, word)
                .map_err(|error| error.at(format!("/{}", position_of(rank))))?;
            previous = Some(word);
        }
        if previous.is_none() {
            return Err(invalid("there are no codewords; give at least one"));
        }
        let present = words.iter().flatten().copied().collect();
        Ok(Self::new(present, words.iter().map(Option::is_some)))
    }
}

/// Comparing neighbours is enough: in a sorted list, a prefix of any word is a prefix of the next.
fn check_codeword(previous: Option<&str>, word: &str) -> Result<()> {
    if !word.bytes().all(|bit| matches!(bit, b'0' | b'1')) {
        let detail = format!("the codeword {} is not made of bits; use only 0 and 1", quote(word));
        return Err(invalid(detail));
    }
    let Some(previous) = previous else { return Ok(()) };
    let broken_rule = if word.starts_with(previous) || previous.starts_with(word) {
        "the code must be prefix-free"
    } else if word < previous {
        "codewords must be in the same order as their keys"
    } else {
        return Ok(());
    };
    Err(invalid(format!("the codeword {} follows {}; {broken_rule}", quote(word), quote(previous))))
}

fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidCodewords, detail)
}
