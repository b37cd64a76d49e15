//! Adding keys, removing keys and changing α, checked against a plain model of each policy.

#![expect(clippy::float_cmp, reason = "these costs are exact in a double")]

use std::collections::VecDeque;

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Case, any_builder, case};
use crate::ErrorKind;
use crate::keys::{KeyChange, Rank};
use crate::policy::{LiveTree, PolicyKind, Settings};
use crate::reference;
use crate::tree::{Tree, balanced};
use crate::weights::Weights;

/// A live tree in the plainest terms. Keys have names that never change, and are found by search.
struct Model {
    /// In order. A key's rank is its position here.
    keys: Vec<u32>,
    /// By name.
    initial_counts: Vec<u64>,
    /// Every request for a key that is still there.
    requests: Vec<u32>,
    /// Those of them that have not left the window.
    window: VecDeque<u32>,
    window_size: usize,
    adjustment_cost: f64,
}

/// Every key has a name below this. The first keys have the even names.
const NAMES: u32 = 100;

impl Model {
    fn new(case: &Case, policy: PolicyKind) -> Self {
        let mut initial_counts = vec![0; NAMES as usize];
        for (rank, &count) in case.initial.iter().enumerate() {
            initial_counts[2 * rank] = count;
        }
        let window = case.window.filter(|_| policy == PolicyKind::Abst);
        Self {
            keys: (0..case.initial.len() as u32).map(|rank| 2 * rank).collect(),
            initial_counts,
            requests: Vec::new(),
            window: VecDeque::new(),
            window_size: window.map_or(usize::MAX, |size| size as usize),
            adjustment_cost: 0.0,
        }
    }

    fn serve(&mut self, ranks: &[Rank]) {
        for &rank in ranks {
            self.requests.push(self.keys[rank as usize]);
            self.window.push_back(self.keys[rank as usize]);
            if self.window.len() > self.window_size {
                self.window.pop_front();
            }
        }
    }

    /// Removes those of `names` that are keys, and adds the others. Returns the ranks added and the
    /// ranks removed, unless no key would be left.
    fn toggle(&mut self, names: &[u32]) -> Option<(Vec<Rank>, Vec<Rank>)> {
        let old = self.keys.clone();
        let new: Vec<u32> =
            (0..NAMES).filter(|name| old.contains(name) != names.contains(name)).collect();
        if new.is_empty() {
            return None;
        }
        let ranks_of_names = |keys: &[u32]| {
            (0..keys.len() as Rank).filter(|&rank| names.contains(&keys[rank as usize])).collect()
        };
        for &name in names {
            self.initial_counts[name as usize] = 0;
        }
        self.requests.retain(|name| !names.contains(name));
        self.window.retain(|name| !names.contains(name));
        self.keys.clone_from(&new);
        Some((ranks_of_names(&new), ranks_of_names(&old)))
    }

    fn request_counts(&self) -> Vec<u64> {
        let count = |key| self.requests.iter().filter(|&name| name == key).count() as u64;
        self.keys.iter().map(count).collect()
    }

    fn counts_in_window(&self) -> Vec<u64> {
        let count = |&key: &u32| {
            let requests = self.window.iter().filter(|&&name| name == key).count() as u64;
            self.initial_counts[key as usize] + requests
        };
        self.keys.iter().map(count).collect()
    }
}

/// The paper's tree for these counts, with the case's options.
fn rebuilt(case: &Case, counts: &[u64]) -> Tree {
    if counts.iter().all(|&count| count == 0) {
        return balanced::tree(counts.len());
    }
    let weights = counts.iter().map(|count| 1000 * count + case.thousandths);
    case.builder.build(&Weights::from_counts(weights).unwrap()).unwrap()
}

