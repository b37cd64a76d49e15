//! What the flags of several commands have in common.

use clap::builder::RangedU64ValueParser;

use crate::limits::{Limit, Limits};

/// Where `serve` listens, and so where `healthcheck` looks.
pub(super) const DEFAULT_LISTEN: &str = "127.0.0.1:8080";

/// The highest value of `--max-optimal-keys`. At this size the builder needs many gigabytes.
const MOST_OPTIMAL_KEYS: u64 = 1 << 16;

/// The only limit that `tree`, `simulate` and `schedule` have too.
#[derive(clap::Args)]
#[group(skip)]
pub(super) struct OptimalLimit {
    /// The most keys of positive weight for the `optimal` builder, whose memory grows with the
    /// square of their number
    #[arg(long, env = "ABST_MAX_OPTIMAL_KEYS", value_name = "N", help_heading = "Limits")]
    #[arg(default_value_t = Limits::DEFAULT_OPTIMAL_KEYS)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(0..=MOST_OPTIMAL_KEYS))]
    max_optimal_keys: usize,
}

impl OptimalLimit {
    /// This limit, and no other.
    pub fn limits(&self) -> Limits {
        Limits { optimal_keys: Limit::optimal_keys(self.max_optimal_keys), ..Limits::NONE }
    }
}
