//! The top of a table, and the ways to find a column in it. Columns are indexed from 0 here, and
//! numbered from 1 for users.

use crate::error::{Error, Result, quote};
use crate::service::input::model::flow_names::{self, End};
use crate::service::input::model::{Column, Row, ambiguous, invalid, names};
use crate::service::input::overrides::Selector;

/// A message lists at most this many of a row's cells.
const MAX_LISTED_CELLS: usize = 8;

/// Advice gives a column's number in place of a name that is this long.
const LONG_NAME_BYTES: usize = 40;

/// The header and the first data rows of a table. There is at least one row.
pub(crate) struct SampledTable<'a> {
    pub header: Option<&'a Row>,
    pub rows: &'a [Row],
    pub columns: &'a [Column],
    /// Whether each line is a count and then a key, as `uniq -c` prints them.
    pub has_counts_first: bool,
}

/// The columns to read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Chosen {
    /// In a file of pairs, these are the sources.
    pub key: Option<usize>,
    pub destination: Option<usize>,
    pub weight: Option<usize>,
    pub gap: Option<usize>,
}

impl Chosen {
    pub fn rightmost(self) -> usize {
        self.key.max(self.destination).max(self.weight).max(self.gap).unwrap_or(0)
    }
}

/// What a column is wanted for.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Keys,
    Weights,
}

impl Role {
    fn noun(self) -> &'static str {
        match self {
            Self::Keys => "keys",
            Self::Weights => "weights",
        }
    }

    fn override_name(self) -> &'static str {
        match self {
            Self::Keys => "key_column",
            Self::Weights => "weight_column",
        }
    }
}

