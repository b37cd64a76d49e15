//! Options are read as libpq reads them. Nothing here connects.

use tokio_postgres::config::SslMode;

use super::hosts::Host;
use super::syntax::is_connection_string;
use super::target::Target;
use crate::error::Result;

fn resolve(location: &str, variables: &[(&str, &str)]) -> Result<Target> {
    let lookup = |wanted: &str| {
        let (_, value) = variables.iter().find(|(name, _)| *name == wanted)?;
        Some(value.to_string())
    };
    Target::resolve(location, &lookup)
}

/// Each host as `user password host port dbname`.
fn resolved(location: &str, variables: &[(&str, &str)]) -> Vec<String> {
    let hosts = resolve(location, variables).unwrap().hosts;
    let line = |host: &Host| {
        let user = host.config.get_user().unwrap();
        let dbname = host.config.get_dbname().unwrap();
        let password = String::from_utf8_lossy(host.config.get_password().unwrap_or(b"-"));
        format!("{user} {password} {} {} {dbname}", host.name, host.port)
    };
    hosts.iter().map(line).collect()
}

#[test]
fn both_forms_are_read() {
    for (location, expected) in [
        ("postgres://u:p%40%2F@h:1/d", &["u p@/ h 1 d"][..]),
        ("postgres://u:a/b?c@h/d", &["u a/b?c h 5432 d"]),
        ("postgresql://u@[::1]:1,h,[::2]", &["u - ::1 1 u", "u - h 5432 u", "u - ::2 5432 u"]),
        ("postgres://h:1/d?user=u@corp&password=a+b&port=2", &["u@corp a+b h 2 d"]),
        ("postgres://u@%2Frun%2Fpg/d", &["u - /run/pg 5432 d"]),
        ("postgres:///d?host=a,b&port=1&user=u&", &["u - a 1 d", "u - b 1 d"]),
        ("hostaddr=127.0.0.1 user=u", &["u - 127.0.0.1 5432 u"]),
        (r" host = h user=x user=u password='a \' b' dbname=d\ e ", &["u a ' b h 5432 d e"]),
    ] {
        assert!(is_connection_string(location), "{location}");
        assert_eq!(resolved(location, &[]), expected, "{location}");
    }
}

#[test]
fn a_mistyped_connection_string_is_not_taken_for_a_folder() {
    for location in
        ["dbname=d", "hots=h dbname=d", "Host=h;Database=d", "host=/run/pg", "requiressl=1"]
    {
        assert!(is_connection_string(location), "{location}");
    }
    for location in ["data", "./host=h", "/srv/my host=h", "year=2026", "host", "="] {
        assert!(!is_connection_string(location), "{location}");
    }
}

#[test]
fn the_string_overrides_a_service_which_overrides_variables_and_the_password_file() {
    let home = tempfile::tempdir().unwrap();
    let service = "[other]\nport=8\n[s]\n# port=9\nhost=hs\ndbname=ds\n[last]\nport=7\n";
    std::fs::write(home.path().join(".pg_service.conf"), service).unwrap();
    std::fs::write(home.path().join(".pgpass"), "h:2:*:*:no\nh:*:d:u:a\\:b\n*:*:*:*:any\n")
        .unwrap();
    let variables = [
        ("HOME", home.path().to_str().unwrap()),
        ("PGHOST", "hv"),
        ("PGPORT", "3"),
        ("PGUSER", "uv"),
        ("PGDATABASE", "dv"),
        ("PGPASSWORD", "pv"),
    ];
    assert_eq!(resolved("postgres://", &variables), ["uv pv hv 3 dv"]);
    assert_eq!(resolved("postgres://u:p@h/d", &variables), ["u p h 3 d"]);
    assert_eq!(resolved("service=s dbname=d", &variables), ["uv pv hs 3 d"]);
    assert_eq!(
        resolved("postgres://u@h,i/d", &variables[..1]),
        ["u a:b h 5432 d", "u any i 5432 d"]
    );
}

#[cfg(unix)]
#[test]
fn without_a_host_it_is_the_local_socket() {
    let hosts = resolve("postgres://u@/d", &[]).unwrap().hosts;
    assert!(matches!(&hosts[..], [host] if host.is_socket() && host.port == 5432));
}

#[test]
fn the_systems_roots_never_allow_plain_text() {
    for query in ["", "&sslmode=require", "&sslmode=verify-ca"] {
        let tls = resolve(&format!("postgres://h?sslrootcert=system{query}"), &[]).unwrap().tls;
        assert_eq!((tls.mode, tls.fallback), (SslMode::Require, None));
    }
}

#[test]
fn a_fault_names_its_option_and_never_the_password() {
    for (location, named) in [
        ("postgres://u:secret@h?sslmode=secret", "`sslmode`"),
        ("postgres://u:secret@h?sslrootcert=system&sslmode=prefer", "`sslmode`"),
        ("postgres://u:secret@h?sslmode=verify-ca&sslrootcert=/no/secret", "`sslrootcert`"),
        ("postgres://u:secret@h?sslcert=/", "`sslcert`"),
        ("postgres://u:secret@h?sslrootcert=system&sslcrl=/", "`sslcrl`"),
        ("postgres://u:secret@h?sslrootcert=system&sslcrldir=secret", "`sslcrldir`"),
        ("host=/run/pg requirepeer=secret", "`requirepeer`"),
        ("postgres://u:secret@h?gssencmode=require", "`gssencmode`"),
        ("postgres://u:secret@h?target_session_attrs=standby", "`target_session_attrs`"),
        ("postgres://u:secret@h?connect_timeout=secret", "`connect_timeout`"),
        ("postgres://u:secret@h?service=secret", "`service`"),
        ("postgres://u:secret@h/d?pgbouncer=true", "pgbouncer"),
        ("postgres://u:secret", "`port`"),
        ("postgres://u:secret@[::1", "`host`"),
        ("postgres://u:a@b?secret=c@h", "unknown"),
        ("postgres://h?password=a&secret=1&secret2=1", "unknown"),
        ("host=a,b port=1,2,3", "`port`"),
        ("host=a hostaddr=secret", "`hostaddr`"),
        ("password=a secret=b", "unknown"),
        ("password=a secret", "quotes"),
        ("password='secret", "quote"),
    ] {
        let error = resolve(location, &[]).err().unwrap();
        assert!(error.detail.contains(named) && !error.detail.contains("secret"), "{error}");
    }
}

#[test]
fn requiressl_is_another_way_to_write_sslmode() {
    for (options, variables, expected) in [
        ("requiressl=1", &[("PGSSLMODE", "prefer")][..], SslMode::Require),
        ("sslmode=disable requiressl=1", &[], SslMode::Require),
        ("requiressl=1 sslmode=disable", &[], SslMode::Disable),
        ("requiressl=0", &[("PGSSLMODE", "disable")], SslMode::Prefer),
        ("", &[("PGREQUIRESSL", "1")], SslMode::Require),
        ("", &[("PGREQUIRESSL", "1"), ("PGSSLMODE", "disable")], SslMode::Disable),
    ] {
        let target = resolve(&format!("host=h {options}"), variables).unwrap();
        assert_eq!(target.tls.mode, expected, "{options} {variables:?}");
    }
}

#[test]
fn an_empty_mode_is_refused_rather_than_taken_for_the_default() {
    for option in ["sslmode", "channel_binding", "gssencmode", "target_session_attrs", "service"] {
        let error = resolve(&format!("host=h {option}=''"), &[]).err().unwrap();
        assert!(error.detail.contains(option), "{error}");
    }
}
