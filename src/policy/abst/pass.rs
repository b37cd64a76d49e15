//! Serves requests on one thread.
//!
//! The rule never looks at depths. So requests are first scanned up to the next rebuild, and the
//! depths of the distinct keys among them are then found together.
//!
//! Take the batch `5 2 5 7 2`, in which the request for 7 fires the rule:
//!
//! 1. `scan` adds 5, 2, 5 and 7 to Q, and stops. It has queued 5 and 2, once each.
//! 2. `log_depths` finds those two depths, caches them in the marks, and logs three depths.
//! 3. `rebuild_lazily` copies the weights of 2, 5 and 7 into P, clears their marks, and finds 7's
//!    new depth.
//! 4. `scan` goes on. It queues 2 again, since the rebuild may have changed its depth.

use std::sync::Arc;

use super::algorithm::{Abst, BeforeRebuild, Undo};
use super::engine::{Descent, KeyWeight};
use super::mark::{Mark, touch};
use super::model::{Model, Observation};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::policy::log::{Log, Rebuild};
use crate::tree::Builder;

/// A lazy rebuild is cheap, so the deadline is checked only once in this many rebuilds. A full
/// build is given the deadline itself.
const REBUILDS_PER_DEADLINE_CHECK: u64 = 16;

/// A lazy rebuild finds one key's depth twice. Each time it starts at the root, with no neighbor to
/// save it any cuts, so each counts as two ordinary descents.
const DESCENTS_PER_REBUILD: usize = 4;

/// The countdown is computed in floats. This factor makes their rounding err towards a countdown
/// that is too short, which is harmless.
const ROUNDING_MARGIN: f64 = 1.0 - 1e-9;

/// Stands in for the depth of a queued key until it is known, so that the key is queued only once.
const PLACEHOLDER_DEPTH: u32 = 1;

/// How much work some requests took.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub requests: usize,
    /// How many depths the engine had to find.
    pub descents: usize,
}

/// What a rebuild did, and how it affected the key that caused it.
struct RebuildOutcome {
    /// 0 if the key had weight zero in P and the rebuild was lazy. That takes a smoothing of 0,
    /// which is never combined with serving before the rebuild.
    old_depth: u32,
    new_depth: u32,
    tree_changed: bool,
}

/// The algorithm's state, with the scratch space for serving one batch.
pub(super) struct Pass<'a, M> {
    pub abst: &'a mut Abst<M>,
    undo: &'a mut Undo,
    pub bounds: Bounds<'a>,
    /// The work done since the caller last reset this.
    pub effort: Effort,
    /// The scanned keys whose depth is not yet known.
    queue: Vec<Rank>,
    /// The weights of P that the latest rebuild replaced.
    replaced: Vec<KeyWeight>,
    descent: Descent,
}

impl<'a, M: Model> Pass<'a, M> {
    pub fn new(abst: &'a mut Abst<M>, undo: &'a mut Undo, bounds: Bounds<'a>) -> Self {
        Self {
            abst,
            undo,
            bounds,
            effort: Effort::default(),
            queue: Vec::new(),
            replaced: Vec::new(),
            descent: Descent::default(),
        }
    }

    /// Serves `requests`, and appends their depths and rebuilds to `log`.
    pub fn serve(&mut self, mut requests: &[Rank], log: &mut Log) -> Result<()> {
        self.bounds.deadline.check()?;
        self.effort.requests += requests.len();
        loop {
            let firing_index = self.scan::<true>(requests);
            self.log_depths(&requests[..firing_index], log);
            let Some(&rank) = requests.get(firing_index) else { return Ok(()) };
            requests = &requests[firing_index + 1..];

            let fired = Some(self.abst.probabilities(rank));
            let outcome = if self.abst.built_tree.is_some() {
                self.rebuild_in_full(rank)?
            } else {
                self.rebuild_lazily(rank)?
            };
            let depth =
                if self.abst.serves_before_rebuild { outcome.old_depth } else { outcome.new_depth };
            let index = log.depths.len();
            log.depths.push(depth);
            let event = Rebuild { index, rank, fired, changed: outcome.tree_changed };
            log.rebuilt(event, || self.abst.tree());
            if log.rebuild_count.is_multiple_of(REBUILDS_PER_DEADLINE_CHECK) {
                self.bounds.deadline.check()?;
            }
        }
    }

