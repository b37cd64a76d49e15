//! The paper's policy: Algorithm 3 on smoothed counts.

mod algorithm;
mod engine;
mod model;
mod pass;
mod share;
#[cfg(feature = "server")]
mod theorem;

use algorithm::{Abst, Undo};
use model::SmoothedCounts;
#[cfg(feature = "server")]
pub(crate) use theorem::Theorem;

use super::interface::Policy;
use super::log::Log;
use super::rule::Rule;
use super::saved::{State, require};
use super::settings::Setup;
use crate::error::Result;
#[cfg(feature = "server")]
use crate::keys::Growth;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::tree::{Builder, Tree};

#[derive(Clone, Debug)]
pub(super) struct PaperPolicy {
    abst: Abst<SmoothedCounts>,
    undo: Option<Undo>,
}

impl PaperPolicy {
    /// The same rule, but a request is served before the rebuild that it causes.
    pub fn serving_first(mut self) -> Self {
        self.abst.serves_first = true;
        self
    }

    /// A key's initial count, plus its requests that have not left the window.
    #[cfg(feature = "server")]
    pub fn count_in_window(&self, rank: Rank) -> u64 {
        self.abst.model.count(rank)
    }

    /// A key's p and q.
    #[cfg(any(test, feature = "server"))]
    pub fn probabilities(&self, rank: Rank) -> (f64, f64) {
        self.abst.probabilities(rank)
    }

    /// With P = Q. While no key has a count, P is uniform and the tree balanced.
    fn from_q(model: SmoothedCounts, n: usize, builder: Builder, bounds: Bounds) -> Result<Self> {
        let frozen = model.counted_weights().map(Vec::from);
        Ok(Self { abst: Abst::new(model, n, frozen.as_deref(), builder, bounds)?, undo: None })
    }
}

impl Policy for PaperPolicy {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let Rule { smoothing, window, builder } = setup.rule;
        let (n, has_counts) = (counts.len(), counts.iter().any(|&count| count > 0));
        let culprit = if has_counts { "/initial_counts" } else { "/smoothing" };
        let mut model =
            SmoothedCounts::new(counts, smoothing).map_err(|error| error.at(culprit))?;
        if let Some(size) = window {
            model = model.with_window(size, Vec::new(), vec![0; n]);
        }
        Self::from_q(model, n, builder, bounds)
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        let Rule { smoothing, window, builder } = setup.rule;
        let (mut counts, recent) = (state.counts(), std::mem::take(&mut state.recent));
        let (n, remembered) = (counts.len(), state.tally.requests.min(window.unwrap_or(0) as u64));
        require(recent.len() as u64 == remembered, "recent", "must fill the window so far")?;
        let model = if let Some(size) = window {
            let mut expired = state.request_counts.clone();
            for &rank in &recent {
                require(
                    expired[rank as usize] > 0,
                    "recent",
                    "has more requests than were counted",
                )?;
                expired[rank as usize] -= 1;
            }
            counts.iter_mut().zip(&expired).for_each(|(count, expired)| *count -= expired);
            SmoothedCounts::new(counts, smoothing)?.with_window(size, recent, expired)
        } else {
            SmoothedCounts::new(counts, smoothing)?
        };
        let frozen = state.p_weights.take();
        Ok(Self { abst: Abst::new(model, n, frozen.as_deref(), builder, bounds)?, undo: None })
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        let built = if setup.rule.builder == Builder::Sfe { 0 } else { 4 * n };
        41 * n + built + setup.rule.window.map_or(0, |size| 8 * (n + size))
    }

    fn heeds_alpha() -> bool {
        false
    }

    fn nanos_per_request() -> u64 {
        400
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        self.abst.model.check_room(requests.len())?;
        self.abst.serve(requests, log, self.undo.as_mut().unwrap_or(&mut Undo::default()), bounds)
    }

    #[cfg(feature = "server")]
    fn grown(&self, growth: &Growth, bounds: Bounds) -> Result<Self> {
        let Abst { model, builder, serves_first, .. } = &self.abst;
        let mut grown = Self::from_q(model.grown(growth)?, growth.n(), *builder, bounds)?;
        grown.abst.serves_first = *serves_first;
        Ok(grown)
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
        // Only the first tree is built in full.
        let keys = if self.abst.uniform { self.abst.marks.len() } else { self.abst.touched.len() };
        200 * requests as u64 + 20 * keys as u64
    }

    fn save(&self, state: &mut State) {
        state.recent = self.abst.model.recent();
        state.p_weights = self.abst.frozen();
    }
}
