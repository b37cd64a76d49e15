//! Whether the cells of a key column are integers or strings, and how those are ordered.

use super::number::{self, Decimal};
use super::order::{Exact, KeyOrder};
use crate::error::{Error, Result, quote};
use crate::keys::{KeyList, Texts};
use crate::service::input::overrides::Options;
use crate::service::input::report::{Doubt, Report};
use crate::service::input::{ambiguous, invalid};
use crate::service::keys::{KeySet, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyType {
    Integer,
    String,
}

impl KeyType {
    pub fn of(keys: &KeySet) -> Self {
        if keys.is_text() { Self::String } else { Self::Integer }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Integer, Self::String].into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::String => "string",
        }
    }
}

/// Why `cell` cannot be a key under these overrides, if it cannot.
#[inline]
pub(crate) fn validate_key(cell: &str, options: &Options) -> Option<Error> {
    if cell.is_empty() {
        return Some(invalid("the key is empty; fill it in"));
    }
    let what = match (options.key_type, options.key_order) {
        (Some(KeyType::Integer), _) if parse_integer_key(cell, options.decimal).is_none() => {
            "a 64-bit integer"
        }
        (None | Some(KeyType::String), Some(order)) if !order.admits(cell) => {
            if order == KeyOrder::Number { "a number" } else { "an IP address" }
        }
        _ => return None,
    };
    let error = invalid(format!("the key {} is not {what}", quote(cell)));
    Some(
        error.or_set("to read all keys as text", "key_order", "text").and_set("key_type", "string"),
    )
}

/// The cells of a column of keys, once all of it is read.
pub(crate) struct KeyColumn<'a> {
    pub cells: Texts,
    pub find: &'a Find<'a>,
}

/// How many rows hold the cells that pass a test, and the first such cell with its line.
type Find<'a> = dyn Fn(&dyn Fn(usize) -> bool) -> Option<(usize, usize, u64)> + 'a;

impl KeyColumn<'_> {
    /// The cells as integers if every one is, and as strings otherwise. Reports which.
    pub fn typed(self, options: &Options, report: &mut Report) -> Result<KeyList> {
        let given = options.key_type.or(report.key_type);
        let is_text = given == Some(KeyType::String) || options.key_order == Some(KeyOrder::Text);
        if !is_text && let Some(integers) = self.integers(options)? {
            (report.input.key_type, report.input.key_order) =
                (KeyType::Integer.name().into(), KeyOrder::Number);
            return Ok(KeyList::Integers(integers));
        }
        let admits_all =
            |order: &KeyOrder| !is_text && self.cells.iter().all(|cell| order.admits(cell));
        let order = options
            .key_order
            .or_else(|| [KeyOrder::Number, KeyOrder::Address].into_iter().find(admits_all));
        if order.is_none() && !is_text {
            self.warn_of_text(options, report);
        }
        (report.input.key_type, report.input.key_order) =
            (KeyType::String.name().into(), order.unwrap_or(KeyOrder::Text));
        Ok(KeyList::Texts(self.cells))
    }

    fn integers(&self, options: &Options) -> Result<Option<Vec<i64>>> {
        let read = |decimal| -> Option<Vec<i64>> {
            let is_free = options.key_type.is_some();
            let parse =
                |cell| parse_integer_key(cell, decimal).filter(|_| is_free || !is_code(cell));
            // With no bare integer beside them, `10.200.100.250` and `555 123` are not thousands.
            let has_bare = || self.cells.iter().any(|cell| ungrouped(cell).is_some());
            self.cells.iter().map(parse).collect::<Option<_>>().filter(|_| is_free || has_bare())
        };
        let integers = read(options.decimal);
        let is_dotted = |at| matches!(self.cells.get(at).as_bytes(), [.., b'.', _, _, _]);
        if integers.is_none()
            && (options.decimal, options.key_order) == (None, None)
            && read(Some(Decimal::Comma)).is_some()
            && let Some((_, at, line)) = (self.find)(&is_dotted)
        {
            let cell = quote(self.cells.get(at));
            let error = ambiguous(format!(
                "the key {cell} may have a thousands separator or a decimal point"
            ))
            .or_set("for the first", "decimal", "comma")
            .or_set("for the second", "decimal", "point");
            return Err(error.on_line(line));
        }
        Ok(integers)
    }

    /// Warns if the keys came out as text, but hardly look it.
    fn warn_of_text(&self, options: &Options, report: &mut Report) {
        let (cells, rows) = (&self.cells, report.input.rows as usize);
        let is_list = |cell: &str| {
            let mut values = cell.split([' ', '\t', ',']).filter(|value| !value.is_empty());
            values.all(|value| Exact::of(value).is_some())
        };
        if options.delimiter.is_none()
            && report.input.key_column <= Some(1)
            && cells.iter().all(is_list)
        {
            let line =
                (self.find)(&|at| Exact::of(cells.get(at)).is_none()).map_or(1, |found| found.2);
            let doubt = ambiguous("lines of several numbers were each read as one key")
                .or_set("if each number is a request", "input_format", "list")
                .or_set("if each line is a key", "key_type", "string");
            return report.warn(Doubt::SeveralValues, doubt.on_line(line));
        }
        for (order, kind) in [(KeyOrder::Number, "numbers"), (KeyOrder::Address, "IP addresses")] {
            // Most columns of text show it in their first cells.
            if cells.iter().take(64).filter(|cell| !order.admits(cell)).count() > 48 {
                continue;
            }
            let is_stray: Vec<bool> = cells.iter().map(|cell| !order.admits(cell)).collect();
            let Some((strays, at, line)) =
                (self.find)(&|at| is_stray[at]).filter(|found| 5 * found.0 <= rows)
            else {
                continue;
            };
            let doubt = ambiguous(format!(
                "{strays} of {rows} keys, such as {}, are not {kind}, so all were ordered as text",
                quote(cells.get(at))
            ));
            let doubt = doubt.or_switch("to leave those out", "skip_bad_lines");
            let is_whole = |(cell, &is_stray)| is_stray || parse_integer_key(cell, None).is_some();
            let doubt = if cells.iter().zip(&is_stray).all(is_whole) {
                doubt.and_set("key_type", "integer")
            } else {
                doubt.and_set("key_order", order)
            };
            report.warn(
                Doubt::StrayKeys,
                doubt.or_set("if they are text", "key_type", "string").on_line(line),
            );
        }
    }
}

