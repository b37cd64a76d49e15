//! Warnings about the top of a text table, where a title, a header and data can look alike.

use super::delimiter::uniq_count_width;
use super::header::{Preamble, is_numbered_by_pandas};
use super::sample::{Sample, SampleSource};
use crate::error::{Error, quote};
use crate::service::input::formats::skipped::SkippedAs;
use crate::service::input::model::{Column, Delimiter, Purpose, Row, ambiguous, is_number, names};
use crate::service::input::overrides::Options;
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;

/// Rule: two columns of numbers that are aligned as by `uniq -c`, such as `···7 10 / ··13 2` with
/// `·` for a space, may have the counts first although they were read as keys.
pub(super) fn warn_of_swapped_columns(
    sample: &Sample,
    source: SampleSource,
    options: &Options,
    reporter: &mut Reporter,
) {
    let is_guessed = !options.selects_columns() && options.delimiter.is_none();
    if is_guessed
        && sample.delimiter == Delimiter::Space
        && uniq_count_width(source.text).is_some()
        && reporter.report.weight_column != Some(1)
    {
        let warning =
            ambiguous("the first column was read as keys, but `uniq -c` prints counts there")
                .or_set("if it holds counts", "weight_column", 1)
                .or_set("if it holds keys", "key_column", 1);
        reporter.warn(WarningCode::SwappedColumns, warning);
    }
}

/// Warns of skipped rows that may be data, and of a first data row that may be a header.
pub(super) fn warn_of_preamble(
    sample: &Sample,
    preamble: &Preamble,
    columns: &[Column],
    purpose: Purpose,
    reporter: &mut Reporter,
) {
    let (skipped, data) = sample.rows.split_at(preamble.row_count);
    for row in skipped {
        if let Some(warning) = skipped_row_may_be_data(row, sample, preamble, columns, purpose) {
            reporter.warn(WarningCode::SkippedRow, warning.on_line(row.line));
        }
    }
    if preamble.header.is_none() && may_be_pandas_header(data, purpose) {
        reporter.warn_of_pandas_header(&data[0].joined(), data[0].line);
    }
}

/// Rule: a skipped row may be data if it starts or ends with a number where the data does. In
/// `900 new york / 50 paris / 30 rome`, the "title" is a row whose key holds a space. A header is
/// doubted only if it is also too wide. A title over a single column of text may always be a key.
fn skipped_row_may_be_data(
    row: &Row,
    sample: &Sample,
    preamble: &Preamble,
    columns: &[Column],
    purpose: Purpose,
) -> Option<Error> {
    let has_header = preamble.header.is_some();
    let is_header = preamble.header.as_ref().is_some_and(|header| header.line == row.line);
    let role = if is_header { SkippedAs::Header } else { SkippedAs::Title }.description();
    let detail = format!("{} was skipped as {role}, but may be data", quote(&row.joined()));
    if !has_header && sample.width == 1 && !columns[0].is_numeric() {
        let warning = ambiguous(detail).or_set("to read it", "header", false);
        return Some(warning.or_set("to skip it", "header", true));
    }

    let starts_like_data = columns[0].is_numeric() && is_number(row.cell(0));
    let ends_like_data =
        columns[sample.width - 1].is_numeric() && row.filled().last().is_some_and(is_number);
    let is_fitting_header = is_header && row.trimmed_len() <= sample.width;
    if is_fitting_header || !(starts_like_data || ends_like_data) {
        return None;
    }
    let is_key_and_count =
        sample.delimiter == Delimiter::Space && sample.width == 2 && purpose.is_distribution();
    let warning = if is_key_and_count {
        let delimiter = if starts_like_data { Delimiter::FirstSpace } else { Delimiter::LastSpace };
        ambiguous(detail).or_set("if keys hold spaces", "delimiter", delimiter)
    } else {
        ambiguous(detail + "; if so, put its key in quotes")
    };
    Some(warning.or_set("to skip it", "header", has_header))
}

/// Rule: pandas names an unnamed column by its number, so its header can pass for data. The signs
/// are `0,1` where no count from 0 goes on; a lone `0` above decimals; and the `fruit,0` that
/// `groupby().size()` writes. It takes two more rows to see any of them. In a file of pairs, `0,1`
/// is a pair like any other if both nodes recur.
fn may_be_pandas_header(rows: &[Row], purpose: Purpose) -> bool {
    let [first, below @ ..] = rows else { return false };
    if below.len() < 2 {
        return false;
    }
    if is_numbered_by_pandas(first) {
        let recurs = |node| below.iter().any(|row| row.cells().any(|cell| cell == node));
        let is_pair_of_nodes = purpose.is_pairs() && first.cells().take(2).all(recurs);
        return below[0].cell(0) != "1" && !is_pair_of_nodes;
    }
    let last_column = first.len() - 1;
    if !purpose.is_distribution() || first.cell(last_column) != "0" {
        return false;
    }
    if last_column == 0 {
        return below.iter().all(|row| row.cell(0).contains('.'));
    }
    // A groupby sorts its keys, and none of its groups has the size 0.
    let is_outside_groupby = below.iter().map(|row| row.cell(0)).is_sorted()
        && first.cell(0) > below[0].cell(0)
        && below.iter().all(|row| row.cell(last_column) != "0");
    names::is_label(first.cell(0)) && (names::is_known(first.cell(0)) || is_outside_groupby)
}
