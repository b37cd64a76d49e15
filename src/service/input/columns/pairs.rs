//! Which columns hold the two ends of a pair. A column of weights is never guessed.

use super::pair_evidence::{
    Ends, likely_ends, may_be_adjacency_list, may_be_matrix, possible_weights, share_nodes,
    starts_with_size,
};
use super::sampled_table::{Chosen, SampledTable, list_cells, only};
use crate::error::{Cause, Error, Result, quote};
use crate::service::input::model::flow_names::{self, End};
use crate::service::input::model::{InputFormat, KeyOrder, ambiguous, no_pairs};
use crate::service::input::overrides::{NO_WEIGHTS, Options};
use crate::service::input::report::WarningCode;
use crate::service::input::reporter::Reporter;

/// The columns that the overrides select.
#[derive(Clone, Copy)]
struct Selected {
    source: Option<usize>,
    destination: Option<usize>,
    weight: Option<usize>,
}

pub(super) fn choose(
    table: &SampledTable,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Chosen> {
    let mut selected = Selected {
        source: table.select(options.key_column)?,
        destination: table.select(options.to_column)?,
        weight: table.select(options.weight_column)?,
    };
    if options.has_no_weights {
        selected.weight = table.column_named(NO_WEIGHTS);
    }
    let Selected { source, destination, weight } = selected;
    let mut free = table.candidates(2);
    free.retain(|&column| ![source, destination, weight].contains(&Some(column)));

    let ends = guess_ends(table, &free, selected, options)?;
    if ends.source == ends.destination || weight.is_some_and(|weight| ends.contains(weight)) {
        let detail =
            "the sources, the destinations and the weights each need a column of their own";
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let may_be_misread =
        options.input_format.is_none() && warn_of_possible_matrix(table, ends, reporter);
    // Advice on the columns of a matrix would only lead further astray.
    if !may_be_misread {
        warn_of_unlikely_ends(table, &free, ends, selected, reporter);
        if weight.is_none() && !options.has_no_weights {
            warn_of_unused_weights(table, &free, ends, reporter);
        }
    }
    Ok(Chosen { key: Some(ends.source), destination: Some(ends.destination), weight, gap: None })
}

/// Rule: an end that no override selects is found by its name, as in `time,dst,src`. Failing that,
/// the remaining columns are taken in order, if there are just as many as are missing.
fn guess_ends(
    table: &SampledTable,
    free: &[usize],
    selected: Selected,
    options: &Options,
) -> Result<Ends> {
    let source = selected.source.or_else(|| find_end_by_name(table, free, End::Source));
    let destination =
        selected.destination.or_else(|| find_end_by_name(table, free, End::Destination));
    let mut remaining = free.to_vec();
    remaining.retain(|&column| ![source, destination].contains(&Some(column)));
    match (source, destination, remaining.as_slice()) {
        (Some(source), Some(destination), _)
        | (Some(source), None, &[destination])
        | (None, Some(destination), &[source])
        | (None, None, &[source, destination]) => Ok(Ends { source, destination }),
        (_, _, [] | [_]) => Err(no_pairs().on_line(table.rows[0].line)),
        _ => Err(ask_for_ends(table, free, selected, options)),
    }
}

/// Rule: of several columns that name the nodes of an end, the one with the plainest name wins, as
/// `src` does in `src,srcMac`, and then the one that holds IP addresses. Ports are the nodes only if
/// no other column names that end, as in `time,src_port,dst_port`.
fn find_end_by_name(table: &SampledTable, free: &[usize], end: End) -> Option<usize> {
    let mut named = free.to_vec();
    named.retain(|&column| end.names_nodes(table.name(column)));
    let is_plain = |column| end.is_plainly_named_in(table.name(column));
    if named.is_empty() {
        return only(free, |column| is_plain(column) && flow_names::is_port(table.name(column)));
    }
    let holds_addresses = |column| KeyOrder::Address.admits(table.last_row().cell(column));
    only(&named, |_| true)
        .or_else(|| only(&named, is_plain))
        .or_else(|| only(&named, holds_addresses))
}

/// The error for a table whose ends are not known. It suggests only readings that the file supports,
/// each with all the overrides that it needs.
fn ask_for_ends(
    table: &SampledTable,
    free: &[usize],
    selected: Selected,
    options: &Options,
) -> Error {
    let mut candidates = free.to_vec();
    candidates.extend(selected.source.into_iter().chain(selected.destination));
    candidates.sort_unstable();
    let agrees_with_overrides = |ends: &Ends| {
        selected.source.is_none_or(|column| column == ends.source)
            && selected.destination.is_none_or(|column| column == ends.destination)
    };
    let top_row = table.top_row();
    let question = format!(
        "it is not clear which columns hold the sources and the destinations ({})",
        list_cells(top_row)
    );
    let mut error = ambiguous(question).on_line(top_row.line);
    if may_be_adjacency_list(table) {
        error.detail += "; if each row lists a node's neighbours, write a row for each pair";
        return error;
    }
    if let Some(matrix) = may_be_matrix(table).filter(|_| !options.selects_columns()) {
        error = error.or_set("if the file is a traffic matrix", "input_format", "matrix");
        if matrix.is_evident {
            return error;
        }
    }
    let Some(ends) = likely_ends(table, &candidates).filter(agrees_with_overrides) else {
        if error.suggestions.is_empty() {
            error.detail += "; give `from_column`, `to_column` and `weight_column`, each a name or \
                             a number from 1, with the last `none` if each row counts once";
        }
        return error;
    };
    let is_weight_open = selected.weight.is_none() && !options.has_no_weights;
    let weights = if is_weight_open { possible_weights(table, free, ends) } else { Vec::new() };
    suggest_columns(error, table, ends, &weights)
}

/// Adds the suggestions for `ends`. Of several unnamed columns of `weights`, any would be a guess.
fn suggest_columns(mut error: Error, table: &SampledTable, ends: Ends, weights: &[usize]) -> Error {
    let with_sources = |error: Error| {
        let error = if starts_with_size(table) { error.and_set("header", true) } else { error };
        error.and_set("from_column", table.selector_for(ends.source))
    };
    let destination = table.selector_for(ends.destination);
    let Some(&weight) = weights.first() else {
        return with_sources(error.or_set("for the likeliest", "to_column", &destination));
    };
    if weights.len() > 1 && !flow_names::is_volume(table.name(weight)) {
        let listed: Vec<String> = weights.iter().map(|&other| table.selector_for(other)).collect();
        error.detail += "; for weights, add `weight_column`, which may be ";
        error.detail += &listed.join(" or ");
        return with_sources(error.or_set("for the likeliest ends", "to_column", &destination));
    }
    let weighted = error.or_set("for weighted pairs", "weight_column", table.selector_for(weight));
    let weighted = with_sources(weighted.and_set("to_column", &destination));
    let unweighted = weighted.or_set("if each row counts once", "weight_column", NO_WEIGHTS);
    with_sources(unweighted.and_set("to_column", &destination))
}

/// Rule: two columns of a square of numbers, as in `0 30 8 / 14 0 11 / 60 41 0`, are no pairs, unless
/// they share their nodes. Returns whether it warned.
fn warn_of_possible_matrix(table: &SampledTable, ends: Ends, reporter: &mut Reporter) -> bool {
    let Some(matrix) = may_be_matrix(table) else { return false };
    if !matrix.is_evident && share_nodes(table, ends) {
        return false;
    }
    let warning = ambiguous("two columns were read as nodes, but the file may be a traffic matrix")
        .or_set("if it is, select no columns and", "input_format", "matrix");
    let warning = match reporter.report.input_format {
        InputFormat::Text => warning.or_set("if it is not", "input_format", "text"),
        _ => warning,
    };
    reporter.warn(WarningCode::OtherFormat, warning.on_line(table.top_row().line));
    true
}

/// Rule: a guessed end is in doubt if it is named like weights, as in `key,count`, or like a port
/// while two other columns look like the nodes, as in `ip1,ip2,src_port,dst_port`.
fn warn_of_unlikely_ends(
    table: &SampledTable,
    free: &[usize],
    ends: Ends,
    selected: Selected,
    reporter: &mut Reporter,
) {
    let mut others = free.to_vec();
    others.retain(|&column| !ends.contains(column) && !table.columns[column].is_numeric());
    let is_guessed =
        |&column: &usize| ![selected.source, selected.destination].contains(&Some(column));
    for column in [ends.source, ends.destination].into_iter().filter(is_guessed) {
        let name = table.name(column);
        let detail = format!("the column {} was read as nodes", quote(name));
        let warning = if flow_names::is_volume(name) && table.columns[column].is_numeric() {
            ambiguous(detail + ", but is named like weights, so the file may hold no pairs")
        } else if flow_names::is_port(name)
            && let Some(better) = likely_ends(table, &others)
        {
            ambiguous(detail + ", but is named like a port")
                .or_set("for the hosts", "to_column", table.selector_for(better.destination))
                .and_set("from_column", table.selector_for(better.source))
        } else {
            continue;
        };
        let warning = warning
            .or_set("to keep this reading", "to_column", table.selector_for(ends.destination))
            .and_set("from_column", table.selector_for(ends.source));
        reporter.warn(WarningCode::UnlikelyNodes, warning.on_line(table.top_row().line));
        return;
    }
}

/// Rule: a column that may hold the weights, as in `src,dst,bytes` or `1 2 500`, is not left out in
/// silence, even if the user chose the ends.
fn warn_of_unused_weights(
    table: &SampledTable,
    free: &[usize],
    ends: Ends,
    reporter: &mut Reporter,
) {
    for column in possible_weights(table, free, ends) {
        let selector = table.selector_for(column);
        let warning = ambiguous(format!("column {selector} was left out, so each row counts once"))
            .or_set("if it holds weights", "weight_column", selector)
            .or_set("if not", "weight_column", NO_WEIGHTS);
        reporter.warn(WarningCode::UnusedColumn, warning.on_line(table.top_row().line));
    }
}