    /// Updates P and Q for `requests` as [`Self::serve`] would, but finds no depths and compares
    /// no trees. There must be no `built_tree`, since it would go out of date.
    pub fn fast_forward(&mut self, mut requests: &[Rank]) {
        loop {
            let firing_index = self.scan::<false>(requests);
            if firing_index == requests.len() {
                return;
            }
            self.copy_touched_weights_to_p();
            requests = &requests[firing_index + 1..];
        }
    }

    /// Adds requests to Q, up to and including the first that fires the rule. Returns its index, or
    /// the number of requests if none fires. With `QUEUE_KEYS`, it also queues each key before
    /// that index whose depth is unknown.
    ///
    /// The rule p < q/2 fires when the key's weight in Q exceeds this threshold:
    ///
    /// ```text
    /// 2 × (weight in P) × (total of Q) / (total of P)
    /// ```
    ///
    /// Q's total never falls, so neither does the threshold until the next rebuild. Each exact test
    /// therefore also tells how many more requests for the key are safe, and those only decrement
    /// a counter. For example, with equal totals, a key that weighs 10 in P and 11 in Q is safe up
    /// to 20, which is 9 more requests of weight 1. The rounding margin makes that 8.
    #[inline(never)]
    fn scan<const QUEUE_KEYS: bool>(&mut self, requests: &[Rank]) -> usize {
        let Abst { model, p, touched, marks, .. } = &mut *self.abst;
        let marks = marks.as_mut_slice();
        let queue = &mut self.queue;
        let lowered_keys = &mut self.undo.lowered;
        let p_total = p.total();

        // These factors turn a weight in P into its threshold, and a weight in Q into the same
        // unit, which is requests.
        let ratio_of_totals = model.total() as f64 / p_total as f64;
        let max_gain = model.max_gain() as f64;
        let threshold_factor = 2.0 * ratio_of_totals / max_gain * ROUNDING_MARGIN;
        let q_factor = 1.0 / max_gain;

        let firing_index = model.observe_while(
            requests,
            #[inline(always)]
            |Observation { rank, weight: q_weight, total: q_total, lowered }| {
                if let Some(lowered) = lowered {
                    lowered_keys.push(lowered);
                    touch(lowered, marks, touched);
                }

                // The fast path: the request cannot fire the rule, and needs no descent.
                let mark = &mut marks[rank as usize];
                if (mark.safe_requests_left > 0) & (!QUEUE_KEYS | mark.has_depth()) {
                    mark.safe_requests_left -= 1;
                    return true;
                }

                // 2p < q, cross-multiplied so that it is exact.
                let p_weight = p.weight(rank as usize);
                let fires = u128::from(p_weight) * u128::from(2 * q_total)
                    < u128::from(q_weight) * u128::from(p_total);

                // Weights are below 2^62, and converting from `i64` is quicker than from `u64`.
                // The cast to `u8` rounds down, and saturates at 0 and 255.
                let threshold = p_weight as i64 as f64 * threshold_factor;
                mark.safe_requests_left = (threshold - q_weight as i64 as f64 * q_factor) as u8;

                // A key that has a depth has been touched already.
                if !mark.has_depth() {
                    touch(rank, marks, touched);
                    if QUEUE_KEYS && !fires {
                        marks[rank as usize].set_depth(PLACEHOLDER_DEPTH);
                        queue.push(rank);
                    }
                }
                !fires
            },
        );
        self.undo.observed += requests.len().min(firing_index + 1);
        firing_index
    }

