//! Tests across the policies, and the generator of their seeded cases.

mod adversaries;
#[cfg(feature = "server")]
mod changes;
mod every_policy;
mod paper;
mod predictive;

use proptest::collection::vec;
use proptest::prelude::*;

use super::{LiveTree, PolicyKind, Retention, Settings};
use crate::keys::Rank;
use crate::tree::Builder;

/// Keeps the whole history of a batch.
const ALL: Retention = Retention { rebuilds: usize::MAX, trees: usize::MAX };

/// Initial counts, options for `abst`, and requests.
#[derive(Clone, Debug)]
struct Case {
    /// One count for each key.
    initial: Vec<u64>,
    /// The smoothing, times 1000.
    thousandths: u64,
    window: Option<u64>,
    builder: Builder,
    batches: Vec<Vec<Rank>>,
}

impl Case {
    /// A new tree with these counts and options, at α = 2.
    fn live(&self, policy: PolicyKind) -> LiveTree {
        let mut settings = Settings::new(policy, 2.0);
        if policy == PolicyKind::Abst {
            settings.smoothing = Some(self.thousandths as f64 / 1000.0);
            settings.window = self.window;
            settings.builder = Some(self.builder);
        }
        LiveTree::with_counts(self.initial.clone(), settings).unwrap()
    }
}

/// Batches made of runs of one key. Half of the runs are of four popular keys.
fn batches(n: usize) -> impl Strategy<Value = Vec<Vec<Rank>>> {
    let key = prop_oneof![0..n as Rank, (0..4 as Rank).prop_map(move |hot| hot * 37 % n as Rank)];
    let run = (key, prop_oneof![Just(1), 1..7usize]).prop_map(|(key, times)| vec![key; times]);
    vec(vec(run, 0..25).prop_map(|runs| runs.concat()), 1..7)
}

/// Half of the cases have at most 8 keys, where ties and other edge cases are common.
fn case(
    most_keys: usize,
    builder: impl Strategy<Value = Builder> + Clone,
) -> impl Strategy<Value = Case> {
    prop_oneof![1..=8usize, 1..=most_keys].prop_flat_map(move |n| {
        let huge = prop_oneof![Just(0), Just(1 << 40), (1u64 << 20)..(1 << 42)];
        let large = prop_oneof![Just(0), Just(1 << 16), (1u64 << 8)..(1 << 16)];
        let initial = prop_oneof![Just(vec![0; n]), vec(0..4u64, n), vec(large, n), vec(huge, n)];
        let thousandths = prop_oneof![Just(0), Just(1000), Just(500), 1..3000u64];
        let window = proptest::option::of(prop_oneof![1..4u64, 1..60u64]);
        (initial, thousandths, window, builder.clone(), batches(n)).prop_map(
            |(initial, thousandths, window, builder, batches)| Case {
                initial,
                thousandths,
                window,
                builder,
                batches,
            },
        )
    })
}

/// `Sfe` is listed twice, since it has an engine of its own.
fn any_builder() -> impl Strategy<Value = Builder> + Clone {
    proptest::sample::select(vec![
        Builder::Sfe,
        Builder::Sfe,
        Builder::Mehlhorn,
        Builder::Optimal,
        Builder::Balanced,
    ])
}
