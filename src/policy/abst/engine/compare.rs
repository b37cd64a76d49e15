//! Decides whether a rebuild changed the tree. Only a changed tree costs α.
//!
//! The old and the new tree are walked together from the root, and the walk stops at the first
//! range of keys whose roots differ. Say that a request for a takes the weights of a to e from
//! 10 20 40 20 10 to 11 20 40 20 10:
//!
//! | range | old root | new root | remark |
//! |---|---|---|---|
//! | a to e | c | c | c's midpoint was on the cut at 1/2, and is now just right of it |
//! | a, b | b | b | the requested key's side goes first, since a difference is likeliest there |
//! | d, e | d | d | its weights are unchanged, but it has moved by 1, so it needs checking |
//!
//! So these trees are equal.
//!
//! A difference is usually found within a few nodes, but proving equality visits all n. So proofs
//! are memoized. A large subtree that was found equal gets a *certificate*, as in a kinetic data
//! structure: a record of how far it can move and keep its shape (its [`Slack`]). Later walks skip
//! the subtree while its weights are unchanged and it has not moved further than that.
//!
//! Some weights defeat the certificates. So a walk has a budget of steps, and when that runs out,
//! both trees are built and compared. The certificates made until then are kept, so the next walk
//! can get further. Certificates and the budget affect only the time taken, never the answer.

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::line::{KeyWeight, Line};
use super::old_weights::OldWeights;
use super::prefix_sums::PrefixSums;
use super::slack::{Placement, Slack};
use super::split::split;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::{Deadline, Limits};
use crate::tree::Builder;
use crate::weights::Weights;

/// A subtree gets a certificate if proving it again would visit at least this many nodes. Smaller
/// proofs are cheap to repeat, and this keeps the certificates few.
const MIN_NODES_TO_CERTIFY: usize = 64;

/// A step of the walk takes as long as building a tree takes for about this many keys. So a budget
/// of n / 48 steps, and the two builds that follow it, cost at most about three builds.
const KEYS_BUILT_PER_STEP: usize = 48;

/// Added to every budget, so that small trees are walked too.
const BASE_STEPS: usize = 16;

/// Edits are counted for blocks of this many keys, to save memory. An edit may therefore also
/// invalidate the certificate of a range that ends or starts in its block.
const KEYS_PER_BLOCK: usize = 16;

/// The placements that `slack` allows around `center`.
#[derive(Clone, Copy, Debug)]
struct Region {
    center: Placement,
    slack: Slack,
}

/// Says that a subtree has one and the same shape throughout both regions, for as long as none of
/// its weights is edited.
#[derive(Clone, Copy, Debug)]
struct Certificate {
    /// There are two because a sliding window can move midpoints across a cut and back forever,
    /// without changing the tree. No single region covers both sides of a cut.
    regions: [Region; 2],
    /// The range's edit count when this was made. Any other count means that it is out of date.
    edit_count: u64,
}

impl Certificate {
    /// The slack that remains at `placement`, or `None` if that is in neither region.
    fn slack_at(&self, placement: Placement) -> Option<Slack> {
        self.regions.iter().find_map(|region| region.slack.after_move(region.center, placement))
    }
}

/// The finding that a subtree is the same in the old and the new tree.
struct Proof {
    /// How far the whole subtree can move from where it lay in the old tree.
    old_slack: Slack,
    /// How far it can move from where it lies in the new tree.
    new_slack: Slack,
    /// How many nodes a repeat of this proof would visit. A certified subtree counts as one.
    nodes: usize,
}

impl Proof {
    /// A proof that did not look below the subtree's root.
    fn single_node(old_slack: Slack, new_slack: Slack) -> Self {
        Self { old_slack, new_slack, nodes: 1 }
    }
}

/// Why a walk ended without a proof.
#[derive(Debug, PartialEq, Eq)]
enum Stop {
    /// Some range has different roots in the two trees.
    TreesDiffer,
    /// The budget ran out before the answer was known.
    OutOfSteps,
}