/// Deletes the keys one at a time, from the last, as a textbook does: a key's successor, if it is a
/// descendant, takes its place. The new keys then hang in their gaps.
fn edited_by_hand(tree: &Tree, change: &KeyChange) -> Tree {
    let mut depths = tree.depths().to_vec();
    for &rank in change.removed().iter().rev() {
        let rank = rank as usize;
        let depth = depths.remove(rank);
        let lift_subtree = |depths: &mut [u32], below: u32| {
            depths.iter_mut().take_while(|other| **other > below).for_each(|other| *other -= 1);
        };
        if depths.get(rank).is_some_and(|&successor| successor > depth) {
            let successor_depth = std::mem::replace(&mut depths[rank], depth);
            lift_subtree(&mut depths[rank + 1..], successor_depth);
        } else {
            depths[..rank].reverse();
            lift_subtree(&mut depths[..rank], depth);
            depths[..rank].reverse();
        }
    }
    let ranks = (0..tree.depths().len() as Rank).filter_map(|rank| change.new_rank(rank));
    balanced::hang_gaps(change.n(), ranks.map(|rank| rank as usize).zip(depths))
}

fn alphas() -> impl Strategy<Value = f64> {
    proptest::sample::select(vec![0.0, 0.5, 2.0, 40.0, 5000.0, 1e7])
}

proptest! {
    #![proptest_config(reference::cases(60))]

    #[test]
    fn changes_of_keys_and_alpha_follow_the_model(
        case in case(40, any_builder()),
        steps in vec((vec(prop_oneof![0..16u32, 0..NAMES], 1..12), alphas()), 6),
    ) {
        for &policy in PolicyKind::ALL {
            let mut live = case.live(policy);
            let mut model = Model::new(&case, policy);
            for (batch, (names, alpha)) in case.batches.iter().zip(&steps) {
                let tree = live.tree();
                let totals = live.totals();
                live.set_alpha(*alpha).unwrap();
                prop_assert_eq!(live.tree(), tree);
                prop_assert_eq!(live.totals(), totals);

                let requests: Vec<Rank> = batch.iter().map(|rank| rank % live.n() as Rank).collect();
                let mut resumed = LiveTree::resume(&live.save()).unwrap();
                prop_assert_eq!(live.serve(&requests).unwrap(), resumed.serve(&requests).unwrap());
                prop_assert_eq!(live.save(), resumed.save());
                model.serve(&requests);

                let before = live.clone();
                if let Some((added, removed)) = model.toggle(names) {
                    live.change_keys(&added, &removed).unwrap();
                    prop_assert_eq!(live.tally().rebuilds, before.tally().rebuilds + 1);
                    prop_assert_eq!(live.tally().reconfigurations, before.tally().reconfigurations + 1);
                    prop_assert_eq!(live.tally().access_cost, before.tally().access_cost);
                    prop_assert!(live.theorem().unmet.is_some());
                    prop_assert!(Tree::checked(live.tree().depths().into()).is_some());
                    let change = KeyChange::new(before.n(), added, removed);
                    let expected = match policy {
                        PolicyKind::Abst => Some(rebuilt(&case, &model.counts_in_window())),
                        PolicyKind::Balanced => Some(balanced::tree(live.n())),
                        PolicyKind::Splay | PolicyKind::MoveToRoot => Some(edited_by_hand(&before.tree(), &change)),
                        _ => None,
                    };
                    prop_assert!(expected.is_none_or(|tree| tree == live.tree()), "{policy}");
                    prop_assert_eq!(LiveTree::resume(&live.save()).unwrap().tree(), live.tree());
                }

                let counts: Vec<u64> = (0..live.n() as Rank).map(|rank| live.count(rank)).collect();
                prop_assert_eq!(counts, model.counts_in_window());
                prop_assert_eq!(live.request_counts(), model.request_counts());
                let changes = live.totals().reconfigurations - totals.reconfigurations;
                model.adjustment_cost += alpha * changes as f64;
                prop_assert_eq!(live.totals().adjustment_cost, model.adjustment_cost);
            }
        }
    }
}

/// Key 7 of 9 is popular, and the others are requested now and then.
fn skewed() -> Vec<Rank> {
    (0..3000).map(|time| if time % 3 == 0 { time % 9 } else { 7 }).chain(0..9).collect()
}

