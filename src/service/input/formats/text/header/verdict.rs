//! Judges whether one row is a header, by comparing it with the rows below it.
//!
//! The strongest evidence is a label above a column of numbers. A table without numbers offers only
//! weaker signs: known names, and cells that differ in form from the values below.

use crate::service::input::formats::text::sample::Sample;
use crate::service::input::model::flow_names::{self, End};
use crate::service::input::model::{Column, Purpose, Row, fits, is_number, names};

/// Shorter words, such as `a` or `ff`, are too common as keys to be taken for names. Where bytes are
/// counted, one Chinese character is long enough, as it can be a whole word.
const MIN_NAME_LEN: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Header,
    Data,
    /// The cell in `column` could be a name or a value.
    Unsure {
        column: usize,
    },
}

/// Judges the sample's row at `index`. The first rule that applies decides.
pub(super) fn judge_row(sample: &Sample, index: usize, purpose: Purpose) -> Verdict {
    let row = &sample.rows[index];
    let below = &sample.rows[index + 1..];
    if purpose.is_pairs() && (names_both_ends(row, below) || names_two_roles(row, below)) {
        return Verdict::Header;
    }
    if let Some(verdict) = judge_by_session_keys(row, purpose) {
        return verdict;
    }
    if below.is_empty() {
        return judge_last_row(row);
    }

    let columns = sample.columns_below(index);
    // A typo further down must not hide a distribution's weights, so they need only be mostly numbers.
    let weight_column = if purpose.is_distribution() {
        columns.iter().rposition(|column| column.is_mostly_numeric())
    } else {
        None
    };
    let numeric: Vec<usize> = (0..columns.len())
        .filter(|&column| columns[column].is_numeric() || Some(column) == weight_column)
        .collect();
    if let Some(verdict) = judge_pandas_row(row, below, &columns, numeric.len()) {
        return verdict;
    }
    if numeric.is_empty() {
        return judge_above_text(row, below);
    }

    // What does the row hold where the rows below hold numbers?
    let label = numeric.iter().copied().find(|&column| names::is_label(row.cell(column)));
    let number = numeric.iter().copied().find(|&column| is_number(row.cell(column)));
    match (label, number) {
        (Some(label), None) => judge_label_above_numbers(row, label, weight_column, purpose),
        (Some(label), Some(number)) => judge_label_beside_number(row, label, number, weight_column),
        (None, Some(number)) => judge_number_above_numbers(sample, index, number, &columns),
        // A missing or mistyped number, as in `a,n/a`. As data, it gets a precise error.
        (None, None) => Verdict::Data,
    }
}

/// Rule: in a file of pairs, a row that names a source and a destination is the header, as in
/// `from,to / a,b`, unless a word for a source also occurs among the nodes.
fn names_both_ends(row: &Row, below: &[Row]) -> bool {
    let is_header_by = |is_named: fn(End, &str) -> bool| {
        row.cells().any(|cell| is_named(End::Source, cell))
            && row.cells().any(|cell| is_named(End::Destination, cell))
            && !below.iter().flat_map(Row::cells).any(|cell| is_named(End::Source, cell))
    };
    is_header_by(End::is_plainly_named_in) || is_header_by(End::is_named_in)
}

/// Rule: in a file of pairs, two roles that are not among the nodes are the header, as in
/// `client,server / web1,db1`.
fn names_two_roles(row: &Row, below: &[Row]) -> bool {
    row.cells().filter(|cell| flow_names::is_role(cell)).count() == 2
        && !below.iter().flat_map(Row::cells).any(flow_names::is_role)
}

/// Rule: in a batch for a session of string keys, a lone cell that is one of those keys is data, even
/// if it is `key`. One that is no key but a known name is the header.
fn judge_by_session_keys(row: &Row, purpose: Purpose) -> Option<Verdict> {
    let session = purpose.text_session()?;
    if row.len() != 1 {
        None
    } else if session.contains(row.cell(0)) {
        Some(Verdict::Data)
    } else if names::is_known(row.cell(0)) {
        Some(Verdict::Header)
    } else {
        None
    }
}

/// Rule: with nothing below to compare, only a row of known names is a header, such as `key,weight`.
fn judge_last_row(row: &Row) -> Verdict {
    if row.filled().all(names::is_known) { Verdict::Header } else { Verdict::Data }
}

