//! What only the service adds to an [`Error`]: a line of a file, and settings to try.

use std::fmt::Display;

use crate::error::{Error, Setting, Suggestion};

impl Error {
    /// Points at a line of a file, in place of a JSON field.
    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { pointer: None, line: Some(line), ..self }
    }

    /// Suggests a setting. The message gains "; `when`, use `name`=`value`".
    pub(crate) fn or_set(
        self,
        when: &'static str,
        name: &'static str,
        value: impl Display,
    ) -> Self {
        self.suggest(when, Setting { name, value: Some(value.to_string()) })
    }

    /// Suggests a setting that takes no value.
    pub(crate) fn or_switch(self, when: &'static str, name: &'static str) -> Self {
        self.suggest(when, Setting { name, value: None })
    }

    /// Puts a further setting at the front of the last suggestion.
    pub(crate) fn and_set(mut self, name: &'static str, value: impl Display) -> Self {
        if let Some(suggestion) = self.suggestions.last_mut() {
            suggestion.settings.insert(0, Setting { name, value: Some(value.to_string()) });
        }
        self
    }

    fn suggest(mut self, when: &'static str, setting: Setting) -> Self {
        self.suggestions.push(Suggestion { when, settings: vec![setting] });
        self
    }
}
