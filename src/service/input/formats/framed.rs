//! Rows from a table that was printed for people: by psql, SQLite or MySQL, or in Markdown. Such a
//! table is recognised by the border, a line of dashes, under its header.

use super::skipped::{SkippedAs, SkippedLine, skip};
use crate::error::Result;
use crate::service::input::decode::Lines;
use crate::service::input::model::{Delimiter, Row, invalid, is_number, names, trim};
use crate::service::input::overrides::Options;
use crate::service::input::table::Table;

const BARS: [char; 2] = ['|', '│'];

/// The header may come this far down, which leaves room for a prompt, a query or a title.
const MAX_HEADER_LINE: usize = 8;

/// How the cells of a line are told apart.
enum Cells {
    /// `a | 1`, or `| a | 1 |` if the table is boxed.
    Barred { is_boxed: bool },
    /// Columns of fixed width, which start at these character offsets.
    Aligned { starts: Vec<usize> },
}

pub(in crate::service::input) struct Frame {
    header_line: u64,
    cells: Cells,
}

impl Frame {
    pub fn detect(head: &str, options: &Options) -> Option<Self> {
        let has_other_delimiter = options.delimiter.is_some_and(|given| given != Delimiter::BAR);
        if options.header == Some(false) || has_other_delimiter {
            return None;
        }
        let lines: Vec<&str> = head.lines().take(MAX_HEADER_LINE + 2).collect();
        for (index, window) in lines.windows(3).enumerate() {
            let &[header, border, first_row] = window else { continue };
            let is_below_data =
                lines[..index].iter().any(|line| line.contains(BARS) && !is_border(line));
            if !is_border(border) || is_border(header) || trim(header).is_empty() || is_below_data {
                continue;
            }
            let cells = if header.contains(BARS) {
                barred_table(header, border)
            } else if index == 0 {
                underlined_table(header, border, first_row)
            } else {
                None
            };
            if let Some(cells) = cells {
                return Some(Self { header_line: index as u64 + 1, cells });
            }
        }
        None
    }

    pub fn read(&self, lines: &mut Lines, table: &mut Table) -> Result<()> {
        table.reporter.set_delimiter(match self.cells {
            Cells::Barred { .. } => Delimiter::BAR,
            Cells::Aligned { .. } => Delimiter::Space,
        });
        let mut row = Row::default();
        let mut width = 0;
        let mut header_border = String::new();
        for number in 1.. {
            let Some(line) = lines.next()? else { break };
            if trim(line).is_empty() {
                table.reporter.report.empty_lines += 1;
                continue;
            }
            if number == self.header_line + 1 {
                line.clone_into(&mut header_border);
            }
            row.line = number;
            self.split(line, &mut row);
            if let Some(skipped_as) = self.classify(line, number, &header_border) {
                if skipped_as == SkippedAs::Header {
                    width = row.len();
                    table.set_header(row.clone());
                }
                // A lone underlined word could also be the first of a list of keys.
                let is_lone_word = matches!(self.cells, Cells::Aligned { .. }) && width == 1;
                let is_named = table.options.column_names().next().is_some();
                let is_header = skipped_as == SkippedAs::Header;
                let skipped = SkippedLine {
                    skipped_as,
                    line: number,
                    key: (!(is_header && is_named)).then_some(trim(line)),
                    has_form_of_data: is_header && is_lone_word,
                };
                skip(&skipped, table);
            } else if row.len() == width {
                table.push(&row)?;
            } else {
                let detail =
                    format!("the table has {width} columns, but this row has {}", row.len());
                table.reporter.skip_or_refuse(invalid(detail).on_line(number))?;
            }
        }
        Ok(())
    }

    /// What `line` is, unless it is data. `header_border` is empty until that line has been read.
    fn classify(&self, line: &str, number: u64, header_border: &str) -> Option<SkippedAs> {
        // A lone `-` is a value, so a later border must equal the first or start with a corner.
        let is_frame = is_border(line)
            && (header_border.is_empty()
                || line == header_border
                || line.starts_with(['+', '├', '└']));
        if is_frame || is_footer(line) {
            Some(SkippedAs::Frame)
        } else if number < self.header_line {
            Some(SkippedAs::Title)
        } else if number == self.header_line {
            Some(SkippedAs::Header)
        } else {
            None
        }
    }

    fn split(&self, line: &str, row: &mut Row) {
        row.clear();
        match &self.cells {
            Cells::Barred { is_boxed } => split_at_bars(line, *is_boxed, row),
            Cells::Aligned { starts } => split_at_offsets(line, starts, row),
        }
    }
}

/// Rule: a header with bars and a border below it is a printed table, as in `key | n / ----+--`.
/// The border must be plainly drawn, because `-|-` could be a row of two missing values.
fn barred_table(header: &str, border: &str) -> Option<Cells> {
    let is_boxed = header.trim_start().starts_with(BARS);
    let is_drawn = is_boxed || border.contains(['+', '─']) || border.contains("--");
    is_drawn.then_some(Cells::Barred { is_boxed })
}

/// Rule: without bars, a first line is a header if each of its words is a label with its own run of
/// dashes below, as in `city  n / ----  -`. One underlined word needs more evidence, since the word
/// could be a title and the dashes a key.
fn underlined_table(header: &str, border: &str, first_row: &str) -> Option<Cells> {
    let dashes = border.as_bytes();
    let starts: Vec<usize> = (0..dashes.len())
        .filter(|&offset| offset == 0 || dashes[offset - 1..=offset] == *b" -")
        .collect();
    let is_underlined = dashes.iter().all(|byte| matches!(byte, b'-' | b' '))
        && dashes.len() >= header.trim_end().len().max(2)
        && header.split_whitespace().count() == starts.len()
        && header.split_whitespace().all(names::is_label);
    // psql indents its header.
    let is_evident = starts.len() > 1 || header.starts_with(' ');
    let heads_one_column = (names::is_known(trim(header)) || is_number(trim(first_row)))
        && !first_row.contains([',', ';', '\t', ' ']);
    (is_underlined && (is_evident || heads_one_column)).then_some(Cells::Aligned { starts })
}

/// A line of dashes, perhaps with corners, bars, Markdown's colons or box-drawing characters.
fn is_border(line: &str) -> bool {
    line.contains(['-', '─'])
        && line.chars().all(|c| "-+|: ".contains(c) || ('─'..='╿').contains(&c))
}

/// `(5 rows)`, or `5 rows in set (0.00 sec)`.
fn is_footer(line: &str) -> bool {
    let rest = line.trim_start_matches('(').trim_start_matches(|c: char| c.is_ascii_digit());
    let endings = [" row)", " rows)", " row in set", " rows in set"];
    rest.len() < line.len() && endings.iter().any(|ending| rest.starts_with(ending))
}

fn split_at_bars(mut line: &str, is_boxed: bool, row: &mut Row) {
    if is_boxed {
        line = trim(line).strip_prefix(BARS).unwrap_or(line);
        line = line.strip_suffix(BARS).unwrap_or(line);
    }
    for cell in line.split(BARS) {
        row.push(trim(cell));
    }
}

fn split_at_offsets(mut line: &str, starts: &[usize], row: &mut Row) {
    for (start, next_start) in starts.iter().zip(&starts[1..]) {
        let end = line.char_indices().nth(next_start - start).map_or(line.len(), |(end, _)| end);
        // A value that runs into the next column leaves the row short, so that it is refused.
        if end < line.len() && !line[..end].ends_with(' ') {
            break;
        }
        row.push(trim(&line[..end]));
        line = &line[end..];
    }
    row.push(trim(line));
}
