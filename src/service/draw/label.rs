//! A user's text, made short and safe to show.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use crate::keys::Rank;
use crate::service::keys::KeySet;

/// The most terminal columns that a key or a codeword takes in a picture.
const SHORT_COLUMNS: usize = 20;
/// The most that it takes in a tooltip.
const LONG_COLUMNS: usize = 200;
/// Combining marks have no width, so a limit on columns alone would not limit a label's size.
const MAX_CHARS_PER_COLUMN: usize = 2;

/// A key or a codeword in two lengths, both free of control characters.
pub(super) struct Label {
    /// For the picture itself.
    pub short: String,
    /// For a tooltip.
    pub long: String,
}

impl Label {
    pub fn new(text: &str) -> Self {
        // Without quotes, an empty key would be no text at all, and "a " would look like "a".
        let needs_quotes =
            text.is_empty() || text.starts_with(is_blank) || text.ends_with(is_blank);
        let fit = |columns: usize| {
            if needs_quotes {
                format!("\"{}\"", truncate(text, columns - 2))
            } else {
                truncate(text, columns)
            }
        };
        Self { short: fit(SHORT_COLUMNS), long: fit(LONG_COLUMNS) }
    }

    pub fn of_key(keys: &KeySet, rank: Rank) -> Self {
        Self::new(&keys.key(rank).label())
    }
}

/// A user's text for a terminal, with control and bidirectional characters written as escapes.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    if !text.contains(needs_escape) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        push_plain(&mut safe, c);
    }
    safe.into()
}

fn push_plain(safe: &mut String, c: char) {
    if needs_escape(c) {
        safe.extend(c.escape_default());
    } else {
        safe.push(c);
    }
}

/// The joiners U+200C and U+200D are let through, since Persian and emoji are spelled with them.
fn needs_escape(c: char) -> bool {
    let reorders_text = matches!(
        c,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{206f}'
    );
    let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
    let is_invisible = matches!(c, '\u{ad}' | '\u{200b}' | '\u{2060}'..='\u{2064}' | '\u{feff}');
    let is_illegal_in_xml = matches!(c, '\u{fffe}' | '\u{ffff}');
    c.is_control() || reorders_text || breaks_line || is_invisible || is_illegal_in_xml
}

/// Whether `c` is drawn as empty space. A tab is not, since it is shown as `\t`.
fn is_blank(c: char) -> bool {
    c.is_whitespace() && !needs_escape(c)
}

/// Escapes `text` as [`plain`] does, and fits it into `columns`. Text that is too long ends in an
/// ellipsis, which never falls inside an escape.
pub(super) fn truncate(text: &str, columns: usize) -> String {
    let mut shown = String::new();
    let mut width = 0;
    // The length of the longest prefix of `shown` that leaves a column for the ellipsis.
    let mut kept_len = 0;
    for (index, c) in text.chars().enumerate() {
        let old_len = shown.len();
        push_plain(&mut shown, c);
        width += shown[old_len..].width();
        if width > columns || index >= MAX_CHARS_PER_COLUMN * columns {
            shown.truncate(kept_len);
            shown.push('…');
            break;
        }
        if width < columns {
            kept_len = shown.len();
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_text_is_left_alone() {
        assert!(matches!(plain("naïve \\ \"木\" 👩‍🔬"), Cow::Borrowed(_)));
    }

    #[test]
    fn control_and_bidirectional_characters_become_escapes() {
        assert_eq!(plain("\x1b[2J\n\0\u{9b}\u{202e}"), r"\u{1b}[2J\n\u{0}\u{9b}\u{202e}");
    }

    #[test]
    fn a_long_key_is_truncated_by_columns_and_between_escapes() {
        assert_eq!(truncate("abcde", 5), "abcde");
        assert_eq!(truncate("abcdef", 5), "abcd…");
        assert_eq!(truncate("木木木", 4), "木…");
        assert_eq!(truncate("ab\x1b", 5), "ab…");
    }

    #[test]
    fn a_long_run_of_combining_marks_is_truncated() {
        assert!(Label::new(&"\u{301}".repeat(10_000)).long.len() < 1000);
    }

    #[test]
    fn quotes_show_an_empty_key_and_outer_spaces() {
        let shown = ["", "a ", "a b", "\n"].map(|key| Label::new(key).short);
        assert_eq!(shown, [r#""""#, r#""a ""#, "a b", r"\n"]);
    }
}
