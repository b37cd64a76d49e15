//! The request for a generated trace.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::whole_numbers;

/// How requests are drawn. `uniform`: all keys are equally likely. `zipf`: by Zipf's law, over the
/// keys in shuffled order. `phases`: mostly from a small hot set, which changes from time to time.
/// `bursts`: a random key, several times in a row. `sequential`: 1 to n, over and over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = WorkloadKind)]
pub(crate) enum Kind {
    Uniform,
    Zipf,
    Phases,
    Bursts,
    Sequential,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A generated trace over n keys. The same seed gives the same trace in every release.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Workload)]
pub(crate) struct WorkloadRequest {
    pub kind: Kind,
    /// The number of keys.
    #[schema(minimum = 1, example = 1000)]
    #[serde(deserialize_with = "whole_numbers::one")]
    pub n: usize,
    /// The number of requests.
    #[schema(minimum = 1, example = 20_000)]
    #[serde(deserialize_with = "whole_numbers::one")]
    pub requests: usize,
    /// The random seed. Defaults to 0.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub seed: Option<u64>,
    /// For `zipf`: the k-th most popular key has weight k^-exponent. Defaults to 1.
    #[schema(minimum = 0)]
    pub exponent: Option<f64>,
    /// For `phases`: the number of keys in the hot set. Defaults to 10, or to n if that is less.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub hot_keys: Option<usize>,
    /// For `phases`: the fraction of requests drawn from the hot set. The rest are drawn from all
    /// keys. Defaults to 0.9.
    #[schema(minimum = 0, maximum = 1)]
    pub hot_share: Option<f64>,
    /// For `phases`: the number of requests after which the hot set changes. Defaults to 5,000.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub phase_length: Option<usize>,
    /// For `bursts`: the number of consecutive requests for one key. Defaults to 16.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub burst_length: Option<usize>,
}
