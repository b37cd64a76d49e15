//! The account of how a file was read, which replies carry as `input`.

use std::fmt;

use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use super::model::{InputFormat, KeyOrder, KeyType};
use crate::error::{Error, as_query, quote};

/// How a file was read. Check it when a result is a surprise.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = Input)]
pub(crate) struct ReadReport {
    /// The rows read as data: keys of a distribution, requests of a trace, pairs, or rows of a matrix.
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
    /// Lines skipped as comments.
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
    pub code: WarningCode,
    /// What is in doubt and how to settle it, for people.
    #[serde(serialize_with = "as_message")]
    #[schema(value_type = String)]
    pub detail: Error,
    /// The line in doubt, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub line: Option<u64>,
}

fn as_message<S: Serializer>(detail: &Error, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&detail.message(as_query))
}

/// `docs/files.md` explains each code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WarningCode {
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
    ManyBadLines,
    UnlikelyWeights,
    AmbiguousDecimal,
    OtherFormat,
    UnlikelyNodes,
    OneWayTraffic,
    IdleNode,
    UnmatchedLabels,
}

impl fmt::Display for WarningCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The one-line summary that the command line prints.
impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} row{}", self.rows, plural(self.rows))?;
        self.write_format(f)?;
        self.write_columns(f)?;
        self.write_skipped_lines(f)
    }
}

impl ReadReport {
    fn write_format(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(compression) = &self.compression {
            write!(f, ", {compression}")?;
        }
        if self.input_format == InputFormat::Text {
            let header = if self.header { "header" } else { "no header" };
            write!(f, ", {}, delimiter {}, {header}", self.encoding, self.delimiter)
        } else {
            f.write_str(", ")?;
            self.input_format.serialize(f)
        }
    }

    fn write_columns(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = |number: u64, name: Option<&str>| name.map_or(number.to_string(), quote);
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
        Ok(())
    }

    fn write_skipped_lines(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let skipped = [
            (self.title_lines, "title line"),
            (self.comment_lines, "comment line"),
            (self.empty_lines, "empty line"),
            (self.repeated_headers, "repeated header"),
            (self.total_line.is_some().into(), "total row"),
            (self.frame_lines, "frame line"),
            (self.bad_lines, "bad line"),
        ];
        let mut separator = "; skipped";
        for (count, what) in skipped {
            if count > 0 {
                write!(f, "{separator} {count} {what}{}", plural(count))?;
                separator = ",";
            }
        }
        if let Some(line) = self.first_bad_line {
            write!(f, " from line {line}")?;
        }
        Ok(())
    }
}

/// The ending of a noun that is counted.
pub(super) fn plural(count: u64) -> &'static str {
    if count == 1 { "" } else { "s" }
}
