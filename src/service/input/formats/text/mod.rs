//! Rows from delimited text: CSV and its relatives, or one value on each line.
//!
//! The file is read in two passes. The first looks only at its head:
//!
//! 1. `sample` splits the head under each candidate delimiter, and `delimiter` picks one.
//! 2. `header` finds where the title and the header end, and `comments` where leading comments do.
//! 3. The table chooses its columns, and `warnings` points out doubtful decisions.
//!
//! The result is a `Layout`. The second pass, here, starts again from the first line and holds every
//! row to that layout.

mod cells;
mod comments;
mod delimiter;
mod header;
mod layout;
mod sample;
mod warnings;

use cells::{RowOutcome, RowReader};
use layout::{Detected, Layout};

use super::skipped::skip;
use crate::error::{Result, quote};
use crate::service::input::decode::Lines;
use crate::service::input::model::{Delimiter, LineStart, Row, ambiguous, names};
use crate::service::input::table::Table;

pub(in crate::service::input) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    match Layout::detect(lines, table)? {
        Detected::Columns(layout) => read_columns(lines, &layout, table),
        Detected::OtherShape { reader, declaration_line } => {
            read_other_shape(lines, reader, declaration_line, table)
        }
    }
}

fn read_other_shape(
    lines: &mut Lines,
    reader: RowReader,
    declaration_line: u64,
    table: &mut Table,
) -> Result<()> {
    let mut row = Row::default();
    loop {
        let report = &mut table.reporter.report;
        match reader.read(lines, &mut row)? {
            RowOutcome::EndOfFile => return Ok(()),
            RowOutcome::Damaged(error) => return Err(error),
            RowOutcome::Read if row.line == declaration_line => report.title_lines += 1,
            RowOutcome::Read if row.is_blank() => report.empty_lines += 1,
            RowOutcome::Read if is_comment_in_other_shape(&row) => report.comment_lines += 1,
            RowOutcome::Read => table.push(&row)?,
        }
    }
}

/// A label may start with `#`, as in `,#1,#2 / #1,0,5`. Such a row has no words among its values.
fn is_comment_in_other_shape(row: &Row) -> bool {
    match row.start {
        LineStart::Plain => false,
        LineStart::Hash => row.len() < 3 || row.cells().skip(1).any(names::is_label),
        LineStart::HashAndSpace | LineStart::Percent => true,
    }
}

fn read_columns(lines: &mut Lines, layout: &Layout, table: &mut Table) -> Result<()> {
    let reader = layout.reader;
    let guessed_one_value_per_line =
        reader.delimiter == Delimiter::None && table.options.delimiter.is_none();
    let mut previous_opened_quote = false;
    let mut row = Row::default();
    loop {
        match reader.read(lines, &mut row)? {
            RowOutcome::Read => {}
            RowOutcome::Damaged(error) => {
                table.reporter.skip_or_refuse(error)?;
                continue;
            }
            RowOutcome::EndOfFile => return Ok(()),
        }
        if guessed_one_value_per_line {
            if previous_opened_quote {
                refuse_value_over_two_lines(&row)?;
            }
            previous_opened_quote = row.cell(0).starts_with('"') && has_one_quote(row.cell(0));
        }
        if row.is_blank() {
            table.reporter.report.empty_lines += 1;
        } else if let Some(role) = layout.classify(&row).map_err(|error| error.on_line(row.line))? {
            skip(&layout.describe_skipped(&row, role), table);
        } else if layout.is_one_line_list {
            for cell in row.cells().take(row.trimmed_len()) {
                table.push_value(cell, row.line)?;
            }
        } else if let Err(error) = layout.check_width(&row) {
            layout.skip_or_refuse_width(&row, error.on_line(row.line), table)?;
        } else {
            let spans_lines = lines.next_line_number() > row.line + 1;
            if spans_lines {
                refuse_rows_inside_key(&row, layout)?;
            }
            table.push(&row)?;
        }
    }
}

fn has_one_quote(value: &str) -> bool {
    value.matches('"').count() == 1
}

/// Rule: in a list of words, `"Hello / there"` is two values. But in `"b / and c"`, the space
/// suggests one quoted value with a line break. `row` follows a line that opened a quote.
#[cold]
fn refuse_value_over_two_lines(row: &Row) -> Result<()> {
    let value = row.cell(0);
    if !(value.ends_with('"') && value.contains(' ') && has_one_quote(value)) {
        return Ok(());
    }
    let detail = "a quote opens on this line and closes on the next, so they may be one value";
    Err(ambiguous(detail).or_set("to keep them apart", "delimiter", "none").on_line(row.line - 1))
}

/// Rule: a quoted key that holds both a line break and the delimiter may be several rows that two
/// stray quotes have joined, as in `2,"b / 3,c"`.
#[cold]
fn refuse_rows_inside_key(row: &Row, layout: &Layout) -> Result<()> {
    for column in [layout.chosen.key, layout.chosen.destination].into_iter().flatten() {
        let key = row.cell(column);
        if key.contains('\n') && layout.reader.delimiter.find(key).is_some() {
            let detail = format!(
                "the quotes around {} may hold one key or several rows; if a quote is part of a \
                 key, double it and put the whole key in quotes",
                quote(key)
            );
            return Err(ambiguous(detail).on_line(row.line));
        }
    }
    Ok(())
}
