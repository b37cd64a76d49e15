//! The passes over a trace that a simulation takes, and which of them run side by side.

use std::sync::Arc;

use super::Simulator;
use crate::error::Result;
use crate::keys::Rank;
use crate::parallel;
use crate::policy::{Alpha, LiveTree, Log, ROUND, Retention, Setup, Tally};

/// The trees of one wave take at most about this much memory, unless it has only one.
const WAVE_BYTES: usize = 512 << 20;

/// Long rounds keep the cores busy, and many rounds keep the progress moving.
const ROUNDS: usize = 32;
const SHORTEST_ROUND: usize = 1 << 12;

/// The pass behind a row. A policy that ignores α needs only one for all its values.
pub(super) fn pass_of(setup: Setup) -> Setup {
    if setup.policy.heeds_alpha() { setup } else { Setup { alpha: Alpha::DEFAULT, ..setup } }
}

/// The distinct passes over the trace that `setups` take.
pub(crate) fn passes(setups: &[Setup]) -> Vec<Setup> {
    let mut passes = Vec::new();
    for pass in setups.iter().copied().map(pass_of) {
        if !passes.contains(&pass) {
            passes.push(pass);
        }
    }
    passes
}

/// Groups the passes that go through the trace together. There they share forecasts, and their time
/// is spread evenly over the trace, which a progress estimate needs.
pub(super) fn waves(passes: &[Setup], n: usize) -> Vec<Vec<Setup>> {
    let mut passes = passes.to_vec();
    passes.sort_by_key(|pass| std::cmp::Reverse(pass.nanos_per_request()));
    let (mut waves, mut room) = (Vec::<Vec<Setup>>::new(), 0);
    for pass in passes {
        if let Some(wave) = waves.last_mut().filter(|_| pass.footprint(n) <= room) {
            wave.push(pass);
        } else {
            waves.push(vec![pass]);
            room = WAVE_BYTES;
        }
        room = room.saturating_sub(pass.footprint(n));
    }
    waves
}

/// The work of a simulation of so many `requests`, in the units of its progress.
pub(crate) fn effort(setups: &[Setup], requests: usize) -> u64 {
    passes(setups).iter().map(|pass| pass.nanos_per_request() * requests as u64).sum()
}

impl Simulator<'_> {
    /// For each pass of the `wave`, the tally at each of `ends`.
    pub(super) fn play(&self, wave: &[Setup], ends: &[usize]) -> Result<Vec<Vec<Tally>>> {
        let (forecasts, mut passes) = (Arc::default(), Vec::new());
        for &setup in wave {
            self.bounds.deadline.check()?;
            let mut live = LiveTree::start(self.n, setup, None, self.bounds)?;
            live.share(&forecasts);
            passes.push((live, Vec::new()));
        }
        for round in
            self.requests.chunks((self.requests.len() / ROUNDS).clamp(SHORTEST_ROUND, ROUND))
        {
            let played = parallel::map(&mut passes, |(live, curve)| {
                self.play_round(live, round, ends, curve)
            });
            played.into_iter().collect::<Result<()>>()?;
            forecasts.clear();
        }
        Ok(passes.into_iter().map(|(_, curve)| curve).collect())
    }

    /// Serves one `round`, and adds the points of the `curve` that lie in it.
    fn play_round(
        &self,
        live: &mut LiveTree,
        round: &[Rank],
        ends: &[usize],
        curve: &mut Vec<Tally>,
    ) -> Result<()> {
        let (mut tally, keep) = (live.tally(), Retention { rebuilds: usize::MAX, trees: 0 });
        let (start, Log { depths, rebuilds, .. }) =
            (tally.requests as usize, live.play(round, keep, self.bounds)?);
        let mut rebuilds = rebuilds.iter().peekable();
        for end in
            ends[curve.len()..].iter().map(|end| end - start).take_while(|&end| end <= round.len())
        {
            let served = &depths[tally.requests as usize - start..end];
            tally.requests += served.len() as u64;
            tally.access_cost += served.iter().map(|&depth| u64::from(depth)).sum::<u64>();
            while let Some(rebuild) = rebuilds.next_if(|rebuild| rebuild.index < end) {
                tally.rebuilds += 1;
                tally.reconfigurations += u64::from(rebuild.changed);
            }
            curve.push(tally);
        }
        (self.progress)(live.setup().nanos_per_request() * round.len() as u64);
        Ok(())
    }
}
