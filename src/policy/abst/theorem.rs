//! The paper's theorem, for n keys and m requests whose frequencies have the entropy H: if α ≥ 2
//! and m ≥ 2nα·log2 α, then A-BST costs at most m(8 + H).

use crate::policy::kind::PolicyKind;
use crate::policy::settings::Setup;
use crate::tree::Builder;

/// Whether the theorem applies to a live tree.
#[derive(Clone, Copy)]
pub(crate) struct Theorem {
    /// 2nα·log2 α, rounded up.
    pub min_requests: u64,
    /// The first condition that does not hold, or `None` if the theorem applies.
    pub unmet: Option<&'static str>,
}

impl Theorem {
    /// `history` describes anything in the tree's past that the theorem does not cover, such as
    /// initial counts or added keys.
    pub fn new(setup: Setup, n: usize, requests: u64, history: Option<&'static str>) -> Self {
        let alpha = setup.alpha.get();
        let rule = setup.rule;
        let threshold = 2.0 * n as f64 * alpha * libm::log2(alpha.max(1.0));
        // The cast saturates at `i64::MAX`, the largest integer that the OpenAPI file allows.
        let min_requests = threshold.ceil() as i64 as u64;

        let unmet = if setup.policy != PolicyKind::Abst {
            Some("the policy is not `abst`")
        } else if rule.builder != Builder::Sfe {
            Some("the builder is not `sfe`")
        } else if rule.window.is_some() {
            Some("the session has a window")
        } else if !rule.smoothing.is_raw_or_laplace() {
            Some("the smoothing is neither 0 nor 1")
        } else if history.is_some() {
            history
        } else if alpha < 2.0 {
            Some("alpha is below 2")
        } else if requests < min_requests {
            Some("there are fewer than `min_requests` requests")
        } else {
            None
        };
        Self { min_requests, unmet }
    }

    /// m(8 + H).
    pub fn cost_bound(requests: u64, entropy: f64) -> f64 {
        requests as f64 * (8.0 + entropy)
    }
}
