//! Rows from a sequence of JSON items: plain values, arrays of cells, or objects whose fields are
//! the columns.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::cursor::{Items, not_json, read_value, to_cell};
use crate::error::Result;
use crate::limits::Limit;
use crate::service::input::decode::Lines;
use crate::service::input::model::{KeyType, Row, invalid};
use crate::service::input::overrides::Selector;
use crate::service::input::table::Table;

/// Every field name becomes a column of every row, so their number is bounded.
const FIELDS: Limit =
    Limit { max: 256, what: "fields in the records", advice: "keep those that you need" };

const WEIGHT_FIELD: &str = "weight";

/// Streams the items of the array that comes next.
pub(super) fn read_array(lines: &mut Lines, table: &mut Table) -> Result<()> {
    read_items(lines, table, |_, _, _| {})
}

/// Streams an array of keys from the body of a JSON route. As on that route, a key in quotes is a
/// string even if it holds only digits.
pub(super) fn read_key_array(lines: &mut Lines, table: &mut Table) -> Result<()> {
    read_items(lines, table, |first, _, table| {
        if first.starts_with('"') {
            table.reporter.declared_key_type = Some(KeyType::String);
        }
    })
}

/// Rule: `{"pairs": [{"from": 1, "to": 2}, …]}` is the body of the JSON route. As on that route, the
/// field `weight` is read, and is 1 where it is absent.
pub(super) fn read_pair_array(lines: &mut Lines, table: &mut Table) -> Result<()> {
    read_items(lines, table, |first, records, table| {
        let fields = parse_fields(first).unwrap_or_default();
        let has_field = |wanted: &str| fields.iter().any(|(name, _)| name == wanted);
        let options = &mut table.options;
        if has_field("from") && has_field("to") && !options.has_no_weights {
            let weights = options.weight_column.get_or_insert(Selector::Name(WEIGHT_FIELD));
            records.has_default_weight = matches!(weights, Selector::Name(WEIGHT_FIELD));
        }
    })
}

fn read_items(
    lines: &mut Lines,
    table: &mut Table,
    inspect_first: impl FnOnce(&str, &mut Records, &mut Table),
) -> Result<()> {
    let mut inspect_first = Some(inspect_first);
    let mut records = Records::default();
    let mut items = Items::of_array();
    while items.advance(lines)? {
        let item = read_value(lines)?;
        if let Some(inspect) = inspect_first.take() {
            inspect(item.text, &mut records, table);
        }
        records.push(item.text, item.line, table)?;
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ItemKind {
    Object,
    Array,
    Scalar,
}

impl ItemKind {
    fn of(item: &str) -> Self {
        match item.as_bytes().first() {
            Some(b'{') => Self::Object,
            Some(b'[') => Self::Array,
            _ => Self::Scalar,
        }
    }
}

#[derive(Default)]
pub(super) struct Records {
    /// The column of each field name. Names that first appear after the sample are ignored.
    columns: HashMap<String, usize>,
    header: Row,
    /// The kind of the first item, which all others must have.
    kind: Option<ItemKind>,
    /// Whether a record without a weight weighs 1.
    has_default_weight: bool,
}

impl Records {
    pub fn push(&mut self, item: &str, line: u64, table: &mut Table) -> Result<()> {
        let columns_before = self.header.len();
        let row = match self.parse_row(item, line, table.is_sampling()) {
            Ok(row) => row,
            Err(error) => return table.reporter.skip_or_refuse(error.on_line(line)),
        };
        FIELDS.check(self.header.len()).map_err(|error| error.on_line(line))?;
        if self.header.len() > columns_before {
            self.header.line = 1;
            table.set_header(self.header.clone());
        }
        table.push(&row)
    }

    fn parse_row(&mut self, item: &str, line: u64, adds_columns: bool) -> Result<Row> {
        let kind = ItemKind::of(item);
        let values: Vec<&str> = match kind {
            ItemKind::Object => self.arrange(parse_fields(item).map_err(not_json)?, adds_columns),
            ItemKind::Array => {
                let values: Vec<&RawValue> = serde_json::from_str(item).map_err(not_json)?;
                values.into_iter().map(RawValue::get).collect()
            }
            ItemKind::Scalar => {
                vec![serde_json::from_str::<&RawValue>(item).map_err(not_json)?.get()]
            }
        };
        if *self.kind.get_or_insert(kind) != kind {
            return Err(invalid(
                "this item is unlike the first; the items must be all objects, all arrays or all \
                 plain values",
            ));
        }
        let mut row = Row::of([], line);
        for value in values {
            row.push(&to_cell(value)?);
        }
        Ok(row)
    }

    /// Puts the values of an object in the order of the columns, with `null` for a missing field.
    fn arrange<'a>(&mut self, fields: Fields<'a>, adds_columns: bool) -> Vec<&'a str> {
        let mut fields: Vec<_> =
            fields.into_iter().map(|(name, value)| (name, value.get())).collect();
        let has_weight = |(name, value): &(String, &str)| name == WEIGHT_FIELD && *value != "null";
        if self.has_default_weight && !fields.iter().any(has_weight) {
            fields.push((WEIGHT_FIELD.to_owned(), "1"));
        }
        let mut values = BTreeMap::new();
        for (name, value) in fields {
            if adds_columns && !self.columns.contains_key(&name) {
                self.columns.insert(name.clone(), self.header.len());
                self.header.push(&name);
            }
            if let Some(&column) = self.columns.get(&name) {
                values.insert(column, value);
            }
        }
        let width = values.last_key_value().map_or(0, |(last, _)| last + 1);
        (0..width).map(|column| values.get(&column).copied().unwrap_or("null")).collect()
    }
}

/// An object's names and values in their written order, which a map would lose.
type Fields<'a> = Vec<(String, &'a RawValue)>;

fn parse_fields(object: &str) -> serde_json::Result<Fields<'_>> {
    let mut deserializer = serde_json::Deserializer::from_str(object);
    let fields = deserializer.deserialize_map(FieldsVisitor)?;
    deserializer.end()?;
    Ok(fields)
}

struct FieldsVisitor;

impl<'de> Visitor<'de> for FieldsVisitor {
    type Value = Fields<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut fields = Vec::new();
        while let Some(field) = map.next_entry()? {
            fields.push(field);
        }
        Ok(fields)
    }
}
