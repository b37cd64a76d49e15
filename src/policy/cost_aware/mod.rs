//! A policy that changes its tree only when the change pays for its α.
//!
//! Experts run side by side, each paying α for its own changes: a settled one that learns from
//! all requests, and one for each time scale that learns from its last block of requests. The
//! policy shows the tree of one of them, and moves on when another has saved enough.

mod experts;
mod forecast;
mod shared;
mod sparse;

use std::sync::Arc;

pub(crate) use experts::Experts;
use experts::{Expert, Round, Verdicts};
use forecast::{Blocks, Sample};
pub(crate) use shared::Forecasts;

use super::cost::Alpha;
use super::cost::Price;
use super::interface::Policy;
use super::log::Log;
use super::saved::State;
use super::saved::require;
use super::settings::Setup;
use crate::error::Result;
#[cfg(feature = "server")]
use crate::keys::Growth;
use crate::keys::Rank;
use crate::limits::{Bounds, Deadline};
use crate::parallel;
use crate::tree::Tree;

/// Blocks are this long, or four times as long, and so on up to `LONGEST_BLOCK`.
const SHORTEST_BLOCK: u64 = 4;
pub(crate) const LONGEST_BLOCK: u64 = 1 << 20;

/// The settled expert gets a new candidate when the requests have grown by one part in this.
const REFRESH_GROWTH: u64 = 8;
const LEAST_REFRESH: u64 = 16;

/// Requests that are forecast together. Their blocks take about 100 bytes a request.
pub(crate) const ROUND: usize = 1 << 18;

/// A round ends early once its candidates may list this many keys.
const MOST_CANDIDATE_KEYS: usize = 1 << 20;

/// Fewer requests than this repay neither a thread nor a table of depths.
pub(super) const LARGE_ROUND: usize = 1 << 11;

#[derive(Clone, Debug)]
pub(super) struct CostAware {
    price: Price,
    blocks: Vec<u64>,
    time: u64,
    /// Initial counts plus requests.
    counts: Vec<u64>,
    /// The requests of the longest block so far.
    recent: Vec<Rank>,
    experts: Experts,
    shared: Option<Arc<Forecasts>>,
    undo: Option<Undo>,
}

/// What it takes to bring back the state before a batch.
#[derive(Clone, Debug)]
struct Undo {
    time: u64,
    experts: Experts,
    recent_len: usize,
    /// `recent` as it was before the batch first cut it.
    recent: Option<Vec<Rank>>,
}

impl Policy for CostAware {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let mut policy = Self::new(counts, setup.alpha);
        let tree = Sample::of(&policy.counts).tree(policy.counts.len(), bounds.deadline)?;
        let expert = Expert { tree: tree.clone(), ..Expert::default() };
        policy.experts = Experts {
            scales: vec![expert.clone(); policy.blocks.len()],
            settled: expert,
            candidate: tree,
            refresh_at: LEAST_REFRESH,
            following: None,
        };
        Ok(policy)
    }

    fn resume(setup: Setup, state: &mut State, _: Bounds) -> Result<Self> {
        let policy = Self {
            time: state.tally.requests,
            recent: std::mem::take(&mut state.recent),
            experts: state.experts.take().unwrap_or_default(),
            ..Self::new(state.counts(), setup.alpha)
        };
        let (held, due) = (policy.recent.len() as u64, policy.time % policy.longest_block());
        let holds_block = held == due || (held < due && !state.added.is_empty());
        let Self { experts, blocks, counts, .. } = &policy;
        let is_valid = experts.scales.len() == blocks.len() && experts.is_valid(counts.len());
        require(holds_block && is_valid, "experts", "does not fit this session")?;
        Ok(policy)
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        let blocks = blocks(n, Price::of(setup.alpha));
        let listed: usize = blocks.iter().map(|&block| n.min(block as usize)).sum();
        26 * n + 8 * listed + 4 * blocks[blocks.len() - 1] as usize
    }

    fn heeds_alpha() -> bool {
        true
    }

    fn nanos_per_request() -> u64 {
        600
    }

    fn serve(&mut self, mut requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        while !requests.is_empty() {
            bounds.deadline.check()?;
            let (time, (len, samples)) = (self.time, self.count_round(requests));
            self.play_round(time, &requests[..len], &samples, log, bounds.deadline)?;
            self.forget_blocks();
            requests = &requests[len..];
        }
        Ok(())
    }

    #[cfg(feature = "server")]
    fn grown(&self, growth: &Growth, _: Bounds) -> Result<Self> {
        let (mut experts, blocks) = (self.experts.grown(growth), blocks(growth.n(), self.price));
        // More keys may bring longer blocks. Their experts start as copies of the longest so far,
        // and their first block is as much of it as `recent` holds.
        experts.scales.resize(blocks.len(), experts.scales[self.blocks.len() - 1].clone());
        let (counts, recent) =
            (growth.spread(&self.counts, |_| 0), growth.shift(self.recent.iter().copied()));
        Ok(Self { blocks, counts, recent, experts, shared: None, undo: None, ..*self })
    }

    fn begin(&mut self) {
        let (time, experts) = (self.time, self.experts.clone());
        self.undo = Some(Undo { time, experts, recent_len: self.recent.len(), recent: None });
    }

    fn undo(&mut self, requests: &[Rank]) {
        let Some(undo) = self.undo.take() else { return };
        for &rank in &requests[..(self.time - undo.time) as usize] {
            self.counts[rank as usize] -= 1;
        }
        if let Some(recent) = undo.recent {
            self.recent = recent;
        }
        self.recent.truncate(undo.recent_len);
        (self.time, self.experts) = (undo.time, undo.experts);
    }

    fn commit(&mut self) {
        self.undo = None;
    }

    fn tree(&self) -> Tree {
        self.experts.serving().top(self.counts.len()).tree()
    }

    fn count(&self, rank: Rank) -> u64 {
        self.counts[rank as usize]
    }

    /// With the trees that fall due among those requests.
    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        let end = self.time + requests as u64;
        let due = self.blocks.iter().filter(|&&block| end / block > self.time / block);
        let refresh = if end >= self.experts.refresh_at { self.counts.len() as u64 } else { 0 };
        600 * requests as u64 + 200 * (due.sum::<u64>() + refresh)
    }

    fn save(&self, state: &mut State) {
        (state.recent, state.experts) = (self.recent.clone(), Some(self.experts.clone()));
    }
}

