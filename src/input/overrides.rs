//! What a user says about a file, in place of detection.

use encoding_rs::Encoding;

use super::integer::KeyType;
use super::number::Decimal;
use super::rows::Delimiter;
use crate::error::{Cause, Error, Result, quote};

/// The overrides as they were typed. Whatever is `None` is detected.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    /// A name, or a number from 1.
    pub key_column: Option<String>,
    /// A name, or a number from 1.
    pub weight_column: Option<String>,
    /// A character, or `tab`, `space`, `comma`, `semicolon` or `none`.
    pub delimiter: Option<String>,
    /// A label of the WHATWG Encoding Standard.
    pub encoding: Option<String>,
    /// `point` or `comma`.
    pub decimal: Option<String>,
    /// `integer` or `string`.
    pub key_type: Option<String>,
    pub header: Option<bool>,
}

#[derive(Clone, Copy)]
pub(super) enum Selector<'a> {
    /// From 1.
    Number(usize),
    Name(&'a str),
}

/// [`Overrides`] that make sense.
#[derive(Clone, Copy)]
pub(super) struct Options<'a> {
    pub key_column: Option<Selector<'a>>,
    pub weight_column: Option<Selector<'a>>,
    pub delimiter: Option<Delimiter>,
    pub encoding: Option<&'static Encoding>,
    pub decimal: Option<Decimal>,
    pub key_type: Option<KeyType>,
    pub header: Option<bool>,
}

impl<'a> Options<'a> {
    pub fn new(given: &'a Overrides) -> Result<Self> {
        const COLUMN: &str = "a column's name, or its number from 1";
        const DELIMITER: &str = "tab, space, comma, semicolon, none, or one ASCII punctuation mark";
        const ENCODING: &str = "a label such as utf-8, utf-16le, windows-1252 or shift_jis";
        let Overrides { key_column, weight_column, delimiter, encoding, decimal, key_type, header } =
            given;
        let options = Self {
            key_column: check("key_column", key_column.as_deref(), selector, COLUMN)?,
            weight_column: check("weight_column", weight_column.as_deref(), selector, COLUMN)?,
            delimiter: check("delimiter", delimiter.as_deref(), Delimiter::named, DELIMITER)?,
            encoding: check("encoding", encoding.as_deref(), labelled, ENCODING)?,
            decimal: check("decimal", decimal.as_deref(), Decimal::named, "point or comma")?,
            key_type: check("key_type", key_type.as_deref(), KeyType::named, "integer or string")?,
            header: *header,
        };
        if let (Some(false), Some(name)) = (header, options.names().next()) {
            let detail = format!(
                "with header=false no column is named {}; give its number from 1",
                quote(name)
            );
            return Err(Error::new(Cause::InvalidQuery, detail));
        }
        Ok(options)
    }

    /// The names that the header must hold.
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        [self.key_column, self.weight_column].into_iter().filter_map(|selector| match selector {
            Some(Selector::Name(name)) => Some(name),
            _ => None,
        })
    }
}

fn check<'a, T>(
    name: &str,
    value: Option<&'a str>,
    parse: impl Fn(&'a str) -> Option<T>,
    expected: &str,
) -> Result<Option<T>> {
    let refuse = |value| {
        let detail = format!("{name}={} is not understood; use {expected}", quote(value));
        Error::new(Cause::InvalidQuery, detail)
    };
    value.map(|value| parse(value).ok_or_else(|| refuse(value))).transpose()
}

fn selector(text: &str) -> Option<Selector<'_>> {
    let text = text.trim();
    match text.parse::<i64>() {
        Ok(number) => usize::try_from(number).ok().filter(|&n| n > 0).map(Selector::Number),
        Err(_) => (!text.is_empty()).then_some(Selector::Name(text)),
    }
}

fn labelled(label: &str) -> Option<&'static Encoding> {
    // Python's spellings are the ones that people know.
    let label = match label.to_ascii_lowercase().as_str() {
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf-16-le" => "utf-16le",
        "utf-16-be" => "utf-16be",
        "cp932" => "shift_jis",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}
