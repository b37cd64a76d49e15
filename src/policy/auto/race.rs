//! Serves requests with any list of members, and shows the tree of the one that is followed.

use super::members::Members;
use super::scoreboard::{Rules, SavedScoreboard, Scoreboard};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::policy::cost::Alpha;
use crate::policy::cost_aware::ROUND;
use crate::policy::log::Log;
use crate::tree::Tree;

/// `N` members, and the scoreboard that picks one of them.
#[derive(Clone, Debug)]
pub(in crate::policy) struct Race<M, const N: usize> {
    pub members: M,
    rules: Rules<N>,
    scoreboard: Scoreboard<N>,
    /// During a transaction, the scoreboard as it was at the start.
    scoreboard_before: Option<Scoreboard<N>>,
}

/// How far [`Race::serve_until_guard`] got.
enum Progress {
    ServedAll,
    /// The request with this index trips the guard. Only the requests before it are in the log,
    /// but the members may have served later ones too.
    GuardTripsAt(usize),
}

impl<M: Members<N>, const N: usize> Race<M, N> {
    /// A new race between `members`, whose trees have `n` keys.
    pub fn new(members: M, alpha: Alpha, n: usize) -> Self {
        let rules = Rules::new(M::LIST, M::FALLBACK, alpha, n);
        Self { members, rules, scoreboard: Scoreboard::new(), scoreboard_before: None }
    }

    /// Restores from `saved`, which is untrusted.
    pub fn resume(members: M, alpha: Alpha, n: usize, saved: SavedScoreboard) -> Result<Self> {
        Ok(Self {
            scoreboard: Scoreboard::resume(saved, M::FALLBACK)?,
            ..Self::new(members, alpha, n)
        })
    }

    /// The scoreboard alone. The caller saves the members.
    pub fn save(&self) -> SavedScoreboard {
        self.scoreboard.save()
    }

    /// This race, continued with `members` that now have `n` keys.
    pub fn with_members(&self, members: M, n: usize) -> Self {
        Self { scoreboard: self.scoreboard, ..Self::new(members, self.rules.alpha, n) }
    }

    /// Goes on at another α, with the same member followed.
    pub fn change_alpha(&mut self, alpha: Alpha) {
        self.members.change_alpha(alpha);
        self.rules = Rules::new(M::LIST, M::FALLBACK, alpha, self.rules.n);
        self.scoreboard.clear_guard_costs();
    }

    /// The index of the followed member.
    pub fn following(&self) -> usize {
        self.scoreboard.following()
    }

    /// The visible tree.
    pub fn tree(&self) -> Tree {
        self.members.tree(self.following())
    }

    /// Serves `requests`, and appends what happened to `log`. Call it at most once in a transaction,
    /// since a rollback goes back to `begin`, and knows only these requests.
    ///
    /// The members run ahead of the scoring, on the assumption that the guard will not trip. If it
    /// does, the trees around that request are needed, and the members are already past them. So
    /// the batch is rolled back and replayed up to that request. This happens at most once in the
    /// life of a race.
    pub fn serve(&mut self, requests: &[Rank], log: &mut Log, bounds: Bounds) -> Result<()> {
        // The rollback needs a transaction, even if the caller has not begun one.
        let owns_transaction = self.scoreboard_before.is_none();
        if owns_transaction {
            self.begin();
        }
        if let Progress::GuardTripsAt(index) = self.serve_until_guard(requests, log, bounds)? {
            self.undo(requests);
            self.begin();
            // These requests are in `log` already, and did not trip the guard the first time.
            self.serve_until_guard(&requests[..index], &mut Log::default(), bounds)?;
            self.serve_and_fall_back(requests[index], log, bounds)?;
            // The guard cannot trip twice.
            self.serve_until_guard(&requests[index + 1..], log, bounds)?;
        }
        if owns_transaction {
            self.commit();
        }
        Ok(())
    }

    /// Works in rounds: the members serve a whole round, which is then scored request by request.
    fn serve_until_guard(
        &mut self,
        requests: &[Rank],
        log: &mut Log,
        bounds: Bounds,
    ) -> Result<Progress> {
        let mut start = 0;
        while start < requests.len() {
            // The members' trees are those after the last request of a round. So while the log
            // wants the tree after each change, a round is a single request.
            let len = if log.room().trees > 0 { 1 } else { ROUND.min(requests.len() - start) };
            let round = &requests[start..start + len];
            for (offset, steps) in self.members.serve(round, bounds)?.enumerate() {
                let visible = self.scoreboard.score(steps, &self.rules);
                if self.scoreboard.trips_guard(&self.rules) {
                    return Ok(Progress::GuardTripsAt(start + offset));
                }
                log.depths.push(visible.depth);
                if visible.changed {
                    log.changed(round[offset], || self.tree());
                }
            }
            start += len;
        }
        Ok(Progress::ServedAll)
    }

    /// Serves the request that trips the guard, and then switches to the fallback member.
    fn serve_and_fall_back(&mut self, rank: Rank, log: &mut Log, bounds: Bounds) -> Result<()> {
        let tree_before = self.tree();
        for steps in self.members.serve(&[rank], bounds)? {
            log.depths.push(self.scoreboard.score(steps, &self.rules).depth);
        }
        self.scoreboard.fall_back(&self.rules);
        // This switch cannot wait for a depth that proves a change, so the trees are compared.
        if self.tree() != tree_before {
            log.changed(rank, || self.tree());
        }
        Ok(())
    }

    pub fn begin(&mut self) {
        self.scoreboard_before = Some(self.scoreboard);
        self.members.begin();
    }

    pub fn undo(&mut self, requests: &[Rank]) {
        if let Some(scoreboard) = self.scoreboard_before.take() {
            self.scoreboard = scoreboard;
        }
        self.members.undo(requests);
    }

    pub fn commit(&mut self) {
        self.scoreboard_before = None;
        self.members.commit();
    }
}
