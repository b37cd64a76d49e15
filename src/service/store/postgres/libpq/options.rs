//! Gathers the options from where libpq takes them. The connection string comes first, then the
//! service that it names, then the environment variables.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::PathBuf;

use super::catalog::{self, Accepts, KnownOption, OPTIONS};
use super::errors::{invalid, invalid_option, unsupported_option};
use super::service_file;
use super::syntax::{self, Setting};
use super::variables::{Variables, home_folder};
use crate::error::{Error, Result, quote};

pub(super) struct Options {
    /// An empty value is kept, since it hides the value of a later source.
    values: HashMap<String, String>,
    home: Option<PathBuf>,
}

impl Options {
    pub fn read(location: &str, variables: Variables<'_>) -> Result<Self> {
        let mut options = Self { values: HashMap::new(), home: home_folder(variables) };

        // If an option is given twice, the last value counts in a connection string, but the
        // first in a service.
        let settings = syntax::parse(location)?;
        check_names(&settings)?;
        for Setting { name, value } in settings {
            options.values.insert(name, value);
        }
        let service = options.values.get("service").cloned().or_else(|| variables("PGSERVICE"));
        if let Some(service) = service {
            for Setting { name, value } in service_file::read(&service, variables)? {
                options.set_default(&name, value);
            }
        }
        for option in OPTIONS {
            if let Some(value) = option.variable.and_then(variables) {
                options.set_default(option.name, value);
            }
        }
        if variables("PGREQUIRESSL").is_some_and(|value| syntax::is_switched_on(&value)) {
            options.set_default("sslmode", "require".into());
        }

        for option in OPTIONS {
            if let Some(value) = options.values.get_mut(option.name) {
                check_value(option, value)?;
            }
        }
        Ok(options)
    }

    fn set_default(&mut self, name: &str, value: String) {
        self.values.entry(name.into()).or_insert(value);
    }

    /// An option's value, unless it is absent or empty.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn integer(&self, name: &str) -> Result<Option<i32>> {
        let parsed = self.get(name).map(|value| value.trim().parse()).transpose();
        parsed.map_err(|_| invalid_option(name, "must be an integer"))
    }

    /// `None` also for zero or less, which ask for the default.
    pub fn positive_integer(&self, name: &str) -> Result<Option<u32>> {
        let integer = self.integer(name)?;
        Ok(integer.filter(|&integer| integer > 0).map(i32::cast_unsigned))
    }

    /// The file that an option names, or without the option, `default` in the home folder. As in
    /// libpq, a file that does not exist is no error, and gives `None`.
    pub fn existing_file(&self, name: &str, default: &str) -> Option<PathBuf> {
        let Some(named) = self.get(name) else {
            return Some(self.home.as_ref()?.join(default)).filter(|file| file.exists());
        };
        match std::fs::metadata(named).map_err(|error| error.kind()) {
            Err(ErrorKind::NotFound | ErrorKind::NotADirectory) => None,
            // After any other error the file may well be there, and reading it reports the cause.
            _ => Some(named.into()),
        }
    }
}

/// Refuses a value that abst cannot follow, and gives the others the catalog's letter case.
fn check_value(option: &KnownOption, value: &mut String) -> Result<()> {
    let not_among = |allowed: &[&str]| {
        invalid_option(option.name, &format!("must be one of {}", allowed.join(", ")))
    };
    match option.accepts {
        Accepts::Mode(modes) if !modes.contains(&value.as_str()) => Err(not_among(modes)),
        Accepts::Word(words) if !value.is_empty() => {
            let word = words.iter().find(|word| word.eq_ignore_ascii_case(value));
            *value = word.ok_or_else(|| not_among(words))?.to_string();
            Ok(())
        }
        Accepts::Nothing if !value.is_empty() => Err(unsupported_option(option.name)),
        _ => Ok(()),
    }
}

fn check_names(settings: &[Setting]) -> Result<()> {
    match settings.iter().rposition(|setting| catalog::find(&setting.name).is_none()) {
        Some(index) => Err(unknown_option(settings, index)),
        None => Ok(()),
    }
}

/// The error for the unknown option at `index`. A password that was not quoted or encoded falls
/// apart into what look like options, so the name is shown only if it cannot be such a part.
fn unknown_option(settings: &[Setting], index: usize) -> Error {
    let name = &settings[index].name;
    let (earlier, from_here) = settings.split_at(index);
    // As in `password=a b=c`.
    let follows_password = earlier.last().is_some_and(|it| it.name.ends_with("password"));
    // As in `password=a b=c d=e`.
    let follows_unknown = earlier.iter().any(|it| catalog::find(&it.name).is_none());
    // As in `user:a@b?c=d@host`, where the credentials really end at the last `@`.
    let precedes_host = from_here.iter().any(|it| it.name.contains('@') || it.value.contains('@'));
    let is_in_password = settings.iter().any(|it| it.name == "password" && it.value.contains(name));
    if follows_password || follows_unknown || precedes_host || is_in_password {
        invalid("an option is unknown; if it is part of the password, quote or encode the password")
    } else {
        invalid(&format!("the option {} is not supported; leave it out", quote(name)))
    }
}
