//! A serde error type that keeps the kind of failure. `serde_json`'s errors keep only a message,
//! from which we could not choose an error `code`.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, Expected, Unexpected};

use crate::error::quote;

/// Why a value could not be deserialised.
#[derive(Debug)]
pub(crate) enum Fault {
    MissingField(&'static str),
    /// A struct has no such field. Holds the fields that it has.
    UnknownField(&'static [&'static str]),
    /// An enum has no such variant. Holds the variants that it has.
    UnknownVariant(&'static [&'static str]),
    /// The value has the wrong type, or is out of range.
    Mismatch {
        found: String,
        expected: String,
    },
    /// A message from a type's own `Deserialize` implementation.
    Custom(String),
}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Custom(message.to_string())
    }

    /// Describes the value in JSON's terms. Serde would say "sequence", "map" and "unit value".
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Str(text) => format!("the string {}", quote(text)),
            Unexpected::Seq => "an array".into(),
            Unexpected::Map => "an object".into(),
            Unexpected::Unit => "null".into(),
            other => other.to_string(),
        };
        Self::Mismatch { found, expected: expected.to_string() }
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(_: &str, names: &'static [&'static str]) -> Self {
        Self::UnknownVariant(names)
    }

    fn unknown_field(_: &str, names: &'static [&'static str]) -> Self {
        Self::UnknownField(names)
    }

    fn missing_field(name: &'static str) -> Self {
        Self::MissingField(name)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |names: &[&str]| format!("`{}`", names.join("`, `"));
        match self {
            Self::MissingField(name) => write!(f, "missing field `{name}`"),
            Self::UnknownField(names) => {
                write!(f, "unknown field, expected one of {}", listed(names))
            }
            Self::UnknownVariant(names) => write!(f, "expected one of {}", listed(names)),
            Self::Mismatch { found, expected } => write!(f, "found {found}, expected {expected}"),
            Self::Custom(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Fault {}

/// The variant of an enum that has this name.
pub(crate) fn named<T: DeserializeOwned>(name: &str) -> Result<T, Fault> {
    T::deserialize(StrDeserializer::new(name))
}

/// The serde names of an enum's variants. Serde reveals them only in the error for an unknown
/// variant, so this asks for the variant with the empty name.
pub(crate) fn names<T: DeserializeOwned>() -> &'static [&'static str] {
    if let Err(Fault::UnknownVariant(names)) = named::<T>("") { names } else { &[] }
}