impl SampledTable<'_> {
    /// The header's name for `column`, or the empty string.
    pub(super) fn name(&self, column: usize) -> &str {
        self.header.map_or("", |header| header.cell(column))
    }

    /// The header, or else the first row. Messages about columns point at it.
    pub(super) fn top_row(&self) -> &Row {
        self.header.unwrap_or(&self.rows[0])
    }

    /// The row that is least likely to be anything but data.
    pub(super) fn last_row(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    /// The cells of `column`, in the rows that reach it.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().filter(move |row| row.len() > column).map(move |row| row.cell(column))
    }

    pub(super) fn column_named(&self, name: &str) -> Option<usize> {
        self.select_by_name(name).ok()
    }

    /// Rule: empty columns and row numbers are no candidates. pandas and R write an unnamed index,
    /// as in `,word,n / 0,a,5`. It counts only if fewer than `needed` columns would remain, as in
    /// `,weight / 0,5`. An empty column with the name of keys or weights stays, to be reported.
    pub(super) fn candidates(&self, needed: usize) -> Vec<usize> {
        let is_candidate = |&column: &usize| {
            let name = self.name(column);
            self.columns[column].has_values() || names::is_key(name) || names::is_weight(name)
        };
        let mut candidates: Vec<usize> = (0..self.columns.len()).filter(is_candidate).collect();
        let starts_with_index = self.header.is_some()
            && matches!(self.name(0), "" | "Unnamed: 0" | "#")
            && self.columns[0].is_numeric();
        if starts_with_index && candidates.len() > needed {
            candidates.remove(0);
        }
        candidates
    }

    /// Finds the column of an override, if that was given.
    pub(super) fn select(&self, selector: Option<Selector>) -> Result<Option<usize>> {
        match selector {
            None => Ok(None),
            Some(Selector::Number(number)) => self.select_by_number(number).map(Some),
            Some(Selector::Name(name)) => self.select_by_name(name).map(Some),
        }
    }

    fn select_by_number(&self, number: usize) -> Result<usize> {
        let width = self.columns.len();
        if number <= width {
            return Ok(number - 1);
        }
        // A larger number may be a name, such as the year in `name,2023,2024`.
        only(&self.all(), |column| self.name(column).parse() == Ok(number)).ok_or_else(|| {
            let detail = format!(
                "there is no column {number}, since the table has only {width}; give a lower \
                 number, or set the delimiter"
            );
            invalid(detail).on_line(self.top_row().line)
        })
    }

    /// An exact match takes precedence over one that ignores case.
    fn select_by_name(&self, name: &str) -> Result<usize> {
        let all = self.all();
        let is_similar = |column| names::equal_ignoring_case(self.name(column), name);
        let exact = only(&all, |column| self.name(column) == name);
        if let Some(column) = exact.or_else(|| only(&all, is_similar)) {
            return Ok(column);
        }
        if !all.into_iter().any(is_similar) {
            return Err(no_such_name(self.top_row(), name));
        }
        let detail =
            format!("several columns are named {}; give the number of one, from 1", quote(name));
        Err(ambiguous(detail).on_line(self.top_row().line))
    }

    fn all(&self) -> Vec<usize> {
        (0..self.columns.len()).collect()
    }

    /// What a user can type to select `column`: its name if that needs no quoting, else its number.
    pub(super) fn selector_for(&self, column: usize) -> String {
        let name = self.name(column);
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.len() < LONG_NAME_BYTES
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if is_plain && self.select_by_name(name) == Ok(column) {
            name.into()
        } else {
            (column + 1).to_string()
        }
    }

    /// The error for several `candidates` that could each have the `role`.
    pub(super) fn ask_which(&self, role: Role, candidates: &[usize]) -> Error {
        let question = format!(
            "more than one column may hold the {} ({})",
            role.noun(),
            list_cells(self.top_row())
        );
        let name = role.override_name();
        let error = match self.example(role, candidates) {
            Some(column) => ambiguous(format!("{question}; give its name, or its number from 1"))
                .or_set("for example", name, self.selector_for(column)),
            None => {
                ambiguous(format!("{question}; give its name or its number from 1 as `{name}`"))
            }
        };
        error.on_line(self.top_row().line)
    }

    /// Rule: a message gives a column as an example only if the header supports it, as it does `dst`
    /// in `time,dst`. In `s 0x1f 1 / l 0x20 6`, any example would be a guess.
    pub(super) fn example(&self, role: Role, candidates: &[usize]) -> Option<usize> {
        let supported = candidates.iter().copied();
        let supported = supported.filter(|&column| self.evidence(role, column).contains(&true));
        // Reversed, because `max_by_key` returns the last of equals.
        supported.rev().max_by_key(|&column| self.evidence(role, column))
    }

    /// The signs that `column` has the `role`, strongest first, to be compared lexicographically.
    fn evidence(&self, role: Role, column: usize) -> Vec<bool> {
        let name = self.name(column);
        match role {
            Role::Weights => {
                let is_other = names::is_key(name)
                    || names::is_rank(name)
                    || names::is_cumulative(name)
                    || flow_names::is_detail(name);
                let may_weigh = self.columns[column].is_numeric() && !name.is_empty() && !is_other;
                vec![may_weigh && names::is_weight(name), may_weigh]
            }
            Role::Keys => vec![
                names::equal_ignoring_case(name, "key"),
                End::Destination.names_nodes(name),
                names::is_key(name),
            ],
        }
    }
}

/// The column that passes `test`, if exactly one does.
pub(super) fn only(columns: &[usize], test: impl Fn(usize) -> bool) -> Option<usize> {
    let mut passing = columns.iter().copied().filter(|&column| test(column));
    let first = passing.next()?;
    passing.next().is_none().then_some(first)
}

pub(crate) fn no_such_name(header: &Row, name: &str) -> Error {
    let detail = format!(
        "no column is named {}; this row holds {}; give one of those, or a number from 1",
        quote(name),
        list_cells(header)
    );
    invalid(detail).on_line(header.line)
}

pub(super) fn list_cells(row: &Row) -> String {
    let mut listed: Vec<String> = row.cells().take(MAX_LISTED_CELLS).map(quote).collect();
    if row.len() > MAX_LISTED_CELLS {
        listed.push("…".to_owned());
    }
    listed.join(", ")
}
