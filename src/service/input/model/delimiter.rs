//! What separates the cells of a line.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// Each line is one cell.
    None,
    /// Any run of spaces and tabs.
    Space,
    /// An ASCII character.
    Mark(u8),
    /// The first space only, as after the counts of `uniq -c`.
    FirstSpace,
    /// The last space only, as in `New York 5`.
    LastSpace,
    /// The last colon only, as in `key: 5`.
    LastColon,
}

impl Delimiter {
    pub const BAR: Self = Self::Mark(b'|');
    pub const COMMA: Self = Self::Mark(b',');
    pub const SEMICOLON: Self = Self::Mark(b';');
    pub const TAB: Self = Self::Mark(b'\t');

    /// Parses the `delimiter` override.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_bytes() {
            b"none" => Some(Self::None),
            b"space" | b" " => Some(Self::Space),
            b"first_space" => Some(Self::FirstSpace),
            b"last_space" => Some(Self::LastSpace),
            b"last_colon" => Some(Self::LastColon),
            b"tab" | b"\\t" => Some(Self::TAB),
            b"comma" => Some(Self::COMMA),
            b"semicolon" => Some(Self::SEMICOLON),
            &[mark] if !mark.is_ascii_alphanumeric() && !b"\"\r\n\0".contains(&mark) => {
                Some(Self::Mark(mark))
            }
            _ => None,
        }
    }

    /// The byte offset of the first delimiter in `text`. Those that cut a line only once are not
    /// searched for here, since they ignore quotes.
    #[inline]
    pub fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::None | Self::FirstSpace | Self::LastSpace | Self::LastColon => None,
            Self::Space => text.bytes().position(|byte| matches!(byte, b' ' | b'\t')),
            Self::Mark(mark) => text.bytes().position(|byte| byte == mark),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::None => f.write_str("none"),
            Self::Space => f.write_str("space"),
            Self::FirstSpace => f.write_str("first_space"),
            Self::LastSpace => f.write_str("last_space"),
            Self::LastColon => f.write_str("last_colon"),
            Self::COMMA => f.write_str("comma"),
            Self::SEMICOLON => f.write_str("semicolon"),
            Self::TAB => f.write_str("tab"),
            Self::Mark(mark) => char::from(mark).fmt(f),
        }
    }
}
