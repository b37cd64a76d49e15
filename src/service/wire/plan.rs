//! How a request chooses the policies to compare, and the values of α.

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
    /// The name of this entry in the results. Defaults to the policy's name followed by its options.
    pub label: Option<String>,
    /// For `abst`: the count that every key starts with (additive smoothing). Defaults to 1.
    #[schema(minimum = 0)]
    pub smoothing: Option<f64>,
    /// For `abst`: count only this many of the most recent requests. By default all count.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    #[schema(minimum = 1)]
    pub window: Option<u64>,
    /// For `abst`: the algorithm that builds its trees. Defaults to `sfe`.
    #[schema(nullable = false)]
    pub builder: Option<Builder>,
}

impl PolicySpec {
    /// The policy with its default label and options.
    pub fn plain(policy: PolicyKind) -> Self {
        Self { policy, label: None, smoothing: None, window: None, builder: None }
    }
}

/// The policies and values of α in a query or on a command line, where a policy is just a name.
#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct PlanOptions {
    /// The costs α of a reconfiguration to try, separated by commas. Defaults to 2, 16 and 256.
    #[param(explode = false, style = Form)]
    pub alphas: Option<Vec<f64>>,
    /// The policies to compare, separated by commas. `all` stands for every policy except
    /// `move_to_root`. Defaults to `abst`, `cost_aware`, `splay` and `balanced`.
    #[param(explode = false, style = Form)]
    pub policies: Option<Vec<PolicyChoice>>,
    /// For `abst`: the count that every key starts with (additive smoothing). Defaults to 1.
    #[param(minimum = 0)]
    pub smoothing: Option<f64>,
    /// For `abst`: count only this many of the most recent requests. By default all count.
    #[param(minimum = 1)]
    pub window: Option<u64>,
    /// For `abst`: the algorithm that builds its trees. Defaults to `sfe`.
    pub builder: Option<Builder>,
    /// Also compare with the offline optimum: the best schedule of trees at each α. It takes
    /// far longer than the policies at a large α.
    #[param(required = false, default = false)]
    pub offline: bool,
}
