//! Standard output: JSON, tables for people, and CSV for spreadsheets.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use clap::ValueEnum;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::errors::context;
use crate::error::Result;
use crate::keys::Key;

/// A longer cell overflows its column, so that one long key does not widen every row.
const WIDEST_COLUMN: usize = 40;

/// Numbers from here on are too long to read in full, and get an exponent.
const SCIENTIFIC_FROM: f64 = 1e18;

/// The output formats of `tree` and `network`. `Text`, `Svg` and `Dot` are drawings.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Table,
    Text,
    Json,
    Csv,
    Svg,
    Dot,
}

/// Runs `write` on standard output. It is no error if the reader stops early, as `head` does.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => context(outcome, "write the output"),
    }
}

pub(super) fn json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    // A second buffer spares the serializer a dynamic call for each token.
    let mut out = BufWriter::new(out);
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// Writes a table with the first column aligned left, and the others right.
pub(super) fn table(
    out: &mut dyn Write,
    header: &[&str],
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    table_with_names(out, 1, header, rows)
}

/// Writes a table whose first `name_columns` are aligned left, and the others right.
/// It goes through `rows` twice, to measure and to write, so that it never holds them all.
pub(super) fn table_with_names(
    out: &mut dyn Write,
    name_columns: usize,
    header: &[&str],
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    let mut widths: Vec<usize> = header.iter().map(|name| name.width()).collect();
    for row in rows.clone() {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().min(WIDEST_COLUMN).max(*width);
        }
    }
    table_row(out, header, &widths, name_columns)?;
    for row in rows {
        table_row(out, &row, &widths, name_columns)?;
    }
    Ok(())
}

fn table_row(
    out: &mut dyn Write,
    cells: &[impl AsRef<str>],
    widths: &[usize],
    name_columns: usize,
) -> io::Result<()> {
    let mut line = String::new();
    for (column, cell) in cells.iter().enumerate() {
        let cell = cell.as_ref();
        // `format!` would pad by characters, but some characters are two columns wide.
        let padding = " ".repeat(widths[column].saturating_sub(cell.width()));
        let gap = if column == 0 { "" } else { "  " };
        if column < name_columns {
            line.extend([gap, cell, &padding]);
        } else {
            line.extend([gap, &padding, cell]);
        }
    }
    writeln!(out, "{}", line.trim_end_matches(' '))
}

pub(super) fn csv(
    out: &mut dyn Write,
    header: &[&str],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header).map_err(as_io_error)?;
    for row in rows {
        writer.write_record(row).map_err(as_io_error)?;
    }
    writer.flush()
}

/// Keeps an I/O error's kind, so that [`print`] can recognise a broken pipe.
fn as_io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Guards a user's text against CSV injection: a leading apostrophe stops a spreadsheet from
/// running it as a formula. Text that starts with an apostrophe gets one too, so that `=a` and
/// `'=a` stay different.
pub(super) fn csv_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || text.starts_with(['\'', '\t', '\r']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

pub(super) fn csv_key(key: Key<'_>) -> String {
    match key {
        Key::Integer(value) => value.to_string(),
        Key::Text(text) => csv_text(text).into(),
    }
}

/// Formats a non-negative number with thousands separators and up to two decimals: `1,234.5`.
pub(super) fn with_commas(number: f64) -> String {
    if number >= SCIENTIFIC_FROM {
        return format!("{number:.3e}");
    }
    let two_decimals = format!("{number:.2}");
    let mut text = two_decimals.trim_end_matches('0').trim_end_matches('.').to_owned();
    let mut digits_left = text.find('.').unwrap_or(text.len());
    while digits_left > 3 {
        digits_left -= 3;
        text.insert(digits_left, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_get_thousands_separators() {
        assert_eq!(with_commas(0.0), "0");
        assert_eq!(with_commas(100.0), "100");
        assert_eq!(with_commas(1000.0), "1,000");
        assert_eq!(with_commas(1_234_567.5), "1,234,567.5");
        assert_eq!(with_commas(1e300), "1.000e300");
    }
}
