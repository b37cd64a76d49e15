//! Pairs from a file in NIST's Matrix Market format.
//!
//! ```text
//! %%MatrixMarket matrix coordinate real general    the banner
//! % any comments
//! 3 3 2                                            rows, columns and entries
//! 1 2 0.5                                          row, column and value
//! 3 1 7
//! ```
//!
//! An `array` lists only the values, column after column. A `pattern` has no values, so each entry
//! counts once. A `symmetric` matrix lists one triangle, and each entry stands for both directions.

use crate::error::{Error, Result, quote};
use crate::service::input::decode::Lines;
use crate::service::input::model::{Decimal, Delimiter, invalid, is_number, names, trim};
use crate::service::input::table::Table;

/// Rule: the first line is `%%MatrixMarket …`, in any case. Some collections have a single `%`.
pub(in crate::service::input) fn has_banner(start: &str) -> bool {
    const NAME: &str = "MatrixMarket";
    let word = start.trim_start_matches('%').trim_start_matches(' ').get(..NAME.len());
    start.starts_with('%') && word.is_some_and(|word| word.eq_ignore_ascii_case(NAME))
}

pub(in crate::service::input) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    table.refuse_columns_of_matrix()?;
    table.reporter.set_delimiter(Delimiter::Space);
    table.reporter.declared_decimal = Some(Decimal::Point);
    let mut banner = None;
    let mut matrix: Option<Matrix> = None;
    let mut last_line = 1;
    loop {
        let number = lines.next_line_number();
        let Some(line) = lines.next()?.map(trim) else { break };
        let report = &mut table.reporter.report;
        let on_this_line = |error: Error| error.on_line(number);
        match (banner, &mut matrix) {
            _ if line.is_empty() => report.empty_lines += 1,
            (None, _) => {
                report.title_lines += 1;
                banner = Some(Banner::parse(line).map_err(on_this_line)?);
            }
            _ if line.starts_with(['%', '#']) => report.comment_lines += 1,
            (Some(banner), None) => {
                report.header = true;
                matrix = Some(Matrix::start(banner, line, number, table).map_err(on_this_line)?);
            }
            (_, Some(matrix)) => {
                report.rows += 1;
                matrix.push_line(line, number, table).map_err(on_this_line)?;
            }
        }
        last_line = number;
    }
    let detail = match matrix {
        Some(matrix) if matrix.entries_read == matrix.entries => return Ok(()),
        Some(matrix) => format!(
            "the matrix has only {} of its {} entries; the file may be cut short",
            matrix.entries_read, matrix.entries
        ),
        None => "the file ends before the size of the matrix".to_owned(),
    };
    Err(invalid(detail).on_line(last_line))
}

#[derive(Clone, Copy)]
struct Banner {
    is_array: bool,
    is_pattern: bool,
    is_symmetric: bool,
}

impl Banner {
    fn parse(line: &str) -> Result<Self> {
        let lowercase = line.trim_start_matches('%').to_ascii_lowercase();
        let words: Vec<&str> = lowercase.split_whitespace().collect();
        let ["matrixmarket", "matrix", layout, field, symmetry] = words[..] else {
            return Err(invalid(
                "a Matrix Market file must start like `%%MatrixMarket matrix coordinate real general`",
            ));
        };
        let check = |word: &str, allowed: &[&str]| {
            if allowed.contains(&word) {
                return Ok(());
            }
            Err(invalid(format!(
                "a Matrix Market file of the kind {} is not traffic; it must be {}",
                quote(word),
                allowed.join(" or ")
            )))
        };
        let is_array = layout == "array";
        check(layout, &["coordinate", "array"])?;
        if is_array {
            check(field, &["real", "double", "integer"])?;
        }
        check(field, &["real", "double", "integer", "pattern"])?;
        check(symmetry, &["general", "symmetric"])?;
        Ok(Self { is_array, is_pattern: field == "pattern", is_symmetric: symmetry == "symmetric" })
    }
}

/// A cell of the matrix, by its indices from 0.
#[derive(Clone, Copy, Default)]
struct Position {
    row: usize,
    column: usize,
}

