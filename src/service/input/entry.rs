//! What the reader hands to the code for one kind of file, whatever the format was.

use super::reporter::Reporter;
use crate::error::Result;

/// The chosen cells of one data row, or one cell of a matrix. A cell is `None` if the table has no
/// such column.
#[derive(Default)]
pub(super) struct Entry<'a> {
    /// In a file of pairs, this is the source.
    pub key: Option<&'a str>,
    pub destination: Option<&'a str>,
    pub weight: Option<&'a str>,
    pub gap: Option<&'a str>,
    /// True if the entry is no traffic, and only says that `key` is a node of a matrix.
    pub only_names_node: bool,
    pub line: u64,
}

pub(super) type Consumer<'a> = dyn FnMut(Entry, &mut Reporter) -> Result<()> + 'a;

/// A consumer, together with the report that it adds to.
pub(super) struct Sink<'a, 'consumer> {
    pub consumer: &'a mut Consumer<'consumer>,
    pub reporter: &'a mut Reporter,
}

impl Sink<'_, '_> {
    /// An error from the consumer gets the entry's line, unless it names one already.
    #[inline]
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        let entry_line = entry.line;
        self.reporter.last_entry_line = entry_line;
        (self.consumer)(entry, self.reporter).map_err(|error| {
            let line = error.line.unwrap_or(entry_line);
            error.on_line(line)
        })
    }

    pub fn push_node(&mut self, node: &str, line: u64) -> Result<()> {
        self.push(Entry { key: Some(node), only_names_node: true, line, ..Entry::default() })
    }

    pub fn push_pair(&mut self, from: &str, to: &str, weight: &str, line: u64) -> Result<()> {
        self.push(Entry {
            key: Some(from),
            destination: Some(to),
            weight: Some(weight),
            line,
            ..Entry::default()
        })
    }
}