    /// Logs the depths of `requests`, which were just scanned and did not fire the rule.
    fn log_depths(&mut self, requests: &[Rank], log: &mut Log) {
        let Abst { p, built_tree, marks, .. } = &mut *self.abst;
        if let Some(tree) = built_tree {
            log.depths.extend(requests.iter().map(|&rank| tree.depths()[rank as usize]));
        } else {
            let marks = marks.as_mut_slice();
            self.effort.descents += self.queue.len();
            self.queue.sort_unstable();
            // Every queued key has a positive weight in P, or it would have fired the rule.
            let depths = self.descent.depths(p, &self.queue);
            for (&rank, &depth) in self.queue.iter().zip(depths) {
                marks[rank as usize].set_depth(depth);
            }
            log.depths.extend(requests.iter().map(|&rank| marks[rank as usize].depth()));
        }
        self.queue.clear();
    }

    /// The rebuild that a request for `rank` caused, when the engine stands in for the tree. It
    /// updates only the touched keys, and builds nothing unless the comparison has to.
    fn rebuild_lazily(&mut self, rank: Rank) -> Result<RebuildOutcome> {
        let had_codeword = self.abst.p.weight(rank as usize) > 0;
        let old_path = had_codeword.then(|| self.descent.fingerprint(&self.abst.p, rank));
        self.copy_touched_weights_to_p();
        let Abst { p, touched, marks, comparer, .. } = &mut *self.abst;
        let new_path = self.descent.fingerprint(p, rank);
        self.effort.descents += DESCENTS_PER_REBUILD;

        // The key is likely to be requested again, so its depth is worth caching.
        touched.push(rank);
        marks[rank as usize].set_depth(new_path.depth);

        // Most changes move the requested key, and then the trees need no comparing.
        let path_changed = old_path.is_some_and(|old_path| old_path != new_path);
        let tree_changed = path_changed
            || comparer.trees_differ(p, &mut self.replaced, rank, self.bounds.deadline)?;
        Ok(RebuildOutcome {
            old_depth: old_path.map_or(0, |path| path.depth),
            new_depth: new_path.depth,
            tree_changed,
        })
    }

    /// The rebuild that a request for `rank` caused, when there is a `built_tree`: it builds the
    /// whole new tree. With the SFE builder this happens once, to replace the balanced tree.
    fn rebuild_in_full(&mut self, rank: Rank) -> Result<RebuildOutcome> {
        self.copy_touched_weights_to_p();
        let abst = &mut *self.abst;
        if abst.p_is_uniform {
            // The untouched keys still weigh 1, which need not be their weight in Q.
            abst.copy_all_weights_to_p();
            abst.p_is_uniform = false;
        }
        let new_tree = abst.build_tree(self.bounds)?;
        let old_tree = abst.built_tree.as_deref();
        let outcome = RebuildOutcome {
            old_depth: old_tree.map_or(0, |tree| tree.depths()[rank as usize]),
            new_depth: new_tree.depths()[rank as usize],
            tree_changed: old_tree != Some(&new_tree),
        };
        abst.built_tree = (abst.builder != Builder::Sfe).then(|| Arc::new(new_tree));
        Ok(outcome)
    }

    /// Sets P = Q for the touched keys, clears their marks, and leaves their old weights in
    /// `replaced`. At the batch's first rebuild, it also saves those for the undo log.
    fn copy_touched_weights_to_p(&mut self) {
        let Abst { model, p, p_is_uniform, built_tree, touched, marks, comparer, .. } =
            &mut *self.abst;
        self.replaced.clear();
        self.replaced.extend(touched.drain(..).map(|rank| {
            marks[rank as usize] = Mark::default();
            KeyWeight { rank, weight: model.weight(rank) }
        }));
        // In a uniform P, each untouched key keeps a weight of 1 that Q's total may not include.
        let uniform_total = if *p_is_uniform { marks.len() as u64 } else { 0 };
        p.swap_weights(&mut self.replaced, model.total() + uniform_total);
        comparer.record_edits(&self.replaced);
        self.undo.before_first_rebuild.get_or_insert_with(|| BeforeRebuild {
            p_weights: (!*p_is_uniform).then(|| self.replaced.clone()),
            built_tree: built_tree.clone(),
        });
    }
}
