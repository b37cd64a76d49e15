//! All the experts together: serving requests, and choosing which expert to follow.

use std::sync::Arc;

use super::expert::{BlockOutcome, Expert};
use super::forecast::Blocks;
use crate::keys::{KeyChange, Rank};
use crate::policy::cost::Price;
use crate::policy::log::Log;
use crate::policy::saved::SavedExperts;
use crate::policy::sparse::{SparseTree, SparseTreeRef};

#[derive(Clone, Debug)]
pub(super) struct Experts {
    settled: Expert,
    /// The tree on offer to the settled expert.
    candidate: Arc<SparseTree>,
    /// The time at which the next candidate is due.
    pub next_candidate_time: u64,
    /// One for each block length, from the shortest up.
    #[expect(clippy::struct_field_names, reason = "`blocks` already means runs of requests")]
    pub block_experts: Vec<Expert>,
    following: Followed,
}

/// The expert whose tree is visible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Followed {
    Settled,
    /// An index into `block_experts`.
    Block(usize),
}

/// The input of [`Experts::play`]: some requests, and all that was worked out ahead for them.
pub(super) struct Round<'a> {
    pub n: usize,
    pub price: Price,
    /// The number of requests before this round.
    pub start: u64,
    pub requests: &'a [Rank],
    /// The candidates that fall due in this round, in order.
    pub candidates: Vec<Candidate<'a>>,
    /// One for each of the first block experts. No block of the others ends in this round.
    pub block_results: Vec<BlockResults<'a>>,
}

pub(super) struct Candidate<'a> {
    /// The tree was made from this many requests, and is on offer for those that follow.
    pub time: u64,
    pub tree: &'a Arc<SparseTree>,
}

/// The blocks of one length that end in a round, and what their expert did with each.
pub(super) struct BlockResults<'a> {
    pub length: u64,
    pub blocks: &'a Blocks,
    pub outcomes: Vec<BlockOutcome>,
}

impl Experts {
    /// All experts start with `tree`, and the settled one is followed.
    pub fn new(tree: Arc<SparseTree>, block_experts: usize, next_candidate_time: u64) -> Self {
        let expert = Expert::new(Arc::clone(&tree));
        Self {
            block_experts: vec![expert.clone(); block_experts],
            settled: expert,
            candidate: tree,
            next_candidate_time,
            following: Followed::Settled,
        }
    }

    pub fn followed_tree(&self) -> &SparseTree {
        match self.following {
            Followed::Settled => &self.settled.tree,
            Followed::Block(index) => &self.block_experts[index].tree,
        }
    }

    /// Speeds up the two trees in which every request is looked up.
    pub fn build_tables(&self, n: usize) {
        self.settled.tree.build_table(n);
        self.candidate.build_table(n);
    }

    /// Serves the requests of `round` in order, and lets the experts learn from each.
    ///
    /// The order of the steps for one request is part of the stored format, since stores replay
    /// requests and must get the same results:
    ///
    /// 1. Serve the request on the visible tree. Nothing has learnt from it yet.
    /// 2. Charge the settled expert, let it take the candidate if that pays, and update its lead.
    /// 3. If a new candidate is due, put it on offer for the requests that follow.
    /// 4. For each block that ends here, apply its expert's outcome and update that one's lead.
    /// 5. If a lead that was just updated is large enough, follow the expert with the largest.
    /// 6. If the followed expert's tree now differs from the visible one, log one change.
    ///
    /// For example, with blocks of 4 and 16, the 12th request ends a block of 4 only. The settled
    /// expert's lead is updated for that request, and the first block expert's for requests 9 to
    /// 12. The second block expert waits for request 16.
    ///
    /// Invariants: between requests, the visible tree is the followed expert's. And each cost of
    /// the policy enters each expert's lead exactly once. A block expert's lead is updated only when
    /// its block ends, so the costs since then wait, and the end of a round hands them to the expert
    /// as deferred. That is why it makes no difference where rounds end.
    pub fn play(&mut self, round: &Round, log: &mut Log) {
        // The loop borrows the trees from this cheap copy, so that it can change `self`.
        let initial = self.clone();
        let mut playback = Playback::new(self, &initial, round);
        for &rank in round.requests {
            let policy_cost_before = playback.policy_cost;
            let settled_depth = playback.serve(rank, log);
            let settled_lead = playback.update_settled(rank, settled_depth, policy_cost_before);
            playback.offer_due_candidate();
            let block_lead = playback.end_blocks();
            if settled_lead.max(block_lead) > round.price.switching_lead() {
                playback.experts.follow_leader();
                playback.may_have_changed = true;
            }
            playback.show_followed_tree(rank, log);
        }
        playback.finish();
    }

