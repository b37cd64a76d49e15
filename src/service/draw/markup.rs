//! What the SVG and DOT writers share: escapes that keep text from being read as syntax, and fonts.

use std::fmt::{self, Display, Formatter, Write};

/// With a monospace font, a box can be sized from its text's length, without measuring glyphs.
pub(super) const MONOSPACE_FONTS: &str =
    "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace";

/// Displays text as the content of an XML element.
///
/// The text must be free of the control characters that XML forbids, as a `Label` is. Quotes are
/// not escaped, so this is not for the value of an attribute.
pub(super) struct XmlText<'a>(pub &'a str);

impl Display for XmlText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            _ => f.write_char(c),
        })
    }
}

/// Escapes text for a quoted DOT label, in which Graphviz expands both `\N` and `&lt;`.
pub(super) fn escape_dot(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dot_label_can_neither_close_its_quotes_nor_be_expanded() {
        assert_eq!(escape_dot(r#"\N"];&lt;\"#), r#"\\N\"];&amp;lt;\\"#);
    }
}
