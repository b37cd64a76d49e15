//! Rows from an array of two dimensions, as numpy prints it or MATLAB takes it.

use crate::error::Result;
use crate::service::input::decode::Lines;
use crate::service::input::model::{Decimal, InputFormat, Row, invalid, is_number};
use crate::service::input::table::Table;

/// Rule: numpy prints `[[0 5] / [7 0]]` or `array([[0, 5], / [7, 0]])`. If a matrix is expected, any
/// numbers in brackets are one, such as MATLAB's `[0 5; 7 0]`.
pub(in crate::service::input) fn is_printed_matrix(start: &str, expects_matrix: bool) -> bool {
    let bracketed = start.trim_start_matches(char::is_alphabetic).trim_start_matches('(');
    let values = bracketed.trim_start_matches('[');
    let depth = bracketed.len() - values.len();
    values.trim_start().starts_with(|c: char| c.is_ascii_digit())
        && (depth == 2 || (depth > 0 && expects_matrix))
}

/// A row ends at a closing bracket or a semicolon, since numpy wraps long ones over several lines.
pub(in crate::service::input) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    table.reporter.declared_decimal = Some(Decimal::Point);
    // The table decides whether the rows are a matrix or pairs.
    table.reporter.report.input_format = InputFormat::List;
    lines.peek_after(|c| c != '[')?;
    let mut row = Row::default();
    let mut depth = 0_usize;
    loop {
        let next = lines.peek_after(|c| c.is_whitespace() || c == ',')?;
        let line = lines.next_line_number();
        match next {
            None => {
                let detail = "the array has no closing bracket; the file may be cut short";
                return Err(invalid(detail).on_line(line));
            }
            Some('[') => depth += 1,
            Some(end @ (']' | ';')) => {
                if row.len() > 0 {
                    table.push(&row)?;
                    row.clear();
                }
                depth -= usize::from(end == ']');
            }
            Some(_) => {
                let is_end = |c: char| c.is_whitespace() || ",;[]".contains(c);
                let value = lines.take_item(|text| Ok(text.find(is_end)))?.unwrap_or_default();
                if value == "..." {
                    let detail =
                        "numpy left out the middle of the array; write it with numpy.savetxt";
                    return Err(invalid(detail).on_line(line));
                }
                row.line = line;
                row.push(value.strip_suffix('.').filter(|whole| is_number(whole)).unwrap_or(value));
                continue;
            }
        }
        lines.take(1);
        if depth == 0 {
            return refuse_more_arrays(lines);
        }
    }
}

/// Only something like `, dtype=int32)` may follow the array.
fn refuse_more_arrays(lines: &mut Lines) -> Result<()> {
    lines.peek_after(|c| c != '\n' && c != '[')?;
    if lines.peek_after(char::is_whitespace)?.is_none() {
        return Ok(());
    }
    let detail = "more text follows the array; the file must hold only one";
    Err(invalid(detail).on_line(lines.next_line_number()))
}
