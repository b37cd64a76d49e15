//! Several servers on one Postgres database.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use serde_json::json;

use super::cluster::Cluster;
use super::model::{Dice, PAST_A_CHECKPOINT, Subject, every_kind};
use super::{eventually, served, together};
use crate::support::Server;

/// Runs each test on the database itself, and through PgBouncer.
macro_rules! on_both_routes {
    ($($test:ident),*) => {
        mod direct {
            $(#[test]
            #[ignore = "needs PostgreSQL"]
            fn $test() {
                super::$test(&super::Cluster::new());
            })*
        }

        mod pooled {
            $(#[test]
            #[ignore = "needs PostgreSQL and PgBouncer"]
            fn $test() {
                super::$test(&super::Cluster::pooled("default_pool_size = 3"));
            })*
        }
    };
}

on_both_routes!(
    replicas_start_together_on_an_empty_database,
    replicas_that_take_turns_equal_the_serial_model,
    racing_replicas_equal_the_serial_model_while_the_database_restarts,
    a_call_sent_to_two_replicas_at_once_is_applied_once,
    a_session_deleted_on_one_replica_is_gone_from_all,
    a_waiting_call_hears_of_another_replica
);

fn replicas_start_together_on_an_empty_database(cluster: &Cluster) {
    for (database, isolation) in [("one", "read committed"), ("two", "serializable")] {
        cluster.sql(&format!("CREATE DATABASE {database}"));
        cluster.sql(&format!(
            "ALTER DATABASE {database} SET default_transaction_isolation = '{isolation}'"
        ));
        let url = format!("{}{database}", cluster.url().trim_end_matches("postgres"));
        let replicas = together(&[(); 6], |()| Server::with_store(&url, &[]));
        let session = replicas[0].session(&json!({"n": 5}));
        together(&replicas, |replica| {
            for _ in 0..10 {
                replica.post(&format!("{session}/requests"), &json!({"keys": [1]})).ok();
            }
        });
        assert_eq!(served(&replicas[0], &session), 60);
    }
}

fn replicas_that_take_turns_equal_the_serial_model(cluster: &Cluster) {
    let (replicas, model) = ([cluster.replica(), cluster.replica()], Server::start(&[]));
    let idle = cluster.replica();
    together(&every_kind(), |kind| {
        let (subject, mut dice) = (Subject::new(&idle, &model, kind), Dice::new(2));
        for turn in 0.. {
            let (here, there) = (&replicas[turn % 2], &replicas[(turn + 1) % 2]);
            let batch = subject.any_call(&mut dice);
            assert!(!subject.settle(here, &batch));
            if turn % 5 == 0 {
                assert!(subject.settle(there, &batch));
                subject.assert_matches_model(there);
                if served(there, &subject.path) > PAST_A_CHECKPOINT {
                    break;
                }
            }
        }
        // Its copy is older than the checkpoint.
        subject.assert_matches_model(&idle);
    });
}

/// Tells the writers to stop, also if the test fails.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

fn racing_replicas_equal_the_serial_model_while_the_database_restarts(cluster: &Cluster) {
    let (replicas, model) = ([cluster.replica(), cluster.replica()], Server::start(&[]));
    let subjects: Vec<_> =
        every_kind().iter().map(|kind| Subject::new(&replicas[0], &model, kind)).collect();
    let (stop, settled) = (AtomicBool::new(false), AtomicUsize::new(0));
    let write = |writer: usize| {
        let (subject, mut dice) = (&subjects[writer / 2], Dice::new(writer as u64));
        while !stop.load(Relaxed) {
            let batch = subject.any_call(&mut dice);
            if !subject.is_acknowledged(&replicas[writer % 2], &batch) {
                subject.settle(&replicas[(writer + 1) % 2], &batch);
            }
            settled.fetch_add(1, Relaxed);
        }
    };
    let let_batches_flow = || {
        let enough = settled.load(Relaxed) + 80;
        eventually("batches flow", || settled.load(Relaxed) >= enough);
    };
    thread::scope(|scope| {
        let _stop = StopOnDrop(&stop);
        for writer in 0..2 * subjects.len() {
            scope.spawn(move || write(writer));
        }
        for mode in ["immediate", "fast", "immediate"] {
            let_batches_flow();
            cluster.stop(mode);
            cluster.start();
        }
        let_batches_flow();
    });
    let newcomer = cluster.replica();
    for replica in replicas.iter().chain([&newcomer]) {
        eventually("the replica is ready", || replica.get("/readyz").status == 200);
        for subject in &subjects {
            subject.assert_matches_model(replica);
        }
    }
}

fn a_call_sent_to_two_replicas_at_once_is_applied_once(cluster: &Cluster) {
    let replicas = [cluster.replica(), cluster.replica()];
    let twice = |path: &str, key: &str, body| {
        let replies = together(&replicas, |replica| replica.post_keyed(path, key, &body));
        assert_eq!(replies[0].ok(), replies[1].ok());
        assert_ne!(replies[0].is_replay(), replies[1].is_replay());
        replies[0].ok()
    };
    for round in 0..30 {
        let key = round.to_string();
        let created = twice("/v1/sessions", &key, json!({"n": 5}));
        let session = format!("/v1/sessions/{}", created["id"].as_str().unwrap());
        twice(&format!("{session}/requests?trees=none"), &key, json!({"keys": [1, 1]}));
        assert_eq!(served(&replicas[0], &session), 2);
    }
    assert_eq!(cluster.sql("SELECT count(*) FROM abst_sessions"), "30");
}

fn a_session_deleted_on_one_replica_is_gone_from_all(cluster: &Cluster) {
    let replicas = [cluster.replica(), cluster.replica(), cluster.replica()];
    let (session, batch) = (replicas[0].session(&json!({"n": 5})), json!({"keys": [1]}));
    let requests = format!("{session}/requests");
    for replica in &replicas {
        replica.post_keyed(&requests, "once", &batch).ok();
    }
    replicas[1]
        .post_keyed(&requests, "once", &json!({"keys": [2]}))
        .problem(422, "idempotency_key_reused");
    assert_eq!(replicas[0].send("DELETE", &session, &[], b"").status, 204);

    replicas[1].get(&format!("{session}/tree")).problem(404, "session_not_found");
    replicas[2].post_keyed(&requests, "once", &batch).problem(404, "session_not_found");
    replicas[2].send("DELETE", &session, &[], b"").problem(404, "session_not_found");
    let rows = "SELECT (SELECT count(*) FROM abst_records) + (SELECT count(*) FROM abst_receipts)";
    assert_eq!(cluster.sql(rows), "0");
}

fn a_waiting_call_hears_of_another_replica(cluster: &Cluster) {
    let [here, there] = [cluster.replica(), cluster.replica()];
    let session = there.session(&json!({"n": 5}));
    assert_eq!(here.tag(&session), there.tag(&session));
    let changed = here.wait_during(&session, || {
        there.post(&format!("{session}/keys"), &json!({"keys": [0]})).ok();
    });
    assert_eq!(changed.ok(), there.view(&session, "tree"));
    assert_eq!(changed.header("etag").unwrap(), there.tag(&session));
    let gone = here.wait_during(&session, || drop(there.send("DELETE", &session, &[], b"")));
    gone.problem(404, "session_not_found");
}
