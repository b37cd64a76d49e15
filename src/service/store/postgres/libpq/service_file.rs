//! The connection service file, where a section `[name]` holds lines of `option=value`.

use std::path::PathBuf;

use super::catalog;
use super::errors::{invalid, invalid_option};
use super::syntax::Setting;
use super::variables::{Variables, home_folder};
use crate::error::Result;

/// The settings of a service, from the user's file or else the system's.
pub(super) fn read(service: &str, variables: Variables<'_>) -> Result<Vec<Setting>> {
    let user_file = match variables("PGSERVICEFILE") {
        // A file that is named must be there, or another's service of this name would be used.
        Some(named) => Some(PathBuf::from(named)),
        None => existing(home_folder(variables), ".pg_service.conf"),
    };
    let system_file = existing(variables("PGSYSCONFDIR").map(PathBuf::from), "pg_service.conf");
    for file in [user_file, system_file].into_iter().flatten() {
        let refusal = |fault| invalid(&format!("the service file {} {fault}", file.display()));
        let bytes =
            std::fs::read(&file).map_err(|error| refusal(format!("cannot be read: {error}")))?;
        match find_section(&String::from_utf8_lossy(&bytes), service) {
            Section::Absent => {}
            Section::Found(settings) => return Ok(settings),
            Section::BadLine(number) => {
                return Err(refusal(format!(
                    "has a mistake in line {number}; write a supported option as option=value, \
                     with no space before the `=`"
                )));
            }
        }
    }
    Err(invalid_option("service", "is not in ~/.pg_service.conf or PGSERVICEFILE"))
}

fn existing(folder: Option<PathBuf>, file: &str) -> Option<PathBuf> {
    Some(folder?.join(file)).filter(|path| path.exists())
}

enum Section {
    Absent,
    Found(Vec<Setting>),
    /// The line with this number, from 1, sets no option. Skipping it could drop an `sslmode`.
    BadLine(usize),
}

fn find_section(text: &str, service: &str) -> Section {
    let heading = format!("[{service}]");
    let mut lines = (1..).zip(text.lines().map(str::trim_ascii));
    if !lines.any(|(_, line)| line.starts_with(&heading)) {
        return Section::Absent;
    }
    let mut settings = Vec::new();
    for (number, line) in lines {
        if line.starts_with('[') {
            break;
        }
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        match line.split_once('=') {
            // A service cannot refer to another.
            Some((name, value)) if name != "service" && catalog::find(name).is_some() => {
                settings.push(Setting::new(name, value));
            }
            _ => return Section::BadLine(number),
        }
    }
    Section::Found(settings)
}
