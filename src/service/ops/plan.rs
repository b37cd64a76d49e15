//! The plan of a simulation: which policies to compare, and at which values of α.

use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::policy::{Alpha, PolicyKind, Settings, Setup};
use crate::service::wire::plan::{PlanOptions, PolicySpec};
use crate::service::wire::policy_choice::PolicyChoice;

const DEFAULT_ALPHAS: [f64; 3] = [2.0, 16.0, 256.0];

const DEFAULT_POLICIES: [PolicyKind; 4] =
    [PolicyKind::Abst, PolicyKind::CostAware, PolicyKind::Splay, PolicyKind::Balanced];

/// A label is repeated in each of its policy's rows, so it must stay short.
const LABEL_BYTES: Limit = Limit { max: 256, what: "bytes in a label", advice: "shorten it" };

/// The rows of a simulation: the first policy at each α, then the second at each α, and so on.
/// There is at least one row.
#[derive(Debug)]
pub(crate) struct Plan {
    /// The label of each row.
    pub labels: Vec<String>,
    /// The policy, its options and the α of each row.
    pub setups: Vec<Setup>,
    /// The number of values of α, and so of rows for each policy.
    pub alpha_count: usize,
    /// The distinct values of α if the offline optimum is wanted, and otherwise none.
    pub offline_alphas: Vec<Alpha>,
}

impl Plan {
    pub const ALPHAS: Limit = Limit { max: 64, what: "values of alpha", advice: "use fewer" };
    pub const POLICIES: Limit = Limit { max: 32, what: "policies", advice: "use fewer" };

    /// The plan of a JSON request, where each policy has its own options.
    pub fn new(
        alphas: Option<Vec<f64>>,
        policies: Option<Vec<PolicySpec>>,
        offline: bool,
        limits: Limits,
    ) -> Result<Self> {
        let alphas = validate_alphas(alphas.unwrap_or_else(|| DEFAULT_ALPHAS.into()))?;
        let specs = policies.unwrap_or_else(|| DEFAULT_POLICIES.map(PolicySpec::plain).into());
        let policies =
            validate_list("policies", specs, Self::POLICIES, |spec| validate_policy(spec, limits))?;

        let mut plan = Self {
            labels: Vec::new(),
            setups: Vec::new(),
            alpha_count: alphas.len(),
            offline_alphas: if offline { distinct(&alphas) } else { Vec::new() },
        };
        for policy in policies {
            for &alpha in &alphas {
                plan.labels.push(policy.label.clone());
                plan.setups.push(Setup { alpha, ..policy.setup });
            }
        }
        Ok(plan)
    }

    /// The plan of a query or a command line, where policies are plain names and `smoothing`,
    /// `window` and `builder` are given once, for `abst`.
    pub fn from_options(options: PlanOptions, limits: Limits) -> Result<Self> {
        let PlanOptions { alphas, policies, smoothing, window, builder, offline } = options;
        let policies: Vec<PolicyKind> = match policies {
            Some(choices) => choices.into_iter().flat_map(PolicyChoice::policies).collect(),
            None => DEFAULT_POLICIES.into(),
        };
        // If `abst` is not listed, its options must not be ignored silently. Passing them to the
        // other policies produces the error that says so.
        let has_abst = policies.contains(&PolicyKind::Abst);
        let to_spec = |policy| {
            if policy == PolicyKind::Abst || !has_abst {
                PolicySpec { policy, label: None, smoothing, window, builder }
            } else {
                PolicySpec::plain(policy)
            }
        };
        Self::new(alphas, Some(policies.into_iter().map(to_spec).collect()), offline, limits)
    }
}

/// Each value once, in the order of first appearance.
fn distinct(alphas: &[Alpha]) -> Vec<Alpha> {
    let mut distinct = Vec::new();
    for &alpha in alphas {
        if !distinct.contains(&alpha) {
            distinct.push(alpha);
        }
    }
    distinct
}

/// A validated [`PolicySpec`].
struct LabelledSetup {
    label: String,
    /// Its α is a placeholder, which each row replaces.
    setup: Setup,
}

fn validate_policy(spec: PolicySpec, limits: Limits) -> Result<LabelledSetup> {
    let settings = Settings {
        policy: spec.policy,
        alpha: Alpha::DEFAULT.get(),
        smoothing: spec.smoothing,
        window: spec.window,
        builder: spec.builder,
    };
    let setup = settings.validate(limits)?;
    let label = match spec.label {
        Some(label) => label,
        None => default_label(&spec),
    };
    LABEL_BYTES.check(label.len()).map_err(|error| error.at("/label"))?;
    Ok(LabelledSetup { label, setup })
}

/// The policy's name and the options that were given, such as `abst smoothing=0.5 window=100`.
fn default_label(spec: &PolicySpec) -> String {
    let mut words = vec![spec.policy.to_string()];
    if let Some(smoothing) = spec.smoothing {
        words.push(format!("smoothing={smoothing:?}"));
    }
    if let Some(window) = spec.window {
        words.push(format!("window={window}"));
    }
    if let Some(builder) = spec.builder {
        words.push(format!("builder={builder}"));
    }
    words.join(" ")
}

pub(super) fn validate_alphas(alphas: Vec<f64>) -> Result<Vec<Alpha>> {
    validate_list("alphas", alphas, Plan::ALPHAS, Alpha::new)
}

/// Validates the length of the array `field`, and then each item. An error points to its item.
fn validate_list<T, U>(
    field: &str,
    items: Vec<T>,
    limit: Limit,
    validate_item: impl Fn(T) -> Result<U>,
) -> Result<Vec<U>> {
    if items.is_empty() {
        let detail = format!("`{field}` is empty; give at least one, or leave it out");
        return Err(Error::field(format!("/{field}"), detail));
    }
    limit.check(items.len()).map_err(|error| error.at(format!("/{field}")))?;
    let mut validated = Vec::with_capacity(items.len());
    for (index, item) in items.into_iter().enumerate() {
        validated.push(validate_item(item).map_err(|error| error.at(format!("/{field}/{index}")))?);
    }
    Ok(validated)
}
