//! A network: what it is asked for with, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use super::whole_numbers;
use crate::keys::Key;
use crate::policy::Totals;
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::service::keys::OwnedKey;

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
    pub from: OwnedKey,
    #[schema(value_type = Key)]
    pub to: OwnedKey,
    /// A whole number; 1 if absent.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub weight: Option<u64>,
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

impl NetworkRequest {
    /// Separates the traffic from the options, which are those that a query can give too.
    pub fn into_parts(self) -> (Vec<TrafficPair>, NetworkOptions) {
        let Self { pairs, switches, effort, seed, alphas } = self;
        (pairs, NetworkOptions { switches, effort, seed, alphas })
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
    pub matchings: Vec<Rows<'a, NetworkLink<'a>>>,
    /// With `alphas`, the cost of playing the pairs in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub online: Option<Vec<OnlineCost>>,
    /// From a file: how it was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub input: Option<&'a ReadReport>,
}

/// One link of a switch.
#[derive(Serialize, ToSchema)]
pub(crate) struct NetworkLink<'a> {
    pub from: Key<'a>,
    pub to: Key<'a>,
}

/// What a network that may change paid at one α.
#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct OnlineCost {
    pub alpha: f64,
    pub totals: Totals,
    /// The total cost over `cost`.
    pub ratio: f64,
}
