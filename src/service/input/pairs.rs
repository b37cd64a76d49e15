//! Reads a file of pairs: a source and a destination in each row, and perhaps a weight.

use std::io::Read;

use super::model::integer::parse_integer_key;
use super::model::{FileBounds, Purpose, no_pairs};
use super::overrides::{Options, Overrides, PairOverrides};
use super::read::read_entries;
use super::report::ReadReport;
use super::values::keys::validate_key;
use super::values::requests::Requests;
use crate::error::{Cause, Error, Result, quote};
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
    let mut ends = Requests::default();
    let mut weights = Vec::new();
    let mut loops = 0;
    let mut reporter = read_entries(file, Purpose::Pairs, &options, bounds, |entry, reporter| {
        let (source, destination) = entry.key.zip(entry.destination).ok_or_else(no_pairs)?;
        let weight = match validate_pair(source, destination, entry.weight, &options) {
            Ok(weight) => weight,
            Err(error) => return reporter.skip_or_refuse(error.on_line(entry.line)),
        };
        reporter.report.rows += 1;
        bounds.limits.requests.check(reporter.report.rows as usize)?;
        if source == destination {
            loops += 1;
            if !overrides.keep_idle_nodes {
                return Ok(());
            }
        }
        weights.extend(weight.map(Weight::from));
        ends.push(source, entry.line, &bounds)?;
        ends.push(destination, entry.line, &bounds)
    })?;

    let mut pairs = Pairs {
        nodes: KeySet::numbered(0),
        ends: Vec::new(),
        weights: options.weight_column.is_some().then_some(weights),
        loops,
        input: None,
    };
    // A file of loops alone is not empty. The design refuses it, for having too few nodes.
    let has_only_loops = loops > 0 && loops as u64 == reporter.report.rows;
    if !has_only_loops || overrides.keep_idle_nodes {
        (pairs.nodes, pairs.ends) = ends.finish(&options, bounds, &mut reporter)?;
    }
    pairs.input = Some(reporter.report);
    Ok(pairs)
}

/// Checks the cells of one row, and returns its weight if it has one.
fn validate_pair(
    source: &str,
    destination: &str,
    weight: Option<&str>,
    options: &Options,
) -> Result<Option<u64>> {
    validate_key(source, options)?;
    validate_key(destination, options)?;
    let Some(cell) = weight else { return Ok(None) };
    let integer = parse_integer_key(cell, options.decimal);
    let Some(weight) = integer.and_then(|integer| u64::try_from(integer).ok()) else {
        let detail = format!("the weight {} must be a non-negative integer", quote(cell));
        return Err(Error::new(Cause::InvalidWeights, detail));
    };
    Ok(Some(weight))
}
