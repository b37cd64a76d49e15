//! Errors and warnings, worded for the command line.

use std::fmt::Display;
use std::io::{self, Write};

use crate::error::{Cause, Error, Result};
use crate::service::draw::plain;

/// Turns an I/O error into one that reads "cannot `action`: ...".
pub(super) fn context<T>(result: io::Result<T>, action: impl Display) -> Result<T> {
    result.map_err(|error| Error::new(Cause::Internal, format!("cannot {action}: {error}")))
}

/// The error's message, with the settings that it suggests spelled as flags.
pub(super) fn describe(error: &Error) -> String {
    error.located(as_flag)
}

/// Spells the setting `key_column` with the value `dst` as `--key-column dst`.
fn as_flag(name: &str, value: Option<&str>) -> String {
    let flag = format!("--{}", name.replace('_', "-"));
    match value {
        Some(value) => format!("{flag} {value}"),
        None => flag,
    }
}

/// Flags are validated by the HTTP API's code, whose messages name JSON fields. This makes a
/// message about the field `hot_keys` name the flag `--hot-keys`.
pub(super) fn name_the_flag(mut error: Error) -> Error {
    let field = error.pointer.as_deref().and_then(|pointer| pointer.rsplit('/').next());
    if let Some(field) = field {
        error.detail = error.detail.replace(&format!("`{field}`"), &as_flag(field, None));
    }
    error
}

/// Writes `severity: message` to standard error, with control characters escaped.
pub(super) fn print(severity: &str, message: &str) {
    // Unlike `eprintln!`, this does not panic if standard error is closed.
    writeln!(io::stderr(), "{severity}: {}", plain(message)).ok();
}
