//! Finds the title and the header by trying the rules in order.

use super::titles::{count_title_rows, only_titles_above};
use super::verdict::{Verdict, judge_row};
use crate::error::{Result, quote};
use crate::service::input::columns::no_such_name;
use crate::service::input::formats::text::sample::{Sample, is_fields_line};
use crate::service::input::model::{
    Delimiter, MAX_TITLE_ROWS, Purpose, Row, ambiguous, is_number, names, trim,
};
use crate::service::input::overrides::Options;

/// What comes before the data.
pub(in crate::service::input::formats::text) struct Preamble {
    pub header: Option<Row>,
    /// How many of the sample's rows are title or header. A header in a comment is not among them.
    pub row_count: usize,
}

impl Preamble {
    /// The row at `index` is the header, and those above it are the title.
    fn with_header_row(sample: &Sample, index: usize) -> Self {
        Self { header: Some(sample.rows[index].clone()), row_count: index + 1 }
    }

    fn with_commented_header(header: Row) -> Self {
        Self { header: Some(header), row_count: 0 }
    }
}

/// The first of these steps that applies decides:
///
/// 1. A log lists its `#fields`, or the first row is a header in R's style, one cell short.
/// 2. An override names a column, so the header is the row that holds that name.
/// 3. A row near the top is evidently a header, and all above it can be a title.
/// 4. Otherwise any title is skipped, and the next row is the header or the first of the data.
///
/// The `header` override does not say *where* the table starts, so a title is skipped under both of
/// its values. `false` turns off steps 1 and 3. Either value replaces the verdict in step 4.
///
/// The sample must have a row.
pub(in crate::service::input::formats::text) fn find_preamble(
    sample: &Sample,
    purpose: Purpose,
    options: &Options,
) -> Result<Preamble> {
    let may_have_header = options.header != Some(false);
    if may_have_header && let Some(header) = fields_header(sample) {
        return Ok(Preamble::with_commented_header(header));
    }
    if may_have_header && let Some(header) = short_header_of_r(sample, purpose, options.header) {
        return Ok(Preamble { header: Some(header), row_count: 1 });
    }
    if let Some(name) = options.column_names().next() {
        return header_with_name(sample, purpose, name);
    }
    if may_have_header && let Some(index) = evident_header(sample, purpose) {
        return Ok(Preamble::with_header_row(sample, index));
    }
    let title_rows = count_title_rows(sample, options.header, first_request(sample, purpose))?;
    decide_row_below_title(sample, purpose, options.header, title_rows)
}

/// Rule: a line such as `#fields ts id.orig_h id.resp_h` above the data is the header, if it has a
/// name for each column. Zeek writes one, and so do web servers.
fn fields_header(sample: &Sample) -> Option<Row> {
    let mut above_data = sample.hash_rows.iter().take_while(|row| row.line < sample.rows[0].line);
    let fields = above_data.find(|row| is_fields_line(row))?;
    (fields.len() == sample.width + 1).then(|| Row::of(fields.cells().skip(1), fields.line))
}

/// Rule: R's `write.table` gives its column of row names no cell in the header, as in
/// `"key" "n" / "1" "a" 5`. A title can be one word short by chance, so there must be another sign:
/// R's quotes, known names only, rows numbered from 1, or `header=true`.
///
/// Returns the header with an empty cell in front.
fn short_header_of_r(sample: &Sample, purpose: Purpose, given: Option<bool>) -> Option<Row> {
    let (first, below) = sample.rows.split_first()?;
    let has_shape = first.len() + 1 == sample.width
        && below.first()?.line == first.line + 1
        && below.iter().all(|row| row.len() == sample.width)
        && first.cells().all(names::is_label);
    // If the second row is a header, the first is a title.
    if !has_shape || judge_row(sample, 1, purpose) == Verdict::Header {
        return None;
    }
    let has_known_names = first.cells().all(|cell| names::is_known(cell) && !cell.contains(' '));
    // With two columns, the numbers could be the keys below a one-word title.
    let has_row_numbers =
        first.len() > 1 && (1..).zip(below).all(|(number, row)| row.cell(0).parse() == Ok(number));
    let is_evident =
        given == Some(true) || sample.starts_with_quote || has_known_names || has_row_numbers;
    is_evident.then(|| Row::of(std::iter::once("").chain(first.cells()), first.line))
}

/// Rule: with an override such as `key_column=dst`, the header is the first row that holds `dst`,
/// spans the table, and has at most a title above it. Failing that, it may be in a comment.
fn header_with_name(sample: &Sample, purpose: Purpose, name: &str) -> Result<Preamble> {
    let holds_name = |row: &Row| row.cells().any(|cell| names::equal_ignoring_case(cell, name));
    for (index, row) in sample.rows.iter().enumerate().take(MAX_TITLE_ROWS + 1) {
        if holds_name(row) && sample.spans_table(row) && only_titles_above(sample, index) {
            return Ok(Preamble::with_header_row(sample, index));
        }
    }
    if let Some(header) = commented_header(sample).filter(holds_name) {
        return Ok(Preamble::with_commented_header(header));
    }
    let likely_header = evident_header(sample, purpose).unwrap_or(0);
    Err(no_such_name(&sample.rows[likely_header], name))
}

