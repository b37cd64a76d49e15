//! The command line: `abst serve`, and the commands that work on files without a server.

mod capacity;
mod errors;
mod file;
mod healthcheck;
mod help;
mod logging;
mod network;
mod output;
mod overrides;
mod progress;
mod schedule;
mod schedule_output;
mod serve;
mod serve_flags;
mod shared_flags;
mod simulate;
mod simulate_output;
mod simulate_table;
mod tree;
mod values;
mod variables;
mod workload;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::variables::Conditional;
use crate::service::http::openapi_json;

const EXAMPLES: &str = "\
Examples:
  abst                                     serve the API and playground on 127.0.0.1:8080
  abst tree counts.csv --format text       draw the tree of a file of `key, weight` rows
  abst simulate trace.txt --alpha 16,256   compare policies on a file with one key per line
  abst network flows.csv --switches 3      design a network for a file of `src, dst` rows";

/// Builds near-optimal binary search trees from weights, and keeps live trees that adapt to
/// requests when every change has a cost. Without a command, it runs the HTTP service.
#[derive(Parser)]
#[command(name = "abst", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve_flags::Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Run the HTTP service
    Serve(serve_flags::Flags),
    /// Build a search tree from a file of keys and weights
    Tree(tree::Flags),
    /// Compare policies on traces of requests, from files or generated
    Simulate(Box<simulate::Flags>),
    /// Find the best sequence of trees for a trace that is known in advance
    Schedule(Box<schedule::Flags>),
    /// Design a network of k switches from a file of traffic between pairs
    Network(network::Flags),
    /// Print the OpenAPI document of the HTTP service
    Openapi,
    /// Exit with 0 if the server is up, as a container's health check
    Healthcheck(healthcheck::Flags),
}

/// The flags of `subcommand` that apply only together with certain other flags.
fn conditional_flags(subcommand: &str) -> &'static [Conditional] {
    match subcommand {
        "tree" => tree::CONDITIONAL_FLAGS,
        "simulate" => simulate::CONDITIONAL_FLAGS,
        "schedule" => schedule::CONDITIONAL_FLAGS,
        _ => &[],
    }
}

/// The `abst` binary. It is not part of the library's interface.
#[doc(hidden)]
#[must_use]
pub fn run() -> ExitCode {
    let cli = parse().unwrap_or_else(|error| error.exit());
    let outcome = match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Serve(flags) => serve::run(&flags),
        Command::Tree(flags) => tree::run(&flags),
        Command::Simulate(flags) => simulate::run(&flags),
        Command::Schedule(flags) => schedule::run(&flags),
        Command::Network(flags) => network::run(&flags),
        Command::Openapi => output::print(|out| out.write_all(openapi_json().as_bytes())),
        Command::Healthcheck(flags) => healthcheck::run(&flags),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            errors::print("error", &errors::describe(&error));
            ExitCode::FAILURE
        }
    }
}

/// Reads the command line and the environment. Clap returns the help pages as errors too.
fn parse() -> Result<Cli, clap::Error> {
    let command = help::arrange(Cli::command());
    let command = variables::ignore_empty(command);
    let command = variables::ignore_inapplicable(command, conditional_flags);
    let matches = command.try_get_matches().map_err(variables::name_the_variable)?;
    Cli::from_arg_matches(&matches)
}
