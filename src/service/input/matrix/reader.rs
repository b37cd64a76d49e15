//! Holds each row of a matrix to its shape, and turns its cells into pairs.

use std::collections::{HashMap, HashSet};

use super::labels::{is_total_label, left_margin, without_margin};
use super::shape::{Shape, Sources};
use crate::error::{Cause, Error, Result, quote};
use crate::limits::Limit;
use crate::service::input::entry::Sink;
use crate::service::input::model::{MAX_TITLE_ROWS, Row, ambiguous, invalid, is_number, names};
use crate::service::input::report::{WarningCode, plural};
use crate::service::input::reporter::Reporter;

/// Rows are held until their shape is clear, which takes one whole matrix. The rest stream through.
pub(in crate::service::input) struct MatrixReader {
    /// The `header` override.
    given_header: Option<bool>,
    node_limit: Limit,
    held: Vec<Row>,
    body: Option<Body>,
}

impl MatrixReader {
    pub fn new(given_header: Option<bool>, node_limit: Limit) -> Self {
        Self { given_header, node_limit, held: Vec::new(), body: None }
    }

    pub fn push(&mut self, row: &Row, sink: &mut Sink) -> Result<()> {
        if let Some(body) = &mut self.body {
            return body.push(row, sink);
        }
        self.held.push(row.clone());
        // A row this long is no row of a square that could be accepted. It may have a label, a
        // total and a last delimiter.
        let is_too_long = row.len() > self.node_limit.max + 3;
        let square_rows = if is_too_long { 0 } else { row.len() };
        // After a title, a header and a square, one more row shows what follows.
        if self.held.len() > MAX_TITLE_ROWS + 1 + square_rows {
            self.read_held_rows(sink)?;
        }
        Ok(())
    }

    pub fn finish(mut self, sink: &mut Sink) -> Result<()> {
        if self.body.is_none() {
            self.read_held_rows(sink)?;
        }
        self.body.map_or(Ok(()), |body| body.finish(sink.reporter))
    }

    fn read_held_rows(&mut self, sink: &mut Sink) -> Result<()> {
        let mut rows = std::mem::take(&mut self.held);
        let margin = left_margin(&rows);
        if margin > 0 {
            rows = rows.iter().map(|row| without_margin(row, margin)).collect();
        }
        let shape = Shape::detect(&rows, self.given_header, sink.reporter)?;
        self.node_limit.check(shape.destinations.len())?;
        let report = &mut sink.reporter.report;
        report.title_lines += shape.title_rows as u64;
        report.header = shape.header.is_some();

        let labels_line = rows[shape.title_rows].line;
        check_labels(&shape.destinations).map_err(|error| error.on_line(labels_line))?;
        for node in &shape.destinations {
            sink.push_node(node, labels_line)?;
        }
        let first_data_row = shape.title_rows + usize::from(shape.header.is_some());
        let mut body = Body::new(shape);
        for row in rows.into_iter().skip(first_data_row) {
            body.push(&row, sink)?;
        }
        body.margin = margin;
        self.body = Some(body);
        Ok(())
    }
}

fn check_labels(labels: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    for label in labels {
        if label.is_empty() {
            return Err(invalid("a column of the matrix has no label; fill it in"));
        }
        if !seen.insert(label) {
            let detail = format!("the label {} occurs twice; give each node one", quote(label));
            return Err(Error::new(Cause::DuplicateKey, detail));
        }
    }
    Ok(())
}

/// The rows below the header.
struct Body {
    shape: Shape,
    margin: usize,
    rows_read: usize,
    last_line: u64,
    /// The line of each label that a row has had since the last header.
    source_lines: HashMap<String, u64>,
}

impl Body {
    fn new(shape: Shape) -> Self {
        Self { shape, margin: 0, rows_read: 0, last_line: 0, source_lines: HashMap::new() }
    }

    fn push(&mut self, row: &Row, sink: &mut Sink) -> Result<()> {
        let shifted = (self.margin > 0).then(|| without_margin(row, self.margin));
        let row = shifted.as_ref().unwrap_or(row);
        if self.skip_if_not_traffic(row, sink.reporter) {
            return Ok(());
        }
        let width = self.shape.width();
        if row.len() < width || row.trimmed_len() > width {
            return self.skip_or_refuse_width(row, sink.reporter);
        }
        self.last_line = row.line;
        let nodes = &self.shape.destinations;
        match self.shape.sources {
            Sources::Labelled => {
                self.add_source(row, sink)?;
                self.push_cells(row.cell(0), row, 1, sink)?;
            }
            Sources::InOrder { repeats } => {
                if self.rows_read == nodes.len() && !repeats {
                    let detail =
                        format!("the matrix has more rows than its {} columns", nodes.len());
                    return sink.reporter.skip_or_refuse(invalid(detail).on_line(row.line));
                }
                let source = &nodes[self.rows_read % nodes.len()];
                self.push_cells(source, row, self.shape.first_value, sink)?;
            }
            Sources::AllInOneRow => {
                for (index, source) in nodes.iter().enumerate() {
                    let first_column = self.shape.first_value + index * nodes.len();
                    self.push_cells(source, row, first_column, sink)?;
                }
            }
        }
        self.rows_read += 1;
        sink.reporter.report.rows += 1;
        Ok(())
    }

