//! Reads a connection string as libpq does, so that `--store` takes what `psql` takes.
//!
//! The driver's own parser knows only some of libpq's options, and none of its environment
//! variables or files. docs/postgres.md lists where this module deliberately differs from libpq.

mod catalog;
mod errors;
mod hosts;
mod options;
mod password_file;
mod service_file;
mod syntax;
mod target;
#[cfg(test)]
mod tests;
mod tls;
mod variables;
mod verifier;

pub(super) use hosts::Host;
pub(in crate::service::store) use syntax::is_connection_string;
pub(super) use target::Target;
pub(super) use variables::process_environment;
