//! Algorithm 3, A-BST: when a request leaves p < q/2, set P = Q and rebuild.
//!
//! The rule never looks at depths. So a batch is scanned up to the next rebuild first, and the
//! depths of the distinct keys on the way are then found together.

use std::sync::Arc;

use super::engine::{self, Comparer, Descent, Sums};
use super::log::{Log, Rebuild};
use super::model::Model;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::{Deadline, Limits};
use crate::tree::{Builder, Tree, balanced};
use crate::weights::Weights;

/// Requests scanned between two looks at the clock.
const STRIDE: usize = 1 << 14;

/// Rebuilds between two looks at the clock, where they are cheap.
const REBUILDS_PER_CHECK: u64 = 16;

// A key's mark: one bit for being in `touched`, and below it the depth, if that is known.
const TOUCHED: u8 = 0x80;
const DEPTH: u8 = 0x7f;

#[derive(Clone, Debug)]
pub(super) struct Abst<M> {
    /// Q.
    pub model: M,
    /// P.
    frozen: Sums,
    /// True until P first comes from Q. Meanwhile the tree is balanced.
    uniform: bool,
    builder: Builder,
    /// The tree, unless it is P's SFE tree, which needs no building.
    built: Option<Arc<Tree>>,
    /// The keys whose weight in Q may differ from that in P.
    touched: Vec<Rank>,
    marks: Vec<u8>,
    comparer: Comparer,
}

/// What it takes to bring back the state before a batch.
#[derive(Debug, Default)]
pub(super) struct Undo {
    observed: usize,
    /// What the model's last observations returned.
    others: Vec<Rank>,
    /// As of the batch's first rebuild, since P equals Q after any rebuild.
    before_rebuild: Option<Before>,
}

#[derive(Debug)]
struct Before {
    /// The weights of P that may have differed from Q's; `None` while P was uniform.
    weights: Option<Vec<(Rank, u64)>>,
    built: Option<Arc<Tree>>,
}

/// The working space of one batch.
#[derive(Default)]
struct Scratch {
    /// Requested keys whose depth is not known.
    queue: Vec<Rank>,
    edits: Vec<(Rank, u64)>,
    descent: Descent,
}

