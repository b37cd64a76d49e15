//! The third stage: one source of rows for each format. Each pushes what it reads into a `Table`.

pub(super) mod framed;
pub(super) mod graphs;
pub(super) mod json;
pub(super) mod list;
pub(super) mod matrix_market;
pub(super) mod oracle;
pub(super) mod printed_matrix;
mod skipped;
pub(super) mod text;
