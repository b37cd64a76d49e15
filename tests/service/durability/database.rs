//! A server and its Postgres database: outages, backups, TLS, secrets and formats.

use serde_json::json;

use super::cluster::{Cluster, PASSWORD};
use super::model::{Dice, Subject, every_kind};
use super::process::{refusal, run};
use super::{eventually, post_keyed, served, unavailable};
use crate::support::Server;

#[test]
fn a_lost_database_gives_503_until_it_is_back() {
    let Some(cluster) = Cluster::new() else { return };
    let server = cluster.replica();
    let (session, batch) = (server.session(&json!({"n": 5})), json!({"keys": [1, 1]}));
    let post = || post_keyed(&server, &format!("{session}/requests"), "once", &batch);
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
fn replicas_follow_a_database_that_is_restored_under_them() {
    let Some(cluster) = Cluster::new() else { return };
    let replicas = [cluster.replica(), cluster.replica()];
    let session = replicas[0].session(&json!({"n": 5}));
    let post = |replica: &Server, key: u32| {
        replica.post(&format!("{session}/requests"), &json!({"keys": [key]})).ok();
    };
    let export = |replica: &Server| replica.get(&format!("{session}/export")).ok();
    post(&replicas[0], 1);
    let backup = export(&replicas[0]);
    run(cluster.tool("pg_dump").args(["-Fc", "-f", "backup", &cluster.url()]));
    post(&replicas[0], 2);
    post(&replicas[1], 2);
    run(cluster.tool("pg_restore").args(["--clean", "-d", &cluster.url(), "backup"]));
    assert_eq!(export(&replicas[0]), backup);

    // The session passes the version that the other replica holds, by another way.
    for _ in 0..3 {
        post(&replicas[0], 5);
    }
    assert_eq!(export(&replicas[1]), export(&replicas[0]));
}

#[test]
fn tls_is_used_and_verified_as_sslmode_asks() {
    let Some(cluster) = Cluster::new() else { return };
    let url = |query: &str| format!("{}?{query}", cluster.url());
    assert!(refusal(&url("sslmode=require")).contains("TLS"));

    let certify = |name: &str, more: &str| {
        let flags = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} \
             -keyout {name}.key -out {name}.crt {more}"
        );
        run(cluster.as_owner("openssl".into()).args(flags.split_whitespace()));
    };
    certify("ca", "");
    certify("stranger", "");
    certify(
        "server",
        "-CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    );
    cluster.configure("ssl = on\nssl_cert_file = '../server.crt'\nssl_key_file = '../server.key'");
    std::fs::write(
        cluster.path("data/pg_hba.conf"),
        "hostssl all all 127.0.0.1/32 scram-sha-256\n",
    )
    .unwrap();
    cluster.stop("fast");
    cluster.start();

    let trusting = |mode: &str, ca: &str| {
        url(&format!("sslmode={mode}&sslrootcert={}", cluster.path(ca).display()))
    };
    let verified = trusting("verify-full", "ca.crt");
    for url in [&cluster.url(), &url("sslmode=require"), &verified] {
        Server::with_store(url, &[]).session(&json!({"n": 5}));
    }
    assert!(refusal(&url("sslmode=disable")).contains("pg_hba.conf"));
    for url in [
        trusting("verify-full", "stranger.crt"),
        trusting("require", "stranger.crt"),
        url("sslmode=verify-full"),
        verified.replace("127.0.0.1", "localhost"),
    ] {
        let message = refusal(&url);
        assert!(message.contains("certificate"), "{message}");
    }
}

#[test]
fn the_password_is_in_no_log_and_no_reply() {
    let Some(cluster) = Cluster::new() else { return };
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
fn the_address_is_the_first_log_line_even_at_debug_level() {
    let Some(cluster) = Cluster::new() else { return };
    let server = Server::with_store(&cluster.url(), &["--log-level", "debug"]);
    server.session(&json!({"n": 5}));
    eventually("the call is logged", || server.log().contains("/v1/sessions"));
    assert!(!server.log().contains(PASSWORD));
}

#[test]
fn a_newer_format_is_refused() {
    let Some(cluster) = Cluster::new() else { return };
    drop(cluster.replica());
    cluster.sql("INSERT INTO abst_format VALUES (1000)");
    let message = refusal(&cluster.url());
    assert!(message.contains("format version 1000"), "{message}");
}

#[test]
fn a_session_goes_on_identically_as_it_moves_between_stores() {
    let Some(cluster) = Cluster::new() else { return };
    let (folder, model) = (tempfile::tempdir().unwrap(), Server::start(&[]));
    let on_disk = Server::with_store(folder.path().to_str().unwrap(), &[]);
    let (replica, in_memory, mut dice) = (cluster.replica(), Server::start(&[]), Dice::new(3));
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
