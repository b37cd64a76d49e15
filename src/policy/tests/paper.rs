//! Compares the `abst` policy with the transcription of the paper in `reference.rs`, and checks the
//! paper's claims about Algorithm 3.

use proptest::prelude::*;

use super::{ALL, Case, any_builder, batches, case};
use crate::keys::Rank;
use crate::limits::{Bounds, Deadline, Limits};
use crate::parallel::testing::ForcedHelper;
use crate::policy::{LiveTree, Log, PolicyKind, Retention};
use crate::reference::{self, Served};
use crate::tree::Builder;
use crate::weights::Weights;

/// The transcription's trie is too slow from this many keys on. Larger cases use `Builder::Sfe` for
/// the expected trees, which `tree/tests.rs` compares with the transcription.
const TOO_MANY_KEYS_FOR_THE_TRIE: usize = 1000;

fn expected_tree(builder: Builder, weights: &[u128]) -> Vec<u32> {
    if builder == Builder::Sfe && weights.len() < TOO_MANY_KEYS_FOR_THE_TRIE {
        return reference::tree(&reference::codewords(weights));
    }
    let weights = Weights::from_counts(weights.iter().map(|&weight| weight as u64)).unwrap();
    builder.build(&weights).unwrap().depths().to_vec()
}

/// Serves the case's batches, and asserts that each depth, rebuild, tree and path is the paper's.
/// Returns the tree after the last batch.
fn check_against_the_paper(case: &Case) -> LiveTree {
    let builder = case.builder;
    let build = move |weights: &[u128]| expected_tree(builder, weights);
    let mut paper = reference::Abst::new(&case.initial, case.thousandths, case.window, build);
    let mut live = case.live(PolicyKind::Abst);
    for batch in &case.batches {
        let log = live.apply(batch, ALL, Bounds::NONE).unwrap();
        let mut rebuilds = log.rebuilds.iter().zip(&log.trees).peekable();
        for (index, &rank) in batch.iter().enumerate() {
            let rebuild = rebuilds.next_if(|(event, _)| event.index == index);
            let served = Served {
                depth: log.depths[index],
                rebuilt: rebuild.is_some(),
                tree_changed: rebuild.is_some_and(|(event, _)| event.changed),
            };
            assert_eq!(served, paper.serve(rank as usize), "request {index} of {batch:?}");
            if let Some((_, tree)) = rebuild {
                assert_eq!(tree.depths(), paper.tree);
            }
        }
        let tree = live.tree();
        assert_eq!(tree.depths(), paper.tree);
        for &rank in batch {
            assert_eq!(live.path(rank), tree.path(rank));
        }
    }
    live
}

/// A case with the SFE builder and no smoothing, as in the paper's proof.
fn unsmoothed_case(initial: Vec<u64>, window: Option<u64>, batches: Vec<Vec<Rank>>) -> Case {
    Case { initial, thousandths: 0, window, builder: Builder::Sfe, batches }
}

/// A fixed pseudo-random number below 2^24, by Fibonacci hashing.
fn scatter(value: u64) -> u64 {
    value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40
}

proptest! {
    #![proptest_config(reference::cases(150))]

    #[test]
    fn the_engine_serves_as_the_paper_does(case in case(300, Just(Builder::Sfe))) {
        check_against_the_paper(&case);
    }

    #[test]
    fn other_builders_follow_the_same_rule(case in case(30, any_builder())) {
        check_against_the_paper(&case);
    }

    #[test]
    fn p_stays_at_least_half_of_q(case in case(20, Just(Builder::Sfe))) {
        let mut live = case.live(PolicyKind::Abst);
        for requested in case.batches.concat() {
            live.serve(&[requested]).unwrap();
            for rank in 0..live.n() as Rank {
                let (p, q) = live.probabilities(rank).expect("the policy has a P and a Q");
                prop_assert!(p >= q / 2.0 * (1.0 - 1e-12), "p = {p}, q = {q}");
            }
        }
    }

    /// The paper's Claim 2, for raw frequencies.
    #[test]
    fn a_key_causes_a_rebuild_only_after_its_count_has_doubled(batches in batches(12)) {
        let case = unsmoothed_case(vec![0; 12], None, batches);
        let mut live = case.live(PolicyKind::Abst);
        let mut counts_at_last_rebuild = vec![0; 12];
        for rank in case.batches.concat() {
            let log = live.apply(&[rank], ALL, Bounds::NONE).unwrap();
            if log.rebuild_count > 0 {
                let counts = live.request_counts();
                prop_assert!(2 * counts_at_last_rebuild[rank as usize] < counts[rank as usize]);
                counts_at_last_rebuild = counts;
            }
        }
    }
}

