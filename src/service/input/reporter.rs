//! Builds the [`ReadReport`] while a file is read.

use super::model::{Delimiter, KeyOrder, KeyType, ambiguous, invalid, no_rows};
use super::overrides::Options;
use super::report::{ReadReport, Warning, WarningCode};
use crate::error::{Error, Result, quote};

/// A few examples show the problem, and a file cannot inflate the reply with more.
pub(super) const MAX_WARNINGS_PER_CODE: usize = 3;

/// The report so far, and what a format has found out that the later stages need.
pub(super) struct Reporter {
    pub report: ReadReport,
    pub delimiter: Delimiter,
    /// The type of the keys, if the format states it, as JSON does with quotes.
    pub declared_key_type: Option<KeyType>,
    /// True for the body of a JSON route, whose gaps are listed in key order. In a table, each gap
    /// follows the key of its row, and moves with it when the keys are sorted.
    pub gaps_are_in_key_order: bool,
    skips_bad_lines: bool,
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
            gaps_are_in_key_order: false,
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
        Ok(())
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
