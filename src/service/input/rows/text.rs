//! Rows from delimited text. Its first lines show the layout, and every later one is held to it.

use super::cells::Delimiter;
use super::row::{Row, Start};
use super::sample::{Column, Head, Sample, fits, profile, read_row};
use super::{delimiter, doubts, header};
use crate::error::{Result, quote};
use crate::service::input::columns::Columns;
use crate::service::input::decode::Lines;
use crate::service::input::overrides::Options;
use crate::service::input::table::{Table, no_rows};
use crate::service::input::values::number::is_number;
use crate::service::input::{Purpose, ReadReport, ambiguous, invalid, names};

struct Layout {
    delimiter: Delimiter,
    header: Option<Row>,
    columns: Vec<Column>,
    /// The shortest row that is whole, less empty cells at its end.
    fewest_cells: usize,
    /// The last line of the title and the header.
    top_line: u64,
    /// The file is one line that lists its values, as in `a,b,a,c`.
    across: bool,
    /// The override, if there is one.
    given_header: Option<bool>,
}

pub(super) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    let (spans_lines, layout) = (!table.options.skip_bad_lines, Layout::detect(lines, table)?);
    let delimiter = layout.delimiter;
    // If one value a line is a guess, a value over two lines would belie it.
    let guessed_lines = delimiter == Delimiter::None && table.options.delimiter.is_none();
    let (mut row, mut quote_is_open) = (Row::default(), false);
    while let Some(read) = read_row(delimiter, spans_lines, lines, &mut row)? {
        if let Err(error) = read {
            table.report.bad_line(error)?;
            continue;
        }
        if guessed_lines {
            quote_is_open = leaves_quote_open(&row, quote_is_open)?;
        }
        if layout.skips(&row, &mut table.report.input).map_err(|error| error.on_line(row.line))? {
            continue;
        }
        if layout.across {
            row.cells().take(row.reach()).try_for_each(|cell| table.push_value(cell, row.line))?;
        } else if let Err(error) = layout.check_width(&row) {
            table.report.bad_line(error.on_line(row.line))?;
        } else {
            if lines.number > row.line {
                check_keys(&row, delimiter, table)?;
            }
            table.push(&row)?;
        }
    }
    Ok(())
}

impl Layout {
    /// Also has the table choose its columns.
    fn detect(lines: &mut Lines, table: &mut Table) -> Result<Self> {
        let (purpose, options, (text, whole)) = (table.purpose, table.options, lines.head()?);
        let declared = delimiter::declared(text);
        let text = declared.and(text.split_once('\n')).map_or(text, |(_, rest)| rest);
        let head =
            Head { text, after: declared.is_some().into(), spans_lines: !options.skip_bad_lines };
        let sample = match options.delimiter.or(declared) {
            Some(delimiter) => Sample::new(head, delimiter),
            None => delimiter::detect(head, purpose, &options, table.deadline)?,
        };
        if let Some(fault) = sample.fault.clone().filter(|_| whole || sample.rows.len() < 2) {
            return table.report.bad_line(fault).and(Err(no_rows("the file")));
        }
        if sample.rows.is_empty() {
            return Err(no_rows(if whole { "the file" } else { "the start of the file" }));
        }
        table.deadline.check()?;
        table.report.set_delimiter(sample.delimiter);
        let mut layout = Self {
            delimiter: sample.delimiter,
            header: None,
            columns: profile(&sample.rows, sample.width),
            fewest_cells: 1,
            top_line: sample.rows[0].line - 1,
            across: whole && is_a_list(&sample, purpose, &options),
            given_header: options.header,
        };
        if !layout.across {
            layout.find_table(&sample, head, table)?;
        }
        Ok(Self { top_line: layout.top_line.max(head.after), ..layout })
    }

