//! A finished design, as a reply or a drawing.

use crate::keys::Rank;
use crate::network::{Network, NetworkLoads, Traffic};
use crate::service::draw::{self, Format};
use crate::service::input::Pairs;
use crate::service::wire::networks::{Hops, NetworkLink, NetworkReply, OnlineCost};
use crate::service::wire::rows::Rows;
use crate::weights::Unit;

/// A network, with the traffic that it was designed for.
pub(crate) struct DesignedNetwork<'a> {
    pub pairs: &'a Pairs,
    pub network: Network,
    /// In the unit of the user's weights.
    pub loads: NetworkLoads,
    pub(super) traffic: Traffic,
    /// The unit of `traffic`, and of the costs in `network`.
    pub(super) unit: Unit,
    /// One entry for each α of the plan.
    pub(super) online: Vec<OnlineCost>,
}

impl DesignedNetwork<'_> {
    pub fn reply(&self) -> NetworkReply<'_> {
        let network = &self.network;
        NetworkReply {
            n: self.pairs.nodes.len(),
            self_pairs: self.pairs.loops,
            cost: self.hops(network.cost),
            mean_hops: network.cost as f64 / self.traffic.total as f64,
            lower_bound: self.hops(network.lower_bound),
            oblivious_cost: self.hops(network.oblivious_cost),
            start_cost: network.start_cost.map(|cost| self.hops(cost)),
            changes: network.changes,
            max_load: self.loads.max_load,
            oblivious_max_load: self.loads.oblivious_max_load,
            max_load_bound: self.loads.max_load_bound,
            steps: network.steps,
            matchings: (0..network.matchings.len()).map(|switch| self.links(switch)).collect(),
            online: (!self.online.is_empty()).then(|| self.online.clone()),
            input: self.pairs.input.as_ref(),
        }
    }

    pub fn draw(&self, format: Format) -> String {
        draw::network(&self.network, &self.loads, &self.traffic, &self.pairs.nodes, format)
    }

    fn hops(&self, cost: u64) -> Hops {
        if self.unit == Unit::ONE {
            Hops::Whole(cost)
        } else {
            Hops::Fractional(self.unit.amount(cost as f64))
        }
    }

    fn links(&self, switch: usize) -> Rows<'_, NetworkLink<'_>> {
        let nodes = &self.pairs.nodes;
        let heads = &self.network.matchings[switch];
        let loads = &self.loads.links[switch];
        Rows::new(heads.len(), move |from| {
            let to = nodes.key(heads[from]);
            Some(NetworkLink { from: nodes.key(from as Rank), to, load: loads[from] })
        })
    }
}
