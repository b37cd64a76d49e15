//! A distribution that is typed across, with the keys in one row and their weights below.

use std::collections::HashSet;

use super::entry::{Entry, Sink};
use super::model::{Row, is_number, names};
use crate::error::Result;

/// Two columns are the usual table of keys and weights.
const MIN_COLUMNS: usize = 3;

/// A table of one record seldom has this many columns, so words such as `count` are then keys.
const MANY_KEYS: usize = 6;

pub(super) struct TableAcross<'a> {
    title_rows: usize,
    keys: &'a Row,
    weights: &'a Row,
    /// 1 if each row starts with its own name, and otherwise 0.
    first_column: usize,
}

/// Rule: a file of just two rows is typed across if the lower one is numbers, and either the upper
/// one is words, as in `a,b,c / 5,3,2`, or the lower one is named like weights, as in
/// `key,1,2,3 / count,5,3,2`. But `id,count,size / 1,5,7` is a header above a single row.
pub(super) fn typed_across(rows: &[Row]) -> Option<TableAcross<'_>> {
    let [titles @ .., keys, weights] = rows else { return None };
    let width = weights.trimmed_len();
    let has_row_names = !is_number(weights.cell(0));
    let first_column = usize::from(has_row_names);
    let columns = first_column..width;
    let has_shape = titles.iter().all(|title| title.filled().count() == 1)
        && keys.trimmed_len() == width
        && width >= MIN_COLUMNS
        && columns.clone().all(|column| is_number(weights.cell(column)));
    if !has_shape {
        return None;
    }
    let distinct_keys: HashSet<&str> = columns.clone().map(|column| keys.cell(column)).collect();
    let has_many_keys = columns.len() >= MANY_KEYS;
    let are_words = distinct_keys.iter().all(|key| !key.is_empty())
        && 2 * distinct_keys.iter().filter(|key| !is_number(key)).count() > columns.len();
    let is_header =
        !has_many_keys && distinct_keys.iter().any(|key| key.len() > 1 && names::is_weight(key));
    // `m,1,2 / n,3,4` is two keys, although `n` could name weights.
    let names_weights = names::is_weight(weights.cell(0))
        && (are_words || keys.cell(0).is_empty() || names::is_key(keys.cell(0)));
    let is_across =
        if has_row_names && !has_many_keys { names_weights } else { are_words || names_weights };
    let title_rows = titles.len();
    (is_across && !is_header).then_some(TableAcross { title_rows, keys, weights, first_column })
}

impl TableAcross<'_> {
    pub fn read(&self, sink: &mut Sink) -> Result<()> {
        sink.reporter.report.title_lines += self.title_rows as u64;
        for column in self.first_column..self.weights.trimmed_len() {
            sink.push(Entry {
                key: Some(self.keys.cell(column)),
                weight: Some(self.weights.cell(column)),
                line: self.weights.line,
                ..Entry::default()
            })?;
        }
        Ok(())
    }
}