#[test]
fn cost_aware_keeps_its_tree_while_its_blocks_get_longer_and_shorter() {
    let mut live = LiveTree::new(9, Settings::new(PolicyKind::CostAware, 2.0)).unwrap();
    live.serve(&(0..9).collect::<Vec<_>>()).unwrap();
    live.serve(&skewed()).unwrap();
    let added: Vec<Rank> = (9..5009).collect();
    let expected = edited_by_hand(&live.tree(), &KeyChange::new(9, added.clone(), Vec::new()));
    live.add_keys(&added).unwrap();
    assert_eq!(live.tree(), expected);
    // The longest block is now 16,384 requests, and these rounds pass the end of the first.
    for round in 0..9 {
        if round == 7 {
            live.remove_keys(&added).unwrap();
            assert_eq!(live.tree().depths()[7], 1);
        }
        let mut resumed = LiveTree::resume(&live.save()).unwrap();
        assert_eq!(live.serve(&skewed()).unwrap(), resumed.serve(&skewed()).unwrap());
    }
}

#[test]
fn a_learnt_root_survives_the_removal_of_other_keys_and_a_dead_root_goes() {
    for &policy in PolicyKind::ALL.iter().filter(|&&policy| policy != PolicyKind::Balanced) {
        let mut live = LiveTree::new(9, Settings::new(policy, 2.0)).unwrap();
        live.serve(&skewed()).unwrap();
        live.serve(&vec![7; 5000]).unwrap();
        live.remove_keys(&[0, 3, 8]).unwrap();
        assert_eq!(live.tree().depths()[5], 1, "{policy}");
        live.remove_keys(&[5]).unwrap();
        assert_eq!(live.tree().depths().len(), 5, "{policy}");
    }
}

#[test]
fn policies_that_heed_alpha_decide_by_the_new_one() {
    let bursts: Vec<Rank> = (0..20_000).map(|time| time / 50 * 37 % 101).collect();
    for &policy in PolicyKind::ALL.iter().filter(|policy| policy.heeds_alpha()) {
        let mut live = LiveTree::new(101, Settings::new(policy, 1e6)).unwrap();
        let mut changes_at = |alpha| {
            live.set_alpha(alpha).unwrap();
            let before = live.totals().reconfigurations;
            live.serve(&bursts).unwrap();
            live.totals().reconfigurations - before
        };
        assert_eq!(changes_at(1e6), 0, "{policy}");
        assert!(changes_at(2.0) > 300, "{policy}");
        assert!(changes_at(1e6) < 10, "{policy}");
    }
}

#[test]
fn a_snapshot_does_not_grow_with_the_keys_that_came_and_went() {
    for &policy in PolicyKind::ALL {
        let mut live = LiveTree::new(50, Settings::new(policy, 2.0)).unwrap();
        let mut sizes = Vec::new();
        for round in 0..400 {
            live.serve(&[49, 48, 49, round % 50]).unwrap();
            live.change_keys(&[45, 46, 47, 48, 49], &[0, 1, 2, 3, 4]).unwrap();
            sizes.push(live.save().len());
        }
        let (early, late) = sizes.split_at(100);
        // Only the digits of the totals grow.
        assert!(
            late.iter().max() < early.iter().max().map(|size| size + size / 5).as_ref(),
            "{policy}"
        );
    }
}

#[test]
fn a_change_that_makes_no_sense_is_refused_and_changes_nothing() {
    let mut live = LiveTree::abst(3, 2.0).unwrap();
    let saved = live.save();
    let cases: [(&[u32], &[u32], ErrorKind); 6] = [
        (&[], &[0, 1, 2], ErrorKind::InvalidArgument),
        (&[], &[3], ErrorKind::UnknownKey),
        (&[], &[1, 1], ErrorKind::DuplicateKey),
        (&[], &[2, 1], ErrorKind::InvalidArgument),
        (&[4], &[], ErrorKind::UnknownKey),
        (&[0, 0], &[], ErrorKind::DuplicateKey),
    ];
    for (added, removed, kind) in cases {
        assert_eq!(live.change_keys(added, removed).unwrap_err().kind(), kind);
    }
    for alpha in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(live.set_alpha(alpha).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    live.change_keys(&[], &[]).unwrap();
    live.set_alpha(2.0).unwrap();
    assert_eq!(live.save(), saved);
}
