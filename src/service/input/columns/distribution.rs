//! Which columns hold a distribution's keys, weights and gaps.
//!
//! The gaps are chosen first, then the weights, then the keys. In each step, `free` lists the
//! candidates that no override and no earlier step has taken.

use super::sampled_table::{Chosen, Role, SampledTable, only};
use crate::error::{Cause, Error, Result, quote};
use crate::service::input::model::integer::parse_integer_key;
use crate::service::input::model::{ambiguous, invalid, is_number, names};
use crate::service::input::overrides::Options;
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::{MAX_WARNINGS_PER_CODE, Reporter};

const TYPED_ACROSS: &str =
    "typed across, with keys in one row and weights below, start the rows with `key` and `weight`";

pub(super) fn choose(
    table: &SampledTable,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Chosen> {
    let chosen = if let Some(gap) = table.select(options.gap_column)? {
        choose_beside_gaps(table, options, Some(gap))?
    } else if let Some(chosen) = guess_gap_column(table, options) {
        chosen
    } else {
        choose_beside_gaps(table, options, None)?
    };
    if options.weight_column.is_none() {
        warn_of_unused_numbers(table, chosen, reporter);
    }
    if !options.selects_columns() {
        warn_of_table_across(table, reporter);
    }
    Ok(chosen)
}

/// Rule: a numeric column with a name such as `q` weighs the gaps, but only if the first row has no
/// weight of its own, as in `key,p,q / ,,0.2 / ant,0.3,0.1`. That row is the gap before all keys.
fn guess_gap_column(table: &SampledTable, options: &Options) -> Option<Chosen> {
    let gap = only(&table.candidates(2), |column| {
        names::is_gap(table.name(column)) && table.columns[column].is_mostly_numeric()
    })?;
    let chosen = choose_beside_gaps(table, options, Some(gap)).ok()?;
    let weight = chosen.weight?;
    // In `x,q`, the columns are more likely keys and weights than weights and gaps.
    let is_surely_weight = chosen.key.is_some()
        || options.weight_column.is_some()
        || names::is_weight(table.name(weight));
    let has_gap_row = table.rows.len() > 1 && names::is_no_weight(table.rows[0].cell(weight));
    (is_surely_weight && has_gap_row).then_some(chosen)
}

/// Chooses the weights, and the keys if a column is left for them.
fn choose_beside_gaps(
    table: &SampledTable,
    options: &Options,
    gap: Option<usize>,
) -> Result<Chosen> {
    let key = table.select(options.key_column)?;
    let weight = table.select(options.weight_column)?;
    if key.is_some() && key == weight {
        let detail = "the keys and the weights are in the same column; select two different ones";
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let mut free = table.candidates(2 + usize::from(gap.is_some()));
    free.retain(|&column| ![key, gap].contains(&Some(column)));
    if gap.is_some() && (gap == key || gap == weight || free.is_empty()) {
        let detail = "the gaps need a column of their own, beside that of the weights";
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let weight = match weight {
        Some(weight) => weight,
        None => guess_weight_column(table, &free, key.is_some())?,
    };
    free.retain(|&column| column != weight);
    let key = match key {
        None if !free.is_empty() => Some(guess_key_column(table, &free)?),
        given => given,
    };
    Ok(Chosen { key, destination: None, weight: Some(weight), gap })
}

/// Rule: the weights are in the first of these that singles out one column: the only column; the
/// counts of `uniq -c`; the one named `weight`; numbers under a name such as `count`; the only
/// numbers; the second of two.
fn guess_weight_column(table: &SampledTable, free: &[usize], has_key: bool) -> Result<usize> {
    if free.is_empty() {
        let detail = "the file has one column, so it cannot hold both keys and weights; leave out \
                      `key_column`, or set the delimiter";
        return Err(invalid(detail).on_line(table.rows[0].line));
    }
    if let [column] = *free {
        if !has_key {
            refuse_keys_without_weights(table, column)?;
        }
        return Ok(column);
    }
    if table.has_counts_first && free[0] == 0 {
        return Ok(0);
    }
    if let Some(column) = only(free, |column| table.name(column).eq_ignore_ascii_case("weight")) {
        return Ok(column);
    }
    let is_numeric = |column: usize| table.columns[column].is_mostly_numeric();
    let is_named_numbers = |column| names::is_weight(table.name(column)) && is_numeric(column);
    if let Some(column) = only(free, is_named_numbers) {
        return Ok(column);
    }
    // Numbers on the left may be the keys, beside weights that are all missing or mistyped.
    if let Some(column) = only(free, is_numeric)
        && (column != free[0] || free[1..].iter().all(|&other| holds_real_text(table, other)))
    {
        return Ok(column);
    }
    match *free {
        [first, second] if !has_key && !may_be_reversed(table, first, second) => Ok(second),
        _ => Err(ask_for_weights(table, free, has_key)),
    }
}

/// If the keys would be the next question, the example answers that too.
fn ask_for_weights(table: &SampledTable, free: &[usize], has_key: bool) -> Error {
    let mut error = table.ask_which(Role::Weights, free);
    if table.rows.len() + usize::from(table.header.is_some()) == 2 && free.len() > 2 {
        error.detail += "; if the table is ";
        error.detail += TYPED_ACROSS;
    }
    let Some(weight) = table.example(Role::Weights, free) else { return error };
    let mut others = free.to_vec();
    others.retain(|&column| column != weight);
    if !has_key
        && guess_key_column(table, &others).is_err()
        && let Some(key) = table.example(Role::Keys, &others)
    {
        return error.and_set("key_column", table.selector_for(key));
    }
    error
}

/// Rule: two unknown names above a single row of numbers, as in `a,b / 5,3`, may be two keys.
fn warn_of_table_across(table: &SampledTable, reporter: &mut Reporter) {
    let (Some(header), [row]) = (table.header, table.rows) else { return };
    if row.len() > 1 && row.filled().all(is_number) && !header.cells().any(names::is_known) {
        let detail = format!("the file was read as one key; if it is {TYPED_ACROSS}");
        let warning = ambiguous(detail).or_set("if not", "key_column", 1);
        reporter.warn(WarningCode::OtherFormat, warning.on_line(header.line));
    }
}

/// Rule: a lone column with the name of keys, as in `id / 1 / 2`, is probably a trace.
fn refuse_keys_without_weights(table: &SampledTable, column: usize) -> Result<()> {
    let name = table.name(column);
    if !names::is_key(name) {
        return Ok(());
    }
    let detail =
        format!("the only column is named {}, which suggests keys without weights", quote(name));
    Err(ambiguous(detail)
        .or_switch("to count them", "count")
        .or_set("if it holds weights", "weight_column", column + 1)
        .on_line(table.top_row().line))
}

fn holds_real_text(table: &SampledTable, column: usize) -> bool {
    !names::is_weight(table.name(column))
        && table.rows.iter().any(|row| !names::is_missing(row.cell(column)))
}

/// Rule: two columns of numbers are keys and then weights, unless only the second is named like
/// keys, as in `x,id`, or fractions precede integers, as in `0.25,7 / 0.75,9`.
fn may_be_reversed(table: &SampledTable, first: usize, second: usize) -> bool {
    if table.header.is_some() {
        return names::is_key(table.name(second)) && !names::is_key(table.name(first));
    }
    table.columns[first].is_numeric()
        && table.rows.iter().all(|row| row.cell(first).starts_with("0."))
        && table.rows.iter().all(|row| parse_integer_key(row.cell(second), None).is_some())
}

/// Rule: the keys are in the only column left, or the one named `key`, or the one with a name such
/// as `word`. If none has such a name, they are in the only column of text. `id,name,count` has two
/// such names, so the user is asked.
fn guess_key_column(table: &SampledTable, free: &[usize]) -> Result<usize> {
    if let [column] = *free {
        return Ok(column);
    }
    if let Some(column) = only(free, |column| table.name(column).eq_ignore_ascii_case("key")) {
        return Ok(column);
    }
    let is_named_like_keys = |column| names::is_key(table.name(column));
    let column = if free.iter().copied().any(is_named_like_keys) {
        only(free, is_named_like_keys)
    } else {
        only(free, |column| !table.columns[column].is_numeric())
    };
    column.ok_or_else(|| table.ask_which(Role::Keys, free))
}

/// Rule: if the weights were guessed, any other column of numbers could have been meant, as `size`
/// could in `key,count,size`.
fn warn_of_unused_numbers(table: &SampledTable, chosen: Chosen, reporter: &mut Reporter) {
    let Some(weight) = chosen.weight else { return };
    let is_unused = |&column: &usize| {
        ![chosen.key, chosen.weight, chosen.gap].contains(&Some(column))
            && table.columns[column].is_numeric()
    };
    for column in table.candidates(2).into_iter().filter(is_unused).take(MAX_WARNINGS_PER_CODE) {
        let selector = table.selector_for(column);
        let hint = if names::is_gap(table.name(column)) {
            "; to weigh gaps, it needs a first row without a weight, for the gap before all keys"
        } else {
            ""
        };
        let warning =
            ambiguous(format!("column {selector} holds numbers too, and was left out{hint}"))
                .or_set("if those are the weights", "weight_column", selector)
                .or_set("to keep this reading", "weight_column", table.selector_for(weight));
        reporter.warn(WarningCode::UnusedColumn, warning.on_line(table.top_row().line));
    }
}
