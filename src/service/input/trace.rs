//! A file of requests: a key a line, or one column of a table.

use std::io::Read;

use super::overrides::{Options, TraceOverrides};
use super::report::{Doubt, Report};
use super::table;
use super::values::intern::Interner;
use super::values::keys::{KeyColumn, KeyType, parse_integer_key, sorted, validate_key};
use super::values::order::KeyOrder;
use super::{FileBounds, InputFormat, Overrides, Purpose, ReadReport, ambiguous};
use crate::error::{Cause, Error, Result};
use crate::keys::{Key, KeyList, Rank, Texts};
use crate::service::keys::KeySet;

/// A shorter trace may well have no key twice.
const FEWEST_WITHOUT_REPEATS: usize = 4;

/// The distinct keys of a trace, and its requests as their ranks.
#[derive(Debug)]
pub(crate) struct Trace {
    pub keys: KeySet,
    pub requests: Vec<Rank>,
    pub input: ReadReport,
}

/// Cells on their way to ranks, at four bytes each.
#[derive(Default)]
pub(super) struct Requests {
    interner: Interner,
    len: usize,
    /// Stretches in which lines rise evenly: the first cell's place and line, and the step.
    stretches: Vec<(usize, u64, u64)>,
    last_line: u64,
}

impl Requests {
    #[inline]
    pub fn push(&mut self, cell: &str, line: u64, bounds: &FileBounds) -> Result<()> {
        let step = line - std::mem::replace(&mut self.last_line, line);
        if self.stretches.last().is_none_or(|stretch| stretch.2 != step) {
            self.stretches.push((self.len, line, step));
        }
        self.len += 1;
        self.interner.push(cell);
        bounds.limits.keys.check(self.interner.distinct())
    }

    pub fn finish(
        self,
        options: &Options,
        bounds: FileBounds,
        report: &mut Report,
    ) -> Result<(KeySet, Vec<Rank>)> {
        let ((cells, mut requests), stretches) = (self.interner.finish(), self.stretches);
        bounds.limits.keys.check(cells.len())?;
        if requests.is_empty() {
            return Err(report.no_rows());
        }
        let find = |test: &dyn Fn(usize) -> bool| {
            let mut passing = requests.iter().enumerate().filter(|&(_, &cell)| test(cell as usize));
            let (place, &cell) = passing.next()?;
            let (first, line, step) = stretches[stretches.partition_point(|it| it.0 <= place) - 1];
            Some((1 + passing.count(), cell as usize, line + (place - first) as u64 * step))
        };
        // pandas heads a lone column with a 0. A count from 0 goes on with 1.
        if cells.get(0) == "0"
            && cells.len() > 2
            && cells.get(1) != "1"
            && options.header.is_none()
            && !report.input.header
            && report.input.input_format == InputFormat::Text
            && report.input.key_column == Some(1)
            && options.key_column.is_none()
            && report.input.to_column.is_none()
            && let Some((1, _, line)) = find(&|cell| cell == 0)
        {
            report.warn_of_header("\"0\"", line);
        }
        let distinct = KeyColumn { cells, find: &find }.typed(options, report)?;
        // Two cells may be one key, as `1` and `1.0` are, but that is rare enough to try second.
        let (keys, ranks) = (sorted(&distinct, report).map(|(keys, order)| (keys, order.ranks())))
            .or_else(|_| KeySet::of_trace(&distinct, bounds.limits.keys))?;
        for request in &mut requests {
            *request = ranks[*request as usize];
        }
        bounds.deadline.check().map(|()| (keys, requests))
    }
}

