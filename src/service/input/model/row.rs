//! One row of cells, whatever format it came from.

/// How a line starts. Whether a `#` opens a comment depends on the table around it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LineStart {
    /// Like data.
    #[default]
    Plain,
    /// `#rust`, or `#` alone. This is often data.
    Hash,
    /// `# some words`. This is nearly always a comment.
    HashAndSpace,
    /// `% some words`, in a file that has such comments. This is never data.
    Percent,
}

impl LineStart {
    #[inline]
    pub fn of(line: &str) -> Self {
        /// After their `#`. They are damaged values, which must be reported and not skipped.
        const EXCEL_ERRORS: [&str; 6] = ["N/A", "REF!", "DIV/0!", "VALUE!", "NAME?", "NUM!"];
        let Some(rest) = trim(line).strip_prefix('#') else { return Self::Plain };
        let rest = rest.trim_start_matches('#');
        if EXCEL_ERRORS.iter().any(|error| rest.starts_with(error)) {
            Self::Plain
        } else if rest.starts_with(' ') {
            Self::HashAndSpace
        } else {
            Self::Hash
        }
    }
}

/// The cells share one buffer, so that a reused row allocates nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// The cells end to end, trimmed and without their quotes.
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// The line on which the row starts, from 1.
    pub line: u64,
    pub start: LineStart,
    /// Whether a cell was properly enclosed in quotes.
    pub has_quoted_cell: bool,
}

impl Row {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a str>, line: u64) -> Self {
        let mut row = Self { line, ..Self::default() };
        for cell in cells {
            row.push(cell);
        }
        row
    }

    #[inline]
    pub fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.has_quoted_cell = false;
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells without the empty ones at the end: 3 for `a,,b,,`.
    pub fn trimmed_len(&self) -> usize {
        if self.is_blank() {
            return 0;
        }
        let last_filled = self.ends.partition_point(|&end| end < self.text.len());
        last_filled + 1
    }

    /// The cell in `column`, from 0. It is empty past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = if column == 0 { 0 } else { self.ends[column - 1] };
        &self.text[start..end]
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn has_same_cells(&self, other: &Self) -> bool {
        self.text == other.text && self.ends == other.ends
    }

    /// The cells with spaces between them, for a message.
    pub fn joined(&self) -> String {
        self.cells().collect::<Vec<_>>().join(" ")
    }
}

/// White space, a zero-width space, or a byte-order mark, which concatenated files have mid-way.
pub(crate) fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}')
}

/// Removes padding from both ends.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        // The usual case needs no decoding: both ends are visible ASCII.
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim_matches(is_padding),
    }
}
