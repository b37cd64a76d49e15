//! The layout of a text file: how it is detected from the head, and how each row is held to it.

use super::cells::RowReader;
use super::sample::{Sample, SampleSource, is_fields_line};
use super::warnings::{warn_of_preamble, warn_of_swapped_columns};
use super::{comments, delimiter, header};
use crate::error::{Error, Result, quote};
use crate::service::input::columns::{Chosen, SampledTable};
use crate::service::input::decode::Lines;
use crate::service::input::formats::skipped::{SkippedAs, SkippedLine};
use crate::service::input::model::{
    Column, Delimiter, LineStart, Purpose, Row, ambiguous, invalid, is_number, names, no_rows,
    profile,
};
use crate::service::input::overrides::Options;
use crate::service::input::report::plural;
use crate::service::input::table::Table;

/// What the head of a file turned out to be.
pub(super) enum Detected {
    Columns(Box<Layout>),
    /// A matrix, or a table that is typed across. The [`Table`] gets all rows after
    /// `declaration_line`, and finds their title and header itself.
    OtherShape {
        reader: RowReader,
        declaration_line: u64,
    },
}

pub(super) struct Layout {
    pub reader: RowReader,
    delimiter: Delimiter,
    /// The file is one line that lists its values, as in `a,b,a,c`. No columns are chosen then.
    pub is_one_line_list: bool,
    pub chosen: Chosen,
    header: Option<Row>,
    /// Whether the header is a log's `#fields` line. No line that starts with `#` is data then.
    has_fields_line: bool,
    /// The line of the first row of data.
    first_line: u64,
    /// The `header` override.
    given_header: Option<bool>,
    /// Whether the key column was found through the header, which therefore cannot be data.
    header_selects_key: bool,
    /// What the data rows of the sample hold.
    columns: Vec<Column>,
    /// A row with fewer cells is damaged.
    min_cells: usize,
    /// The line of Excel's `sep=;`, or 0.
    declaration_line: u64,
    /// The last line of the title, the header and the leading comments, or 0.
    preamble_end: u64,
}

impl Layout {
    /// Detects the layout from the head of `lines`, which stays unread, and has `table` choose its
    /// columns.
    pub fn detect(lines: &mut Lines, table: &mut Table) -> Result<Detected> {
        let options = table.options;
        let head = lines.head()?;
        let declared = delimiter::declared_by_excel(head.text);
        let source = SampleSource {
            text: match head.text.split_once('\n') {
                Some((_, rest)) if declared.is_some() => rest,
                _ => head.text,
            },
            lines_before: declared.is_some().into(),
            allows_multiline_cells: !options.skip_bad_lines,
            has_percent_comments: comments::has_percent_comments(
                head.text,
                table.purpose,
                &options,
            ),
        };
        let sample = match options.delimiter.or(declared) {
            Some(delimiter) => Sample::new(source, delimiter),
            None => delimiter::detect(source, table.purpose, &options, table.deadline)?,
        };
        // In a longer file, the head may merely end inside a quoted cell.
        if let Some(error) = &sample.error
            && (head.is_whole_file || sample.rows.len() < 2)
        {
            table.reporter.skip_or_refuse(error.clone())?;
            return Err(no_rows("the file"));
        }
        if sample.rows.is_empty() {
            let place = if head.is_whole_file { "the file" } else { "the start of the file" };
            return Err(no_rows(place));
        }
        table.deadline.check()?;
        table.reporter.set_delimiter(sample.delimiter);
        // A line that starts with `#` may be a third row.
        let has_only_plain_rows = || {
            let mut rows = sample.rows.iter().chain(&sample.hash_rows);
            rows.all(|row| row.start != LineStart::Hash)
        };
        let is_across =
            head.is_whole_file && table.is_typed_across(&sample.rows) && has_only_plain_rows();
        if is_across || table.detect_matrix(&sample.rows)? {
            let reader = source.row_reader(sample.delimiter);
            return Ok(Detected::OtherShape { reader, declaration_line: source.lines_before });
        }
        let layout = if head.is_whole_file && is_one_line_list(&sample, table.purpose, &options) {
            Self::of_list(&sample, source, &options)
        } else {
            Self::of_table(&sample, source, table)?
        };
        Ok(Detected::Columns(Box::new(layout)))
    }

