//! The rules that detect a file's encoding, and that tell binary data from text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;
use crate::service::input::model::invalid;

/// Rule: in UTF-16 without a byte-order mark, digits, delimiters and line ends put a zero in every
/// second byte. `1,2` is `31 00 2C 00 32 00` in little-endian order.
pub(super) fn unmarked_utf16(chunk: &[u8]) -> Option<&'static Encoding> {
    /// One byte in this many must be such a zero. It allows for mostly non-Latin keys.
    const BYTES_PER_ZERO: usize = 16;
    /// Binary data has zeros on both sides, so each one on the wrong side cancels this many.
    const WRONG_SIDE_PENALTY: usize = 4;
    let zeros_from = |start| chunk.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let even = zeros_from(0);
    let odd = zeros_from(1);
    if even.max(odd) <= chunk.len() / BYTES_PER_ZERO + WRONG_SIDE_PENALTY * even.min(odd) {
        return None;
    }
    Some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Rule: the first byte outside ASCII decides. If it starts valid UTF-8, as `é` does with `C3 A9`,
/// the file is UTF-8. Otherwise it is Windows-1252, in which Excel writes `é` as `E9`.
pub(super) fn utf8_or_windows_1252(chunk: &[u8]) -> &'static Encoding {
    let valid_utf8 = &chunk[..Encoding::utf8_valid_up_to(chunk)];
    if valid_utf8.is_ascii() { WINDOWS_1252 } else { UTF_8 }
}

/// The offset of the first line that Windows-1252 would garble.
pub(super) fn first_garbled_line(chunk: &[u8]) -> Option<usize> {
    let mut offset = 0;
    for line in chunk.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
        if !line.is_ascii() && is_unlike_windows_1252(line) {
            return Some(offset);
        }
        offset += line.len();
    }
    None
}

/// Rule: any bytes decode as Windows-1252, so that guess is checked for plausibility. Western text
/// is hardly ever valid UTF-8, and has no long runs of accented letters. `слово` in Windows-1251
/// would come out as `ñëîâî`.
fn is_unlike_windows_1252(line: &[u8]) -> bool {
    /// Words such as `créée` have shorter runs.
    const IMPLAUSIBLE_RUN: usize = 4;
    const UNASSIGNED_BYTES: [u8; 5] = [0x81, 0x8D, 0x8F, 0x90, 0x9D];
    let starts_utf8_letter_or_quote =
        |pair: &[u8]| matches!(pair, [0xC2..=0xC5, 0x80..=0xBF] | [0xE2, 0x80]);
    let is_all_accented = |run: &[u8]| run.iter().all(|&byte| byte > 0xA0);
    str::from_utf8(line).is_ok()
        || line.windows(2).any(starts_utf8_letter_or_quote)
        || line.windows(IMPLAUSIBLE_RUN).any(is_all_accented)
        || line.iter().any(|byte| UNASSIGNED_BYTES.contains(byte))
}

/// Refuses binary data at once, so that nobody tries one encoding after another on it.
/// `may_be_records` says whether the file's size suits libCacheSim's format.
pub(super) fn refuse_binary(
    chunk: &[u8],
    known: Option<&'static Encoding>,
    may_be_records: bool,
) -> Result<()> {
    /// Binary data shows in the first few records.
    const INSPECTED_BYTES: usize = 1024;
    let start = &chunk[..chunk.len().min(INSPECTED_BYTES)];
    if looks_like_text(start, known.unwrap_or(UTF_8)) {
        return Ok(());
    }
    // Chinese in UTF-16 has too few zeros for `unmarked_utf16`, but its line ends show.
    for (encoding, line_end) in [(UTF_16LE, b"\n\0"), (UTF_16BE, b"\0\n")] {
        if start.chunks(2).any(|unit| unit == line_end) && looks_like_text(start, encoding) {
            let error = invalid("the file looks like UTF-16 without a byte-order mark");
            return Err(error.or_set("if it is", "encoding", encoding.name().to_lowercase()));
        }
    }
    let error =
        invalid("the file is binary data, not text; convert it to CSV, or to one key on each line");
    if may_be_records {
        return Err(error.or_set("if it is a libCacheSim trace", "input_format", "oracle_general"));
    }
    Err(error)
}

/// Rule: text has no zero bytes, and few control characters. An array of 32-bit integers fails the
/// first test, and random bytes fail the second.
fn looks_like_text(bytes: &[u8], encoding: &'static Encoding) -> bool {
    /// Text may have a stray control character, but not one odd character in this many.
    const CHARACTERS_PER_ODD_ONE: usize = 16;
    /// A shorter file counts as this long, so that one stray character does not condemn it.
    const MIN_CHARACTERS: usize = 64;
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    if text.contains('\0') {
        return false;
    }
    // These ranges leave out what text does use: Ctrl-A as a delimiter, Ctrl-Z, and escape.
    if !text.contains(|c| matches!(c, '\u{2}'..='\u{8}' | '\u{E}'..='\u{19}')) {
        return true;
    }
    let is_odd = |c: &char| *c == char::REPLACEMENT_CHARACTER || (*c < ' ' && !c.is_whitespace());
    let odd = text.chars().filter(is_odd).count();
    CHARACTERS_PER_ODD_ONE * odd < text.chars().count().max(MIN_CHARACTERS)
}