/// The state of one comparison.
struct Walk<'a> {
    old: OldWeights<'a>,
    new: &'a PrefixSums,
    /// The key that caused the rebuild. Differences are likeliest around it.
    requested: usize,
    steps_left: usize,
}

/// Compares the trees before and after each rebuild, and remembers what it proved.
///
/// Every edit of the weights must be passed to [`Self::record_edits`], also when no comparison
/// follows, and before any comparison that does. Otherwise an outdated certificate could be trusted.
#[derive(Clone, Debug, Default)]
pub(in crate::policy::abst) struct Comparer {
    /// By the `start` and `end` of the subtree's range of keys.
    certificates: HashMap<(Rank, Rank), Certificate, RandomState>,
    /// The number of edits in each block of keys, as prefix sums so that any range can be added
    /// up. Counting starts with the first certificate.
    edit_counts: Option<PrefixSums>,
}

impl Comparer {
    /// Invalidates the certificates of all ranges that hold one of the listed keys.
    pub fn record_edits(&mut self, edits: &[KeyWeight]) {
        let Some(counts) = &mut self.edit_counts else { return };
        for edit in edits {
            let block = edit.rank as usize / KEYS_PER_BLOCK;
            let incremented = KeyWeight { rank: block as Rank, weight: counts.weight(block) + 1 };
            counts.swap_weights(&mut [incremented], counts.total() + 1);
        }
    }

    /// Whether the tree of `new` differs from the tree in which the listed keys had their
    /// `old_weights`. The search for a difference starts around the key `requested`.
    pub fn trees_differ(
        &mut self,
        new: &PrefixSums,
        old_weights: &mut [KeyWeight],
        requested: Rank,
        deadline: Deadline,
    ) -> Result<bool> {
        match self.walk_trees(new, old_weights, requested) {
            Ok(()) => Ok(false),
            Err(Stop::TreesDiffer) => Ok(true),
            Err(Stop::OutOfSteps) => built_trees_differ(new, old_weights, deadline),
        }
    }

    /// Tries to prove the two trees equal, within the budget of steps.
    fn walk_trees(
        &mut self,
        new: &PrefixSums,
        old_weights: &mut [KeyWeight],
        requested: Rank,
    ) -> Result<(), Stop> {
        let key_count = new.key_count();
        // This bounds the cache. With so many certificates, most are of subtrees that are gone.
        if self.certificates.len() > 2 * key_count / MIN_NODES_TO_CERTIFY {
            *self = Self::default();
        }
        let mut walk = Walk {
            old: OldWeights::new(new, old_weights),
            new,
            requested: requested as usize,
            steps_left: BASE_STEPS + key_count / KEYS_BUILT_PER_STEP,
        };
        self.prove_equal(&mut walk, 0, key_count)?;
        Ok(())
    }

