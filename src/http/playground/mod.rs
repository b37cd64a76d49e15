//! The playground's files, as they are served.

const HTML: &str = "text/html; charset=utf-8";

/// Each file's path, media type and text.
pub(super) const FILES: &[(&str, &str, &str)] = &[("/", HTML, include_str!("index.html"))];
