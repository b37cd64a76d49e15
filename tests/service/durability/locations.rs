//! A server connects wherever psql does, or else names the option at fault.

use std::net::TcpListener;
use std::process::Stdio;

use serde_json::json;

use super::cluster::{Cluster, PASSWORD};
use super::eventually;
use super::process::{refusal, run};
use crate::support::{Server, abst};

#[test]
#[ignore = "needs PostgreSQL"]
fn every_form_reaches_the_database_that_psql_reaches() {
    let cluster = Cluster::new();
    let port = cluster.port.to_string();
    let home = cluster.path("").display().to_string();
    cluster.configure(&format!("unix_socket_directories = '{home}'"));
    cluster.restart();
    let passfile = format!("echo '127.0.0.1:*:*:abst:{PASSWORD}' > secrets; chmod 600 secrets");
    run(cluster.as_owner("sh".into()).args(["-c", &passfile]));
    let session = cluster.replica().session(&json!({"n": 5}));

    let login = format!("port={port} user=abst dbname=postgres");
    let everything = [
        ("PGHOST", "127.0.0.1"),
        ("PGPORT", &port),
        ("PGUSER", "abst"),
        ("PGPASSWORD", PASSWORD),
        ("PGDATABASE", "postgres"),
    ];
    for (location, variables) in [
        ("postgres://".into(), &everything[..]),
        (format!("host=127.0.0.1 {login}"), &[("PGPASSWORD", PASSWORD)]),
        (format!("hostaddr=127.0.0.1 {login} passfile={home}/secrets"), &[]),
        (format!("host={home} {login} password='{PASSWORD}' sslmode=require"), &[]),
        (
            format!("host={home} {login} sslmode=verify-full sslrootcert=absent"),
            &[("PGPASSWORD", PASSWORD)],
        ),
        (format!("{}?sslmode=allow&gssencmode=disable&keepalives_count=3", cluster.url()), &[]),
    ] {
        let variables = variables.iter().copied();
        run(cluster.tool("psql").envs(variables.clone()).args(["-Xwc", "SELECT", &location]));
        let mut command = abst();
        command.current_dir(&home).envs(variables).args(["--listen", "127.0.0.1:0"]);
        Server::spawn(command.args(["--store", &location])).get(&session).ok();
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_stalled_host_and_a_read_only_one_are_passed_over() {
    let cluster = Cluster::new();
    let standby = Cluster::new();
    standby.configure("default_transaction_read_only = on");
    standby.restart();
    let stalled = TcpListener::bind("127.0.0.1:0").unwrap();
    let ports = [stalled.local_addr().unwrap().port(), standby.port, cluster.port];
    let hosts = ports.map(|port| format!("127.0.0.1:{port}")).join(",");
    let server = Server::with_store(&format!("postgres://abst:{PASSWORD}@{hosts}/postgres"), &[]);
    server.session(&json!({"n": 5}));
    assert_eq!(cluster.sql("SELECT count(*) FROM abst_sessions"), "1");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_refusal_names_the_option_at_fault() {
    let cluster = Cluster::new();
    for (query, option) in [
        ("password=wrong", "`password`"),
        ("password=&passfile=absent", "`password`"),
        ("dbname=absent", "`dbname`"),
        ("options=-c%20absent%3D1", "`options`"),
        ("sslmode=require", "`sslmode`"),
        ("sslrootcert=system", "`sslmode`"),
        ("channel_binding=require", "`channel_binding`"),
    ] {
        let message = refusal(&format!("{}?{query}", cluster.url()));
        assert!(message.contains(option) && !message.contains("try again"), "{message}");
    }
}

#[test]
fn options_make_no_folder_but_a_folder_of_such_a_name_still_opens() {
    let parent = tempfile::tempdir().unwrap();
    let name = "dbname=abst sslmode=sometimes";
    let command = |store: &str| {
        let mut command = abst();
        command.current_dir(&parent).args(["--listen", "127.0.0.1:0", "--store", store]);
        command
    };
    let mut child = command(name).stderr(Stdio::null()).spawn().unwrap();
    let is_made = || parent.path().join(name).exists();
    eventually("the server exits", || is_made() || child.try_wait().unwrap().is_some());
    child.kill().ok();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(!is_made());

    let session = Server::spawn(&mut command(&format!("./{name}"))).session(&json!({"n": 5}));
    Server::spawn(&mut command(name)).get(&session).ok();
}
