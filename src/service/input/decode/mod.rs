//! The second stage: from bytes to numbered lines of text.

mod decoder;
mod encoding;
mod lines;

pub(super) use decoder::Decoder;
pub(super) use lines::{Lines, MAX_LINE_BYTES, is_fence};
