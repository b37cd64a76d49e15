//! Finds the field at fault in JSON that is well-formed but has the wrong shape.
//!
//! Tracking the path during parsing would slow down every call. So `serde_json` reads a body first,
//! and only a body that it rejects is read again here. This deserialiser walks the text one value
//! at a time, without building a document in memory. When a value fails, each enclosing array or
//! object adds its index or field name to a path as the error passes through it.
//!
//! For `{"policies": [{"window": "x"}]}` the path becomes `["window", "0", "policies"]`, and the
//! error gets the JSON pointer `/policies/0/window`.

use std::cell::RefCell;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, forward_to_deserialize_any};
use serde_json::Value;
use serde_json::value::RawValue;

use super::fault::Fault;
use crate::error::{Cause, Error, Result};

/// The bytes that [`shorten`] keeps at each end of a text.
const KEPT_BYTES: usize = 200;

/// Deserialises `json`, whose syntax must already have been checked.
pub(crate) fn read_with_pointer<T: DeserializeOwned>(json: &str) -> Result<T> {
    let error_path = RefCell::default();
    T::deserialize(Node { text: json.trim(), error_path: &error_path }).map_err(|fault| {
        let mut path = error_path.take();
        path.reverse();
        let cause = cause_of(&fault, &path);
        if let Fault::MissingField(name) = fault {
            path.push(name.into());
        }
        let pointer = json_pointer(&path);
        let location = if pointer.is_empty() { "the body" } else { &pointer };
        Error::new(cause, format!("{location}: {}", shorten(&fault.to_string()))).at(pointer)
    })
}

/// Chooses the error code. Items of the top-level arrays of weights and keys have their own codes.
fn cause_of(fault: &Fault, path: &[String]) -> Cause {
    let array = match path {
        [array, _index] => array.as_str(),
        _ => "",
    };
    match (fault, array) {
        (Fault::MissingField(_), _) => Cause::MissingField,
        (Fault::UnknownField(_), _) => Cause::UnknownField,
        (_, "weights" | "gap_weights") => Cause::InvalidWeights,
        // The only custom error of a `KeyList` is for mixing integers and strings.
        (Fault::Custom(_), "keys" | "requests") => Cause::MixedKeys,
        _ => Cause::InvalidField,
    }
}

/// The path as a JSON pointer, escaped as RFC 6901 requires.
fn json_pointer(path: &[String]) -> String {
    let mut pointer = String::new();
    for segment in path {
        pointer.push('/');
        pointer.push_str(&shorten(segment).replace('~', "~0").replace('/', "~1"));
    }
    pointer
}

/// Cuts out the middle of a long text. A user's field name or value can be megabytes long, and the
/// end of a message must survive, because it says what was expected.
fn shorten(text: &str) -> String {
    if text.len() <= 2 * KEPT_BYTES {
        return text.into();
    }
    let head_end = text.floor_char_boundary(KEPT_BYTES);
    let tail_start = text.ceil_char_boundary(text.len() - KEPT_BYTES);
    format!("{}…{}", &text[..head_end], &text[tail_start..])
}

/// A deserialiser for one JSON value.
#[derive(Clone, Copy)]
struct Node<'a> {
    /// Exactly the text of the value.
    text: &'a str,
    /// The path to the value that failed, innermost segment first. Empty until something fails.
    error_path: &'a RefCell<Vec<String>>,
}

impl<'a> Node<'a> {
    /// Parses a scalar. An array or an object is returned empty, which is enough to tell its type.
    fn shallow(self) -> Result<Value, Fault> {
        // These are the two ways in which a scalar with valid syntax can still fail to parse.
        let mismatch = |found: &str, expected: &str| Fault::Mismatch {
            found: found.into(),
            expected: expected.into(),
        };
        match self.text.as_bytes().first() {
            Some(b'[') => Ok(Value::Array(Vec::new())),
            Some(b'{') => Ok(Value::Object(serde_json::Map::new())),
            Some(b'"') => serde_json::from_str(self.text)
                .map_err(|_| mismatch("half of a surrogate pair", "valid Unicode")),
            _ => serde_json::from_str(self.text)
                .map_err(|_| mismatch("a number out of range", "a magnitude below 1e308")),
        }
    }