struct Matrix {
    banner: Banner,
    /// `1` to `n`.
    nodes: Vec<String>,
    /// How many entries the size line promises.
    entries: usize,
    entries_read: usize,
    /// Where the next value of an array goes.
    next_in_array: Position,
    /// Which triangle a symmetric matrix lists, once an entry has shown it.
    lists_lower_triangle: Option<bool>,
}

impl Matrix {
    /// Reads the size line, and names the nodes.
    fn start(banner: Banner, line: &str, number: u64, table: &mut Table) -> Result<Self> {
        let sizes: Option<Vec<usize>> =
            line.split_whitespace().map(|word| word.parse().ok()).collect();
        let (rows, columns, listed) = match (sizes.as_deref(), banner.is_array) {
            (Some(&[rows, columns]), true) => (rows, columns, None),
            (Some(&[rows, columns, entries]), false) => (rows, columns, Some(entries)),
            (_, true) => return Err(invalid("expected the numbers of rows and columns")),
            (_, false) => return Err(invalid("expected the numbers of rows, columns and entries")),
        };
        if rows != columns {
            return Err(invalid(format!(
                "the matrix is {rows} by {columns}; for traffic, each node needs a row and a column"
            )));
        }
        table.node_limit.check(rows)?;
        let nodes: Vec<String> = (1..=rows).map(|node| node.to_string()).collect();
        for node in &nodes {
            table.sink().push_node(node, number)?;
        }
        let in_array = if banner.is_symmetric { rows * (rows + 1) / 2 } else { rows * rows };
        Ok(Self {
            banner,
            nodes,
            entries: listed.unwrap_or(in_array),
            entries_read: 0,
            next_in_array: Position::default(),
            lists_lower_triangle: None,
        })
    }

    fn push_line(&mut self, line: &str, number: u64, table: &mut Table) -> Result<()> {
        if self.banner.is_array {
            for value in line.split_whitespace() {
                let position = self.advance_in_array();
                self.push_entry(position, value, number, table)?;
            }
            return Ok(());
        }
        let words: Vec<&str> = line.split_whitespace().collect();
        let (row, column, value) = match (&words[..], self.banner.is_pattern) {
            (&[row, column], true) => (row, column, "1"),
            (&[row, column, value], false) => (row, column, value),
            (_, true) => return Err(invalid("an entry of a pattern must be a row and a column")),
            (_, false) => return Err(invalid("an entry must be a row, a column and a value")),
        };
        let position = Position { row: self.parse_index(row)?, column: self.parse_index(column)? };
        self.push_entry(position, value, number, table)
    }

    /// In a symmetric array, each column starts at the diagonal.
    fn advance_in_array(&mut self) -> Position {
        let position = self.next_in_array;
        let next = &mut self.next_in_array;
        next.row += 1;
        if next.row == self.nodes.len() {
            next.column += 1;
            next.row = if self.banner.is_symmetric { next.column } else { 0 };
        }
        position
    }

    fn parse_index(&self, word: &str) -> Result<usize> {
        let size = self.nodes.len();
        match word.parse::<usize>() {
            Ok(number) if (1..=size).contains(&number) => Ok(number - 1),
            _ => Err(invalid(format!("{} is not an index from 1 to {size}", quote(word)))),
        }
    }

    fn push_entry(
        &mut self,
        Position { row, column }: Position,
        value: &str,
        line: u64,
        table: &mut Table,
    ) -> Result<()> {
        if self.entries_read == self.entries {
            let detail = format!(
                "the matrix has more than the {} entries that its size gives",
                self.entries
            );
            return Err(invalid(detail));
        }
        self.entries_read += 1;
        let is_mirrored = self.banner.is_symmetric && row != column;
        if is_mirrored && *self.lists_lower_triangle.get_or_insert(row > column) != (row > column) {
            return Err(invalid(
                "a symmetric matrix must list only one side of its diagonal; if this one lists \
                 both directions, write `general` in its first line",
            ));
        }
        if is_number(value) && names::is_no_weight(value) {
            return Ok(());
        }
        let mut sink = table.sink();
        sink.push_pair(&self.nodes[row], &self.nodes[column], value, line)?;
        if is_mirrored {
            sink.push_pair(&self.nodes[column], &self.nodes[row], value, line)?;
        }
        Ok(())
    }
}
