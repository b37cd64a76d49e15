//! How far each source is trusted: the weights of a mixture model, learnt by online EM.
//!
//! Each request credits the components with their parts of the probability that the mixture gave its
//! key. After a block, each weight moves a step towards its mean credit.

use serde::{Deserialize, Serialize};

use super::sources::SOURCES;

/// The sources, and then the background.
pub(super) const COMPONENTS: usize = SOURCES + 1;
pub(super) const BACKGROUND: usize = SOURCES;

/// Weights and credits are in fixed point, with this as 1.
pub(super) const ONE: u64 = 1 << 20;

const MIN_WEIGHT: u64 = ONE / 500;

/// The learning rate after a block of one request, and its cap.
const STEP_OF_ONE_REQUEST: u64 = ONE / 50;
const MAX_STEP: u64 = 8 * STEP_OF_ONE_REQUEST;

/// Snapshots hold this type, so its fields are part of the format.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Mixture([u64; COMPONENTS]);

impl Mixture {
    pub fn new() -> Self {
        Self([ONE / COMPONENTS as u64; COMPONENTS])
    }

    pub fn is_valid(self) -> bool {
        self.0.iter().all(|&weight| weight <= ONE)
    }

    /// A component's weight. It is never 0, or the component could never earn credit again.
    pub fn weight(self, component: usize) -> u64 {
        self.0[component] + MIN_WEIGHT
    }

    /// Learns from a block. For each of its requests, `parts` has what each component added to the
    /// weight of the requested key.
    pub fn learn(&mut self, parts: impl ExactSizeIterator<Item = [u64; COMPONENTS]>) {
        let requests = parts.len() as u64;
        let mut credits = [0; COMPONENTS];
        for parts in parts {
            let total = parts.iter().sum::<u64>().max(1);
            for (credit, part) in credits.iter_mut().zip(parts) {
                *credit += part * ONE / total;
            }
        }
        // A longer block is better evidence, by the square root of its length.
        let step = (STEP_OF_ONE_REQUEST.pow(2) * requests).isqrt().min(MAX_STEP);
        for (weight, credit) in self.0.iter_mut().zip(credits) {
            *weight = (*weight * (ONE - step) + credit / requests * step) / ONE;
        }
    }
}
