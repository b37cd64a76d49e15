//! A network: what it is asked for with, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::plan::validate_alphas;
use super::rows::Rows;
use super::whole_numbers;
use crate::error::{Cause, Error, Result};
use crate::keys::{Key, KeyList, Rank};
use crate::limits::{Bounds, Limits};
use crate::network::{self, Counts, Network, NetworkSettings, Traffic};
use crate::policy::{Alpha, Totals};
use crate::service::draw::{self, Format};
use crate::service::input::{Input, Pairs};
use crate::service::keys::{KeySet, OwnedKey};

/// Traffic between nodes, and the switches to set for it.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"switches": 1, "pairs": [{"from": "a", "to": "c", "weight": 9},
    {"from": "c", "to": "b", "weight": 5}, {"from": "b", "to": "a"}]}))]
pub(crate) struct NetworkRequest {
    /// The traffic. Its nodes are all integers or all strings.
    pub pairs: Vec<TrafficPair>,
    /// The number of switches k; 4 if absent.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1, maximum = 64)]
    switches: Option<u64>,
    /// The steps of search. If absent, 400,000, or fewer on large and dense traffic.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(maximum = 100_000_000)]
    effort: Option<u64>,
    /// The seed of the search; 0 if absent.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    seed: Option<u64>,
    /// Also play the pairs in order, online, at each of these costs of a reconfiguration.
    alphas: Option<Vec<f64>>,
}

/// Traffic from one node to another.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TrafficPair {
    #[schema(value_type = Key)]
    from: OwnedKey,
    #[schema(value_type = Key)]
    to: OwnedKey,
    /// A whole number; 1 if absent.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    weight: Option<u64>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct NetworkOptions {
    /// The number of switches k; 4 if absent.
    #[param(minimum = 1, maximum = 64)]
    pub switches: Option<u64>,
    /// The steps of search. If absent, 400,000, or fewer on large and dense traffic.
    #[param(maximum = 100_000_000)]
    pub effort: Option<u64>,
    /// The seed of the search; 0 if absent.
    pub seed: Option<u64>,
    /// Also play the pairs in order, online, at each of these costs, separated by commas.
    #[param(explode = false, style = Form)]
    pub alphas: Option<Vec<f64>>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct NetworkDrawOptions {
    /// The kind of picture; `svg` if absent.
    #[param(required = false)]
    pub format: Format,
}

/// [`NetworkOptions`] that make sense.
pub(crate) struct NetworkPlan {
    settings: NetworkSettings,
    alphas: Vec<Alpha>,
}

impl NetworkOptions {
    pub fn plan(self) -> Result<NetworkPlan> {
        let switches = self.switches.map_or(4, |count| count.try_into().unwrap_or(usize::MAX));
        let settings =
            NetworkSettings { switches, effort: self.effort, seed: self.seed.unwrap_or(0) }
                .check()?;
        Ok(NetworkPlan {
            settings,
            alphas: self.alphas.map(validate_alphas).transpose()?.unwrap_or_default(),
        })
    }
}

impl NetworkRequest {
    pub fn validate(self, limits: Limits) -> Result<(Pairs, NetworkPlan)> {
        let Self { pairs, switches, effort, seed, alphas } = self;
        let plan = NetworkOptions { switches, effort, seed, alphas }.plan()?;
        limits.requests.check(pairs.len()).map_err(|error| error.at("/pairs"))?;
        let (mut ends, mut weights) = (KeyList::Integers(Vec::new()), Vec::new());
        for (at, TrafficPair { from, to, weight }) in
            pairs.iter().enumerate().filter(|(_, pair)| pair.from != pair.to)
        {
            for (field, node) in [("from", from), ("to", to)] {
                let mixed = |detail| {
                    Error::new(Cause::MixedKeys, detail).at(format!("/pairs/{at}/{field}"))
                };
                ends.push(node.key()).map_err(mixed)?;
            }
            weights.push(weight.unwrap_or(1));
        }
        let (nodes, ends) =
            KeySet::of_trace(&ends, limits.nodes).map_err(|error| error.at("/pairs"))?;
        let loops = pairs.len() - weights.len();
        Ok((Pairs { nodes, ends, weights: Some(weights), loops, input: None }, plan))
    }
}

