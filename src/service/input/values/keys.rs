//! Decides whether the cells of a key column are integers or strings, and how strings are ordered.

use std::collections::HashMap;

use crate::error::{Error, Result, quote};
use crate::keys::{KeyList, Texts};
use crate::service::input::decode::is_fence;
use crate::service::input::model::integer::{is_code, parse_integer_key, parse_ungrouped};
use crate::service::input::model::{
    Decimal, ExactNumber, KeyOrder, KeyType, ambiguous, invalid, names,
};
use crate::service::input::overrides::Options;
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::{MAX_WARNINGS_PER_CODE, Reporter};
use crate::service::keys::{KeySet, Order};

/// Checks that `cell` is not empty, and suits the `key_type` and `key_order` overrides.
#[inline]
pub(crate) fn validate_key(cell: &str, options: &Options) -> Result<()> {
    if cell.is_empty() {
        return Err(empty_key());
    }
    let expected = match (options.key_type, options.key_order) {
        (Some(KeyType::Integer), _) if parse_integer_key(cell, options.decimal).is_none() => {
            "a 64-bit integer"
        }
        (None | Some(KeyType::String), Some(order)) if !order.admits(cell) => {
            if order == KeyOrder::Number { "a number" } else { "an IP address" }
        }
        _ => return Ok(()),
    };
    Err(invalid(format!("the key {} is not {expected}", quote(cell)))
        .or_set("to read all keys as text", "key_order", "text")
        .and_set("key_type", "string"))
}

pub(crate) fn empty_key() -> Error {
    invalid("the key is empty; fill it in")
}

/// A column of keys that has been read to its end.
pub(in crate::service::input) struct KeyColumn<'a> {
    /// In the order of their first appearance.
    pub cells: Texts,
    /// The line on which each cell first appears.
    pub first_lines: &'a [u64],
    /// The index in `cells` of each row's cell, or `None` if every row has a cell of its own.
    pub row_ids: Option<&'a [u32]>,
    pub holds_nodes: bool,
}

