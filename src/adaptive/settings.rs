//! What a live tree is set up with, validated once.

use num_integer::Integer;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::model::check_total;
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::tree::Builder;
use crate::weights::Weight;

/// The cost α of one reconfiguration: finite, and from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Alpha(f64);

impl Alpha {
    pub const DEFAULT: Self = Self(2.0);

    pub fn new(alpha: f64) -> Result<Self> {
        if alpha.is_finite() && alpha >= 0.0 {
            return Ok(Self(alpha.abs()));
        }
        Err(Error::field("", format!("alpha is {alpha:?}; use a finite number from 0")))
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

/// What every key counts before its first request: `floor / step`, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Smoothing {
    floor: u64,
    /// The weight of one request.
    pub(super) step: u64,
}

impl Smoothing {
    pub const LAPLACE: Self = Self { floor: 1, step: 1 };

    pub fn new(smoothing: f64) -> Result<Self> {
        let thousandths = Weight::from_f64(smoothing).ok().and_then(|weight| weight.to_fixed(3));
        let thousandths = thousandths.ok_or_else(|| {
            let advice = "use a number from 0 to 1e16 with up to three decimals";
            Error::field("/smoothing", format!("smoothing is {smoothing:?}; {advice}"))
        })?;
        let common = thousandths.gcd(&1000);
        Ok(Self { floor: thousandths / common, step: 1000 / common })
    }

    pub fn get(self) -> f64 {
        // Through the decimal, so that the number reads back as it was typed.
        let thousandths = self.floor * (1000 / self.step);
        format!("{thousandths}e-3").parse().unwrap_or_default()
    }

    pub(super) fn is_positive(self) -> bool {
        self.floor > 0
    }

    pub(super) fn is_raw_or_laplace(self) -> bool {
        self.floor == 0 || self == Self::LAPLACE
    }

    /// The weights of these counts, and their total.
    pub(super) fn weigh(self, mut counts: Vec<u64>) -> Result<(Vec<u64>, u64)> {
        let sum: u128 = counts.iter().map(|&count| u128::from(count)).sum();
        let total = sum * u128::from(self.step) + counts.len() as u128 * u128::from(self.floor);
        check_total(total)?;
        for count in &mut counts {
            *count = *count * self.step + self.floor;
        }
        Ok((counts, total as u64))
    }

    pub(super) fn count(self, weight: u64) -> u64 {
        (weight - self.floor) / self.step
    }
}

/// When a session changes its tree: by the paper's rule (`abst`), or when the change pays for
/// its α (`cost_aware`).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SessionPolicy)]
pub(crate) enum PolicyName {
    #[default]
    Abst,
    CostAware,
}

/// The options of the paper's rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub smoothing: Smoothing,
    pub window: Option<usize>,
    pub builder: Builder,
}

impl Rule {
    pub const PAPER: Self =
        Self { smoothing: Smoothing::LAPLACE, window: None, builder: Builder::Sfe };
}

/// A [`Rule`] as a user gave it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RuleOptions {
    pub smoothing: Option<f64>,
    pub window: Option<u64>,
    pub builder: Option<Builder>,
}

impl RuleOptions {
    pub fn rule(self, limits: Limits) -> Result<Rule> {
        let window = self.window.map(|window| usize::try_from(window).unwrap_or(usize::MAX));
        if window == Some(0) {
            let detail = "window is 0; use 1 or more, or leave it out to count every request";
            return Err(Error::field("/window", detail));
        }
        let limit = Limit::window(limits.requests.max);
        limit.check(window.unwrap_or(0)).map_err(|error| error.at("/window"))?;
        let smoothing = self.smoothing.map_or(Ok(Smoothing::LAPLACE), Smoothing::new)?;
        Ok(Rule { smoothing, window, builder: self.builder.unwrap_or_default() })
    }

    /// For policies that would silently ignore these options.
    pub fn refuse(self, policy: &str) -> Result<()> {
        let given = [
            ("smoothing", self.smoothing.is_some()),
            ("window", self.window.is_some()),
            ("builder", self.builder.is_some()),
        ];
        let Some((field, _)) = given.into_iter().find(|&(_, given)| given) else { return Ok(()) };
        let detail = format!("`{field}` applies to `abst` only, not to `{policy}`; leave it out");
        Err(Error::field(format!("/{field}"), detail))
    }
}

/// A policy with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Policy {
    Abst(Rule),
    CostAware,
}

impl Policy {
    pub fn new(name: PolicyName, options: RuleOptions, limits: Limits) -> Result<Self> {
        match name {
            PolicyName::Abst => options.rule(limits).map(Self::Abst),
            PolicyName::CostAware => options.refuse("cost_aware").map(|()| Self::CostAware),
        }
    }

    pub fn name(self) -> PolicyName {
        match self {
            Self::Abst(_) => PolicyName::Abst,
            Self::CostAware => PolicyName::CostAware,
        }
    }

    pub fn options(self) -> RuleOptions {
        match self {
            Self::Abst(Rule { smoothing, window, builder }) => RuleOptions {
                smoothing: Some(smoothing.get()),
                window: window.map(|window| window as u64),
                builder: Some(builder),
            },
            Self::CostAware => RuleOptions::default(),
        }
    }
}
