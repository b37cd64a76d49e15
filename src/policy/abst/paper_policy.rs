//! Algorithm 3 on smoothed counts, as a [`Policy`].

use super::algorithm::{Abst, Undo};
use super::smoothed_counts::SmoothedCounts;
use super::two_cores::serve_batch;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::policy::interface::Policy;
use crate::policy::log::Log;
use crate::policy::rule::Rule;
use crate::policy::saved::{State, require};
use crate::policy::settings::Setup;
use crate::tree::{Builder, Tree};

/// An upper bound for each key. It covers the key's weights in Q and P, P's prefix sums, its mark,
/// its entry in the list of touched keys, and its part of the certificates.
const BYTES_PER_KEY: usize = 41;

/// A built tree stores a `u32` depth for each key.
const BUILT_TREE_BYTES_PER_KEY: usize = 4;

/// A window stores a `u64` count of expired requests for each key.
const WINDOW_BYTES_PER_KEY: usize = 8;

/// It also stores a `u32` for each request, in a queue whose capacity may be twice its length.
const WINDOW_BYTES_PER_REQUEST: usize = 8;

#[derive(Clone, Debug)]
pub(in crate::policy) struct PaperPolicy {
    abst: Abst<SmoothedCounts>,
    /// Present from [`Policy::begin`] until the batch is committed or undone.
    undo: Option<Undo>,
}

impl PaperPolicy {
    /// The same policy, except that a request is served before the rebuild that it causes, as under
    /// every other policy. The smoothing must be positive.
    pub fn serving_first(mut self) -> Self {
        self.abst.serves_before_rebuild = true;
        self
    }

    /// A key's initial count, plus its requests that have not left the window.
    #[cfg(feature = "server")]
    pub fn count_in_window(&self, rank: Rank) -> u64 {
        self.abst.model.count(rank)
    }

    /// A key's probabilities p and q, in that order.
    #[cfg(any(test, feature = "server"))]
    pub fn probabilities(&self, rank: Rank) -> (f64, f64) {
        self.abst.probabilities(rank)
    }

    /// Starts with P = Q. If every count is zero, P is uniform and the tree is balanced instead.
    fn from_q(
        model: SmoothedCounts,
        key_count: usize,
        builder: Builder,
        bounds: Bounds,
    ) -> Result<Self> {
        let p_weights = model.counted_weights().map(Vec::from);
        let abst = Abst::new(model, key_count, p_weights.as_deref(), builder, bounds)?;
        Ok(Self { abst, undo: None })
    }
}

impl Policy for PaperPolicy {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let Rule { smoothing, window, builder } = setup.rule;
        let key_count = counts.len();
        // If the total weight is too large, the error points at the setting that made it so.
        let has_counts = counts.iter().any(|&count| count > 0);
        let field = if has_counts { "/initial_counts" } else { "/smoothing" };
        let mut model = SmoothedCounts::new(counts, smoothing).map_err(|error| error.at(field))?;
        if let Some(size) = window {
            model = model.with_window(size, Vec::new(), vec![0; key_count]);
        }
        Self::from_q(model, key_count, builder, bounds)
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        let model = resume_model(setup.rule, state)?;
        let key_count = state.request_counts.len();
        let p_weights = state.p_weights.take();
        let abst = Abst::new(model, key_count, p_weights.as_deref(), setup.rule.builder, bounds)?;
        Ok(Self { abst, undo: None })
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        let mut bytes = BYTES_PER_KEY * n;
        if setup.rule.builder != Builder::Sfe {
            bytes += BUILT_TREE_BYTES_PER_KEY * n;
        }
        if let Some(size) = setup.rule.window {
            bytes += WINDOW_BYTES_PER_KEY * n + WINDOW_BYTES_PER_REQUEST * size;
        }
        bytes
    }

    fn heeds_alpha() -> bool {
        false
    }

    fn nanos_per_request() -> u64 {
        400
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        self.abst.model.check_room(requests.len())?;
        // Without a call of `begin`, the undo log is thrown away.
        let mut unused_undo = Undo::default();
        let undo = self.undo.as_mut().unwrap_or(&mut unused_undo);
        serve_batch(&mut self.abst, requests, log, undo, bounds)
    }

    fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self> {
        let model = self.abst.model.with_keys_changed(change)?;
        let mut changed = Self::from_q(model, change.n(), self.abst.builder, bounds)?;
        changed.abst.serves_before_rebuild = self.abst.serves_before_rebuild;
        Ok(changed)
    }

    fn begin(&mut self) {
        self.undo = Some(Undo::default());
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.abst.undo(requests, self.undo.take().unwrap_or_default());
    }

    fn commit(&mut self) {
        self.undo = None;
    }

    fn tree(&self) -> Tree {
        self.abst.tree()
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, rank: Rank) -> Vec<Rank> {
        self.abst.path(rank)
    }

    fn count(&self, rank: Rank) -> u64 {
        self.abst.model.count(rank) + self.abst.model.expired(rank)
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        const NANOS_PER_REQUEST: u64 = 200;
        const NANOS_PER_KEY_REBUILT: u64 = 20;
        // The first rebuild builds the whole tree. Later ones copy only the touched keys.
        let keys_rebuilt =
            if self.abst.p_is_uniform { self.abst.key_count() } else { self.abst.touched.len() };
        NANOS_PER_REQUEST * requests as u64 + NANOS_PER_KEY_REBUILT * keys_rebuilt as u64
    }

    fn save(&self, state: &mut State) {
        state.recent = self.abst.model.recent();
        state.p_weights = self.abst.p_weights();
    }
}

/// Restores Q from `state`, which is untrusted, and takes the window's requests out of it.
///
/// A snapshot holds counts over all time, and the requests inside the window. All other requests
/// have expired.
fn resume_model(rule: Rule, state: &mut State) -> Result<SmoothedCounts> {
    let mut counts = state.counts();
    let recent = std::mem::take(&mut state.recent);
    let requests_in_window = state.tally.requests.min(rule.window.unwrap_or(0) as u64);
    // The requests for removed keys have left the window early.
    let fewest = requests_in_window.saturating_sub(state.removed.requests);
    require(
        (fewest..=requests_in_window).contains(&(recent.len() as u64)),
        "recent",
        "must list exactly the requests that are inside the window",
    )?;
    let Some(size) = rule.window else {
        return SmoothedCounts::new(counts, rule.smoothing);
    };

    let mut expired = state.request_counts.clone();
    for &rank in &recent {
        require(expired[rank as usize] > 0, "recent", "has more requests than were counted")?;
        expired[rank as usize] -= 1;
    }
    for (count, expired) in counts.iter_mut().zip(&expired) {
        *count -= expired;
    }
    Ok(SmoothedCounts::new(counts, rule.smoothing)?.with_window(size, recent, expired))
}
