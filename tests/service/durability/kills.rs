//! SIGKILL in the midst of concurrent keyed batches, then a restart and retries.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use serde_json::json;

use super::model::{Batch, Dice, PAST_A_CHECKPOINT, Subject, every_kind};
use super::process::terminate;
use super::{eventually, served, signal};
use crate::support::Server;

const WRITERS_PER_SESSION: usize = 2;

/// Where a writer stood when the server went away.
struct CutOff<'a> {
    subject: &'a Subject<'a>,
    last_acknowledged: Option<Batch>,
    in_doubt: Batch,
}

/// Sends the server a signal once it has acknowledged some batches, with more under way.
fn interrupt<'a>(
    server: &Server,
    subjects: &'a [Subject<'a>],
    dice: &mut Dice,
    name: &str,
) -> Vec<CutOff<'a>> {
    let acknowledged = &AtomicUsize::new(0);
    let write = |subject: &'a Subject<'a>, mut dice| {
        let mut last_acknowledged = None;
        loop {
            let batch = subject.any_call(&mut dice);
            if !subject.is_acknowledged(server, &batch) {
                return CutOff { subject, last_acknowledged, in_doubt: batch };
            }
            last_acknowledged = Some(batch);
            acknowledged.fetch_add(1, Relaxed);
        }
    };
    thread::scope(|scope| {
        let mut writers = Vec::new();
        for subject in subjects.iter().cycle().take(subjects.len() * WRITERS_PER_SESSION) {
            let dice = Dice::new(dice.below(usize::MAX) as u64);
            writers.push(scope.spawn(move || write(subject, dice)));
        }
        let enough = dice.below(150);
        eventually("batches flow", || {
            acknowledged.load(Relaxed) >= enough
                || writers.iter().any(thread::ScopedJoinHandle::is_finished)
        });
        signal(&server.child, name);
        writers.into_iter().map(|writer| writer.join().unwrap()).collect()
    })
}

/// Runs at least `rounds`, and goes on until each session has served `requests`.
fn survive(signal: &str, rounds: usize, requests: u64) {
    let (folder, model) = (tempfile::tempdir().unwrap(), Server::start(&[]));
    let start = || Server::with_store(folder.path().to_str().unwrap(), &[]);
    let (mut server, mut dice) = (start(), Dice::new(1));
    let subjects: Vec<_> =
        every_kind().iter().map(|kind| Subject::new(&server, &model, kind)).collect();
    let (mut round, mut retried, mut applied) = (0, 0, 0);
    while round < rounds || subjects.iter().any(|subject| served(&server, &subject.path) < requests)
    {
        let writers = interrupt(&server, &subjects, &mut dice, signal);
        let status = server.child.wait().unwrap();
        assert_eq!(status.code(), (signal == "TERM").then_some(0), "{}", server.log());
        server = start();
        for CutOff { subject, last_acknowledged, in_doubt } in writers {
            assert!(
                last_acknowledged.is_none_or(|batch| subject.settle(&server, &batch)),
                "lost in round {round}"
            );
            applied += usize::from(subject.settle(&server, &in_doubt));
            retried += 1;
        }
        for subject in &subjects {
            subject.assert_matches_model(&server);
        }
        round += 1;
    }
    let total: u64 = subjects.iter().map(|subject| served(&server, &subject.path)).sum();
    println!(
        "{round} rounds, {total} requests; of {retried} batches without a reply, {applied} were applied"
    );
}

#[test]
fn sessions_equal_the_serial_model_after_every_sigkill() {
    let rounds = std::env::var("ABST_TEST_KILL_ROUNDS").map_or(5, |rounds| rounds.parse().unwrap());
    survive("KILL", rounds, PAST_A_CHECKPOINT);
}

#[test]
fn sigterm_under_load_exits_cleanly_and_loses_nothing() {
    survive("TERM", 1, 0);
}

#[test]
fn creations_and_deletions_outlive_a_sigkill() {
    let folder = tempfile::tempdir().unwrap();
    let start = || Server::with_store(folder.path().to_str().unwrap(), &[]);
    let (server, settings) = (start(), json!({"n": 5}));
    let created = server.post_keyed("/v1/sessions", "first", &settings).ok();
    let deleted = server.session(&settings);
    assert_eq!(server.send("DELETE", &deleted, &[], b"").status, 204);
    drop(server);

    let server = start();
    let again = server.post_keyed("/v1/sessions", "first", &settings);
    assert!(again.is_replay());
    assert_eq!(again.ok(), created);
    server
        .post_keyed("/v1/sessions", "first", &json!({"n": 6}))
        .problem(422, "idempotency_key_reused");
    assert_eq!(server.get("/v1/sessions").ok()["sessions"], json!([created]));
    terminate(server);
}