impl KeyColumn<'_> {
    /// Rule: keys are integers if every one is. Otherwise they are strings, which are ordered by
    /// value if all are numbers, as in `10.5 / 9.5`, or all are IP addresses, and else as text.
    pub fn into_keys(self, options: &Options, reporter: &mut Reporter) -> Result<KeyList> {
        let key_type = options.key_type.or(reporter.declared_key_type);
        if key_type == Some(KeyType::String) || options.key_order == Some(KeyOrder::Text) {
            reporter.set_key_type(KeyType::String, options.key_order.unwrap_or(KeyOrder::Text));
            return Ok(KeyList::Texts(self.cells));
        }
        if let Some(integers) = self.parse_integers(options, options.decimal) {
            reporter.set_key_type(KeyType::Integer, KeyOrder::Number);
            return Ok(KeyList::Integers(integers));
        }
        self.refuse_ambiguous_points(options)?;

        let admits_all = |order: &KeyOrder| self.cells.iter().all(|cell| order.admits(cell));
        let by_value = || [KeyOrder::Number, KeyOrder::Address].into_iter().find(admits_all);
        let order = options.key_order.or_else(by_value).unwrap_or(KeyOrder::Text);
        if order == KeyOrder::Text {
            self.warn_of_text_order(options, reporter);
        }
        reporter.set_key_type(KeyType::String, order);
        Ok(KeyList::Texts(self.cells))
    }

    /// Rule: digits in groups, as in `9 / 1,400`, are integers only beside an integer without groups.
    /// On their own, `10.200.100.250` and `555 123` are more likely an address and a phone number.
    /// `key_type=integer` accepts these, and codes such as `007`.
    fn parse_integers(&self, options: &Options, decimal: Option<Decimal>) -> Option<Vec<i64>> {
        let is_forced = options.key_type == Some(KeyType::Integer);
        let parse = |cell| parse_integer_key(cell, decimal).filter(|_| is_forced || !is_code(cell));
        let integers = self.cells.iter().map(parse).collect::<Option<Vec<i64>>>()?;
        let has_ungrouped = || self.cells.iter().any(|cell| parse_ungrouped(cell).is_some());
        (is_forced || has_ungrouped()).then_some(integers)
    }

    /// Rule: if the keys would all be integers with the point as a thousands separator, as in
    /// `9 / 1.400`, the user is asked.
    fn refuse_ambiguous_points(&self, options: &Options) -> Result<()> {
        let is_settled = options.decimal.is_some() || options.key_order.is_some();
        if is_settled || self.parse_integers(options, Some(Decimal::Comma)).is_none() {
            return Ok(());
        }
        let has_point = |cell: &str| matches!(cell.as_bytes(), [.., b'.', _, _, _]);
        let Some(index) = self.cells.iter().position(has_point) else { return Ok(()) };
        let cell = quote(self.cells.get(index));
        Err(ambiguous(format!("the key {cell} may have a thousands separator or a decimal point"))
            .or_set("for a thousands separator", "decimal", "comma")
            .or_set("for a decimal point", "decimal", "point")
            .on_line(self.first_lines[index]))
    }

    /// Warns if the keys came out as text, but hardly look like it.
    fn warn_of_text_order(&self, options: &Options, reporter: &mut Reporter) {
        let may_be_whole_lines = options.delimiter.is_none()
            && !self.holds_nodes
            && reporter.report.key_column.is_none_or(|column| column == 1);
        if may_be_whole_lines && let Some(warning) = self.several_numbers_per_line() {
            reporter.warn(WarningCode::SeveralValues, warning);
            return;
        }
        for order in [KeyOrder::Number, KeyOrder::Address] {
            if let Some(warning) = self.stray_keys(order) {
                reporter.warn(WarningCode::StrayKeys, warning);
            }
        }
        self.warn_of_unlikely_keys(reporter);
        if self.holds_nodes {
            self.warn_of_two_spellings(reporter);
        }
    }

    /// Rule: nodes that differ only in case, as in `ash,elm / elm,ASH`, may be one. Host names are.
    fn warn_of_two_spellings(&self, reporter: &mut Reporter) {
        let mut spellings = HashMap::new();
        for (cell, &line) in self.cells.iter().zip(self.first_lines) {
            let Some(other) = spellings.insert(cell.to_lowercase(), cell) else { continue };
            let detail = format!(
                "{} and {} were read as two nodes; if they are one, spell them alike",
                quote(other),
                quote(cell)
            );
            let warning = ambiguous(detail).or_set("if not", "key_type", "string");
            reporter.warn(WarningCode::UnlikelyNodes, warning.on_line(line));
            return;
        }
    }

    /// Rule: `N/A` and a Markdown fence are seldom keys. A list of words may hold `-`, `null` or `->`,
    /// but a node is not called so, and neither like a whole pair, as `a->b` is, or like JSON.
    fn warn_of_unlikely_keys(&self, reporter: &mut Reporter) {
        let noun = if self.holds_nodes { "node" } else { "key" };
        let code =
            if self.holds_nodes { WarningCode::UnlikelyNodes } else { WarningCode::StrayKeys };
        let mut warnings_left = MAX_WARNINGS_PER_CODE;
        for (cell, &line) in self.cells.iter().zip(self.first_lines) {
            let doubt = match cell {
                "N/A" | "#N/A" => "a missing value; if so, remove its rows",
                _ if is_fence(cell) => "Markdown's fence; if so, remove it and the text around it",
                _ if !self.holds_nodes => continue,
                _ if names::is_missing(cell) => "a missing value; if so, remove its rows",
                _ if cell.contains("->") || cell.contains('→') => {
                    "a whole pair; if so, give each end a column"
                }
                _ if cell.starts_with('{') || (cell.starts_with('[') && cell.ends_with(']')) => {
                    "several values; if so, write one pair in each row"
                }
                _ => continue,
            };
            if !reporter.has_warning(WarningCode::StrayKeys, line) {
                let detail = format!("{} was read as a {noun}, but may be {doubt}", quote(cell));
                let warning = ambiguous(detail).or_set("if not", "key_type", "string");
                reporter.warn(code, warning.on_line(line));
            }
            warnings_left -= 1;
            if warnings_left == 0 {
                return;
            }
        }
    }

    /// Rule: if every key is a list of numbers, as in `1 2 3 / 4 1`, each number may be a request.
    fn several_numbers_per_line(&self) -> Option<Error> {
        let is_number = |text: &str| ExactNumber::parse(text).is_some();
        let is_list = |cell: &str| {
            cell.split([' ', '\t', ',']).filter(|value| !value.is_empty()).all(is_number)
        };
        if !self.cells.iter().all(is_list) {
            return None;
        }
        let first_list = self.cells.iter().position(|cell| !is_number(cell))?;
        let warning = ambiguous("lines of several numbers were each read as one key")
            .or_set("if each number is a request", "input_format", "list")
            .or_set("if each line is a key", "key_type", "string");
        Some(warning.on_line(self.first_lines[first_list]))
    }

    /// Rule: a few strays, such as the `*` in `1 / 2 / * / 2 / 1`, make all keys text, so that 10 comes
    /// before 2. `order` is the one that the other keys would have had.
    fn stray_keys(&self, order: KeyOrder) -> Option<Error> {
        /// If more than one row in this many is a stray, the column is taken to be mixed on purpose.
        const ROWS_PER_STRAY: usize = 5;
        /// Ordinary text shows in its first keys, which saves parsing all the others.
        const PROBED_KEYS: usize = 64;
        const MAX_PROBED_STRAYS: usize = 48;
        let probed = self.cells.iter().take(PROBED_KEYS);
        if probed.filter(|cell| !order.admits(cell)).count() > MAX_PROBED_STRAYS {
            return None;
        }
        let is_stray: Vec<bool> = self.cells.iter().map(|cell| !order.admits(cell)).collect();
        let first = is_stray.iter().position(|&is_stray| is_stray)?;
        let strays = match self.row_ids {
            Some(ids) => ids.iter().filter(|&&id| is_stray[id as usize]).count(),
            None => is_stray.iter().filter(|&&is_stray| is_stray).count(),
        };
        let rows = self.row_ids.map_or(self.cells.len(), <[u32]>::len);
        if ROWS_PER_STRAY * strays > rows {
            return None;
        }

        let kind = if order == KeyOrder::Number { "numbers" } else { "IP addresses" };
        let warning = ambiguous(format!(
            "{strays} of {rows} keys, such as {}, are not {kind}, so all were ordered as text",
            quote(self.cells.get(first))
        ))
        .or_switch("to leave those out", "skip_bad_lines");
        let mut cells = self.cells.iter().zip(is_stray);
        let others_are_integers =
            cells.all(|(cell, is_stray)| is_stray || parse_integer_key(cell, None).is_some());
        let warning = if others_are_integers {
            warning.and_set("key_type", "integer")
        } else {
            warning.and_set("key_order", order)
        };
        Some(
            warning
                .or_set("if they are text", "key_type", "string")
                .on_line(self.first_lines[first]),
        )
    }
}

/// Sorts the result of [`KeyColumn::into_keys`] in the order that it reported. It fails if a key
/// occurs twice.
pub(in crate::service::input) fn sort_keys(
    list: &KeyList,
    reporter: &Reporter,
) -> Result<(KeySet, Order)> {
    match (list, reporter.report.key_order) {
        (KeyList::Texts(cells), order @ (KeyOrder::Number | KeyOrder::Address)) => {
            KeySet::in_order(list, order.sort(cells))
        }
        _ => KeySet::new(list),
    }
}
