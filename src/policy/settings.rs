//! What a live tree is set up with: as a user gives it, and once it is validated.

use super::cost::Alpha;
use super::kind::PolicyKind;
use super::rule::{Rule, RuleOptions};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::tree::Builder;

/// A policy, the cost of a change, and the options of the paper's rule.
///
/// Start from [`Settings::new`], and set the fields that you need.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// When the tree changes.
    pub policy: PolicyKind,
    /// The cost α of one reconfiguration, from 0.
    pub alpha: f64,
    /// For `Abst`: what every key counts before its first request, with up to three decimals; 1 if
    /// absent.
    pub smoothing: Option<f64>,
    /// For `Abst`: count only this many last requests.
    pub window: Option<u64>,
    /// For `Abst`: how its trees are built; `Sfe` if absent.
    pub builder: Option<Builder>,
}

/// Validated [`Settings`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setup {
    pub policy: PolicyKind,
    pub alpha: Alpha,
    /// Only `abst` takes options. Under any other policy, the rule has its defaults.
    pub rule: Rule,
}

impl Settings {
    /// The `policy` without options, at this `alpha`.
    #[must_use]
    pub fn new(policy: PolicyKind, alpha: f64) -> Self {
        Self { policy, alpha, smoothing: None, window: None, builder: None }
    }

    pub(crate) fn validate(self, limits: Limits) -> Result<Setup> {
        let Self { policy, alpha, smoothing, window, builder } = self;
        Setup::new(policy, alpha, RuleOptions { smoothing, window, builder }, limits)
    }
}

impl Setup {
    pub fn new(
        policy: PolicyKind,
        alpha: f64,
        options: RuleOptions,
        limits: Limits,
    ) -> Result<Self> {
        let alpha = Alpha::new(alpha).map_err(|error| error.at("/alpha"))?;
        // Another policy would silently ignore the options, so they are refused.
        if policy != PolicyKind::Abst
            && let Some(field) = options.first_given()
        {
            let detail =
                format!("`{field}` applies to `abst` only, not to `{policy}`; leave it out");
            return Err(Error::field(format!("/{field}"), detail));
        }
        Ok(Self { policy, alpha, rule: Rule::new(options, limits)? })
    }

    /// For `abst`, its options with the defaults filled in. Other policies have none.
    pub fn options(self) -> RuleOptions {
        if self.policy != PolicyKind::Abst {
            return RuleOptions::default();
        }
        RuleOptions {
            smoothing: Some(self.rule.smoothing.get()),
            window: self.rule.window.map(|window| window as u64),
            builder: Some(self.rule.builder),
        }
    }

    /// Checks the number of keys, before any memory is allocated for them.
    pub fn check_size(self, n: usize, limits: Limits) -> Result<()> {
        if n == 0 {
            return Err(Error::field("", "there are no keys; give at least one"));
        }
        limits.keys.check(n)?;
        // Without smoothing, a key has no weight until it is requested.
        let weighted_keys = if self.rule.smoothing.is_positive() { n } else { 0 };
        self.rule.builder.check_size(weighted_keys, limits)
    }
}
