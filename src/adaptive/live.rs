//! One facade over the policies: a tree that serves batches, each whole or not at all.

use super::abst::{self, Abst};
use super::cost_aware::{self, CostAware};
use super::model::{Counts, Model, check_total};
use super::{Alpha, Keep, Log, Policy, Rule, Tally, Totals};
use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::limits::{Deadline, Limits};
use crate::tree::{Builder, Tree};

/// A search tree over the keys `0..n` that adapts to requests, when each change costs α.
#[derive(Clone, Debug)]
pub struct LiveTree {
    pub(super) n: usize,
    pub(super) alpha: Alpha,
    pub(super) policy: Policy,
    pub(super) initial_counts: Option<Vec<u64>>,
    pub(super) tally: Tally,
    pub(super) runner: Runner,
}

#[derive(Clone, Debug)]
pub(super) enum Runner {
    Abst(Abst<Counts>),
    CostAware(CostAware),
}

/// What it takes to bring back the state before a batch.
#[derive(Debug)]
pub(crate) struct Undo(Tally, RunnerUndo);

#[derive(Debug)]
enum RunnerUndo {
    Abst(abst::Undo),
    CostAware(cost_aware::Undo),
}

impl LiveTree {
    /// The paper's A-BST, with Laplace counts. It starts balanced.
    ///
    /// # Errors
    /// If `n` is 0 or past 2^31, or `alpha` is negative or not finite.
    pub fn abst(n: usize, alpha: f64) -> Result<Self> {
        let policy = Policy::Abst(Rule::PAPER);
        Self::new(n, Alpha::new(alpha)?, policy, None, Limits::LIBRARY, Deadline::NEVER)
    }

    /// A tree that changes only when the change pays for its `alpha`. It starts balanced.
    ///
    /// # Errors
    /// As for [`Self::abst`].
    pub fn cost_aware(n: usize, alpha: f64) -> Result<Self> {
        Self::new(n, Alpha::new(alpha)?, Policy::CostAware, None, Limits::LIBRARY, Deadline::NEVER)
    }

    /// Serves `requests` in order, and returns the depth at which each was served.
    ///
    /// # Errors
    /// If a request is not below `n`. Then none is served.
    pub fn serve(&mut self, requests: &[u32]) -> Result<Vec<u32>> {
        if let Some(rank) = requests.iter().copied().max().filter(|&rank| rank as usize >= self.n) {
            let detail = format!("{rank} is not a key of this tree; use one below {}", self.n);
            return Err(Error::new(Cause::UnknownKey, detail));
        }
        Ok(self.apply(requests, Keep::default(), Limits::LIBRARY, Deadline::NEVER)?.0.depths)
    }

    /// The cost so far.
    #[must_use]
    pub fn totals(&self) -> Totals {
        self.tally.priced(self.alpha)
    }

    /// The current tree.
    #[must_use]
    pub fn tree(&self) -> Tree {
        match &self.runner {
            Runner::Abst(abst) => abst.tree(),
            Runner::CostAware(policy) => policy.tree(),
        }
    }

