//! What went wrong with the database, and what the operator can do about it.

use std::error::Error as _;
use std::io;

use tokio_postgres::error::{DbError, SqlState};

use crate::error::{Cause, Error};

#[derive(Debug)]
pub(super) enum Failure {
    /// An error from the server, the network or the driver itself.
    Driver(tokio_postgres::Error),
    /// A host name could not be resolved.
    Lookup(io::Error),
    /// No answer came in time.
    TimedOut,
    /// No connection became free in time.
    PoolExhausted,
    /// The server is read-only, and `target_session_attrs` demands one that takes writes.
    ReadOnly,
}

impl From<tokio_postgres::Error> for Failure {
    fn from(error: tokio_postgres::Error) -> Self {
        Self::Driver(error)
    }
}

const USE_A_PRIMARY: &str = "point `host` at a primary that takes writes";

impl Failure {
    /// The SQLSTATE, if the error came from the server.
    pub fn code(&self) -> Option<&SqlState> {
        self.server_error().map(DbError::code)
    }

    pub fn is(&self, code: &SqlState) -> bool {
        self.code() == Some(code)
    }

    pub fn is_tls(&self) -> bool {
        let cause = self.io_error().and_then(io::Error::get_ref);
        matches!(cause, Some(cause) if cause.is::<rustls::Error>())
    }

    /// Whether a server that was in use has stopped answering, or has become a standby.
    pub fn suggests_failover(&self) -> bool {
        self.code().is_none() || self.is(&SqlState::READ_ONLY_SQL_TRANSACTION)
    }

    /// Whether the server refused the values of a statement, and so certainly rolled it back: a
    /// data exception, a constraint violation, a value past a limit, or an error from a trigger.
    pub fn is_rejection_of_data(&self) -> bool {
        let class = self.code().and_then(|code| code.code().get(..2));
        matches!(class, Some("22" | "23" | "54" | "P0"))
    }

    fn server_error(&self) -> Option<&DbError> {
        let Self::Driver(error) = self else { return None };
        error.as_db_error()
    }

    fn io_error(&self) -> Option<&io::Error> {
        let Self::Driver(error) = self else { return None };
        error.source()?.downcast_ref()
    }

    fn description(&self) -> String {
        match self {
            Self::Driver(error) => match self.server_error() {
                Some(server_error) => server_error.message().into(),
                None => error.source().unwrap_or(error).to_string(),
            },
            Self::Lookup(error) => error.to_string(),
            Self::TimedOut => "it did not answer in time".into(),
            Self::PoolExhausted => "every connection to it stayed in use".into(),
            Self::ReadOnly => "it is read-only, which `target_session_attrs` rules out".into(),
        }
    }

    fn advice(&self) -> &'static str {
        if let Some(code) = self.code() {
            return advice_for_code(code);
        }
        match self {
            Self::ReadOnly => USE_A_PRIMARY,
            Self::Lookup(_) => "check `host`",
            Self::PoolExhausted => "try again, or raise --store-connections",
            Self::Driver(_) if self.is_tls() => {
                "check `host`, `sslmode`, `sslrootcert` and `sslcert` against the TLS certificates"
            }
            // The driver itself gave up: the server lacks TLS, or asks for a missing password.
            Self::Driver(error) if !error.is_closed() && self.io_error().is_none() => {
                "check `password`, `sslmode` and `channel_binding`"
            }
            Self::Driver(_) | Self::TimedOut => {
                "check `host` and `port`, or try again when it is back"
            }
        }
    }
}

fn advice_for_code(code: &SqlState) -> &'static str {
    match *code {
        SqlState::INVALID_PASSWORD => "check `user` and `password`",
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION => {
            "check `user`, `sslmode` and `sslcert` against the server's pg_hba.conf"
        }
        SqlState::INVALID_CATALOG_NAME => "check `dbname`, or create the database",
        SqlState::INSUFFICIENT_PRIVILEGE | SqlState::INVALID_SCHEMA_NAME => {
            "let `user` create and own the abst_* tables"
        }
        SqlState::UNDEFINED_OBJECT | SqlState::INVALID_PARAMETER_VALUE | SqlState::SYNTAX_ERROR => {
            "check `options`"
        }
        // PgBouncer has this one code for all that it refuses.
        SqlState::PROTOCOL_VIOLATION => {
            "if the pooler's database is up, check `user`, `password`, `dbname` and `options`"
        }
        SqlState::TOO_MANY_CONNECTIONS => {
            "lower --store-connections, or raise the database's limit"
        }
        SqlState::DISK_FULL => "make room on its disk",
        SqlState::QUERY_CANCELED | SqlState::LOCK_NOT_AVAILABLE => {
            "look for what holds a lock in pg_locks, and try again"
        }
        SqlState::READ_ONLY_SQL_TRANSACTION => USE_A_PRIMARY,
        _ => "try again when it is back",
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let detail = format!("PostgreSQL failed: {}; {}", failure.description(), failure.advice());
        Self::new(Cause::StoreUnavailable, detail)
    }
}
