//! One expert: its tree, and the two running sums that drive the policy's decisions.

use std::sync::Arc;

use super::forecast::Blocks;
use super::pricer::BlockPricer;
use crate::policy::cost::{MOST_COST, Price};
use crate::policy::saved::{MOST_SAVED_COST, SavedExpert};
use crate::policy::sparse::SparseTree;

#[derive(Clone, Debug)]
pub(super) struct Expert {
    pub tree: Arc<SparseTree>,
    /// What the trees on offer would have saved it since it last changed. Never below 0.
    regret: u64,
    /// What the policy would have saved by following it. It is never below 0, and a switch clears it.
    /// Deferred costs survive a switch, so the next update may cover requests from before that.
    pub lead: u64,
    /// What the policy has paid that is not yet counted in `lead`. A block expert's own cost is
    /// known only at the end of a block, so the policy's cost waits here until then.
    pending_policy_cost: u64,
}

/// What a block expert did with one block.
#[derive(Clone, Copy)]
pub(super) struct BlockOutcome {
    /// The depths of the block's requests, plus α if it took the tree.
    pub cost: u64,
    /// Whether it took the tree made from the block, after the block's last request.
    pub took_tree: bool,
}

impl Expert {
    pub fn new(tree: Arc<SparseTree>) -> Self {
        Self { tree, regret: 0, lead: 0, pending_policy_cost: 0 }
    }

    /// Adds to the regret, given what some requests cost on the expert's tree and on the offered
    /// one. Returns whether the expert takes the offer; the caller then changes its tree.
    ///
    /// This is the rent-or-buy rule of the ski rental problem: pay α for a new tree once keeping
    /// the old one has cost more than α. At α = 4, savings of 3, -5, 2 and 3 give regrets of 3, 0,
    /// 2 and 5, so it changes at the fourth.
    #[inline(always)]
    pub fn takes_offer(&mut self, own_cost: u64, offered_cost: u64, price: Price) -> bool {
        self.regret = (self.regret + own_cost).saturating_sub(offered_cost);
        let takes_offer = self.regret > price.get();
        if takes_offer {
            self.regret = 0;
        }
        takes_offer
    }

    /// For a block expert: decides after each of `blocks` whether to take the tree made from it.
    /// That depends on no other expert, so it is done ahead for a whole round.
    ///
    /// Only the regret is updated here. `Experts::play` applies the outcomes to the tree and the
    /// lead, each at its proper time.
    pub fn judge_blocks(&mut self, n: usize, blocks: &Blocks, price: Price) -> Vec<BlockOutcome> {
        let mut pricer = BlockPricer::default();
        pricer.set_tree(self.tree.view(n));
        let mut outcomes: Vec<BlockOutcome> = Vec::with_capacity(blocks.len());
        for block in 0..blocks.len() {
            if outcomes.last().is_some_and(|previous| previous.took_tree) {
                pricer.set_tree(blocks.tree(n, block - 1));
            }
            let access_cost = pricer.cost(blocks.ranks(block), blocks.counts(block));
            let took_tree = self.takes_offer(access_cost, blocks.expected_cost(block), price);
            let cost = access_cost + u64::from(took_tree) * price.get();
            outcomes.push(BlockOutcome { cost, took_tree });
        }
        outcomes
    }

    /// Notes a cost of the policy, for the next [`Self::update_lead`] to count.
    #[inline(always)]
    pub fn defer_policy_cost(&mut self, cost: u64) {
        self.pending_policy_cost = (self.pending_policy_cost + cost).min(MOST_COST);
    }

    /// Adds to the lead what the policy paid since the last update, less what this expert paid
    /// for the same requests. `policy_cost` is the part that was not deferred. Returns the lead.
    #[inline(always)]
    pub fn update_lead(&mut self, policy_cost: u64, own_cost: u64) -> u64 {
        let pending = std::mem::take(&mut self.pending_policy_cost);
        let policy_cost = (pending + policy_cost).min(MOST_COST);
        self.lead = (self.lead + policy_cost).saturating_sub(own_cost);
        self.lead
    }

    /// A copy for a shorter block, whose next update covers fewer requests than were deferred.
    pub fn without_deferred_cost(&self) -> Self {
        Self { pending_policy_cost: 0, ..self.clone() }
    }

    pub fn is_valid(&self, n: usize) -> bool {
        let sums = [self.regret, self.lead, self.pending_policy_cost];
        self.tree.is_valid(n) && sums.iter().all(|&sum| sum <= MOST_SAVED_COST)
    }

    /// The saved fields have older names, which the snapshot format fixes.
    pub fn save(&self) -> SavedExpert {
        SavedExpert {
            tree: Arc::clone(&self.tree),
            missed: self.regret,
            lead: self.lead,
            rival: self.pending_policy_cost,
        }
    }
}

impl From<SavedExpert> for Expert {
    fn from(saved: SavedExpert) -> Self {
        let SavedExpert { tree, missed, lead, rival } = saved;
        Self { tree, regret: missed, lead, pending_policy_cost: rival }
    }
}