    /// Proves that the keys `start..end` form the same subtree in both trees: the roots are equal,
    /// and so, recursively, are both sides. The slack of a subtree is the least slack of its nodes.
    ///
    /// The range must be a subtree in both trees, which holds because all roots above it matched.
    fn prove_equal(
        &mut self,
        walk: &mut Walk<'_>,
        start: usize,
        end: usize,
    ) -> Result<Proof, Stop> {
        if end - start < 2 {
            return Ok(Proof::single_node(Slack::UNLIMITED, Slack::UNLIMITED));
        }
        let old_placement = Placement { offset: walk.old.start(start), total: walk.old.total() };
        let new_placement = Placement { offset: walk.new.start(start), total: walk.new.total() };
        let has_changed_weight = walk.old.has_change_in(start, end);
        if !has_changed_weight {
            let all_weigh_zero = new_placement.offset == walk.new.start(end);
            if all_weigh_zero {
                return Ok(Proof::single_node(Slack::UNLIMITED, Slack::UNLIMITED));
            }
            if let Some(certificate) = self.valid_certificate(start, end)
                && let Some(old_slack) = certificate.slack_at(old_placement)
                && let Some(new_slack) = certificate.slack_at(new_placement)
            {
                return Ok(Proof::single_node(old_slack, new_slack));
            }
            if old_placement == new_placement {
                // Equal inputs give equal subtrees, but their slack is unknown without a walk.
                return Ok(Proof::single_node(Slack::ZERO, Slack::ZERO));
            }
        }

        walk.steps_left = walk.steps_left.checked_sub(1).ok_or(Stop::OutOfSteps)?;
        let old_split = split(&walk.old, start, end);
        let new_split = split(walk.new, start, end);
        if old_split.root != new_split.root {
            return Err(Stop::TreesDiffer);
        }

        let root = new_split.root;
        let left = start..root;
        let right = root + 1..end;
        let sides = if walk.requested > root { [right, left] } else { [left, right] };
        let mut proof = Proof::single_node(old_split.slack, new_split.slack);
        for side in sides {
            let side_proof = self.prove_equal(walk, side.start, side.end)?;
            proof.old_slack = proof.old_slack.min(side_proof.old_slack);
            proof.new_slack = proof.new_slack.min(side_proof.new_slack);
            proof.nodes += side_proof.nodes;
        }

        if proof.nodes >= MIN_NODES_TO_CERTIFY {
            let new_region = Region { center: new_placement, slack: proof.new_slack };
            let old_region = Region { center: old_placement, slack: proof.old_slack };
            // The old slack was computed for the old weights, so it is void if any has changed.
            let second_region = if has_changed_weight { new_region } else { old_region };
            self.certify(start, end, [new_region, second_region], walk.new.key_count());
            proof.nodes = 1;
        }
        Ok(proof)
    }

    /// The certificate of `start..end`, if it has one and no weight in it was edited since.
    fn valid_certificate(&self, start: usize, end: usize) -> Option<&Certificate> {
        let certificate = self.certificates.get(&(start as Rank, end as Rank))?;
        (certificate.edit_count == self.edit_count(start, end)).then_some(certificate)
    }

    fn certify(&mut self, start: usize, end: usize, regions: [Region; 2], key_count: usize) {
        if self.edit_counts.is_none() {
            let blocks = key_count.div_ceil(KEYS_PER_BLOCK);
            self.edit_counts = Some(PrefixSums::new(std::iter::repeat_n(0, blocks)));
        }
        let certificate = Certificate { regions, edit_count: self.edit_count(start, end) };
        self.certificates.insert((start as Rank, end as Rank), certificate);
    }

    /// The number of edits recorded in the blocks that overlap `start..end`. It never falls.
    fn edit_count(&self, start: usize, end: usize) -> u64 {
        let Some(counts) = &self.edit_counts else { return 0 };
        counts.start(end.div_ceil(KEYS_PER_BLOCK)) - counts.start(start / KEYS_PER_BLOCK)
    }
}

/// The O(n) fallback: builds both trees and compares them.
fn built_trees_differ(
    new: &PrefixSums,
    old_weights: &[KeyWeight],
    deadline: Deadline,
) -> Result<bool> {
    let build = |weights: Vec<u64>| {
        Builder::Sfe.build_within(&Weights::from_counts(weights)?, Limits::NONE.until(deadline))
    };
    let mut all_old_weights = new.weights();
    for old in old_weights {
        all_old_weights[old.rank as usize] = old.weight;
    }
    Ok(build(all_old_weights)?.tree != build(new.weights())?.tree)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Comparing with the paper cannot show this, since the fallback gives the right answer too.
    #[test]
    fn certificates_bring_the_proof_for_a_large_tree_within_the_budget() {
        let mut sums = PrefixSums::new(std::iter::repeat_n(1 << 20, 1 << 15));
        let mut comparer = Comparer::default();
        let mut outcomes = Vec::new();
        for _ in 0..200 {
            // This shifts every other key a little, and leaves the tree as it is.
            let mut edits = [KeyWeight { rank: 0, weight: sums.weight(0) + 1 }];
            sums.swap_weights(&mut edits, sums.total() + 1);
            comparer.record_edits(&edits);
            outcomes.push(comparer.walk_trees(&sums, &mut edits, 0));
        }
        assert_eq!(outcomes.first(), Some(&Err(Stop::OutOfSteps)));
        assert_eq!(outcomes.last(), Some(&Ok(())));
    }
}
