//! The member that forecasts each block of requests, and builds its tree for that forecast.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::background::{Background, MAX_TOTAL};
use super::forecast::Forecast;
use super::history::History;
use super::mixture::Mixture;
use super::sources::{Guesses, RECENT_BLOCKS, most_guesses};
use super::top::{Top, TopWeights};
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Deadline;
use crate::policy::auto::members::Step;
use crate::policy::cost::{Alpha, Price};
use crate::policy::counts::sum;
use crate::policy::saved::{State, require};
use crate::tree::Tree;

/// The shortest block. With blocks of one, the tree could change after every request, and the race
/// cannot switch to such a member.
const MIN_BLOCK: u64 = 2;
/// The longest block. Little can be foreseen further ahead.
const MAX_BLOCK: u64 = 1 << 14;

/// The history holds this many requests for each key, within these bounds.
const HISTORY_PER_KEY: usize = 64;
const MIN_HISTORY: usize = 1 << 10;
const MAX_HISTORY: usize = 1 << 18;

/// The background is built anew after so many requests, and then whenever they have grown by one
/// part in this many.
const FIRST_REFRESH: u64 = 256;
const REFRESH_GROWTH: u64 = 4;

/// A guessed key in the forecast, in two tops and in the working space, with their spare capacity.
const BYTES_PER_GUESS: usize = 160;

const REQUESTS_PER_DEADLINE_CHECK: usize = 1 << 12;

#[derive(Clone, Debug)]
pub(super) struct Forecaster {
    price: Price,
    block_len: usize,
    /// The number of requests so far. A block ends whenever this is a multiple of its length.
    time: u64,
    /// Initial counts plus requests.
    counts: Vec<u64>,
    history: History,
    /// The last key whose request was its first.
    newest: Option<Rank>,
    beliefs: Beliefs,
    /// Working space for the end of a block.
    guesses: Guesses,
    weights: TopWeights,
    next_top: Top,
    /// Present during a transaction.
    undo: Option<Undo>,
}

/// What changes only at the end of a block.
#[derive(Clone, Debug)]
struct Beliefs {
    mixture: Mixture,
    forecast: Forecast,
    top: Top,
    background: Arc<Background>,
    /// The background is built anew at the first end of a block from this time on.
    refresh_at: u64,
}

#[derive(Clone, Debug)]
struct Undo {
    time: u64,
    newest: Option<Rank>,
    /// They are copied only if a block ends during the transaction.
    beliefs: Option<Beliefs>,
}

/// A [`Forecaster`] as snapshots hold it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedForecaster {
    history: Vec<Rank>,
    newest: Option<Rank>,
    mixture: Mixture,
    forecast: Forecast,
    top: Top,
    background_weights: Vec<u64>,
    background_depths: Vec<u32>,
    refresh_at: u64,
}

impl Forecaster {
    pub const NANOS_PER_REQUEST: u64 = 1000;

    pub fn start(alpha: Alpha, counts: Vec<u64>) -> Self {
        let beliefs = Beliefs {
            mixture: Mixture::new(),
            forecast: Forecast::default(),
            top: Top::default(),
            background: Arc::new(Background::of_counts(&counts)),
            refresh_at: FIRST_REFRESH,
        };
        Self::new(Price::of(alpha), 0, counts, &[], beliefs)
    }

    fn new(price: Price, time: u64, counts: Vec<u64>, history: &[Rank], beliefs: Beliefs) -> Self {
        let n = counts.len();
        let block_len = block_len(price);
        Self {
            price,
            block_len,
            time,
            counts,
            history: History::new(n, history_capacity(n, block_len), history),
            newest: None,
            beliefs,
            guesses: Guesses::new(n),
            weights: TopWeights::default(),
            next_top: Top::default(),
            undo: None,
        }
    }

