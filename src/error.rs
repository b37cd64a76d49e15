//! The one error type, which the library and the service both use.

use std::fmt;

use serde::Serialize;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. In snake case this is the `code` of an HTTP error. Clients branch on it, so
/// the names never change.
#[cfg_attr(not(feature = "server"), allow(dead_code, reason = "most arise only in the service"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    InvalidJson,
    InvalidQuery,
    InvalidId,
    InvalidHeader,
    InvalidBody,
    Unauthorized,
    ForbiddenOrigin,
    ForbiddenHost,
    RouteNotFound,
    SessionNotFound,
    MethodNotAllowed,
    PreconditionFailed,
    BodyTimeout,
    BodyTooLarge,
    UnsupportedEncoding,
    InvalidField,
    UnknownField,
    MissingField,
    InvalidWeights,
    InvalidCodewords,
    LengthMismatch,
    DuplicateKey,
    MixedKeys,
    UnknownKey,
    InvalidFile,
    AmbiguousFile,
    InvalidSnapshot,
    UnsupportedVersion,
    IdempotencyKeyReused,
    LimitExceeded,
    DeadlineExceeded,
    MemoryExhausted,
    Overloaded,
    StoreUnavailable,
    Internal,
}

/// What kind of problem an [`Error`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A weight is negative or not finite, or none is positive.
    InvalidWeights,
    /// A key is listed twice.
    DuplicateKey,
    /// A request names no key of the tree.
    UnknownKey,
    /// A saved tree is damaged, or comes from a later release.
    InvalidSnapshot,
    /// A size exceeds its limit.
    LimitExceeded,
    /// Any other invalid argument.
    InvalidArgument,
}

/// Why a call was refused. Its message names the offending value, and says what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(crate) cause: Cause,
    /// The message, without the line and the suggestions.
    pub(crate) detail: String,
    /// The JSON pointer (RFC 6901) of the offending field.
    pub(crate) pointer: Option<String>,
    /// The offending line of a file, from 1.
    pub(crate) line: Option<u64>,
    pub(crate) suggestions: Vec<Suggestion>,
}

/// Settings that may avoid an error. They are kept apart from its text, because a query string and
/// a command line spell them differently.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Suggestion {
    /// When the suggestion applies, such as "if it is a header".
    pub when: &'static str,
    /// The settings to use together.
    pub settings: Vec<Setting>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Setting {
    pub name: &'static str,
    /// `None` for a switch, which takes no value.
    pub value: Option<String>,
}

/// Writes a setting's name and value as the user would type them.
pub(crate) type Spelling = fn(&str, Option<&str>) -> String;

/// The [`Spelling`] of a query string.
pub(crate) fn as_query(name: &str, value: Option<&str>) -> String {
    format!("{name}={}", value.unwrap_or("true"))
}

impl Error {
    /// The kind of problem, for a program to act on.
    ///
    /// ```
    /// use abst::{ErrorKind, LiveTree};
    ///
    /// let error = LiveTree::abst(3, 2.0)?.serve(&[7]).unwrap_err();
    /// assert!(matches!(error.kind(), ErrorKind::UnknownKey));
    /// # Ok::<(), abst::Error>(())
    /// ```
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        match self.cause {
            Cause::InvalidWeights => ErrorKind::InvalidWeights,
            Cause::DuplicateKey => ErrorKind::DuplicateKey,
            Cause::UnknownKey => ErrorKind::UnknownKey,
            Cause::InvalidSnapshot | Cause::UnsupportedVersion => ErrorKind::InvalidSnapshot,
            Cause::LimitExceeded => ErrorKind::LimitExceeded,
            _ => ErrorKind::InvalidArgument,
        }
    }

    pub(crate) fn new(cause: Cause, detail: impl Into<String>) -> Self {
        Self { cause, detail: detail.into(), pointer: None, line: None, suggestions: Vec::new() }
    }

    /// A field of the right type whose value is invalid.
    pub(crate) fn field(pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self::new(Cause::InvalidField, detail).at(pointer)
    }

    /// The list `field` should have one entry per key, but has `len`.
    pub(crate) fn length_mismatch(field: &str, len: usize, keys: usize) -> Self {
        let detail = format!("`{field}` has {len} entries for {keys} keys; give one per key");
        Self::new(Cause::LengthMismatch, detail).at(format!("/{field}"))
    }

    /// Stands in for a panic, which is a bug. The panic's own message goes to the log.
    pub(crate) fn internal() -> Self {
        Self::new(Cause::Internal, "the server failed on this call; see its log")
    }

    /// Prepends `prefix` to the JSON pointer, so that each caller names only its own level:
    /// `.at("/3").at("/keys")` points at `/keys/3`.
    pub(crate) fn at(mut self, prefix: impl Into<String>) -> Self {
        self.pointer = Some(prefix.into() + self.pointer.as_deref().unwrap_or_default());
        self
    }

    /// The detail, followed by each suggestion.
    pub(crate) fn message(&self, spell: Spelling) -> String {
        let mut message = self.detail.clone();
        for Suggestion { when, settings } in &self.suggestions {
            let spelled: Vec<String> = settings
                .iter()
                .map(|setting| spell(setting.name, setting.value.as_deref()))
                .collect();
            message = format!("{message}; {when}, use {}", spelled.join(" with "));
        }
        message
    }

    /// [`Self::message`], preceded by the line number if there is one.
    pub(crate) fn located(&self, spell: Spelling) -> String {
        match self.line {
            Some(line) => format!("line {line}: {}", self.message(spell)),
            None => self.message(spell),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.located(as_query))
    }
}

impl std::error::Error for Error {}

/// A user's text for a message: quoted, escaped and cut short.
pub(crate) fn quote(text: &str) -> String {
    /// Enough to recognise a value, while the message stays about a line long.
    const MAX_CHARS: usize = 60;

    match text.char_indices().nth(MAX_CHARS) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}
