//! TLS to PostgreSQL, with psql as the judge of what should connect.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::cluster::Cluster;
use super::process::{refusal, run};
use crate::support::{Server, abst};

const EC: &str = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";

fn openssl(cluster: &Cluster, flags: &str) {
    run(cluster.as_owner("openssl".into()).args(flags.split_whitespace()));
}

/// Self-signed, unless `more` names a CA.
fn certify(cluster: &Cluster, file: &str, name: &str, more: &str) {
    let files = format!("-keyout {file}.key -out {file}.crt");
    openssl(cluster, &format!("req -x509 -nodes -days 2 -subj /CN={name} {files} {more}"));
}

/// The PostgreSQL manual's recipe, which gives X.509 version 1 before OpenSSL 3.2.
fn certify_plainly(cluster: &Cluster, file: &str, name: &str, days: i32) {
    openssl(cluster, &format!("req -new -nodes -subj /CN={name} -keyout {file}.key -out request"));
    let signer = "-CA ca.crt -CAkey ca.key -CAcreateserial";
    openssl(cluster, &format!("x509 -req -in request -days {days} {signer} -out {file}.crt"));
}

fn with_authorities() -> Cluster {
    let cluster = Cluster::new();
    certify(&cluster, "ca", "ca", EC);
    // Another authority with the same name, which must not be trusted.
    certify(&cluster, "stranger", "ca", EC);
    cluster
}

fn serve(cluster: &Cluster, file: &str, rule: &str) {
    cluster.configure(&format!(
        "ssl = on\nssl_ca_file = '../ca.crt'\n\
         ssl_cert_file = '../{file}.crt'\nssl_key_file = '../{file}.key'"
    ));
    fs::write(cluster.path("data/pg_hba.conf"), rule).unwrap();
    cluster.restart();
}

const TLS_ONLY: &str = "hostssl all all 127.0.0.1/32 scram-sha-256";

