//! Which policies to compare, and at which α.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::policy_choice::PolicyChoice;
use super::schemas::SimulationPolicy;
use super::whole_numbers;
use crate::policy::PolicyKind;
use crate::tree::Builder;

/// A policy with its options.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PolicySpec {
    #[schema(value_type = SimulationPolicy)]
    pub policy: PolicyKind,
    /// The name of its rows; if absent, the policy's name with its options.
    pub label: Option<String>,
    /// For `abst`: what every key counts before its first request; 1 if absent.
    #[schema(minimum = 0)]
    pub smoothing: Option<f64>,
    /// For `abst`: count only this many last requests.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1)]
    pub window: Option<u64>,
    /// For `abst`: how its trees are built; `sfe` if absent.
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
}

impl PolicySpec {
    /// The policy with its default label and options.
    pub fn plain(policy: PolicyKind) -> Self {
        Self { policy, label: None, smoothing: None, window: None, builder: None }
    }
}

/// A plan from a query or a command line, where policies are names.
#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct PlanOptions {
    /// Costs of a reconfiguration, separated by commas; 2, 16 and 256 if absent.
    #[param(explode = false, style = Form)]
    pub alphas: Option<Vec<f64>>,
    /// Policies, separated by commas; `abst`, `cost_aware`, `splay` and `balanced` if absent. `all`
    /// is every policy but `move_to_root`.
    #[param(explode = false, style = Form)]
    pub policies: Option<Vec<PolicyChoice>>,
    /// For `abst`: what every key counts before its first request; 1 if absent.
    #[param(minimum = 0)]
    pub smoothing: Option<f64>,
    /// For `abst`: count only this many last requests.
    #[param(minimum = 1)]
    pub window: Option<u64>,
    /// For `abst`: how its trees are built; `sfe` if absent.
    pub builder: Option<Builder>,
}
