//! A forecast: the sources' guesses and the background, mixed into one weight for each key.

use serde::{Deserialize, Serialize};

use super::background::Background;
use super::mixture::{BACKGROUND, COMPONENTS, Mixture, ONE};
use super::sources::{Guesses, SOURCES};
use super::split::Span;
use super::top::{TopWeights, are_ascending_keys};
use crate::keys::{KeyChange, Rank};

/// A component's weight in the mixture is spread over its keys with this many further bits.
const PRECISION_BITS: u32 = 20;

/// No component adds more than this to a key, or to all keys together.
const MAX_PART: u64 = (2 * ONE) << PRECISION_BITS;

/// Snapshots hold this type, so its fields are part of the format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Forecast {
    /// The guessed keys, in ascending order.
    pub ranks: Vec<Rank>,
    /// For each, what each source adds to its weight.
    parts: Vec<[u64; SOURCES]>,
}

impl Forecast {
    /// Replaces this forecast with the mixture of `guesses` and `background`, and fills in `weights`.
    pub fn rebuild(
        &mut self,
        guesses: &Guesses,
        mixture: Mixture,
        background: &Background,
        weights: &mut TopWeights,
    ) {
        let per_guess: [u64; SOURCES] = std::array::from_fn(|source| {
            (mixture.weight(source) << PRECISION_BITS) / guesses.totals[source].max(1)
        });
        let per_background = background_scale(mixture, background);

        self.ranks.clear();
        self.parts.clear();
        weights.spans.clear();
        let mut guessed_so_far = 0;
        for guess in &guesses.keys {
            let parts: [u64; SOURCES] =
                std::array::from_fn(|source| per_guess[source] * u64::from(guess.counts[source]));
            let span = background.span(guess.rank);
            let start = guessed_so_far + per_background * span.start;
            guessed_so_far += parts.iter().sum::<u64>();
            weights.spans.push(Span { start, end: guessed_so_far + per_background * span.end });
            self.ranks.push(guess.rank);
            self.parts.push(parts);
        }
        weights.total = guessed_so_far + per_background * background.total();
    }

    /// For each of `requests`, what each component added to the weight of its key.
    pub fn parts_of(
        &self,
        requests: &[Rank],
        mixture: Mixture,
        background: &Background,
    ) -> impl ExactSizeIterator<Item = [u64; COMPONENTS]> {
        let per_background = background_scale(mixture, background);
        requests.iter().map(move |rank| {
            let mut parts = [0; COMPONENTS];
            if let Ok(index) = self.ranks.binary_search(rank) {
                parts[..SOURCES].copy_from_slice(&self.parts[index]);
            }
            let span = background.span(*rank);
            parts[BACKGROUND] = per_background * (span.end - span.start);
            parts
        })
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let carry = |(&rank, &parts)| Some((change.new_rank(rank)?, parts));
        let (ranks, parts) = self.ranks.iter().zip(&self.parts).filter_map(carry).unzip();
        Self { ranks, parts }
    }

    /// Whether a forecast from a snapshot fits `n` keys.
    pub fn is_valid(&self, n: usize) -> bool {
        self.parts.len() == self.ranks.len()
            && are_ascending_keys(&self.ranks, n)
            && self.parts.as_flattened().iter().all(|&part| part <= MAX_PART)
    }
}

/// What one unit of the background's weight counts in the mixture. It is at least 1, so that no
/// range of keys weighs nothing.
fn background_scale(mixture: Mixture, background: &Background) -> u64 {
    ((mixture.weight(BACKGROUND) << PRECISION_BITS) / background.total()).max(1)
}
