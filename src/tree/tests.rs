//! One table of cases against every builder, and the paper's claims about codes and trees.

use std::cmp::Ordering;

use proptest::collection::vec;
use proptest::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::steps::steps;
use super::{Builder, Tree, prefix_tree};
use crate::code::{Code, CodeBuilder};
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::reference;
use crate::weights::Weights;

const BUILDERS: [Builder; 7] = [
    Builder::Sfe,
    Builder::ShannonFano,
    Builder::Alphabetic,
    Builder::Mehlhorn,
    Builder::Optimal,
    Builder::NearOptimal,
    Builder::Balanced,
];

const CODES: [(CodeBuilder, Builder); 3] = [
    (CodeBuilder::Sfe, Builder::Sfe),
    (CodeBuilder::ShannonFano, Builder::ShannonFano),
    (CodeBuilder::Alphabetic, Builder::Alphabetic),
];

/// Small counts with ties and zeros, powers of two, counts up to 2^64, and floats far apart.
fn weights(max_len: usize) -> impl Strategy<Value = Weights> {
    let counts = |count: BoxedStrategy<u64>| vec(count, 1..=max_len).prop_map(Weights::from_counts);
    let float = (1..1000, -30..4).prop_map(|(digits, power)| f64::from(digits) * 10f64.powi(power));
    prop_oneof![
        counts((0..4u64).boxed()),
        counts((0..1000u64).boxed()),
        counts((0..12u32).prop_map(|bits| 1 << bits).boxed()),
        counts((any::<u64>(), 20..64u32).prop_map(|(count, bits)| count >> bits).boxed()),
        counts((any::<u64>(), 0..64u32).prop_map(|(count, bits)| count >> bits).boxed()),
        vec(float, 1..=max_len).prop_map(Weights::from_floats),
    ]
    .prop_filter_map("all zero", Result::ok)
}

fn cost(weights: &Weights, depths: impl IntoIterator<Item = u32>) -> u128 {
    weights.iter().zip(depths).map(|(weight, depth)| weight * u128::from(depth)).sum()
}

fn tree_cost(builder: Builder, weights: &Weights) -> u128 {
    cost(weights, builder.build(weights).unwrap().depths().iter().copied())
}

fn words(code: &Code) -> Vec<Option<String>> {
    (0..code.len()).map(|rank| code.codeword(rank).map(String::from)).collect()
}

/// The least cost over all search trees, by trying every root.
fn brute_force_tree(weights: &[u128]) -> u128 {
    let below = |root| brute_force_tree(&weights[..root]) + brute_force_tree(&weights[root + 1..]);
    (0..weights.len()).map(below).min().unwrap_or(0) + weights.iter().sum::<u128>()
}

/// The least cost over all alphabetic codes: the cubic recurrence over every cut.
fn brute_force_code(weights: &[u128]) -> u128 {
    let n = weights.len();
    let mut best = vec![vec![0; n + 1]; n + 1];
    for len in 2..=n {
        for start in 0..=n - len {
            let end = start + len;
            let cuts = (start + 1..end).map(|cut| best[start][cut] + best[cut][end]);
            best[start][end] = cuts.min().unwrap() + weights[start..end].iter().sum::<u128>();
        }
    }
    best[0][n]
}

#[test]
fn every_builder_gives_the_obvious_tree_in_simple_cases() {
    struct Case {
        counts: &'static [u64],
        /// The depths from every builder that looks at the weights.
        weighted: &'static [u32],
        balanced: &'static [u32],
    }
    let cases = [
        Case { counts: &[7], weighted: &[1], balanced: &[1] },
        Case { counts: &[9, 1], weighted: &[1, 2], balanced: &[1, 2] },
        Case { counts: &[0, 5, 0], weighted: &[2, 1, 2], balanced: &[2, 1, 2] },
        Case { counts: &[0, 0, 0, 0, 1], weighted: &[3, 2, 3, 4, 1], balanced: &[2, 3, 1, 2, 3] },
        Case { counts: &[9, 0, 0, 0, 1], weighted: &[1, 4, 3, 4, 2], balanced: &[2, 3, 1, 2, 3] },
        Case { counts: &[1000, 100, 10, 1], weighted: &[1, 2, 3, 4], balanced: &[2, 1, 2, 3] },
    ];
    for builder in BUILDERS {
        for &Case { counts, weighted, balanced } in &cases {
            let weights = Weights::from_counts(counts.iter().copied()).unwrap();
            let tree = builder.build(&weights).unwrap();
            let expected = if builder == Builder::Balanced { balanced } else { weighted };
            assert_eq!(tree.depths(), expected, "{builder:?} {counts:?}");
        }
    }
}

