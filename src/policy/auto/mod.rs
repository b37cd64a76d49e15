//! `auto`: a policy that runs other policies side by side, and follows the one that is ahead.
//!
//! This is prediction with expert advice, with a cost for switching. The experts are called
//! *members* here, since one of them, `cost_aware`, has experts of its own. Every member serves
//! every request on a tree of its own, and is charged as if it were alone. Only the tree of the
//! *followed* member is visible, and only its costs and the switches are really paid.
//!
//! | file | its job |
//! |---|---|
//! | `lineup.rs` | the seven members of `auto` |
//! | `splays.rs` | the five of them that are splay trees |
//! | `race.rs` | serves a batch with any list of members |
//! | `scoreboard.rs` | decides which member to follow, and holds the guard against the worst case |
//! | `members.rs` | what a race needs from its members |
//!
//! Another policy can use the same race and guard. It wraps [`Lineup`] in a longer list of
//! members, implements [`Members`] for that list, and delegates to [`Race`] as [`Auto`] does.

pub(super) mod lineup;
pub(super) mod members;
pub(super) mod race;
pub(super) mod scoreboard;
pub(super) mod splays;

use std::sync::Arc;

use lineup::{LINEUP_LEN, Lineup};
#[cfg(any(test, feature = "server"))]
use members::Members;
use race::Race;
use scoreboard::SavedScoreboard;
use serde::{Deserialize, Serialize};
use splays::SavedSplays;

use super::cost::Alpha;
use super::cost_aware::Forecasts;
use super::interface::Policy;
use super::log::Log;
use super::saved::State;
use super::settings::Setup;
use crate::error::Result;
use crate::keys::{KeyChange, Rank};
use crate::limits::Bounds;
use crate::tree::Tree;

#[derive(Clone, Debug)]
pub(super) struct Auto {
    race: Race<Lineup, LINEUP_LEN>,
}

/// What `auto` keeps in a snapshot's `own` field.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    race: SavedScoreboard,
    splays: SavedSplays,
}

impl Auto {
    /// See [`Forecasts`].
    pub fn share_forecasts(&mut self, forecasts: &Arc<Forecasts>) {
        self.race.members.share_forecasts(forecasts);
    }
}

impl Policy for Auto {
    fn start(setup: Setup, counts: Vec<u64>, bounds: Bounds) -> Result<Self> {
        let n = counts.len();
        let lineup = Lineup::start(setup, counts, bounds)?;
        Ok(Self { race: Race::new(lineup, setup.alpha, n) })
    }

    fn resume(setup: Setup, state: &mut State, bounds: Bounds) -> Result<Self> {
        let n = state.request_counts.len();
        let saved: Saved = state.take_own()?;
        let lineup = Lineup::resume(setup, state, saved.splays, bounds)?;
        Ok(Self { race: Race::resume(lineup, setup.alpha, n, saved.race)? })
    }

    fn save(&self, state: &mut State) {
        let splays = self.race.members.save(state);
        state.set_own(&Saved { race: self.race.save(), splays });
    }

    fn footprint(setup: Setup, n: usize) -> usize {
        Lineup::footprint(setup, n)
    }

    fn heeds_alpha() -> bool {
        true
    }

    fn nanos_per_request() -> u64 {
        2000
    }

    #[cfg(feature = "server")]
    fn nanos_to_serve(&self, requests: usize) -> u64 {
        self.race.members.nanos_to_serve(requests)
    }

    fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        self.race.serve(requests, log, bounds)
    }

    fn with_keys_changed(&self, change: &KeyChange, bounds: Bounds) -> Result<Self> {
        let lineup = self.race.members.with_keys_changed(change, bounds)?;
        Ok(Self { race: self.race.with_members(lineup, change.n()) })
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
        self.race.members.count(rank)
    }
}
