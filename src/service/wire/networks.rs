//! The request for a network of k matchings, and the reply.

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use super::whole_numbers;
use crate::keys::Key;
use crate::policy::Totals;
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::service::keys::OwnedKey;
use crate::weights::Weight;

/// The traffic to design a network for, and the options of the search.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"switches": 1, "pairs": [{"from": "a", "to": "c", "weight": 9},
    {"from": "c", "to": "b", "weight": 5}, {"from": "b", "to": "a"}]}))]
pub(crate) struct NetworkRequest {
    /// The traffic. Node names must be all integers or all strings.
    pub pairs: Vec<TrafficPair>,
    /// A pair from a node to itself names that node, so that it gets ports. Defaults to false.
    pub keep_idle_nodes: Option<bool>,
    /// The number of switches, k. Each gives every node one outgoing link. Defaults to 4, or
    /// to that of `start`.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1, maximum = 64)]
    switches: Option<u64>,
    /// Links work both ways, so each matching holds b → a with a → b. A node without a partner has
    /// a loop. Defaults to false.
    duplex: Option<bool>,
    /// The present network to improve, in the form of a reply's `matchings`. Its nodes must include
    /// those of the traffic.
    #[schema(min_items = 1, max_items = 64)]
    pub start: Option<Vec<Vec<StartLink>>>,
    /// At most this many links of `start`, counted per switch and source, get another `to`. 0 only
    /// prices `start`. Defaults to no limit.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub max_changes: Option<u64>,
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
    /// The amount of traffic, as a non-negative number. Defaults to 1.
    #[schema(value_type = Option<f64>, minimum = 0)]
    pub weight: Option<Weight>,
}

/// One link of a switch in the present network.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StartLink {
    #[schema(value_type = Key)]
    pub from: OwnedKey,
    #[schema(value_type = Key)]
    pub to: OwnedKey,
    /// Ignored, so that a reply's links can be sent back as they are.
    #[serde(rename = "load")]
    #[schema(value_type = Option<f64>)]
    _load: Option<IgnoredAny>,
}

impl StartLink {
    pub fn new(from: OwnedKey, to: OwnedKey) -> Self {
        Self { from, to, _load: None }
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct NetworkOptions {
    /// The number of switches, k. Each gives every node one outgoing link. Defaults to 4.
    #[param(minimum = 1, maximum = 64)]
    pub switches: Option<u64>,
    /// Links work both ways, so each matching holds b → a with a → b. A node without a partner has
    /// a loop.
    #[param(required = false, default = false)]
    pub duplex: bool,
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
    /// The options that a query can give too.
    pub fn options(&self) -> NetworkOptions {
        NetworkOptions {
            switches: self.switches,
            duplex: self.duplex.unwrap_or(false),
            effort: self.effort,
            seed: self.seed,
            alphas: self.alphas.clone(),
        }
    }
}

/// A network of k matchings, and what the traffic costs on it.
#[derive(Serialize, ToSchema)]
pub(crate) struct NetworkReply<'a> {
    /// The number of nodes.
    pub n: usize,
    /// The number of pairs from a node to itself. They cost nothing, and name a node only with
    /// `keep_idle_nodes`.
    pub self_pairs: usize,
    /// The sum, over all pairs, of the pair's weight times the hops on its shortest directed path.
    /// Like the other costs, it is an integer if all weights are.
    #[schema(value_type = f64)]
    pub cost: Hops,
    /// `cost` divided by the total weight of the traffic.
    pub mean_hops: f64,
    /// No fixed network of k matchings costs less. With `duplex`, no duplex one does.
    #[schema(value_type = f64)]
    pub lower_bound: Hops,
    /// The cost of a network that ignores the traffic: de Bruijn's, or with `duplex` a random one.
    #[schema(value_type = f64)]
    pub oblivious_cost: Hops,
    /// The cost of `start`, if there is one. `cost` is never above it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>, nullable = false)]
    pub start_cost: Option<Hops>,
    /// How many links of `start`, counted per switch and source, have another `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub changes: Option<usize>,
    /// The `load` of the busiest link.
    pub max_load: f64,
    /// The same on the network that ignores the traffic. It may be lower than `max_load`, since the
    /// search saves hops and does not spread the load.
    pub oblivious_max_load: f64,
    /// The most that one node sends or receives, divided by k. No network has a lower `max_load`.
    pub max_load_bound: f64,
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

/// A sum of weights times hops.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub(crate) enum Hops {
    /// All weights are whole numbers.
    Whole(u64),
    Fractional(f64),
}

impl Hops {
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Whole(hops) => hops as f64,
            Self::Fractional(hops) => hops,
        }
    }
}

/// One link of a switch.
#[derive(Serialize, ToSchema)]
pub(crate) struct NetworkLink<'a> {
    pub from: Key<'a>,
    pub to: Key<'a>,
    /// The traffic that crosses the link, when every node splits each destination's traffic evenly
    /// over its links on shortest paths (ECMP).
    pub load: f64,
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