/// Rule: a row is evidently the header if it spans the table, its verdict is "header", and all rows
/// above it can be a title. The lowest such row wins, because a title can look like a header too: in
/// `My trace / id / 1 / 2`, both of the first rows are labels.
fn evident_header(sample: &Sample, purpose: Purpose) -> Option<usize> {
    // The search goes no lower than where the data has plainly begun.
    let mut end = sample.rows.len().min(MAX_TITLE_ROWS + 1);
    if let Some(index) = first_two_rows_with_numbers(sample) {
        // The upper one may still be a header, as `name,2024` is.
        end = end.min(index + 1);
    }
    if let Some(index) = first_request(sample, purpose) {
        end = end.min(index);
    }
    (0..end).rev().find(|&index| {
        sample.spans_table(&sample.rows[index])
            && judge_row(sample, index, purpose) == Verdict::Header
            && only_titles_above(sample, index)
    })
}

/// Rule: two full rows with numbers, one after the other, are the table itself. So the third row of
/// `a,1 / b,2 / c,many / d,4` is a damaged row and not a header. Returns the index of the upper one.
fn first_two_rows_with_numbers(sample: &Sample) -> Option<usize> {
    let has_numbers = |row: &Row| row.len() == sample.width && row.cells().any(is_number);
    sample.rows.windows(2).take(MAX_TITLE_ROWS).position(|pair| pair.iter().all(has_numbers))
}

/// Rule: in a batch of one column, the data has begun by the first line that is a key of the session.
/// If `home` is one, `home / product / 404` is three requests, although it looks like a title and a
/// header above a number. Returns the index of that line, if it is near the top.
fn first_request(sample: &Sample, purpose: Purpose) -> Option<usize> {
    let session = purpose.text_session().filter(|_| sample.width == 1)?;
    let mut top = sample.rows.iter().take(MAX_TITLE_ROWS + 1);
    top.position(|row| row.len() == 1 && session.contains(row.cell(0)))
}

/// Decides whether the row below `title_rows` rows of title is the header. `given` is the override.
fn decide_row_below_title(
    sample: &Sample,
    purpose: Purpose,
    given: Option<bool>,
    title_rows: usize,
) -> Result<Preamble> {
    let without_header = Preamble { header: None, row_count: title_rows };
    match given {
        Some(false) => Ok(without_header),
        // The header that the user means may be in a comment, and the row is then data.
        Some(true) => match commented_header(sample) {
            Some(header) if header.cells().any(names::is_known) => {
                Ok(Preamble::with_commented_header(header))
            }
            _ => Ok(Preamble::with_header_row(sample, title_rows)),
        },
        None => match judge_row(sample, title_rows, purpose) {
            Verdict::Header => Ok(Preamble::with_header_row(sample, title_rows)),
            Verdict::Data => match commented_header(sample) {
                Some(header) if title_rows == 0 && is_several_known_names(&header) => {
                    Ok(Preamble::with_commented_header(header))
                }
                _ => Ok(without_header),
            },
            Verdict::Unsure { column } => {
                let row = &sample.rows[title_rows];
                let cell = quote(row.cell(column));
                Err(ambiguous(format!("{cell} may be the name of a column or its first value"))
                    .or_set("if it is a name", "header", true)
                    .or_set("if it is a value", "header", false)
                    .on_line(row.line))
            }
        },
    }
}

/// Rule: `numpy.savetxt` writes its header as a comment, as in `# key,weight / 1,5`. The last comment
/// above the first row can be the header if it has one cell for each column, and no numbers.
///
/// Any comment might have that shape, so each caller also requires suitable names.
fn commented_header(sample: &Sample) -> Option<Row> {
    let comment = sample.hash_rows.iter().rfind(|row| row.line < sample.rows[0].line)?;
    // In `#,name,count`, the `#` is itself the name of a column of row numbers.
    let header = if comment.cell(0) == "#" && comment.len() == sample.width {
        comment.clone()
    } else {
        without_hash(comment, sample.delimiter)
    };
    (header.len() == sample.width && !header.cells().any(is_number)).then_some(header)
}

fn without_hash(comment: &Row, delimiter: Delimiter) -> Row {
    let mut header = Row::of([], comment.line);
    let first = trim(comment.cell(0).trim_start_matches(['#', '%']));
    // Between spaces, the `#` of `# x y` was split off as a cell of its own.
    if !first.is_empty() || delimiter != Delimiter::Space {
        header.push(first);
    }
    for cell in comment.cells().skip(1) {
        header.push(cell);
    }
    header
}

fn is_several_known_names(row: &Row) -> bool {
    row.len() > 1 && row.cells().all(|cell| cell == "#" || names::is_known(cell))
}