    fn of_list(sample: &Sample, source: SampleSource, options: &Options) -> Self {
        Self {
            reader: source.row_reader(sample.delimiter),
            delimiter: sample.delimiter,
            has_fields_line: false,
            first_line: sample.rows[0].line,
            is_one_line_list: true,
            chosen: Chosen::default(),
            header: None,
            given_header: options.header,
            header_selects_key: false,
            columns: profile(&sample.rows, sample.width),
            min_cells: 1,
            declaration_line: source.lines_before,
            preamble_end: sample.rows[0].line - 1,
        }
    }

    fn of_table(sample: &Sample, source: SampleSource, table: &mut Table) -> Result<Self> {
        let purpose = table.purpose;
        let mut options = table.options;
        let reads_whole_lines = options.delimiter == Some(Delimiter::None);
        if reads_whole_lines && options.header.is_none() && has_header_when_split(source, table) {
            options.header = Some(true);
        }
        let preamble = header::find_preamble(sample, purpose, &options)?;
        let header = preamble.header.as_ref();
        let (skipped, data) = sample.rows.split_at(preamble.row_count);
        let Some(first_row) = data.first() else {
            return Err(invalid("there is a header and no row under it")
                .or_set("if it is data", "header", false)
                .on_line(header.map_or(1, |header| header.line)));
        };
        // A header may name columns that the sample leaves empty. But between spaces, its extra
        // cells are more likely the words of one name.
        let named_columns = match header {
            Some(header) if sample.delimiter != Delimiter::Space => header.trimmed_len(),
            _ => 0,
        };
        let columns = profile(data, sample.width.max(named_columns));
        let mut preamble_end = skipped.last().or(header).map_or(0, |row| row.line);
        if header.is_none() {
            preamble_end = comments::end_of_leading_comments(
                sample,
                &columns,
                first_row,
                preamble_end,
                table.options.header,
            )?;
        }

        let chosen = table.choose_columns(&SampledTable {
            header,
            rows: data,
            columns: &columns,
            has_counts_first: has_counts_first(sample, source, &columns),
        })?;
        if purpose.is_distribution() {
            warn_of_swapped_columns(sample, source, &options, &mut table.reporter);
        }
        if options.header.is_none() {
            warn_of_preamble(sample, &preamble, &columns, purpose, &mut table.reporter);
        }
        let has_several_columns = columns.iter().filter(|column| column.has_values()).count() > 1;
        let is_header = |row: &&Row| header.is_some_and(|header| header.line == row.line);
        let has_fields_line = sample.hash_rows.iter().find(is_header).is_some_and(is_fields_line);
        table.reporter.has_dash_for_zero = has_fields_line;
        Ok(Self {
            reader: source.row_reader(sample.delimiter),
            delimiter: sample.delimiter,
            has_fields_line,
            first_line: first_row.line,
            is_one_line_list: false,
            chosen,
            header: preamble.header,
            given_header: table.options.header,
            header_selects_key: options.column_names().next().is_some()
                || (options.key_column.is_none() && has_several_columns),
            min_cells: min_cells(sample.delimiter, &columns, chosen),
            columns,
            declaration_line: source.lines_before,
            preamble_end: preamble_end.max(source.lines_before),
        })
    }

    /// What `row` is, unless it is data. It must not be blank.
    #[inline]
    pub fn classify(&self, row: &Row) -> Result<Option<SkippedAs>> {
        let starts_with_hash = row.start != LineStart::Plain;
        if row.line <= self.preamble_end {
            let is_header = self.header.as_ref().is_some_and(|header| header.line == row.line);
            return Ok(Some(if is_header {
                SkippedAs::Header
            } else if starts_with_hash {
                SkippedAs::Comment
            } else {
                SkippedAs::Title
            }));
        }
        if starts_with_hash && self.has_fields_line {
            return self.classify_line_of_log(row).map(Some);
        }
        if starts_with_hash
            && (comments::is_comment_among_data(row, &self.columns, self.delimiter)?
                || self.is_one_line_list)
        {
            return Ok(Some(SkippedAs::Comment));
        }
        let equals_header = self.header.as_ref().is_some_and(|header| header.has_same_cells(row));
        if equals_header && self.is_repeated_header(row)? {
            return Ok(Some(SkippedAs::RepeatedHeader));
        }
        Ok(None)
    }