    pub(crate) fn new(
        n: usize,
        alpha: Alpha,
        policy: Policy,
        initial_counts: Option<Vec<u64>>,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<Self> {
        Self::check(n, policy, limits)?;
        let initial_counts = initial_counts.filter(|counts| counts.iter().any(|&count| count > 0));
        let counts = initial_counts.clone().unwrap_or_else(|| vec![0; n]);
        let culprit = if initial_counts.is_some() { "/initial_counts" } else { "/smoothing" };
        let runner = match policy {
            Policy::Abst(Rule { smoothing, window, builder }) => {
                let mut model =
                    Counts::new(counts, smoothing).map_err(|error| error.at(culprit))?;
                if let Some(size) = window {
                    model = model.with_window(size, Vec::new(), vec![0; n]);
                }
                let weights = || (0..n as Rank).map(|rank| model.weight(rank)).collect::<Vec<_>>();
                let frozen = initial_counts.is_some().then(weights);
                Runner::Abst(Abst::new(model, n, frozen.as_deref(), builder, limits, deadline)?)
            }
            Policy::CostAware => {
                let total = counts.iter().map(|&count| u128::from(count)).sum();
                check_total(total).map_err(|error| error.at(culprit))?;
                Runner::CostAware(CostAware::new(counts, alpha, deadline)?)
            }
        };
        Ok(Self { n, alpha, policy, initial_counts, tally: Tally::default(), runner })
    }

    /// Refuses a size before its memory is spent.
    pub(crate) fn check(n: usize, policy: Policy, limits: Limits) -> Result<()> {
        if n == 0 {
            return Err(Error::new(Cause::InvalidField, "there are no keys; give at least one"));
        }
        limits.keys.check(n)?;
        match policy {
            // Without smoothing, only the keys that were asked for have weight.
            Policy::Abst(rule) if rule.smoothing.is_positive() => {
                rule.builder.check_size(n, limits)
            }
            _ => Ok(()),
        }
    }

    /// An upper bound on the memory that such a tree holds between batches.
    pub(crate) fn footprint(n: usize, alpha: Alpha, policy: Policy, has_counts: bool) -> usize {
        let runner = match policy {
            Policy::Abst(Rule { window, builder, .. }) => {
                let built = if builder == Builder::Sfe { 0 } else { 4 * n };
                36 * n + built + window.map_or(0, |size| 8 * (n + size))
            }
            Policy::CostAware => CostAware::footprint(n, alpha),
        };
        runner + if has_counts { 8 * n } else { 0 }
    }

    pub(crate) fn alpha(&self) -> Alpha {
        self.alpha
    }

    pub(crate) fn policy(&self) -> Policy {
        self.policy
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally
    }

    /// Roughly the nanoseconds that a batch of this many requests can take.
    pub(crate) fn work(&self, requests: usize) -> u64 {
        match &self.runner {
            Runner::Abst(abst) => abst.work(requests),
            Runner::CostAware(policy) => policy.work(requests),
        }
    }

    /// At most this many past requests are part of the state.
    pub(crate) fn remembered(&self) -> u64 {
        let most = match self.policy {
            Policy::Abst(rule) => rule.window.unwrap_or(0) as u64,
            Policy::CostAware => cost_aware::LONGEST_BLOCK,
        };
        most.min(self.tally.requests)
    }

    /// Serves a batch of ranks below n. After an error, nothing has changed.
    pub(crate) fn apply(
        &mut self,
        requests: &[Rank],
        keep: Keep,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<(Log, Undo)> {
        let mut log = Log::new(requests.len(), keep);
        let (outcome, undo) = match &mut self.runner {
            Runner::Abst(abst) => {
                abst.model.check_room(requests.len())?;
                let mut undo = abst::Undo::default();
                let outcome = abst.serve(requests, (&mut log, &mut undo), limits, deadline);
                (outcome, RunnerUndo::Abst(undo))
            }
            Runner::CostAware(policy) => {
                let mut undo = policy.mark();
                let outcome = policy.serve(requests, (&mut log, &mut undo), deadline);
                (outcome, RunnerUndo::CostAware(undo))
            }
        };
        let undo = Undo(self.tally, undo);
        if let Err(error) = outcome {
            self.undo(requests, undo);
            return Err(error);
        }
        log.add_to(&mut self.tally);
        Ok((log, undo))
    }

    /// Takes back the last batch, given its requests and what [`Self::apply`] returned.
    pub(crate) fn undo(&mut self, requests: &[Rank], Undo(tally, undo): Undo) {
        self.tally = tally;
        match (&mut self.runner, undo) {
            (Runner::Abst(abst), RunnerUndo::Abst(undo)) => abst.undo(requests, undo),
            (Runner::CostAware(policy), RunnerUndo::CostAware(undo)) => policy.undo(requests, undo),
            _ => unreachable!("a tree never changes its policy"),
        }
    }

    /// Greedy routing: the keys from the root down to `rank`.
    pub(crate) fn path(&self, rank: Rank) -> Vec<Rank> {
        match &self.runner {
            Runner::Abst(abst) => abst.path(rank),
            Runner::CostAware(policy) => policy.tree().path(rank),
        }
    }

    /// A key's initial count plus its requests; with a window, those inside it.
    pub(crate) fn count(&self, rank: Rank) -> u64 {
        match &self.runner {
            Runner::Abst(abst) => abst.model.count(rank),
            Runner::CostAware(policy) => policy.count(rank),
        }
    }

    /// A key's p and q under the paper's rule.
    pub(crate) fn probabilities(&self, rank: Rank) -> Option<(f64, f64)> {
        match &self.runner {
            Runner::Abst(abst) => Some(abst.probabilities(rank)),
            Runner::CostAware(_) => None,
        }
    }

    /// How often each key was requested.
    pub(crate) fn request_counts(&self) -> Vec<u64> {
        let requests = |rank: Rank| {
            let initial = self.initial_counts.as_ref().map_or(0, |counts| counts[rank as usize]);
            let expired =
                if let Runner::Abst(abst) = &self.runner { abst.model.expired(rank) } else { 0 };
            self.count(rank) - initial + expired
        };
        (0..self.n as Rank).map(requests).collect()
    }
}