/// A network of k matchings, and what the traffic costs on it.
#[derive(Serialize, ToSchema)]
pub(crate) struct NetworkReply<'a> {
    /// The number of nodes.
    pub n: usize,
    /// The pairs from a node to itself. They cost nothing, and name no node.
    pub self_pairs: usize,
    /// The hops on shortest directed paths, over all the traffic.
    pub cost: u64,
    /// The cost for each unit of traffic.
    pub mean_hops: f64,
    /// No fixed network of k matchings costs less.
    pub lower_bound: u64,
    /// The cost of the de Bruijn network, which ignores the traffic.
    pub oblivious_cost: u64,
    /// The steps that the search took.
    pub steps: u64,
    /// Each switch's setting: a permutation of the nodes, in the order of `from`.
    #[schema(value_type = Vec<Vec<NetworkLink>>)]
    matchings: Vec<Rows<'a, NetworkLink<'a>>>,
    /// With `alphas`, the cost of playing the pairs in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub online: Option<Vec<OnlineCost>>,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a Input>,
}

/// One link of a switch.
#[derive(Serialize, ToSchema)]
struct NetworkLink<'a> {
    from: Key<'a>,
    to: Key<'a>,
}

/// What a network that may change paid at one α.
#[derive(Serialize, ToSchema)]
pub(crate) struct OnlineCost {
    pub alpha: f64,
    pub totals: Totals,
    /// The total cost over `cost`.
    pub ratio: f64,
}

/// A network with all that a reply says about it.
pub(crate) struct Designed<'a> {
    pub pairs: &'a Pairs,
    pub network: Network,
    traffic: Traffic,
    online: Vec<(Alpha, Totals)>,
}

impl NetworkPlan {
    pub fn switches(&self) -> usize {
        self.settings.switches
    }

    pub fn design<'a>(&self, pairs: &'a Pairs, bounds: Bounds) -> Result<Designed<'a>> {
        let (n, ends) = (pairs.nodes.len(), pairs.ends.as_chunks().0);
        let weight = |at: usize| pairs.weights.as_ref().map_or(1, |weights| weights[at]);
        if !self.alphas.is_empty() && (0..ends.len()).any(|at| weight(at) != 1) {
            let detail =
                "`alphas` plays each pair as one request; leave out the weights, or `alphas`";
            return Err(Error::new(Cause::InvalidField, detail));
        }
        let mut counts = Counts::new(n, bounds.limits)?;
        ends.iter().enumerate().try_for_each(|(at, &pair)| counts.add(pair, weight(at)))?;
        let traffic = counts.traffic()?;
        drop(counts);
        let network = network::design(&traffic, self.settings, bounds.deadline)?;
        let play = || network::play(n, ends, self.settings, &self.alphas, bounds);
        let totals = if self.alphas.is_empty() { Vec::new() } else { play()? };
        Ok(Designed {
            pairs,
            network,
            traffic,
            online: self.alphas.iter().copied().zip(totals).collect(),
        })
    }
}

impl Designed<'_> {
    pub fn reply(&self) -> NetworkReply<'_> {
        let Network { ref matchings, cost, lower_bound, oblivious_cost, steps } = self.network;
        let nodes = &self.pairs.nodes;
        let link = move |from: usize, to: Rank| {
            Some(NetworkLink { from: nodes.key(from as Rank), to: nodes.key(to) })
        };
        let online = self.online.iter().map(|&(alpha, totals)| OnlineCost {
            alpha: alpha.get(),
            totals,
            ratio: totals.total_cost / cost as f64,
        });
        NetworkReply {
            n: nodes.len(),
            self_pairs: self.pairs.loops,
            cost,
            mean_hops: cost as f64 / self.traffic.total as f64,
            lower_bound,
            oblivious_cost,
            steps,
            matchings: matchings
                .iter()
                .map(|heads| Rows::new(heads.len(), move |from| link(from, heads[from])))
                .collect(),
            online: Some(online.collect()).filter(|_| !self.online.is_empty()),
            input: self.pairs.input.as_ref(),
        }
    }

    pub fn draw(&self, format: Format) -> String {
        draw::network(&self.network, &self.traffic, &self.pairs.nodes, format)
    }
}
