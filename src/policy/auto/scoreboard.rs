//! Which member a race follows.
//!
//! **Leads.** A member's lead is the regret of not having followed it: each request adds what the
//! followed member paid, and subtracts what this one paid. A lead never falls below 0, so it is
//! the saving over the best stretch that ends now, as in a CUSUM test. If the followed member pays
//! 5, 5, 5 and another pays 9, 2, 3, that one's lead is 0, 3, 5.
//!
//! **Switching.** Once any lead passes its member's threshold, the race switches to the member
//! with the largest lead, and clears all leads. The thresholds are hysteresis: a switch costs α.
//!
//! **The guard.** Switching is a heuristic, and an adversary could exploit it. So if the race has
//! ever paid more than twice what the fallback member has, plus an allowance, it follows that
//! member from then on. `docs/choosing.md` proves the bound that results.

use serde::{Deserialize, Serialize};

use super::members::{Member, Step};
use crate::error::Result;
use crate::policy::cost::{Alpha, Price};
use crate::policy::saved::{MOST_SAVED_COST, require};

/// Unless a member is steady, its lead triggers a switch only from this many α on. The switch then
/// goes to the largest lead, whoever triggered it.
const LEAST_LEAD_IN_ALPHAS: u64 = 5;

/// The guard's allowance is 16α + 1024 + 2n. It covers the first few changes, the luck of a short
/// trace, and a search down a chain of all keys.
const ALLOWANCE_IN_ALPHAS: f64 = 16.0;
const ALLOWANCE_IN_LEVELS: usize = 1024;
const ALLOWANCE_PER_KEY: usize = 2;

/// The constants of a race. They follow from its members, α and the number of keys.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules<const N: usize> {
    members: [Member; N],
    fallback: usize,
    pub alpha: Alpha,
    pub n: usize,
    price: Price,
    /// For each member, the lead past which the race looks for a switch.
    thresholds: [u64; N],
    allowance: f64,
}

impl<const N: usize> Rules<N> {
    pub fn new(members: [Member; N], fallback: usize, alpha: Alpha, n: usize) -> Self {
        let price = Price::of(alpha);
        // 2α + 256 for a steady member, which has no recent rebuild to pay for. For the others,
        // the larger of 3α + 256 and 5α.
        let threshold = |member: Member| {
            if member.is_steady {
                price.switching_lead() - price.get()
            } else {
                price.switching_lead().max(LEAST_LEAD_IN_ALPHAS * price.get())
            }
        };
        let levels = ALLOWANCE_IN_LEVELS + ALLOWANCE_PER_KEY * n;
        let allowance = ALLOWANCE_IN_ALPHAS * alpha.get() + levels as f64;
        Self { members, fallback, alpha, n, price, thresholds: members.map(threshold), allowance }
    }
}

/// The state of a race, apart from its members.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scoreboard<const N: usize> {
    following: usize,
    leads: [u64; N],
    /// What the race has really paid, its switches included.
    race_cost: Cost,
    /// What the fallback member would have paid alone.
    fallback_cost: Cost,
    /// The guard has tripped, so the race follows the fallback member permanently.
    is_guarded: bool,
}

/// A running cost. Its two parts are kept apart, since the guard prices them with the exact α.
#[derive(Clone, Copy, Debug, Default)]
struct Cost {
    depths: u64,
    changes: u64,
}

impl Cost {
    #[inline(always)]
    fn add(&mut self, step: Step) {
        self.depths += u64::from(step.depth);
        self.changes += u64::from(step.changed);
    }

    #[inline(always)]
    fn total(self, alpha: Alpha) -> f64 {
        // Both fit an `i64`, which converts to a float faster than a `u64` does.
        self.depths as i64 as f64 + alpha.get() * self.changes as i64 as f64
    }
}

impl<const N: usize> Scoreboard<N> {
    pub fn new() -> Self {
        Self {
            following: 0,
            leads: [0; N],
            race_cost: Cost::default(),
            fallback_cost: Cost::default(),
            is_guarded: false,
        }
    }

    pub fn following(&self) -> usize {
        self.following
    }

    /// Scores what the members did with one request, and returns the race's own step: the followed
    /// member's depth, and whether the visible tree changed. If that member changes its tree and
    /// the race switches at the same request, that is one change.
    #[inline(always)]
    pub fn score(&mut self, steps: [Step; N], rules: &Rules<N>) -> Step {
        let costs =
            steps.map(|step| u64::from(step.depth) + u64::from(step.changed) * rules.price.get());
        let followed_cost = costs[self.following];
        let mut has_challenger = false;
        for ((lead, cost), threshold) in self.leads.iter_mut().zip(costs).zip(rules.thresholds) {
            *lead = (*lead + followed_cost).saturating_sub(cost);
            has_challenger |= *lead > threshold;
        }

        let mut visible = steps[self.following];
        if has_challenger {
            visible.changed |= self.try_to_switch(steps, rules);
        }
        self.race_cost.add(visible);
        self.fallback_cost.add(steps[rules.fallback]);
        visible
    }

