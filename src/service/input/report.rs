//! The account of how a file was read, so that no guess is silent.

use std::fmt;

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::overrides::Options;
use super::rows::{Delimiter, InputFormat};
use super::table::no_rows;
use super::values::keys::KeyType;
use super::values::order::KeyOrder;
use super::{ambiguous, invalid};
use crate::error::{Error, Result, as_query, quote};

/// The most warnings of one code.
const MOST_WARNINGS: usize = 3;

/// How a file was read. Check it when a result is a surprise.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[expect(clippy::struct_field_names, reason = "`input_format` is named as its override is")]
#[schema(as = Input)]
pub(crate) struct ReadReport {
    /// The rows read as data: keys of a distribution, or requests of a trace.
    pub rows: u64,
    /// `gzip`, `zstd`, `xz` or `bzip2`; absent for a plain file.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub compression: Option<String>,
    pub input_format: InputFormat,
    /// The text encoding, such as `utf-8`, `utf-16le` or `windows-1252`.
    pub encoding: String,
    /// `comma`, `semicolon`, `tab`, `space`, another character, or `none` for one value a line.
    pub delimiter: String,
    /// Whether a row was taken as the names of the columns.
    pub header: bool,
    /// The column of keys, from 1; absent if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub key_column: Option<u64>,
    /// The header's name for the column of keys.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub key_name: Option<String>,
    /// The column of weights, from 1; absent if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub weight_column: Option<u64>,
    /// The header's name for the column of weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub weight_name: Option<String>,
    /// The column of the gaps' weights, from 1; absent if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub gap_column: Option<u64>,
    /// The header's name for that column.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub gap_name: Option<String>,
    /// For pairs, the column of the sources, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub from_column: Option<u64>,
    /// For pairs, the column of the destinations, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub to_column: Option<u64>,
    /// `integer` or `string`.
    pub key_type: String,
    pub key_order: KeyOrder,
    /// The decimal mark, `point` or `comma`; absent if no weight depends on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub decimal: Option<String>,
    /// Lines skipped above the table as its title.
    pub title_lines: u64,
    /// Lines skipped as `#` comments.
    pub comment_lines: u64,
    /// Lines skipped because they hold no value.
    pub empty_lines: u64,
    /// Copies of the header skipped further down, as in files joined end to end.
    pub repeated_headers: u64,
    /// The line of a last row that was skipped because it is the total of the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub total_line: Option<u64>,
    /// Rules and footers skipped around a printed table.
    pub frame_lines: u64,
    /// Lines that `skip_bad_lines` left out.
    pub bad_lines: u64,
    /// The first of those.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub first_bad_line: Option<u64>,
    /// Where the file may mean something else than what was read.
    pub warnings: Vec<Warning>,
}

/// A doubt about how a file was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = InputWarning)]
pub(crate) struct Warning {
    /// The kind of doubt, for programs; `docs/files.md` lists them. New ones may be added.
    #[schema(value_type = String)]
    pub code: Doubt,
    /// The doubt and the way out, for people.
    #[serde(serialize_with = "as_message")]
    #[schema(value_type = String)]
    pub detail: Error,
    /// The line in doubt, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub line: Option<u64>,
}

