//! What every policy must do.

use proptest::prelude::*;

use super::{ALL, Case, any_builder, case};
use crate::ErrorKind;
use crate::error::Cause;
use crate::keys::Rank;
use crate::limits::{Bounds, Deadline, Limits};
use crate::policy::{LiveTree, PolicyKind, Retention};
use crate::reference;
use crate::tree::{Builder, Tree};

proptest! {
    #![proptest_config(reference::cases(60))]

    #[test]
    fn rollbacks_snapshots_and_batch_boundaries_change_no_result(case in case(60, any_builder())) {
        for &policy in PolicyKind::ALL {
            let mut at_once = case.live(policy);
            let expected_depths = at_once.serve(&case.batches.concat()).unwrap();

            let mut in_batches = case.live(policy);
            let mut depths = Vec::new();
            for (index, batch) in case.batches.iter().enumerate() {
                let saved = in_batches.save();
                let rolled_back = case.batches[(index + 1) % case.batches.len()].repeat(3);
                in_batches.apply(&rolled_back, ALL, Bounds::NONE).unwrap();
                in_batches.undo(&rolled_back);
                prop_assert_eq!(&in_batches.save(), &saved);
                if index % 2 == 1 {
                    in_batches = LiveTree::resume(&saved).unwrap();
                }
                depths.extend(in_batches.serve(batch).unwrap());
            }
            prop_assert_eq!(depths, expected_depths);
            prop_assert_eq!(in_batches.save(), at_once.save());
            prop_assert_eq!(in_batches.tree(), at_once.tree());
        }
    }

    #[test]
    fn a_request_costs_its_depth_and_each_change_is_paid_for(case in case(60, any_builder())) {
        for &policy in PolicyKind::ALL {
            let mut live = case.live(policy);
            let mut counts = vec![0; case.initial.len()];
            for rank in case.batches.concat().repeat(2) {
                let before = live.tree();
                let changes_before = live.totals().reconfigurations;
                let log = live.apply(&[rank], ALL, Bounds::NONE).unwrap();
                let after = live.tree();
                let changes = live.totals().reconfigurations - changes_before;

                // Only the paper's rule changes the tree before it serves.
                let serving = if policy == PolicyKind::Abst { &after } else { &before };
                prop_assert_eq!(log.depths, [serving.depths()[rank as usize]]);
                prop_assert_eq!(changes, u64::from(after != before));
                prop_assert_eq!(log.trees.len() as u64, log.rebuild_count);
                prop_assert!(log.trees.iter().all(|tree| *tree == after));
                prop_assert!(Tree::checked(after.depths().into()).is_some());
                prop_assert_eq!(live.path(rank), after.path(rank));
                counts[rank as usize] += 1;
            }
            prop_assert_eq!(live.request_counts(), counts);
        }
    }

    #[test]
    fn a_forged_snapshot_is_refused_or_serves(
        case in case(20, any_builder()),
        choice: prop::sample::Index,
        digits in "[0-9]{1,19}",
    ) {
        let requests = case.batches.concat();
        for &policy in PolicyKind::ALL {
            let mut live = case.live(policy);
            live.serve(&requests).unwrap();
            let mut forged = match LiveTree::resume(&replace_a_digit(live.save(), choice, &digits)) {
                Ok(forged) => forged,
                Err(error) => {
                    prop_assert_eq!(error.kind(), ErrorKind::InvalidSnapshot);
                    continue;
                }
            };
            match forged.serve(&requests) {
                Ok(depths) => prop_assert_eq!(depths.len(), requests.len()),
                // The one valid refusal: forged counts so near 2^62 that the requests pass it.
                Err(error) => prop_assert!(error.to_string().contains("2^62"), "{policy}: {error}"),
            }
            prop_assert!(Tree::checked(forged.tree().depths().into()).is_some());
        }
    }
}

/// Replaces one digit in the state of a `saved` tree with these `digits`.
fn replace_a_digit(mut saved: String, choice: prop::sample::Index, digits: &str) -> String {
    let state_start = saved.find("state").unwrap();
    let is_digit = |&index: &usize| saved.as_bytes()[index].is_ascii_digit();
    let indices: Vec<usize> = (state_start..saved.len()).filter(is_digit).collect();
    let index = *choice.get(&indices);
    saved.replace_range(index..=index, digits);
    saved
}

#[test]
fn a_batch_that_is_stopped_at_any_point_is_rolled_back() {
    let plain = Case {
        initial: vec![0; 50],
        thousandths: 0,
        window: None,
        builder: Builder::Sfe,
        batches: vec![],
    };
    for &policy in PolicyKind::ALL {
        stop_ever_later(plain.live(policy));
    }
    stop_ever_later(Case { window: Some(3000), ..plain.clone() }.live(PolicyKind::Abst));
    stop_ever_later(Case { builder: Builder::Mehlhorn, ..plain }.live(PolicyKind::Abst));
}

/// Tries a batch with a deadline that passes after 0, 1, 3, 7, … checks, until it is served.
fn stop_ever_later(mut live: LiveTree) {
    let policy = live.setup().policy;
    let requests: Vec<Rank> = (0..70_000).map(|time| (time / 40 * 7 + time % 3) % 50).collect();
    live.serve(&requests[..100]).unwrap();
    let mut never_stopped = live.clone();
    let saved = live.save();

    let mut checks = 0;
    let log = loop {
        let stop = reference::stop_after(checks);
        let bounds = Limits::NONE.until(Deadline::new(&stop));
        match live.apply(&requests, Retention::default(), bounds) {
            Ok(log) => break log,
            Err(error) => assert_eq!(error.cause, Cause::DeadlineExceeded, "{policy}: {error}"),
        }
        assert_eq!(live.save(), saved, "{policy}, stopped at check {checks}");
        checks = 2 * checks + 1;
    };
    assert!(checks > 1, "{policy} was never stopped in the middle");
    assert_eq!(log.depths, never_stopped.serve(&requests).unwrap());
    assert_eq!(live.save(), never_stopped.save());
}
