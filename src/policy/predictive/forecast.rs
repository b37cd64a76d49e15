//! A forecast, and the tree that serves it.
//!
//! The top of the tree holds the forecast keys. Each gap between them holds the background's tree,
//! restricted to the keys of that gap. So a new forecast changes the whole tree in time that depends
//! on the block alone:
//!
//! ```text
//!  background          top          tree
//!       3               4            4
//!     /   \                        /   \
//!    1     5                      3     5
//!   / \   / \                    /       \
//!  0   2 4   6                  1         6
//!                              / \
//!                             0   2
//! ```

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::background::Background;
use super::mixture::{BACKGROUND, COMPONENTS, Mixture, ONE};
use super::sources::{Guesses, SOURCES};
use super::split::{self, Span};
use crate::keys::{KeyChange, Rank};
use crate::tree::{Tree, cartesian_depths, depths_without};

/// A component's weight in the mixture is spread over its keys with this many further bits.
const PRECISION_BITS: u32 = 20;

/// No component adds more than this to a key, or to all keys together.
const MAX_PART: u64 = (2 * ONE) << PRECISION_BITS;

/// Snapshots hold this type, so its fields are part of the format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Forecast {
    /// The forecast keys, in ascending order.
    ranks: Vec<Rank>,
    /// The depth of each.
    depths: Vec<u32>,
    /// For each, what each source adds to its weight.
    parts: Vec<[u64; SOURCES]>,
}

/// The weights that a forecast was built for: a span for each of its keys, within `total`.
#[derive(Clone, Copy)]
pub(super) struct MixedWeights<'a> {
    spans: &'a [Span],
    total: u64,
}

impl Forecast {
    pub const BYTES_PER_KEY: usize =
        size_of::<Rank>() + size_of::<u32>() + size_of::<[u64; SOURCES]>();

    /// Replaces this forecast with the mixture of `guesses` and `background`. `spans` is working space.
    pub fn rebuild<'a>(
        &mut self,
        guesses: &Guesses,
        mixture: Mixture,
        background: &Background,
        spans: &'a mut Vec<Span>,
    ) -> MixedWeights<'a> {
        let per_guess: [u64; SOURCES] = std::array::from_fn(|source| {
            (mixture.weight(source) << PRECISION_BITS) / guesses.totals[source].max(1)
        });
        let per_background = background_scale(mixture, background);

        self.ranks.clear();
        self.parts.clear();
        spans.clear();
        let mut guessed_so_far = 0;
        for guess in &guesses.keys {
            let parts: [u64; SOURCES] =
                std::array::from_fn(|source| per_guess[source] * u64::from(guess.counts[source]));
            let span = background.span(guess.rank);
            let start = guessed_so_far + per_background * span.start;
            guessed_so_far += parts.iter().sum::<u64>();
            spans.push(Span { start, end: guessed_so_far + per_background * span.end });
            self.ranks.push(guess.rank);
            self.parts.push(parts);
        }
        self.depths.resize(spans.len(), 0);
        let total = guessed_so_far + per_background * background.total();
        split::place(spans, total, &mut self.depths);
        MixedWeights { spans, total }
    }

    /// What this tree is expected to save over `other`, in hundredths of a level for each request.
    /// `mixed` is what [`Self::rebuild`] returned. Only the forecast keys are compared.
    pub fn saving_over(&self, other: &Self, background: &Background, mixed: MixedWeights) -> i64 {
        let mut saving = 0;
        for ((&rank, &depth), span) in self.ranks.iter().zip(&self.depths).zip(mixed.spans) {
            let levels = i128::from(other.depth(background, rank)) - i128::from(depth);
            saving += levels * i128::from(span.end - span.start);
        }
        (100 * saving / i128::from(mixed.total)) as i64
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

    #[inline]
    pub fn depth(&self, background: &Background, rank: Rank) -> u32 {
        match self.ranks.binary_search(&rank) {
            Ok(index) => self.depths[index],
            Err(index) => {
                let (gap, parent_depth) = self.gap_before(index, background.n());
                parent_depth + background.depth_within(&gap, rank)
            }
        }
    }

    /// The keys between the forecast keys `index - 1` and `index`, and the depth that they hang from.
    #[inline]
    fn gap_before(&self, index: usize, n: usize) -> (Range<Rank>, u32) {
        let mut gap = 0..n as Rank;
        let mut parent_depth = 0;
        if index > 0 {
            gap.start = self.ranks[index - 1] + 1;
            parent_depth = self.depths[index - 1];
        }
        if index < self.ranks.len() {
            gap.end = self.ranks[index];
            parent_depth = parent_depth.max(self.depths[index]);
        }
        (gap, parent_depth)
    }

    /// Whether the two give different trees over one `background`.
    ///
    /// Different tops can give the same tree, so depths are compared. If those agree on every key of
    /// either top, the trees have those keys in the same places, and the same gaps below them.
    pub fn differs(&self, other: &Self, background: &Background) -> bool {
        let disagrees = |one: &Self, other: &Self| {
            let mut keys = one.ranks.iter().zip(&one.depths);
            keys.any(|(&rank, &depth)| other.depth(background, rank) != depth)
        };
        let has_same_top = self.ranks == other.ranks && self.depths == other.depths;
        !has_same_top && (disagrees(self, other) || disagrees(other, self))
    }

    /// The whole tree, in O(n) time.
    pub fn tree(&self, background: &Background) -> Tree {
        let mut depths = background.tree.all_depths();
        for index in 0..=self.ranks.len() {
            let (gap, parent_depth) = self.gap_before(index, background.n());
            let gap = &mut depths[gap.start as usize..gap.end as usize];
            // Within a range of keys, the old depths still tell which key is above which.
            let restricted = cartesian_depths(gap);
            for (depth, within_gap) in gap.iter_mut().zip(restricted) {
                *depth = parent_depth + within_gap;
            }
        }
        for (&rank, &depth) in self.ranks.iter().zip(&self.depths) {
            depths[rank as usize] = depth;
        }
        Tree::from_depths(depths)
    }

    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        let is_kept = |index: &usize| change.new_rank(self.ranks[*index]).is_some();
        let indices = 0..self.ranks.len();
        Self {
            ranks: change.carry_ranks(self.ranks.iter().copied()),
            depths: depths_without(&self.depths, indices.clone().filter(|index| !is_kept(index))),
            parts: indices.filter(is_kept).map(|index| self.parts[index]).collect(),
        }
    }

    /// Whether a forecast from a snapshot fits `n` keys.
    pub fn is_valid(&self, n: usize) -> bool {
        self.depths.len() == self.ranks.len()
            && self.parts.len() == self.ranks.len()
            && self.ranks.is_sorted_by(|low, high| low < high)
            && self.ranks.last().is_none_or(|&last| (last as usize) < n)
            && self.parts.as_flattened().iter().all(|&part| part <= MAX_PART)
            && (self.ranks.is_empty() || Tree::checked(self.depths.clone()).is_some())
    }
}

