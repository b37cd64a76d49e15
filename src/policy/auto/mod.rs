//! A policy that runs others side by side, and shows the tree of the one that is ahead.
//!
//! No member depends on another. So each serves a whole round of requests, on any core, and the race
//! between them is decided afterwards. `docs/choosing.md` proves the bound that the guard gives.

mod race;
mod splays;

use std::sync::Arc;

use race::{MEMBERS, PAPER, Race, Step};
use serde::{Deserialize, Serialize};
use splays::{SPLAYS, Splays};

use super::abst::PaperPolicy;
use super::cost::Alpha;
use super::cost::Price;
use super::cost_aware::Forecasts;
use super::cost_aware::{CostAware, LARGE_ROUND, ROUND};
use super::interface::Policy;
use super::log::Log;
use super::log::Retention;
use super::rotating::first_tree;
use super::saved::State;
use super::saved::require;
use super::settings::Setup;
use crate::error::Result;
#[cfg(feature = "server")]
use crate::keys::Growth;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::parallel::join;
use crate::tree::Tree;

#[derive(Clone, Debug)]
pub(super) struct Auto {
    n: usize,
    alpha: Alpha,
    /// `cost_aware`, and the paper's rule serving first.
    counters: [Box<dyn Policy>; 2],
    splays: Splays,
    race: Race,
    /// The race before the batch, while that can be taken back.
    before: Option<Race>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    race: Race,
    splays: splays::Saved,
}

impl Policy for Auto {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let (n, splays) =
            (counts.len(), Splays::new([&first_tree(&counts, bounds)?; SPLAYS], [0; _]));
        let cost_aware = Box::new(CostAware::start(setup, counts.clone(), bounds)?);
        let paper = Box::new(PaperPolicy::start(setup, counts, bounds)?.serving_first());
        let (alpha, race) = (setup.alpha, Race::default());
        Ok(Self { n, alpha, counters: [cost_aware, paper], splays, race, before: None })
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        let Saved { race, splays } = state.take_own()?;
        require(race.is_valid(), "own", "does not fit this policy")?;
        let (n, splays) = (state.request_counts.len(), Splays::resume(splays, state)?);
        let cost_aware = Box::new(CostAware::resume(setup, state, bounds)?);
        let paper = Box::new(PaperPolicy::resume(setup, state, bounds)?.serving_first());
        Ok(Self {
            n,
            alpha: setup.alpha,
            counters: [cost_aware, paper],
            splays,
            race,
            before: None,
        })
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        CostAware::footprint(setup, n) + PaperPolicy::footprint(setup, n) + (16 * SPLAYS + 1) * n
    }

    fn heeds_alpha() -> bool {
        true
    }

    fn nanos_per_request() -> u64 {
        2000
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        // The guard needs the way back, even if the caller does not.
        let is_own_batch = self.before.is_none();
        if is_own_batch {
            self.begin();
        }
        if let Some(at) = self.run(requests, log, bounds)? {
            // The members have gone on, so back to the trees around that request.
            self.undo(requests);
            self.begin();
            self.run(&requests[..at], &mut Log::default(), bounds)?;
            self.guard(requests[at], log, bounds)?;
            self.run(&requests[at + 1..], log, bounds)?;
        }
        if is_own_batch {
            self.commit();
        }
        Ok(())
    }

    #[cfg(feature = "server")]
    fn grown(&self, growth: &Growth, bounds: Bounds) -> Result<Self> {
        let counters = || self.counters.each_ref().map(|member| member.boxed_grown(growth, bounds));
        let ([cost_aware, paper], splays) =
            join(self.n >= ROUND, counters, || self.splays.grown(growth));
        Ok(Self { n: growth.n(), counters: [cost_aware?, paper?], splays, before: None, ..*self })
    }

    fn begin(&mut self) {
        self.before = Some(self.race);
        self.counters.iter_mut().for_each(|member| member.begin());
        self.splays.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.race = self.before.take().unwrap_or(self.race);
        self.counters.iter_mut().for_each(|member| member.undo(requests));
        self.splays.undo();
    }

    fn commit(&mut self) {
        self.before = None;
        self.counters.iter_mut().for_each(|member| member.commit());
        self.splays.commit();
    }

    fn tree(&self) -> Tree {
        match self.race.following {
            member @ ..=PAPER => self.counters[member].tree(),
            member => self.splays.trees()[member - 2].tree(),
        }
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, rank: Rank) -> Vec<Rank> {
        match self.race.following {
            member @ ..=PAPER => self.counters[member].path(rank),
            member => self.splays.trees()[member - 2].path(rank),
        }
    }

    fn count(&self, rank: Rank) -> u64 {
        self.counters[0].count(rank)
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        self.counters.iter().map(|member| member.nanos_to_serve(requests)).sum::<u64>()
            + 1000 * requests as u64
    }

    fn save(&self, state: &mut State) {
        // The paper's rule has no recent requests, and must not overwrite those of `cost_aware`.
        self.counters.iter().rev().for_each(|member| member.save(state));
        state.set_own(&Saved { race: self.race, splays: self.splays.save() });
    }
}