    /// Logs that were joined end to end repeat their `#fields`, which must not change.
    fn classify_line_of_log(&self, row: &Row) -> Result<SkippedAs> {
        if !is_fields_line(row) {
            return Ok(SkippedAs::Comment);
        }
        if self.header.as_ref().is_some_and(|header| header.cells().eq(row.cells().skip(1))) {
            return Ok(SkippedAs::RepeatedHeader);
        }
        Err(invalid("the log's fields change here; send each part as a file of its own"))
    }

    /// Rule: a row that equals the header is a copy of it, as in concatenated files, if it has a
    /// label among numbers or is several labels. A single word among words, as in `word / a / word`,
    /// casts doubt on the header itself, unless the user confirmed that.
    fn is_repeated_header(&self, row: &Row) -> Result<bool> {
        let mut cells = self.columns.iter().zip(row.cells());
        let has_label_among_numbers =
            cells.any(|(column, cell)| column.is_numeric() && names::is_label(cell));
        if has_label_among_numbers || (row.len() > 1 && row.filled().all(names::is_label)) {
            return Ok(true);
        }
        if self.given_header == Some(true) {
            return Ok(false);
        }
        let cell = quote(row.cell(0));
        Err(ambiguous(format!(
            "{cell} was taken for the header, but appears again here as a value"
        ))
        .or_set("if the first one is a header", "header", true)
        .or_set("if both are values", "header", false))
    }

    /// Describes a skipped `row` as the request that it would be if it were data.
    pub fn describe_skipped<'a>(&self, row: &'a Row, skipped_as: SkippedAs) -> SkippedLine<'a> {
        let key_column = self.chosen.key.unwrap_or(0);
        let is_certain = match skipped_as {
            SkippedAs::Header => self.header_selects_key,
            SkippedAs::RepeatedHeader => self.header_selects_key && row.len() > 1,
            _ => row.line == self.declaration_line,
        };
        // The key may be anything, but the other columns must have their usual numbers.
        let other_cells_fit = self.columns.iter().enumerate().all(|(index, column)| {
            index == key_column || !column.is_numeric() || is_number(row.cell(index))
        });
        SkippedLine {
            skipped_as,
            line: row.line,
            key: (!is_certain).then(|| row.cell(key_column)),
            has_form_of_data: other_cells_fit && row.start != LineStart::HashAndSpace,
        }
    }

    /// Rule: a row may have extra empty cells at its end, or lack cells that are not needed, since
    /// spreadsheets do both. Any other width may have shifted the columns, as in `a,1 / b,1,234`.
    #[inline]
    pub fn check_width(&self, row: &Row) -> Result<()> {
        let cells = row.len();
        let width = self.columns.len();
        if cells == width || (cells >= self.min_cells && row.trimmed_len() <= width) {
            return Ok(());
        }
        let detail = format!(
            "the row has {cells} cell{} where the table has {width}, with the delimiter {}; correct \
             the row, or put quotes around a value that holds the delimiter",
            plural(cells as u64),
            self.delimiter
        );
        Err(invalid(detail).or_set("if each line is one value", "delimiter", "none"))
    }

    /// Rule: `skip_bad_lines` is not advised for a row of the wrong width that holds good data. That
    /// is a key with a space before its count, as in `a 1 / b 2 / New York 5`, or a row whose chosen
    /// cells are all in order, as in `1 2 / 2 3 / 3 4 7`. But a short first row is more likely the
    /// size of the table.
    #[cold]
    pub fn skip_or_refuse_width(&self, row: &Row, error: Error, table: &mut Table) -> Result<()> {
        let Chosen { key, destination, weight, .. } = self.chosen;
        let width = self.columns.len();
        let is_key_with_spaces = self.delimiter == Delimiter::Space
            && table.purpose.is_distribution()
            && width == 2
            && row.len() > width;
        if is_key_with_spaces && let Some(weight) = weight {
            let (count, delimiter) = match weight {
                0 => (row.cell(0), Delimiter::FirstSpace),
                _ => (row.cell(row.len() - 1), Delimiter::LastSpace),
            };
            if is_number(count) {
                let error = error.or_set("if keys hold spaces", "delimiter", delimiter);
                return table.reporter.skip_or_refuse_data(error);
            }
        }
        let chosen: Vec<usize> = [key, destination, weight].into_iter().flatten().collect();
        let is_in_order = |&column: &usize| {
            let cell = row.cell(column);
            !cell.is_empty() && self.columns[column].admits(cell)
        };
        let may_be_size = row.line == self.first_line && row.len() < width;
        // One cell proves little, since any text can be a key.
        if chosen.len() > 1 && chosen.iter().all(is_in_order) && !may_be_size {
            table.reporter.skip_or_refuse_data(error)
        } else {
            table.reporter.skip_or_refuse(error)
        }
    }
}

