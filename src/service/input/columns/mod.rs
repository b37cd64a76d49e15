//! Chooses which columns to read. Each kind of file has its own rules.

mod distribution;
mod pair_evidence;
mod pairs;
mod sampled_table;
mod trace;

pub(super) use sampled_table::{Chosen, SampledTable, no_such_name};

use super::model::Purpose;
use super::overrides::Options;
use super::reporter::Reporter;
use crate::error::Result;

/// Chooses the columns, and records the choice in the report.
pub(super) fn choose(
    table: &SampledTable,
    purpose: Purpose,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<Chosen> {
    let chosen = match purpose {
        Purpose::Distribution => distribution::choose(table, options, reporter)?,
        Purpose::Trace(_) => trace::choose(table, options)?,
        Purpose::Pairs => pairs::choose(table, options, reporter)?,
    };
    let number = |column: Option<usize>| Some(column? as u64 + 1);
    let name = |column: Option<usize>| {
        let name = table.name(column?);
        (!name.is_empty()).then(|| name.to_owned())
    };
    let report = &mut reporter.report;
    report.header = table.header.is_some();
    report.weight_column = number(chosen.weight);
    report.weight_name = name(chosen.weight);
    if purpose.is_pairs() {
        report.from_column = number(chosen.key);
        report.to_column = number(chosen.destination);
    } else {
        report.key_column = number(chosen.key);
        report.key_name = name(chosen.key);
        report.gap_column = number(chosen.gap);
        report.gap_name = name(chosen.gap);
    }
    Ok(chosen)
}
