//! Whether keys are integers or strings.

use crate::service::keys::KeySet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyType {
    Integer,
    String,
}

impl KeyType {
    pub fn of(keys: &KeySet) -> Self {
        if keys.is_text() { Self::String } else { Self::Integer }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Integer, Self::String].into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::String => "string",
        }
    }
}
