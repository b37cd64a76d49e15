//! Reads traffic: a source and a destination in each row and perhaps a weight, or a matrix.

mod checks;

use std::io::Read;

use checks::{FirstPair, LoopNodes};

use super::entry::Entry;
use super::model::{FileBounds, InputFormat, Purpose, check_count_so_far, no_pairs};
use super::overrides::{Options, Overrides, PairOverrides};
use super::read::read_entries;
use super::report::ReadReport;
use super::reporter::Reporter;
use super::values::keys::validate_key;
use super::values::requests::Requests;
use super::values::weights::WeightColumn;
use crate::error::{Error, Result};
use crate::keys::Rank;
use crate::service::keys::KeySet;
use crate::weights::Weight;

/// Traffic between nodes, in the order given.
#[derive(Debug)]
pub(crate) struct Pairs {
    /// Every one gets ports, even if no pair names it.
    pub nodes: KeySet,
    /// A source, its destination, the next source, and so on. A pair from a node to itself may be
    /// among them, and carries no traffic.
    pub ends: Vec<Rank>,
    /// One weight for each pair, or `None` if each counts once.
    pub weights: Option<Vec<Weight>>,
    /// How many pairs went from a node to itself, whether or not `ends` holds them.
    pub loops: usize,
    pub input: Option<ReadReport>,
}

pub(crate) fn read_pairs(
    file: impl Read,
    overrides: &Overrides,
    mut bounds: FileBounds,
) -> Result<Pairs> {
    let options = PairOverrides::validate(overrides)?;
    // The nodes are this file's keys.
    bounds.limits.keys = bounds.limits.nodes;
    let mut builder = Builder {
        options,
        bounds,
        keeps_idle_nodes: overrides.keep_idle_nodes,
        ends: Requests::default(),
        weights: None,
        pair_count: 0,
        loops: 0,
        first_pair: None,
        loop_nodes: LoopNodes::default(),
    };
    let consumer = |entry: Entry, reporter: &mut Reporter| builder.push(&entry, reporter);
    let reporter = read_entries(file, Purpose::Pairs, &options, bounds, consumer)
        .map_err(without_advice_to_read_whole_lines)?;
    builder.finish(reporter)
}

/// The rules for text suggest `delimiter=none` for any kind of file, but a pair needs two cells.
fn without_advice_to_read_whole_lines(mut error: Error) -> Error {
    error.suggestions.retain(|suggestion| {
        let mut settings = suggestion.settings.iter();
        !settings
            .any(|setting| setting.name == "delimiter" && setting.value.as_deref() == Some("none"))
    });
    error
}

struct Builder<'a> {
    options: Options<'a>,
    bounds: FileBounds<'a>,
    keeps_idle_nodes: bool,
    ends: Requests,
    /// One for each pair in `ends`, if the file has weights.
    weights: Option<WeightColumn>,
    /// Loops included.
    pair_count: usize,
    loops: usize,
    first_pair: Option<FirstPair>,
    loop_nodes: LoopNodes,
}

impl Builder<'_> {
    #[inline]
    fn push(&mut self, entry: &Entry, reporter: &mut Reporter) -> Result<()> {
        if entry.only_names_node {
            return self.push_node(entry.key.unwrap_or_default(), entry.line, reporter);
        }
        let (source, destination) = entry.key.zip(entry.destination).ok_or_else(no_pairs)?;
        let is_loop = source == destination;
        let is_kept = !is_loop || self.keeps_idle_nodes;
        // A line of a matrix holds many pairs. Its format counts the lines, and none can be skipped
        // for the sake of one cell.
        let is_matrix = reporter.report.input_format.is_matrix();
        let added = validate_key(source, &self.options)
            .and_then(|()| validate_key(destination, &self.options))
            .and_then(|()| self.push_weight(entry, is_kept, reporter));
        match added {
            Ok(()) => {}
            Err(error) if is_matrix => return Err(error),
            Err(error) => {
                return reporter.skip_or_refuse_entry(entry.weight, error.on_line(entry.line));
            }
        }
        reporter.report.rows += u64::from(!is_matrix);
        self.pair_count += 1;
        check_count_so_far(self.bounds.limits.requests, self.pair_count)?;
        if self.pair_count == 1 {
            self.first_pair = Some(FirstPair::new(source, destination, entry.line));
        }
        self.loops += usize::from(is_loop);
        if !is_kept {
            self.loop_nodes.insert(source, entry.line);
            return Ok(());
        }
        self.ends.push(source, entry.line, &self.bounds)?;
        self.ends.push(destination, entry.line, &self.bounds)
    }

    /// Names a node of a matrix, by a pair from the node to itself.
    fn push_node(&mut self, node: &str, line: u64, reporter: &Reporter) -> Result<()> {
        validate_key(node, &self.options)?;
        self.weight_column(reporter).push("0", line)?;
        self.ends.push(node, line, &self.bounds)?;
        self.ends.push(node, line, &self.bounds)
    }

    /// The weight of a pair that is not kept is only checked.
    #[inline]
    fn push_weight(&mut self, entry: &Entry, is_kept: bool, reporter: &Reporter) -> Result<()> {
        let Some(mut cell) = entry.weight else { return Ok(()) };
        if reporter.has_dash_for_zero && cell == "-" {
            cell = "0";
        }
        if is_kept {
            self.weight_column(reporter).push(cell, entry.line)
        } else {
            WeightColumn::new(self.options.decimal).push(cell, entry.line)
        }
    }

    fn weight_column(&mut self, reporter: &Reporter) -> &mut WeightColumn {
        let decimal = self.options.decimal.or(reporter.declared_decimal);
        self.weights.get_or_insert_with(|| WeightColumn::new(decimal))
    }

    fn finish(self, mut reporter: Reporter) -> Result<Pairs> {
        let Self { options, bounds, loops, .. } = self;
        let format = reporter.report.input_format;
        let mut pairs = Pairs {
            nodes: KeySet::numbered(0),
            ends: Vec::new(),
            weights: None,
            loops,
            input: None,
        };
        // A file of loops alone is not empty. The design refuses it, for having too few nodes.
        let has_only_loops = loops > 0 && loops == self.pair_count;
        if !has_only_loops || self.keeps_idle_nodes || format.is_matrix() {
            (pairs.nodes, pairs.ends) =
                self.ends.finish(Purpose::Pairs, &options, bounds, &mut reporter)?;
        }
        if let Some(weights) = self.weights {
            pairs.weights = Some(weights.finish_traffic(&mut reporter)?);
        }
        // The shape of a matrix has been checked already, and it keeps all its nodes.
        if !format.is_matrix() && !pairs.ends.is_empty() {
            let is_header_guessed =
                format == InputFormat::Text && !reporter.report.header && options.header.is_none();
            if is_header_guessed && let Some(first) = &self.first_pair {
                first.warn_if_not_traffic(&pairs.nodes, &pairs.ends, &mut reporter);
            }
            checks::warn_of_one_way_traffic(pairs.nodes.len(), &pairs.ends, &mut reporter);
            self.loop_nodes.warn_of_idle_nodes(&pairs.nodes, options.decimal, &mut reporter);
        }
        pairs.input = Some(reporter.into_report());
        Ok(pairs)
    }
}
