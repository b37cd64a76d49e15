//! What a file is read as. That settles much that its text leaves open: `a 1 / b 2` is two keys with
//! their weights in a distribution, but may be two requests in a trace.

use super::integer::parse_integer_key;
use super::number::Decimal;
use crate::keys::Key;
use crate::service::keys::KeySet;

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// Keys and their weights.
    Distribution,
    /// Requests. If they are a batch for a session, its keys are known in advance.
    Trace(Option<SessionKeys<'a>>),
    /// Traffic: a source and a destination in each row, or a matrix.
    Pairs,
}

impl<'a> Purpose<'a> {
    pub fn is_distribution(self) -> bool {
        matches!(self, Self::Distribution)
    }

    pub fn is_pairs(self) -> bool {
        matches!(self, Self::Pairs)
    }

    pub fn session(self) -> Option<SessionKeys<'a>> {
        match self {
            Self::Trace(session) => session,
            Self::Distribution | Self::Pairs => None,
        }
    }

    /// The session, if its keys are strings. Any line can then be a request, whatever it looks like.
    pub fn text_session(self) -> Option<SessionKeys<'a>> {
        self.session().filter(|session| session.keys.is_text())
    }
}

/// The keys of the session that a file of requests is posted to.
#[derive(Clone, Copy)]
pub(crate) struct SessionKeys<'a> {
    pub keys: &'a KeySet,
    /// Whether a request for an unknown key adds that key (`unknown_keys=add`).
    pub adds_keys: bool,
    /// The `decimal` override, which decides whether `1.400` is an integer.
    pub decimal: Option<Decimal>,
}

impl SessionKeys<'_> {
    /// Reads `cell` as the session's type of key. A cell that should be an integer and is not stays
    /// text, which the session then refuses.
    #[inline]
    pub fn parse(self, cell: &str) -> Key<'_> {
        if self.keys.is_text() {
            return Key::Text(cell);
        }
        parse_integer_key(cell, self.decimal).map_or(Key::Text(cell), Key::Integer)
    }

    pub fn contains(self, cell: &str) -> bool {
        self.keys.find(self.parse(cell)).is_some()
    }

    /// Whether the session would accept a request for `cell` even if it lacks that key.
    pub fn can_add(self, cell: &str) -> bool {
        self.adds_keys && !cell.is_empty() && self.keys.check_kind(self.parse(cell)).is_ok()
    }
}
