//! Errors that several stages return.

use crate::error::{Cause, Error};

/// The file has no valid reading.
pub(crate) fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidFile, detail)
}

/// The file has more than one plausible reading. Warnings are built from this error too.
pub(crate) fn ambiguous(detail: impl Into<String>) -> Error {
    Error::new(Cause::AmbiguousFile, detail)
}

/// `place` is "the file", or the part of it that was searched.
pub(crate) fn no_rows(place: &str) -> Error {
    invalid(format!("{place} has no rows; it needs a line that is neither empty nor a comment"))
}

pub(crate) fn no_pairs() -> Error {
    invalid("the rows hold no pairs; each needs a source and a destination, as in `a,b`")
}
