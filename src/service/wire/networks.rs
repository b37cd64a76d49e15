//! The request for a network of k matchings, and the reply.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use super::whole_numbers;
use crate::keys::Key;
use crate::policy::Totals;
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::service::keys::OwnedKey;

/// The traffic to design a network for, and the options of the search.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"switches": 1, "pairs": [{"from": "a", "to": "c", "weight": 9},
    {"from": "c", "to": "b", "weight": 5}, {"from": "b", "to": "a"}]}))]
pub(crate) struct NetworkRequest {
    /// The traffic. Node names must be all integers or all strings.
    pub pairs: Vec<TrafficPair>,
    /// The number of switches, k. Each gives every node one outgoing link. Defaults to 4.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1, maximum = 64)]
    switches: Option<u64>,
    /// The most steps that the search may take. Defaults to 400,000, or fewer for large and dense
    /// traffic.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(maximum = 100_000_000)]
    effort: Option<u64>,
    /// The random seed of the search. Defaults to 0.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    seed: Option<u64>,
    /// Also replay the pairs in order on a network that reconfigures as it goes, once for each of
    /// these costs α of a reconfiguration.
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
    /// The amount of traffic, as a non-negative integer. Defaults to 1.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub weight: Option<u64>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct NetworkOptions {
    /// The number of switches, k. Each gives every node one outgoing link. Defaults to 4.
    #[param(minimum = 1, maximum = 64)]
    pub switches: Option<u64>,
    /// The most steps that the search may take. Defaults to 400,000, or fewer for large and dense
    /// traffic.
    #[param(maximum = 100_000_000)]
    pub effort: Option<u64>,
    /// The random seed of the search. Defaults to 0.
    pub seed: Option<u64>,
    /// Also replay the pairs in order on a network that reconfigures as it goes, once for each of
    /// these costs α of a reconfiguration. Separate them with commas.
    #[param(explode = false, style = Form)]
    pub alphas: Option<Vec<f64>>,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct NetworkDrawOptions {
    /// The format of the drawing. Defaults to `svg`.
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
    /// The number of pairs from a node to itself. They cost nothing, and add no node to the network.
    pub self_pairs: usize,
    /// The sum, over all pairs, of the pair's weight times the hops on its shortest directed path.
    pub cost: u64,
    /// `cost` divided by the total weight of the traffic.
    pub mean_hops: f64,
    /// No fixed network of k matchings costs less.
    pub lower_bound: u64,
    /// The cost of the de Bruijn network, which ignores the traffic.
    pub oblivious_cost: u64,
    /// The number of steps that the search took.
    pub steps: u64,
    /// The links of each switch, sorted by `from`. They form a permutation of the nodes.
    #[schema(value_type = Vec<Vec<NetworkLink>>)]
    pub matchings: Vec<Rows<'a, NetworkLink<'a>>>,
    /// The cost of replaying the pairs in order, at each α. Only with `alphas`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub online: Option<Vec<OnlineCost>>,
    /// How the file was read. Only `/file` routes return it.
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

/// The cost, at one α, of a network that reconfigures while it serves the pairs.
#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct OnlineCost {
    /// The cost of a reconfiguration.
    pub alpha: f64,
    pub totals: Totals,
    /// The total cost divided by the fixed network's `cost`.
    pub ratio: f64,
}
