//! Trees for searches that may miss. A miss ends in a gap: an empty link between two keys.

use super::balanced;
use super::builder::{Builder, Built};
use super::ranges::KeysAndGaps;
use super::shape::Tree;
use crate::error::Result;
use crate::limits::Bounds;
#[cfg(feature = "server")]
use crate::weights::Demand;
use crate::weights::GapWeights;

impl Tree {
    /// The depth of each of the n + 1 gaps: one more than that of the last key that a miss meets.
    #[must_use]
    pub fn gap_depths(&self) -> Vec<u32> {
        // A gap hangs below the deeper of the keys on its two sides.
        let mut gap_depths = Vec::with_capacity(self.depths().len() + 1);
        let mut left = 0;
        for &right in self.depths() {
            gap_depths.push(right.max(left) + 1);
            left = right;
        }
        gap_depths.push(left + 1);
        gap_depths
    }
}

impl GapWeights {
    /// The mean depth of a search, where a miss ends one level below the last key compared.
    /// `None` if `tree` has a different number of keys.
    #[must_use]
    pub fn expected_depth(&self, tree: &Tree) -> Option<f64> {
        self.mean_cost(tree, |gap_depth| gap_depth)
    }

    /// The mean number of keys compared, which is Knuth's cost.
    #[must_use]
    pub fn expected_comparisons(&self, tree: &Tree) -> Option<f64> {
        self.mean_cost(tree, |gap_depth| gap_depth - 1)
    }

    /// A hit costs its key's depth, and a miss costs `miss_cost` of its gap's depth.
    fn mean_cost(&self, tree: &Tree, miss_cost: impl Fn(u32) -> u32) -> Option<f64> {
        if tree.depths().len() != self.len() {
            return None;
        }
        let gap_depths = tree.gap_depths();
        Some(self.interleaved().mean(|index| {
            let is_gap = index.is_multiple_of(2);
            let rank = index / 2;
            f64::from(if is_gap { miss_cost(gap_depths[rank]) } else { tree.depths()[rank] })
        }))
    }
}

impl Builder {
    /// Builds the tree for hits and misses. `Optimal`, `NearOptimal` and `Mehlhorn` use both; the
    /// others go by the keys' weights alone.
    ///
    /// # Errors
    /// If `Optimal` is given more than 8,192 keys that have weight, or border on a gap that has.
    pub fn build_with_gaps(self, weights: &GapWeights) -> Result<Tree> {
        Ok(self.build_gapped(weights, Bounds::LIBRARY)?.tree)
    }

    #[cfg(feature = "server")]
    pub(crate) fn build_for(self, demand: &Demand, bounds: Bounds) -> Result<Built> {
        match demand {
            Demand::Keys(weights) => self.build_within(weights, bounds),
            Demand::WithGaps(weights) => self.build_gapped(weights, bounds),
        }
    }

