//! The files that an offline command reads.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use utoipa::IntoParams;

use super::context;
use super::overrides::{OverrideFlags, as_flag};
use crate::error::Result;
use crate::limits::{Deadline, Limits};
use crate::service::draw::plain;
use crate::service::input::{FileBounds, Overrides, ReadReport};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Flags<Suited: IntoParams> {
    #[command(flatten)]
    overrides: OverrideFlags<Suited>,
}

impl<Suited: IntoParams> Flags<Suited> {
    /// Streams the file through `reader`, with a progress bar on a terminal.
    pub fn read<T>(
        &self,
        path: &Path,
        reader: impl FnOnce(&mut dyn Read, &Overrides, FileBounds) -> Result<T>,
    ) -> Result<T> {
        let (source, size): (Box<dyn Read>, _) = if path.as_os_str() == "-" {
            (Box::new(std::io::stdin().lock()), None)
        } else {
            let file = context(File::open(path), format!("open {}", path.display()))?;
            let size = file.metadata().ok().map(|metadata| metadata.len()).filter(|&size| size > 0);
            (Box::new(file), size)
        };
        let bar = progress("reading", size);
        let bounds =
            FileBounds { limits: Limits::NONE, bytes: u64::MAX, deadline: Deadline::NEVER };
        reader(&mut bar.wrap_read(source), &self.overrides.0, bounds)
    }
}

/// Prints the doubts about a file, whatever the format of the output.
pub(super) fn warn(prefix: &str, input: &ReadReport) {
    for warning in &input.warnings {
        let warning = format!("{prefix}{}", warning.detail.located(as_flag));
        writeln!(std::io::stderr(), "warning: {}", plain(&warning)).ok();
    }
}

/// A bar on standard error that is drawn only on a terminal, and goes when it is dropped.
pub(super) fn progress(label: &'static str, steps: Option<u64>) -> ProgressBar {
    let template =
        if steps.is_some() { "{msg} {wide_bar} {percent}% {eta}" } else { "{msg} {bytes}" };
    let bar = steps.map_or_else(ProgressBar::no_length, ProgressBar::new).with_message(label);
    // Steps come in bursts, which the default estimate would take for changes of speed.
    let left = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let done = f64::from(state.fraction());
        if let Ok(left) =
            Duration::try_from_secs_f64(state.elapsed().as_secs_f64() * (1.0 - done) / done)
        {
            write!(out, "{:#} left", HumanDuration(left)).ok();
        }
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    bar.with_style(style.with_key("eta", left))
}