    /// Switches to the member with the largest lead, and returns whether it did.
    ///
    /// α is due only if the visible tree really changes, and comparing two trees takes O(n) time.
    /// So the switch waits for proof: a request whose key has another depth in the leader's tree
    /// than it had in the visible one. Until then the leads stay, and each request tries again.
    #[cold]
    fn try_to_switch(&mut self, steps: [Step; N], rules: &Rules<N>) -> bool {
        if self.is_guarded {
            self.leads = [0; N];
            return false;
        }
        // `max_by_key` returns the last maximum, so in reverse a tie goes to the earlier member.
        let leader = (0..N).rev().max_by_key(|&member| self.leads[member]).unwrap_or(0);
        let depth_in_leader = if !steps[leader].changed {
            steps[leader].depth
        } else if rules.members[leader].lifts_key_to_root {
            1
        } else {
            // The leader has just rebuilt, and the key's new depth is unknown.
            return false;
        };
        if depth_in_leader == steps[self.following].depth {
            return false;
        }
        self.following = leader;
        self.leads = [0; N];
        true
    }

    /// Whether the race has now paid so much that it must [fall back](Self::fall_back).
    #[inline(always)]
    pub fn trips_guard(&self, rules: &Rules<N>) -> bool {
        let limit = 2.0 * self.fallback_cost.total(rules.alpha) + rules.allowance;
        !self.is_guarded && self.race_cost.total(rules.alpha) > limit
    }

    /// Clears the guard's two costs. They are priced at one α, so the bound holds for each stretch
    /// of time with the same α. A guard that has tripped stays so.
    pub fn clear_guard_costs(&mut self) {
        self.race_cost = Cost::default();
        self.fallback_cost = Cost::default();
    }

    /// Follows the fallback member from now on.
    pub fn fall_back(&mut self, rules: &Rules<N>) {
        self.following = rules.fallback;
        self.is_guarded = true;
    }

    pub fn save(&self) -> SavedScoreboard {
        SavedScoreboard {
            following: self.following,
            leads: self.leads.to_vec(),
            own: [self.race_cost.depths, self.race_cost.changes],
            paper: [self.fallback_cost.depths, self.fallback_cost.changes],
            is_guarded: self.is_guarded,
        }
    }

    /// Restores from `saved`, which is untrusted.
    pub fn resume(saved: SavedScoreboard, fallback: usize) -> Result<Self> {
        let SavedScoreboard { following, leads, own, paper, is_guarded } = saved;
        let sums_fit = leads.iter().chain(&own).chain(&paper).all(|&sum| sum < MOST_SAVED_COST);
        let is_valid =
            following < N && leads.len() == N && sums_fit && (!is_guarded || following == fallback);
        require(is_valid, "own", "does not fit this policy")?;
        let cost = |[depths, changes]: [u64; 2]| Cost { depths, changes };
        Ok(Self {
            following,
            leads: std::array::from_fn(|member| leads[member]),
            race_cost: cost(own),
            fallback_cost: cost(paper),
            is_guarded,
        })
    }
}

/// A [`Scoreboard`] as snapshots hold it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::policy) struct SavedScoreboard {
    following: usize,
    leads: Vec<u64>,
    /// The race's sum of depths, and its number of changes.
    own: [u64; 2],
    /// The same for the fallback member.
    paper: [u64; 2],
    is_guarded: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Member = Member { is_steady: false, lifts_key_to_root: false };

    /// At α = 0 every threshold is 256.
    fn rules() -> Rules<3> {
        Rules::new([PLAIN; 3], 1, Alpha::new(0.0).unwrap(), 10)
    }

    fn unchanged(depths: [u32; 3]) -> [Step; 3] {
        depths.map(|depth| Step { depth, changed: false })
    }

    #[test]
    fn a_lead_never_falls_below_zero() {
        let mut scoreboard = Scoreboard::new();
        for (depth, lead) in [(9, 0), (2, 3), (3, 5)] {
            scoreboard.score(unchanged([5, 5, depth]), &rules());
            assert_eq!(scoreboard.leads, [0, 0, lead]);
        }
    }

    #[test]
    fn a_switch_waits_until_a_depth_proves_that_the_trees_differ() {
        let mut scoreboard = Scoreboard::new();
        let mut leader_rebuilds = unchanged([300, 300, 2]);
        leader_rebuilds[2].changed = true;
        assert!(!scoreboard.score(leader_rebuilds, &rules()).changed);
        assert!(!scoreboard.score(unchanged([4, 4, 4]), &rules()).changed);
        assert_eq!(scoreboard.following(), 0);

        assert!(scoreboard.score(unchanged([4, 4, 5]), &rules()).changed);
        assert_eq!(scoreboard.following(), 2);
        assert_eq!(scoreboard.leads, [0; 3]);
    }
}
