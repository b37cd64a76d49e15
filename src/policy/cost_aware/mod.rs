//! `cost_aware`: a policy that changes its tree only when the change pays for its α.
//!
//! A request costs its key's depth, and α is the cost of one change of tree.
//!
//! This is prediction with expert advice, with a cost for switching. Several *experts* run side by
//! side. Each has a tree of its own, and is charged as if it were alone. Only the tree of the
//! *followed* expert is visible, and only its costs and the switches are really paid.
//!
//! - The *settled* expert learns from all requests so far. Whenever they have grown by an eighth,
//!   it gets a new *candidate* tree, which is judged on the requests that come after.
//! - A *block* expert learns from its last block of 4, 16, 64, … requests. At the end of each
//!   block, it is offered the tree made from that block. These experts catch shifts in demand.
//!
//! There are two decisions, and a running sum that never falls below 0 drives each:
//!
//! | decision | the sum | acts once it passes |
//! |---|---|---|
//! | an expert takes the tree on offer | its *regret*: what the offers would have saved it | α |
//! | the policy follows another expert | that one's *lead*: what following it would have saved | 3α + 256 |
//!
//! A block's tree is on offer before the requests that would test it have come, so a block expert's
//! regret uses an estimate: `Blocks::expected_cost`. `block_lengths` picks the lengths in use.
//!
//! The results are as if requests were handled one at a time. For speed, they are handled in
//! *rounds*, in stages that each look only at the past:
//!
//! 1. Count the requests, and note the counts whenever a candidate is due.
//! 2. Build all the trees that will be on offer (`forecast.rs`, cached in `shared.rs`).
//! 3. Let each block expert decide on its offers (`expert.rs`, with `pricer.rs`).
//! 4. Go through the requests in order, serve them, and pick whom to follow (`experts.rs`).
//!
//! Stages 2 and 3 take most of the time, and run on several cores.

mod expert;
mod experts;
mod forecast;
mod pricer;
mod shared;

use std::sync::Arc;

use experts::{BlockResults, Candidate, Experts, Round};
use forecast::{Blocks, Sample};
pub(crate) use shared::Forecasts;

use super::cost::{Alpha, Price};
use super::interface::Policy;
use super::log::Log;
use super::saved::{State, invalid, require};
use super::settings::Setup;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::{Bounds, Deadline};
use crate::parallel;
use crate::tree::Tree;

/// Block lengths are the powers of 4 from the shortest to the longest. So they nest: where a block
/// ends, every shorter block ends too.
const SHORTEST_BLOCK: u64 = 4;
pub(crate) const LONGEST_BLOCK: u64 = 1 << 20;

/// Even with few keys and a small α, blocks go up to this length.
const LEAST_LONGEST_BLOCK: u64 = 1024;

/// A new candidate is due once the requests have grown by one part in this many. The number of
/// candidates, each of which takes O(n) time or more, is then logarithmic in the requests.
const REFRESH_GROWTH: u64 = 8;

/// The fewest requests between two candidates.
const LEAST_REFRESH_INTERVAL: u64 = 16;

/// The most requests in a round. Their blocks take about 100 bytes a request.
pub(crate) const ROUND: usize = 1 << 18;

/// To bound its memory, a round ends early once its candidates may list this many keys.
const MOST_CANDIDATE_KEYS: usize = 1 << 20;

/// A round of fewer requests than this repays neither a thread nor a table of depths.
pub(super) const LARGE_ROUND: usize = 1 << 11;

#[derive(Clone, Debug)]
pub(super) struct CostAware {
    price: Price,
    /// One for each block expert, in ascending order. There is at least one.
    block_lengths: Vec<u64>,
    /// The number of requests so far. A block ends whenever this is a multiple of its length.
    time: u64,
    /// Initial counts plus requests.
    counts: Vec<u64>,
    /// The requests since the longest block last ended. Every unfinished block is a suffix of them.
    recent: Vec<Rank>,
    experts: Experts,
    shared_forecasts: Option<Arc<Forecasts>>,
    /// Present during a transaction.
    undo: Option<Undo>,
}

/// The state at the start of a transaction. The counts are restored from the requests instead.
#[derive(Clone, Debug)]
struct Undo {
    time: u64,
    /// A cheap copy, since the trees are reference-counted.
    experts: Experts,
    recent_len: usize,
    /// If the transaction has dropped finished blocks from `recent`, the list as it was just
    /// before the first time. Otherwise `recent` has only been appended to.
    recent: Option<Vec<Rank>>,
}

/// The first stage of a round.
struct CountedRound {
    /// How many requests the round has.
    len: usize,
    /// The counts at each time in it at which a candidate is due.
    samples: Vec<(u64, Sample)>,
}