impl Auto {
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        let member: &mut dyn std::any::Any = &mut *self.counters[0];
        if let Some(cost_aware) = member.downcast_mut::<CostAware>() {
            cost_aware.share_forecasts(forecasts);
        }
    }

    /// Serves `requests`, unless one of them trips the guard. Then only those before it are logged.
    fn run(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<Option<usize>> {
        let (price, mut start) = (Price::of(self.alpha), 0);
        while start < requests.len() {
            // A tree is at hand only after the last request of a round.
            let len = if log.room().trees > 0 { 1 } else { ROUND.min(requests.len() - start) };
            let round = &requests[start..start + len];
            for (at, steps) in self.members(round, bounds)?.enumerate() {
                let Step { depth, changed } = self.race.step(steps, price);
                if self.race.trips_guard(self.alpha, self.n) {
                    return Ok(Some(start + at));
                }
                log.depths.push(depth);
                if changed {
                    log.changed(round[at], || self.tree());
                }
            }
            start += len;
        }
        Ok(None)
    }

    /// Serves the request that trips the guard, and moves to the paper's rule.
    fn guard(&mut self, rank: Rank, log: &mut Log, bounds: Bounds) -> Result<()> {
        let before = self.tree();
        for steps in self.members(&[rank], bounds)? {
            log.depths.push(self.race.step(steps, Price::of(self.alpha)).depth);
        }
        (self.race.following, self.race.is_guarded) = (PAPER, true);
        if self.tree() != before {
            log.changed(rank, || self.tree());
        }
        Ok(())
    }

    /// Lets every member serve `requests`, and returns what they did with each.
    fn members(
        &mut self,
        requests: &[Rank],
        bounds: Bounds,
    ) -> Result<impl Iterator<Item = [Step; MEMBERS]> + use<>> {
        let ([cost_aware, paper], is_large) = (&mut self.counters, requests.len() >= LARGE_ROUND);
        let (family, deep) = self.splays.jobs(requests, Price::of(self.alpha), bounds.deadline);
        let counted = |member: &mut Box<dyn Policy>| steps_of(&mut **member, requests, bounds);
        let ((family, deep), (paper, cost_aware)) = join(
            is_large,
            || join(is_large, family, deep),
            || (counted(paper), counted(cost_aware)),
        );
        let steps = cost_aware?.into_iter().zip(paper?).zip(family?.into_iter().zip(deep?));
        Ok(steps.map(|((cost_aware, paper), ([splay, first, second, third], deep))| {
            [cost_aware, paper, splay, deep, first, second, third]
        }))
    }
}

fn steps_of(member: &mut dyn Policy, requests: &[Rank], bounds: Bounds) -> Result<Vec<Step>> {
    let mut log = Log::new(requests.len(), Retention { rebuilds: usize::MAX, trees: 0 });
    member.serve(requests, &mut log, bounds)?;
    let mut steps: Vec<_> =
        log.depths.iter().map(|&depth| Step { depth, changed: false }).collect();
    log.rebuilds.iter().for_each(|rebuild| steps[rebuild.index].changed = rebuild.changed);
    Ok(steps)
}
