//! Receives the rows of any format, and passes the cells of the chosen columns to a consumer.

use super::columns::{self, Chosen, SampledTable};
use super::model::{Purpose, Row, SAMPLE_ROWS, profile};
use super::overrides::Options;
use super::reporter::Reporter;
use crate::error::Result;
use crate::limits::Deadline;

/// The chosen cells of one data row. A cell is `None` if the table has no such column.
#[derive(Default)]
pub(super) struct Entry<'a> {
    /// In a file of pairs, this is the source.
    pub key: Option<&'a str>,
    pub destination: Option<&'a str>,
    pub weight: Option<&'a str>,
    pub gap: Option<&'a str>,
    pub line: u64,
}

type Consumer<'a> = dyn FnMut(Entry, &mut Reporter) -> Result<()> + 'a;

/// Rows are buffered until there are enough to choose the columns, and stream through after that.
pub(super) struct Table<'a> {
    pub purpose: Purpose<'a>,
    pub options: Options<'a>,
    pub deadline: Deadline<'a>,
    pub reporter: Reporter,
    consumer: &'a mut Consumer<'a>,
    header: Option<Row>,
    /// The first rows, until the columns are chosen.
    sample: Vec<Row>,
    chosen: Option<Chosen>,
}

impl<'a> Table<'a> {
    pub fn new(
        purpose: Purpose<'a>,
        options: Options<'a>,
        deadline: Deadline<'a>,
        reporter: Reporter,
        consumer: &'a mut Consumer<'a>,
    ) -> Self {
        Self {
            purpose,
            options,
            deadline,
            reporter,
            consumer,
            header: None,
            sample: Vec::new(),
            chosen: None,
        }
    }

    /// Chooses the columns now. A format that takes its own sample calls this before any `push`.
    pub fn choose_columns(&mut self, sample: &SampledTable) -> Result<Chosen> {
        let chosen = columns::choose(sample, self.purpose, &self.options, &mut self.reporter)?;
        self.chosen = Some(chosen);
        Ok(chosen)
    }

    /// Whether the columns are yet to be chosen, so that the header can still change.
    pub fn is_sampling(&self) -> bool {
        self.chosen.is_none()
    }

    pub fn set_header(&mut self, header: Row) {
        self.header = Some(header);
    }

    #[inline]
    pub fn push(&mut self, row: &Row) -> Result<()> {
        let Some(chosen) = self.chosen else {
            self.sample.push(row.clone());
            return if self.sample.len() < SAMPLE_ROWS { Ok(()) } else { self.flush_sample() };
        };
        let cell = |column: Option<usize>| Some(row.cell(column?));
        self.consume(Entry {
            key: cell(chosen.key),
            destination: cell(chosen.destination),
            weight: cell(chosen.weight),
            gap: cell(chosen.gap),
            line: row.line,
        })
    }

    /// Takes one value of a list, which has no columns.
    pub fn push_value(&mut self, value: &str, line: u64) -> Result<()> {
        if self.purpose.is_distribution() {
            self.consume(Entry { weight: Some(value), line, ..Entry::default() })
        } else {
            self.consume(Entry { key: Some(value), line, ..Entry::default() })
        }
    }

    pub fn finish(mut self) -> Result<Reporter> {
        self.flush_sample()?;
        Ok(self.reporter)
    }

    /// An error from the consumer gets the entry's line, unless it names one already.
    #[inline]
    fn consume(&mut self, entry: Entry) -> Result<()> {
        let entry_line = entry.line;
        (self.consumer)(entry, &mut self.reporter).map_err(|error| {
            let line = error.line.unwrap_or(entry_line);
            error.on_line(line)
        })
    }

    /// Chooses the columns from the buffered rows, and passes those rows on.
    fn flush_sample(&mut self) -> Result<()> {
        let rows = std::mem::take(&mut self.sample);
        let header = self.header.take();
        if rows.is_empty() {
            return Ok(());
        }
        let width = rows.iter().chain(&header).map(Row::len).max().unwrap_or(0).max(1);
        self.choose_columns(&SampledTable {
            header: header.as_ref(),
            rows: &rows,
            columns: &profile(&rows, width),
            has_counts_first: false,
        })?;
        rows.iter().try_for_each(|row| self.push(row))
    }
}
