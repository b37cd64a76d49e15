//! A file of pairs: a source and a destination in each row, and perhaps a weight.

use std::io::Read;

use super::columns::no_pairs;
use super::overrides::{Options, PairOverrides};
use super::trace::Requests;
use super::values::keys::{parse_integer_key, validate_key};
use super::{FileBounds, Overrides, Purpose, ReadReport, table};
use crate::error::{Cause, Error, Result, quote};
use crate::keys::Rank;
use crate::limits::Limits;
use crate::service::keys::KeySet;

/// Traffic between nodes, in the order given.
#[derive(Debug)]
pub(crate) struct Pairs {
    pub nodes: KeySet,
    /// A source, its destination, the next source, and so on.
    pub ends: Vec<Rank>,
    /// One for each pair, if any pair was given one.
    pub weights: Option<Vec<u64>>,
    /// The pairs from a node to itself, which are left out of the rest.
    pub loops: usize,
    pub input: Option<ReadReport>,
}

pub(crate) fn read_pairs(
    file: impl Read,
    overrides: &Overrides,
    bounds: FileBounds,
) -> Result<Pairs> {
    let (options, mut ends) = (PairOverrides::options(overrides)?, Requests::default());
    let bounds =
        FileBounds { limits: Limits { keys: bounds.limits.nodes, ..bounds.limits }, ..bounds };
    let (mut weights, mut loops) = (options.weight_column.map(|_| Vec::new()), 0);
    let mut report = table::read(file, (Purpose::Pairs, &options), bounds, |entry, report| {
        let (from, to) = entry.key.zip(entry.to).ok_or_else(no_pairs)?;
        let weight = entry.weight.map(|cell| whole_weight(cell, &options));
        let weight = match validate_key(from, &options)
            .or_else(|| validate_key(to, &options))
            .map_or(weight.transpose(), Err)
        {
            Ok(weight) => weight,
            Err(fault) => return report.bad_line(fault.on_line(entry.line)),
        };
        report.input.rows += 1;
        bounds.limits.requests.check(report.input.rows as usize)?;
        if from == to {
            loops += 1;
            return Ok(());
        }
        if let Some(weights) = &mut weights {
            weights.extend(weight);
        }
        [from, to].into_iter().try_for_each(|node| ends.push(node, entry.line, &bounds))
    })?;
    let (nodes, ends) = if loops > 0 && loops as u64 == report.input.rows {
        (KeySet::numbered(0), Vec::new())
    } else {
        ends.finish(&options, bounds, &mut report)?
    };
    Ok(Pairs { nodes, ends, weights, loops, input: Some(report.input) })
}

fn whole_weight(cell: &str, options: &Options) -> Result<u64> {
    parse_integer_key(cell, options.decimal)
        .and_then(|weight| u64::try_from(weight).ok())
        .ok_or_else(|| {
            let detail =
                format!("the weight {} is not a whole number from 0; give one", quote(cell));
            Error::new(Cause::InvalidWeights, detail)
        })
}
