//! A server and its Postgres database: outages, backups, secrets and formats.

use serde_json::json;

use super::cluster::{Cluster, PASSWORD};
use super::model::{Dice, Subject, every_kind};
use super::process::{refusal, run};
use super::{eventually, served, together, unavailable};
use crate::formats::{KEEP_RECEIPTS, assert_continues};
use crate::support::{Server, abst};

/// Runs `tool` as the docs do.
fn documented(cluster: &Cluster, tool: &str, url: &str) {
    let docs = include_str!("../../../docs/postgres.md");
    let flags = docs.lines().find_map(|line| line.strip_prefix(tool)).unwrap();
    run(cluster.tool(tool).args(flags.split_whitespace().map(|it| it.replace("\"$URL\"", url))));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_lost_database_gives_503_until_it_is_back() {
    let cluster = Cluster::new();
    let server = cluster.replica();
    let session = server.session(&json!({"n": 5}));
    let batch = json!({"keys": [1, 1]});
    let post = || server.post_keyed(&format!("{session}/requests"), "once", &batch);
    cluster.stop("immediate");

    let create = server.post("/v1/sessions", &json!({"n": 5}));
    for reply in [post(), create, server.get(&format!("{session}/tree")), server.get("/readyz")] {
        assert!(unavailable(&reply, "store_unavailable").contains("PostgreSQL"));
    }
    server.get("/healthz").ok();
    server.post("/v1/trees", &json!({"weights": [1, 2]})).ok();
    assert!(refusal(&cluster.url()).contains("PostgreSQL"));

    cluster.start();
    eventually("the server is ready", || server.get("/readyz").status == 200);
    assert_eq!(served(&server, &session), 0);
    assert_eq!(post().ok()["totals"]["requests"], 2);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn replicas_follow_a_database_that_is_restored_under_them() {
    let cluster = Cluster::new();
    let replicas = [cluster.replica(), cluster.replica()];
    let session = replicas[0].session(&json!({"n": 5}));
    let post = |replica: &Server, key: u32| {
        replica.post(&format!("{session}/requests"), &json!({"keys": [key]})).ok();
    };
    let export = |replica: &Server| replica.get(&format!("{session}/export")).ok();
    post(&replicas[0], 1);
    let backup = export(&replicas[0]);
    documented(&cluster, "pg_dump", &cluster.url());
    post(&replicas[0], 2);
    post(&replicas[1], 2);
    documented(&cluster, "pg_restore", &cluster.url());
    assert_eq!(export(&replicas[0]), backup);

    // Other batches take the session past the version that the second replica holds.
    for _ in 0..3 {
        post(&replicas[0], 5);
    }
    assert_eq!(export(&replicas[1]), export(&replicas[0]));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_backup_is_restored_into_an_empty_database() {
    let cluster = Cluster::new();
    let session = cluster.replica().session(&json!({"n": 5}));
    documented(&cluster, "pg_dump", &cluster.url());
    cluster.sql("CREATE DATABASE empty");
    let empty = format!("{}?dbname=empty", cluster.url());
    documented(&cluster, "pg_restore", &empty);
    Server::with_store(&empty, &[]).get(&format!("{session}/tree")).ok();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_password_is_in_no_log_and_no_reply() {
    let cluster = Cluster::new();
    let url = cluster.url();
    let mut said = vec![
        refusal(&url.replace(PASSWORD, &format!("{PASSWORD}2"))),
        refusal(&url.replace("postgres://", "mysql://")),
        refusal(&format!("{url}?sslmode=sometimes")),
        refusal(&format!("{url}?{PASSWORD}=1")),
    ];
    let server = Server::with_store(&url, &["--log-level", "info"]);
    server.session(&json!({"n": 5}));
    cluster.stop("fast");
    said.extend(["/readyz", "/v1/sessions", "/metrics"].map(|path| server.get(path).text()));
    eventually("the failure is logged", || server.log().contains("PostgreSQL failed"));
    said.extend([server.log(), refusal(&url)]);
    for text in said {
        assert!(!text.contains(PASSWORD), "{text}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_address_is_the_first_log_line_even_at_debug_level() {
    let cluster = Cluster::new();
    let server = Server::with_store(&cluster.url(), &["--log-level", "debug"]);
    server.session(&json!({"n": 5}));
    eventually("the call is logged", || server.log().contains("/v1/sessions"));
    assert!(!server.log().contains(PASSWORD));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_newer_format_is_refused() {
    let cluster = Cluster::new();
    drop(cluster.replica());
    cluster.sql("INSERT INTO abst_format VALUES (1000)");
    let message = refusal(&cluster.url());
    assert!(message.contains("format version 1000"), "{message}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_session_goes_on_identically_as_it_moves_between_stores() {
    let cluster = Cluster::new();
    let folder = tempfile::tempdir().unwrap();
    let model = Server::start(&[]);
    let on_disk = Server::with_store(folder.path().to_str().unwrap(), &[]);
    let replica = cluster.replica();
    let in_memory = Server::start(&[]);
    let mut dice = Dice::new(3);
    for kind in every_kind() {
        let mut subject = Subject::new(&on_disk, &model, &kind);
        for (from, to) in [(&on_disk, &replica), (&replica, &in_memory), (&in_memory, &on_disk)] {
            subject.move_between(from, to);
            for _ in 0..4 {
                subject.settle(to, &subject.batch(&mut dice));
            }
            subject.assert_matches_model(to);
        }
    }
}

const OLD_SESSIONS: &str = include_str!("../../formats/v1-postgres.json");
const FORMATS: &str = "SELECT string_agg(version::text, ' ' ORDER BY version) FROM abst_format";

/// The second release changed no table of the first. It only marked the database as its own.
fn database_of_format(format: u32) -> Cluster {
    let cluster = Cluster::new();
    cluster.sql(include_str!("../../formats/v1-postgres.sql"));
    if format == 2 {
        cluster.sql("INSERT INTO abst_format VALUES (2)");
    }
    cluster
}

#[test]
#[ignore = "needs PostgreSQL"]
fn replicas_that_start_together_migrate_an_old_database_once_and_it_continues() {
    for format in [1, 2] {
        let cluster = database_of_format(format);
        let times = || cluster.sql("SELECT written FROM abst_sessions ORDER BY id");
        let times_before = times();
        let replicas = together(&[(); 4], |()| Server::with_store(&cluster.url(), &KEEP_RECEIPTS));
        assert_eq!(cluster.sql(FORMATS), "1 2 3");
        assert_eq!(times(), times_before);
        assert_continues(&replicas[0], OLD_SESSIONS);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_version_3_database_continues_as_it_did() {
    let cluster = Cluster::new();
    cluster.sql(include_str!("../../formats/v3-postgres.sql"));
    let server = Server::with_store(&cluster.url(), &KEEP_RECEIPTS);
    assert_continues(&server, include_str!("../../formats/v3-postgres.json"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_kill_during_a_migration_leaves_the_old_format() {
    let cluster = database_of_format(2);
    let count = |rows: &str| cluster.sql(&format!("SELECT count(*) FROM {rows}"));
    // This stops the migration at its last step, after it has changed the tables.
    cluster.holding("LOCK abst_format IN SHARE MODE", || {
        let mut command = abst();
        command.args(["--listen", "127.0.0.1:0", "--store", &cluster.url()]);
        let mut replica = command.spawn().unwrap();
        let has_altered = "pg_locks WHERE relation = 'abst_sessions'::regclass \
                           AND mode = 'ShareLock' AND granted";
        eventually("the migration builds its index", || count(has_altered) == "1");
        replica.kill().unwrap();
        replica.wait().unwrap();
    });
    let backends = "pg_stat_activity WHERE application_name = 'abst'";
    eventually("its transaction ends", || count(backends) == "0");
    assert_eq!(cluster.sql(FORMATS), "1 2");
    let name_column =
        "pg_attribute WHERE attrelid = 'abst_sessions'::regclass AND attname = 'name'";
    assert_eq!(count(name_column), "0");
    assert_continues(&Server::with_store(&cluster.url(), &KEEP_RECEIPTS), OLD_SESSIONS);
    assert_eq!(count(name_column), "1");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_migration_gives_way_to_a_running_backup() {
    let cluster = database_of_format(2);
    // The lock that pg_dump holds.
    cluster.holding("LOCK abst_sessions IN ACCESS SHARE MODE", || {
        let message = refusal(&cluster.url());
        assert!(message.contains("lock timeout") && message.contains("pg_locks"), "{message}");
    });
    assert_eq!(cluster.sql(FORMATS), "1 2");
    drop(cluster.replica());
    assert_eq!(cluster.sql(FORMATS), "1 2 3");
}
