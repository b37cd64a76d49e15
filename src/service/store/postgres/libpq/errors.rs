//! Errors in the options, found before any connection is made. None shows an option's value,
//! which may be a stray part of the password.

use super::catalog;
use crate::error::{Cause, Error};

pub(super) fn invalid(fault: &str) -> Error {
    Error::new(Cause::InvalidField, format!("--store cannot be used for PostgreSQL: {fault}"))
}

/// Names the option and also its variable, since the value may have come from either.
pub(super) fn invalid_option(name: &str, fault: &str) -> Error {
    match catalog::find(name).and_then(|option| option.variable) {
        Some(variable) => invalid(&format!("`{name}` (or {variable}) {fault}")),
        None => invalid(&format!("`{name}` {fault}")),
    }
}

pub(super) fn unsupported_option(name: &str) -> Error {
    invalid_option(name, "is not supported; leave it out")
}
