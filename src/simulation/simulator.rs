//! Runs the passes of a simulation, and compares them with the best static tree.

use std::sync::Arc;

use super::passes::{pass_of, passes, waves};
use super::results::{PolicyCost, Simulation};
use super::working_set;
use crate::error::{Error, Result};
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::parallel;
use crate::policy::{LiveTree, Log, ROUND, Retention, Setup, Tally};
use crate::tree::{StaticCost, best_static};

/// Enough points for a smooth plot.
const MAX_CURVE_POINTS: usize = 200;

/// A wave goes through the trace in rounds. Many rounds keep the progress moving, and long rounds
/// keep the cores busy.
const TARGET_ROUNDS: usize = 32;
const MIN_ROUND_LEN: usize = 1 << 12;

/// A trace of ranks below `n`, and the bounds on a call that plays it.
pub(crate) struct Simulator<'a> {
    pub n: usize,
    pub requests: &'a [Rank],
    pub bounds: Bounds<'a>,
    /// Called with each further amount of work done. The amounts add up to `passes::effort`.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

/// The figures that depend on the trace alone.
struct Baselines {
    best_static: StaticCost,
    static_curve: Vec<u64>,
    working_set_sum: f64,
}

/// A pass under way.
struct RunningPass {
    live: LiveTree,
    /// The tally at each point of the curve that the pass has reached.
    curve: Vec<Tally>,
}

impl Simulator<'_> {
    pub fn simulate(&self, setups: &[Setup]) -> Result<Simulation> {
        let request_count = self.requests.len();
        if request_count == 0 {
            return Err(Error::field("/requests", "there are no requests; give at least one"));
        }
        let passes = passes(setups);
        for pass in &passes {
            pass.check_size(self.n, self.bounds.limits)?;
        }
        let points = request_count.min(MAX_CURVE_POINTS);
        let curve_requests: Vec<usize> =
            (1..=points).map(|point| request_count * point / points).collect();

        let waves = waves(&passes, self.n);
        let play_all = || -> Result<Vec<Vec<Tally>>> {
            let mut curves = Vec::new();
            for wave in &waves {
                curves.extend(self.play_wave(wave, &curve_requests)?);
            }
            Ok(curves)
        };
        let (curves, baselines) =
            parallel::join(true, play_all, || self.baselines(&curve_requests));
        let curves = curves?;
        let Baselines { best_static, static_curve, working_set_sum } = baselines?;

        let played = waves.concat();
        let mut costs = Vec::with_capacity(setups.len());
        for &setup in setups {
            let index = played.iter().position(|&pass| pass == pass_of(setup));
            let tallies = &curves[index.expect("every setup has a pass")];
            let totals = tallies[points - 1].priced(setup.alpha);
            let curve = tallies.iter().map(|tally| tally.priced(setup.alpha).total_cost).collect();
            let ratio = totals.total_cost / best_static.cost as f64;
            costs.push(PolicyCost { totals, ratio, curve });
        }
        Ok(Simulation {
            entropy: best_static.entropy,
            static_cost: best_static.cost,
            static_cost_exact: best_static.exact,
            costs,
            working_set_bound: working_set_sum,
            static_curve,
            curve_requests,
        })
    }

    fn baselines(&self, curve_requests: &[usize]) -> Result<Baselines> {
        let working_set_sum = working_set::sum(self.n, self.requests, self.bounds.deadline)?;
        let mut counts = vec![0; self.n];
        for &rank in self.requests {
            counts[rank as usize] += 1;
        }
        let (best_static, tree) = best_static(&counts, self.bounds)?;

        let mut static_curve = Vec::with_capacity(curve_requests.len());
        let mut start = 0;
        let mut cost = 0;
        for &end in curve_requests {
            for &rank in &self.requests[start..end] {
                cost += u64::from(tree.depths()[rank as usize]);
            }
            static_curve.push(cost);
            start = end;
        }
        Ok(Baselines { best_static, static_curve, working_set_sum })
    }

    /// For each pass of the `wave`, its tally after each of `curve_requests`.
    fn play_wave(&self, wave: &[Setup], curve_requests: &[usize]) -> Result<Vec<Vec<Tally>>> {
        let forecasts = Arc::default();
        let mut passes = Vec::new();
        for &setup in wave {
            self.bounds.deadline.check()?;
            let mut live = LiveTree::start(self.n, setup, None, self.bounds)?;
            live.share(&forecasts);
            passes.push(RunningPass { live, curve: Vec::new() });
        }
        let round_len = (self.requests.len() / TARGET_ROUNDS).clamp(MIN_ROUND_LEN, ROUND);
        for round in self.requests.chunks(round_len) {
            let results =
                parallel::map(&mut passes, |pass| self.play_round(pass, round, curve_requests));
            for result in results {
                result?;
            }
            // No pass will ask for this round's forecasts again.
            forecasts.clear();
        }
        Ok(passes.into_iter().map(|pass| pass.curve).collect())
    }

    /// Serves `round` as one batch, and derives from its log the points of the curve that lie in it.
    fn play_round(
        &self,
        RunningPass { live, curve }: &mut RunningPass,
        round: &[Rank],
        curve_requests: &[usize],
    ) -> Result<()> {
        let mut tally = live.tally();
        let round_start = tally.requests as usize;
        let retention = Retention { rebuilds: usize::MAX, trees: 0 };
        let Log { depths, rebuilds, .. } = live.play(round, retention, self.bounds)?;

        let mut rebuilds = rebuilds.iter().peekable();
        // `start..end` are the requests between two points, as indices into the round.
        let mut start = 0;
        for &point in &curve_requests[curve.len()..] {
            let end = point - round_start;
            if end > round.len() {
                break;
            }
            tally.requests += (end - start) as u64;
            tally.access_cost += depths[start..end].iter().copied().map(u64::from).sum::<u64>();
            while let Some(rebuild) = rebuilds.next_if(|rebuild| rebuild.index < end) {
                tally.rebuilds += 1;
                tally.reconfigurations += u64::from(rebuild.changed);
            }
            curve.push(tally);
            start = end;
        }
        (self.progress)(live.setup().nanos_per_request() * round.len() as u64);
        Ok(())
    }
}
