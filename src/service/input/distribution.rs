//! A file of `key, weight` rows, or of weights alone.

use std::collections::HashSet;
use std::io::Read;

use super::overrides::{DistributionOverrides, Options};
use super::report::{Doubt, Report};
use super::rows::Delimiter;
use super::table::{self, Entry};
use super::values::keys::{KeyColumn, KeyType, sorted, validate_key};
use super::values::order::KeyOrder;
use super::values::weights::{WeightColumn, is_no_weight};
use super::{
    FileBounds, Overrides, Purpose, ReadReport, Trace, ambiguous, invalid, names, read_trace,
};
use crate::error::{Cause, Error, Result, quote};
use crate::keys::{KeyList, Texts};
use crate::service::keys::KeySet;
use crate::weights::{Demand, GapWeights, Weight, Weights};

/// A shorter list of weights repeats itself by chance.
const FEWEST_LIKE_A_TRACE: usize = 12;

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
        let overrides = Overrides { count: false, ..overrides.clone() };
        let Trace { keys, requests, input } = read_trace(file, &overrides, bounds)?;
        let mut counts = vec![0; keys.len()];
        for rank in requests {
            counts[rank as usize] += 1;
        }
        return Ok(Distribution {
            keys,
            weights: Demand::Keys(Weights::from_counts(counts)?),
            input,
        });
    }
    let options = DistributionOverrides::options(overrides)?;
    let mut rows = Rows {
        options,
        cells: Texts::default(),
        lines: Vec::new(),
        len: 0,
        weights: WeightColumn::new(options.decimal),
    };
    // Each row waits for the next, since the last may be a total.
    let mut held = HeldRow::default();
    let mut report =
        table::read(file, (Purpose::Distribution, &options), bounds, |entry, report| {
            rows.push(&held, report)?;
            bounds.limits.keys.check(rows.len).map_err(|error| error.on_line(held.line))?;
            held.set(&entry);
            Ok(())
        })?;
    if overrides.total_row.unwrap_or_else(|| rows.is_total(&held, &mut report)) {
        report.input.total_line = Some(held.line);
    } else {
        rows.push(&held, &mut report)?;
    }
    bounds.limits.keys.check(rows.len).map_err(|error| error.on_line(held.line))?;
    let distribution = rows.finish(report)?;
    bounds.deadline.check().map(|()| distribution)
}

/// A row's cells. Its line is 0 before the first.
#[derive(Default)]
struct HeldRow {
    has_key: bool,
    key: String,
    weight: String,
    gap: Option<String>,
    line: u64,
}

impl HeldRow {
    fn set(&mut self, entry: &Entry) {
        entry.key.unwrap_or_default().clone_into(&mut self.key);
        entry.weight.unwrap_or_default().clone_into(&mut self.weight);
        self.gap = entry.gap.map(String::from);
        (self.has_key, self.line) = (entry.key.is_some(), entry.line);
    }
}

struct Rows<'a> {
    options: Options<'a>,
    /// The keys and their lines, if there are keys.
    cells: Texts,
    lines: Vec<u64>,
    len: usize,
    /// With gaps: a gap, a key, a gap, and so on. So they all share a decimal mark.
    weights: WeightColumn,
}

