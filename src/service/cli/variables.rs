//! Environment variables as defaults for flags.
//!
//! Clap treats a variable as if its flag had been typed. But one environment serves many command
//! lines: `ABST_SEED=1`, exported for `abst network`, must not make `abst simulate FILE` ask for a
//! `--workload`. So before clap parses, these functions detach the variables that should not count.

use clap::error::{ContextKind, ContextValue};
use clap::{Arg, ArgMatches, Command};

/// Flags that apply only to some command lines. Elsewhere their variables are ignored, although
/// typing one of them is still an error.
pub(super) struct Conditional {
    /// The flags, by the names of their fields.
    pub flags: &'static [&'static str],
    /// It may look only at flags that are not conditional themselves.
    pub applies: fn(&ArgMatches) -> bool,
}

/// `key-column` and `key_column` both give `ABST_KEY_COLUMN`.
pub(super) fn variable_for(flag: &str) -> String {
    format!("ABST_{}", flag.to_uppercase().replace('-', "_"))
}

/// Compose passes an unset variable on as an empty one, so treat an empty one as unset.
pub(super) fn ignore_empty(command: Command) -> Command {
    let is_empty =
        |flag: &Arg| flag.get_env().and_then(std::env::var_os).is_some_and(|text| text.is_empty());
    detach_variables(command, is_empty).mut_subcommands(ignore_empty)
}

/// Detaches the variables of the flags that do not apply to this process's command line.
/// `conditionals_of` gives a subcommand's conditional flags, by the subcommand's name.
pub(super) fn ignore_inapplicable(
    command: Command,
    conditionals_of: fn(&str) -> &'static [Conditional],
) -> Command {
    // A trial parse, without any variable that might not apply, tells which ones do.
    let trial = detach_variables(command.clone(), |_| true).mut_subcommands(|subcommand| {
        let conditionals = conditionals_of(subcommand.get_name());
        detach_conditionals(subcommand, conditionals, |_| true)
    });
    // The real parse will report the same mistake, or print the help page.
    let Ok(matches) = trial.try_get_matches() else { return command };
    let Some((name, matches)) = matches.subcommand() else { return command };

    // The top-level flags are those of `serve`, for use without a subcommand.
    detach_variables(command, |_| true).mut_subcommand(name, |subcommand| {
        let is_inapplicable = |conditional: &Conditional| !(conditional.applies)(matches);
        detach_conditionals(subcommand, conditionals_of(name), is_inapplicable)
    })
}

fn detach_conditionals(
    mut command: Command,
    conditionals: &[Conditional],
    should_detach: impl Fn(&Conditional) -> bool,
) -> Command {
    for conditional in conditionals {
        if should_detach(conditional) {
            command = detach_variables(command, |flag| {
                conditional.flags.contains(&flag.get_id().as_str())
            });
        }
    }
    command
}

fn detach_variables(command: Command, should_detach: impl Fn(&Arg) -> bool) -> Command {
    command.mut_args(|flag| if should_detach(&flag) { flag.env(None) } else { flag })
}

/// Clap blames a flag for a bad value even if the user never typed it. This adds the variable.
pub(super) fn name_the_variable(mut error: clap::Error) -> clap::Error {
    if let Some(variable) = variable_with_bad_value(&error) {
        let tip = format!("the environment variable {variable} has this value");
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn variable_with_bad_value(error: &clap::Error) -> Option<String> {
    let bad_value = error.get(ContextKind::InvalidValue)?.to_string();
    // For example `--max-body <SIZE>`.
    let usage = error.get(ContextKind::InvalidArg)?.to_string();
    let flag = usage.strip_prefix("--")?.split(' ').next()?;
    let variable = variable_for(flag);
    let text = std::env::var(&variable).ok()?;
    let has_bad_value = text == bad_value || text.split(',').any(|item| item == bad_value);
    (has_bad_value && !text.is_empty()).then_some(variable)
}
