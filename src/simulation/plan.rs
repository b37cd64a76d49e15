//! Which policies to compare, and at which α.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::adaptive::{Alpha, Rule, RuleOptions};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::tree::Builder;
use crate::whole;

const fn list_limit(max: usize, what: &'static str) -> Limit {
    Limit { max, what, advice: "use fewer" }
}

const LABEL: Limit = list_limit(256, "bytes in a label");

/// A policy to simulate: the paper's rule, the cost-aware policy, bottom-up splay, move-to-root,
/// or the fixed balanced tree. All start balanced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SimulationPolicy {
    Abst,
    CostAware,
    Splay,
    MoveToRoot,
    Balanced,
}

impl SimulationPolicy {
    const DEFAULTS: [Self; 4] = [Self::Abst, Self::CostAware, Self::Splay, Self::Balanced];

    pub fn name(self) -> &'static str {
        match self {
            Self::Abst => "abst",
            Self::CostAware => "cost_aware",
            Self::Splay => "splay",
            Self::MoveToRoot => "move_to_root",
            Self::Balanced => "balanced",
        }
    }
}

/// A policy with its options.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"policy\": \"splay\"}")]
pub(crate) struct PolicySpec {
    policy: SimulationPolicy,
    /// The name of its rows; if absent, the policy's name with its options.
    label: Option<String>,
    /// For `abst`: what every key counts before its first request; 1 if absent.
    #[schema(minimum = 0)]
    smoothing: Option<f64>,
    /// For `abst`: count only this many last requests.
    #[serde(default, deserialize_with = "whole::optional")]
    #[schema(minimum = 1)]
    window: Option<u64>,
    /// For `abst`: how its trees are built; `sfe` if absent.
    #[schema(nullable = false)]
    builder: Option<Builder>,
}

impl PolicySpec {
    fn list(policies: Option<Vec<SimulationPolicy>>, options: RuleOptions) -> Result<Vec<Self>> {
        let policies = policies.unwrap_or_else(|| SimulationPolicy::DEFAULTS.into());
        if let Some(other) =
            policies.first().filter(|_| !policies.contains(&SimulationPolicy::Abst))
        {
            options.refuse(other.name())?;
        }
        let spec = |policy| {
            let RuleOptions { smoothing, window, builder } =
                if policy == SimulationPolicy::Abst { options } else { RuleOptions::default() };
            Self { policy, label: None, smoothing, window, builder }
        };
        Ok(policies.into_iter().map(spec).collect())
    }

    fn validate(self, limits: Limits) -> Result<Contender> {
        let Self { policy, label, smoothing, window, builder } = self;
        let options = RuleOptions { smoothing, window, builder };
        if policy != SimulationPolicy::Abst {
            options.refuse(policy.name())?;
        }
        let label = label.unwrap_or_else(|| {
            let parts = [
                Some(policy.name().to_owned()),
                smoothing.map(|smoothing| format!("smoothing={smoothing:?}")),
                window.map(|window| format!("window={window}")),
                builder.map(|builder| format!("builder={}", builder.name())),
            ];
            parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
        });
        LABEL.check(label.len()).map_err(|error| error.at("/label"))?;
        Ok(Contender { label, policy, rule: options.rule(limits)? })
    }
}

#[derive(Debug)]
pub(super) struct Contender {
    pub label: String,
    pub policy: SimulationPolicy,
    pub rule: Rule,
}

/// Validated policies and values of α, at least one of each.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(super) contenders: Vec<Contender>,
    pub(super) alphas: Vec<Alpha>,
}

impl Plan {
    pub const ALPHAS: Limit = list_limit(64, "values of alpha");
    pub const POLICIES: Limit = list_limit(32, "policies");

    /// From a query or a command line, where policies are names and `options` are for `abst`.
    pub fn of_names(
        alphas: Option<Vec<f64>>,
        policies: Option<Vec<SimulationPolicy>>,
        options: RuleOptions,
        limits: Limits,
    ) -> Result<Self> {
        Self::new(alphas, Some(PolicySpec::list(policies, options)?), limits)
    }

    pub fn new(
        alphas: Option<Vec<f64>>,
        policies: Option<Vec<PolicySpec>>,
        limits: Limits,
    ) -> Result<Self> {
        let alphas = alphas.unwrap_or_else(|| vec![2.0, 16.0, 256.0]);
        let policies =
            policies.map_or_else(|| PolicySpec::list(None, RuleOptions::default()), Ok)?;
        Ok(Self {
            alphas: each("alphas", alphas, Self::ALPHAS, Alpha::new)?,
            contenders: each("policies", policies, Self::POLICIES, |spec| spec.validate(limits))?,
        })
    }
}

fn each<T, U>(
    field: &str,
    list: Vec<T>,
    limit: Limit,
    f: impl Fn(T) -> Result<U>,
) -> Result<Vec<U>> {
    if list.is_empty() {
        let detail = format!("`{field}` is empty; give at least one, or leave it out");
        return Err(Error::field(format!("/{field}"), detail));
    }
    limit.check(list.len()).map_err(|error| error.at(format!("/{field}")))?;
    let items = list.into_iter().enumerate();
    items.map(|(at, item)| f(item).map_err(|error| error.at(format!("/{field}/{at}")))).collect()
}
