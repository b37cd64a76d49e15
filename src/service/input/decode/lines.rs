//! A buffer over decoded text, read by lines or by items, that keeps count of the line number.

use encoding_rs::{Encoding, UTF_8};

use super::decoder::{Decoded, Decoder};
use crate::error::{Cause, Error, Result};

/// This bounds the memory that a file without line ends can take.
pub(crate) const MAX_LINE_BYTES: usize = 1 << 20;

/// The head of a file has more rows than this, if the file does. A title can take up to 16, which
/// leaves enough data below it. With short lines, the first chunk holds far more anyway.
const MIN_HEAD_ROWS: usize = 64;

/// The head stops growing here, where it holds at least two lines.
const MAX_HEAD_BYTES: usize = 2 * MAX_LINE_BYTES;

/// The first whole lines of a file, from which its layout is detected.
pub(crate) struct Head<'a> {
    pub text: &'a str,
    pub is_whole_file: bool,
}

pub(in crate::service::input) struct Lines<'a> {
    /// `None` for text that is all in memory.
    decoder: Option<Decoder<'a>>,
    /// Decoded text, in which every line end is `\n`. It is unread from `position` on.
    text: String,
    position: usize,
    /// The newest chunk, before its line ends are normalised.
    chunk: String,
    /// Whether the previous chunk ended in `\r`, which may be the first half of `\r\n`.
    ended_in_return: bool,
    limits_line_length: bool,
    last_line_number: u64,
    /// How many Markdown fences were turned into empty lines, or `None` if they are left alone.
    blanked_fences: Option<u64>,
}

/// Whether `line`, without padding, opens or closes a block of code in Markdown.
pub(crate) fn is_fence(line: &str) -> bool {
    (line.starts_with("```") || line.starts_with("~~~"))
        && line
            .trim_start_matches(['`', '~'])
            .trim_start()
            .bytes()
            .all(|byte| byte.is_ascii_alphabetic() || byte == b'-')
}

impl<'a> Lines<'a> {
    pub fn new(decoder: Decoder<'a>) -> Self {
        Self { decoder: Some(decoder), ..Self::in_memory(String::new(), 0) }
    }

    /// The lines of `text`, which must end in `\n`. They are numbered from `lines_before + 1`.
    pub fn in_memory(text: String, lines_before: u64) -> Self {
        Self {
            decoder: None,
            text,
            position: 0,
            chunk: String::new(),
            ended_in_return: false,
            limits_line_length: true,
            last_line_number: lines_before,
            blanked_fences: None,
        }
    }

    /// Lifts [`MAX_LINE_BYTES`], for a format that is read by items and not by lines.
    pub fn allow_long_lines(&mut self) {
        self.limits_line_length = false;
    }

    /// From now on, each Markdown fence is an empty line. Nothing must have been read yet.
    pub fn blank_fences(&mut self) {
        self.blanked_fences = Some(0);
        self.blank_fences_from(0);
    }

    pub fn fence_count(&self) -> u64 {
        self.blanked_fences.unwrap_or(0)
    }

