//! Rows from a file that is one JSON object. Its fields show which of four shapes it has:
//!
//! | shape | example | streams |
//! |---|---|---|
//! | keys to weights | `{"a": 3, "b": 1}` | yes |
//! | a simulation's body | `{"requests": [1, 2, 1], "alphas": [4]}` | yes |
//! | a network's body | `{"pairs": [{"from": 1, "to": 2}]}` | yes |
//! | arrays as columns | `{"keys": ["a", "b"], "weights": [3, 1]}` | no: a row needs every array |

use super::cursor::{Items, expect, peek, read_value, to_cell};
use super::records::{read_array, read_key_array, read_pair_array};
use crate::error::{Result, quote};
use crate::service::input::decode::Lines;
use crate::service::input::model::{KeyType, Row, SAMPLE_ROWS, ambiguous, invalid};
use crate::service::input::report::WarningCode;
use crate::service::input::table::Table;

/// A field whose value is an array, held as text.
struct ArrayField {
    name: String,
    text: Lines<'static>,
    items: Items,
}

impl ArrayField {
    fn starts_with_string(&self) -> bool {
        self.text.unread()[1..].trim_start().starts_with('"')
    }
}

pub(super) fn read(lines: &mut Lines, table: &mut Table) -> Result<()> {
    // Each of these rows is a field's name and its value.
    let mut scalars = Vec::new();
    let mut arrays = Vec::new();
    let mut has_streamed = false;
    let mut field_count = 0;
    table.set_header(Row::of(["key", "weight"], 1));
    let mut fields = Items::of_object();
    while fields.advance(lines)? {
        field_count += 1;
        let name = to_cell(read_value(lines)?.text)?.into_owned();
        expect(lines, &[':'])?;
        // Only the first fields decide the shape, so that a long map of weights can stream.
        let decides_shape = field_count <= SAMPLE_ROWS;
        let is_array = decides_shape && peek(lines)? == Some('[');
        let holds_pairs = name == "pairs" && table.purpose.is_pairs();
        if is_array && (name == "requests" || holds_pairs) {
            if has_streamed {
                let error =
                    ambiguous(format!("the field {} appears twice; keep one", quote(&name)));
                return Err(error.on_line(lines.next_line_number()));
            }
            has_streamed = true;
            table.set_header(Row::of([name.as_str()], 1));
            if holds_pairs {
                read_pair_array(lines, table)?;
            } else {
                read_key_array(lines, table)?;
            }
            continue;
        }
        let value = read_value(lines)?;
        if is_array {
            let text = Lines::in_memory(format!("{}\n", value.text), value.line - 1);
            arrays.push(ArrayField { name, text, items: Items::of_array() });
        } else {
            scalars.push(Row::of([name.as_str(), &to_cell(value.text)?], value.line));
        }
        if !decides_shape && arrays.is_empty() && !has_streamed {
            scalars.drain(..).try_for_each(|row| table.push(&row))?;
        }
    }
    if table.purpose.is_pairs() && !has_streamed {
        refuse_graph(&scalars, &arrays)?;
    }
    if arrays.is_empty() && !has_streamed {
        return scalars.iter().try_for_each(|row| table.push(row));
    }

    // All but the data are a route's settings, such as `alphas`, `policies` or `builder`.
    for setting in arrays.extract_if(.., |array| has_streamed || array.name == "alphas") {
        warn_of_ignored_field(&setting.name, setting.text.next_line_number(), table);
    }
    for setting in scalars.iter().filter(|row| !row.cell(1).is_empty()) {
        warn_of_ignored_field(setting.cell(0), setting.line, table);
    }
    read_columns(&mut arrays, table)
}

/// Rule: networkx writes a graph as `{"nodes": […], "links": […]}`, or as a dictionary of
/// dictionaries such as `{"a": {"b": 5}}`, or of lists. Read as columns, all would be nonsense.
fn refuse_graph(scalars: &[Row], arrays: &[ArrayField]) -> Result<()> {
    let has_array = |name: &str| arrays.iter().any(|array| array.name == name);
    if has_array("nodes")
        && let Some(links) = ["links", "edges"].into_iter().find(|name| has_array(name))
    {
        return Err(invalid(format!(
            "the file is a graph in the node-link JSON of networkx and D3; send only its list of \
             {links}, as with jq .{links}"
        )));
    }
    let is_nested = arrays.is_empty() && scalars.iter().any(|row| row.cell(1).starts_with('{'));
    let starts_with_other_field = |array: &ArrayField| {
        let first_item = array.text.unread()[1..].split([',', ']']).next().unwrap_or_default();
        has_array(first_item.trim().trim_matches('"'))
    };
    let is_adjacency = arrays.iter().any(starts_with_other_field) || has_array("adjacency");
    let is_split_frame = has_array("columns") && has_array("data");
    if is_nested || is_adjacency || is_split_frame {
        return Err(invalid(
            "the file is a graph as nested JSON, as networkx and pandas write it; write it with \
             networkx's write_weighted_edgelist or pandas' to_csv",
        ));
    }
    Ok(())
}

fn warn_of_ignored_field(name: &str, line: u64, table: &mut Table) {
    let detail = format!(
        "the field {} is not read from a file; give it as an option, or remove it",
        quote(name)
    );
    table.reporter.warn(WarningCode::IgnoredField, ambiguous(detail).on_line(line));
}

fn read_columns(arrays: &mut [ArrayField], table: &mut Table) -> Result<()> {
    if arrays.is_empty() {
        return Ok(());
    }
    table.set_header(Row::of(arrays.iter().map(|array| array.name.as_str()), 1));
    // As on the JSON routes, a key in quotes is a string even if it holds only digits.
    if arrays.iter().any(|array| array.name == "keys" && array.starts_with_string()) {
        table.reporter.declared_key_type = Some(KeyType::String);
    }
    match arrays {
        // Its items may be records, as in `{"data": [{"key": "a", "n": 3}]}`.
        [array] => read_array(&mut array.text, table),
        _ => zip_arrays(arrays, table),
    }
}

/// Makes a row of the first items of all arrays, then one of the second items, and so on.
fn zip_arrays(arrays: &mut [ArrayField], table: &mut Table) -> Result<()> {
    // `gap_weights` has one more item than the others. As in a table, it has the first row to itself.
    const GAPS: &str = "gap_weights";
    let has_gaps = arrays.iter().any(|array| array.name == GAPS);
    table.reporter.gaps_are_in_key_order = has_gaps;
    let mut is_gap_row = has_gaps;
    loop {
        let mut row = Row::default();
        for array in &mut *arrays {
            if is_gap_row && array.name != GAPS {
                row.push("");
            } else if array.items.advance(&mut array.text)? {
                let item = read_value(&mut array.text)?;
                row.line = row.line.max(item.line);
                row.push(&to_cell(item.text)?);
            }
        }
        is_gap_row = false;
        if row.len() == 0 {
            return Ok(());
        }
        if row.len() < arrays.len() {
            let detail = "the lists differ in length; give one entry per key in each, and one \
                          more in `gap_weights`";
            return Err(invalid(detail).on_line(row.line));
        }
        table.push(&row)?;
    }
}