/// Sorts the keys that [`KeyColumn::typed`] gave, in the order that it reported.
pub(crate) fn sorted(list: &KeyList, report: &Report) -> Result<(KeySet, Order)> {
    match (list, report.input.key_order) {
        (KeyList::Texts(cells), order @ (KeyOrder::Number | KeyOrder::Address)) => {
            KeySet::in_order(list, order.sort(cells))
        }
        _ => KeySet::new(list),
    }
}

/// An integer in any spelling. A point groups thousands only under a decimal comma.
#[inline]
pub(crate) fn parse_integer_key(cell: &str, decimal: Option<Decimal>) -> Option<i64> {
    ungrouped(cell).or_else(|| {
        let mark = if decimal == Some(Decimal::Comma) { '.' } else { ',' };
        let size = cell.strip_prefix('-').unwrap_or(cell);
        // In an id, `_` is no separator.
        let digits = number::ungrouped(size, mark).filter(|_| !size.contains('_'))?;
        let value: i64 = digits.parse().ok()?;
        Some(if size.len() < cell.len() { -value } else { value })
    })
}

/// `7`; or `7.0` as pandas writes it, `7.0e+00` as numpy does, and `1e+05` as R does.
#[inline]
fn ungrouped(cell: &str) -> Option<i64> {
    cell.parse().ok().or_else(|| {
        if cell.contains(['e', 'E']) && !cell.contains(['x', 'X']) {
            return Exact::of(cell)?.integer();
        }
        let (whole, zeros) = cell.split_once(['.', ','])?;
        // Three zeros may be a group of thousands.
        let is_zero = !matches!(zeros.len(), 0 | 3) && zeros.bytes().all(|byte| byte == b'0');
        whole.parse().ok().filter(|_| is_zero)
    })
}

/// `007` and `+49` would lose something as numbers.
fn is_code(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'+', ..] | [b'-', b'0', ..] | [b'0', b'0'..=b'9', ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_integers_only_if_the_user_says_so() {
        for cell in ["007", "+7", "-0", "00.0"] {
            assert!(is_code(cell) && parse_integer_key(cell, None).is_some(), "{cell}");
        }
    }

    #[test]
    fn only_a_zero_fraction_leaves_an_integer() {
        assert_eq!(parse_integer_key("-9007199254740993.0", None), Some(-9_007_199_254_740_993));
        for cell in ["1.5", "1.", "1e-3", "0x1e", "1.000", "1_000", "9223372036854775808"] {
            assert_eq!(parse_integer_key(cell, None), None, "{cell}");
        }
    }
}
