//! Files in: distributions, traces and pairs, as people and their tools save them.
//!
//! A file streams through five stages:
//!
//! | stage | from | to |
//! |---|---|---|
//! | `unpack` | the file | its bytes, within the limits |
//! | `decode` | bytes | numbered lines |
//! | `rows` | text, JSON or binary records | a header, and rows of cells |
//! | `columns` | the first rows | the columns to read |
//! | `values` | their cells | keys in order, and weights |
//!
//! One rule holds throughout: a line that could be data is never dropped, and a doubtful reading is
//! never silent. Each line is read, counted or refused, and each doubt is a refusal or a warning.

mod columns;
mod decode;
mod distribution;
mod names;
mod overrides;
mod pairs;
mod report;
mod rows;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod unpack;
mod values;

pub(crate) use distribution::{Distribution, read_distribution};
pub(crate) use overrides::{DistributionOverrides, Overrides, PairOverrides, TraceOverrides};
pub(crate) use pairs::{Pairs, read_pairs};
pub(crate) use report::ReadReport;
pub(crate) use rows::InputFormat;
pub(crate) use trace::{Trace, read_keys, read_requests, read_trace};
pub(crate) use unpack::is_packed;
pub(crate) use values::order::KeyOrder;

use crate::error::{Cause, Error};
use crate::limits::{Deadline, Limits};
use crate::service::keys::KeySet;

/// What one file may cost.
#[derive(Clone, Copy)]
pub(crate) struct FileBounds<'a> {
    pub limits: Limits,
    /// The size of the file, before and after decompression.
    pub bytes: u64,
    pub deadline: Deadline<'a>,
}

/// What a file is read as, which settles much that its text leaves open.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Distribution,
    /// With the keys that it must keep to, if they are known.
    Trace(Option<&'a KeySet>),
    Pairs,
}

impl Purpose<'_> {
    fn is_distribution(self) -> bool {
        matches!(self, Self::Distribution)
    }
}

fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidFile, detail)
}

fn ambiguous(detail: impl Into<String>) -> Error {
    Error::new(Cause::AmbiguousFile, detail)
}
