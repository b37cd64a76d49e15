//! The flags that override what the file reader detects, such as `--delimiter`.
//!
//! They are generated from the OpenAPI description of [`Overrides`], so the command line and the
//! query parameters of the `/file` routes always agree.

use std::marker::PhantomData;

use clap::builder::BoolishValueParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use utoipa::IntoParams;
use utoipa::openapi::path::Parameter;
use utoipa::openapi::{RefOr, Schema};

use super::variables::variable_for;
use crate::service::input::Overrides;
use crate::service::wire::params::Params;

/// The overrides that users need often enough for `-h` to list them.
const EVERYDAY_OVERRIDES: [&str; 4] = ["key_column", "weight_column", "from_column", "to_column"];

/// The override flags of one command. `Applicable` lists those that suit its kind of file.
///
/// The others are accepted too, so that the reader can explain why they do not apply. They are
/// hidden from the help pages and have no environment variable.
pub(super) struct OverrideFlags<Applicable> {
    pub overrides: Overrides,
    applicable: PhantomData<Applicable>,
}

fn parameters_of<T: IntoParams>() -> Vec<Parameter> {
    T::into_params(|| None)
}

/// Whether the flag takes no value. Only the booleans that default to false have a default.
fn is_switch(parameter: &Parameter) -> bool {
    matches!(&parameter.schema, Some(RefOr::T(Schema::Object(schema))) if schema.default.is_some())
}

fn flag_for(parameter: &Parameter) -> Arg {
    let name = parameter.name.as_str();
    let markdown = parameter.description.as_deref().unwrap_or_default();
    let help = markdown.trim_end_matches('.').replace('`', "").replace('\n', " ");
    let heading = (!EVERYDAY_OVERRIDES.contains(&name)).then_some("If the file is misread");
    let flag =
        Arg::new(name.to_owned()).long(name.replace('_', "-")).help(help).help_heading(heading);
    if is_switch(parameter) {
        flag.action(ArgAction::SetTrue).value_parser(BoolishValueParser::new())
    } else {
        // For example `--key-column <COLUMN>`.
        let last_word = name.rsplit('_').next().unwrap_or(name);
        flag.value_name(last_word.to_uppercase())
    }
}

impl<Applicable: IntoParams> Args for OverrideFlags<Applicable> {
    fn augment_args(mut command: Command) -> Command {
        let applicable = parameters_of::<Applicable>();
        for parameter in parameters_of::<Overrides>() {
            let flag = flag_for(&parameter);
            command = if applicable.iter().any(|other| other.name == parameter.name) {
                command.arg(flag.env(variable_for(&parameter.name)))
            } else {
                command.arg(flag.hide(true))
            };
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<Applicable> FromArgMatches for OverrideFlags<Applicable> {
    /// Turns the flags into query parameters, and parses those as the server does.
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut query = Vec::new();
        for parameter in parameters_of::<Overrides>() {
            let value = if is_switch(&parameter) {
                Some(matches.get_flag(&parameter.name).to_string())
            } else {
                matches.get_one::<String>(&parameter.name).cloned()
            };
            if let Some(value) = value {
                query.push((parameter.name, value));
            }
        }
        match Params::new(query).take() {
            Ok(overrides) => Ok(Self { overrides, applicable: PhantomData }),
            Err(error) => Err(clap::Error::raw(ErrorKind::InvalidValue, format!("{error}\n"))),
        }
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
