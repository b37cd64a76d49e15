//! All that the `server` feature adds to the library: the HTTP service and the command line.

mod budget;
pub(crate) mod cli;
mod compute;
mod draw;
mod error;
mod http;
mod input;
mod keys;
mod limits;
mod ops;
mod session;
mod store;
mod wire;
mod work;
mod workload;
