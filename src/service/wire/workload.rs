//! A workload as it is asked for.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::whole_numbers;

/// The shape of a workload: `uniform`; `zipf`, over shuffled keys; `phases`, a hot set that
/// moves; `bursts`, random keys several times in a row; `sequential`, 1 to n over and over.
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
    /// The random seed; 0 if absent.
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub seed: Option<u64>,
    /// For `zipf`: the k-th most popular key has weight k^-exponent; 1 if absent.
    #[schema(minimum = 0)]
    pub exponent: Option<f64>,
    /// For `phases`: the size of the hot set; 10 if absent, or n if that is less.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub hot_keys: Option<usize>,
    /// For `phases`: the share of requests drawn from the hot set; 0.9 if absent. The rest are
    /// drawn from all keys.
    #[schema(minimum = 0, maximum = 1)]
    pub hot_share: Option<f64>,
    /// For `phases`: the requests after which the hot set moves; 5,000 if absent.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub phase_length: Option<usize>,
    /// For `bursts`: the requests in a row for one key; 16 if absent.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole_numbers::optional")]
    pub burst_length: Option<usize>,
}
