//! Rows from a list or a dictionary as Python and numpy print them. With `input_format=list`, the
//! brackets are optional, and commas, semicolons, spaces and line ends all separate values.

use crate::error::Result;
use crate::service::input::decode::Lines;
use crate::service::input::model::{Row, invalid, is_number};
use crate::service::input::table::Table;

const OPENINGS: [&str; 7] =
    ["[", "{", "array([", "tensor([", "Counter({", "dict_keys([", "deque(["];

/// What numpy prints in place of the middle of a long array.
const ELLIPSIS: &str = "...";

/// Rule: a printed list is one pair of brackets that holds only numbers and quoted strings, such as
/// `array([1., 2.])` or `{'a': 3}`. So a log whose lines start with `[INFO]` stays text.
pub(in crate::service::input) fn is_printed_list(start: &str, is_whole_file: bool) -> bool {
    let Some(mut rest) = OPENINGS.iter().find_map(|opening| start.strip_prefix(opening)) else {
        return false;
    };
    loop {
        rest = rest.trim_start_matches(|c| is_separator(c) || c == ':');
        if rest.starts_with([']', '}']) {
            return is_whole_file && is_closing(rest);
        }
        let Some(length) = measure_value(rest, true) else { return !is_whole_file };
        let value = &rest[..length];
        let is_literal = value.starts_with(['\'', '"'])
            || value.starts_with("np.")
            || value == ELLIPSIS
            || is_number(value);
        if !is_literal {
            return false;
        }
        rest = &rest[length..];
    }
}

pub(in crate::service::input) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    lines.allow_long_lines();
    lines.peek_after(char::is_whitespace)?;
    let opening = OPENINGS.into_iter().find(|opening| lines.unread().starts_with(opening));
    let is_dictionary = lines.take(opening.map_or(0, str::len)).ends_with('{');
    let cells_per_row = if is_dictionary { 2 } else { 1 };
    if is_dictionary {
        table.set_header(Row::of(["key", "weight"], 1));
    }
    let mut row = Row::default();
    loop {
        let next = lines.peek_after(|c| is_separator(c) || (is_dictionary && c == ':'))?;
        let line = lines.next_line_number();
        let refuse = |detail: &str| Err(invalid(detail).on_line(line));
        match next {
            None if opening.is_none() => return Ok(()),
            None => return refuse("the list has no closing bracket; the file may be cut short"),
            Some(']' | '}') if opening.is_some() => {
                while lines.refill()? {}
                if !is_closing(lines.unread()) {
                    return refuse("more text follows the list; the file must hold only one list");
                }
                return if row.len() == 0 { Ok(()) } else { refuse("the last key has no weight") };
            }
            Some(_) => {}
        }
        match lines.take_item(|text| Ok(measure_value(text, is_dictionary)))? {
            Some(ELLIPSIS) => {
                return refuse(
                    "numpy left out the middle of the array; write it with numpy.savetxt",
                );
            }
            Some(value) => row.push(&unwrap_value(value)),
            None => return refuse("a quote opens a value here and is never closed"),
        }
        if row.len() == cells_per_row {
            row.line = line;
            table.push(&row)?;
            row.clear();
        }
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';')
}

/// The length of the value that starts `text`, or `None` if it may go on past the end.
fn measure_value(text: &str, ends_at_colon: bool) -> Option<usize> {
    let mut characters = text.char_indices();
    let (_, first) = characters.next()?;
    if !matches!(first, '\'' | '"') {
        let is_end = |c| is_separator(c) || matches!(c, ']' | '}') || (ends_at_colon && c == ':');
        return characters.find(|&(_, c)| is_end(c)).map(|(offset, _)| offset);
    }
    while let Some((offset, character)) = characters.next() {
        if character == first {
            return Some(offset + 1);
        }
        if character == '\\' {
            characters.next();
        }
    }
    None
}

/// Removes a value's quotes, numpy's `np.int64(…)`, or the point that ends `2.`.
fn unwrap_value(value: &str) -> String {
    let value = numpy_argument(value).unwrap_or(value);
    for quote in ['\'', '"'] {
        if let Some(text) = value.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            return text.replace("\\'", "'").replace("\\\"", "\"").replace("\\\\", "\\");
        }
    }
    value.strip_suffix('.').filter(|number| is_number(number)).unwrap_or(value).into()
}

fn numpy_argument(value: &str) -> Option<&str> {
    let (_type_name, argument) = value.strip_prefix("np.")?.split_once('(')?;
    argument.strip_suffix(')')
}

/// Whether `rest`, which starts with a bracket, only ends the list: `]`, `})`, `], dtype=int32)`.
fn is_closing(rest: &str) -> bool {
    let after = rest[1..].trim();
    after.is_empty()
        || (after.starts_with([',', ')']) && after.ends_with(')') && !after.contains(['[', '{']))
}