    /// Follows the expert with the largest lead, and clears all leads. A tie goes to the longer
    /// block, and the settled expert loses every tie.
    #[cold]
    fn follow_leader(&mut self) {
        self.following = Followed::Settled;
        let mut largest_lead = std::mem::take(&mut self.settled.lead);
        for (index, expert) in self.block_experts.iter_mut().enumerate() {
            let lead = std::mem::take(&mut expert.lead);
            if lead >= largest_lead {
                largest_lead = lead;
                self.following = Followed::Block(index);
            }
        }
    }

    /// A copy whose trees have other keys.
    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        // Experts that share a tree go on sharing it, which the policy's footprint relies on.
        let mut changed_trees = std::collections::HashMap::new();
        let mut change_tree = |tree: &mut Arc<SparseTree>| {
            let entry = changed_trees.entry(Arc::as_ptr(tree));
            *tree = Arc::clone(entry.or_insert_with(|| Arc::new(tree.with_keys_changed(change))));
        };
        let mut changed = self.clone();
        change_tree(&mut changed.candidate);
        change_tree(&mut changed.settled.tree);
        for expert in &mut changed.block_experts {
            change_tree(&mut expert.tree);
        }
        changed
    }

    /// Goes from block experts for the `old` lengths to ones for the `new` lengths.
    ///
    /// Each new length takes over from the nearest old one. The followed expert moves to the nearest
    /// new length, so the visible tree stays the same.
    pub fn change_block_lengths(&mut self, old: &[u64], new: &[u64]) {
        // Both lists are consecutive powers of 4.
        let nearest = |lengths: &[u64], length: u64| {
            lengths.partition_point(|&other| other < length).min(lengths.len() - 1)
        };
        let take_over = |old_index: usize, length: u64| {
            let expert = &self.block_experts[old_index];
            if length < old[old_index] { expert.without_deferred_cost() } else { expert.clone() }
        };
        let mut experts: Vec<Expert> =
            new.iter().map(|&length| take_over(nearest(old, length), length)).collect();
        if let Followed::Block(old_index) = self.following {
            let index = nearest(new, old[old_index]);
            experts[index] = take_over(old_index, new[index]);
            self.following = Followed::Block(index);
        }
        self.block_experts = experts;
    }

    /// Whether experts from a snapshot fit `n` keys and this many `block_experts`.
    pub fn is_valid(&self, n: usize, block_experts: usize) -> bool {
        let follows_an_expert = match self.following {
            Followed::Settled => true,
            Followed::Block(index) => index < block_experts,
        };
        follows_an_expert
            && self.block_experts.len() == block_experts
            && self.candidate.is_valid(n)
            && self.settled.is_valid(n)
            && self.block_experts.iter().all(|expert| expert.is_valid(n))
    }

    pub fn save(&self) -> SavedExperts {
        SavedExperts {
            settled: self.settled.save(),
            candidate: Arc::clone(&self.candidate),
            refresh_at: self.next_candidate_time,
            scales: self.block_experts.iter().map(Expert::save).collect(),
            following: match self.following {
                Followed::Settled => None,
                Followed::Block(index) => Some(index),
            },
        }
    }
}

impl From<SavedExperts> for Experts {
    fn from(saved: SavedExperts) -> Self {
        Self {
            settled: saved.settled.into(),
            candidate: saved.candidate,
            next_candidate_time: saved.refresh_at,
            block_experts: saved.scales.into_iter().map(Expert::from).collect(),
            following: saved.following.map_or(Followed::Settled, Followed::Block),
        }
    }
}

