//! Walks through JSON as it streams. `serde_json` parses each item, and this code only steps over
//! the brackets, commas and colons between them.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::service::input::decode::Lines;
use crate::service::input::model::invalid;

pub(super) fn not_json(reason: impl std::fmt::Display) -> Error {
    invalid(format!("this is not valid JSON: {reason}"))
}

/// The length of the value that starts `text`, or `None` if it may go on past the end.
pub(super) fn measure_value(text: &str) -> Result<Option<usize>> {
    match <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(text)) {
        // A value that reaches the very end may be a number with more digits to come.
        Ok(value) => Ok(Some(value.get().len()).filter(|&length| length < text.len())),
        Err(error) if error.is_eof() => Ok(None),
        Err(error) => {
            // A chunk can end inside a number where that is not yet valid, as in `[1.5e`.
            let before_number =
                text.trim_end_matches(|c: char| c.is_ascii_digit() || "+-.eE".contains(c));
            if before_number.len() < text.len() && measure_value(before_number).is_ok() {
                Ok(None)
            } else {
                Err(not_json(error))
            }
        }
    }
}

/// Skips white space, and returns the next character without reading it.
pub(super) fn peek(lines: &mut Lines) -> Result<Option<char>> {
    lines.peek_after(char::is_whitespace)
}

/// The text of a JSON value, and the line on which it starts.
pub(super) struct Value<'a> {
    pub text: &'a str,
    pub line: u64,
}

pub(super) fn read_value<'a>(lines: &'a mut Lines) -> Result<Value<'a>> {
    peek(lines)?;
    let line = lines.next_line_number();
    match lines.take_item(measure_value)? {
        Some(text) => Ok(Value { text, line }),
        None => Err(not_json("the file ends in the middle of a value").on_line(line)),
    }
}

/// Reads one of the `expected` characters, and returns it.
pub(super) fn expect(lines: &mut Lines, expected: &[char]) -> Result<char> {
    let Some(found) = peek(lines)?.filter(|next| expected.contains(next)) else {
        let listed: Vec<String> = expected.iter().map(|mark| format!("`{mark}`")).collect();
        let error = not_json(format!("expected {}", listed.join(" or ")));
        return Err(error.on_line(lines.next_line_number()));
    };
    lines.take(1);
    Ok(found)
}

/// Steps through the items of one array or object. The caller reads each item.
pub(super) struct Items {
    open: char,
    close: char,
    has_started: bool,
}

impl Items {
    pub fn of_array() -> Self {
        Self { open: '[', close: ']', has_started: false }
    }

    pub fn of_object() -> Self {
        Self { open: '{', close: '}', has_started: false }
    }

    /// Moves to the next item. If there is none, reads the closing bracket and returns false.
    pub fn advance(&mut self, lines: &mut Lines) -> Result<bool> {
        if self.has_started {
            return Ok(expect(lines, &[',', self.close])? == ',');
        }
        self.has_started = true;
        expect(lines, &[self.open])?;
        let is_empty = peek(lines)? == Some(self.close);
        if is_empty {
            lines.take(1);
        }
        Ok(!is_empty)
    }
}

/// A valid value as a cell. A string loses its quotes, `null` is empty, and all else is as written.
pub(super) fn to_cell(value: &str) -> Result<Cow<'_, str>> {
    match value.strip_prefix('"') {
        Some(rest) if !rest.contains('\\') => Ok(rest[..rest.len() - 1].into()),
        Some(_) => serde_json::from_str(value).map(Cow::Owned).map_err(not_json),
        None if value == "null" => Ok("".into()),
        None => Ok(value.into()),
    }
}
