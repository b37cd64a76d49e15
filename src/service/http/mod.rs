//! The HTTP service.
//!
//! `server` accepts connections, and `stack` wraps the router in middleware. A handler in `routes`
//! receives its input through the extractors in `json`, `upload` and `params`, runs an operation
//! on the compute scheduler, and answers through `reply`. `problem` turns an error into a reply.

mod app;
mod body;
mod conditional;
mod guard;
mod idle;
mod json;
mod json_writer;
mod metrics;
mod no_route;
mod pages;
mod params;
mod prefix;
mod problem;
mod reply;
mod routes;
mod server;
mod spec;
mod stack;
mod stream;
mod unread;
mod upload;

pub(crate) use app::Service;
pub(crate) use guard::Guard;
pub(crate) use metrics::Metrics;
pub(crate) use server::Server;
pub(crate) use spec::openapi_json;