/// Rule: pandas leaves its index unnamed, so `,0` is a header, and so is `,word` above row numbers.
/// Without the index, its header `0,1` is also a fine row of numbers. It counts as data, but is in
/// doubt if it stands above a column of text, with at least two rows to show that.
fn judge_pandas_row(
    row: &Row,
    below: &[Row],
    columns: &[Column],
    numeric_columns: usize,
) -> Option<Verdict> {
    let has_unnamed_index = row.cell(0).is_empty();
    if is_numbered_by_pandas(row) {
        return Some(if has_unnamed_index {
            Verdict::Header
        } else if numeric_columns == columns.len() || below.len() < 2 {
            Verdict::Data
        } else {
            Verdict::Unsure { column: 0 }
        });
    }
    let is_header =
        has_unnamed_index && columns[0].is_numeric() && row.filled().all(names::is_label);
    is_header.then_some(Verdict::Header)
}

/// Whether `row` is like `0,1` or `,0`: the names that pandas gives to unnamed columns.
pub(in crate::service::input::formats::text) fn is_numbered_by_pandas(row: &Row) -> bool {
    let names = row.cells().skip(usize::from(row.cell(0).is_empty()));
    row.len() > 1 && names.enumerate().all(|(number, cell)| cell.parse() == Ok(number))
}

/// Rule: a label above numbers makes a header, as in `Letter,Anzahl / a,1`. Two kinds of label are in
/// doubt. `ff / 10 / 20` may be a trace of hexadecimal keys. And `a,about 12 / b,2` may start with a
/// weight, unless its number is a year, as in `Sales 2024`, or another cell names the keys.
fn judge_label_above_numbers(
    row: &Row,
    column: usize,
    weight_column: Option<usize>,
    purpose: Purpose,
) -> Verdict {
    let label = row.cell(column);
    let may_be_hex_key = row.len() == 1 && !purpose.is_distribution() && is_hex(label);
    let may_be_weight = Some(column) == weight_column
        && label.split(' ').any(|word| is_number(word) && !is_year(word))
        && !row.filled().any(|cell| names::is_key(cell) && cell != label);
    if may_be_hex_key || may_be_weight { Verdict::Unsure { column } } else { Verdict::Header }
}

/// Rule: a row with a label above some numbers and a number above others is a header if the label is
/// a known name, as in `id,2024 / 1,5`. It is data with a bad weight if its key is a number like the
/// others, as in `1,many / 2,5`. Anything else is in doubt.
fn judge_label_beside_number(
    row: &Row,
    label_column: usize,
    number_column: usize,
    weight_column: Option<usize>,
) -> Verdict {
    if names::is_known(row.cell(label_column)) {
        Verdict::Header
    } else if number_column == 0 && Some(label_column) == weight_column {
        Verdict::Data
    } else {
        Verdict::Unsure { column: label_column }
    }
}

/// Rule: a number above numbers is data. But the header `name,2024` and the title `Our report, 2024`
/// have that form too. So the row is in doubt if its number is a year and its first cell is empty or
/// names keys. It is also in doubt with any two of these signs: its number is a year, it is unlike
/// the rows below, an empty line follows it.
fn judge_number_above_numbers(
    sample: &Sample,
    index: usize,
    column: usize,
    columns: &[Column],
) -> Verdict {
    let row = &sample.rows[index];
    let has_year = is_year(row.cell(column));
    let starts_like_header = row.cell(0).is_empty() || names::is_key(row.cell(0));
    // A single row below sets no pattern to differ from.
    let has_pattern = sample.rows[index + 1..].len() >= 2;
    let is_unlike_data = has_pattern && !fits(row, columns);
    let is_set_apart = has_pattern && sample.is_set_apart(index);
    let signs = u8::from(has_year) + u8::from(is_unlike_data) + u8::from(is_set_apart);
    if (has_year && starts_like_header) || signs >= 2 {
        Verdict::Unsure { column }
    } else {
        Verdict::Data
    }
}