/// Only light keys between heavy ones are requested, so each rebuild barely moves the cuts. Many
/// rebuilds change nothing, and no certificate may hide the others.
#[test]
fn rebuilds_that_barely_move_the_cuts_are_compared_exactly() {
    const KEYS: u64 = 8192;
    // Every fourth key is light. The others get a count in `heavy_counts`.
    let light_key = |time: u64| (scatter(time * time) % (KEYS / 4) * 4 + 1) as Rank;
    let mut rebuilds = 0;
    let mut changes = 0;
    for (heavy_counts, window) in [
        (24_000..48_000, None),
        (2400..4800, Some(9)),
        (4096..4097, None),
        (320_000..392_000, Some(200)),
    ] {
        let spread = heavy_counts.end - heavy_counts.start;
        let initial = (0..KEYS)
            .map(|rank| if rank % 4 == 1 { 0 } else { heavy_counts.start + scatter(rank) % spread })
            .collect();
        let requests = (0..400).map(light_key).collect();
        let live = check_against_the_paper(&unsmoothed_case(initial, window, vec![requests]));
        rebuilds += live.totals().rebuilds;
        changes += live.totals().reconfigurations;
    }
    assert!(changes > 0, "no rebuild changed the tree");
    assert!(rebuilds - changes > 100, "{changes} of {rebuilds} rebuilds changed the tree");
}

/// Equal weights put midpoints exactly on cuts, and a window moves them across and back.
#[test]
fn midpoints_that_swing_across_cuts_are_compared_exactly() {
    let on_cuts = [vec![0, 500], vec![1000; 8191], vec![499, 0]].concat();
    let in_threes = [vec![0], vec![1000; 12_288], vec![0]].concat();
    let mut with_gaps = in_threes.clone();
    for count in with_gaps.iter_mut().step_by(3001) {
        *count = 0;
    }
    let mut rebuilds = 0;
    let mut changes = 0;
    for initial in [on_cuts, in_threes, with_gaps] {
        // Only keys with a count of zero are requested, so each leaves Q again with the window.
        let light_keys: Vec<Rank> =
            (0..initial.len() as Rank).filter(|&rank| initial[rank as usize] == 0).collect();
        for window in [1, 2, 5] {
            let request =
                |time: usize| light_keys[(time * time / 7 + time / window) % light_keys.len()];
            let requests = (0..60).map(request).collect();
            let case = unsmoothed_case(initial.clone(), Some(window as u64), vec![requests]);
            let live = check_against_the_paper(&case);
            rebuilds += live.totals().rebuilds;
            changes += live.totals().reconfigurations;
        }
    }
    assert!(0 < changes && changes < rebuilds, "{changes} of {rebuilds} rebuilds changed the tree");
}

#[test]
fn sums_that_outgrow_32_bits_serve_as_the_paper_does() {
    // With the smoothing of 1 for each of the 42 keys, the total starts 8 below 2^32.
    let initial = [vec![(1 << 31) - 50], vec![0; 40], vec![1 << 31]].concat();
    let batches = vec![(0..400).map(|time| 1 + time / 3 % 40).collect()];
    let case = Case { initial, thousandths: 1000, window: None, builder: Builder::Sfe, batches };
    let live = check_against_the_paper(&case);
    let p_total: u64 = live.snapshot().state.p_weights.unwrap().iter().sum();
    assert!(p_total >= 1 << 32, "P never outgrew 32 bits");
}

/// Serves `requests`, and asserts that two threads each served some of them.
fn apply_on_two_threads(live: &mut LiveTree, requests: &[Rank], retention: Retention) -> Log {
    let helper = ForcedHelper::new();
    // A thread checks the deadline when it starts to serve a chunk. So the first to claim one waits
    // here until the other has claimed one too.
    let check_deadline = || {
        helper.rendezvous();
        Ok(())
    };
    let bounds = Limits::NONE.until(Deadline::new(&check_deadline));
    let log = live.apply(requests, retention, bounds).unwrap();
    helper.assert_two_threads_worked();
    log
}

#[test]
fn a_batch_on_two_threads_gives_what_small_batches_on_one_do() {
    const KEYS: u32 = 5000;
    // Less than one chunk, which never gets a helper.
    const SMALL_BATCH: usize = 1000;
    // A batch that keeps its trees gets no helper either.
    const FIRST_REBUILDS: Retention = Retention { rebuilds: 100, trees: 0 };
    const ALL_REBUILDS: Retention = Retention { rebuilds: usize::MAX, trees: 0 };

    let requests: Vec<Rank> = (0..60_000u32)
        .map(|time| (time.wrapping_mul(2_654_435_761) >> 12) % (1 + time % KEYS))
        .collect();
    for (thousandths, window) in [(1000, None), (0, None), (500, Some(700))] {
        let initial = vec![0; KEYS as usize];
        let case = Case { initial, thousandths, window, builder: Builder::Sfe, batches: vec![] };

        let mut on_one = case.live(PolicyKind::Abst);
        let state_before = on_one.save();
        let mut expected = Log::new(0, ALL);
        for batch in requests.chunks(SMALL_BATCH) {
            expected.append(on_one.apply(batch, ALL_REBUILDS, Bounds::NONE).unwrap());
        }

        let mut on_two = case.live(PolicyKind::Abst);
        let log = apply_on_two_threads(&mut on_two, &requests, FIRST_REBUILDS);
        assert_eq!(log.rebuilds, expected.rebuilds[..FIRST_REBUILDS.rebuilds]);
        on_two.undo(&requests);
        assert_eq!(on_two.save(), state_before);

        let log = apply_on_two_threads(&mut on_two, &requests, ALL_REBUILDS);
        assert!(log.rebuilds.iter().all(|event| requests[event.index] == event.rank));
        assert_eq!(log.depths, expected.depths);
        assert_eq!(log.rebuilds, expected.rebuilds);
        assert_eq!(on_two.save(), on_one.save());
    }
}
