//! Tells a title from a damaged row of data. Both fail to match the table below them.
//!
//! Above a header, little is at stake, since data does not come there: [`only_titles_above`] is
//! lenient. Without a header, a skipped row may be lost data: [`count_title_rows`] is strict.

use crate::error::{Error, Result, quote};
use crate::service::input::formats::text::sample::Sample;
use crate::service::input::model::{
    Column, Delimiter, LineStart, MAX_TITLE_ROWS, Row, ambiguous, fits, is_number, names, profile,
};

/// A title and its subtitles form a block of up to this many rows before an empty line.
const TITLE_BLOCK_ROWS: usize = 3;

/// Rule: a row above a header is a title if it has a label and something else marks it:
///
/// | the row | also needs | example, above `key,n / New York,1` |
/// |---|---|---|
/// | does not have the table's width | nothing | `Report` |
/// | has that width, but not the data's form | prose, or a distinct header | `Report,Letters` |
/// | has the data's form | both, and to be the only row | `Exported on Monday, 2024` |
///
/// A header is distinct if it has a known name, or an empty line above it.
pub(super) fn only_titles_above(sample: &Sample, header_index: usize) -> bool {
    if header_index == 0 {
        return true;
    }
    let columns = sample.columns_below(header_index);
    let header_is_distinct = sample.is_set_apart(header_index - 1)
        || sample.rows[header_index].cells().any(names::is_known);
    sample.rows[..header_index].iter().all(|row| {
        let has_table_width = row.len() == sample.width && sample.spans_table(row);
        // One extra word could be a key such as `New York`, so prose takes two.
        let is_prose = word_count(row) >= row.len() + 2;
        if !has_table_width {
            has_label(row)
        } else if !fits(row, &columns) {
            has_label(row) && (header_is_distinct || is_prose)
        } else {
            header_index == 1 && header_is_distinct && is_prose
        }
    })
}

/// Counts the rows of a title that has no evident header below it. At least one row is left over.
///
/// `given` is the `header` override. `first_request` is the index of a row that is known to be data.
pub(super) fn count_title_rows(
    sample: &Sample,
    given: Option<bool>,
    first_request: Option<usize>,
) -> Result<usize> {
    let data_columns = profile(sample.lower_half(), sample.width);
    let max_rows = MAX_TITLE_ROWS.min(sample.rows.len() - 1);
    for (index, row) in sample.rows[..max_rows].iter().enumerate() {
        if !has_label(row) || row.start != LineStart::Plain || first_request == Some(index) {
            return Ok(index);
        }
        let has_table_width = sample.spans_table(row) && row.trimmed_len() <= sample.width;
        let is_title = if has_table_width {
            given.is_none() && is_full_width_title(sample, index)
        } else if given == Some(true) {
            !is_directly_above_data(sample, index, &data_columns)
        } else if is_odd_width_title(sample, index, max_rows) {
            true
        } else if given == Some(false) {
            // It is left to be refused as a row of the wrong width.
            false
        } else {
            return Err(title_or_damaged_row(row, sample.width));
        };
        if !is_title {
            return Ok(index);
        }
    }
    Ok(max_rows)
}

/// Rule: a row of the table's width is a title only with every sign of one. An empty line follows
/// it, a cell has several words, it does not end in a number, and it is unlike the rows below. An
/// example is `Requests in May / (empty line) / a / b`.
fn is_full_width_title(sample: &Sample, index: usize) -> bool {
    let row = &sample.rows[index];
    sample.is_set_apart(index)
        && word_count(row) > row.len()
        && !ends_in_number(row)
        && !fits(row, &sample.columns_below(index))
}

/// Rule: a row of another width than the table's is a title in any of three cases:
///
/// - An empty line follows it.
/// - It has at least three words, and an empty line follows its block.
/// - It is one phrase that does not end in a number, as in `Letters by use / a,1 / b,2`. A phrase has
///   at least two words, or three if spaces separate the table's cells.
///
/// So `a / b,2 / c,3` and `New York 5 / Rome 2 / Oslo 3` do not start with a title.
fn is_odd_width_title(sample: &Sample, index: usize, max_rows: usize) -> bool {
    let row = &sample.rows[index];
    let words = word_count(row);
    let block_end = max_rows.min(index + TITLE_BLOCK_ROWS);
    let block_is_set_apart = (index..block_end).any(|index| sample.is_set_apart(index));
    // Spaces split a phrase into cells, and two such cells could be a row that lacks a third.
    let is_one_phrase = row.filled().count() == 1 || sample.delimiter == Delimiter::Space;
    let min_words = if row.len() == 1 { 2 } else { 3 };
    sample.is_set_apart(index)
        || (block_is_set_apart && words >= 3)
        || (is_one_phrase && words >= min_words && !ends_in_number(row))
}

/// Rule: under `header=true`, rows of another width are skipped as a title, except one that stands
/// directly above numeric data. That one is the header: `a / b,2,5 / c,3,6` loses `a` and not
/// `b,2,5`.
fn is_directly_above_data(sample: &Sample, index: usize, data_columns: &[Column]) -> bool {
    data_columns.iter().any(|column| column.is_numeric())
        && fits(&sample.rows[index + 1], data_columns)
}

fn title_or_damaged_row(row: &Row, width: usize) -> Error {
    let detail = format!(
        "the line that starts with {} does not match the {width} columns under it, so it may be a \
         title or a damaged row",
        quote(row.filled().next().unwrap_or_default()),
    );
    ambiguous(detail)
        .or_set("to skip it", "header", true)
        .or_set("if each line is one value", "delimiter", "none")
        .on_line(row.line)
}

fn has_label(row: &Row) -> bool {
    row.cells().any(names::is_label)
}

/// Whether `row` ends as a key and its weight do.
fn ends_in_number(row: &Row) -> bool {
    row.len() > 1 && row.filled().last().is_some_and(is_number)
}

fn word_count(row: &Row) -> usize {
    row.cells().flat_map(str::split_whitespace).count()
}
