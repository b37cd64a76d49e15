//! The environment variables that options come from. Tests pass their own.

use std::path::PathBuf;

/// Looks up an environment variable.
pub(super) type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

/// This process's variables. As in libpq, the account's home folder stands in for a missing `HOME`.
pub(in crate::service::store::postgres) fn process_environment(name: &str) -> Option<String> {
    let value = match name {
        "HOME" => std::env::home_dir()?.into_os_string(),
        _ => std::env::var_os(name)?,
    };
    Some(value.to_string_lossy().into_owned())
}

pub(super) fn home_folder(variables: Variables<'_>) -> Option<PathBuf> {
    variables("HOME").map(PathBuf::from)
}