/// A row must reach the chosen columns. It must also have a second cell if the table does, because a
/// lone cell is more likely a footer. Between spaces, a missing cell shifts the rest, so all count.
fn min_cells(delimiter: Delimiter, columns: &[Column], chosen: Chosen) -> usize {
    let last_filled = columns.iter().rposition(|column| column.has_values()).unwrap_or(0);
    if delimiter == Delimiter::Space {
        return last_filled + 1;
    }
    let last_needed = chosen.rightmost().max(1);
    last_filled.min(last_needed) + 1
}

/// Whether lines that are cut at their first space start with a count, and not with a key.
fn has_counts_first(sample: &Sample, source: SampleSource, columns: &[Column]) -> bool {
    sample.delimiter == Delimiter::FirstSpace
        && columns[0].is_numeric()
        && (delimiter::uniq_count_width(source.text).is_some()
            || !columns[sample.width - 1].is_numeric())
}

/// Rule: under `delimiter=none`, the first line is still a header if it would be one with the lines
/// split into cells. So `src,dst / 1,2 / 3,4` has the keys `1,2` and `3,4`.
fn has_header_when_split(source: SampleSource, table: &Table) -> bool {
    let purpose = Purpose::Trace(None);
    let options = Options::default();
    let Ok(sample) = delimiter::detect(source, purpose, &options, table.deadline) else {
        return false;
    };
    sample.width > 1
        && sample.rows.len() > 1
        && header::find_preamble(&sample, purpose, &options)
            .is_ok_and(|preamble| preamble.row_count == 1 && preamble.header.is_some())
}

/// Rule: a file of one row lists its values across, as in `a,b,a,c`, unless an override treats it as
/// a table. Two numbers may be a key and its weight, and two words may be one key such as
/// `New York`, so those need a third. A row of usual column names is a header without data.
fn is_one_line_list(sample: &Sample, purpose: Purpose, options: &Options) -> bool {
    let [row] = sample.rows.as_slice() else { return false };
    let is_declared_table = options.key_column.is_some()
        || options.weight_column.is_some()
        || options.header == Some(true);
    let may_have_more_rows = sample.hash_rows.iter().any(|row| row.start == LineStart::Hash);
    if is_declared_table || may_have_more_rows {
        return false;
    }
    let is_all_numbers = row.filled().all(is_number);
    match purpose {
        Purpose::Pairs => false,
        Purpose::Distribution => is_all_numbers && row.trimmed_len() >= 3,
        Purpose::Trace(_) => {
            let is_words = sample.delimiter == Delimiter::Space && !is_all_numbers;
            let min_values = if is_words { 3 } else { 2 };
            row.trimmed_len() >= min_values && !row.filled().all(names::is_known)
        }
    }
}