    /// Deserialises the value if `has_expected_type`. Otherwise the error says what was `expected`
    /// in JSON's terms, where the visitor's own error would name a Rust type.
    fn expect<V: Visitor<'a>>(
        self,
        expected: &str,
        has_expected_type: fn(&Value) -> bool,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let value = self.shallow()?;
        if has_expected_type(&value) {
            return self.deserialize_any(visitor);
        }
        let found = match &value {
            Value::Array(_) => Unexpected::Seq,
            Value::Object(_) => Unexpected::Map,
            Value::String(text) => Unexpected::Str(text),
            _ => Unexpected::Other(self.text),
        };
        Err(Fault::invalid_type(found, &expected))
    }

    /// The contents of this value, which must be an array or an object.
    fn children(self) -> Children<'a> {
        Children {
            unread: &self.text[1..],
            error_path: self.error_path,
            next_index: 0,
            field_name: String::new(),
        }
    }
}

impl<'a> Deserializer<'a> for Node<'a> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.shallow()? {
            Value::Array(_) => visitor.visit_seq(self.children()),
            Value::Object(_) => visitor.visit_map(self.children()),
            Value::String(text) => visitor.visit_string(text),
            Value::Bool(value) => visitor.visit_bool(value),
            Value::Null => visitor.visit_unit(),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(value), _) => visitor.visit_u64(value),
                (_, Some(value)) => visitor.visit_i64(value),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.text == "null" { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.expect("a number", Value::is_number, visitor)
    }

    fn deserialize_u64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.expect("a non-negative integer", Value::is_u64, visitor)
    }

    fn deserialize_u32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        let fits = |value: &Value| u32::deserialize(value).is_ok();
        self.expect("a non-negative integer that fits in 32 bits", fits, visitor)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.expect("an array", Value::is_array, visitor)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.expect("an object", Value::is_object, visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let Value::String(name) = self.shallow()? else {
            return self.expect("a name, as a string", Value::is_string, visitor);
        };
        visitor.visit_enum(StrDeserializer::new(&name))
    }

    /// A [`RawValue`] gets its text through this method, which only `serde_json` can answer.
    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let mut json = serde_json::Deserializer::from_str(self.text);
        json.deserialize_newtype_struct(name, visitor).map_err(Fault::custom)
    }

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 f32 char str string bytes byte_buf unit unit_struct tuple
        tuple_struct map identifier ignored_any
    }
}

/// A cursor over the items of an array, or the fields of an object.
struct Children<'a> {
    /// The text after the last token read, up to and including the closing bracket.
    unread: &'a str,
    error_path: &'a RefCell<Vec<String>>,
    /// In an array, the index of the next item.
    next_index: usize,
    /// In an object, the name of the field being read.
    field_name: String,
}

impl<'a> Children<'a> {
    /// The next array item, field name or field value, or `None` at the closing bracket.
    fn next_node(&mut self) -> Option<Node<'a>> {
        // The syntax is known to be valid, so separators can be skipped without checking them.
        let rest = self.unread.trim_start_matches([',', ':', ' ', '\t', '\r', '\n']);
        let mut parser = serde_json::Deserializer::from_str(rest);
        let text = <&RawValue>::deserialize(&mut parser).ok()?.get();
        self.unread = &rest[text.len()..];
        Some(Node { text, error_path: self.error_path })
    }

    /// Adds `segment` to the error's path if `result` is an error.
    fn record_path<T>(
        &self,
        segment: &impl ToString,
        result: Result<T, Fault>,
    ) -> Result<T, Fault> {
        result.inspect_err(|_| self.error_path.borrow_mut().push(segment.to_string()))
    }
}

impl<'a> de::SeqAccess<'a> for Children<'a> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some(item) = self.next_node() else { return Ok(None) };
        let index = self.next_index;
        self.next_index += 1;
        self.record_path(&index, seed.deserialize(item)).map(Some)
    }
}

impl<'a> de::MapAccess<'a> for Children<'a> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'a>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some(name) = self.next_node() else { return Ok(None) };
        self.field_name = String::deserialize(name)?;
        self.record_path(&self.field_name, seed.deserialize(name)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let value = self.next_node().ok_or_else(|| Fault::custom("a value is missing"))?;
        self.record_path(&self.field_name, seed.deserialize(value))
    }
}
