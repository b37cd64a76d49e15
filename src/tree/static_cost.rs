//! The best static tree in hindsight, which every policy is compared with: the paper's STAT.

use super::balanced;
use super::builder::Builder;
use super::shape::Tree;
use crate::error::Result;
use crate::limits::Bounds;
use crate::weights::Weights;

/// What the best static tree pays for some requests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StaticCost {
    pub cost: u64,
    /// Whether `cost` is proven to be the least. Otherwise it is that of a tree close to the best.
    pub exact: bool,
    /// The entropy H of the requests, in bits a request.
    pub entropy: f64,
}

/// The best static tree for these request counts, and its cost. Past the limit of the `optimal`
/// builder, `near_optimal` stands in.
pub(crate) fn best_static(counts: &[u64], bounds: Bounds) -> Result<(StaticCost, Tree)> {
    let Ok(weights) = Weights::from_counts(counts.iter().copied()) else {
        let no_requests = StaticCost { cost: 0, exact: true, entropy: 0.0 };
        return Ok((no_requests, balanced::tree(counts.len())));
    };
    let fits_optimal = weights.positive_count() <= bounds.limits.optimal_keys.max;
    let builder = if fits_optimal { Builder::Optimal } else { Builder::NearOptimal };
    let built = builder.build_within(&weights, bounds)?;
    let mut cost = 0u64;
    for (count, &depth) in counts.iter().zip(built.tree.depths()) {
        cost = cost.saturating_add(count.saturating_mul(depth.into()));
    }
    let exact = fits_optimal && built.exact;
    Ok((StaticCost { cost, exact, entropy: weights.entropy() }, built.tree))
}
