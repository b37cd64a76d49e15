//! The first rows of a file, split under one delimiter. All rules of detection look at a sample.

use super::cells::{RowOutcome, RowReader};
use crate::error::Error;
use crate::service::input::decode::Lines;
use crate::service::input::model::{Column, Delimiter, LineStart, Row, SAMPLE_ROWS, profile};

/// Lines that start with `#` do not count towards [`SAMPLE_ROWS`], so that a long comment cannot
/// crowd out the data. This bounds the sample with them included.
const MAX_ROWS_WITH_COMMENTS: usize = 20 * SAMPLE_ROWS;

/// The text that samples are taken from.
#[derive(Clone, Copy)]
pub(super) struct SampleSource<'a> {
    pub text: &'a str,
    /// 1 if a `sep=` line precedes the text, and otherwise 0.
    pub lines_before: u64,
    pub allows_multiline_cells: bool,
    pub has_percent_comments: bool,
}

impl SampleSource<'_> {
    pub fn row_reader(self, delimiter: Delimiter) -> RowReader {
        let Self { allows_multiline_cells, has_percent_comments, .. } = self;
        RowReader { delimiter, allows_multiline_cells, has_percent_comments }
    }
}

pub(super) struct Sample {
    pub delimiter: Delimiter,
    /// The title, the header and the data: all rows that are neither empty nor likely comments.
    pub rows: Vec<Row>,
    /// The rows that were left out for starting with `#` or `%`. Some may still turn out to be data.
    pub hash_rows: Vec<Row>,
    /// The number of columns: the median number of cells in the lower half of `rows`.
    pub width: usize,
    pub starts_with_quote: bool,
    /// What ended the sample early. It may only mean that the delimiter is the wrong one.
    pub error: Option<Error>,
}

impl Sample {
    pub fn new(source: SampleSource, delimiter: Delimiter) -> Self {
        let mut all_rows = Vec::new();
        let error = read_rows(source, delimiter, &mut all_rows).err();
        let keeps_hash_rows = is_list_of_tags(&all_rows);
        let (rows, hash_rows): (Vec<Row>, _) = all_rows.into_iter().partition(|row| {
            row.start == LineStart::Plain || (keeps_hash_rows && row.start == LineStart::Hash)
        });
        let mut widths: Vec<usize> = lower_half(&rows).iter().map(Row::len).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).copied().unwrap_or(1);
        let starts_with_quote = source.text.starts_with('"');
        Self { delimiter, rows, hash_rows, width, starts_with_quote, error }
    }

    /// The later half of the rows. They are taken to be data, clear of any title and header.
    pub fn lower_half(&self) -> &[Row] {
        lower_half(&self.rows)
    }

    /// How many rows have exactly one cell for each column.
    pub fn full_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.len() == self.width).count()
    }

    pub fn is_rectangular(&self) -> bool {
        self.full_rows() == self.rows.len()
    }

    /// What the columns hold below the row at `index`.
    pub fn columns_below(&self, index: usize) -> Vec<Column> {
        profile(&self.rows[index + 1..], self.width)
    }

    /// Whether `row` reaches as far to the right as the data does. A title that a spreadsheet padded
    /// with delimiters, such as `Sales,,`, does not. Spaces pad nothing, so there the count is exact.
    pub fn spans_table(&self, row: &Row) -> bool {
        if self.delimiter == Delimiter::Space {
            return row.len() == self.width;
        }
        self.lower_half().iter().any(|data| row.trimmed_len() >= data.trimmed_len())
    }

    /// Whether empty lines or comments set the row at `index` apart from the next one. The distance
    /// must exceed the following one, so that a double-spaced file sets no row apart.
    pub fn is_set_apart(&self, index: usize) -> bool {
        let distance_to_next =
            |index: usize| Some(self.rows.get(index + 1)?.line - self.rows[index].line);
        let usual = distance_to_next(index + 1).unwrap_or(1);
        distance_to_next(index).is_some_and(|distance| distance > usual)
    }
}

/// Appends the first rows that are not blank to `rows`. After an error, those before it remain.
fn read_rows(source: SampleSource, delimiter: Delimiter, rows: &mut Vec<Row>) -> Result<(), Error> {
    let reader = source.row_reader(delimiter);
    let mut lines = Lines::in_memory(source.text.to_owned(), source.lines_before);
    let mut row = Row::default();
    let mut plain_rows = 0;
    while plain_rows < SAMPLE_ROWS && rows.len() < MAX_ROWS_WITH_COMMENTS {
        match reader.read(&mut lines, &mut row)? {
            RowOutcome::Read if !row.is_blank() => {
                plain_rows += usize::from(row.start == LineStart::Plain);
                rows.push(row.clone());
            }
            // The open quote has swallowed the lines after it.
            RowOutcome::Damaged(error) if source.allows_multiline_cells => return Err(error),
            RowOutcome::Read | RowOutcome::Damaged(_) => {}
            RowOutcome::EndOfFile => break,
        }
    }
    Ok(())
}

fn lower_half(rows: &[Row]) -> &[Row] {
    &rows[rows.len() / 2..]
}

/// Rule: comments thin out towards the end of a file. If the last row and most of the lower half
/// start like `#word`, these are values, as in the colours `#fff / #000 / #fff`.
fn is_list_of_tags(rows: &[Row]) -> bool {
    let is_tag = |row: &&Row| row.start == LineStart::Hash;
    let lower = lower_half(rows);
    2 * lower.iter().filter(is_tag).count() > lower.len()
        && rows.last().as_ref().is_some_and(is_tag)
        && !rows.iter().any(is_fields_line)
}

/// Whether `row` lists the columns of a log, as Zeek's `#fields` and the W3C's `#Fields:` do.
pub(super) fn is_fields_line(row: &Row) -> bool {
    row.len() > 1 && matches!(row.cell(0), "#fields" | "#Fields:")
}
