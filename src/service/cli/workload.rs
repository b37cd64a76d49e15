//! The flags of `abst simulate` and `abst schedule` that describe a generated trace.

use clap::ArgMatches;

use super::errors::name_the_flag;
use super::values::variant_of;
use super::variables::Conditional;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::{Limit, Limits};
use crate::service::ops::workloads;
use crate::service::wire::workload::{Kind, WorkloadRequest};

const DEFAULT_KEYS: usize = 1000;
const DEFAULT_REQUESTS: usize = 200_000;

/// A generated trace is held in memory at four bytes per request, so this allows 4 GB.
const LIMITS: Limits = Limits {
    keys: Limit::fixed(100_000_000, "keys"),
    requests: Limit::fixed(1_000_000_000, "requests"),
    ..Limits::NONE
};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "With --workload")]
pub(super) struct Flags {
    /// Generate a trace of this kind, instead of the files or in addition to them
    #[arg(long, env = "ABST_WORKLOAD", value_name = "KIND", help_heading = None)]
    #[arg(value_parser = variant_of::<Kind>())]
    workload: Option<Kind>,
    /// The number of keys [default: 1000]
    #[arg(long, short, visible_alias = "keys", env = "ABST_N", requires = "workload")]
    n: Option<usize>,
    /// The number of requests [default: 200000]
    #[arg(long, env = "ABST_REQUESTS", value_name = "N", requires = "workload")]
    requests: Option<usize>,
    /// The random seed [default: 0]
    #[arg(long, env = "ABST_SEED", requires = "workload")]
    seed: Option<u64>,
    /// For zipf: the k-th most popular key has the weight 1/k^EXPONENT [default: 1]
    #[arg(long, env = "ABST_EXPONENT", requires = "workload")]
    exponent: Option<f64>,
    /// For phases: the number of keys that are popular in each phase [default: 10]
    #[arg(long, env = "ABST_HOT_KEYS", value_name = "N", requires = "workload")]
    hot_keys: Option<usize>,
    /// For phases: the fraction of requests that go to the popular keys [default: 0.9]
    #[arg(long, env = "ABST_HOT_SHARE", value_name = "FRACTION", requires = "workload")]
    hot_share: Option<f64>,
    /// For phases: the number of requests in each phase [default: 5000]
    #[arg(long, env = "ABST_PHASE_LENGTH", value_name = "N", requires = "workload")]
    phase_length: Option<usize>,
    /// For bursts: how many times in a row each key is requested [default: 16]
    #[arg(long, env = "ABST_BURST_LENGTH", value_name = "N", requires = "workload")]
    burst_length: Option<usize>,
}

pub(super) const FOR_ANY_KIND: Conditional =
    Conditional { flags: &["n", "requests", "seed"], applies: |matches| kind(matches).is_some() };

pub(super) const FOR_ZIPF: Conditional =
    Conditional { flags: &["exponent"], applies: |matches| kind(matches) == Some(Kind::Zipf) };

pub(super) const FOR_PHASES: Conditional = Conditional {
    flags: &["hot_keys", "hot_share", "phase_length"],
    applies: |matches| kind(matches) == Some(Kind::Phases),
};

pub(super) const FOR_BURSTS: Conditional = Conditional {
    flags: &["burst_length"],
    applies: |matches| kind(matches) == Some(Kind::Bursts),
};

fn kind(matches: &ArgMatches) -> Option<Kind> {
    matches.get_one("workload").copied()
}

/// The requests of a workload, as ranks below its `n`.
pub(super) fn generate(request: &WorkloadRequest) -> Result<Vec<Rank>> {
    Ok(workloads::validate(request, LIMITS).map_err(name_the_flag)?.generate())
}

impl Flags {
    /// The workload in the HTTP API's terms, or `None` without `--workload`.
    pub fn request(&self) -> Option<WorkloadRequest> {
        Some(WorkloadRequest {
            kind: self.workload?,
            n: self.n.unwrap_or(DEFAULT_KEYS),
            requests: self.requests.unwrap_or(DEFAULT_REQUESTS),
            seed: self.seed,
            exponent: self.exponent,
            hot_keys: self.hot_keys,
            hot_share: self.hot_share,
            phase_length: self.phase_length,
            burst_length: self.burst_length,
        })
    }
}
