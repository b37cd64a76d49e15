//! The demand matrix: how much each node sends to each other node.

use crate::dice::Dice;
use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::limits::Limits;

/// A source and a destination.
pub(crate) type Pair = [Rank; 2];

/// The demand as a dense matrix, while it is being added up.
pub(crate) struct Counts {
    n: usize,
    /// The weight from i to j is at `i * n + j`.
    weights: Vec<u64>,
    total: u64,
}

impl Counts {
    pub fn new(n: usize, limits: Limits) -> Result<Self> {
        if n < 2 {
            let detail = "there are fewer than two nodes; give a pair from one node to another";
            return Err(Error::field("", detail));
        }
        limits.nodes.check(n)?;
        Ok(Self { n, weights: vec![0; n * n], total: 0 })
    }

    /// A pair from a node to itself costs nothing, and is left out.
    pub fn add(&mut self, [from, to]: Pair, weight: u64) -> Result<()> {
        if from == to {
            return Ok(());
        }
        // A shortest path has fewer than n hops, so this keeps every cost below 2^63.
        let max_total = (1 << 63) / self.n as u64;
        let total = self.total.saturating_add(weight);
        if total > max_total {
            let detail =
                format!("the weights add up past the limit of {max_total}; use a larger unit");
            return Err(Error::new(Cause::LimitExceeded, detail));
        }
        self.total = total;
        self.weights[from as usize * self.n + to as usize] += weight;
        Ok(())
    }

    pub fn traffic(&self) -> Result<Traffic> {
        if self.total == 0 {
            let detail = "there is no traffic; give a pair of two nodes a weight above zero";
            return Err(Error::new(Cause::InvalidWeights, detail));
        }
        let mut flows = Vec::new();
        let mut cumulative_weights = Vec::new();
        let mut total = 0;
        for (from, row) in (0..).zip(self.weights.chunks(self.n)) {
            for (to, &weight) in (0..).zip(row) {
                if weight > 0 {
                    total += weight;
                    flows.push(Flow { from, to, weight });
                    cumulative_weights.push(total);
                }
            }
        }
        Ok(Traffic { n: self.n, total, flows, cumulative_weights })
    }
}

/// All the traffic from one node to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub from: Rank,
    pub to: Rank,
    pub weight: u64,
}

/// The demand as a list of the flows of positive weight. There is at least one.
#[derive(Debug)]
pub(crate) struct Traffic {
    /// The number of nodes.
    pub n: usize,
    /// The weight of all flows.
    pub total: u64,
    /// Sorted by source, and then by destination.
    pub flows: Vec<Flow>,
    /// The weight of each flow together with all flows before it.
    cumulative_weights: Vec<u64>,
}

impl Traffic {
    /// A random flow, with a probability in proportion to its weight.
    pub(super) fn draw(&self, dice: &mut Dice) -> Flow {
        let point = dice.below_u64(self.total);
        self.flows[self.cumulative_weights.partition_point(|&sum| sum <= point)]
    }

    /// The flows from the heaviest down; equal ones stay in order.
    pub fn heaviest_first(&self) -> Vec<Flow> {
        let mut flows = self.flows.clone();
        flows.sort_by_key(|flow| std::cmp::Reverse(flow.weight));
        flows
    }
}
