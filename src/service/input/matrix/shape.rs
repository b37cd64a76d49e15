//! Decides from the first rows of a matrix which nodes its rows and its columns stand for.

use super::labels::{corner_cells, has_total_column, matching_labels, usual_width};
use crate::error::{Error, Result, quote};
use crate::service::input::model::{MAX_TITLE_ROWS, Row, ambiguous, invalid, is_number, names};
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;

/// How a row's source is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sources {
    /// It is the row's first cell.
    Labelled,
    /// The rows follow the order of the columns. If `repeats`, further matrices follow the first.
    InOrder { repeats: bool },
    /// Each row is a whole matrix, written row after row.
    AllInOneRow,
}

pub(super) struct Shape {
    pub title_rows: usize,
    pub header: Option<Row>,
    /// The node of each column of values.
    pub destinations: Vec<String>,
    pub sources: Sources,
    /// The column of the first value: 1 if the rows have labels, and otherwise 0.
    pub first_value: usize,
    /// The label of a last column that holds the sum of each row.
    pub total_label: Option<String>,
}

impl Shape {
    /// `rows` are the whole file, or at least one more than a square matrix of their width has.
    /// `given_header` is the `header` override.
    pub fn detect(
        rows: &[Row],
        given_header: Option<bool>,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        if given_header != Some(false)
            && let Some(index) = matching_labels(rows, given_header.is_some())
        {
            return Ok(Self::labelled(index, &rows[index], &rows[index + 1..]));
        }
        let title_rows = count_title_rows(rows);
        let rows = without_footer(&rows[title_rows..]);
        let (first, below) = rows.split_first().ok_or_else(|| reporter.no_rows())?;
        if !given_header.unwrap_or_else(|| is_header(first, below)) {
            if given_header.is_none() {
                warn_of_numbered_edges(rows, reporter);
            }
            return Self::in_order(title_rows, None, rows);
        }
        if below.is_empty() {
            return Err(invalid("there is a header and no row under it").on_line(first.line));
        }
        let has_corner = first.cell(0).is_empty() || corner_cells(first, below) == 0;
        if !has_corner && !has_row_labels(below) {
            return Self::in_order(title_rows, Some(first), below);
        }
        let mut shape = Self::labelled(title_rows, first, below);
        // pandas numbers the rows of a frame that has names for its columns only.
        let are_numbered = counts_up(below.iter().map(|row| row.cell(0)));
        if are_numbered && below.len() == shape.destinations.len() {
            shape.sources = Sources::InOrder { repeats: false };
        }
        Ok(shape)
    }

    /// The number of cells in a row.
    pub fn width(&self) -> usize {
        let nodes = self.destinations.len();
        let values = if self.sources == Sources::AllInOneRow { nodes * nodes } else { nodes };
        self.first_value + values + usize::from(self.total_label.is_some())
    }

    fn labelled(title_rows: usize, header: &Row, below: &[Row]) -> Self {
        let labels = header.cells().take(header.trimmed_len()).skip(corner_cells(header, below));
        let mut destinations: Vec<String> = labels.map(String::from).collect();
        let width = destinations.len() + 1;
        let total_label = destinations.pop_if(|label| has_total_column(label, below, width));
        Self {
            title_rows,
            header: Some(header.clone()),
            destinations,
            sources: Sources::Labelled,
            first_value: 1,
            total_label,
        }
    }

    /// The shape of a matrix that has labels on one side at most.
    fn in_order(title_rows: usize, header: Option<&Row>, rows: &[Row]) -> Result<Self> {
        let first_value = usize::from(has_row_labels(rows));
        let mut values = usual_width(rows) - first_value;
        if values != rows.len() {
            // Each line may end in a delimiter.
            let longest = rows.iter().map(Row::trimmed_len).max().unwrap_or(0);
            values = values.min(longest.saturating_sub(first_value));
        }
        let sources = square_or_flattened(rows, first_value, values)?;
        let numbered = |nodes: usize| (1..=nodes).map(|node| node.to_string()).collect();
        let destinations = match header {
            _ if sources == Sources::AllInOneRow => numbered(values.isqrt()),
            Some(header) if header.trimmed_len() == values => {
                header.cells().take(values).map(String::from).collect()
            }
            Some(header) => {
                let labels = header.trimmed_len();
                let detail = format!("the header has {labels} labels for {values} columns");
                return Err(invalid(detail).on_line(header.line));
            }
            None if first_value == 1 => {
                rows.iter().take(values).map(|row| row.cell(0).to_owned()).collect()
            }
            None => numbered(values),
        };
        let header = header.cloned();
        Ok(Self { title_rows, header, destinations, sources, first_value, total_label: None })
    }
}

