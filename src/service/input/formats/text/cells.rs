//! Splits lines into cells, with quoting as in RFC 4180.
//!
//! This is not left to a CSV library, because word lists hold unescaped quotes. A library would let
//! a stray `"` swallow the rest of the file without an error.

use crate::error::{Error, Result};
use crate::service::input::decode::{Lines, MAX_LINE_BYTES};
use crate::service::input::model::{
    Delimiter, LineStart, Row, invalid, is_number, is_padding, trim,
};

/// A quote that stays open for longer is taken to be a mistake. The limit also bounds the work, since
/// the row is split again for each line that is added.
const MAX_LINES_PER_ROW: u64 = 100;

pub(super) enum RowOutcome {
    Read,
    /// This row cannot be split, but reading can go on after it.
    Damaged(Error),
    EndOfFile,
}

#[derive(PartialEq, Eq)]
enum Split {
    Complete,
    /// A quoted cell goes on in the next line.
    InsideQuotes,
}

/// What a cell that starts with a quote turns out to be.
enum QuotedCell<'a> {
    /// It is properly closed. `rest` follows its delimiter, unless it was the row's last cell.
    Closed { rest: Option<&'a str> },
    /// It has no closing quote.
    Unclosed,
    /// Text follows the closing quote, as in `"Hi" there`, so the quotes are part of the value.
    Literal,
}

#[derive(Clone, Copy)]
pub(super) struct RowReader {
    pub delimiter: Delimiter,
    /// False under `skip_bad_lines`, where an unclosed quote would swallow the good lines after it.
    pub allows_multiline_cells: bool,
    pub has_percent_comments: bool,
}

impl RowReader {
    /// Reads the next row into `row`.
    #[inline]
    pub fn read(self, lines: &mut Lines, row: &mut Row) -> Result<RowOutcome> {
        row.line = lines.next_line_number();
        let Some(line) = lines.next()? else { return Ok(RowOutcome::EndOfFile) };
        row.start = LineStart::of(line);
        if self.has_percent_comments && is_percent_comment(line) {
            row.start = LineStart::Percent;
        }
        if self.split(line, line.len(), row) == Split::Complete {
            return Ok(RowOutcome::Read);
        }
        if !self.allows_multiline_cells {
            return Ok(RowOutcome::Damaged(unclosed_quote(row)));
        }
        let first_line = line.to_owned();
        Ok(match self.read_multiline_row(lines, first_line, row) {
            Ok(()) => RowOutcome::Read,
            Err(error) => RowOutcome::Damaged(error),
        })
    }

    /// Adds lines to `text` until its quotes are closed.
    #[cold]
    fn read_multiline_row(self, lines: &mut Lines, mut text: String, row: &mut Row) -> Result<()> {
        while lines.next_line_number() - row.line <= MAX_LINES_PER_ROW
            && text.len() <= MAX_LINE_BYTES
        {
            let Some(line) = lines.next()? else { break };
            text.push('\n');
            text.push_str(line);
            if line.contains('"') && self.split(&text, line.len(), row) == Split::Complete {
                return Ok(());
            }
        }
        Err(unclosed_quote(row))
    }

    /// Splits `text` into `row`. It is one line or several, of which the last has `last_line_len`
    /// bytes.
    #[inline]
    fn split(self, text: &str, last_line_len: usize, row: &mut Row) -> Split {
        row.clear();
        let halves = match self.delimiter {
            Delimiter::FirstSpace => trim(text).split_once([' ', '\t']),
            Delimiter::LastSpace => trim(text).rsplit_once([' ', '\t']),
            Delimiter::LastColon => text.rsplit_once(':'),
            _ => None,
        };
        if let Some((first, second)) = halves {
            row.push(trim(first));
            row.push(trim(second));
            return Split::Complete;
        }
        let merges_spaces = self.delimiter == Delimiter::Space;
        let mut unsplit = Some(if merges_spaces { trim(text) } else { text });
        while let Some(rest) = unsplit {
            let rest = if merges_spaces { rest.trim_ascii_start() } else { rest };
            // Cut the cell as if it had no quotes. That stands unless it is properly quoted.
            let end = self.delimiter.find(rest);
            let cell = trim(&rest[..end.unwrap_or(rest.len())]);
            unsplit = end.map(|end| &rest[end + 1..]);
            if cell.starts_with('"') {
                let from_quote = rest.trim_start_matches(is_padding);
                let opened_on_earlier_line = from_quote.len() > last_line_len;
                match self.push_quoted(from_quote, row) {
                    QuotedCell::Closed { rest } => {
                        unsplit = rest;
                        continue;
                    }
                    _ if opened_on_earlier_line => return Split::InsideQuotes,
                    QuotedCell::Unclosed if self.opens_multiline_cell(row, cell, unsplit) => {
                        return Split::InsideQuotes;
                    }
                    QuotedCell::Unclosed | QuotedCell::Literal => {}
                }
            }
            row.push(cell);
        }
        Split::Complete
    }

    /// Rule: an unclosed quote continues on the next line only in CSV and its like, and not in a
    /// comment. Even there it is part of a word if it stands alone or before a count, as in the word
    /// list `",7 / "so,3`. `rest` is the line after this `cell`.
    fn opens_multiline_cell(self, row: &Row, cell: &str, rest: Option<&str>) -> bool {
        let is_word = rest.is_some_and(|rest| cell == "\"" || is_number(trim(rest)));
        matches!(self.delimiter, Delimiter::Mark(_)) && row.start == LineStart::Plain && !is_word
    }

    /// Adds the cell that starts `text` to `row`, if it is properly quoted. This reads no further
    /// than the delimiter after the closing quote, which keeps a row of many cells linear.
    fn push_quoted<'a>(self, text: &'a str, row: &mut Row) -> QuotedCell<'a> {
        let mut quotes = memchr::memchr_iter(b'"', text.as_bytes()).skip(1).peekable();
        let closing = loop {
            let Some(offset) = quotes.next() else { return QuotedCell::Unclosed };
            let is_doubled = quotes.next_if_eq(&(offset + 1)).is_some();
            if !is_doubled {
                break offset;
            }
        };
        let value = &text[1..closing];
        let after = &text[closing + 1..];
        let end = self.delimiter.find(after);
        if !trim(&after[..end.unwrap_or(after.len())]).is_empty() {
            return QuotedCell::Literal;
        }
        if value.contains('"') {
            row.push(&value.replace("\"\"", "\""));
        } else {
            row.push(value);
        }
        row.has_quoted_cell = true;
        QuotedCell::Closed { rest: end.map(|end| &after[end + 1..]) }
    }
}

/// A digit after the `%` is more likely an escape from a URL, as in `%20`.
#[inline]
pub(super) fn is_percent_comment(line: &str) -> bool {
    trim(line).strip_prefix('%').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
}

fn unclosed_quote(row: &Row) -> Error {
    let detail = "a quote opens a cell here and is never closed; close it, or if it is part of the \
                  value, double it and put the whole value in quotes";
    invalid(detail).on_line(row.line)
}
