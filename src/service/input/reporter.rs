//! Builds the [`ReadReport`] while a file is read.

use super::model::{Decimal, Delimiter, KeyOrder, KeyType, ambiguous, invalid, names, no_rows};
use super::overrides::Options;
use super::report::{ReadReport, Warning, WarningCode};
use crate::error::{Cause, Error, Result, quote};

/// A few examples show the problem, and a file cannot inflate the reply with more.
pub(super) const MAX_WARNINGS_PER_CODE: usize = 3;

/// The report so far, and what a format has found out that the later stages need.
pub(super) struct Reporter {
    pub report: ReadReport,
    pub delimiter: Delimiter,
    /// The type of the keys, if the format states it, as JSON does with quotes.
    pub declared_key_type: Option<KeyType>,
    /// The decimal mark of the weights of pairs, if the format fixes it.
    pub declared_decimal: Option<Decimal>,
    /// True for a log with a `#fields` line, which has `-` for an amount that was not measured.
    pub has_dash_for_zero: bool,
    /// What the file seems to be, if it is read as a plain table only because of an override.
    pub other_format: Option<Error>,
    /// The line of the last entry that reached the consumer, or 0.
    pub last_entry_line: u64,
    /// True for the body of a JSON route, whose gaps are listed in key order. In a table, each gap
    /// follows the key of its row, and moves with it when the keys are sorted.
    pub gaps_are_in_key_order: bool,
    skips_bad_lines: bool,
    /// Why the first bad line was skipped.
    first_bad_reason: String,
}

impl Reporter {
    pub fn new(options: &Options, compression: Option<&str>) -> Self {
        let delimiter = Delimiter::None;
        Self {
            report: ReadReport {
                compression: compression.map(String::from),
                delimiter: delimiter.to_string(),
                ..ReadReport::default()
            },
            delimiter,
            declared_key_type: None,
            declared_decimal: None,
            has_dash_for_zero: false,
            other_format: None,
            last_entry_line: 0,
            gaps_are_in_key_order: false,
            first_bad_reason: String::new(),
            skips_bad_lines: options.skip_bad_lines,
        }
    }

    pub fn set_delimiter(&mut self, delimiter: Delimiter) {
        self.delimiter = delimiter;
        self.report.delimiter = delimiter.to_string();
    }

    pub fn set_key_type(&mut self, key_type: KeyType, order: KeyOrder) {
        self.report.key_type = key_type.name().into();
        self.report.key_order = order;
    }

    pub fn warn(&mut self, code: WarningCode, detail: Error) {
        let warnings = &mut self.report.warnings;
        if warnings.iter().filter(|warning| warning.code == code).count() < MAX_WARNINGS_PER_CODE {
            warnings.push(Warning { code, line: detail.line, detail });
        }
    }

    pub fn has_warning(&self, code: WarningCode, line: u64) -> bool {
        let warnings = &self.report.warnings;
        warnings.iter().any(|warning| warning.code == code && warning.line == Some(line))
    }

    pub fn warn_of_pandas_header(&mut self, text: &str, line: u64) {
        let warning = ambiguous(format!(
            "{} was read as data, but may be the header that pandas writes for unnamed columns",
            quote(text)
        ))
        .or_set("to skip it", "header", true)
        .or_set("if it is data", "header", false);
        self.warn(WarningCode::PossibleHeader, warning.on_line(line));
    }

    /// Warns that the value on `line` is `count`, the number of those that follow it.
    pub fn warn_of_leading_count(&mut self, count: usize, line: u64) {
        /// A smaller value equals the length of its list by chance.
        const MIN_COUNT: usize = 5;
        if count < MIN_COUNT {
            return;
        }
        let warning =
            ambiguous(format!("{count} was read as data, but may be the number of rows below it"))
                .or_set("to skip it", "header", true)
                .or_set("if it is data", "header", false);
        self.warn(WarningCode::PossibleHeader, warning.on_line(line));
    }

    /// Counts the line of `error` as skipped under `skip_bad_lines`. Otherwise returns the error.
    #[cold]
    pub fn skip_or_refuse(&mut self, error: Error) -> Result<()> {
        if !self.skips_bad_lines {
            return Err(error.or_switch("to leave such lines out", "skip_bad_lines"));
        }
        let report = &mut self.report;
        report.bad_lines += 1;
        // A stage that buffers rows may report an earlier line after a later one.
        report.first_bad_line = report.first_bad_line.into_iter().chain(error.line).min();
        if report.first_bad_line == error.line {
            self.first_bad_reason = error.detail;
        }
        Ok(())
    }

    /// Like [`Self::skip_or_refuse`], for a line that holds good data. The error does not advise
    /// leaving it out.
    #[cold]
    pub fn skip_or_refuse_data(&mut self, error: Error) -> Result<()> {
        if self.skips_bad_lines { self.skip_or_refuse(error) } else { Err(error) }
    }

    /// Skips or refuses an entry whose key or `weight` is invalid.
    #[cold]
    pub fn skip_or_refuse_entry(&mut self, weight: Option<&str>, error: Error) -> Result<()> {
        // Conflicting decimal marks are the fault of the column, and not of this line.
        if error.cause == Cause::AmbiguousFile {
            return Err(error);
        }
        if weight.is_some_and(names::is_number_with_unit) {
            return self.skip_or_refuse_data(error);
        }
        self.skip_or_refuse(error)
    }

    /// The finished report. Its `rows` must have been counted.
    pub fn into_report(mut self) -> ReadReport {
        self.warn_of_many_bad_lines();
        self.report
    }

    /// Rule: if `skip_bad_lines` drops more than a few percent of the rows, they may be data in
    /// another form. A single line, or a short footer below the table, is what the override is for.
    fn warn_of_many_bad_lines(&mut self) {
        const MAX_BAD_PERCENT: u64 = 3;
        /// A summary has a title, a header and a row.
        const MAX_FOOTER_LINES: u64 = 3;
        let ReadReport { rows, bad_lines, first_bad_line: Some(line), .. } = self.report else {
            return;
        };
        let is_footer = line > self.last_entry_line && bad_lines <= MAX_FOOTER_LINES;
        let is_expected = (bad_lines == 1 || is_footer) && bad_lines <= rows;
        let all_rows = rows + bad_lines;
        if is_expected || 100 * bad_lines <= MAX_BAD_PERCENT * all_rows {
            return;
        }
        let detail = format!(
            "{bad_lines} of {all_rows} rows were left out as bad lines, so the result may lack \
             good data; this is the first: {}",
            self.first_bad_reason
        );
        self.warn(WarningCode::ManyBadLines, ambiguous(detail).on_line(line));
    }

    /// The error for a file that gave no data.
    pub fn no_rows(&self) -> Error {
        match self.report.first_bad_line {
            Some(line) => invalid(
                "every row was skipped as a bad line; to see why, leave out `skip_bad_lines`",
            )
            .on_line(line),
            None => no_rows("the file"),
        }
    }
}
