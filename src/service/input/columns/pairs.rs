//! Which columns hold the two ends of a pair. A column of weights is never guessed.

use super::sampled_table::{Chosen, Role, SampledTable, only};
use crate::error::{Cause, Error, Result};
use crate::service::input::model::{ambiguous, names, no_pairs};
use crate::service::input::overrides::Options;
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;

struct Ends {
    source: usize,
    destination: usize,
}

pub(super) fn choose(
    table: &SampledTable,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Chosen> {
    let source = table.select(options.key_column)?;
    let destination = table.select(options.to_column)?;
    let weight = table.select(options.weight_column)?;
    let mut free = table.candidates(2);
    free.retain(|&column| ![source, destination, weight].contains(&Some(column)));

    let ends = guess_ends(table, &free, source, destination)?;
    if ends.source == ends.destination
        || weight == Some(ends.source)
        || weight == Some(ends.destination)
    {
        let detail =
            "the sources, the destinations and the weights each need a column of their own";
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let user_chose_both_ends = source.is_some() && destination.is_some();
    if weight.is_none() && !user_chose_both_ends {
        warn_of_unused_weights(table, &free, &ends, reporter);
    }
    Ok(Chosen { key: Some(ends.source), destination: Some(ends.destination), weight, gap: None })
}

/// Rule: an end that no override selects is found by its name, as in `time,dst,src`. Failing that,
/// the remaining columns are taken in order, if there are just as many as are missing.
fn guess_ends(
    table: &SampledTable,
    free: &[usize],
    source: Option<usize>,
    destination: Option<usize>,
) -> Result<Ends> {
    let source = source.or_else(|| only(free, |column| names::is_source(table.name(column))));
    let destination =
        destination.or_else(|| only(free, |column| names::is_destination(table.name(column))));
    let mut remaining = free.to_vec();
    remaining.retain(|&column| ![source, destination].contains(&Some(column)));
    match (source, destination, remaining.as_slice()) {
        (Some(source), Some(destination), _)
        | (Some(source), None, &[destination])
        | (None, Some(destination), &[source])
        | (None, None, &[source, destination]) => Ok(Ends { source, destination }),
        (_, _, [] | [_]) => Err(no_pairs().on_line(table.rows[0].line)),
        (None, _, _) => Err(table.ask_which(Role::Sources, &remaining)),
        (Some(_), None, _) => Err(table.ask_which(Role::Destinations, &remaining)),
    }
}

/// Rule: a column that is named like weights, as in `src,dst,count`, is not left out in silence.
fn warn_of_unused_weights(
    table: &SampledTable,
    free: &[usize],
    ends: &Ends,
    reporter: &mut Reporter,
) {
    let is_unused_weight = |column| {
        column != ends.source && column != ends.destination && names::is_weight(table.name(column))
    };
    let Some(column) = only(free, is_unused_weight) else { return };
    let selector = table.selector_for(column);
    let warning = ambiguous(format!("column {selector} was left out, so each row counts once"))
        .or_set("if it holds weights", "weight_column", selector)
        .or_set("if not", "from_column", ends.source + 1)
        .and_set("to_column", ends.destination + 1);
    reporter.warn(WarningCode::UnusedColumn, warning.on_line(table.top_row().line));
}