/// What one unit of the background's weight counts in the mixture. It is at least 1, so that no
/// range of keys weighs nothing.
fn background_scale(mixture: Mixture, background: &Background) -> u64 {
    ((mixture.weight(BACKGROUND) << PRECISION_BITS) / background.total()).max(1)
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::*;

    /// A top with these keys, all equally heavy.
    fn forecast_of(ranks: impl IntoIterator<Item = Rank>) -> Forecast {
        let ranks: Vec<Rank> = ranks.into_iter().collect();
        let spans: Vec<_> =
            (0..ranks.len() as u64).map(|start| Span { start, end: start + 1 }).collect();
        let mut depths = vec![0; ranks.len()];
        split::place(&spans, ranks.len() as u64, &mut depths);
        Forecast { parts: vec![[0; SOURCES]; ranks.len()], ranks, depths }
    }

    #[test]
    fn each_gap_holds_the_background_restricted_to_it() {
        let background = Background::of_counts(&[0; 7]);
        assert_eq!(forecast_of([4]).tree(&background).depths(), [4, 3, 4, 2, 1, 2, 3]);
    }

    proptest! {
        #![proptest_config(crate::reference::cases(500))]

        #[test]
        fn depths_and_differences_agree_with_the_whole_trees(
            counts in vec(0..4u64, 9),
            one in btree_set(0..9u32, 0..4),
            other in btree_set(0..9u32, 0..4),
        ) {
            let background = Background::of_counts(&counts);
            let one = forecast_of(one);
            let other = forecast_of(other);
            let tree = one.tree(&background);
            prop_assert!(Tree::checked(tree.depths().into()).is_some());
            prop_assert!((0..9).all(|rank| one.depth(&background, rank) == tree.depths()[rank as usize]));
            prop_assert_eq!(one.differs(&other, &background), tree != other.tree(&background));
        }
    }
}
