//! The driver: it opens a file, picks its format, and has that format fill a [`Table`].

use std::io::Read;

use super::decode::{Decoder, Lines, is_fence};
use super::entry::Entry;
use super::formats::framed::Frame;
use super::formats::{graphs, json, list, matrix_market, oracle, printed_matrix, text};
use super::model::{Decimal, FileBounds, InputFormat, Purpose, invalid};
use super::overrides::Options;
use super::report::WarningCode;
use super::reporter::Reporter;
use super::table::Table;
use super::unpack::Bytes;
use crate::error::{Cause, Error, Result};

/// Passes each data row of `file` to `consumer`, and returns the account of the reading.
pub(super) fn read_entries(
    file: impl Read,
    purpose: Purpose,
    options: &Options,
    bounds: FileBounds,
    mut consumer: impl FnMut(Entry, &mut Reporter) -> Result<()>,
) -> Result<Reporter> {
    if options.input_format.is_some_and(InputFormat::is_matrix) && !purpose.is_pairs() {
        let detail = "a matrix holds traffic for a network, not keys; leave out `input_format`";
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let bytes = Bytes::open(file, bounds)?;
    let reporter = Reporter::new(options, bytes.compression);
    let mut table = Table::new(purpose, *options, bounds, reporter, &mut consumer);
    let outcome = if options.input_format == Some(InputFormat::OracleGeneral) {
        table.reporter.report.input_format = InputFormat::OracleGeneral;
        table.reporter.report.encoding = "binary".into();
        oracle::read(bytes, &mut table)
    } else {
        read_textual_format(bytes, &mut table)
    };
    let outcome = outcome.and_then(|()| table.finish());
    report_other_format(outcome, table.reporter)
}

/// Rule: a user who selects columns in a file of another format may know what they do, so the file is
/// read, with a warning. If it cannot be read that way, the format is the likeliest cause.
fn report_other_format(outcome: Result<()>, mut reporter: Reporter) -> Result<Reporter> {
    let Some(mut other_format) = reporter.other_format.take() else {
        return outcome.map(|()| reporter);
    };
    match outcome {
        Ok(()) => {
            other_format.detail.insert_str(0, "the selected columns were read as pairs, but ");
            // Any advice on single columns would miss the point.
            reporter.report.warnings.clear();
            reporter.warn(WarningCode::OtherFormat, other_format);
            Ok(reporter)
        }
        Err(error) => match error.cause {
            Cause::InvalidFile | Cause::AmbiguousFile | Cause::InvalidWeights => Err(other_format),
            _ => Err(error),
        },
    }
}

fn read_textual_format(mut bytes: Bytes, table: &mut Table) -> Result<()> {
    bytes.refuse_unsupported_format()?;
    let options = table.options;
    let mut lines = Lines::new(Decoder::new(bytes, options.encoding));
    lines.refill()?;
    if is_fenced(&lines, table.purpose) {
        lines.blank_fences();
    }
    let format = match options.input_format {
        // The rows of a matrix may be in any format.
        None | Some(InputFormat::Matrix) => detect_format(&lines, table),
        Some(format) => format,
    };
    table.reporter.report.input_format = format;
    if matches!(format, InputFormat::Json | InputFormat::JsonLines) {
        table.reporter.declared_decimal = Some(Decimal::Point);
    }
    match format {
        InputFormat::Json => json::read_document(&mut lines, table)?,
        InputFormat::JsonLines => json::read_lines(&mut lines, table)?,
        InputFormat::List => list::read(&mut lines, table)?,
        InputFormat::Matrix => printed_matrix::read(&mut lines, table)?,
        InputFormat::MatrixMarket => matrix_market::read(&mut lines, table)?,
        InputFormat::Text | InputFormat::OracleGeneral => read_text(&mut lines, table)?,
    }
    let report = &mut table.reporter.report;
    // The encoding is only certain at the end, since a file may start as plain ASCII.
    report.encoding = lines.encoding().name().to_ascii_lowercase();
    // The format saw each fence as an empty line.
    report.empty_lines = report.empty_lines.saturating_sub(lines.fence_count());
    report.frame_lines += lines.fence_count();
    Ok(())
}

fn read_text(lines: &mut Lines, table: &mut Table) -> Result<()> {
    let options = table.options;
    let head = lines.head()?.text;
    if table.purpose.is_pairs() && options.input_format != Some(InputFormat::Text) {
        if matrix_market::has_banner(head.trim_start()) {
            table.reporter.other_format = Some(invalid(
                "the file is in Matrix Market format; to read it as such, select no columns and no \
                 delimiter",
            ));
        } else if let Some(other_format) = graphs::other_graph_format(head) {
            let has_chosen_ends = options.key_column.is_some() && options.to_column.is_some();
            if !has_chosen_ends && options.delimiter.is_none() {
                return Err(other_format);
            }
            table.reporter.other_format = Some(other_format);
        }
    }
    match Frame::detect(head, &options) {
        Some(frame) => frame.read(lines, table),
        None => text::read(lines, table),
    }
}

/// Rule: a file that starts and ends with a fence of three backticks was copied from Markdown, and
/// its fences are no data. In a long file, only the first is in sight. A session may have the fence
/// as a key.
fn is_fenced(lines: &Lines, purpose: Purpose) -> bool {
    let mut filled = lines.unread().lines().map(str::trim).filter(|line| !line.is_empty());
    let Some(first) = filled.next().filter(|line| is_fence(line)) else { return false };
    let is_closed = !lines.is_fully_decoded() || filled.next_back().is_some_and(is_fence);
    is_closed && !purpose.text_session().is_some_and(|session| session.contains(first))
}

/// Rule: Matrix Market and JSON are tried first, then a printed list, and all else is text. `[1, 2]`
/// is both JSON and a list, and `[1 2]` only a list. A `delimiter` override always means text.
fn detect_format(lines: &Lines, table: &Table) -> InputFormat {
    let options = &table.options;
    if options.delimiter.is_some() {
        return InputFormat::Text;
    }
    let start = lines.unread().trim_start();
    let is_whole_file = lines.is_fully_decoded();
    if table.purpose.is_pairs() && matrix_market::has_banner(start) && !options.selects_columns() {
        return InputFormat::MatrixMarket;
    }
    let expects_matrix = options.input_format == Some(InputFormat::Matrix);
    let is_printed_matrix = table.purpose.is_pairs()
        && !options.selects_columns()
        && printed_matrix::is_printed_matrix(start, expects_matrix);
    match json::detect_json(start, is_whole_file) {
        Some(format) => format,
        None if is_printed_matrix => InputFormat::Matrix,
        None if list::is_printed_list(start, is_whole_file) => InputFormat::List,
        None => InputFormat::Text,
    }
}
