//! The options that libpq has, and the values that abst accepts for each.

/// Which values of an option abst accepts. A value that asks for something that abst cannot do is
/// refused, because ignoring it could make a connection less safe than its user believes.
#[derive(Clone, Copy)]
pub(super) enum Accepts {
    /// Any value. The option is checked where it is used, or makes no difference here.
    Any,
    /// Exactly one of these. As in libpq, an empty value is an error, not the default.
    Mode(&'static [&'static str]),
    /// One of these in any letter case, or an empty value for the default.
    Word(&'static [&'static str]),
    /// Only an empty value, since the option is not supported.
    Nothing,
}

use Accepts::{Any, Mode, Nothing, Word};

pub(super) struct KnownOption {
    pub name: &'static str,
    /// The environment variable that gives its default, if abst reads one.
    pub variable: Option<&'static str>,
    pub accepts: Accepts,
}

const fn option(
    name: &'static str,
    variable: Option<&'static str>,
    accepts: Accepts,
) -> KnownOption {
    KnownOption { name, variable, accepts }
}

const SSL_MODES: &[&str] = &["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const TLS_VERSIONS: &[&str] = &["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];

/// The deprecated option that stands for `sslmode`. The parser replaces it.
pub(super) const REQUIRESSL: &str = "requiressl";

pub(super) const OPTIONS: &[KnownOption] = &[
    option("application_name", Some("PGAPPNAME"), Any),
    option("channel_binding", Some("PGCHANNELBINDING"), Mode(&["disable", "prefer", "require"])),
    option("client_encoding", None, Any),
    option("connect_timeout", Some("PGCONNECT_TIMEOUT"), Any),
    option("dbname", Some("PGDATABASE"), Any),
    option("fallback_application_name", None, Any),
    option("gssdelegation", None, Any),
    option("gssencmode", Some("PGGSSENCMODE"), Mode(&["disable", "prefer"])),
    option("gsslib", None, Any),
    option("host", Some("PGHOST"), Any),
    option("hostaddr", Some("PGHOSTADDR"), Any),
    option("keepalives", None, Any),
    option("keepalives_count", None, Any),
    option("keepalives_idle", None, Any),
    option("keepalives_interval", None, Any),
    // The driver's name for `keepalives_count`.
    option("keepalives_retries", None, Any),
    option("krbsrvname", None, Any),
    option("load_balance_hosts", Some("PGLOADBALANCEHOSTS"), Mode(&["disable", "random"])),
    option("options", Some("PGOPTIONS"), Any),
    option("passfile", Some("PGPASSFILE"), Any),
    option("password", Some("PGPASSWORD"), Any),
    option("port", Some("PGPORT"), Any),
    option("replication", None, Word(&["0", "f", "false", "n", "no", "off"])),
    option("require_auth", Some("PGREQUIREAUTH"), Nothing),
    option("requirepeer", Some("PGREQUIREPEER"), Any),
    option("service", Some("PGSERVICE"), Any),
    option(
        "ssl_max_protocol_version",
        Some("PGSSLMAXPROTOCOLVERSION"),
        Word(&["TLSv1.2", "TLSv1.3"]),
    ),
    option("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION"), Word(TLS_VERSIONS)),
    option("sslcert", Some("PGSSLCERT"), Any),
    option("sslcertmode", Some("PGSSLCERTMODE"), Mode(&["allow", "disable"])),
    option("sslcompression", None, Any),
    option("sslcrl", Some("PGSSLCRL"), Any),
    option("sslcrldir", Some("PGSSLCRLDIR"), Any),
    option("sslkey", Some("PGSSLKEY"), Any),
    option("sslmode", Some("PGSSLMODE"), Mode(SSL_MODES)),
    option("sslnegotiation", Some("PGSSLNEGOTIATION"), Mode(&["postgres", "direct"])),
    // It matters only for an encrypted key, and that is refused.
    option("sslpassword", None, Any),
    option("sslrootcert", Some("PGSSLROOTCERT"), Any),
    option("sslsni", Some("PGSSLSNI"), Any),
    option(
        "target_session_attrs",
        Some("PGTARGETSESSIONATTRS"),
        Mode(&["any", "read-write", "primary"]),
    ),
    option("tcp_user_timeout", None, Any),
    option("user", Some("PGUSER"), Any),
];

pub(super) fn find(name: &str) -> Option<&'static KnownOption> {
    OPTIONS.iter().find(|option| option.name == name)
}
