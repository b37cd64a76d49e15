//! The table that maps each [`PolicyKind`] to the type that implements it.

use super::abst::PaperPolicy;
use super::auto::Auto;
use super::balanced::Balanced;
use super::cost_aware::CostAware;
use super::interface::Policy;
use super::kind::PolicyKind;
use super::predictive::Predictive;
use super::rotating::{MoveToRoot, Splay};
use super::saved::State;
use super::settings::Setup;
use crate::error::Result;
use crate::limits::Bounds;

impl PolicyKind {
    pub(super) fn entry(self) -> Entry {
        match self {
            Self::Abst => Entry::of::<PaperPolicy>(),
            Self::CostAware => Entry::of::<CostAware>(),
            Self::Splay => Entry::of::<Splay>(),
            Self::MoveToRoot => Entry::of::<MoveToRoot>(),
            Self::Balanced => Entry::of::<Balanced>(),
            Self::Auto => Entry::of::<Auto>(),
            Self::Predictive => Entry::of::<Predictive>(),
        }
    }

    /// See [`Policy::heeds_alpha`].
    pub(crate) fn heeds_alpha(self) -> bool {
        self.entry().heeds_alpha
    }
}

type NewPolicy = Result<Box<dyn Policy>>;

/// The functions of a [`Policy`] that need no instance of it.
pub(super) struct Entry {
    pub start: fn(Setup, Vec<u64>, Bounds) -> NewPolicy,
    pub resume: fn(Setup, &mut State, Bounds) -> NewPolicy,
    footprint: fn(Setup, usize) -> usize,
    heeds_alpha: bool,
    nanos_per_request: u64,
}

impl Entry {
    fn of<P: Policy>() -> Self {
        Self {
            start: |setup, counts, bounds| Ok(Box::new(P::start(setup, counts, bounds)?)),
            resume: |setup, state, bounds| Ok(Box::new(P::resume(setup, state, bounds)?)),
            footprint: P::footprint,
            heeds_alpha: P::heeds_alpha(),
            nanos_per_request: P::nanos_per_request(),
        }
    }
}

/// The estimates of time and memory that are needed before a tree exists.
impl Setup {
    /// See [`Policy::nanos_per_request`].
    pub fn nanos_per_request(self) -> u64 {
        self.policy.entry().nanos_per_request
    }

    /// An upper bound on the bytes that the policy holds between batches, with `n` keys.
    pub fn footprint(self, n: usize) -> usize {
        (self.policy.entry().footprint)(self, n)
    }

    /// The same for a whole live tree, which also holds its initial counts, if it has any, and the
    /// ranks of its `added` keys.
    #[cfg(feature = "server")]
    pub fn footprint_with(self, n: usize, has_initial_counts: bool, added: usize) -> usize {
        let initial_counts = if has_initial_counts { n * size_of::<u64>() } else { 0 };
        self.footprint(n) + initial_counts + added * size_of::<crate::keys::Rank>()
    }
}