    /// Restores from `saved`, which is untrusted, and from the counts in `state`.
    pub fn resume(alpha: Alpha, state: &State, saved: SavedForecaster) -> Result<Self> {
        let counts = state.counts();
        let n = counts.len();
        let weights = &saved.background_weights;
        let is_valid = saved.history.len() <= history_capacity(n, block_len(Price::of(alpha)))
            && saved.history.iter().chain(&saved.newest).all(|&rank| (rank as usize) < n)
            && saved.mixture.is_valid()
            && saved.forecast.is_valid(n)
            && saved.top.is_valid(n)
            && weights.len() == n
            && !weights.contains(&0)
            && sum(weights) < MAX_TOTAL.into();
        require(is_valid, "own", "does not fit this policy")?;
        let background = Background::from_parts(weights, &state.tree_of(saved.background_depths)?);
        let beliefs = Beliefs {
            mixture: saved.mixture,
            forecast: saved.forecast,
            top: saved.top,
            background: Arc::new(background),
            refresh_at: saved.refresh_at,
        };
        let time = state.tally.requests;
        Ok(Self {
            newest: saved.newest,
            ..Self::new(Price::of(alpha), time, counts, &saved.history, beliefs)
        })
    }

    pub fn save(&self) -> SavedForecaster {
        SavedForecaster {
            history: self.history.visible().to_vec(),
            newest: self.newest,
            mixture: self.beliefs.mixture,
            forecast: self.beliefs.forecast.clone(),
            top: self.beliefs.top.clone(),
            background_weights: self.beliefs.background.weights(),
            background_depths: self.beliefs.background.tree.all_depths(),
            refresh_at: self.beliefs.refresh_at,
        }
    }

    /// An upper bound on the bytes held between batches.
    pub fn footprint(alpha: Alpha, n: usize) -> usize {
        let block_len = block_len(Price::of(alpha));
        let per_key = size_of::<u64>() + Background::BYTES_PER_KEY + Guesses::BYTES_PER_KEY;
        let forecasts = BYTES_PER_GUESS * n.min(most_guesses(block_len));
        per_key * n + forecasts + History::footprint(history_capacity(n, block_len), n)
    }

    #[cfg(feature = "server")]
    pub fn nanos_to_serve(&self, requests: usize) -> u64 {
        const NANOS_PER_KEY_REFRESHED: u64 = 100;
        let is_refresh_due = self.time + requests as u64 >= self.beliefs.refresh_at;
        let refreshed_keys = if is_refresh_due { self.counts.len() as u64 } else { 0 };
        // Even one request may end a block, and most of the work is there.
        let ends_block = (self.time % self.block_len as u64) as usize + requests >= self.block_len;
        let requests = if ends_block { requests.max(self.block_len) } else { requests };
        Self::NANOS_PER_REQUEST * requests as u64 + NANOS_PER_KEY_REFRESHED * refreshed_keys
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let beliefs = Beliefs {
            forecast: self.beliefs.forecast.with_keys_changed(change),
            top: self.beliefs.top.with_keys_changed(change),
            background: Arc::new(self.beliefs.background.with_keys_changed(change)),
            ..self.beliefs
        };
        let history: Vec<Rank> = change.carry_ranks(self.history.visible().iter().copied());
        let counts = change.carry_values(&self.counts, 0);
        Self {
            newest: self.newest.and_then(|rank| change.new_rank(rank)),
            ..Self::new(self.price, self.time, counts, &history, beliefs)
        }
    }

    pub fn change_alpha(&mut self, alpha: Alpha) {
        let n = self.counts.len();
        self.price = Price::of(alpha);
        self.block_len = block_len(self.price);
        self.history = History::new(n, history_capacity(n, self.block_len), self.history.visible());
    }

