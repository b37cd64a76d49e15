//! The members of `auto`.
//!
//! | index | member | wins when |
//! |---|---|---|
//! | 0 | `cost_aware` | the keys' frequencies predict the next requests |
//! | 1 | the paper's rule (`policy/abst/`), serving each request before the rebuild that it causes | it is the guard's fallback |
//! | 2 to 6 | the splay trees of `splays.rs` | requests repeat, or stay near each other |

use std::sync::Arc;

use super::members::{Member, Members, Step};
use super::splays::{SPLAY_MEMBERS, SavedSplays, Splays};
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::parallel::join;
use crate::policy::abst::PaperPolicy;
use crate::policy::cost::{Alpha, Price};
use crate::policy::cost_aware::{CostAware, Forecasts, LARGE_ROUND};
use crate::policy::interface::Policy;
use crate::policy::log::{Log, Retention};
use crate::policy::rotating::first_tree;
use crate::policy::saved::State;
use crate::policy::settings::Setup;
use crate::tree::Tree;

const COST_AWARE: usize = 0;
const PAPER: usize = 1;
const FIRST_SPLAY: usize = 2;
pub(in crate::policy) const LINEUP_LEN: usize = FIRST_SPLAY + SPLAY_MEMBERS;

/// With fewer keys than this, copying the members is too quick to repay a second thread.
const LEAST_KEYS_FOR_A_THREAD: usize = 1 << 18;

#[derive(Clone, Debug)]
pub(in crate::policy) struct Lineup {
    price: Price,
    cost_aware: CostAware,
    paper: PaperPolicy,
    splays: Splays,
}

/// Each of these does for all the members what the method of the same name does for a [`Policy`].
impl Lineup {
    pub fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        Ok(Self {
            price: Price::of(setup.alpha),
            splays: Splays::new(&first_tree(&counts, bounds)?),
            cost_aware: CostAware::start(setup, counts.clone(), bounds)?,
            paper: PaperPolicy::start(setup, counts, bounds)?.serving_first(),
        })
    }

    pub fn resume(
        setup: Setup,
        state: &mut State,
        splays: SavedSplays,
        bounds: Bounds,
    ) -> Result<Self> {
        let splays = Splays::resume(splays, state)?;
        // `cost_aware` goes first and takes `state.recent`, which the paper's rule must find empty.
        let cost_aware = CostAware::resume(setup, state, bounds)?;
        let paper = PaperPolicy::resume(setup, state, bounds)?.serving_first();
        Ok(Self { price: Price::of(setup.alpha), cost_aware, paper, splays })
    }

    /// Returns the part that `state` has no field for, which the caller puts into `own`.
    pub fn save(&self, state: &mut State) -> SavedSplays {
        // Both write `state.recent`. The paper's rule has no sliding window here and writes an empty
        // list, so it goes first.
        self.paper.save(state);
        self.cost_aware.save(state);
        self.splays.save()
    }

    pub fn footprint(setup: Setup, n: usize) -> usize {
        CostAware::footprint(setup, n) + PaperPolicy::footprint(setup, n) + Splays::footprint(n)
    }

    #[cfg(feature = "server")]
    pub fn nanos_to_serve(&self, requests: usize) -> u64 {
        self.cost_aware.nanos_to_serve(requests)
            + self.paper.nanos_to_serve(requests)
            + Splays::NANOS_PER_REQUEST * requests as u64
    }

    pub fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self> {
        let is_large = change.n() >= LEAST_KEYS_FOR_A_THREAD;
        let change_policies = || {
            (
                self.cost_aware.with_keys_changed(change, bounds),
                self.paper.with_keys_changed(change, bounds),
            )
        };
        let ((cost_aware, paper), splays) =
            join(is_large, change_policies, || self.splays.with_keys_changed(change));
        Ok(Self { price: self.price, cost_aware: cost_aware?, paper: paper?, splays })
    }

    pub fn count(&self, rank: Rank) -> u64 {
        self.cost_aware.count(rank)
    }

    /// See [`Forecasts`].
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        self.cost_aware.share_forecasts(forecasts);
    }
}

impl Members<LINEUP_LEN> for Lineup {
    const LIST: [Member; LINEUP_LEN] = {
        let mut list = [Member { is_steady: false, lifts_key_to_root: true }; LINEUP_LEN];
        list[COST_AWARE] = Member { is_steady: true, lifts_key_to_root: false };
        list[PAPER] = Member { is_steady: false, lifts_key_to_root: false };
        list
    };

    const FALLBACK: usize = PAPER;

    fn serve(
        &mut self,
        requests: &[Rank],
        bounds: Bounds,
    ) -> Result<impl Iterator<Item = [Step; LINEUP_LEN]> + use<>> {
        let Self { price, cost_aware, paper, splays } = self;
        let is_large = requests.len() >= LARGE_ROUND;
        let serve_splays = || splays.serve(requests, *price, is_large, bounds.deadline);
        let serve_policies =
            || (steps_of(paper, requests, bounds), steps_of(cost_aware, requests, bounds));
        let (splay_steps, (paper_steps, cost_aware_steps)) =
            join(is_large, serve_splays, serve_policies);

        let rows = cost_aware_steps?.into_iter().zip(paper_steps?).zip(splay_steps?);
        Ok(rows.map(|((cost_aware, paper), splays)| {
            let mut steps = [cost_aware; LINEUP_LEN];
            steps[PAPER] = paper;
            steps[FIRST_SPLAY..].copy_from_slice(&splays);
            steps
        }))
    }

    fn tree(&self, member: usize) -> Tree {
        match member {
            COST_AWARE => self.cost_aware.tree(),
            PAPER => self.paper.tree(),
            _ => self.splays.trees()[member - FIRST_SPLAY].tree(),
        }
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, member: usize, rank: Rank) -> Vec<Rank> {
        match member {
            COST_AWARE => self.cost_aware.path(rank),
            PAPER => self.paper.path(rank),
            _ => self.splays.trees()[member - FIRST_SPLAY].nodes_down_to(rank).collect(),
        }
    }

    fn change_alpha(&mut self, alpha: Alpha) {
        self.price = Price::of(alpha);
        // The paper's rule ignores α.
        self.cost_aware.change_alpha(alpha);
    }

    fn begin(&mut self) {
        self.cost_aware.begin();
        self.paper.begin();
        self.splays.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.cost_aware.undo(requests);
        self.paper.undo(requests);
        self.splays.undo();
    }

    fn commit(&mut self) {
        self.cost_aware.commit();
        self.paper.commit();
        self.splays.commit();
    }
}

/// Lets `policy` serve `requests`, and returns its step for each.
fn steps_of(policy: &mut impl Policy, requests: &[Rank], bounds: Bounds) -> Result<Vec<Step>> {
    let mut log = Log::new(requests.len(), Retention { rebuilds: usize::MAX, trees: 0 });
    policy.serve(requests, &mut log, bounds)?;
    let mut steps: Vec<_> =
        log.depths.iter().map(|&depth| Step { depth, changed: false }).collect();
    for rebuild in &log.rebuilds {
        steps[rebuild.index].changed = rebuild.changed;
    }
    Ok(steps)
}