impl Policy for CostAware {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let price = Price::of(setup.alpha);
        let block_lengths = block_lengths(counts.len(), price);
        let tree = Sample::of(&counts).tree(counts.len(), bounds.deadline)?;
        Ok(Self {
            price,
            experts: Experts::new(tree, block_lengths.len(), LEAST_REFRESH_INTERVAL),
            block_lengths,
            time: 0,
            counts,
            recent: Vec::new(),
            shared_forecasts: None,
            undo: None,
        })
    }

    fn resume(setup: Setup, state: &mut State, _: Bounds) -> Result<Self> {
        let n = state.request_counts.len();
        let price = Price::of(setup.alpha);
        let experts = state.experts.take().ok_or_else(|| invalid("experts", "is missing"))?;
        let policy = Self {
            price,
            block_lengths: block_lengths(n, price),
            time: state.tally.requests,
            counts: state.counts(),
            recent: std::mem::take(&mut state.recent),
            experts: experts.into(),
            shared_forecasts: None,
            undo: None,
        };
        // A longer block may have come into use, whose start was not recorded. And the requests for
        // removed keys are forgotten.
        let may_be_short = state.has_changed_keys_or_alpha();
        let recent_fits = policy.recent.len() == policy.unfinished_len()
            || (may_be_short && policy.recent.len() < policy.unfinished_len());
        let experts_fit = policy.experts.is_valid(n, policy.block_lengths.len());
        require(recent_fits && experts_fit, "experts", "does not fit this session")?;
        Ok(policy)
    }

    fn save(&self, state: &mut State) {
        state.recent.clone_from(&self.recent);
        state.experts = Some(self.experts.save());
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        let lengths = block_lengths(n, Price::of(setup.alpha));
        // A key has an 8-byte count, and 9 bytes in each of the settled tree and the candidate.
        let per_key = 8 + 2 * 9;
        // A block's tree takes 8 bytes for each distinct key of the block.
        let block_trees: usize = lengths.iter().map(|&length| 8 * n.min(length as usize)).sum();
        let recent = size_of::<Rank>() * lengths[lengths.len() - 1] as usize;
        per_key * n + block_trees + recent
    }

    fn heeds_alpha() -> bool {
        true
    }

    fn nanos_per_request() -> u64 {
        600
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        /// The time to build a tree, for each request of its block or each key of a candidate.
        const NANOS_PER_ITEM: u64 = 200;
        let end = self.time + requests as u64;
        let mut items: u64 = self.lengths_ending(self.time, end).iter().sum();
        if end >= self.experts.next_candidate_time {
            items += self.counts.len() as u64;
        }
        Self::nanos_per_request() * requests as u64 + NANOS_PER_ITEM * items
    }

    fn serve(&mut self, mut requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        while !requests.is_empty() {
            bounds.deadline.check()?;
            let CountedRound { len, samples } = self.count_round(requests);
            self.play_round(&requests[..len], &samples, log, bounds.deadline)?;
            self.drop_finished_blocks();
            requests = &requests[len..];
        }
        Ok(())
    }

    fn with_keys_changed(&self, change: &KeyChange, _: Bounds) -> Result<Self> {
        let mut changed = Self {
            price: self.price,
            block_lengths: self.block_lengths.clone(),
            time: self.time,
            counts: change.carry_values(&self.counts, 0),
            recent: change.carry_ranks(self.recent.iter().copied()),
            experts: self.experts.with_keys_changed(change),
            shared_forecasts: None,
            undo: None,
        };
        changed.update_block_lengths();
        Ok(changed)
    }

    fn change_alpha(&mut self, alpha: Alpha) {
        self.price = Price::of(alpha);
        self.update_block_lengths();
    }

    fn begin(&mut self) {
        self.undo = Some(Undo {
            time: self.time,
            experts: self.experts.clone(),
            recent_len: self.recent.len(),
            recent: None,
        });
    }

    fn undo(&mut self, requests: &[Rank]) {
        let Some(undo) = self.undo.take() else { return };
        let counted = (self.time - undo.time) as usize;
        for &rank in &requests[..counted] {
            self.counts[rank as usize] -= 1;
        }
        if let Some(recent) = undo.recent {
            self.recent = recent;
        }
        self.recent.truncate(undo.recent_len);
        self.time = undo.time;
        self.experts = undo.experts;
    }

    fn commit(&mut self) {
        self.undo = None;
    }

    fn tree(&self) -> Tree {
        self.experts.followed_tree().view(self.counts.len()).tree()
    }

    fn count(&self, rank: Rank) -> u64 {
        self.counts[rank as usize]
    }
}

