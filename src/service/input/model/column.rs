//! What kind of values each column of a sample holds.

use super::names;
use super::number::is_number;
use super::row::Row;

/// The layout of a file is detected from at most this many rows. That is plenty to tell numbers
/// from text, and few enough to split again under each candidate delimiter.
pub(crate) const SAMPLE_ROWS: usize = 1000;

/// A tally of the cells in one column.
#[derive(Clone, Copy, Default)]
pub(crate) struct Column {
    filled: u32,
    numbers: u32,
    /// Cells that are neither numbers nor marks for a missing one, such as `N/A`.
    words: u32,
    has_spaces: bool,
}

impl Column {
    pub fn has_values(self) -> bool {
        self.filled > 0
    }

    pub fn is_numeric(self) -> bool {
        self.numbers > 0 && self.words == 0
    }

    /// Rule: a column with at least as many numbers as words can hold the weights. So the typo in
    /// `a,1 / b,x / c,2` is reported on its own line, and does not hide the column.
    pub fn is_mostly_numeric(self) -> bool {
        self.numbers > 0 && self.numbers >= self.words
    }

    /// Whether `cell` is like the others: a number among numbers, or one word among single words.
    pub fn admits(self, cell: &str) -> bool {
        if self.is_numeric() {
            is_number(cell) || names::is_missing(cell)
        } else {
            self.has_spaces || !cell.contains(' ')
        }
    }

    fn add(&mut self, cell: &str) {
        if cell.is_empty() {
            return;
        }
        self.filled += 1;
        self.has_spaces |= cell.contains(' ');
        if is_number(cell) {
            self.numbers += 1;
        } else if !names::is_missing(cell) {
            self.words += 1;
        }
    }
}

/// Tallies the first `width` columns of `rows`.
pub(crate) fn profile(rows: &[Row], width: usize) -> Vec<Column> {
    let mut columns = vec![Column::default(); width];
    for row in rows {
        for (column, cell) in columns.iter_mut().zip(row.cells()) {
            column.add(cell);
        }
    }
    columns
}

/// Whether `row` looks like the rows that `columns` describes, in its width and in every cell.
pub(crate) fn fits(row: &Row, columns: &[Column]) -> bool {
    row.len() >= columns.len()
        && row.trimmed_len() <= columns.len()
        && columns.iter().zip(row.cells()).all(|(column, cell)| column.admits(cell))
}
