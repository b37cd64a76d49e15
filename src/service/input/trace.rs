//! Reads a trace: one key on each line, or one column of a table.

use std::io::Read;

use super::model::{FileBounds, Purpose, ambiguous, check_count_so_far};
use super::overrides::{Options, Overrides, TraceOverrides};
use super::read::read_entries;
use super::report::{ReadReport, WarningCode};
use super::reporter::Reporter;
use super::values::keys::validate_key;
use super::values::requests::Requests;
use crate::error::Result;
use crate::keys::Rank;
use crate::service::keys::KeySet;

/// The distinct keys of a trace, and its requests as their ranks.
#[derive(Debug)]
pub(crate) struct Trace {
    pub keys: KeySet,
    pub requests: Vec<Rank>,
    pub input: ReadReport,
}

/// Reads a trace whose keys are whatever it holds.
pub(crate) fn read_trace(
    file: impl Read,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<Trace> {
    let options = TraceOverrides::validate(overrides)?;
    let mut requests = Requests::default();
    let purpose = Purpose::Trace(None);
    let mut reporter = read_entries(file, purpose, &options, bounds, |entry, reporter| {
        let key = entry.key.unwrap_or_default();
        if let Err(error) = validate_key(key, &options) {
            return reporter.skip_or_refuse(error.on_line(entry.line));
        }
        reporter.report.rows += 1;
        check_count_so_far(bounds.limits.requests, reporter.report.rows as usize)?;
        requests.push(key, entry.line, &bounds)
    })?;
    let (keys, requests) = requests.finish(purpose, &options, bounds, &mut reporter)?;
    warn_of_no_repeats(&keys, &requests, &options, &mut reporter);
    Ok(Trace { keys, requests, input: reporter.into_report() })
}

/// Rule: a trace in which no key repeats, such as `5 / 3 / 8 / 1`, is probably something else, unless
/// the user chose the column or the delimiter.
fn warn_of_no_repeats(
    keys: &KeySet,
    requests: &[Rank],
    options: &Options,
    reporter: &mut Reporter,
) {
    /// A shorter trace may well have no key twice.
    const MIN_REQUESTS: usize = 4;
    let is_chosen = options.key_column.is_some() || options.delimiter.is_some();
    if is_chosen || keys.len() < requests.len() || requests.len() < MIN_REQUESTS {
        return;
    }
    let mut warning = ambiguous(
        "every request is for a different key, so this may be a list of keys, times or whole rows",
    );
    if let Some(column) = reporter.report.key_column {
        warning = warning.or_set("if it is the right column", "key_column", column);
    }
    reporter.warn(WarningCode::NoRepeats, warning);
}