impl<M: Model> Abst<M> {
    /// Starts with the weights `frozen` as P, or else with a uniform P and the balanced tree.
    pub fn new(
        model: M,
        n: usize,
        frozen: Option<&[u64]>,
        builder: Builder,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<Self> {
        let mut abst = Self {
            model,
            frozen: Sums::new((0..n).map(|rank| frozen.map_or(1, |weights| weights[rank]))),
            uniform: frozen.is_none(),
            builder,
            built: None,
            touched: Vec::new(),
            marks: vec![0; n],
            comparer: Comparer::default(),
        };
        abst.forget_depths();
        if abst.uniform {
            abst.built = Some(Arc::new(balanced::tree(n)));
        } else if builder != Builder::Sfe {
            abst.built = Some(Arc::new(abst.build(limits, deadline)?));
        }
        Ok(abst)
    }

    /// The weights of P; `None` while it is uniform.
    pub fn frozen(&self) -> Option<impl ExactSizeIterator<Item = u64>> {
        (!self.uniform).then(|| self.frozen.weights())
    }

    /// The probabilities p and q of a key. While no key has any weight, Q is uniform.
    pub fn probabilities(&self, rank: Rank) -> (f64, f64) {
        let p = self.frozen.weigher()(rank as usize) as f64 / self.frozen.total() as f64;
        match self.model.total() {
            0 => (p, 1.0 / self.marks.len() as f64),
            total => (p, self.model.weight(rank) as f64 / total as f64),
        }
    }

    pub fn tree(&self) -> Tree {
        match &self.built {
            Some(tree) => Tree::clone(tree),
            None => self.build(Limits::NONE, Deadline::NEVER).expect("P has a positive weight"),
        }
    }

    pub fn path(&self, rank: Rank) -> Vec<Rank> {
        self.built.as_ref().map_or_else(|| engine::path(&self.frozen, rank), |tree| tree.path(rank))
    }

    /// Roughly the nanoseconds that a batch can take.
    pub fn work(&self, requests: usize) -> u64 {
        let (requests, build) = (requests as u64, self.builder.work(self.marks.len()));
        let builds = if self.builder == Builder::Sfe { self.uniform.into() } else { requests };
        build.saturating_mul(builds).saturating_add(200 * requests + 20 * self.touched.len() as u64)
    }

    /// Serves `requests`. After an error, only [`Self::undo`] leaves a usable state.
    pub fn serve(
        &mut self,
        requests: &[Rank],
        (log, undo): (&mut Log, &mut Undo),
        limits: Limits,
        deadline: Deadline,
    ) -> Result<()> {
        let mut scratch = Scratch::default();
        for stride in requests.chunks(STRIDE) {
            deadline.check()?;
            scratch.queue.resize(stride.len(), 0);
            let mut rest = stride;
            while !rest.is_empty() {
                let (quiet, queued) = self.scan(rest, &mut scratch.queue, &mut undo.others);
                undo.observed += rest.len().min(quiet + 1);
                self.answer(&rest[..quiet], queued, &mut scratch, log);
                let Some(&rank) = rest.get(quiet) else { break };
                rest = &rest[quiet + 1..];

                let fired = Some(self.probabilities(rank));
                let (depth, changed) = match self.built {
                    None => self.refreeze(rank, &mut scratch, undo),
                    Some(_) => self.rebuild(rank, &mut scratch, undo, limits, deadline)?,
                };
                let event = Rebuild { index: log.depths.len(), rank, fired, changed };
                log.depths.push(depth);
                log.rebuilt(event, || self.tree());
                if log.rebuild_count.is_multiple_of(REBUILDS_PER_CHECK) || !changed {
                    deadline.check()?;
                }
            }
        }
        Ok(())
    }

    /// Updates Q until the rule fires. Returns how many requests came before that, and how many
    /// of their keys were queued.
    fn scan(
        &mut self,
        requests: &[Rank],
        queue: &mut [Rank],
        others: &mut Vec<Rank>,
    ) -> (usize, usize) {
        let Self { model, frozen, touched, marks, .. } = self;
        let (p_weight, p_total, marks) = (frozen.weigher(), frozen.total(), marks.as_mut_slice());
        let mut queued = 0;
        for (at, &rank) in requests.iter().enumerate() {
            if let Some(other) = model.observe(rank) {
                others.push(other);
                touch(other, marks, touched);
            }
            let doubled_p = u128::from(p_weight(rank as usize)) * u128::from(2 * model.total());
            if doubled_p < u128::from(model.weight(rank)) * u128::from(p_total) {
                touch(rank, marks, touched);
                return (at, queued);
            }
            // Without a branch: on real traces, whether a key is new is a coin toss.
            let mark = &mut marks[rank as usize];
            let is_new = *mark & DEPTH == 0;
            *mark |= u8::from(is_new);
            queue[queued] = rank;
            queued += usize::from(is_new);
        }
        (requests.len(), queued)
    }

    /// Logs the depths of `requests`, of whose keys the first `queued` in the queue are new.
    fn answer(&mut self, requests: &[Rank], queued: usize, scratch: &mut Scratch, log: &mut Log) {
        let (queue, marks) = (&mut scratch.queue[..queued], self.marks.as_mut_slice());
        for &rank in &*queue {
            touch(rank, marks, &mut self.touched);
        }
        if let Some(tree) = &self.built {
            return log.depths.extend(requests.iter().map(|&rank| tree.depths()[rank as usize]));
        }
        queue.sort_unstable();
        for (&rank, &depth) in queue.iter().zip(scratch.descent.depths(&self.frozen, queue)) {
            marks[rank as usize] = TOUCHED | depth as u8;
        }
        log.depths.extend(requests.iter().map(|&rank| u32::from(marks[rank as usize] & DEPTH)));
    }

    /// A rebuild of the SFE tree, in time proportional to the keys touched since the last.
    /// Returns the new depth of `rank`, and whether the tree changed.
    fn refreeze(&mut self, rank: Rank, scratch: &mut Scratch, undo: &mut Undo) -> (u32, bool) {
        let has_codeword = self.frozen.weigher()(rank as usize) > 0;
        let before = has_codeword.then(|| scratch.descent.witness(&self.frozen, rank));
        self.copy_touched(&mut scratch.edits, undo);
        self.comparer.note(&scratch.edits);
        let after = scratch.descent.witness(&self.frozen, rank);
        self.marks[rank as usize] = TOUCHED | after.0 as u8;
        self.touched.push(rank);
        let changed = before.is_some_and(|before| before != after)
            || self.comparer.differs(&self.frozen, &mut scratch.edits, rank);
        (after.0, changed)
    }

    /// A rebuild in full, with the same answers as [`Self::refreeze`].
    fn rebuild(
        &mut self,
        rank: Rank,
        scratch: &mut Scratch,
        undo: &mut Undo,
        limits: Limits,
        deadline: Deadline,
    ) -> Result<(u32, bool)> {
        self.copy_touched(&mut scratch.edits, undo);
        if std::mem::take(&mut self.uniform) {
            self.freeze_all();
        }
        let tree = self.build(limits, deadline)?;
        let outcome = (tree.depths()[rank as usize], self.built.as_deref() != Some(&tree));
        self.built = (self.builder != Builder::Sfe).then(|| Arc::new(tree));
        Ok(outcome)
    }

    /// Sets P = Q on the touched keys, and leaves their old weights in `edits`.
    fn copy_touched(&mut self, edits: &mut Vec<(Rank, u64)>, undo: &mut Undo) {
        edits.clear();
        edits.extend(self.touched.drain(..).map(|rank| {
            self.marks[rank as usize] = 0;
            (rank, self.model.weight(rank))
        }));
        self.frozen.swap(edits);
        undo.before_rebuild.get_or_insert_with(|| Before {
            weights: (!self.uniform).then(|| edits.clone()),
            built: self.built.clone(),
        });
    }

    fn freeze_all(&mut self) {
        self.frozen = Sums::new((0..self.marks.len() as Rank).map(|rank| self.model.weight(rank)));
    }

    fn build(&self, limits: Limits, deadline: Deadline) -> Result<Tree> {
        let weights = Weights::from_counts(self.frozen.weights())?;
        Ok(self.builder.build_within(&weights, limits, deadline)?.tree)
    }

    /// Takes back the batch of these `requests`. It may take O(n) time, since it is rare.
    pub fn undo(&mut self, requests: &[Rank], mut undo: Undo) {
        for &rank in requests[..undo.observed].iter().rev() {
            self.model.forget(rank, undo.others.pop());
        }
        if let Some(Before { weights, built }) = undo.before_rebuild {
            (self.uniform, self.built) = (weights.is_none(), built);
            if let Some(mut weights) = weights {
                self.freeze_all();
                self.frozen.swap(&mut weights);
            } else {
                self.frozen = Sums::new(std::iter::repeat_n(1, self.marks.len()));
            }
        }
        self.forget_depths();
    }

    /// Derives the marks from P and Q alone.
    fn forget_depths(&mut self) {
        self.comparer = Comparer::default();
        self.marks.fill(0);
        self.touched.clear();
        for (rank, weight) in (0..).zip(self.frozen.weights()) {
            if !self.uniform && weight != self.model.weight(rank) {
                touch(rank, &mut self.marks, &mut self.touched);
            }
        }
    }
}

#[inline(always)]
fn touch(rank: Rank, marks: &mut [u8], touched: &mut Vec<Rank>) {
    let mark = &mut marks[rank as usize];
    if *mark & TOUCHED == 0 {
        *mark |= TOUCHED;
        touched.push(rank);
    }
}
