//! The file reader: distributions, traces and traffic, as people and their tools save them.
//!
//! A file streams through these stages, which `read.rs` connects:
//!
//! | stage | turns | into |
//! |---|---|---|
//! | `unpack` | the file | decompressed bytes, within the limits |
//! | `decode` | bytes | numbered lines of text |
//! | `formats` | lines, or binary records | a header and rows of cells |
//! | `table`, with `columns` | rows | the cells of the chosen columns |
//! | `table`, with `matrix` or `across` | rows of another shape | the same cells |
//! | `values` | cells | ordered keys, and weights |
//!
//! `distribution`, `trace`, `batch` and `pairs` are the entry points, one for each kind of file.
//! `model` holds the types that all stages share.
//!
//! Two promises hold throughout. Every line is read as data, counted as skipped, or refused. And
//! where a file has two plausible readings, the user gets an error or a warning.
//!
//! Much of the reader is heuristics. Each is a function whose doc comment starts with "Rule:" and
//! shows a file that needs it, with ` / ` for a line end. `docs/files.md` lists them all by name.

mod across;
mod batch;
mod columns;
mod decode;
mod distribution;
mod entry;
mod formats;
mod matrix;
mod model;
mod overrides;
mod pairs;
mod read;
mod report;
mod reporter;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod unpack;
mod values;

pub(crate) use batch::{read_keys, read_requests};
pub(crate) use distribution::{Distribution, read_distribution};
pub(crate) use model::{FileBounds, InputFormat, KeyOrder};
pub(crate) use overrides::{DistributionOverrides, Overrides, PairOverrides, TraceOverrides};
pub(crate) use pairs::{Pairs, read_pairs};
pub(crate) use report::ReadReport;
pub(crate) use trace::{Trace, read_trace};
pub(crate) use unpack::is_packed;
