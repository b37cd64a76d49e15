//! The row of labels above a matrix.

use std::collections::HashSet;

use crate::service::input::model::number::{self, Decimal};
use crate::service::input::model::{MAX_TITLE_ROWS, Row, is_number, names};

/// Whether the first `rows` of a file show that it is a matrix.
pub(in crate::service::input) fn is_labelled_matrix(rows: &[Row]) -> bool {
    let margin = left_margin(rows);
    if margin == 0 {
        return matching_labels(rows, false).is_some();
    }
    let rows: Vec<Row> = rows.iter().map(|row| without_margin(row, margin)).collect();
    matching_labels(&rows, false).is_some()
}

/// Rule: a row heads a matrix if most of the rows below it start with one of its cells, each with
/// another, and go on with numbers, as in `,a,b / a,0,5 / b,7,0`. The order may differ, and a node
/// may lack its row or its column, as in a pivot table.
///
/// The corner must not be a number, unless the user said that there is a header: the first row of
/// any symmetric matrix matches its first column.
///
/// Returns the index of that row.
pub(super) fn matching_labels(rows: &[Row], has_header: bool) -> Option<usize> {
    let mut candidates = 0..rows.len().min(MAX_TITLE_ROWS + 1);
    candidates.find(|&index| heads_matrix(&rows[index], &rows[index + 1..], has_header))
}

fn heads_matrix(header: &Row, below: &[Row], has_header: bool) -> bool {
    if below.len() < 2 || header.trimmed_len() < 2 {
        return false;
    }
    let corner = corner_cells(header, below);
    let labels: HashSet<&str> = header.cells().take(header.trimmed_len()).skip(corner).collect();
    // `2 3 / 2 1 5 / 3 1 7` is more likely an edge list below its size.
    let may_be_data = is_number(header.cell(0)) && (corner > 0 || labels.len() < 3);
    if (may_be_data && !has_header) || labels.len() + corner != header.trimmed_len() {
        return false;
    }
    let first_rows = &below[..below.len().min(labels.len())];
    let mut matched = HashSet::new();
    for row in first_rows.iter().filter(|row| labels.contains(row.cell(0))) {
        // One word is allowed, for a mark on the diagonal or a typo.
        let words = row.cells().skip(1).filter(|cell| names::is_label(cell)).count();
        if words > 1 || !matched.insert(row.cell(0)) {
            return false;
        }
    }
    let has_numbers = first_rows.iter().any(|row| row.cells().skip(1).any(is_number));
    has_numbers && matched.len() >= 2 && 2 * matched.len() >= first_rows.len()
}

/// Rule: the header has one cell above the labels of the rows. R and a printed data frame leave it
/// out, as in `a b / a 0 5`, and spaces split it if it has several words, as in `from to a b`.
///
/// Returns the number of cells before the first label.
pub(super) fn corner_cells(header: &Row, below: &[Row]) -> usize {
    /// As in `from \ to`.
    const MAX_CORNER_WORDS: usize = 3;
    let width = usual_width(below);
    let is_row_label = |cell: &str| below.iter().any(|row| row.cell(0) == cell);
    let ends_in_value = below.iter().any(|row| row.trimmed_len() == width);
    let first = header.cell(0);
    let is_one_cell_short = header.len() + 1 == width && !first.is_empty();
    // Rows that end in a delimiter are one cell longer than a complete header too.
    if is_one_cell_short && (ends_in_value || is_row_label(first)) {
        return 0;
    }
    let surplus = header.trimmed_len().saturating_sub(width);
    let is_split_corner =
        surplus < MAX_CORNER_WORDS && !header.cells().take(surplus + 1).any(is_row_label);
    if is_split_corner { surplus + 1 } else { 1 }
}

/// The median number of cells in `rows`.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Row::len).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// Rule: the last column is a total, and no node, if it is the sum of the others in each row, as in
/// `,a,b,All / a,0,5,5 / b,7,0,7`. Without a label such as `Total`, that takes several columns.
pub(super) fn has_total_column(last_label: &str, rows: &[Row], width: usize) -> bool {
    /// The cells may be rounded.
    const TOLERANCE: f64 = 0.02;
    /// With fewer cells in a row, the last may be the sum of the others by chance.
    const MIN_UNNAMED_WIDTH: usize = 5;
    if !is_total_label(last_label) && width < MIN_UNNAMED_WIDTH {
        return false;
    }
    let adds_up = |mark| {
        let value = |cell| number::parse(cell, mark).map_or(0.0, |number| number.approximate);
        let mut has_traffic = false;
        for row in rows.iter().filter(|row| row.len() >= width) {
            let sum: f64 = row.cells().take(width - 1).skip(1).map(value).sum();
            let total = value(row.cell(width - 1));
            if (sum - total).abs() > TOLERANCE * total {
                return false;
            }
            has_traffic |= total > 0.0;
        }
        has_traffic
    };
    names::is_total(last_label) || adds_up(Decimal::Point) || adds_up(Decimal::Comma)
}

pub(super) fn is_total_label(label: &str) -> bool {
    names::is_total(label) || names::suggests_total(label)
}

/// The number of empty columns to the left of the table, as a spreadsheet may have.
pub(super) fn left_margin(rows: &[Row]) -> usize {
    // A square of values with an empty first column has no margin: no traffic goes to that node.
    let has_labels = || rows.iter().any(|row| row.cells().any(names::is_label));
    if rows.len() == usual_width(rows) && !has_labels() {
        return 0;
    }
    let table = rows.iter().filter(|row| row.filled().count() > 1);
    table.map(|row| row.cells().take_while(|cell| cell.is_empty()).count()).min().unwrap_or(0)
}

/// A row that has text in the margin is returned whole, so that the text is not lost.
pub(super) fn without_margin(row: &Row, margin: usize) -> Row {
    let empty_cells = row.cells().take(margin).take_while(|cell| cell.is_empty()).count();
    Row::of(row.cells().skip(empty_cells), row.line)
}
