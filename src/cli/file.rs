//! The file that an offline command reads.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::context;
use super::serve::OptimalLimit;
use crate::error::{Error, Result};
use crate::input::{Bounds, Overrides};
use crate::limits::{Deadline, Limits};

/// The names that messages give overrides by, as in a query.
const OVERRIDES: [&str; 7] =
    ["key_column", "weight_column", "delimiter", "header", "encoding", "decimal", "key_type"];

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Flags {
    /// The file, or - for standard input; it may be gzipped
    file: PathBuf,
    #[command(flatten)]
    optimal: OptimalLimit,
    #[command(flatten, next_help_heading = "Overrides of what is detected")]
    overrides: OverrideFlags,
}

#[derive(Clone, clap::Args)]
struct OverrideFlags {
    /// The column of the keys: its name, or its number from 1
    #[arg(long, env = "ABST_KEY_COLUMN", value_name = "COLUMN")]
    key_column: Option<String>,
    /// In a distribution, the column of the weights
    #[arg(long, env = "ABST_WEIGHT_COLUMN", value_name = "COLUMN")]
    weight_column: Option<String>,
    /// comma, semicolon, tab, space, none, or a punctuation mark
    #[arg(long, env = "ABST_DELIMITER")]
    delimiter: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, env = "ABST_HEADER", value_name = "BOOL")]
    header: Option<bool>,
    /// Such as utf-8, utf-16le or windows-1252
    #[arg(long, env = "ABST_ENCODING")]
    encoding: Option<String>,
    /// The decimal mark of weights: point or comma
    #[arg(long, env = "ABST_DECIMAL", value_name = "MARK")]
    decimal: Option<String>,
    /// How keys are read: integer or string
    #[arg(long, env = "ABST_KEY_TYPE", value_name = "TYPE")]
    key_type: Option<String>,
}

impl Flags {
    pub fn limits(&self) -> Limits {
        self.optimal.limits()
    }

    /// Streams the file through `reader`, with a progress bar on a terminal.
    pub fn read<T>(
        &self,
        reader: impl FnOnce(&mut dyn Read, &Overrides, Bounds) -> Result<T>,
    ) -> Result<T> {
        let (source, size): (Box<dyn Read>, _) = if self.file.as_os_str() == "-" {
            (Box::new(std::io::stdin().lock()), None)
        } else {
            let file = context(File::open(&self.file), format!("open {}", self.file.display()))?;
            let size = file.metadata().ok().map(|metadata| metadata.len()).filter(|&size| size > 0);
            (Box::new(file), size)
        };
        let bar = progress("reading", size);
        let OverrideFlags {
            key_column,
            weight_column,
            delimiter,
            header,
            encoding,
            decimal,
            key_type,
        } = self.overrides.clone();
        let overrides =
            Overrides { key_column, weight_column, delimiter, encoding, decimal, key_type, header };
        let bounds = Bounds { limits: self.limits(), bytes: u64::MAX, deadline: Deadline::NEVER };
        reader(&mut bar.wrap_read(source), &overrides, bounds).map_err(as_flags)
    }
}

/// A bar on standard error that is drawn only on a terminal, and goes when it is dropped.
pub(super) fn progress(label: &'static str, steps: Option<u64>) -> ProgressBar {
    let template =
        if steps.is_some() { "{msg} {wide_bar} {percent}% {eta}" } else { "{msg} {bytes}" };
    let bar = steps.map_or_else(ProgressBar::no_length, ProgressBar::new).with_message(label);
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are valid"))
}

/// Rewrites advice such as `key_column=dst` as `--key-column dst`.
fn as_flags(mut error: Error) -> Error {
    for name in OVERRIDES {
        let flag = format!("--{}", name.replace('_', "-"));
        let without_value = error.detail.replace(&format!("{name}=,"), &format!("{flag},"));
        error.detail = without_value.replace(&format!("{name}="), &format!("{flag} "));
    }
    error
}
