//! Adding keys, checked against a plain model of each policy.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Case, any_builder, case};
use crate::keys::{Growth, Rank};
use crate::limits::Bounds;
use crate::policy::{LiveTree, PolicyKind, Settings};
use crate::reference;
use crate::tree::{Tree, balanced};
use crate::weights::Weights;

/// Adds one key for each of `gaps`. The n + 1 gaps are numbered from 0, and larger numbers wrap.
fn growth(n: usize, gaps: &[usize]) -> Growth {
    let mut gaps: Vec<_> = gaps.iter().map(|gap| (gap % (n + 1)) as Rank).collect();
    gaps.sort_unstable();
    let added = (0..).zip(&gaps).map(|(added_before, gap)| added_before + gap).collect();
    Growth::new(n + gaps.len(), added)
}

/// The tree in which the old keys keep their depths, and the new ones hang in their gaps.
fn with_new_leaves(live: &LiveTree, growth: &Growth) -> Tree {
    let ranks = growth.shifted().iter().map(|&rank| rank as usize);
    balanced::hang_gaps(growth.n(), ranks.zip(live.tree().depths().iter().copied()))
}

/// The paper's tree for the counts of `live`, with the case's options.
fn rebuilt(case: &Case, live: &LiveTree) -> Tree {
    let counts: Vec<_> = (0..live.n() as Rank).map(|rank| live.count(rank)).collect();
    if counts.iter().all(|&count| count == 0) {
        return balanced::tree(live.n());
    }
    let weights = counts.iter().map(|count| 1000 * count + case.thousandths);
    case.builder.build(&Weights::from_counts(weights).unwrap()).unwrap()
}

proptest! {
    #![proptest_config(reference::cases(60))]

    #[test]
    fn an_addition_is_one_change_that_keeps_what_was_learnt(case in case(40, any_builder()), gaps in vec(0..99usize, 1..5)) {
        for &policy in PolicyKind::ALL {
            let mut live = case.live(policy);
            for batch in &case.batches {
                let growth = growth(live.n(), &gaps);
                let mut grown = live.grown(&growth, Bounds::NONE).unwrap();
                let tree = grown.tree();
                prop_assert_eq!(grown.tally().rebuilds, live.tally().rebuilds + 1);
                prop_assert_eq!(grown.tally().reconfigurations, live.tally().reconfigurations + 1);
                prop_assert_eq!(grown.request_counts(), growth.spread(&live.request_counts(), |_| 0));
                prop_assert!(Tree::checked(tree.depths().into()).is_some());
                prop_assert!(grown.theorem().unmet.is_some());
                match policy {
                    PolicyKind::Abst => prop_assert_eq!(tree, rebuilt(&case, &grown)),
                    PolicyKind::Balanced => prop_assert_eq!(tree, balanced::tree(growth.n())),
                    PolicyKind::Splay | PolicyKind::MoveToRoot => prop_assert_eq!(tree, with_new_leaves(&live, &growth)),
                    _ => {}
                }
                let mut resumed = LiveTree::resume(&grown.save()).unwrap();
                let requests: Vec<_> = batch.iter().chain(growth.added()).copied().collect();
                prop_assert_eq!(grown.serve(&requests).unwrap(), resumed.serve(&requests).unwrap());
                prop_assert_eq!(grown.save(), resumed.save());
                live = grown;
            }
        }
    }
}

#[test]
fn cost_aware_keeps_its_tree_and_gains_longer_blocks() {
    let mut live = LiveTree::new(9, Settings::new(PolicyKind::CostAware, 2.0)).unwrap();
    // Key 7 is popular, and the others are requested now and then.
    let skewed = (0..3000).map(|time| if time % 3 == 0 { time % 9 } else { 7 });
    let requests: Vec<Rank> = skewed.chain(0..9).collect();
    live.serve(&(0..9).collect::<Vec<_>>()).unwrap();
    live.serve(&requests).unwrap();
    let growth = Growth::new(5009, (9..5009).collect());
    let mut grown = live.grown(&growth, Bounds::NONE).unwrap();
    assert_eq!(grown.tree(), with_new_leaves(&live, &growth));
    // The longest block is now 16,384 requests, and these rounds pass the end of the first.
    for _ in 0..7 {
        let mut resumed = LiveTree::resume(&grown.save()).unwrap();
        assert_eq!(grown.serve(&requests).unwrap(), resumed.serve(&requests).unwrap());
    }
}
