//! Reads a batch: a trace that is posted to a session, whose keys decide how its cells are read.

use std::io::Read;

use super::model::{FileBounds, KeyOrder, KeyType, Purpose, SessionKeys, check_count_so_far};
use super::overrides::{Options, Overrides, TraceOverrides};
use super::read::read_entries;
use super::report::ReadReport;
use super::values::keys::empty_key;
use crate::error::{Cause, Error, Result};
use crate::keys::{Key, KeyList, Rank, Texts};
use crate::service::keys::KeySet;

/// Reads requests that must all be for `keys`, and returns their ranks.
pub(crate) fn read_requests(
    file: impl Read,
    keys: &KeySet,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<(Vec<Rank>, ReadReport)> {
    let options = TraceOverrides::validate(overrides)?;
    let session = SessionKeys { keys, adds_keys: false, decimal: options.decimal };
    let mut ranks = Vec::new();
    let report = read_batch(file, session, &options, bounds, |key| {
        ranks.push(keys.rank(key)?);
        Ok(())
    })?;
    Ok((ranks, report))
}

/// Reads requests that may be for new keys, of the same type as `keys`.
pub(crate) fn read_keys(
    file: impl Read,
    keys: &KeySet,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<(KeyList, ReadReport)> {
    let options = TraceOverrides::validate(overrides)?;
    let session = SessionKeys { keys, adds_keys: true, decimal: options.decimal };
    let mut integers = Vec::new();
    let mut texts = Texts::default();
    let report = read_batch(file, session, &options, bounds, |key| {
        keys.check_kind(key)?;
        match key {
            Key::Integer(integer) => integers.push(integer),
            Key::Text(text) => texts.push(text),
        }
        Ok(())
    })?;
    let list = if keys.is_text() { KeyList::Texts(texts) } else { KeyList::Integers(integers) };
    Ok((list, report))
}

/// Passes each request to `accept`, which fails if the session cannot serve it.
fn read_batch(
    file: impl Read,
    session: SessionKeys,
    options: &Options,
    bounds: FileBounds,
    mut accept: impl FnMut(Key) -> Result<()>,
) -> Result<ReadReport> {
    let key_type = KeyType::of(session.keys);
    let key_order = if session.keys.is_text() { KeyOrder::Text } else { KeyOrder::Number };
    if options.key_type.is_some_and(|given| given != key_type)
        || options.key_order.is_some_and(|given| given != key_order)
    {
        let detail = format!(
            "the session has {} keys, in {key_order} order; leave out `key_type` and `key_order`",
            key_type.name()
        );
        return Err(Error::new(Cause::InvalidQuery, detail));
    }

    let purpose = Purpose::Trace(Some(session));
    let mut reporter = read_entries(file, purpose, options, bounds, |entry, reporter| {
        let cell = entry.key.unwrap_or_default();
        if cell.is_empty() {
            return reporter.skip_or_refuse(empty_key().on_line(entry.line));
        }
        check_count_so_far(bounds.limits.requests, reporter.report.rows as usize + 1)?;
        let key = session.parse(cell);
        let Err(mut error) = accept(key) else {
            reporter.report.rows += 1;
            return Ok(());
        };
        let is_text = matches!(key, Key::Text(_));
        if is_text && reporter.report.rows == 0 && options.header.is_none() {
            error = error.or_set("if this line names the column", "header", true);
        }
        // Text among integers is a bad line. An unknown key of the right type is never skipped.
        if is_text && key_type == KeyType::Integer {
            reporter.skip_or_refuse(error.on_line(entry.line))
        } else {
            Err(error)
        }
    })?;
    if reporter.report.rows == 0 {
        return Err(reporter.no_rows());
    }
    reporter.set_key_type(key_type, key_order);
    Ok(reporter.into_report())
}
