//! A session's name.

use crate::error::{Error, Result};

/// Any text that a user chose, within [`Name::MAX_CHARS`]. The empty name means that there is none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name(String);

impl Name {
    pub const MAX_CHARS: usize = 200;

    pub fn new(text: String) -> Result<Self> {
        let chars = text.chars().count();
        if chars > Self::MAX_CHARS {
            let detail =
                format!("the name has {chars} characters; use at most {}", Self::MAX_CHARS);
            return Err(Error::field("/name", detail));
        }
        Ok(Self(text))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn to_option(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.0.clone())
    }
}