    fn build_gapped(self, weights: &GapWeights, bounds: Bounds) -> Result<Built> {
        let n = weights.len();
        let weights_are_exact = weights.interleaved().is_exact();
        if !matches!(self, Self::Optimal | Self::NearOptimal | Self::Mehlhorn) {
            return match weights.of_keys() {
                Ok(weights) => self.build_within(&weights, bounds),
                // Only gaps have weight, and this builder ignores them.
                Err(_) => Ok(Built { tree: balanced::tree(n), exact: weights_are_exact }),
            };
        }
        // A key that no search ends at or beside can hang anywhere at no cost, so it is left out.
        let matters =
            |&rank: &usize| weights.key(rank) + weights.gap(rank) + weights.gap(rank + 1) > 0;
        let ranks: Vec<usize> = (0..n).filter(matters).collect();
        self.check_size(ranks.len(), bounds.limits)?;
        let keys: Vec<_> = ranks.iter().map(|&rank| weights.key(rank)).collect();
        let gaps: Vec<_> = ranks.iter().chain([&n]).map(|&rank| weights.gap(rank)).collect();
        let placement =
            self.place_top_down(KeysAndGaps { keys: &keys, gaps: &gaps }, bounds.deadline)?;
        let tree = balanced::hang_gaps(n, ranks.into_iter().zip(placement.depths));
        Ok(Built { tree, exact: placement.exact && weights_are_exact })
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::dice::Dice;

    /// The least cost of any tree, with a miss one level below the last key.
    fn brute_force(keys: &[u64], gaps: &[u64]) -> u64 {
        let subtrees_cost = |root: usize| {
            brute_force(&keys[..root], &gaps[..=root])
                + brute_force(&keys[root + 1..], &gaps[root + 1..])
        };
        let total_weight: u64 = keys.iter().chain(gaps).sum();
        total_weight + (0..keys.len()).map(subtrees_cost).min().unwrap_or(0)
    }

    fn cost(builder: Builder, keys: &[u64], gaps: &[u64]) -> u64 {
        let tree = builder.build_with_gaps(&GapWeights::from_counts(keys, gaps).unwrap()).unwrap();
        assert!(Tree::checked(tree.depths().to_vec()).is_some());
        let weighted_sum = |weights: &[u64], depths: &[u32]| -> u64 {
            weights.iter().zip(depths).map(|(weight, &depth)| weight * u64::from(depth)).sum()
        };
        weighted_sum(keys, tree.depths()) + weighted_sum(gaps, &tree.gap_depths())
    }

    /// Often zero, and often tied.
    fn weight() -> impl Strategy<Value = u64> {
        prop_oneof![2 => Just(0), 1 => 0..4u64, 1 => 0..99u64]
    }

    proptest! {
        #![proptest_config(crate::reference::cases(400))]

        #[test]
        fn optimal_matches_brute_force(
            (keys, gaps) in (1..9usize).prop_flat_map(|n| (vec(weight(), n), vec(weight(), n + 1))),
        ) {
            prop_assume!(keys.iter().chain(&gaps).any(|&weight| weight > 0));
            let least = brute_force(&keys, &gaps);
            prop_assert_eq!(cost(Builder::Optimal, &keys, &gaps), least);
            prop_assert!(cost(Builder::Mehlhorn, &keys, &gaps) >= least);
            prop_assert!(cost(Builder::Sfe, &keys, &gaps) >= least);
        }
    }

    #[test]
    fn mehlhorns_root_weighs_the_gaps_too() {
        let weights = GapWeights::from_counts(&[1, 1, 1], &[0, 0, 0, 9]).unwrap();
        assert_eq!(Builder::Mehlhorn.build_with_gaps(&weights).unwrap().depths(), [2, 3, 1]);
    }

    #[test]
    fn near_optimal_reports_rounding_the_weight_of_a_gap() {
        let weights = GapWeights::from_counts(&[1 << 60], &[1, 0]).unwrap();
        assert!(!Builder::NearOptimal.build_gapped(&weights, Bounds::LIBRARY).unwrap().exact);
    }

    #[test]
    fn near_optimal_is_within_half_a_percent() {
        let distributions: [fn(&mut Dice, usize) -> u64; 7] = [
            |_, _| 0,
            |_, _| 1000,
            |dice, _| dice.below(2000) as u64,
            |dice, _| 1_000_000 / (1 + dice.below(900)) as u64,
            |dice, _| 1 << dice.below(24),
            |dice, _| if dice.below(100) == 0 { 1_000_000 } else { 1 },
            |_, rank| 1_000_000 / (rank as u64 + 1),
        ];
        // Every pair of a distribution for the keys and one for the gaps, except all zeros.
        for case in 1..distributions.len().pow(2) {
            let key_weight = distributions[case / distributions.len()];
            let gap_weight = distributions[case % distributions.len()];
            let n = 600 + 13 * case;
            let mut dice = Dice::new(case as u64);
            let keys: Vec<_> = (0..n).map(|rank| key_weight(&mut dice, rank)).collect();
            let gaps: Vec<_> = (0..=n).map(|rank| gap_weight(&mut dice, rank)).collect();
            let near = cost(Builder::NearOptimal, &keys, &gaps);
            let least = cost(Builder::Optimal, &keys, &gaps);
            assert!(200 * near <= 201 * least, "case {case}: {near} against {least}");
        }
    }
}
