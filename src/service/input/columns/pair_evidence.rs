//! What the cells of a table say about its pairs. These rules choose no column. They decide which
//! overrides a message suggests, and which columns get a warning.

use std::collections::HashSet;

use super::sampled_table::SampledTable;
use crate::service::input::model::flow_names::{self, End};
use crate::service::input::model::integer::parse_ungrouped;
use crate::service::input::model::number::{self, Decimal};
use crate::service::input::model::{KeyOrder, Row, is_number, names};
use crate::service::input::reporter::MAX_WARNINGS_PER_CODE;

/// Only this many columns are searched for the ends. Flow logs have theirs near the start.
const MAX_SEARCHED_COLUMNS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub source: usize,
    pub destination: usize,
}

impl Ends {
    pub fn contains(self, column: usize) -> bool {
        column == self.source || column == self.destination
    }
}

/// Rule: the likely ends are the first of these that the table has:
///
/// 1. The first columns that are named like each end, as in `src_rack,src_pod,dst_rack,dst_pod`.
/// 2. The only two columns of IP addresses.
/// 3. Neighbours that share their nodes, as the first two do in `1 2 50 / 2 3 60`.
/// 4. The only two columns of words, as in `a x 50 / b y 60`.
///
/// Fractions, times and columns of one value are no nodes. That also hides the arrow in `a -> b`.
pub(super) fn likely_ends(table: &SampledTable, candidates: &[usize]) -> Option<Ends> {
    let mut columns = candidates[..candidates.len().min(MAX_SEARCHED_COLUMNS)].to_vec();
    let named =
        |end: End| columns.iter().copied().find(|&column| end.names_nodes(table.name(column)));
    if let Some((source, destination)) = named(End::Source).zip(named(End::Destination))
        && source != destination
    {
        return Some(Ends { source, destination });
    }
    columns.retain(|&column| may_hold_nodes(table, column));
    let only_two = |test: fn(&str) -> bool| {
        let mut passing = columns.clone();
        passing.retain(|&column| test(table.last_row().cell(column)));
        let [source, destination] = passing[..] else { return None };
        Some(Ends { source, destination })
    };
    only_two(|cell| KeyOrder::Address.admits(cell))
        .or_else(|| neighbours_that_share_nodes(table, &columns))
        .or_else(|| only_two(|cell| cell.starts_with(char::is_alphabetic)))
}

/// Rule: without a header, rows of many lengths, as in `1 2 3 4 / 2 3 / 3 4 1`, are each a node and
/// its neighbours. The first row may be the size of the table, and so does not count.
pub(super) fn may_be_adjacency_list(table: &SampledTable) -> bool {
    /// An edge list may have two lengths, with and without a weight.
    const MIN_LENGTHS: usize = 3;
    let below_first = &table.rows[usize::from(starts_with_size(table))..];
    let lengths: HashSet<usize> = below_first.iter().map(Row::len).collect();
    table.header.is_none() && lengths.len() >= MIN_LENGTHS
}

/// Whether the first row is a few numbers above wider rows, as in `4 5 / 1 2 10 / 2 3 20`.
pub(super) fn starts_with_size(table: &SampledTable) -> bool {
    let [first, second, ..] = table.rows else { return false };
    table.header.is_none() && first.len() < second.len() && first.cells().all(is_number)
}

fn may_hold_nodes(table: &SampledTable, column: usize) -> bool {
    let name = table.name(column);
    let is_fraction = |cell: &str| is_number(cell) && parse_ungrouped(cell).is_none();
    !is_constant(table, column)
        && !holds_times(table, column)
        && !flow_names::is_volume(name)
        && !flow_names::is_port(name)
        && !table.cells(column).any(is_fraction)
}

/// Small weights or times overlap with numbered nodes too. So the neighbours with the most similar
/// values win, and those further right must be twice as similar, since edge lists start with the ends.
fn neighbours_that_share_nodes(table: &SampledTable, columns: &[usize]) -> Option<Ends> {
    let mut best = None;
    let mut best_similarity = 0.0;
    for neighbours in columns.windows(2) {
        let ends = Ends { source: neighbours[0], destination: neighbours[1] };
        let overlap = Overlap::of(table, ends);
        if overlap.is_substantial() && overlap.similarity() > 2.0 * best_similarity {
            best = Some(ends);
            best_similarity = overlap.similarity();
        }
    }
    best
}

pub(super) fn share_nodes(table: &SampledTable, ends: Ends) -> bool {
    Overlap::of(table, ends).is_substantial()
}

/// Counts of the distinct values in two columns.
struct Overlap {
    sources: usize,
    destinations: usize,
    shared: usize,
}

impl Overlap {
    fn of(table: &SampledTable, ends: Ends) -> Self {
        let sources: HashSet<&str> = table.cells(ends.source).collect();
        let destinations: HashSet<&str> = table.cells(ends.destination).collect();
        let shared = sources.intersection(&destinations).count();
        Self { sources: sources.len(), destinations: destinations.len(), shared }
    }

    /// Half of the smaller column is enough, since the top of a sorted file has few sources.
    fn is_substantial(&self) -> bool {
        2 * self.shared >= self.sources.min(self.destinations)
    }

    /// The Jaccard index.
    fn similarity(&self) -> f64 {
        self.shared as f64 / (self.sources + self.destinations - self.shared) as f64
    }
}

