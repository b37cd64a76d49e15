//! The driver: it opens a file, picks its format, and has that format fill a [`Table`].

use std::io::Read;

use super::decode::{Decoder, Lines};
use super::formats::framed::Frame;
use super::formats::{json, list, oracle, text};
use super::model::{FileBounds, InputFormat, Purpose};
use super::overrides::Options;
use super::reporter::Reporter;
use super::table::{Entry, Table};
use super::unpack::Bytes;
use crate::error::Result;

/// Passes each data row of `file` to `consumer`, and returns the account of the reading.
pub(super) fn read_entries(
    file: impl Read,
    purpose: Purpose,
    options: &Options,
    bounds: FileBounds,
    mut consumer: impl FnMut(Entry, &mut Reporter) -> Result<()>,
) -> Result<Reporter> {
    let bytes = Bytes::open(file, bounds)?;
    let reporter = Reporter::new(options, bytes.compression);
    let mut table = Table::new(purpose, *options, bounds.deadline, reporter, &mut consumer);
    if options.input_format == Some(InputFormat::OracleGeneral) {
        table.reporter.report.input_format = InputFormat::OracleGeneral;
        table.reporter.report.encoding = "binary".into();
        oracle::read(bytes, &mut table)?;
    } else {
        read_textual_format(bytes, &mut table)?;
    }
    table.finish()
}

fn read_textual_format(mut bytes: Bytes, table: &mut Table) -> Result<()> {
    bytes.refuse_unsupported_format()?;
    let options = table.options;
    let mut lines = Lines::new(Decoder::new(bytes, options.encoding));
    lines.refill()?;
    let format = options.input_format.unwrap_or_else(|| detect_format(&lines, &options));
    table.reporter.report.input_format = format;
    match format {
        InputFormat::Json => json::read_document(&mut lines, table)?,
        InputFormat::JsonLines => json::read_lines(&mut lines, table)?,
        InputFormat::List => list::read(&mut lines, table)?,
        _ => match Frame::detect(lines.head()?.text, &options) {
            Some(frame) => frame.read(&mut lines, table)?,
            None => text::read(&mut lines, table)?,
        },
    }
    // The encoding is only certain at the end, since a file may start as plain ASCII.
    table.reporter.report.encoding = lines.encoding().name().to_ascii_lowercase();
    Ok(())
}

/// Rule: JSON is tried first, then a printed list, and all else is text. `[1, 2]` is both of the
/// first two, and `[1 2]` only a list. A `delimiter` override always means text.
fn detect_format(lines: &Lines, options: &Options) -> InputFormat {
    if options.delimiter.is_some() {
        return InputFormat::Text;
    }
    let start = lines.unread().trim_start();
    let is_whole_file = lines.is_fully_decoded();
    match json::detect_json(start, is_whole_file) {
        Some(format) => format,
        None if list::is_printed_list(start, is_whole_file) => InputFormat::List,
        None => InputFormat::Text,
    }
}
