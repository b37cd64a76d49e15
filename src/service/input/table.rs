//! Receives the rows of any format, and passes the cells of the chosen columns to a consumer.

use super::across::typed_across;
use super::columns::{self, Chosen, SampledTable};
use super::entry::{Consumer, Entry, Sink};
use super::matrix::{MatrixReader, is_labelled_matrix};
use super::model::{FileBounds, InputFormat, Purpose, Row, SAMPLE_ROWS, invalid, profile};
use super::overrides::Options;
use super::reporter::Reporter;
use crate::error::{Cause, Error, Result};
use crate::limits::{Deadline, Limit};

/// Rows are buffered until there are enough to choose the columns, and stream through after that.
pub(super) struct Table<'a> {
    pub purpose: Purpose<'a>,
    pub options: Options<'a>,
    pub deadline: Deadline<'a>,
    pub node_limit: Limit,
    pub reporter: Reporter,
    consumer: &'a mut Consumer<'a>,
    header: Option<Row>,
    /// The first rows, until the columns are chosen.
    sample: Vec<Row>,
    chosen: Option<Chosen>,
    /// Takes all rows if they are a matrix. No columns are chosen then.
    matrix: Option<MatrixReader>,
}

impl<'a> Table<'a> {
    pub fn new(
        purpose: Purpose<'a>,
        options: Options<'a>,
        bounds: FileBounds<'a>,
        reporter: Reporter,
        consumer: &'a mut Consumer<'a>,
    ) -> Self {
        Self {
            purpose,
            options,
            deadline: bounds.deadline,
            node_limit: bounds.limits.nodes,
            reporter,
            consumer,
            header: None,
            sample: Vec::new(),
            chosen: None,
            matrix: None,
        }
    }

    /// Chooses the columns now. A format that takes its own sample calls this before any `push`.
    pub fn choose_columns(&mut self, sample: &SampledTable) -> Result<Chosen> {
        let chosen = columns::choose(sample, self.purpose, &self.options, &mut self.reporter)?;
        self.chosen = Some(chosen);
        Ok(chosen)
    }

    /// Decides from the first `rows`, title and header included, whether the file is a matrix. If it
    /// is, all its rows must be pushed.
    ///
    /// A user who selects columns of a labelled matrix gets those columns, with a warning.
    pub fn detect_matrix(&mut self, rows: &[Row]) -> Result<bool> {
        let options = self.options;
        if options.input_format != Some(InputFormat::Matrix) {
            let may_detect = self.purpose.is_pairs()
                && options.input_format.is_none()
                && options.header != Some(false);
            if !may_detect || !is_labelled_matrix(rows) {
                return Ok(false);
            }
            if options.selects_columns() {
                self.reporter.other_format = Some(invalid(
                    "the file is a traffic matrix, since its rows and its columns have the same \
                     labels; to read it as one, select no columns",
                ));
                return Ok(false);
            }
        }
        self.refuse_columns_of_matrix()?;
        self.reporter.report.input_format = InputFormat::Matrix;
        self.matrix = Some(MatrixReader::new(options.header, self.node_limit));
        Ok(true)
    }

    pub fn refuse_columns_of_matrix(&self) -> Result<()> {
        if !self.options.selects_columns() && !self.options.has_no_weights {
            return Ok(());
        }
        let detail = "a matrix has no columns to select; leave out `from_column`, `to_column` and \
                      `weight_column`";
        Err(Error::new(Cause::InvalidQuery, detail))
    }

    /// Whether `rows`, which are the whole file, are a distribution that is typed across. If they
    /// are, all must be pushed.
    pub fn is_typed_across(&self, rows: &[Row]) -> bool {
        self.purpose.is_distribution()
            && !self.options.selects_columns()
            && self.options.header != Some(false)
            && typed_across(rows).is_some()
    }

    /// Whether the columns are yet to be chosen, so that the header can still change.
    pub fn is_sampling(&self) -> bool {
        self.chosen.is_none() && self.matrix.is_none()
    }

    pub fn set_header(&mut self, header: Row) {
        self.header = Some(header);
    }

    #[inline]
    pub fn push(&mut self, row: &Row) -> Result<()> {
        let Some(chosen) = self.chosen else { return self.push_without_columns(row) };
        let cell = |column: Option<usize>| Some(row.cell(column?));
        self.sink().push(Entry {
            key: cell(chosen.key),
            destination: cell(chosen.destination),
            weight: cell(chosen.weight),
            gap: cell(chosen.gap),
            only_names_node: false,
            line: row.line,
        })
    }

    fn push_without_columns(&mut self, row: &Row) -> Result<()> {
        if let Some(matrix) = &mut self.matrix {
            let mut sink = Sink { consumer: self.consumer, reporter: &mut self.reporter };
            return matrix.push(row, &mut sink);
        }
        self.sample.push(row.clone());
        if self.sample.len() < SAMPLE_ROWS { Ok(()) } else { self.flush_sample() }
    }

    /// Takes one value of a list, which has no columns.
    pub fn push_value(&mut self, value: &str, line: u64) -> Result<()> {
        if self.purpose.is_distribution() {
            self.sink().push(Entry { weight: Some(value), line, ..Entry::default() })
        } else {
            self.sink().push(Entry { key: Some(value), line, ..Entry::default() })
        }
    }

    /// For a format that has entries of its own, and no rows.
    #[inline]
    pub fn sink(&mut self) -> Sink<'_, 'a> {
        Sink { consumer: self.consumer, reporter: &mut self.reporter }
    }

    /// Passes on the rows that are still buffered.
    pub fn finish(&mut self) -> Result<()> {
        self.flush_sample()?;
        self.matrix.take().map_or(Ok(()), |matrix| matrix.finish(&mut self.sink()))
    }

    /// Decides how the buffered rows are read, and passes them on.
    fn flush_sample(&mut self) -> Result<()> {
        let mut rows = std::mem::take(&mut self.sample);
        let header = self.header.take();
        if rows.is_empty() {
            return Ok(());
        }
        // A header of one cell is only the name of a JSON field that holds the rows.
        let header_row = header.clone().filter(|header| header.len() > 1);
        let first_data_row = usize::from(header_row.is_some());
        rows.splice(..0, header_row);
        if self.detect_matrix(&rows)? {
            return rows.iter().try_for_each(|row| self.push(row));
        }
        if self.is_typed_across(&rows)
            && let Some(table) = typed_across(&rows)
        {
            return table.read(&mut self.sink());
        }

        let rows = &rows[first_data_row..];
        let width = rows.iter().chain(&header).map(Row::len).max().unwrap_or(0).max(1);
        self.choose_columns(&SampledTable {
            header: header.as_ref(),
            rows,
            columns: &profile(rows, width),
            has_counts_first: false,
        })?;
        rows.iter().try_for_each(|row| self.push(row))
    }
}
