//! A live tree's cost against the best static tree, and against the paper's theorem.

use serde::Serialize;
use utoipa::ToSchema;

use crate::policy::Totals;

/// How a session compares with the best static tree in hindsight.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Report {
    pub totals: Totals,
    /// The entropy H of the requests so far, in bits.
    pub entropy: f64,
    /// What the best static tree would have paid for them. The requests for removed keys do not count.
    pub static_cost: u64,
    /// False past the `optimal` builder's limit, where `static_cost` is `near_optimal`'s.
    pub static_cost_exact: bool,
    /// The total cost over `static_cost`; null before the first request, and once a key was removed.
    #[schema(required)]
    pub ratio: Option<f64>,
    pub theorem: Theorem,
}

/// The paper's theorem: for α ≥ 2 and m ≥ 2nα·log2 α, A-BST costs at most m(8 + H).
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Theorem {
    /// 2nα·log2 α, rounded up.
    pub min_requests: u64,
    /// Whether this session meets every condition of the theorem.
    pub applies: bool,
    /// The first condition that it does not meet.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub reason: Option<&'static str>,
    /// m(8 + H).
    pub cost_bound: f64,
}
