//! Traffic matrices: each row is a source, and each column a destination.
//!
//! The rows may come from any format: delimited text, a printed table or JSON.
//!
//! | file | job |
//! |---|---|
//! | `labels.rs` | finds a row of labels that match the first column, which gives a matrix away |
//! | `shape.rs` | decides from the first rows which nodes the rows and the columns stand for |
//! | `reader.rs` | holds every row to that shape, and turns its cells into pairs |

mod labels;
mod reader;
mod shape;

pub(super) use labels::is_labelled_matrix;
pub(super) use reader::MatrixReader;