#[test]
fn near_optimal_says_when_it_rounded_the_weights() {
    let weights = Weights::from_floats([1.0, 1e-17, 2e-17]).unwrap();
    let optimal = Builder::Optimal.build_within(&weights, Bounds::LIBRARY).unwrap();
    assert_eq!(optimal.tree.depths(), [1, 3, 2]);
    assert!(optimal.exact);
    // Rounding makes the two small weights equal.
    let near = Builder::NearOptimal.build_within(&weights, Bounds::LIBRARY).unwrap();
    assert_eq!(near.tree.depths(), [1, 2, 3]);
    assert!(!near.exact);
}

#[test]
fn near_optimal_is_exact_unless_scaling_loses_a_bit() {
    let is_exact = |counts: Vec<u64>| {
        let weights = Weights::from_counts(counts).unwrap();
        Builder::NearOptimal.build_within(&weights, Bounds::LIBRARY).unwrap().exact
    };
    assert!(is_exact(vec![(1 << 55) - 2, 1]));
    assert!(!is_exact(vec![(1 << 55) - 1, 1]));
    // These are too many keys for Knuth's algorithm, so they take the other path.
    assert!(is_exact(vec![1 << 50; 600]));
    assert!(!is_exact(vec![(1 << 50) + 1; 600]));
}

#[test]
fn tie_goes_to_the_smaller_key() {
    assert_eq!(
        Builder::Sfe.build(&Weights::from_counts([1, 1]).unwrap()).unwrap().depths(),
        [1, 2]
    );
}

#[test]
fn only_the_depths_of_a_search_tree_pass_the_check() {
    // Every list of five depths from 1 to 5, as the digits of a number in base 5.
    let digits = |number: u32| (0..5).map(|digit| number / 5u32.pow(digit) % 5 + 1).collect();
    let trees = (0..5u32.pow(5)).map(digits).filter_map(Tree::checked);
    assert_eq!(trees.count(), 42, "the fifth Catalan number");
    for depths in [vec![], vec![0], vec![0, 1], vec![u32::MAX]] {
        assert_eq!(Tree::checked(depths), None);
    }
}

#[test]
fn near_optimal_is_within_half_a_percent() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(1);
    for n in [600, 1023, 2500] {
        let zipf: Vec<u64> = (1..=n).map(|k| 1_000_000_000 / k).collect();
        let geometric = (0..n).map(|k| (1e15 * 0.99f64.powi(k as i32)) as u64 + 1).collect();
        let sampled = zipf.iter().map(|weight| 1 + weight * n / 4_000_000_000).collect();
        let random = (0..n).map(|_| dice.next_u64() % 1000).collect();
        for mut counts in [zipf, geometric, sampled, random, vec![1; n as usize]] {
            for _sorted_then_shuffled in 0..2 {
                let weights = Weights::from_counts(counts.iter().copied()).unwrap();
                let near = tree_cost(Builder::NearOptimal, &weights);
                let best = tree_cost(Builder::Optimal, &weights);
                assert!(near * 1000 <= best * 1005, "{near} against {best} for {:?}", &counts[..5]);
                counts.sort_by_cached_key(|_| dice.next_u64());
            }
        }
    }
}

