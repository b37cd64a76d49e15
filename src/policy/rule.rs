//! The options of the paper's rule.

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::policy::counts::check_total;
use crate::tree::Builder;
use crate::weights::Weight;

/// The options of the paper's rule as a user gives them. [`Rule`] is their validated form, and the
/// public `Settings` documents them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RuleOptions {
    pub smoothing: Option<f64>,
    pub window: Option<u64>,
    pub builder: Option<Builder>,
}

impl RuleOptions {
    /// The name of the first option that is given, if any is.
    pub(super) fn first_given(self) -> Option<&'static str> {
        match self {
            Self { smoothing: Some(_), .. } => Some("smoothing"),
            Self { window: Some(_), .. } => Some("window"),
            Self { builder: Some(_), .. } => Some("builder"),
            _ => None,
        }
    }
}

/// What every key counts before its first request: `floor / step`, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Smoothing {
    pub(super) floor: u64,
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

    pub fn is_positive(self) -> bool {
        self.floor > 0
    }

    #[cfg(feature = "server")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub smoothing: Smoothing,
    pub window: Option<usize>,
    pub builder: Builder,
}

impl Rule {
    pub fn new(options: RuleOptions, limits: Limits) -> Result<Self> {
        let RuleOptions { smoothing, window, builder } = options;
        let window = window.map(|window| usize::try_from(window).unwrap_or(usize::MAX));
        if window == Some(0) {
            let detail = "window is 0; use 1 or more, or leave it out to count every request";
            return Err(Error::field("/window", detail));
        }
        let limit = limits.window();
        limit.check(window.unwrap_or(0)).map_err(|error| error.at("/window"))?;
        let smoothing = smoothing.map_or(Ok(Smoothing::LAPLACE), Smoothing::new)?;
        Ok(Self { smoothing, window, builder: builder.unwrap_or_default() })
    }
}