    /// Rule: three kinds of row hold no traffic. A copy of the header starts another matrix, which
    /// is added to the first. A row with a label such as `Total` that no column has is the sum of
    /// the others. And pandas puts the name of its index alone below the header: `to,a,b / from,,`.
    fn skip_if_not_traffic(&mut self, row: &Row, reporter: &mut Reporter) -> bool {
        let Some(header) = &self.shape.header else { return false };
        let report = &mut reporter.report;
        let label = row.cell(0);
        // A header of numbers could equal a row of traffic.
        if header.has_same_cells(row) && !row.cells().all(is_number) {
            report.repeated_headers += 1;
            self.source_lines.clear();
            return true;
        }
        let is_node = || self.shape.destinations.iter().any(|node| node == label);
        if self.shape.first_value == 0 || is_node() {
            return false;
        }
        if is_total_label(label) || self.shape.total_label.as_deref() == Some(label) {
            // The report has room for the line of one total. Each further matrix may have another.
            if report.total_line.replace(row.line).is_some() {
                report.frame_lines += 1;
            }
            return true;
        }
        let is_index_name = self.source_lines.is_empty()
            && row.trimmed_len() == 1
            && !header.cell(0).is_empty()
            && names::is_label(label);
        report.title_lines += u64::from(is_index_name);
        is_index_name
    }

    fn skip_or_refuse_width(&self, row: &Row, reporter: &mut Reporter) -> Result<()> {
        let cells = row.len();
        let detail = format!(
            "the row has {cells} cell{} where the matrix has {}; for no traffic, write 0",
            plural(cells as u64),
            self.shape.width()
        );
        let error = invalid(detail).on_line(row.line);
        if self.is_inside_unlabelled_matrix() {
            // Without this row, the later ones would get the wrong sources.
            Err(error)
        } else if row.cells().skip(1).any(is_number) {
            reporter.skip_or_refuse_data(error)
        } else {
            reporter.skip_or_refuse(error)
        }
    }

    fn is_inside_unlabelled_matrix(&self) -> bool {
        let is_between_matrices =
            self.rows_read > 0 && self.rows_read.is_multiple_of(self.shape.destinations.len());
        matches!(self.shape.sources, Sources::InOrder { .. }) && !is_between_matrices
    }

    fn add_source(&mut self, row: &Row, sink: &mut Sink) -> Result<()> {
        let label = row.cell(0);
        if label.is_empty() {
            return Err(invalid("the row has no label; fill it in").on_line(row.line));
        }
        if let Some(line) = self.source_lines.insert(label.to_owned(), row.line) {
            let detail =
                format!("the row of {} is also on line {line}; add them up in one", quote(label));
            return Err(Error::new(Cause::DuplicateKey, detail).on_line(row.line));
        }
        sink.push_node(label, row.line)
    }

    /// Rule: a cell that is zero, empty or a mark such as `-` or `NaN` is no traffic. So is any word
    /// on the diagonal, such as the `x` in `,a,b / a,x,5`.
    fn push_cells(&self, source: &str, row: &Row, first: usize, sink: &mut Sink) -> Result<()> {
        for (index, destination) in self.shape.destinations.iter().enumerate() {
            let cell = row.cell(first + index);
            let is_diagonal_mark = source == destination && !is_number(cell);
            if !is_diagonal_mark && !names::is_no_traffic(cell) {
                sink.push_pair(source, destination, cell, row.line)?;
            }
        }
        Ok(())
    }

    fn finish(self, reporter: &mut Reporter) -> Result<()> {
        if self.is_inside_unlabelled_matrix() {
            let nodes = self.shape.destinations.len();
            let detail = format!(
                "the last matrix has only {} of its {nodes} rows; the file may be cut short",
                self.rows_read % nodes
            );
            return Err(invalid(detail).on_line(self.last_line));
        }
        self.warn_of_unmatched_labels(reporter);
        Ok(())
    }

    /// Rule: a row without its column, beside a column without its row, may be one node that is
    /// spelled in two ways, as in `,a,b,c / a,… / b,… / C,…`.
    fn warn_of_unmatched_labels(&self, reporter: &mut Reporter) {
        let destinations = &self.shape.destinations;
        let columns: HashSet<&String> = destinations.iter().collect();
        let lone_rows = self.source_lines.iter().filter(|(label, _)| !columns.contains(label));
        let Some((row, &line)) = lone_rows.min_by_key(|&(label, &line)| (line, label)) else {
            return;
        };
        let mut lone_columns =
            destinations.iter().filter(|&label| !self.source_lines.contains_key(label));
        let Some(column) = lone_columns.next() else { return };
        let detail = format!(
            "the row {} has no column and the column {} has no row, so they were read as two \
             nodes; if they are one, spell them alike",
            quote(row),
            quote(column)
        );
        reporter.warn(WarningCode::UnmatchedLabels, ambiguous(detail).on_line(line));
    }
}