/// Rule: the weights may be in any column that is named like an amount, such as `bytes`. If there is
/// none, they may be in any column of numbers, except times, row numbers, and details such as `port`.
/// A column of one value weighs all rows alike, so it counts only under a name such as `weight`.
///
/// Returns the likeliest few.
pub(super) fn possible_weights(table: &SampledTable, free: &[usize], ends: Ends) -> Vec<usize> {
    let mut named = Vec::new();
    let mut unnamed = Vec::new();
    for column in free.iter().copied().filter(|&column| !ends.contains(column)) {
        let name = table.name(column);
        if is_constant(table, column) && !names::is_weight(name) {
            continue;
        }
        if flow_names::is_volume(name) {
            named.push(column);
        } else if table.columns[column].is_mostly_numeric()
            && !flow_names::is_detail(name)
            && !holds_times(table, column)
            && !holds_row_numbers(table, column)
        {
            unnamed.push(column);
        }
    }
    // Bytes say more about load than packets do.
    named.sort_by_key(|&column| !table.name(column).to_ascii_lowercase().contains("byt"));
    // An edge list has its weights after the ends.
    unnamed.sort_by_key(|&column| column < ends.destination);
    let mut likeliest = if named.is_empty() { unnamed } else { named };
    likeliest.truncate(MAX_WARNINGS_PER_CODE);
    likeliest
}

/// A single row does not show whether a column varies.
fn is_constant(table: &SampledTable, column: usize) -> bool {
    let first = table.cells(column).next();
    table.rows.len() > 1 && table.cells(column).all(|cell| Some(cell) == first)
}

/// Whether every cell is a Unix time from 1998 to 2033, in seconds or thousandths of them.
fn holds_times(table: &SampledTable, column: usize) -> bool {
    const SECONDS: std::ops::Range<f64> = 0.9e9..2e9;
    const UNITS_PER_SECOND: [f64; 4] = [1.0, 1e3, 1e6, 1e9];
    UNITS_PER_SECOND.into_iter().any(|units| {
        table.cells(column).all(|cell| {
            let number = number::parse(cell, Decimal::Point);
            number.is_some_and(|number| SECONDS.contains(&(number.approximate / units)))
        })
    })
}

fn holds_row_numbers(table: &SampledTable, column: usize) -> bool {
    /// The weights of a small example may well be 1, 2, 3.
    const MIN_ROWS: usize = 8;
    let counts_from = |first: u64| {
        table.cells(column).zip(first..).all(|(cell, number)| cell.parse() == Ok(number))
    };
    table.rows.len() >= MIN_ROWS && (counts_from(0) || counts_from(1))
}

#[derive(Clone, Copy)]
pub(super) struct PossibleMatrix {
    /// Whether the table is also unlike any list of pairs.
    pub is_evident: bool,
}

/// Rule: a table of numbers, perhaps with labels on one side, may be a matrix if it is square, or if
/// its rows have 9, 16, 25, … values. That is evident if its diagonal is zeros, as in
/// `0 30 8 / 14 0 11 / 60 41 0`, or if it has more columns than any edge list.
pub(super) fn may_be_matrix(table: &SampledTable) -> Option<PossibleMatrix> {
    /// Two columns are pairs.
    const MIN_NODES: usize = 3;
    /// Lists of flows without a header have up to about this many columns of numbers.
    const MAX_EDGE_LIST_COLUMNS: usize = 15;
    let mut columns = table.candidates(2);
    if !table.columns[*columns.first()?].is_mostly_numeric() {
        columns.remove(0);
    }
    let values = columns.len();
    let is_numeric = |&column: &usize| table.columns[column].is_mostly_numeric();
    let is_named = |&column: &usize| {
        let name = table.name(column);
        End::Source.is_named_in(name) || (name.len() > 1 && flow_names::is_volume(name))
    };
    if values < MIN_NODES || !columns.iter().all(is_numeric) || columns.iter().any(is_named) {
        return None;
    }
    let rows = table.rows;
    let is_zero = |row: usize, column: usize| names::is_no_weight(rows[row].cell(columns[column]));
    let side = values.isqrt();
    let can_be_flattened = side >= MIN_NODES && side * side == values;
    let has_square_diagonal =
        rows.len() >= MIN_NODES && (0..values.min(rows.len())).all(|node| is_zero(node, node));
    let has_flattened_diagonals = can_be_flattened
        && (0..rows.len()).all(|row| (0..side).all(|node| is_zero(row, node * side + node)));
    let is_wide = values > MAX_EDGE_LIST_COLUMNS;
    // The sample may hold only the top of a wide matrix.
    let is_square = rows.len() == values || (is_wide && rows.len() <= values + 1);
    // pandas numbers the columns of a matrix that has no labels.
    let is_numbers_from = |first| {
        rows[0].cells().zip(first..).all(|(cell, number): (_, u64)| cell.parse() == Ok(number))
    };
    let is_numbered_square = rows.len() == values + 1
        && table.header.is_none()
        && (is_numbers_from(0) || is_numbers_from(1))
        && (0..values).all(|node| is_zero(node + 1, node));
    let is_evident = is_wide
        || has_flattened_diagonals
        || is_numbered_square
        || (is_square && has_square_diagonal);
    (is_square || can_be_flattened || is_numbered_square).then_some(PossibleMatrix { is_evident })
}
