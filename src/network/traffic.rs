//! The demand matrix: how much each node sends to each other node.

use crate::dice::Dice;
use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::limits::Limits;
use crate::policy::check_ranks;

/// A source and a destination.
pub(crate) type Pair = [Rank; 2];

/// The most that all weights may add up to. A shortest path has fewer than n hops, so this keeps
/// every cost below 2^63.
pub(crate) fn max_total(n: usize) -> u64 {
    (1 << 63) / n as u64
}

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
        let max_total = max_total(self.n);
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
        Ok(Traffic::of_flows(self.n, positive_flows(self.n, &self.weights), false))
    }
}

/// The positive entries of an n × n matrix, row by row.
fn positive_flows(n: usize, weights: &[u64]) -> Vec<Flow> {
    let mut flows = Vec::new();
    for (from, row) in (0..).zip(weights.chunks(n)) {
        for (to, &weight) in (0..).zip(row) {
            if weight > 0 {
                flows.push(Flow { from, to, weight });
            }
        }
    }
    flows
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
    /// Whether each flow stands for both directions between its two nodes. Such traffic is priced
    /// on duplex networks only.
    pub(super) is_undirected: bool,
    /// The weight of each flow together with all flows before it.
    cumulative_weights: Vec<u64>,
}

impl Traffic {
    fn of_flows(n: usize, flows: Vec<Flow>, is_undirected: bool) -> Self {
        let mut cumulative_weights = Vec::with_capacity(flows.len());
        let mut total = 0;
        for flow in &flows {
            total += flow.weight;
            cumulative_weights.push(total);
        }
        Self { n, total, flows, is_undirected, cumulative_weights }
    }

    /// Validates and adds up the pairs of a call to the library.
    pub(super) fn of_pairs(n: usize, pairs: &[(u32, u32, u64)]) -> Result<Self> {
        let mut counts = Counts::new(n, Limits::LIBRARY)?;
        for &(from, to, weight) in pairs {
            check_ranks(n, &[from, to])?;
            counts.add([from, to], weight)?;
        }
        counts.traffic()
    }

    /// Merges each flow with its reverse, which takes as many hops on a duplex network.
    pub(super) fn undirected(&self) -> Self {
        let mut weights = vec![0; self.n * self.n];
        for &Flow { from, to, weight } in &self.flows {
            weights[from.min(to) as usize * self.n + from.max(to) as usize] += weight;
        }
        Self::of_flows(self.n, positive_flows(self.n, &weights), true)
    }

    /// The flows from `source` to the nodes from `first_destination` on.
    pub(super) fn flows_from(&self, source: Rank, first_destination: Rank) -> &[Flow] {
        let first =
            self.flows.partition_point(|flow| [flow.from, flow.to] < [source, first_destination]);
        let end = self.flows.partition_point(|flow| flow.from <= source);
        &self.flows[first..end]
    }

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
