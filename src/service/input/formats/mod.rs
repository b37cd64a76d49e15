//! The third stage: one source of rows for each format. Each pushes what it reads into a `Table`.

pub(super) mod framed;
pub(super) mod json;
pub(super) mod list;
pub(super) mod oracle;
mod skipped;
pub(super) mod text;