proptest! {
    #![proptest_config(reference::cases(300))]

    #[test]
    fn the_sfe_code_is_the_papers(weights in weights(40)) {
        let code = CodeBuilder::Sfe.code(&weights);
        prop_assert_eq!(words(&code), reference::codewords(&weights.to_vec()));
    }

    #[test]
    fn each_code_is_prefix_free_and_in_order_and_its_tree_is_algorithm_2s(weights in weights(40)) {
        for (code, builder) in CODES {
            let code = code.code(&weights);
            let words = words(&code);
            let present: Vec<_> = words.iter().flatten().collect();
            prop_assert!(present.is_sorted_by(|a, b| a < b && !b.starts_with(*a)), "{present:?}");
            let tree = builder.build(&weights).unwrap();
            prop_assert_eq!(tree.depths(), reference::tree(&words));
            prop_assert_eq!(tree, prefix_tree::from_code(&code));
        }
    }

    #[test]
    fn the_sfe_codes_length_is_one_to_two_bits_above_the_entropy(weights in weights(40)) {
        let code = CodeBuilder::Sfe.code(&weights);
        let mean_length = weights.mean(|rank| code.codeword(rank).map_or(0, str::len) as f64);
        let excess = mean_length - weights.entropy();
        prop_assert!((1.0 - 1e-9..2.0 + 1e-9).contains(&excess), "{excess}");
    }

    #[test]
    fn a_keys_depth_is_below_its_information_plus_three(weights in weights(40)) {
        let tree = Builder::Sfe.build(&weights).unwrap();
        for (weight, &depth) in weights.iter().zip(tree.depths()) {
            // depth < log2(total / weight) + 3, in integers.
            prop_assert!(depth < 3 || weight << (depth - 3) < weights.total());
        }
    }

    #[test]
    fn every_tree_is_in_search_order_and_none_beats_the_optimal(weights in weights(40)) {
        for builder in BUILDERS {
            let tree = builder.build(&weights).unwrap();
            let links = tree.links();
            for (rank, &depth) in (0..).zip(tree.depths()) {
                let towards_key = |&node: &Rank| match rank.cmp(&node) {
                    Ordering::Less => links.left(node),
                    Ordering::Equal => None,
                    Ordering::Greater => links.right(node),
                };
                let path: Vec<_> = std::iter::successors(Some(links.root()), towards_key).collect();
                prop_assert_eq!(path.last(), Some(&rank));
                prop_assert_eq!(path.len(), depth as usize);
                prop_assert_eq!(path, tree.path(rank));
            }
            prop_assert!(tree_cost(builder, &weights) >= tree_cost(Builder::Optimal, &weights));
        }
    }

    #[test]
    fn each_step_promotes_the_candidate_with_the_shorter_codeword(weights in weights(40)) {
        let code = CodeBuilder::Sfe.code(&weights);
        let steps = steps(&code);
        let tree = Builder::Sfe.build(&weights).unwrap();
        let length = |&rank: &Rank| code.codeword(rank as usize).map(str::len);
        prop_assert_eq!(steps.len(), weights.positive_count());
        for step in steps {
            let candidates = step.fork.map_or([step.first, step.last], |(_, keys)| keys);
            prop_assert_eq!(Some(step.root), candidates.into_iter().min_by_key(length));
            prop_assert_eq!(step.depth, tree.depths()[step.root as usize]);
        }
    }

    #[test]
    fn optimal_matches_brute_force(weights in weights(8)) {
        prop_assert_eq!(tree_cost(Builder::Optimal, &weights), brute_force_tree(&weights.to_vec()));
    }

    #[test]
    fn the_alphabetic_code_matches_brute_force(weights in weights(30)) {
        let code = CodeBuilder::Alphabetic.code(&weights);
        let lengths = (0..code.len()).map(|rank| code.codeword(rank).map_or(0, str::len) as u32);
        prop_assume!(weights.positive_count() > 1);
        prop_assert_eq!(cost(&weights, lengths), brute_force_code(&weights.positive()));
    }

    #[test]
    fn mehlhorns_root_splits_the_weight_most_evenly(weights in weights(30)) {
        let values = weights.to_vec();
        let tree = Builder::Mehlhorn.build(&weights).unwrap();
        let imbalance = |&root: &usize| {
            let left: u128 = values[..root].iter().sum();
            let right: u128 = values[root + 1..].iter().sum();
            left.abs_diff(right)
        };
        let best = (0..values.len()).filter(|&root| values[root] > 0).min_by_key(imbalance);
        prop_assert_eq!(Some(tree.links().root() as usize), best);
    }
}
