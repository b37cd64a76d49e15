//! Plans a simulation. A *pass* plays the whole trace under one setup. A *wave* is a group of
//! passes that go through the trace together, with all their trees in memory at once.

use std::cmp::Reverse;

use crate::policy::{Alpha, Setup};

/// The trees of one wave take at most about this much memory, unless it has only one.
const MAX_WAVE_BYTES: usize = 512 << 20;

/// The pass that gives the result for `setup`. A policy whose decisions ignore α needs only one
/// pass for all values of α.
pub(super) fn pass_of(setup: Setup) -> Setup {
    if setup.policy.heeds_alpha() { setup } else { Setup { alpha: Alpha::DEFAULT, ..setup } }
}

/// The distinct passes that `setups` need.
pub(crate) fn passes(setups: &[Setup]) -> Vec<Setup> {
    let mut passes = Vec::new();
    for pass in setups.iter().copied().map(pass_of) {
        if !passes.contains(&pass) {
            passes.push(pass);
        }
    }
    passes
}

/// Packs the passes into waves, the slowest first. Passes in one wave reuse each other's forecasts,
/// and their time is spread evenly over the trace, which an estimate of progress needs.
pub(super) fn waves(passes: &[Setup], n: usize) -> Vec<Vec<Setup>> {
    let mut passes = passes.to_vec();
    passes.sort_by_key(|pass| Reverse(pass.nanos_per_request()));
    let mut waves: Vec<Vec<Setup>> = Vec::new();
    let mut bytes_left = 0;
    for pass in passes {
        let bytes = pass.footprint(n);
        match waves.last_mut() {
            Some(wave) if bytes <= bytes_left => wave.push(pass),
            _ => {
                waves.push(vec![pass]);
                bytes_left = MAX_WAVE_BYTES;
            }
        }
        bytes_left = bytes_left.saturating_sub(bytes);
    }
    waves
}

/// The work of simulating so many `requests`, in the unit in which a simulation reports progress.
#[cfg(feature = "server")]
pub(crate) fn effort(setups: &[Setup], requests: usize) -> u64 {
    passes(setups).iter().map(|pass| pass.nanos_per_request() * requests as u64).sum()
}
