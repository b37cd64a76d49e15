//! Validates a call for a network, and runs it.

use super::designed::DesignedNetwork;
use super::start::NamedStart;
use super::traffic::{endpoints, given_weights, sum_traffic};
use crate::error::{Cause, Error, Result};
use crate::limits::{Bounds, Limits};
use crate::network::{self, NetworkSettings, Start};
use crate::policy::Alpha;
use crate::service::input::Pairs;
use crate::service::ops::plan::validate_alphas;
use crate::service::wire::networks::{NetworkOptions, OnlineCost};
use crate::weights::Weight;

const DEFAULT_SWITCHES: usize = 4;

/// The options of a call, validated as far as that is possible before the traffic is read.
pub(crate) struct NetworkPlan {
    settings: NetworkSettings,
    /// The values of α at which to replay the pairs online. Empty if that was not asked for.
    alphas: Vec<Alpha>,
    pub start: Option<NamedStart>,
}

/// A plan together with its traffic.
pub(crate) struct NetworkJob {
    pub pairs: Pairs,
    pub settings: NetworkSettings,
    alphas: Vec<Alpha>,
    start: Option<Start>,
}

impl NetworkPlan {
    pub fn new(options: NetworkOptions, start: Option<NamedStart>) -> Result<Self> {
        let switches = match options.switches {
            // A number too large for `usize` is refused by the checks below.
            Some(switches) => switches.try_into().unwrap_or(usize::MAX),
            None => start.as_ref().map_or(DEFAULT_SWITCHES, NamedStart::switches),
        };
        let settings = NetworkSettings {
            switches,
            effort: options.effort,
            seed: options.seed.unwrap_or(0),
            duplex: options.duplex,
        };
        if let Some(start) = &start {
            settings.check_start(start.switches())?;
        }
        let settings = settings.check()?;
        let alphas = match options.alphas {
            Some(_) if settings.duplex => return Err(not_online("duplex")),
            Some(_) if start.is_some() => return Err(not_online("start")),
            Some(alphas) => validate_alphas(alphas)?,
            None => Vec::new(),
        };
        Ok(Self { settings, alphas, start })
    }

    pub fn with_pairs(self, mut pairs: Pairs, limits: Limits) -> Result<NetworkJob> {
        let Self { settings, alphas, start } = self;
        let start = start.map(|start| start.resolve(&mut pairs, settings.duplex, limits));
        Ok(NetworkJob { pairs, settings, alphas, start: start.transpose()? })
    }
}

fn not_online(field: &str) -> Error {
    let detail = format!(
        "`alphas` replays the pairs on one-way links, beginning with de Bruijn's network, so it \
         cannot go with `{field}`; leave out one of them"
    );
    Error::field("/alphas", detail)
}

impl NetworkJob {
    /// Searches for the best fixed network, and then replays the pairs online at each α.
    pub fn design(&self, bounds: Bounds) -> Result<DesignedNetwork<'_>> {
        if !self.alphas.is_empty()
            && given_weights(&self.pairs).any(|weight| weight != Weight::from(1))
        {
            let detail = "`alphas` replays each pair as one request, so pairs cannot have weights; \
                          leave out the weights, or `alphas`";
            return Err(Error::new(Cause::InvalidField, detail));
        }
        let (traffic, unit) = sum_traffic(&self.pairs, bounds.limits)?;
        let network =
            network::design(&traffic, self.settings, self.start.as_ref(), bounds.deadline)?;
        let loads = network.route(&traffic, bounds.deadline)?.converted(|load| unit.amount(load));
        let online = self.replay_online(network.cost, bounds)?;
        Ok(DesignedNetwork { pairs: &self.pairs, network, loads, traffic, unit, online })
    }

    fn replay_online(&self, fixed_cost: u64, bounds: Bounds) -> Result<Vec<OnlineCost>> {
        if self.alphas.is_empty() {
            return Ok(Vec::new());
        }
        let n = self.pairs.nodes.len();
        let totals = network::play(n, endpoints(&self.pairs), self.settings, &self.alphas, bounds)?;
        let costs = self.alphas.iter().zip(totals).map(|(alpha, totals)| OnlineCost {
            alpha: alpha.get(),
            totals,
            ratio: totals.total_cost / fixed_cost as f64,
        });
        Ok(costs.collect())
    }
}
