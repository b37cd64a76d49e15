//! From the pairs that a user gives to the whole numbers that a design takes.

use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::Limits;
use crate::network::{Counts, Traffic, max_total};
use crate::service::input::Pairs;
use crate::service::keys::KeySet;
use crate::service::wire::networks::TrafficPair;
use crate::weights::{Unit, Weight};

/// Ranks the nodes of posted pairs. A pair from a node to itself is counted, and names its node
/// only with `keep_idle_nodes`.
pub(crate) fn rank_pairs(
    posted: &[TrafficPair],
    keep_idle_nodes: bool,
    limits: Limits,
) -> Result<Pairs> {
    limits.requests.check(posted.len()).map_err(|error| error.at("/pairs"))?;
    let mut endpoints = KeyList::Integers(Vec::new());
    let mut weights = Vec::new();
    let mut loops = 0;
    for (index, pair) in posted.iter().enumerate() {
        if pair.from == pair.to {
            loops += 1;
            if !keep_idle_nodes {
                continue;
            }
        }
        for (field, node) in [("from", &pair.from), ("to", &pair.to)] {
            endpoints.push(node.key()).map_err(|detail| {
                Error::new(Cause::MixedKeys, detail).at(format!("/pairs/{index}/{field}"))
            })?;
        }
        weights.push(pair.weight.unwrap_or(Weight::from(1)));
    }
    let (nodes, ends) =
        KeySet::of_trace(&endpoints, limits.nodes).map_err(|error| error.at("/pairs"))?;
    Ok(Pairs { nodes, ends, weights: Some(weights), loops, input: None })
}

/// The `[source, destination]` of each pair.
pub(super) fn endpoints(pairs: &Pairs) -> &[[Rank; 2]] {
    pairs.ends.as_chunks().0
}

/// The weights that were given for pairs of two different nodes.
pub(super) fn given_weights(pairs: &Pairs) -> impl Iterator<Item = Weight> + Clone {
    let weighted = pairs.weights.iter().flatten().zip(endpoints(pairs));
    weighted.filter(|(_, [from, to])| from != to).map(|(&weight, _)| weight)
}

/// Adds up the weights of equal pairs, in a unit that makes them whole.
pub(super) fn sum_traffic(pairs: &Pairs, limits: Limits) -> Result<(Traffic, Unit)> {
    let n = pairs.nodes.len();
    let mut counts = Counts::new(n, limits)?;
    let unit = Unit::fitting(given_weights(pairs), max_total(n));
    for (index, &pair) in endpoints(pairs).iter().enumerate() {
        let weight = pairs.weights.as_ref().map_or(1, |weights| unit.count(weights[index]));
        counts.add(pair, weight)?;
    }
    Ok((counts.traffic()?, unit))
}