    /// Serves each request on the present tree, and then perhaps changes the tree.
    pub fn serve(&mut self, requests: &[Rank], deadline: Deadline) -> Result<Vec<Step>> {
        let mut steps = Vec::with_capacity(requests.len());
        let mut left_in_block = self.block_len - (self.time % self.block_len as u64) as usize;
        for (index, &rank) in requests.iter().enumerate() {
            if index % REQUESTS_PER_DEADLINE_CHECK == 0 {
                deadline.check()?;
            }
            let depth = self.beliefs.top.depth(&self.beliefs.background, rank);
            self.time += 1;
            if self.counts[rank as usize] == 0 {
                self.newest = Some(rank);
            }
            self.counts[rank as usize] += 1;
            self.history.push(rank);
            left_in_block -= 1;
            let mut changed = false;
            if left_in_block == 0 {
                changed = self.end_block();
                left_in_block = self.block_len;
            }
            steps.push(Step { depth, changed });
        }
        Ok(steps)
    }

    /// Learns from the block, and forecasts the next. Returns whether that changed the tree.
    fn end_block(&mut self) -> bool {
        let beliefs = &mut self.beliefs;
        if let Some(undo) = &mut self.undo {
            undo.beliefs.get_or_insert_with(|| beliefs.clone());
        }
        let block = self.history.last_requests(self.block_len);
        beliefs.mixture.learn(beliefs.forecast.parts_of(
            block,
            beliefs.mixture,
            &beliefs.background,
        ));

        // A refresh takes O(n) time anyway, so then the whole trees are compared.
        let mut tree_before_refresh = None;
        if self.time >= beliefs.refresh_at {
            tree_before_refresh = Some(beliefs.top.tree(&beliefs.background));
            beliefs.background = Arc::new(Background::of_counts(&self.counts));
            beliefs.refresh_at = self.time + self.time / REFRESH_GROWTH;
        }

        // The forecast is renewed even if the tree stays, or the mixture could not learn.
        let background = &beliefs.background;
        self.guesses.collect(&self.history, self.newest, self.block_len);
        beliefs.forecast.rebuild(&self.guesses, beliefs.mixture, background, &mut self.weights);
        self.next_top.rebuild(&beliefs.forecast.ranks, &self.weights);

        if let Some(tree) = tree_before_refresh {
            std::mem::swap(&mut beliefs.top, &mut self.next_top);
            return tree != beliefs.top.tree(background);
        }

        // Hysteresis. The bar is 3α/4 and not α, since a saving usually outlasts its block. Only a
        // different tree can save anything, so taking it is always a change.
        let saving =
            self.next_top.saving_over(&beliefs.top, background, &self.weights, self.block_len);
        let takes_tree = 4 * saving > 3 * i128::from(self.price.get());
        if takes_tree {
            std::mem::swap(&mut beliefs.top, &mut self.next_top);
        }
        takes_tree
    }

    pub fn tree(&self) -> Tree {
        self.beliefs.top.tree(&self.beliefs.background)
    }

    pub fn begin(&mut self) {
        self.undo = Some(Undo { time: self.time, newest: self.newest, beliefs: None });
    }

    pub fn undo(&mut self) {
        let Some(undo) = self.undo.take() else { return };
        for _ in undo.time..self.time {
            if let Some(rank) = self.history.pop() {
                self.counts[rank as usize] -= 1;
            }
        }
        self.time = undo.time;
        self.newest = undo.newest;
        if let Some(beliefs) = undo.beliefs {
            self.beliefs = beliefs;
        }
        self.history.trim();
    }

    pub fn commit(&mut self) {
        self.undo = None;
        self.history.trim();
    }
}

/// Blocks of 5α/4 requests, so that even a new tree for each costs under 1 a request.
fn block_len(price: Price) -> usize {
    (price.get() + price.get().div_ceil(4)).clamp(MIN_BLOCK, MAX_BLOCK) as usize
}

fn history_capacity(n: usize, block_len: usize) -> usize {
    (HISTORY_PER_KEY * n).max(RECENT_BLOCKS * block_len).clamp(MIN_HISTORY, MAX_HISTORY)
}