fn as_message<S: Serializer>(doubt: &Error, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&doubt.message(as_query))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Doubt {
    StrayKeys,
    NoRepeats,
    SeveralValues,
    PossibleHeader,
    PossibleTotal,
    PossibleTrace,
    SkippedRow,
    SwappedColumns,
    UnusedColumn,
    IgnoredField,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The account of a file that is being read, and what one stage tells a later one.
pub(crate) struct Report {
    pub input: ReadReport,
    pub delimiter: Delimiter,
    /// The type of the keys, where the format has one.
    pub key_type: Option<KeyType>,
    /// As in the body of a JSON route. In a table, a gap goes with the key of its row.
    pub gaps_are_in_key_order: bool,
    skips_bad_lines: bool,
}

impl Report {
    pub fn new(options: &Options, compression: Option<&str>) -> Self {
        let (compression, delimiter) = (compression.map(String::from), Delimiter::None);
        let input =
            ReadReport { compression, delimiter: delimiter.to_string(), ..ReadReport::default() };
        Self {
            input,
            delimiter,
            key_type: None,
            gaps_are_in_key_order: false,
            skips_bad_lines: options.skip_bad_lines,
        }
    }

    pub fn set_delimiter(&mut self, delimiter: Delimiter) {
        (self.delimiter, self.input.delimiter) = (delimiter, delimiter.to_string());
    }

    pub fn warn(&mut self, code: Doubt, doubt: Error) {
        let warnings = &mut self.input.warnings;
        if warnings.iter().filter(|warning| warning.code == code).count() < MOST_WARNINGS {
            warnings.push(Warning { code, line: doubt.line, detail: doubt });
        }
    }

    pub fn warn_of_header(&mut self, shown: &str, line: u64) {
        let doubt = ambiguous(format!(
            "{shown} was read as data, but may be a header, as pandas writes one"
        ))
        .or_set("to skip it", "header", true)
        .or_set("if it is data", "header", false);
        self.warn(Doubt::PossibleHeader, doubt.on_line(line));
    }

    pub fn no_rows(&self) -> Error {
        match self.input.first_bad_line {
            Some(line) => invalid("every row was left out as a bad line; read the file without that option to see why").on_line(line),
            None => no_rows("the file"),
        }
    }

    /// Counts the line of this `fault` if such lines are to be skipped, and refuses it otherwise.
    #[cold]
    pub fn bad_line(&mut self, fault: Error) -> Result<()> {
        if !self.skips_bad_lines {
            return Err(fault.or_switch("to leave such lines out", "skip_bad_lines"));
        }
        self.input.bad_lines += 1;
        self.input.first_bad_line = self.input.first_bad_line.into_iter().chain(fault.line).min();
        Ok(())
    }
}

impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count| if count == 1 { "" } else { "s" };
        let column = |number: u64, name: Option<&str>| name.map_or(number.to_string(), quote);
        write!(f, "{} row{}", self.rows, plural(self.rows))?;
        if let Some(compression) = &self.compression {
            write!(f, ", {compression}")?;
        }
        if self.input_format == InputFormat::Text {
            let header = if self.header { "header" } else { "no header" };
            write!(f, ", {}, delimiter {}, {header}", self.encoding, self.delimiter)?;
        } else {
            f.write_str(", ")?;
            self.input_format.serialize(&mut *f)?;
        }
        write!(f, ", {} keys", self.key_type)?;
        if self.key_type == KeyType::String.name() && self.key_order != KeyOrder::Text {
            write!(f, " ordered by {}", self.key_order)?;
        }
        if let Some(number) = self.key_column {
            write!(f, " in column {}", column(number, self.key_name.as_deref()))?;
        }
        if let Some((from, to)) = self.from_column.zip(self.to_column) {
            write!(f, " from column {from} to column {to}")?;
        }
        if let Some(number) = self.weight_column {
            write!(f, ", weights in column {}", column(number, self.weight_name.as_deref()))?;
        }
        if let Some(number) = self.gap_column {
            write!(f, ", gaps in column {}", column(number, self.gap_name.as_deref()))?;
        }
        if let Some(decimal) = &self.decimal {
            write!(f, ", decimal {decimal}")?;
        }
        let skipped = [
            (self.title_lines, "title line"),
            (self.comment_lines, "comment line"),
            (self.empty_lines, "empty line"),
            (self.repeated_headers, "repeated header"),
            (self.total_line.is_some().into(), "total row"),
            (self.frame_lines, "frame line"),
            (self.bad_lines, "bad line"),
        ];
        let mut lead = "; skipped";
        for (count, what) in skipped.into_iter().filter(|&(count, _)| count > 0) {
            write!(f, "{lead} {count} {what}{}", plural(count))?;
            lead = ",";
        }
        self.first_bad_line.map_or(Ok(()), |line| write!(f, " from line {line}"))
    }
}