    fn find_table(&mut self, sample: &Sample, head: Head, table: &mut Table) -> Result<()> {
        let (purpose, mut options) = (table.purpose, table.options);
        if options.delimiter == Some(Delimiter::None)
            && options.header.is_none()
            && has_table_header(head, table)
        {
            options.header = Some(true);
        }
        let top = header::find(sample, purpose, &options)?;
        let (above, rows) = sample.rows.split_at(top.rows);
        let Some(first) = rows.first() else {
            let error = invalid("there is a header and no row under it").or_set(
                "if it is data",
                "header",
                false,
            );
            return Err(error.on_line(top.header.map_or(1, |header| header.line)));
        };
        let named = top.header.as_ref().filter(|_| sample.delimiter != Delimiter::Space);
        self.columns = profile(rows, sample.width.max(named.map_or(0, Row::reach)));
        self.top_line = above.last().or(top.header.as_ref()).map_or(0, |row| row.line);
        if top.header.is_none() {
            self.skip_leading_comments(sample, first)?;
        }
        let counts_first = sample.delimiter == Delimiter::FirstSpace
            && self.columns[0].is_numeric()
            && (delimiter::uniq_width(head.text).is_some()
                || !self.columns[sample.width - 1].is_numeric());
        let columns =
            Columns { header: top.header.as_ref(), rows, profile: &self.columns, counts_first };
        // A lone cell under a wider table is more likely a footer than a row.
        let needed = table.choose_columns(&columns)?.max(1);
        doubts::warn(
            (sample, head.text),
            (&top, &self.columns),
            (purpose, &options),
            &mut table.report,
        );
        let filled = self.columns.iter().rposition(|column| column.filled > 0).unwrap_or(0);
        self.fewest_cells =
            1 + if sample.delimiter == Delimiter::Space { filled } else { filled.min(needed) };
        self.header = top.header;
        Ok(())
    }

    /// Above the first plain row, `#` opens a comment unless its line looks just like data.
    fn skip_leading_comments(&mut self, sample: &Sample, first: &Row) -> Result<()> {
        let (above, under) =
            sample.hashed.split_at(sample.hashed.partition_point(|row| row.line < first.line));
        let is_comment = |row: &&Row| {
            !fits(row, &self.columns) || (row.start == Start::Remark && row.cell(0) != "#")
        };
        if let Some(comment) = above.iter().rfind(is_comment) {
            self.top_line = self.top_line.max(comment.line);
        }
        let has_numbers = self.columns.iter().any(|column| column.is_numeric());
        let has_company = under.iter().chain(&sample.rows).any(|row| row.start == Start::Hash);
        for row in above {
            let is_bare = row.reach() == 1 && row.cell(0).bytes().all(|byte| byte == b'#');
            if is_bare && self.top_line > 0 && row.line == self.top_line + 1 {
                self.top_line = row.line;
            }
            if row.line > self.top_line && !is_bare {
                if has_numbers || has_company || self.given_header == Some(false) {
                    break;
                }
                let detail = format!(
                    "{} may be a comment or a key; put a space after the # of a comment",
                    quote(row.cell(0))
                );
                return Err(ambiguous(detail)
                    .or_set("to keep it as a key", "header", false)
                    .on_line(row.line));
            }
        }
        Ok(())
    }

    /// Whether `row` is not data, in which case it is counted.
    #[inline]
    fn skips(&self, row: &Row, input: &mut ReadReport) -> Result<bool> {
        let count = if row.is_blank() {
            &mut input.empty_lines
        } else if row.line <= self.top_line {
            match row.start {
                _ if self.header.as_ref().is_some_and(|header| header.line == row.line) => {
                    return Ok(true);
                }
                Start::Plain => &mut input.title_lines,
                Start::Hash | Start::Remark => &mut input.comment_lines,
            }
        } else if row.start != Start::Plain && self.is_comment(row)? {
            &mut input.comment_lines
        } else if self.header.as_ref().is_some_and(|header| header.same_cells(row))
            && self.is_repeat(row)?
        {
            &mut input.repeated_headers
        } else {
            return Ok(false);
        };
        *count += 1;
        Ok(true)
    }

    /// Among the data, a line that starts with `#` is a comment only if it cannot be a row.
    fn is_comment(&self, row: &Row) -> Result<bool> {
        let looks_like_data = fits(row, &self.columns);
        if row.start == Start::Remark && looks_like_data && row.cell(0) != "#" {
            return Err(ambiguous(format!(
                "{} may be a comment or a value; put a value in double quotes, or move a comment \
                 above the table",
                quote(row.cell(0))
            )));
        }
        let is_damaged_row = row.start == Start::Hash
            && self.delimiter != Delimiter::Space
            && row.reach() > 1
            && self.columns[0].admits(row.cell(0));
        Ok(self.across || !(looks_like_data || is_damaged_row))
    }