/// Rule: n rows of n values are one matrix, and more may follow after an empty line. Any other
/// number of rows of n² values are a whole matrix each, as in `0 5 7 0 / 0 6 8 0`.
///
/// Zeros where the diagonal would be settle a doubt. So nine rows of nine values are nine matrices
/// if only that reading has such zeros, and `0 1 2 3 / 4 0 5 6 / 7 8 0 9` has lost its last row.
fn square_or_flattened(rows: &[Row], first_value: usize, values: usize) -> Result<Sources> {
    if values < 2 {
        return Err(not_square(rows, values));
    }
    let is_zero = |row: &Row, column: usize| names::is_no_weight(row.cell(first_value + column));
    let side = values.isqrt();
    let can_be_flattened = side * side == values;
    let has_square_diagonal =
        rows.iter().take(values).enumerate().all(|(index, row)| is_zero(row, index));
    let has_flattened_diagonals = can_be_flattened
        && rows.iter().all(|row| (0..side).all(|node| is_zero(row, node * side + node)));
    // A row of four values says too little, since its zeros are just two idle columns.
    let is_evidently_flattened = has_flattened_diagonals && !has_square_diagonal && side > 2;
    if rows.len() == values && !is_evidently_flattened {
        return Ok(Sources::InOrder { repeats: false });
    }
    let distance_above = |index: usize| rows[index].line.saturating_sub(rows[index - 1].line);
    if rows.len() > values && distance_above(values) > distance_above(1) {
        return Ok(Sources::InOrder { repeats: true });
    }
    let is_evidently_square = has_square_diagonal && !has_flattened_diagonals && rows.len() > 2;
    if can_be_flattened && !is_evidently_square {
        return Ok(Sources::AllInOneRow);
    }
    Err(not_square(rows, values))
}

fn not_square(rows: &[Row], values: usize) -> Error {
    let comparison = if rows.len() > values { "more" } else { "fewer" };
    let detail = format!(
        "the matrix is not square: it has {values} values in a row, and {comparison} rows than \
         that; give each node a row and a column, or label both the rows and the columns"
    );
    invalid(detail).on_line(rows[0].line)
}

/// Rule: above a matrix, a title is a row with words that does not match the columns, or the number
/// of nodes on a line of its own, as in `2 / 0 5 / 7 0`.
fn count_title_rows(rows: &[Row]) -> usize {
    let width = usual_width(&rows[rows.len() / 2..]);
    let is_title = |row: &&Row| {
        let is_one_cell = row.filled().count() == 1;
        let is_size = row.len() == 1 && width > 1 && row.cell(0).parse() == Ok(width);
        let matches_columns = row.len() == width || row.len() + 1 == width;
        let is_words = !row.cells().any(is_number) || row.len() != width;
        let has_label = row.cells().any(names::is_label);
        let is_text = has_label && is_words;
        let may_be_labels = matches_columns && !is_one_cell;
        is_size || (is_text && !may_be_labels)
    };
    let max_rows = MAX_TITLE_ROWS.min(rows.len().saturating_sub(1));
    rows[..max_rows].iter().take_while(is_title).count()
}

/// Lines of words below the matrix do not count towards its shape. The reader refuses them later.
fn without_footer(rows: &[Row]) -> &[Row] {
    let width = usual_width(rows);
    let is_footer = |row: &Row| {
        let is_words = row.cells().any(names::is_label) && !row.cells().any(is_number);
        is_words && (row.len() != width || row.filled().count() == 1)
    };
    let end = rows.iter().rposition(|row| !is_footer(row)).map_or(0, |last| last + 1);
    &rows[..end]
}

/// Rule: the first row is a header if most of its cells are words, as in `a,b / 0,5 / 7,0`. So it is
/// if it numbers the columns and a square remains, as in `0,1 / 0,5 / 7,0`, or if only its corner
/// lacks a label, as in `,1,2 / a,0,5`.
fn is_header(first: &Row, below: &[Row]) -> bool {
    let words = first.cells().skip(1).filter(|cell| names::is_label(cell)).count();
    let numbers_columns = first.len() == below.len() && counts_up(first.cells());
    let has_empty_corner = first.cell(0).is_empty() && has_row_labels(below);
    2 * words > first.trimmed_len().saturating_sub(1) || numbers_columns || has_empty_corner
}

fn has_row_labels(rows: &[Row]) -> bool {
    let is_label = |row: &&Row| !is_number(row.cell(0)) && !names::is_no_weight(row.cell(0));
    2 * rows.iter().filter(is_label).count() > rows.len()
}

/// Whether `cells` are 0, 1, 2 and so on, or the same from 1.
fn counts_up<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let numbers: Option<Vec<usize>> = cells.map(|cell| cell.parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        matches!(numbers.first(), Some(0 | 1))
            && numbers.iter().zip(numbers[0]..).all(|(&number, expected)| number == expected)
    })
}

/// Rule: if the first row and the first column both count up, as in `0 1 2 3 / 1 0 9 4 / 2 …`, they
/// may be labels around a corner that holds a number.
fn warn_of_numbered_edges(rows: &[Row], reporter: &mut Reporter) {
    /// Fewer small numbers count up by chance.
    const MIN_LABELS: usize = 3;
    let Some((first, below)) = rows.split_first() else { return };
    if below.len() >= MIN_LABELS
        && counts_up(first.cells().skip(1))
        && counts_up(below.iter().map(|row| row.cell(0)))
    {
        let detail = format!("{} was read as traffic, but may be labels", quote(&first.joined()));
        let warning = ambiguous(detail).or_set("if it is labels", "header", true);
        let warning = warning.or_set("if it is traffic", "header", false);
        reporter.warn(WarningCode::PossibleHeader, warning.on_line(first.line));
    }
}
