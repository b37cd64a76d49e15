//! The one error type, from the exact core up to the edge.

use std::fmt;

use serde::Serialize;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Clients branch on these names, so they never change.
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

/// A refusal. Its message names the value at fault and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(crate) cause: Cause,
    pub(crate) detail: String,
    /// The JSON pointer of the field at fault.
    pub(crate) pointer: Option<String>,
    /// The line of the file at fault, from 1.
    pub(crate) line: Option<u64>,
}

impl Error {
    pub(crate) fn new(cause: Cause, detail: impl Into<String>) -> Self {
        Self { cause, detail: detail.into(), pointer: None, line: None }
    }

    /// A well-formed field with a value that makes no sense.
    pub(crate) fn field(pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self::new(Cause::InvalidField, detail).at(pointer)
    }

    /// Two lists that should pair up and do not.
    pub(crate) fn length_mismatch(field: &str, len: usize, keys: usize) -> Self {
        let detail = format!("`{field}` has {len} entries for {keys} keys; give one per key");
        Self::new(Cause::LengthMismatch, detail).at(format!("/{field}"))
    }

    /// A panic, which is a bug. Its message is in the log.
    pub(crate) fn internal() -> Self {
        Self::new(Cause::Internal, "the server failed on this call; see its log")
    }

    /// Puts `prefix` in front of the pointer, so each level names only its own part.
    pub(crate) fn at(mut self, prefix: impl Into<String>) -> Self {
        self.pointer = Some(prefix.into() + self.pointer.as_deref().unwrap_or_default());
        self
    }

    /// Points at a line of a file, in place of a JSON field.
    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { pointer: None, line: Some(line), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.detail),
            None => f.write_str(&self.detail),
        }
    }
}

impl std::error::Error for Error {}

/// A user's text for a message: quoted, escaped and cut short.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}