impl Rows<'_> {
    fn push(&mut self, row: &HeldRow, report: &mut Report) -> Result<()> {
        if row.line == 0 {
            return Ok(());
        }
        if let (Some(gap), 0) = (&row.gap, self.weights.len()) {
            if !is_no_weight(&row.weight) {
                let detail = "the first row holds only the gap before all keys; add such a row, with an empty weight";
                return Err(invalid(detail).on_line(row.line));
            }
            return self.weights.push(gap, row.line).map_err(|error| error.on_line(row.line));
        }
        let fault = row.has_key.then(|| validate_key(&row.key, &self.options)).flatten();
        match fault.map_or_else(|| self.weights.push(&row.weight, row.line), Err) {
            Ok(()) => {
                self.len += 1;
                if row.has_key {
                    self.cells.push(&row.key);
                    self.lines.push(row.line);
                }
                if let Some(gap) = &row.gap {
                    self.weights.push(gap, row.line).map_err(|error| error.on_line(row.line))?;
                }
            }
            Err(error) if error.cause == Cause::AmbiguousFile => {
                return Err(error.on_line(row.line));
            }
            Err(error) if row.has_key => report.bad_line(error.on_line(row.line))?,
            Err(error) => {
                let error = error.or_switch("if the file is a trace", "count").on_line(row.line);
                // Where no line has been a number yet, leaving such lines out is no way out.
                if self.weights.len() == 0 && !self.options.skip_bad_lines {
                    return Err(error);
                }
                report.bad_line(error)?;
            }
        }
        Ok(())
    }

    /// Whether the last `row` is the sum of the others, under a label that sets it apart.
    fn is_total(&self, row: &HeldRow, report: &mut Report) -> bool {
        // Shares are rounded, and counts are not.
        let slack = if names::is_total(&row.key) {
            0.02
        } else if row.weight.contains(['.', ',', '%']) {
            1e-3
        } else {
            1e-12
        };
        let cells: Vec<&str> =
            [&row.weight].into_iter().chain(&row.gap).map(String::as_str).collect();
        if !row.has_key || self.len == 0 || !self.weights.adds_up_to(&cells, slack) {
            return false;
        }
        let stands_out = |order: KeyOrder| {
            !order.admits(&row.key) && self.cells.iter().all(|cell| order.admits(cell))
        };
        if row.key.is_empty()
            || names::suggests_total(&row.key)
            || names::is_total(&row.key)
            || stands_out(KeyOrder::Number)
            || stands_out(KeyOrder::Address)
        {
            return true;
        }
        // Weights such as 1, 1, 2, 4 end in their sum too, but their keys go on like the others.
        let before = self.cells.get(self.cells.len() - 1);
        let goes_on = KeyOrder::Number.admits(&row.key)
            || (row.key.len() == before.len() && *before < *row.key);
        if self.cells.len() > 2 && !goes_on {
            let doubt = ambiguous(format!(
                "{} was read as a key, but its weight is the sum of the others",
                quote(&row.key)
            ))
            .or_set("if it is a total", "total_row", true)
            .or_set("if it is a key", "total_row", false);
            report.warn(Doubt::PossibleTotal, doubt.on_line(row.line));
        }
        false
    }

    fn finish(self, mut report: Report) -> Result<Distribution> {
        let Self { options, cells, lines, len, weights } = self;
        let (mut weights, decimal) =
            weights.finish(report.delimiter, report.input.weight_name.as_deref())?;
        if len == 0 {
            return Err(report.no_rows());
        }
        let mut gaps: Option<Vec<_>> =
            (weights.len() > len).then(|| weights.iter().step_by(2).copied().collect());
        if gaps.is_some() {
            weights = weights.into_iter().skip(1).step_by(2).collect();
        }
        (report.input.rows, report.input.decimal) =
            (gaps.as_ref().map_or(len, Vec::len) as u64, decimal.map(|mark| mark.name().into()));
        let keys = if lines.is_empty() {
            if options.weight_column.is_none()
                && gaps.is_none()
                && looks_like_a_trace(&weights, &report.input)
            {
                let doubt = ambiguous("the numbers were read as weights of the keys 1, 2, 3 and so on, but they repeat as a trace does")
                    .or_switch("if they are requests", "count")
                    .or_set("if they are weights", "weight_column", 1);
                report.warn(Doubt::PossibleTrace, doubt);
            }
            report.input.key_type = KeyType::Integer.name().into();
            KeySet::numbered(weights.len())
        } else {
            let find = |test: &dyn Fn(usize) -> bool| {
                let mut passing = (0..lines.len()).filter(|&at| test(at));
                passing.next().map(|at| (1 + passing.count(), at, lines[at]))
            };
            let list = KeyColumn { cells, find: &find }.typed(&options, &mut report)?;
            let (keys, order) =
                sorted(&list, &report).map_err(|_| repeated(&list, &lines, &report))?;
            weights = order.arrange(&weights);
            if let Some(gaps) = gaps.as_mut().filter(|_| !report.gaps_are_in_key_order) {
                let arranged = order.arrange(&gaps[1..]);
                gaps[1..].copy_from_slice(&arranged);
            }
            keys
        };
        let weights = match gaps {
            None => Demand::Keys(Weights::new(&weights)?),
            Some(gaps) => Demand::WithGaps(GapWeights::new(&weights, &gaps)?),
        };
        Ok(Distribution { keys, weights, input: report.input })
    }
}

/// Whole numbers out of order, most of which come again, under no name for weights.
fn looks_like_a_trace(weights: &[Weight], input: &ReadReport) -> bool {
    let Some(values) =
        weights.iter().take(10_000).map(|weight| weight.to_fixed(0)).collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    values.len() >= FEWEST_LIKE_A_TRACE
        && input.key_column.is_none()
        && input.weight_column.is_some()
        && !input.weight_name.as_deref().is_some_and(names::is_weight)
        && !values.is_sorted()
        && !values.iter().rev().is_sorted()
        && 4 * values.iter().collect::<HashSet<_>>().len() <= 3 * values.len()
}

/// The error for the first key of `list` that comes twice, with both its lines.
fn repeated(list: &KeyList, lines: &[u64], report: &Report) -> Error {
    let mut seen = HashSet::new();
    let second = list.iter().position(|key| !seen.insert(key)).unwrap_or(0);
    let key = list.get(second);
    let first = list.iter().position(|other| other == key).unwrap_or(0);
    let detail =
        format!("the key {key} is also on line {}; add up its weights in one row", lines[first]);
    let error = Error::new(Cause::DuplicateKey, detail)
        .on_line(lines[second])
        .or_switch("if each row is a request", "count")
        .and_set("key_column", report.input.key_column.unwrap_or(1));
    if report.delimiter == Delimiter::COMMA
        && !report.input.header
        && matches!(list, KeyList::Integers(_))
    {
        return error.or_set("if each line is one number", "delimiter", "none");
    }
    error
}
