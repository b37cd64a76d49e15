//! Whether a line that starts with `#` is a comment or data.
//!
//! Keys such as `#rust`, `#fff` and `#` itself occur in real files. So a line is a comment only if
//! it cannot be a row of the table.

use super::cells::is_percent_comment;
use super::sample::Sample;
use crate::error::{Result, quote};
use crate::service::input::model::{Column, Delimiter, LineStart, Purpose, Row, ambiguous, fits};
use crate::service::input::overrides::Options;

/// Rule: `%` opens a comment in an edge list, as in KONECT's `% asym / 1 2`. Among keys it is more
/// often a word, so there the file must start with such a remark, and have its columns selected.
pub(super) fn has_percent_comments(head: &str, purpose: Purpose, options: &Options) -> bool {
    let first_line = head.lines().next().unwrap_or_default();
    let starts_with_remark = is_percent_comment(first_line)
        && first_line.contains(char::is_alphabetic)
        && !first_line.contains([',', ';', '\t']);
    purpose.is_pairs() || (starts_with_remark && options.selects_columns())
}

/// Rule: above the first plain row, everything down to the last evident comment is a comment, and
/// so is a bare `#` that follows it. In `# it's mine / # / #made,by hand / a,1`, that is three lines.
///
/// Returns the last line to skip, given that a title already takes the lines up to `title_end`.
pub(super) fn end_of_leading_comments(
    sample: &Sample,
    columns: &[Column],
    first_row: &Row,
    title_end: u64,
    given_header: Option<bool>,
) -> Result<u64> {
    let leading_count = sample.hash_rows.partition_point(|row| row.line < first_row.line);
    let (leading, later) = sample.hash_rows.split_at(leading_count);
    let last_evident = leading.iter().rfind(|row| !fits(row, columns) || starts_with_remark(row));
    let mut end = title_end.max(last_evident.map_or(0, |row| row.line));
    for row in leading {
        let is_bare = row.trimmed_len() == 1 && row.cell(0).bytes().all(|byte| byte == b'#');
        if is_bare {
            if end > 0 && row.line == end + 1 {
                end = row.line;
            }
        } else if row.line > end {
            if given_header != Some(false) {
                refuse_lone_tag(row, later, sample, columns)?;
            }
            break;
        }
    }
    Ok(end)
}

/// Rule: a leading `#word` that fits the table is data if the table has numbers to fit, as in
/// `#tag,2 / a,1`, or if later rows start that way too. In `#rust / go / zig`, nothing tells.
fn refuse_lone_tag(row: &Row, later: &[Row], sample: &Sample, columns: &[Column]) -> Result<()> {
    let has_numbers = columns.iter().any(|column| column.is_numeric());
    let has_more_tags = later.iter().chain(&sample.rows).any(|row| row.start == LineStart::Hash);
    if has_numbers || has_more_tags {
        return Ok(());
    }
    let detail = format!(
        "{} may be a comment or a key; if it is a comment, put a space after the #",
        quote(row.cell(0))
    );
    Err(ambiguous(detail).or_set("if it is a key", "header", false).on_line(row.line))
}

/// Rule: among the data, a line that starts with `#` is a comment if it does not fit the table.
/// `#5` among integers is a comment, and `# 812` among word counts is the word `#`. `#tag,x` among
/// counts is kept as a damaged row, to be reported. `# of e` among phrases is ambiguous.
pub(super) fn is_comment_among_data(
    row: &Row,
    columns: &[Column],
    delimiter: Delimiter,
) -> Result<bool> {
    if row.start == LineStart::Percent {
        return Ok(true);
    }
    if fits(row, columns) {
        if starts_with_remark(row) {
            return Err(ambiguous(format!(
                "{} may be a comment or a value; put a value in double quotes, or move a comment \
                 above the table",
                quote(row.cell(0))
            )));
        }
        return Ok(false);
    }
    let is_damaged_row = row.start == LineStart::Hash
        && delimiter != Delimiter::Space
        && row.trimmed_len() > 1
        && columns[0].admits(row.cell(0));
    Ok(!is_damaged_row)
}

/// Whether the first cell is `# ` and some words, and not just `#` before a delimiter.
fn starts_with_remark(row: &Row) -> bool {
    row.start == LineStart::Percent || (row.start == LineStart::HashAndSpace && row.cell(0) != "#")
}
