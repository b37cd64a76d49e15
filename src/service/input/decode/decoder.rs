//! Turns bytes into text, a chunk at a time.

use encoding_rs::{DecoderResult, Encoding, UTF_8, WINDOWS_1252};

use super::encoding::{first_garbled_line, refuse_binary, unmarked_utf16, utf8_or_windows_1252};
use crate::error::{Error, Result};
use crate::service::input::model::{ORACLE_RECORD_BYTES, ambiguous, invalid};
use crate::service::input::unpack::Bytes;

const CHUNK_BYTES: usize = 1 << 16;

/// A chunk grows by at most this much in search of an ASCII byte to end on.
const MAX_CHUNK_EXTENSION: usize = 1024;

/// How decoding a chunk went.
pub(super) enum Decoded {
    Valid,
    /// The text before the fault was still appended, so that the caller can tell the fault's line.
    Invalid(Error),
}

pub(in crate::service::input) struct Decoder<'a> {
    bytes: Bytes<'a>,
    chunk: Vec<u8>,
    /// The `encoding` override.
    given: Option<&'static Encoding>,
    /// Unset while the file is all ASCII, since its first accent may come after a gigabyte.
    inner: Option<encoding_rs::Decoder>,
    /// Whether `inner` was chosen by [`utf8_or_windows_1252`].
    is_guessed: bool,
    has_started: bool,
    pub(super) has_ended: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: Bytes<'a>, given: Option<&'static Encoding>) -> Self {
        Self {
            bytes,
            chunk: Vec::new(),
            given,
            inner: None,
            is_guessed: false,
            has_started: false,
            has_ended: false,
        }
    }

    pub(super) fn encoding(&self) -> &'static Encoding {
        self.inner.as_ref().map_or(UTF_8, encoding_rs::Decoder::encoding)
    }

    /// Appends the next chunk to `text`.
    pub(super) fn decode(&mut self, text: &mut String) -> Result<Decoded> {
        self.read_chunk()?;
        self.choose_encoding()?;
        let is_doubtful = self.is_guessed && self.encoding() == WINDOWS_1252;
        let garbled = if is_doubtful { first_garbled_line(&self.chunk) } else { None };
        let chunk = &self.chunk[..garbled.unwrap_or(self.chunk.len())];

        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.inner.as_mut().unwrap_or(&mut ascii);
        // No encoding needs more than three bytes of UTF-8 for one byte of its own. The rest is for
        // a character that began in the previous chunk.
        text.reserve(3 * chunk.len() + 16);
        let (result, _) = decoder.decode_to_string_without_replacement(chunk, text, self.has_ended);

        if let Some(zero) = memchr::memchr(0, text.as_bytes()) {
            text.truncate(zero);
            let error = invalid("the line holds a zero byte, so it is not text; remove it");
            return Ok(Decoded::Invalid(error));
        }
        if result == DecoderResult::InputEmpty && garbled.is_none() {
            return Ok(Decoded::Valid);
        }
        Ok(Decoded::Invalid(self.wrong_encoding()))
    }

    fn wrong_encoding(&self) -> Error {
        if self.is_guessed {
            return ambiguous(
                "the text is neither all UTF-8 nor all Windows-1252; save it as UTF-8, or name its \
                 encoding, such as windows-1251 or shift_jis",
            )
            .or_set("for Western text", "encoding", "windows-1252");
        }
        invalid(format!(
            "the text is not valid {}; save it as UTF-8, or name the right encoding",
            self.encoding().name()
        ))
    }

    fn read_chunk(&mut self) -> Result<()> {
        self.chunk.clear();
        self.has_ended = self.bytes.append(&mut self.chunk, CHUNK_BYTES)?;
        // End on an ASCII byte, because half of a UTF-8 character would look like Windows-1252.
        while !self.has_ended
            && self.chunk.len() < CHUNK_BYTES + MAX_CHUNK_EXTENSION
            && self.chunk.last().is_some_and(|byte| !byte.is_ascii())
        {
            self.has_ended = self.bytes.append(&mut self.chunk, 1)?;
        }
        Ok(())
    }

    /// A byte-order mark takes precedence over the override, and the override over any guess.
    fn choose_encoding(&mut self) -> Result<()> {
        if !self.has_started {
            self.has_started = true;
            let marked = Encoding::for_bom(&self.chunk).map(|(encoding, _)| encoding);
            let known = marked.or(self.given).or_else(|| unmarked_utf16(&self.chunk));
            // The size is only known if the file fits in this chunk.
            let size = self.chunk.len();
            let may_be_records = size >= CHUNK_BYTES || size.is_multiple_of(ORACLE_RECORD_BYTES);
            refuse_binary(&self.chunk, known, may_be_records)?;
            self.inner = known.map(Encoding::new_decoder_with_bom_removal);
        }
        if self.inner.is_none() && !self.chunk.is_ascii() {
            self.inner = Some(utf8_or_windows_1252(&self.chunk).new_decoder_without_bom_handling());
            self.is_guessed = true;
        }
        Ok(())
    }
}