/// The state of [`Experts::play`] during a round.
///
/// A tree can change every few requests, so trees are only borrowed here, and the trees inside
/// `experts` are out of date until [`Self::finish`]. The running sums and `following` are updated
/// in `experts` directly.
struct Playback<'a> {
    experts: &'a mut Experts,
    round: &'a Round<'a>,
    /// The number of requests served, those before the round included.
    time: u64,
    /// What the followed experts have paid in this round: depths, and α for each of their own
    /// changes. Switches are left out, since the threshold for a lead allows for them.
    policy_cost: u64,
    settled: BorrowedTree<'a>,
    candidate: BorrowedTree<'a>,
    /// The candidates that are not due yet.
    later_candidates: &'a [Candidate<'a>],
    /// One for each block expert.
    block_progress: Vec<BlockProgress<'a>>,
    /// Some block ends exactly when `time` has none of these bits.
    shortest_block_mask: u64,
    visible: SparseTreeRef<'a>,
    /// Set by a step that may have made `visible` out of date.
    may_have_changed: bool,
}

/// A tree with its view, which is made once and not for each request.
#[derive(Clone, Copy)]
struct BorrowedTree<'a> {
    tree: &'a Arc<SparseTree>,
    view: SparseTreeRef<'a>,
}

impl<'a> BorrowedTree<'a> {
    fn new(tree: &'a Arc<SparseTree>, n: usize) -> Self {
        Self { tree, view: tree.view(n) }
    }
}

/// How far a block expert has got in a round.
struct BlockProgress<'a> {
    tree: SparseTreeRef<'a>,
    /// Whether `tree` is one that it took in this round.
    has_new_tree: bool,
    /// The index of its next block among those of the round.
    next_block: usize,
    /// What `Playback::policy_cost` was when its lead was last updated.
    policy_cost_counted: u64,
}