impl CostAware {
    /// See [`Forecasts`].
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        self.shared_forecasts = Some(Arc::clone(forecasts));
    }

    /// Adapts the block experts to the present number of keys and price. If a longer block comes
    /// into use, its first instance is only as much of it as `recent` holds.
    fn update_block_lengths(&mut self) {
        let lengths = block_lengths(self.counts.len(), self.price);
        self.experts.change_block_lengths(&self.block_lengths, &lengths);
        self.block_lengths = lengths;
        self.drop_finished_blocks();
    }

    /// Stage 1: takes the next round from the front of `requests`, and advances `time`, `counts`
    /// and `recent` to its end.
    fn count_round(&mut self, requests: &[Rank]) -> CountedRound {
        let most = requests.len().min(ROUND);
        let mut len = 0;
        let mut samples = Vec::new();
        while len < most && samples.len() * self.counts.len() < MOST_CANDIDATE_KEYS {
            // A forged snapshot may have a candidate overdue, so at least one request is taken.
            let until_due = self.experts.next_candidate_time.saturating_sub(self.time);
            let stretch = until_due.clamp(1, (most - len) as u64) as usize;
            for &rank in &requests[len..len + stretch] {
                self.counts[rank as usize] += 1;
            }
            len += stretch;
            self.time += stretch as u64;
            if self.time >= self.experts.next_candidate_time {
                samples.push((self.time, Sample::of(&self.counts)));
                let interval = LEAST_REFRESH_INTERVAL.max(self.time / REFRESH_GROWTH);
                self.experts.next_candidate_time = self.time + interval;
            }
        }
        self.recent.extend_from_slice(&requests[..len]);
        CountedRound { len, samples }
    }

    /// Stages 2 to 4, for `requests` that have just been counted.
    fn play_round(
        &mut self,
        requests: &[Rank],
        samples: &[(u64, Sample)],
        log: &mut Log,
        deadline: Deadline,
    ) -> Result<()> {
        let n = self.counts.len();
        let price = self.price;
        let end = self.time;
        let start = end - requests.len() as u64;
        let is_large = requests.len() >= LARGE_ROUND;
        let lengths = self.lengths_ending(start, end).to_vec();

        // Stage 2. Another policy may be building some of these trees, so none is awaited yet.
        let unshared = Forecasts::default();
        let forecasts = self.shared_forecasts.as_deref().unwrap_or(&unshared);
        let start_candidate = |(time, sample): &(u64, Sample)| {
            let build = || sample.tree(n, deadline).inspect(|tree| tree.build_table(n));
            forecasts.candidates.get_or_start(*time, build)
        };
        let start_blocks = |&length: &u64| {
            let build = || Blocks::new(n, self.blocks_ending(length, start), deadline);
            forecasts.blocks.get_or_start((length, start..end), build)
        };
        let (pending_candidates, pending_blocks) = parallel::join(
            is_large,
            || parallel::map_if(is_large, samples, start_candidate),
            || parallel::map_if(is_large, &lengths, start_blocks),
        );

        // Stage 3.
        let jobs = self.experts.block_experts.iter_mut().zip(&lengths).zip(&pending_blocks);
        let block_results = parallel::map_if(is_large, jobs, |((expert, &length), pending)| {
            let blocks = pending.wait()?;
            Ok(BlockResults { length, blocks, outcomes: expert.judge_blocks(n, blocks, price) })
        });
        let block_results = block_results.into_iter().collect::<Result<_>>()?;

        // Stage 4.
        let mut candidates = Vec::with_capacity(samples.len());
        for (&(time, _), pending) in samples.iter().zip(&pending_candidates) {
            candidates.push(Candidate { time, tree: pending.wait()? });
        }
        if is_large {
            self.experts.build_tables(n);
        }
        self.experts.play(&Round { n, price, start, requests, candidates, block_results }, log);
        Ok(())
    }

    /// The lengths of which some block ends after the time `start`, and no later than `end`.
    fn lengths_ending(&self, start: u64, end: u64) -> &[u64] {
        // Block lengths nest, so if no short block ends here, no longer one does.
        let count = self.block_lengths.partition_point(|length| end / length > start / length);
        &self.block_lengths[..count]
    }

    /// The requests of each block of this `length` that has ended since the time `start`.
    fn blocks_ending(&self, length: u64, start: u64) -> impl Iterator<Item = &[Rank]> {
        (start / length + 1..=self.time / length).map(move |block| {
            let requests_since = (self.time - block * length) as usize;
            let end = self.recent.len() - requests_since;
            // If the keys or α changed while the block was under way, `recent` may lack some of its
            // requests. It is then shorter, or reaches back into the block before.
            &self.recent[end.saturating_sub(length as usize)..end]
        })
    }

    /// The number of requests since the longest block last ended.
    fn unfinished_len(&self) -> usize {
        let longest = self.block_lengths[self.block_lengths.len() - 1];
        (self.time % longest) as usize
    }

    /// Drops from `recent` the requests that no unfinished block needs.
    fn drop_finished_blocks(&mut self) {
        let finished = self.recent.len().saturating_sub(self.unfinished_len());
        if finished == 0 {
            return;
        }
        let unfinished = self.recent[finished..].to_vec();
        let old = std::mem::replace(&mut self.recent, unfinished);
        if let Some(undo) = &mut self.undo {
            undo.recent.get_or_insert(old);
        }
    }
}

/// The block lengths for `n` keys. A block much shorter than α cannot pay for a tree, and one much
/// longer than both α and n has nothing more to teach.
fn block_lengths(n: usize, price: Price) -> Vec<u64> {
    let shortest = (price.get() / 4).min(LONGEST_BLOCK);
    let longest = (16 * price.get()).max(4 * n as u64).clamp(LEAST_LONGEST_BLOCK, LONGEST_BLOCK);
    let mut lengths = Vec::new();
    let mut length = SHORTEST_BLOCK;
    while length <= longest {
        if length >= shortest {
            lengths.push(length);
        }
        length *= 4;
    }
    lengths
}
