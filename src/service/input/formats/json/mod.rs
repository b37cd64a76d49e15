//! Rows from JSON: a list, an object, or one item on each line.

mod cursor;
mod object;
mod records;

use cursor::{measure_value, not_json, peek};
use records::Records;

use crate::error::Result;
use crate::service::input::decode::Lines;
use crate::service::input::model::InputFormat;
use crate::service::input::table::Table;

/// Rule: a file is JSON if it is one valid array or object, and JSON Lines if more follows a first
/// line that is one. Text can start with a bracket too, as the keys `[1] / [2]` do, so an array must
/// have a comma to count as a record. A file that opens with `{"` or `[{"` is JSON even if damaged,
/// so that its error is about JSON.
pub(in crate::service::input) fn detect_json(
    start: &str,
    is_whole_file: bool,
) -> Option<InputFormat> {
    let is_object = start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    if !is_object && !start.starts_with('[') {
        return None;
    }
    let is_json = match measure_value(start) {
        Ok(Some(length)) => {
            let (value, rest) = start.split_at(length);
            let is_alone = rest.trim().is_empty();
            let fills_one_line =
                !value.contains('\n') && rest.trim_start_matches([' ', '\t']).starts_with('\n');
            if !is_alone && fills_one_line && (is_object || value.contains(',')) {
                return Some(InputFormat::JsonLines);
            }
            is_alone || is_object
        }
        // The value is valid so far, and either goes on in the next chunk or is cut short.
        Ok(None) => !is_whole_file || is_object || start.contains(','),
        Err(_) => is_object || start[1..].trim_start().starts_with("{\""),
    };
    is_json.then_some(InputFormat::Json)
}

/// Reads JSON Lines.
pub(in crate::service::input) fn read_lines(lines: &mut Lines, table: &mut Table) -> Result<()> {
    let mut records = Records::default();
    for number in 1.. {
        match lines.next()?.map(str::trim) {
            None => break,
            Some("") => table.reporter.report.empty_lines += 1,
            Some(line) => records.push(line, number, table)?,
        }
    }
    Ok(())
}

/// Reads a file that is one array or one object.
pub(in crate::service::input) fn read_document(lines: &mut Lines, table: &mut Table) -> Result<()> {
    lines.allow_long_lines();
    if peek(lines)? == Some('{') {
        object::read(lines, table)?;
    } else {
        records::read_array(lines, table)?;
    }
    if peek(lines)?.is_some() {
        let error = not_json("more follows the first value; put each record on one line");
        return Err(error.on_line(lines.next_line_number()));
    }
    Ok(())
}