impl<'a> Playback<'a> {
    #[inline(always)]
    fn new(experts: &'a mut Experts, initial: &'a Experts, round: &'a Round<'a>) -> Self {
        let progress = |expert: &'a Expert| BlockProgress {
            tree: expert.tree.view(round.n),
            has_new_tree: false,
            next_block: 0,
            policy_cost_counted: 0,
        };
        // Lengths are powers of 2. If no block ends in the round, no positive time fits the mask.
        let shortest = round.block_results.first();
        Self {
            experts,
            round,
            time: round.start,
            policy_cost: 0,
            settled: BorrowedTree::new(&initial.settled.tree, round.n),
            candidate: BorrowedTree::new(&initial.candidate, round.n),
            later_candidates: &round.candidates,
            block_progress: initial.block_experts.iter().map(progress).collect(),
            shortest_block_mask: shortest.map_or(u64::MAX, |results| results.length - 1),
            visible: initial.followed_tree().view(round.n),
            may_have_changed: false,
        }
    }

    /// Step 1. Returns the key's depth in the settled expert's tree, which step 2 needs, and which
    /// usually is the visible depth too.
    #[inline(always)]
    fn serve(&mut self, rank: Rank, log: &mut Log) -> u32 {
        let settled_depth = self.settled.view.depth(rank);
        let depth = match self.experts.following {
            Followed::Settled => settled_depth,
            Followed::Block(_) => self.visible.depth(rank),
        };
        log.depths.push(depth);
        self.time += 1;
        self.policy_cost += u64::from(depth);
        settled_depth
    }

    /// Step 2. Returns the settled expert's lead.
    #[inline(always)]
    fn update_settled(&mut self, rank: Rank, depth: u32, policy_cost_before: u64) -> u64 {
        let price = self.round.price;
        let mut own_cost = u64::from(depth);
        let candidate_cost = u64::from(self.candidate.view.depth(rank));
        if self.experts.settled.takes_offer(own_cost, candidate_cost, price) {
            self.settled = self.candidate;
            own_cost += price.get();
            if self.experts.following == Followed::Settled {
                self.policy_cost += price.get();
                self.may_have_changed = true;
            }
        }
        self.experts.settled.update_lead(self.policy_cost - policy_cost_before, own_cost)
    }

    /// Step 3.
    #[inline(always)]
    fn offer_due_candidate(&mut self) {
        if let [next, later @ ..] = self.later_candidates
            && next.time == self.time
        {
            self.candidate = BorrowedTree::new(next.tree, self.round.n);
            self.later_candidates = later;
        }
    }

    /// Step 4. Returns the largest lead of the experts whose block ends here, or 0 if none does.
    #[inline(always)]
    fn end_blocks(&mut self) -> u64 {
        if self.time & self.shortest_block_mask != 0 {
            return 0;
        }
        let Round { n, price, block_results, .. } = self.round;
        // Block lengths nest, so the blocks that end here belong to the first few experts.
        let time = self.time;
        let ends_here = |results: &&BlockResults| time & (results.length - 1) == 0;
        let ending = block_results.iter().take_while(ends_here).count();

        // A change by the followed expert is charged first, so that every lead below counts it.
        if let Followed::Block(index) = self.experts.following
            && index < ending
            && block_results[index].outcomes[self.block_progress[index].next_block].took_tree
        {
            self.policy_cost += price.get();
            self.may_have_changed = true;
            // The settled expert's lead is already updated for this request.
            self.experts.settled.defer_policy_cost(price.get());
        }

        let mut largest_lead = 0;
        for (index, results) in block_results[..ending].iter().enumerate() {
            let progress = &mut self.block_progress[index];
            let outcome = results.outcomes[progress.next_block];
            if outcome.took_tree {
                progress.tree = results.blocks.tree(*n, progress.next_block);
                progress.has_new_tree = true;
            }
            let policy_cost = self.policy_cost - progress.policy_cost_counted;
            let lead = self.experts.block_experts[index].update_lead(policy_cost, outcome.cost);
            largest_lead = largest_lead.max(lead);
            progress.next_block += 1;
            progress.policy_cost_counted = self.policy_cost;
        }
        largest_lead
    }

    /// Step 6. A new tree or a switch can leave the visible tree as it was, and is then free.
    #[inline(always)]
    fn show_followed_tree(&mut self, rank: Rank, log: &mut Log) {
        if !std::mem::take(&mut self.may_have_changed) {
            return;
        }
        let followed = match self.experts.following {
            Followed::Settled => self.settled.view,
            Followed::Block(index) => self.block_progress[index].tree,
        };
        if self.visible.differs(followed) {
            log.changed(rank, || followed.tree());
        }
        self.visible = followed;
    }

    /// Stores the borrowed trees and the uncounted costs in `experts`.
    #[inline(always)]
    fn finish(self) {
        self.experts.candidate = Arc::clone(self.candidate.tree);
        self.experts.settled.tree = Arc::clone(self.settled.tree);
        for (expert, progress) in self.experts.block_experts.iter_mut().zip(self.block_progress) {
            expert.defer_policy_cost(self.policy_cost - progress.policy_cost_counted);
            if progress.has_new_tree {
                expert.tree = Arc::new(progress.tree.to_sparse_tree());
            }
        }
    }
}

#[cfg(all(test, feature = "server"))]
mod tests {
    use super::*;

    #[test]
    fn experts_that_share_a_tree_still_share_it_after_keys_are_added() {
        let with_root = |root| Arc::new(SparseTree::new(vec![root], vec![1]));
        let mut experts = Experts::new(with_root(0), 2, 16);
        experts.block_experts[1].tree = with_root(1);

        let changed = experts.with_keys_changed(&KeyChange::new(2, vec![0], Vec::new()));
        assert!(Arc::ptr_eq(&changed.candidate, &changed.settled.tree));
        assert!(Arc::ptr_eq(&changed.candidate, &changed.block_experts[0].tree));
        assert_eq!(changed.block_experts[0].tree.view(3).ranks, [1]);
        assert_eq!(changed.block_experts[1].tree.view(3).ranks, [2]);
    }
}
