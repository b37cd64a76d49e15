//! Designs a network of k matchings for traffic between pairs of nodes.

use super::plan::validate_alphas;
use crate::error::{Cause, Error, Result};
use crate::keys::{KeyList, Rank};
use crate::limits::{Bounds, Limits};
use crate::network::{self, Counts, Network, NetworkSettings, Traffic};
use crate::policy::Alpha;
use crate::service::draw::{self, Format};
use crate::service::input::Pairs;
use crate::service::keys::KeySet;
use crate::service::wire::networks::{
    NetworkLink, NetworkOptions, NetworkReply, OnlineCost, TrafficPair,
};
use crate::service::wire::rows::Rows;
use crate::weights::{Unit, Weight};

const DEFAULT_SWITCHES: u64 = 4;

/// Validated [`NetworkOptions`].
pub(crate) struct NetworkPlan {
    settings: NetworkSettings,
    /// The values of α at which to replay the pairs online. Empty if that was not asked for.
    alphas: Vec<Alpha>,
}

/// A network, with the traffic that it was designed for.
pub(crate) struct DesignedNetwork<'a> {
    pub pairs: &'a Pairs,
    pub network: Network,
    traffic: Traffic,
    /// One entry for each α of the plan.
    online: Vec<OnlineCost>,
}

impl NetworkPlan {
    pub fn new(options: NetworkOptions) -> Result<Self> {
        let switches = options.switches.unwrap_or(DEFAULT_SWITCHES);
        let settings = NetworkSettings {
            // A number too large for `usize` is refused by the check below.
            switches: switches.try_into().unwrap_or(usize::MAX),
            effort: options.effort,
            seed: options.seed.unwrap_or(0),
        };
        let settings = settings.check()?;
        let alphas = match options.alphas {
            Some(alphas) => validate_alphas(alphas)?,
            None => Vec::new(),
        };
        Ok(Self { settings, alphas })
    }

    pub fn switches(&self) -> usize {
        self.settings.switches
    }

    /// Searches for the best fixed network, and then replays the pairs online at each α.
    pub fn design<'a>(&self, pairs: &'a Pairs, bounds: Bounds) -> Result<DesignedNetwork<'a>> {
        if !self.alphas.is_empty()
            && pairs.weights.iter().flatten().any(|&weight| weight != Weight::from(1))
        {
            let detail = "`alphas` replays each pair as one request, so pairs cannot have weights; \
                          leave out the weights, or `alphas`";
            return Err(Error::new(Cause::InvalidField, detail));
        }
        let traffic = sum_traffic(pairs, bounds.limits)?;
        let network = network::design(&traffic, self.settings, bounds.deadline)?;
        let online = self.replay_online(pairs, network.cost, bounds)?;
        Ok(DesignedNetwork { pairs, network, traffic, online })
    }

    fn replay_online(
        &self,
        pairs: &Pairs,
        fixed_cost: u64,
        bounds: Bounds,
    ) -> Result<Vec<OnlineCost>> {
        if self.alphas.is_empty() {
            return Ok(Vec::new());
        }
        let n = pairs.nodes.len();
        let totals = network::play(n, endpoints(pairs), self.settings, &self.alphas, bounds)?;
        let costs = self.alphas.iter().zip(totals).map(|(alpha, totals)| OnlineCost {
            alpha: alpha.get(),
            totals,
            ratio: totals.total_cost / fixed_cost as f64,
        });
        Ok(costs.collect())
    }
}

/// The `[source, destination]` of each pair.
fn endpoints(pairs: &Pairs) -> &[[Rank; 2]] {
    pairs.ends.as_chunks().0
}

/// Adds up the weights of equal pairs.
fn sum_traffic(pairs: &Pairs, limits: Limits) -> Result<Traffic> {
    let mut counts = Counts::new(pairs.nodes.len(), limits)?;
    for (index, &pair) in endpoints(pairs).iter().enumerate() {
        let weight = pairs.weights.as_ref().map_or(1, |weights| Unit::ONE.count(weights[index]));
        counts.add(pair, weight)?;
    }
    counts.traffic()
}

/// Ranks the nodes of posted pairs. A pair from a node to itself is counted and then left out.
pub(crate) fn rank_pairs(posted: &[TrafficPair], limits: Limits) -> Result<Pairs> {
    limits.requests.check(posted.len()).map_err(|error| error.at("/pairs"))?;
    let mut endpoints = KeyList::Integers(Vec::new());
    let mut weights = Vec::new();
    for (index, pair) in posted.iter().enumerate() {
        if pair.from == pair.to {
            continue;
        }
        for (field, node) in [("from", &pair.from), ("to", &pair.to)] {
            endpoints.push(node.key()).map_err(|detail| {
                Error::new(Cause::MixedKeys, detail).at(format!("/pairs/{index}/{field}"))
            })?;
        }
        weights.push(Weight::from(pair.weight.unwrap_or(1)));
    }
    let (nodes, ends) =
        KeySet::of_trace(&endpoints, limits.nodes).map_err(|error| error.at("/pairs"))?;
    let loops = posted.len() - weights.len();
    Ok(Pairs { nodes, ends, weights: Some(weights), loops, input: None })
}

impl DesignedNetwork<'_> {
    pub fn reply(&self) -> NetworkReply<'_> {
        let network = &self.network;
        let nodes = &self.pairs.nodes;
        NetworkReply {
            n: nodes.len(),
            self_pairs: self.pairs.loops,
            cost: network.cost,
            mean_hops: network.cost as f64 / self.traffic.total as f64,
            lower_bound: network.lower_bound,
            oblivious_cost: network.oblivious_cost,
            steps: network.steps,
            matchings: network.matchings.iter().map(|matching| links(matching, nodes)).collect(),
            online: (!self.online.is_empty()).then(|| self.online.clone()),
            input: self.pairs.input.as_ref(),
        }
    }

    pub fn draw(&self, format: Format) -> String {
        draw::network(&self.network, &self.traffic, &self.pairs.nodes, format)
    }
}

/// The links of one switch, which connects node `i` to node `matching[i]`.
fn links<'a>(matching: &'a [Rank], nodes: &'a KeySet) -> Rows<'a, NetworkLink<'a>> {
    Rows::new(matching.len(), move |from| {
        Some(NetworkLink { from: nodes.key(from as Rank), to: nodes.key(matching[from]) })
    })
}