    fn blank_fences_from(&mut self, start: usize) {
        let Some(count) = &mut self.blanked_fences else { return };
        let text = self.text.split_off(start.min(self.text.len()));
        for line in text.split_inclusive('\n') {
            if line.ends_with('\n') && is_fence(line.trim()) {
                *count += 1;
                self.text.push('\n');
            } else {
                self.text.push_str(line);
            }
        }
    }

    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, Decoder::encoding)
    }

    /// The number of the line that the next read starts on, from 1.
    #[inline]
    pub fn next_line_number(&self) -> u64 {
        self.last_line_number + 1
    }

    /// The text that is decoded and not yet read.
    pub fn unread(&self) -> &str {
        &self.text[self.position..]
    }

    /// Whether [`Self::unread`] goes to the end of the file.
    pub fn is_fully_decoded(&self) -> bool {
        self.decoder.as_ref().is_none_or(|decoder| decoder.has_ended)
    }

    /// Decodes enough lines to detect the layout, and leaves them unread.
    pub fn head(&mut self) -> Result<Head<'_>> {
        let is_row = |line: &&str| !line.trim().is_empty() && !line.starts_with("# ");
        while self.refill()? {
            let has_enough_rows = self.text.lines().filter(is_row).nth(MIN_HEAD_ROWS).is_some();
            if has_enough_rows || self.text.len() >= MAX_HEAD_BYTES {
                break;
            }
        }
        let unread = self.unread();
        let end = unread.rfind('\n').map_or(0, |newline| newline + 1);
        Ok(Head { text: &unread[..end], is_whole_file: self.is_fully_decoded() })
    }

    /// Reads a line, without its line end.
    #[inline]
    pub fn next(&mut self) -> Result<Option<&str>> {
        loop {
            if let Some(length) = memchr::memchr(b'\n', &self.text.as_bytes()[self.position..]) {
                let start = self.position;
                self.position += length + 1;
                self.last_line_number += 1;
                return Ok(Some(&self.text[start..start + length]));
            }
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// Reads the first `length` bytes of [`Self::unread`].
    pub fn take(&mut self, length: usize) -> &str {
        let taken = &self.text[self.position..self.position + length];
        self.position += length;
        self.last_line_number += taken.bytes().filter(|&byte| byte == b'\n').count() as u64;
        taken
    }

    /// Skips characters while `is_skipped` holds, and returns the next one without reading it.
    pub fn peek_after(&mut self, is_skipped: impl Fn(char) -> bool) -> Result<Option<char>> {
        loop {
            let rest = self.unread().trim_start_matches(&is_skipped);
            let next = rest.chars().next();
            self.take(self.unread().len() - rest.len());
            if next.is_some() || !self.refill()? {
                return Ok(next);
            }
        }
    }

    /// Reads one item, which may span lines and chunks. `measure` returns the length of the item
    /// that starts its argument, or `None` if it needs more text. The result is `None` if the file
    /// ends before the item does.
    pub fn take_item(
        &mut self,
        measure: impl Fn(&str) -> Result<Option<usize>>,
    ) -> Result<Option<&str>> {
        loop {
            let item_length =
                measure(self.unread()).map_err(|error| error.on_line(self.next_line_number()))?;
            if let Some(length) = item_length {
                return Ok(Some(self.take(length)));
            }
            if self.is_fully_decoded() {
                return Ok(None);
            }
            // Doubling the text keeps the total time of the repeated measuring linear.
            let wanted = 2 * self.unread().len();
            while self.refill()? && self.unread().len() < wanted {}
        }
    }

    /// Drops the text that was read, and decodes another chunk. Returns false if there was none.
    pub fn refill(&mut self) -> Result<bool> {
        let Some(decoder) = self.decoder.as_mut().filter(|decoder| !decoder.has_ended) else {
            return Ok(false);
        };
        self.chunk.clear();
        let outcome = decoder.decode(&mut self.chunk)?;
        self.text.drain(..self.position);
        self.position = 0;
        // Only the line that the new chunk continues can be too long, since a chunk is shorter than
        // the limit. Where long lines are allowed, measuring from the chunk's start always passes.
        let measured_from = if self.limits_line_length {
            memchr::memrchr(b'\n', self.text.as_bytes()).map_or(0, |newline| newline + 1)
        } else {
            self.text.len()
        };
        self.append_chunk();
        if let Decoded::Invalid(error) = outcome {
            return Err(error.on_line(self.line_number_of(self.text.len())));
        }
        self.check_line_length(measured_from)?;
        if self.is_fully_decoded() {
            self.end_last_line();
        }
        self.blank_fences_from(measured_from);
        Ok(true)
    }

    /// Appends `chunk` to `text`, turning `\r\n` and a lone `\r` into `\n`.
    fn append_chunk(&mut self) {
        let mut copied = usize::from(self.ended_in_return && self.chunk.starts_with('\n'));
        for carriage_return in memchr::memchr_iter(b'\r', self.chunk.as_bytes()) {
            self.text.push_str(&self.chunk[copied..carriage_return]);
            copied = carriage_return + 1;
            if !self.chunk[copied..].starts_with('\n') {
                self.text.push('\n');
            }
        }
        self.text.push_str(&self.chunk[copied..]);
        self.ended_in_return = self.chunk.ends_with('\r');
    }

    fn check_line_length(&self, start: usize) -> Result<()> {
        let rest = &self.text.as_bytes()[start..];
        if memchr::memchr(b'\n', rest).unwrap_or(rest.len()) <= MAX_LINE_BYTES {
            return Ok(());
        }
        let detail = format!(
            "the line is longer than the limit of {MAX_LINE_BYTES} bytes; put each row on its own line"
        );
        Err(Error::new(Cause::LimitExceeded, detail).on_line(self.line_number_of(start)))
    }

    fn end_last_line(&mut self) {
        // DOS tools mark the end of a file with Ctrl-Z.
        self.text.truncate(self.text.trim_end_matches('\x1A').len());
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
    }

    fn line_number_of(&self, offset: usize) -> u64 {
        let before = &self.text.as_bytes()[self.position..offset];
        self.next_line_number() + memchr::memchr_iter(b'\n', before).count() as u64
    }
}
