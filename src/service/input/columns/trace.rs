//! Which column holds a trace's requests.

use super::sampled_table::{Chosen, Role, SampledTable, only};
use crate::error::Result;
use crate::service::input::model::names;
use crate::service::input::overrides::Options;

pub(super) fn choose(table: &SampledTable, options: &Options) -> Result<Chosen> {
    let key = match table.select(options.key_column)? {
        Some(column) => column,
        None => guess_request_column(table)?,
    };
    Ok(Chosen { key: Some(key), ..Chosen::default() })
}

/// Rule: the requests are in the only column, or in the one named `key`, as in `time,key`. But
/// `key,count` is probably a distribution that was sent by mistake, so the user is asked.
fn guess_request_column(table: &SampledTable) -> Result<usize> {
    let candidates = table.candidates(1);
    if let [column] = candidates[..] {
        return Ok(column);
    }
    let has_weights = candidates.iter().any(|&column| names::is_weight(table.name(column)));
    match only(&candidates, |column| table.name(column).eq_ignore_ascii_case("key")) {
        Some(column) if !has_weights => Ok(column),
        _ => {
            let error = table.ask_which(Role::Keys, &candidates);
            Err(error.or_set("to read each whole line as a key", "delimiter", "none"))
        }
    }
}