/// Rule: above text alone, only a row with a known name can be a header. Any other row is data, as in
/// `bob / ann / eve / ann`, but it is in doubt if it differs in form or is a rare one-off.
fn judge_above_text(row: &Row, below: &[Row]) -> Verdict {
    // Only the columns that every row has are compared.
    let width = below.iter().map(Row::len).min().unwrap_or(0).clamp(1, row.len());
    if let Some(column) = (0..width).find(|&column| names::is_known(row.cell(column))) {
        return judge_known_name_above_text(row, below, column, width);
    }
    let is_odd = |&column: &usize| differs_in_form(row, below, column);
    if let Some(column) = (0..width).find(is_odd) {
        return Verdict::Unsure { column };
    }
    let is_long_enough = row.len() > 1 || row.cell(0).len() >= MIN_NAME_LEN;
    if is_long_enough && (0..width).all(|column| is_rare_one_off(row, below, column)) {
        return Verdict::Unsure { column: 0 };
    }
    Verdict::Data
}

/// Rule: a known name above text may be a value too, so it needs one more sign to make a header:
///
/// - The row is several known names, as in `src,dst / a,b`.
/// - The name differs in form from the values, as in `time / 10:01 / 10:02 / 10:03`.
/// - The row names keys, as in `word / a / b`. This is no sign if a cell of the row recurs below, as
///   in `key / lock / key`, or if known names are common there, as in `home_page / cart_page`.
fn judge_known_name_above_text(row: &Row, below: &[Row], column: usize, width: usize) -> Verdict {
    /// Known names are common if one value in this many is one. English text stays far below that.
    const VALUES_PER_KNOWN_NAME: usize = 4;
    let is_several_names = row.len() > 1 && row.filled().all(names::is_known);
    let known_below = below.iter().filter(|other| names::is_known(other.cell(column))).count();
    let names_keys = row.cells().any(names::is_key)
        && VALUES_PER_KNOWN_NAME * known_below < below.len()
        && !(0..width).any(|column| recurs(row, below, column));
    if is_several_names || names_keys || differs_in_form(row, below, column) {
        Verdict::Header
    } else {
        Verdict::Unsure { column }
    }
}

/// Rule: a word differs in form if it has a trait that no value below it has, such as the capital in
/// `Fruit / fig / plum / fig`, or the lack of digits in `part / A1 / B2 / A1`.
fn differs_in_form(row: &Row, below: &[Row], column: usize) -> bool {
    /// Fewer values than this often lack a trait by chance.
    const MIN_VALUES: usize = 3;
    const TRAITS: [fn(&str) -> bool; 5] = [
        |text| text.contains(' '),
        is_only_letters,
        |text| !is_hex(text),
        |text| text.starts_with(char::is_uppercase),
        |text| text.chars().count() >= MIN_NAME_LEN,
    ];
    let cell = row.cell(column);
    let is_word =
        cell.starts_with(char::is_alphabetic) && cell.len() >= MIN_NAME_LEN && !is_hex(cell);
    let is_unique = |has_trait: &fn(&str) -> bool| {
        has_trait(cell) && !below.iter().any(|other| has_trait(other.cell(column)))
    };
    is_word && below.len() >= MIN_VALUES && TRAITS.iter().any(is_unique)
}

/// Rule: a word that never recurs is suspect in a column where nearly every value does, as in
/// `fruit / fig / plum / fig / plum`.
///
/// The share of rows whose value occurs once estimates the chance that a request is for an unseen key
/// (the Good-Turing estimate). Below 1 in 20, the word is unlikely to be a request.
fn is_rare_one_off(row: &Row, below: &[Row], column: usize) -> bool {
    const ROWS_PER_ONE_OFF: usize = 20;
    let cell = row.cell(column);
    if !is_only_letters(cell) || is_hex(cell) || recurs(row, below, column) {
        return false;
    }
    let mut values: Vec<&str> = below.iter().map(|other| other.cell(column)).collect();
    values.sort_unstable();
    let one_offs = values.chunk_by(|a, b| a == b).filter(|run| run.len() == 1).count();
    ROWS_PER_ONE_OFF * one_offs < values.len()
}

/// Whether the cell of `row` in `column` occurs again below it.
fn recurs(row: &Row, below: &[Row], column: usize) -> bool {
    below.iter().any(|other| other.cell(column) == row.cell(column))
}

fn is_year(text: &str) -> bool {
    text.parse().is_ok_and(|year: u16| (1900..2100).contains(&year))
}

fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Underscores count as letters, as in `user_name`.
fn is_only_letters(text: &str) -> bool {
    text.chars().all(|c| c.is_alphabetic() || c == '_')
}
