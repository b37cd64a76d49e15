//! Reads the input files of the commands that work without a server.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::errors::{self, context};
use super::progress;
use crate::error::Result;
use crate::limits::{Deadline, Limits};
use crate::service::draw::plain;
use crate::service::input::{FileBounds, ReadReport};

/// Unlike the server, a command reads a file of any size for as long as it takes.
const UNBOUNDED: FileBounds =
    FileBounds { limits: Limits::NONE, bytes: u64::MAX, deadline: Deadline::NEVER };

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Streams the file through `parse`, with a progress bar.
pub(super) fn read<T>(
    path: &Path,
    parse: impl FnOnce(&mut dyn Read, FileBounds) -> Result<T>,
) -> Result<T> {
    const LABEL: &str = "reading";
    if is_standard_input(path) {
        let mut source = progress::byte_counter(LABEL).wrap_read(io::stdin().lock());
        return parse(&mut source, UNBOUNDED);
    }
    let file = context(File::open(path), format!("open {}", path.display()))?;
    let bar = match file.metadata() {
        // A named pipe reports a length of zero.
        Ok(metadata) if metadata.len() > 0 => progress::bar(LABEL, metadata.len()),
        _ => progress::byte_counter(LABEL),
    };
    parse(&mut bar.wrap_read(file), UNBOUNDED)
}

/// Prints the reader's warnings on standard error, each after `prefix`.
pub(super) fn print_warnings(prefix: &str, report: &ReadReport) {
    for warning in &report.warnings {
        errors::print("warning", &format!("{prefix}{}", errors::describe(&warning.detail)));
    }
}

/// Writes the line above a table that says how the file was understood.
pub(super) fn write_summary(out: &mut dyn Write, report: &ReadReport) -> io::Result<()> {
    writeln!(out, "Read {}", plain(&report.to_string()))
}
