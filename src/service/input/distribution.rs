//! Reads a distribution: rows of a key and its weight, or weights alone.

use std::collections::HashSet;
use std::io::Read;

use super::entry::Entry;
use super::model::{
    Delimiter, FileBounds, InputFormat, KeyOrder, KeyType, Purpose, ambiguous, check_count_so_far,
    invalid, names,
};
use super::overrides::{DistributionOverrides, Options, Overrides};
use super::read::read_entries;
use super::report::{ReadReport, WarningCode};
use super::reporter::Reporter;
use super::trace::read_trace;
use super::values::keys::{KeyColumn, sort_keys, validate_key};
use super::values::weights::WeightColumn;
use crate::error::{Cause, Error, Result, quote};
use crate::keys::{KeyList, Texts};
use crate::service::keys::KeySet;
use crate::weights::{Demand, GapWeights, Weight, Weights};

/// Keys with their weights, both in key order.
#[derive(Debug)]
pub(crate) struct Distribution {
    pub keys: KeySet,
    pub weights: Demand,
    pub input: ReadReport,
}

/// Reads a distribution. Without a column of keys, they are 1..=n.
pub(crate) fn read_distribution(
    file: impl Read,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<Distribution> {
    if overrides.count {
        return count_requests(file, overrides, bounds);
    }
    let options = DistributionOverrides::validate(overrides)?;
    let mut builder = Builder::new(options);
    let check_size = |builder: &Builder, row: &OwnedEntry| {
        check_count_so_far(bounds.limits.keys, builder.key_count)
            .map_err(|error| error.on_line(row.line))
    };
    // Each row is held back until the next arrives, because the last one may be a total.
    let mut held: Option<OwnedEntry> = None;
    let purpose = Purpose::Distribution;
    let mut reporter = read_entries(file, purpose, &options, bounds, |entry, reporter| {
        if let Some(row) = &held {
            builder.push(row, reporter)?;
            check_size(&builder, row)?;
        }
        held.get_or_insert_default().copy_from(&entry);
        Ok(())
    })?;
    if let Some(last) = held {
        if overrides.total_row.unwrap_or_else(|| builder.is_total_row(&last, &mut reporter)) {
            reporter.report.total_line = Some(last.line);
        } else {
            builder.push(&last, &mut reporter)?;
            check_size(&builder, &last)?;
        }
    }
    let distribution = builder.finish(reporter)?;
    bounds.deadline.check()?;
    Ok(distribution)
}

/// Reads a trace, and weighs each key by its number of requests.
fn count_requests(
    file: impl Read,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<Distribution> {
    let trace = read_trace(file, &Overrides { count: false, ..overrides.clone() }, bounds)?;
    let mut counts = vec![0; trace.keys.len()];
    for rank in trace.requests {
        counts[rank as usize] += 1;
    }
    let weights = Demand::Keys(Weights::from_counts(counts)?);
    Ok(Distribution { keys: trace.keys, weights, input: trace.input })
}

/// A copy of an [`Entry`], whose buffers are reused from row to row.
#[derive(Default)]
struct OwnedEntry {
    key: Option<String>,
    weight: String,
    gap: Option<String>,
    line: u64,
}

impl OwnedEntry {
    fn copy_from(&mut self, entry: &Entry) {
        match entry.key {
            Some(key) => key.clone_into(self.key.get_or_insert_default()),
            None => self.key = None,
        }
        entry.weight.unwrap_or_default().clone_into(&mut self.weight);
        self.gap = entry.gap.map(String::from);
        self.line = entry.line;
    }
}

/// Collects the rows of a distribution, in the order of the file.
struct Builder<'a> {
    options: Options<'a>,
    /// The keys and their lines. Both stay empty if the file has no column of keys.
    keys: Texts,
    lines: Vec<u64>,
    key_count: usize,
    /// The line of the first weight.
    first_line: u64,
    /// With gaps, these alternate: gap, key, gap, …, gap. One column gives them one decimal mark.
    weights: WeightColumn,
}

impl<'a> Builder<'a> {
    fn new(options: Options<'a>) -> Self {
        Self {
            options,
            keys: Texts::default(),
            lines: Vec::new(),
            key_count: 0,
            first_line: 0,
            weights: WeightColumn::new(options.decimal),
        }
    }

    fn push(&mut self, row: &OwnedEntry, reporter: &mut Reporter) -> Result<()> {
        let is_leading_gap = row.gap.is_some() && self.weights.len() == 0;
        if is_leading_gap {
            if !names::is_no_weight(&row.weight) {
                let detail = "with gaps, the first row holds only the gap before all keys; add \
                              such a row, with an empty weight";
                return Err(invalid(detail).on_line(row.line));
            }
        } else if let Err(error) = self.push_key_and_weight(row) {
            return self.skip_or_refuse(row, error.on_line(row.line), reporter);
        }
        if let Some(gap) = &row.gap {
            self.weights.push(gap, row.line).map_err(|error| error.on_line(row.line))?;
        }
        Ok(())
    }

    /// After an error, nothing of the row has been added.
    fn push_key_and_weight(&mut self, row: &OwnedEntry) -> Result<()> {
        if let Some(key) = &row.key {
            validate_key(key, &self.options)?;
        }
        self.weights.push(&row.weight, row.line)?;
        if self.key_count == 0 {
            self.first_line = row.line;
        }
        self.key_count += 1;
        if let Some(key) = &row.key {
            self.keys.push(key);
            self.lines.push(row.line);
        }
        Ok(())
    }

    fn skip_or_refuse(
        &self,
        row: &OwnedEntry,
        error: Error,
        reporter: &mut Reporter,
    ) -> Result<()> {
        if row.key.is_some() || error.cause == Cause::AmbiguousFile {
            return reporter.skip_or_refuse_entry(Some(&row.weight), error);
        }
        let error = error.or_switch("if the file is a trace", "count");
        // If no line has been a number yet, advice to skip such lines would not help.
        if self.weights.len() == 0 && !self.options.skip_bad_lines {
            return Err(error);
        }
        reporter.skip_or_refuse_entry(Some(&row.weight), error)
    }

    /// Rule: the last row is a total if it is the sum of the others and its key sets it apart, as in
    /// `a,1 / b,2 / Total,3`. The key does so if it is empty, has a word such as `all`, or is text
    /// below numbers or addresses.
    fn is_total_row(&self, row: &OwnedEntry, reporter: &mut Reporter) -> bool {
        let Some(key) = &row.key else { return false };
        if self.key_count == 0 || !self.is_sum_of_others(key, row) {
            return false;
        }
        let is_only_exception = |order: KeyOrder| {
            !order.admits(key) && self.keys.iter().all(|other| order.admits(other))
        };
        let is_total = key.is_empty()
            || names::is_total(key)
            || names::suggests_total(key)
            || is_only_exception(KeyOrder::Number)
            || is_only_exception(KeyOrder::Address);
        if !is_total {
            self.warn_of_possible_total(key, row.line, reporter);
        }
        is_total
    }

    fn is_sum_of_others(&self, key: &str, row: &OwnedEntry) -> bool {
        /// A row that is called `Total` may sum up whole percentages, each of them rounded.
        const NAMED_TOTAL_TOLERANCE: f64 = 0.02;
        /// Fractions are usually rounded to a few digits.
        const FRACTION_TOLERANCE: f64 = 1e-3;
        /// Counts are exact, apart from their summation as floats.
        const COUNT_TOLERANCE: f64 = 1e-12;
        let tolerance = if names::is_total(key) {
            NAMED_TOTAL_TOLERANCE
        } else if row.weight.contains(['.', ',', '%']) {
            FRACTION_TOLERANCE
        } else {
            COUNT_TOLERANCE
        };
        let mut cells = vec![row.weight.as_str()];
        cells.extend(row.gap.as_deref());
        self.weights.adds_up_to(&cells, tolerance)
    }

    /// Rule: a last row that is the sum of the others may be a total under an unknown label, such as
    /// `Insgesamt`. But the weights of `a,1 / b,1 / c,2 / d,4` end in their sum too, so there is no
    /// warning if the key continues the series: it is a number, or the next of the same length.
    fn warn_of_possible_total(&self, key: &str, line: u64, reporter: &mut Reporter) {
        /// Two weights often add up to a third by chance.
        const MIN_SUMMANDS: usize = 3;
        let previous = self.keys.get(self.keys.len() - 1);
        let continues_series =
            KeyOrder::Number.admits(key) || (key.len() == previous.len() && previous < key);
        if self.keys.len() < MIN_SUMMANDS || continues_series {
            return;
        }
        let detail =
            format!("{} was read as a key, but its weight is the sum of the others", quote(key));
        let warning = ambiguous(detail).or_set("if it is a total", "total_row", true).or_set(
            "if it is a key",
            "total_row",
            false,
        );
        reporter.warn(WarningCode::PossibleTotal, warning.on_line(line));
    }

    fn finish(self, mut reporter: Reporter) -> Result<Distribution> {
        let Self { options, keys, lines, key_count, first_line, weights } = self;
        let may_be_cumulative = weights.may_be_cumulative();
        let (mut weights, decimal) =
            weights.finish(reporter.delimiter, reporter.report.weight_name.as_deref())?;
        if key_count == 0 {
            return Err(reporter.no_rows());
        }
        let mut gaps: Option<Vec<Weight>> = None;
        if weights.len() > key_count {
            gaps = Some(weights.iter().copied().step_by(2).collect());
            weights = weights.into_iter().skip(1).step_by(2).collect();
        }
        reporter.report.rows = key_count as u64 + u64::from(gaps.is_some());
        reporter.report.decimal = decimal.map(|mark| mark.name().into());

        let are_weights_guessed = options.weight_column.is_none() && gaps.is_none();
        if are_weights_guessed {
            let may_be_ranks = !lines.is_empty() && may_be_ranks(&weights);
            warn_of_unlikely_weights(may_be_ranks, may_be_cumulative, &mut reporter);
        }
        let keys = if lines.is_empty() {
            if are_weights_guessed {
                warn_of_possible_trace(&weights, &mut reporter);
            }
            if options.header.is_none() {
                warn_of_leading_count(&weights, first_line, &mut reporter);
            }
            reporter.set_key_type(KeyType::Integer, KeyOrder::Number);
            KeySet::numbered(key_count)
        } else {
            let column =
                KeyColumn { cells: keys, first_lines: &lines, row_ids: None, holds_nodes: false };
            let list = column.into_keys(&options, &mut reporter)?;
            let (keys, order) =
                sort_keys(&list, &reporter).map_err(|_| duplicate_key(&list, &lines, &reporter))?;
            weights = order.arrange(&weights);
            if let Some(gaps) = &mut gaps
                && !reporter.gaps_are_in_key_order
            {
                // The first gap precedes all keys, and each other one moves with its row's key.
                let arranged = order.arrange(&gaps[1..]);
                gaps[1..].copy_from_slice(&arranged);
            }
            keys
        };
        let weights = match gaps {
            None => Demand::Keys(Weights::new(&weights)?),
            Some(gaps) => Demand::WithGaps(GapWeights::new(&weights, &gaps)?),
        };
        Ok(Distribution { keys, weights, input: reporter.into_report() })
    }
}

/// Rule: the numbers from 1 to n may be places in a ranking, as in `1,ash / 2,elm / 3,oak / …`. Out
/// of order, it takes more of them to tell.
fn may_be_ranks(weights: &[Weight]) -> bool {
    const MIN_IN_ORDER: usize = 5;
    const MIN_IN_ANY_ORDER: usize = 10;
    let count = weights.len() as u64;
    let as_place = |weight: &Weight| weight.to_fixed(0).filter(|&place| place <= count);
    let Some(mut places) = weights.iter().map(as_place).collect::<Option<Vec<u64>>>() else {
        return false;
    };
    if places.len() >= MIN_IN_ANY_ORDER {
        places.sort_unstable();
    }
    places.len() >= MIN_IN_ORDER && places.windows(2).all(|pair| pair[0] + 1 == pair[1])
}

/// Rule: ranks and running totals give the most weight to the keys that matter least. A column is
/// taken for them by a name such as `rank` or `cum_share`, or else by its values, unless it is named
/// like weights.
fn warn_of_unlikely_weights(may_be_ranks: bool, may_be_cumulative: bool, reporter: &mut Reporter) {
    let report = &reporter.report;
    // A list on one line has no column.
    let Some(column) = report.weight_column else { return };
    let name = report.weight_name.as_deref().unwrap_or_default();
    let values_decide = !names::is_weight(name);
    let detail = if names::is_rank(name) || (values_decide && may_be_ranks) {
        "the weights look like ranks or row numbers, so the last key weighs most; give each key a \
         count, or a weight such as 1/rank"
    } else if names::is_cumulative(name) || (values_decide && may_be_cumulative) {
        "the weights look like cumulative shares, so the last key weighs most; give each key its \
         own share"
    } else {
        return;
    };
    let warning = ambiguous(detail).or_set("if they are the weights", "weight_column", column);
    reporter.warn(WarningCode::UnlikelyWeights, warning);
}

/// Rule: in a lone column, a first weight that is the number of the others may be just that, as in
/// `5 / 30 / 20 / 25 / 15 / 10`.
fn warn_of_leading_count(weights: &[Weight], first_line: u64, reporter: &mut Reporter) {
    let report = &reporter.report;
    let is_plain_column = report.input_format == InputFormat::Text
        && report.weight_column.is_some()
        && !report.header;
    let others = weights.len() - 1;
    if is_plain_column && weights[0].to_fixed(0) == Some(others as u64) {
        reporter.warn_of_leading_count(others, first_line);
    }
}

/// Rule: a lone column of unsorted whole numbers with many repeats, such as `1 / 5 / 1 / 7 / 5 / …`,
/// may be a trace, unless its header names weights.
fn warn_of_possible_trace(weights: &[Weight], reporter: &mut Reporter) {
    /// A shorter list of weights repeats itself by chance.
    const MIN_VALUES: usize = 12;
    /// This many show the pattern, and keep the check cheap.
    const MAX_VALUES: usize = 10_000;
    /// Counts of real keys seldom repeat so much without being sorted.
    const MAX_DISTINCT_PERCENT: usize = 75;
    let report = &reporter.report;
    let is_named = report.weight_name.as_deref().is_some_and(names::is_weight);
    // A list on one line has no column.
    if report.weight_column.is_none() || is_named || weights.len() < MIN_VALUES {
        return;
    }
    let whole_numbers: Option<Vec<_>> =
        weights.iter().take(MAX_VALUES).map(|weight| weight.to_fixed(0)).collect();
    let Some(values) = whole_numbers else { return };
    let is_sorted = values.is_sorted() || values.iter().rev().is_sorted();
    let distinct = values.iter().collect::<HashSet<_>>().len();
    if is_sorted || 100 * distinct > MAX_DISTINCT_PERCENT * values.len() {
        return;
    }
    let warning = ambiguous(
        "the numbers were read as weights of the keys 1, 2, 3 and so on, but they repeat as a \
         trace does",
    )
    .or_switch("if they are requests", "count")
    .or_set("if they are weights", "weight_column", 1);
    reporter.warn(WarningCode::PossibleTrace, warning);
}

/// The error for the first key of `list` that occurs twice, with both of its lines.
fn duplicate_key(list: &KeyList, lines: &[u64], reporter: &Reporter) -> Error {
    let mut seen = HashSet::new();
    let second = list.iter().position(|key| !seen.insert(key)).unwrap_or(0);
    let key = list.get(second);
    let first = list.iter().position(|other| other == key).unwrap_or(0);
    let detail =
        format!("the key {key} is also on line {}; add up its weights in one row", lines[first]);
    let error = Error::new(Cause::DuplicateKey, detail)
        .on_line(lines[second])
        .or_switch("if each row is a request", "count")
        .and_set("key_column", reporter.report.key_column.unwrap_or(1));
    // `1,5 / 2,6 / 1,7` may be three numbers with a decimal comma.
    let may_be_decimals = reporter.delimiter == Delimiter::COMMA
        && !reporter.report.header
        && matches!(list, KeyList::Integers(_));
    if may_be_decimals {
        return error.or_set("if each line is one number", "delimiter", "none");
    }
    error
}
