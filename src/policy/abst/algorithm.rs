//! The state of the paper's Algorithm 3, A-BST, and how a batch is taken back.

use std::sync::Arc;

use super::engine::{Comparer, KeyWeight, PrefixSums};
use super::mark::{Mark, touch};
use super::model::Model;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::tree::{Builder, Tree, balanced};
use crate::weights::Weights;

/// The two distributions of Algorithm 3, and the caches that make it fast.
#[derive(Clone, Debug)]
pub(super) struct Abst<M> {
    /// The paper's Q, which follows every request.
    pub model: M,
    /// The paper's P, which the current tree was made from: Q as of the last rebuild.
    pub p: PrefixSums,
    /// True while P has never been copied from Q. Every key then weighs 1 in P, and the tree is
    /// the balanced one.
    pub p_is_uniform: bool,
    pub builder: Builder,
    /// Whether a request that fires the rule is served on the old tree. The paper uses the new one.
    pub serves_before_rebuild: bool,
    /// The current tree, if it is the initial balanced one or the builder is not SFE. `None` means
    /// that it is the SFE tree of P, for which the engine answers without building it.
    pub built_tree: Option<Arc<Tree>>,
    /// The keys whose weight in Q may have changed since the last rebuild, each listed once. Unless
    /// P is uniform, all other keys weigh the same in P and in Q.
    pub touched: Vec<Rank>,
    /// One for each key.
    pub marks: Vec<Mark>,
    pub comparer: Comparer,
}

/// An undo log: with a batch's requests, it restores the state before that batch.
#[derive(Clone, Debug, Default)]
pub(super) struct Undo {
    /// How many requests the model has learned from. A failed batch may have stopped early.
    pub observed: usize,
    /// The key that each request lowered. It may be shorter than `observed`, and then belongs to
    /// the last requests.
    pub lowered: Vec<Rank>,
    /// `None` if the batch caused no rebuild.
    pub before_first_rebuild: Option<BeforeRebuild>,
}

/// What the first rebuild of a batch replaced.
///
/// Later rebuilds need no record. Before the batch, P differed from Q only on keys that were still
/// in `touched` at the first rebuild. So the old P is the old Q with these weights put back.
#[derive(Clone, Debug)]
pub(super) struct BeforeRebuild {
    /// The weights in P of the touched keys, or `None` if P was uniform.
    pub p_weights: Option<Vec<KeyWeight>>,
    pub built_tree: Option<Arc<Tree>>,
}

impl<M: Model> Abst<M> {
    /// Starts with `p_weights` as P. Without them, P is uniform and the tree is balanced.
    pub fn new(
        model: M,
        key_count: usize,
        p_weights: Option<&[u64]>,
        builder: Builder,
        bounds: Bounds,
    ) -> Result<Self> {
        let p = match p_weights {
            Some(weights) => PrefixSums::new(weights.iter().copied()),
            None => uniform_weights(key_count),
        };
        let mut abst = Self {
            model,
            p,
            p_is_uniform: p_weights.is_none(),
            builder,
            serves_before_rebuild: false,
            built_tree: None,
            touched: Vec::new(),
            marks: vec![Mark::default(); key_count],
            comparer: Comparer::default(),
        };
        abst.reset_caches();
        if abst.p_is_uniform {
            abst.built_tree = Some(Arc::new(balanced::tree(key_count)));
        } else if builder != Builder::Sfe {
            abst.built_tree = Some(Arc::new(abst.build_tree(bounds)?));
        }
        Ok(abst)
    }

    pub fn key_count(&self) -> usize {
        self.marks.len()
    }

    /// The weights of P, or `None` while it is uniform.
    pub fn p_weights(&self) -> Option<Vec<u64>> {
        (!self.p_is_uniform).then(|| self.p.weights())
    }

    /// A key's probabilities p and q, in that order. While no key has any weight, Q is uniform.
    pub fn probabilities(&self, rank: Rank) -> (f64, f64) {
        let p = self.p.weight(rank as usize) as f64 / self.p.total() as f64;
        let q = match self.model.total() {
            0 => 1.0 / self.key_count() as f64,
            total => self.model.weight(rank) as f64 / total as f64,
        };
        (p, q)
    }

    /// The current tree. It takes O(n).
    pub fn tree(&self) -> Tree {
        match &self.built_tree {
            Some(tree) => Tree::clone(tree),
            None => self.build_tree(Bounds::NONE).expect("P has a positive weight"),
        }
    }

    /// The keys from the root down to `rank`.
    #[cfg(any(test, feature = "server"))]
    pub fn path(&self, rank: Rank) -> Vec<Rank> {
        match &self.built_tree {
            Some(tree) => tree.path(rank),
            None => super::engine::path(&self.p, rank),
        }
    }

    /// Sets P = Q for every key, in O(n). It leaves the caches to the caller.
    pub fn copy_all_weights_to_p(&mut self) {
        let ranks = 0..self.key_count() as Rank;
        self.p = PrefixSums::new(ranks.map(|rank| self.model.weight(rank)));
    }

    /// Builds the whole tree of P.
    pub fn build_tree(&self, bounds: Bounds) -> Result<Tree> {
        let weights = Weights::from_counts(self.p.weights())?;
        Ok(self.builder.build_within(&weights, bounds)?.tree)
    }

    /// Takes back the batch of these `requests`. It takes O(n), which is acceptable as it is rare.
    pub fn undo(&mut self, requests: &[Rank], mut undo: Undo) {
        for &rank in requests[..undo.observed].iter().rev() {
            self.model.forget(rank, undo.lowered.pop());
        }
        if let Some(before) = undo.before_first_rebuild {
            self.built_tree = before.built_tree;
            self.p_is_uniform = before.p_weights.is_none();
            if let Some(mut p_weights) = before.p_weights {
                self.copy_all_weights_to_p();
                // P is an earlier Q, so its total is at most Q's.
                self.p.swap_weights(&mut p_weights, self.model.total());
            } else {
                self.p = uniform_weights(self.key_count());
            }
        }
        self.reset_caches();
    }

    /// Drops all cached depths, countdowns and certificates, and derives `touched` from P and Q.
    fn reset_caches(&mut self) {
        self.comparer = Comparer::default();
        self.marks.fill(Mark::default());
        self.touched.clear();
        if self.p_is_uniform {
            // The first rebuild copies every weight, so it needs no list.
            return;
        }
        for (rank, p_weight) in (0..).zip(self.p.weights()) {
            if p_weight != self.model.weight(rank) {
                touch(rank, &mut self.marks, &mut self.touched);
            }
        }
    }
}

fn uniform_weights(key_count: usize) -> PrefixSums {
    PrefixSums::new(std::iter::repeat_n(1, key_count))
}
