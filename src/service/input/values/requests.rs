//! Collects the keys of a trace, or the nodes of pairs, and turns them into ranks.
//!
//! A key's rank is only known once all keys are. Until then, each cell is held as a four-byte id,
//! which is then overwritten with its rank.

use super::interner::{Interned, Interner};
use super::keys::{KeyColumn, sort_keys};
use crate::error::Result;
use crate::keys::Rank;
use crate::service::input::model::{FileBounds, InputFormat, Purpose, check_count_so_far};
use crate::service::input::overrides::Options;
use crate::service::input::reporter::Reporter;
use crate::service::keys::KeySet;

#[derive(Default)]
pub(in crate::service::input) struct Requests {
    interner: Interner,
}

impl Requests {
    #[inline]
    pub fn push(&mut self, cell: &str, line: u64, bounds: &FileBounds) -> Result<()> {
        self.interner.push(cell, line);
        check_count_so_far(bounds.limits.keys, self.interner.distinct_count())
    }

    /// Returns the distinct keys, and the rank of every cell that was pushed.
    pub fn finish(
        self,
        purpose: Purpose,
        options: &Options,
        bounds: FileBounds,
        reporter: &mut Reporter,
    ) -> Result<(KeySet, Vec<Rank>)> {
        let interned = self.interner.finish();
        bounds.limits.keys.check(interned.cells.len())?;
        if interned.ids.is_empty() {
            return Err(reporter.no_rows());
        }
        warn_of_leading_zero(&interned, options, reporter);
        warn_of_leading_count(&interned, options, reporter);

        let Interned { cells, first_lines, mut ids } = interned;
        let column = KeyColumn {
            cells,
            first_lines: &first_lines,
            row_ids: Some(&ids),
            holds_nodes: purpose.is_pairs(),
        };
        let distinct = column.into_keys(options, reporter)?;
        drop(first_lines);
        let (keys, rank_of_id) = match sort_keys(&distinct, reporter) {
            Ok((keys, order)) => (keys, order.ranks()),
            // Two cells are the same key, as `1` and `1.0` are. Merging them is slower, but rare.
            Err(_) => KeySet::of_trace(&distinct, bounds.limits.keys)?,
        };
        for id in &mut ids {
            *id = rank_of_id[*id as usize];
        }
        bounds.deadline.check()?;
        Ok((keys, ids))
    }
}

/// Rule: pandas heads an unnamed column with `0`, as in `0 / 7 / 5 / 7`. A first request for 0 is
/// suspect if 0 never recurs, at least two other keys follow, and the next is not 1, as in a count.
fn warn_of_leading_zero(interned: &Interned, options: &Options, reporter: &mut Reporter) {
    let Interned { cells, first_lines, ids } = interned;
    if is_guessed_plain_column(options, reporter)
        && cells.len() > 2
        && cells.get(0) == "0"
        && cells.get(1) != "1"
        && !ids[1..].contains(&0)
    {
        reporter.warn_of_pandas_header("0", first_lines[0]);
    }
}

/// Rule: a first request that never recurs and is the number of the others, as in
/// `5 / 1 / 2 / 1 / 3 / 1`, may be the length of the trace.
fn warn_of_leading_count(interned: &Interned, options: &Options, reporter: &mut Reporter) {
    let Interned { cells, first_lines, ids } = interned;
    let others = &ids[1..];
    if is_guessed_plain_column(options, reporter)
        && cells.get(0).parse() == Ok(others.len())
        && !others.contains(&0)
    {
        reporter.warn_of_leading_count(others.len(), first_lines[0]);
    }
}

/// Whether the keys are a lone column of text, which was taken to have no header.
fn is_guessed_plain_column(options: &Options, reporter: &Reporter) -> bool {
    let report = &reporter.report;
    report.input_format == InputFormat::Text
        && report.key_column == Some(1)
        && !report.header
        && options.header.is_none()
        && options.key_column.is_none()
}