    /// Whether a copy of the header is one, or a value that is spelled the same.
    fn is_repeat(&self, row: &Row) -> Result<bool> {
        let has_labels = self
            .columns
            .iter()
            .zip(row.cells())
            .any(|(column, cell)| column.is_numeric() && names::is_label(cell));
        if has_labels || (row.len() > 1 && row.filled().all(names::is_label)) {
            return Ok(true);
        }
        if self.given_header == Some(true) {
            return Ok(false);
        }
        let cell = quote(row.cell(0));
        Err(ambiguous(format!("{cell} was taken for the header, and here it is a value"))
            .or_set("if the first is a header", "header", true)
            .or_set("if it is a value too", "header", false))
    }

    /// Spreadsheets drop or add empty cells at the end of a row. Any other difference may have
    /// shifted the columns.
    #[inline]
    fn check_width(&self, row: &Row) -> Result<()> {
        let (cells, width) = (row.len(), self.columns.len());
        if cells == width || (cells >= self.fewest_cells && row.reach() <= width) {
            return Ok(());
        }
        let detail = format!(
            "the row has {cells} cell{} where the table has {width}, with the delimiter {}; mend \
             it, or quote a value that holds the delimiter",
            if cells == 1 { "" } else { "s" },
            self.delimiter
        );
        Err(invalid(detail).or_set("if each line is one value", "delimiter", "none"))
    }
}

/// Whether the first line would be the header if the lines were cut into cells.
fn has_table_header(head: Head, table: &Table) -> bool {
    let (purpose, options) = (Purpose::Trace(None), Options::default());
    let sample = delimiter::detect(head, purpose, &options, table.deadline).ok();
    let sample = sample.filter(|sample| sample.width > 1 && sample.rows.len() > 1);
    let top = sample.and_then(|sample| header::find(&sample, purpose, &options).ok());
    top.is_some_and(|top| top.rows == 1 && top.header.is_some())
}

/// For a row that spans lines: a key that holds line ends and delimiters may be several rows.
#[cold]
fn check_keys(row: &Row, delimiter: Delimiter, table: &Table) -> Result<()> {
    let Some(key) =
        table.keys_of(row).find(|key| key.contains('\n') && delimiter.find(key).is_some())
    else {
        return Ok(());
    };
    let detail = format!(
        "the quotes around {} may hold one key or several rows; write a quote that is part of a \
         key twice, inside quotes",
        quote(key)
    );
    Err(ambiguous(detail).on_line(row.line))
}

/// `"Hello` and `there"` are two words of a text, but a space suggests one value over two lines.
#[inline]
fn leaves_quote_open(row: &Row, was_open: bool) -> Result<bool> {
    let value = row.cell(0);
    let is_unpaired = || value.matches('"').count() == 1;
    if was_open && value.ends_with('"') && value.contains(' ') && is_unpaired() {
        let detail = "a quote opens on this line and closes on the next, so they may be one value";
        return Err(ambiguous(detail)
            .or_set("to keep them apart", "delimiter", "none")
            .on_line(row.line - 1));
    }
    Ok(value.starts_with('"') && is_unpaired())
}

/// One row with no column named can only be a list, unless it is a lone `key, weight`.
fn is_a_list(sample: &Sample, purpose: Purpose, options: &Options) -> bool {
    let [row] = sample.rows.as_slice() else { return false };
    let is_free = options.key_column.is_none() && options.weight_column.is_none();
    let all_numbers = row.filled().all(is_number);
    let lists = match purpose {
        Purpose::Pairs => false,
        Purpose::Distribution => all_numbers && row.reach() > 2,
        Purpose::Trace(_) => {
            let fewest = if sample.delimiter == Delimiter::Space && !all_numbers { 3 } else { 2 };
            row.reach() >= fewest && !row.filled().all(names::is_known)
        }
    };
    let is_alone = sample.hashed.iter().all(|other| other.start == Start::Remark);
    lists && is_free && is_alone && options.header != Some(true)
}
