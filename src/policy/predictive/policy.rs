//! The race between `auto`'s members and the forecaster, as a [`Policy`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::forecaster::{Forecaster, SavedForecaster};
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::parallel::join;
use crate::policy::auto::Auto;
use crate::policy::auto::lineup::{LINEUP_LEN, Lineup};
use crate::policy::auto::members::{Member, Members, Step};
use crate::policy::auto::race::Race;
use crate::policy::auto::scoreboard::SavedScoreboard;
use crate::policy::auto::splays::SavedSplays;
use crate::policy::cost::Alpha;
use crate::policy::cost_aware::{Forecasts, LARGE_ROUND};
use crate::policy::interface::Policy;
use crate::policy::log::Log;
use crate::policy::saved::State;
use crate::policy::settings::Setup;
use crate::tree::Tree;

const FORECASTER: usize = LINEUP_LEN;
const MEMBERS: usize = LINEUP_LEN + 1;

#[derive(Clone, Debug)]
pub(in crate::policy) struct Predictive {
    race: Race<WithForecaster, MEMBERS>,
}

#[derive(Clone, Debug)]
struct WithForecaster {
    lineup: Lineup,
    forecaster: Forecaster,
}

/// What `predictive` keeps in a snapshot's `own` field.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    race: SavedScoreboard,
    splays: SavedSplays,
    forecaster: SavedForecaster,
}

impl Predictive {
    /// See [`Forecasts`]. They belong to the member `cost_aware`, and not to the forecaster.
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        self.race.members.lineup.share_forecasts(forecasts);
    }
}

impl Policy for Predictive {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let n = counts.len();
        let lineup = Lineup::start(setup, counts.clone(), bounds)?;
        let forecaster = Forecaster::start(setup.alpha, counts);
        Ok(Self { race: Race::new(WithForecaster { lineup, forecaster }, setup.alpha, n) })
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        let n = state.request_counts.len();
        let saved: Saved = state.take_own()?;
        let lineup = Lineup::resume(setup, state, saved.splays, bounds)?;
        let forecaster = Forecaster::resume(setup.alpha, state, saved.forecaster)?;
        let members = WithForecaster { lineup, forecaster };
        Ok(Self { race: Race::resume(members, setup.alpha, n, saved.race)? })
    }

    fn save(&self, state: &mut State) {
        let splays = self.race.members.lineup.save(state);
        let forecaster = self.race.members.forecaster.save();
        state.set_own(&Saved { race: self.race.save(), splays, forecaster });
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        Lineup::footprint(setup, n) + Forecaster::footprint(setup.alpha, n)
    }

    fn heeds_alpha() -> bool {
        true
    }

    fn nanos_per_request() -> u64 {
        Auto::nanos_per_request() + Forecaster::NANOS_PER_REQUEST
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        let WithForecaster { lineup, forecaster } = &self.race.members;
        lineup.nanos_to_serve(requests) + forecaster.nanos_to_serve(requests)
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        self.race.serve(requests, log, bounds)
    }

    fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self> {
        let members = WithForecaster {
            lineup: self.race.members.lineup.with_keys_changed(change, bounds)?,
            forecaster: self.race.members.forecaster.with_keys_changed(change),
        };
        Ok(Self { race: self.race.with_members(members, change.n()) })
    }

    fn change_alpha(&mut self, alpha: Alpha) {
        self.race.change_alpha(alpha);
    }

    fn begin(&mut self) {
        self.race.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.race.undo(requests);
    }

    fn commit(&mut self) {
        self.race.commit();
    }

    fn tree(&self) -> Tree {
        self.race.tree()
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, rank: Rank) -> Vec<Rank> {
        self.race.members.path(self.race.following(), rank)
    }

    fn count(&self, rank: Rank) -> u64 {
        self.race.members.lineup.count(rank)
    }
}

impl Members<MEMBERS> for WithForecaster {
    const LIST: [Member; MEMBERS] = {
        let mut list = [Member { is_steady: false, lifts_key_to_root: false }; MEMBERS];
        list.split_at_mut(FORECASTER).0.copy_from_slice(&Lineup::LIST);
        list
    };

    const FALLBACK: usize = Lineup::FALLBACK;

    fn serve(
        &mut self,
        requests: &[Rank],
        bounds: Bounds,
    ) -> Result<impl Iterator<Item = [Step; MEMBERS]> + use<>> {
        let (forecaster_steps, lineup_steps) = join(
            requests.len() >= LARGE_ROUND,
            || self.forecaster.serve(requests, bounds.deadline),
            || self.lineup.serve(requests, bounds).map(Iterator::collect::<Vec<_>>),
        );
        Ok(lineup_steps?.into_iter().zip(forecaster_steps?).map(|(lineup, forecaster)| {
            let mut steps = [forecaster; MEMBERS];
            steps[..FORECASTER].copy_from_slice(&lineup);
            steps
        }))
    }

    fn tree(&self, member: usize) -> Tree {
        if member == FORECASTER { self.forecaster.tree() } else { self.lineup.tree(member) }
    }

    #[cfg(any(test, feature = "server"))]
    fn path(&self, member: usize, rank: Rank) -> Vec<Rank> {
        if member == FORECASTER {
            self.tree(member).path(rank)
        } else {
            self.lineup.path(member, rank)
        }
    }

    fn change_alpha(&mut self, alpha: Alpha) {
        self.lineup.change_alpha(alpha);
        self.forecaster.change_alpha(alpha);
    }

    fn begin(&mut self) {
        self.lineup.begin();
        self.forecaster.begin();
    }

    fn undo(&mut self, requests: &[Rank]) {
        self.lineup.undo(requests);
        self.forecaster.undo();
    }

    fn commit(&mut self) {
        self.lineup.commit();
        self.forecaster.commit();
    }
}
