//! The two help pages of each command. `-h` lists the everyday flags, which are those without a
//! `help_heading`. `--help` lists all flags, with their environment variables.

use clap::{Arg, Command};

const SHORT_FOOTER: &str = "For all options and their environment variables, use --help.";

const LONG_FOOTER: &str = "\
An environment variable sets the default for its flag. It is ignored if it is empty, or if its
flag does not apply to the rest of the command line.";

/// Sets up both pages for `command` and its subcommands.
pub(super) fn arrange(command: Command) -> Command {
    if command.get_arguments().next().is_none() {
        return command;
    }
    let examples = match command.get_after_help() {
        Some(examples) => format!("{examples}\n\n"),
        None => String::new(),
    };
    command
        .after_help(format!("{examples}{SHORT_FOOTER}"))
        .after_long_help(format!("{examples}{LONG_FOOTER}"))
        .mut_args(arrange_flag)
        .mut_subcommands(arrange)
}

fn arrange_flag(flag: Arg) -> Arg {
    let has_heading = flag.get_help_heading().is_some();
    // Clap can hide variables only from both pages, so look at which page was asked for.
    let is_short_page = std::env::args_os().any(|argument| argument == "-h");
    flag.hide_short_help(has_heading).hide_env(is_short_page)
}