/// Each case has a query, where `~` is the cluster's folder, and what its refusal must name.
#[track_caller]
fn assert_like_psql(cluster: &Cluster, cases: &[(&str, Option<&str>)]) {
    for (query, fault) in cases {
        let query = query.replace('~', cluster.path("").to_str().unwrap());
        let url = format!("{}?hostaddr=127.0.0.1&{query}", cluster.url());
        let psql = cluster.tool("psql").args(["-Xwc", "SELECT", &url]).output().unwrap();
        assert_eq!(psql.status.success(), fault.is_none(), "{query}: {psql:?}");
        if let Some(fault) = fault {
            let message = refusal(&url);
            assert!(message.contains(fault), "{query}: {message}");
        } else {
            Server::with_store(&url, &[]).get("/v1/sessions").ok();
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn tls_is_used_and_verified_as_sslmode_asks() {
    let cluster = with_authorities();
    let leaf = "-addext subjectAltName=IP:127.0.0.1,DNS:db -addext basicConstraints=CA:FALSE";
    certify(&cluster, "server", "other", &format!("{EC} -CA ca.crt -CAkey ca.key {leaf}"));
    serve(&cluster, "server", TLS_ONLY);
    assert_like_psql(
        &cluster,
        &[
            ("sslmode=disable", Some("pg_hba.conf")),
            ("sslmode=allow", None),
            ("sslmode=prefer", None),
            ("sslmode=require&channel_binding=require", None),
            ("sslmode=require&sslrootcert=~stranger.crt", Some("`sslrootcert`")),
            ("sslmode=verify-ca&sslrootcert=~ca.crt&host=other", None),
            ("sslmode=verify-full&sslrootcert=~ca.crt", None),
            ("sslmode=verify-full&sslrootcert=~ca.crt&host=db", None),
            ("sslmode=verify-full&sslrootcert=~ca.crt&host=other", Some("`host`")),
            ("sslmode=verify-full&sslrootcert=~stranger.crt", Some("`sslrootcert`")),
            ("sslmode=verify-full", Some("`sslrootcert`")),
        ],
    );
    serve(&cluster, "server", &TLS_ONLY.replace("hostssl", "hostnossl"));
    assert_like_psql(&cluster, &[("sslmode=prefer", None), ("sslmode=require", Some("`sslmode`"))]);
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn the_certificates_of_the_postgresql_manual_work() {
    let cluster = with_authorities();
    certify_plainly(&cluster, "plain", "db", 2);
    certify(&cluster, "own", "db", "");
    for (file, root) in [("plain", "ca"), ("own", "own")] {
        serve(&cluster, file, TLS_ONLY);
        let verified = format!("sslmode=verify-full&sslrootcert=~{root}.crt");
        assert_like_psql(
            &cluster,
            &[
                ("sslmode=prefer", None),
                ("sslmode=require&ssl_max_protocol_version=TLSv1.2", None),
                (&format!("sslmode=verify-ca&sslrootcert=~{root}.crt"), None),
                (&format!("{verified}&host=db"), None),
                (&verified, Some("`host`")),
                ("sslmode=verify-ca&sslrootcert=~stranger.crt", Some("`sslrootcert`")),
            ],
        );
    }
    certify_plainly(&cluster, "expired", "db", 0);
    std::thread::sleep(std::time::Duration::from_secs(1));
    serve(&cluster, "expired", TLS_ONLY);
    assert_like_psql(&cluster, &[("sslmode=verify-ca&sslrootcert=~ca.crt", Some("certificate"))]);
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_client_certificate_logs_in() {
    let cluster = with_authorities();
    certify(&cluster, "server", "db", EC);
    certify_plainly(&cluster, "client", "abst", 2);
    serve(&cluster, "server", "hostssl all all 127.0.0.1/32 cert");
    assert_like_psql(
        &cluster,
        &[
            ("password=&sslcert=~client.crt&sslkey=~client.key", None),
            ("sslcert=~client.crt&sslkey=~server.key", Some("`sslkey`")),
            ("sslcert=~client.crt", Some("`sslkey`")),
            ("sslcert=~stranger.crt&sslkey=~stranger.key", Some("`sslcert`")),
            ("sslmode=prefer", Some("`sslcert`")),
        ],
    );
}

#[derive(Debug, PartialEq)]
enum Outcome {
    Refused,
    PlainText,
    Encrypted,
}

/// Reads the answer to a query of `pg_stat_ssl.ssl`.
fn outcome_of(answer: &str) -> Outcome {
    match answer.trim() {
        "t" => Outcome::Encrypted,
        "f" => Outcome::PlainText,
        other => panic!("not a boolean: {other}"),
    }
}

fn psql_outcome(cluster: &Cluster, location: &str, variables: &[(&str, &str)]) -> Outcome {
    let mut psql = cluster.tool("psql");
    psql.envs(variables.iter().copied());
    psql.args(["-XwAtc", "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()", location]);
    let output = psql.output().unwrap();
    if !output.status.success() {
        return Outcome::Refused;
    }
    outcome_of(&String::from_utf8_lossy(&output.stdout))
}

/// `label` tells this server's connections from those of earlier ones.
fn abst_outcome(
    cluster: &Cluster,
    location: &str,
    variables: &[(&str, &str)],
    label: &str,
) -> Outcome {
    let mut command = abst();
    command.current_dir(cluster.path("")).envs(variables.iter().copied()).env("PGAPPNAME", label);
    command.args(["--listen", "127.0.0.1:0", "--store", location]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut first_line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut first_line).unwrap();
    if !first_line.contains("http://") {
        assert_eq!(child.wait().unwrap().code(), Some(1), "{first_line}");
        return Outcome::Refused;
    }
    let answer = cluster.sql(&format!(
        "SELECT bool_and(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)
        WHERE application_name = '{label}'"
    ));
    child.kill().unwrap();
    child.wait().unwrap();
    outcome_of(&answer)
}

const SERVICES: &str = "\
[twice]\nsslmode=require\nsslmode=disable
[commented] # plain text\n  sslmode=disable
[no_equals]\nsslmode require
[spaces]\nsslmode = require
[nested]\nservice=twice
[deprecated]\nrequiressl=1
";

/// Options, and the variables to set with them. Files are relative to the cluster's folder.
const COMBINATIONS: &[(&str, &str)] = &[
    ("requiressl=1", "PGSSLMODE=allow"),
    ("requiressl=0", "PGSSLMODE=disable"),
    ("requiressl=yes", "PGSSLMODE=disable"),
    ("requiressl=1 sslmode=disable", ""),
    ("sslmode=disable requiressl=1", ""),
    ("", "PGREQUIRESSL=1 PGSSLMODE=disable"),
    ("", "PGREQUIRESSL=1"),
    ("", "PGREQUIRESSL=yes"),
    ("sslmode=''", "PGSSLMODE=require"),
    ("", "PGSSLMODE="),
    ("sslmode=REQUIRE", ""),
    ("channel_binding=''", "PGCHANNELBINDING=require"),
    ("gssencmode=''", ""),
    ("target_session_attrs=''", ""),
    ("sslrootcert=''", "PGSSLMODE=require PGSSLROOTCERT=stranger.crt"),
    ("sslmode=require", "PGSSLROOTCERT=stranger.crt"),
    ("", "PGSSLROOTCERT=absent"),
    ("sslmode=require", "PGSSLROOTCERT=absent"),
    ("sslmode=verify-ca", "PGSSLROOTCERT=absent"),
    ("sslmode=require sslrootcert=services", ""),
    ("sslmode=disable sslrootcert=services sslcert=services", ""),
    ("sslmode=require", "PGSSLCERT=absent PGSSLKEY=absent"),
    ("sslmode=require sslcert=services/absent", ""),
    ("sslmode=require sslcert=ca.crt sslkey=absent", ""),
    ("sslmode=require sslrootcert=server.crt sslcrl=absent", ""),
    ("sslcrl=services sslcrldir=absent sslpassword=unused requirepeer=unused", ""),
    ("ssl_min_protocol_version=tlsv1.2", ""),
    ("", "PGSSLMAXPROTOCOLVERSION=TLSV1.2"),
    ("ssl_min_protocol_version=tlsv1.3 ssl_max_protocol_version=tlsv1.2", ""),
    ("ssl_min_protocol_version='' sslsni=yes replication=FALSE", ""),
    ("service=twice", "PGSERVICEFILE=services PGSSLMODE=disable"),
    ("service=commented", "PGSERVICEFILE=services"),
    ("service=no_equals", "PGSERVICEFILE=services"),
    ("service=spaces", "PGSERVICEFILE=services"),
    ("service=nested", "PGSERVICEFILE=services"),
    ("service=deprecated", "PGSERVICEFILE=services"),
    ("service=''", "PGSERVICEFILE=services PGSERVICE=twice"),
    ("service=twice", "PGSYSCONFDIR=."),
    ("service=twice", "PGSYSCONFDIR=. PGSERVICEFILE=absent"),
];

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn options_variables_and_files_combine_as_in_psql() {
    let cluster = with_authorities();
    certify(&cluster, "server", "db", EC);
    fs::write(cluster.path("services"), SERVICES).unwrap();
    fs::write(cluster.path("pg_service.conf"), SERVICES).unwrap();
    let login = format!("host=127.0.0.1 port={} user=abst dbname=postgres", cluster.port);
    serve(&cluster, "server", "host all all 127.0.0.1/32 trust");
    // The second round shows who falls back to plain text.
    for ssl in ["on", "off"] {
        cluster.configure(&format!("ssl = {ssl}"));
        cluster.restart();
        for (index, (options, assignments)) in COMBINATIONS.iter().enumerate() {
            let location = format!("{login} {options}");
            let variables: Vec<_> =
                assignments.split_whitespace().map(|it| it.split_once('=').unwrap()).collect();
            assert_eq!(
                abst_outcome(&cluster, &location, &variables, &format!("case {index}")),
                psql_outcome(&cluster, &location, &variables),
                "{assignments} {options}, with ssl = {ssl}"
            );
        }
    }
}