/// Reads a trace whose keys are whatever it holds.
pub(crate) fn read_trace(
    file: impl Read,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<Trace> {
    let (options, mut requests) = (TraceOverrides::options(overrides)?, Requests::default());
    let mut report =
        table::read(file, (Purpose::Trace(None), &options), bounds, |entry, report| {
            let key = entry.key.unwrap_or_default();
            if let Some(fault) = validate_key(key, &options) {
                return report.bad_line(fault.on_line(entry.line));
            }
            report.input.rows += 1;
            bounds.limits.requests.check(report.input.rows as usize)?;
            requests.push(key, entry.line, &bounds)
        })?;
    let (keys, requests) = requests.finish(&options, bounds, &mut report)?;
    let is_chosen = options.key_column.is_some() || options.delimiter.is_some();
    if keys.len() == requests.len() && keys.len() >= FEWEST_WITHOUT_REPEATS && !is_chosen {
        let mut doubt = ambiguous(
            "every request is a different key, so this may be a list of keys, times or whole rows",
        );
        if let Some(column) = report.input.key_column {
            doubt = doubt.or_set("if it is the right column", "key_column", column);
        }
        report.warn(Doubt::NoRepeats, doubt);
    }
    Ok(Trace { keys, requests, input: report.input })
}

/// Reads a trace of requests for `keys`.
pub(crate) fn read_requests(
    file: impl Read,
    keys: &KeySet,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<(Vec<Rank>, ReadReport)> {
    let mut requests = Vec::new();
    let take = |key: Key| keys.rank(key).map(|rank| requests.push(rank));
    read_for_session(file, keys, overrides, bounds, take).map(|input| (requests, input))
}

/// Reads a trace whose keys are of the same kind as `keys`, and may be new.
pub(crate) fn read_keys(
    file: impl Read,
    keys: &KeySet,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<(KeyList, ReadReport)> {
    let (mut integers, mut texts) = (Vec::new(), Texts::default());
    let input = read_for_session(file, keys, overrides, bounds, |key| {
        keys.check_kind(key).map(|()| match key {
            Key::Integer(value) => integers.push(value),
            Key::Text(text) => texts.push(text),
        })
    })?;
    Ok((if keys.is_text() { KeyList::Texts(texts) } else { KeyList::Integers(integers) }, input))
}

/// Hands each request to `take`. The kind of `keys` decides how a cell is read.
fn read_for_session(
    file: impl Read,
    keys: &KeySet,
    overrides: &Overrides,
    bounds: FileBounds,
    mut take: impl FnMut(Key) -> Result<()>,
) -> Result<ReadReport> {
    let options = TraceOverrides::options(overrides)?;
    let (kind, order) =
        (KeyType::of(keys), if keys.is_text() { KeyOrder::Text } else { KeyOrder::Number });
    if options.key_type.is_some_and(|it| it != kind)
        || options.key_order.is_some_and(|it| it != order)
    {
        let detail = format!(
            "the session has {} keys, in {order} order; leave out their type and order",
            kind.name()
        );
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let mut rows = 0;
    let report =
        table::read(file, (Purpose::Trace(Some(keys)), &options), bounds, |entry, report| {
            let cell = entry.key.unwrap_or_default();
            let integer =
                if keys.is_text() { None } else { parse_integer_key(cell, options.decimal) };
            if let Some(fault) = validate_key(cell, &Options::default()) {
                return report.bad_line(fault.on_line(entry.line));
            }
            bounds.limits.requests.check(rows + 1)?;
            match take(integer.map_or(Key::Text(cell), Key::Integer)) {
                Ok(()) => rows += 1,
                Err(error) if integer.is_some() => return Err(error),
                Err(mut error) => {
                    if rows == 0 && options.header.is_none() {
                        error = error.or_set("if this line names the column", "header", true);
                    }
                    return if keys.is_text() {
                        Err(error)
                    } else {
                        report.bad_line(error.on_line(entry.line))
                    };
                }
            }
            Ok(())
        })?;
    if rows == 0 {
        return Err(report.no_rows());
    }
    Ok(ReadReport {
        rows: rows as u64,
        key_type: kind.name().into(),
        key_order: order,
        ..report.input
    })
}