impl CostAware {
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        self.shared = Some(forecasts.clone());
    }

    /// Without its experts.
    fn new(counts: Vec<u64>, alpha: Alpha) -> Self {
        let (price, (recent, experts)) = (Price::of(alpha), Default::default());
        let blocks = blocks(counts.len(), price);
        Self { price, blocks, time: 0, counts, recent, experts, shared: None, undo: None }
    }

    /// Counts the requests of the next round. Returns how many they are, and the counts at each
    /// time at which the settled expert is due a candidate.
    fn count_round(&mut self, requests: &[Rank]) -> (usize, Vec<(u64, Sample)>) {
        let (mut len, end, mut samples) = (0, requests.len().min(ROUND), Vec::new());
        while len < end && samples.len() * self.counts.len() < MOST_CANDIDATE_KEYS {
            let until_due =
                self.experts.refresh_at.saturating_sub(self.time).clamp(1, (end - len) as u64);
            for &rank in &requests[len..][..until_due as usize] {
                self.counts[rank as usize] += 1;
            }
            (len, self.time) = (len + until_due as usize, self.time + until_due);
            if self.time >= self.experts.refresh_at {
                samples.push((self.time, Sample::of(&self.counts)));
                self.experts.refresh_at = self.time + LEAST_REFRESH.max(self.time / REFRESH_GROWTH);
            }
        }
        self.recent.extend_from_slice(&requests[..len]);
        (len, samples)
    }

    /// Serves `requests`, which began at `time` and are counted already.
    fn play_round(
        &mut self,
        time: u64,
        requests: &[Rank],
        samples: &[(u64, Sample)],
        log: &mut Log,
        deadline: Deadline,
    ) -> Result<()> {
        let (n, now, price, is_large) =
            (self.counts.len(), self.time, self.price, requests.len() >= LARGE_ROUND);
        let own = Forecasts::default();
        let (forecasts, recent) = (self.shared.as_deref().unwrap_or(&own), &self.recent);
        let candidate = |(at, sample): &(u64, Sample)| {
            let make = || sample.tree(n, deadline).inspect(|tree| tree.prepare(n));
            (*at, forecasts.candidates.order(*at, make))
        };
        let blocks = |&length: &u64| {
            let ends = (time / length + 1..=now / length)
                .map(|block| recent.len() - (now - block * length) as usize);
            let blocks = ends.map(|end| &recent[end.saturating_sub(length as usize)..end]);
            forecasts.blocks.order((length, time..now), || Blocks::new(n, blocks, deadline))
        };
        // Past the first length of which no block ends here, none does.
        let lengths =
            &self.blocks[..self.blocks.partition_point(|length| now / length > time / length)];
        let (candidates, offers) = parallel::join(
            is_large,
            || parallel::map_if(is_large, samples, candidate),
            || parallel::map_if(is_large, lengths, blocks),
        );

        let judged = self.experts.scales.iter_mut().zip(lengths).zip(&offers);
        let scales = parallel::map_if(is_large, judged, |((expert, &length), offers)| {
            let offers = offers.wait()?;
            Ok(Verdicts { length, offers, outcomes: expert.judge(n, offers, price) })
        });
        let scales = scales.into_iter().collect::<Result<_>>()?;
        let candidates = candidates.iter().map(|(at, tree)| Ok((*at, tree.wait()?)));
        let candidates = candidates.collect::<Result<_>>()?;
        if is_large {
            self.experts.settled.tree.prepare(n);
            self.experts.candidate.prepare(n);
        }
        self.experts.play(&Round { n, price, time, requests, candidates, scales }, log);
        Ok(())
    }

    /// Drops the longest blocks that are complete.
    fn forget_blocks(&mut self) {
        let open = (self.time % self.longest_block()) as usize;
        if let Some(complete @ 1..) = self.recent.len().checked_sub(open) {
            let rest = self.recent[complete..].to_vec();
            let old = std::mem::replace(&mut self.recent, rest);
            self.undo.as_mut().map(|undo| undo.recent.get_or_insert(old));
        }
    }

    fn longest_block(&self) -> u64 {
        self.blocks[self.blocks.len() - 1]
    }
}

/// The block lengths in use. A block much shorter than α cannot pay for a tree, and one much
/// longer than both α and n has nothing more to learn.
fn blocks(n: usize, Price(price): Price) -> Vec<u64> {
    let shortest = (price / 4).min(LONGEST_BLOCK);
    let longest = (16 * price).max(4 * n as u64).clamp(1024, LONGEST_BLOCK);
    let all = std::iter::successors(Some(SHORTEST_BLOCK), |block| Some(4 * block));
    all.skip_while(|&block| block < shortest).take_while(|&block| block <= longest).collect()
}
