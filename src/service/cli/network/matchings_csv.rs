//! The CSV file of a network's links, which `--format csv` writes and `--start` reads.

use std::io::{self, Read, Write};

use crate::error::{Cause, Error, Result, quote};
use crate::keys::{KeyList, Rank};
use crate::limits::{Limit, Limits};
use crate::network::MAX_SWITCHES;
use crate::service::cli::output;
use crate::service::keys::{KeySet, OwnedKey};
use crate::service::ops::networks::DesignedNetwork;
use crate::service::wire::networks::StartLink;

/// A file that is read may lack the last column.
const HEADER: [&str; 4] = ["switch", "from", "to", "load"];

const MAX_ROWS: Limit = Limit::fixed(MAX_SWITCHES * Limits::MOST_NODES, "links");

/// One row for each link of each switch. Switches are numbered from 1.
pub(super) fn write(out: &mut dyn Write, designed: &DesignedNetwork) -> io::Result<()> {
    let node_name = |rank: Rank| output::csv_key(designed.pairs.nodes.key(rank));
    let mut rows = Vec::new();
    for (switch, heads) in designed.network.matchings.iter().enumerate() {
        for (from, &to) in heads.iter().enumerate() {
            rows.push(vec![
                (switch + 1).to_string(),
                node_name(from as Rank),
                node_name(to),
                designed.loads.links[switch][from].to_string(),
            ]);
        }
    }
    output::csv(out, &HEADER, rows)
}

/// The links of each switch, with the nodes as strings. The rows may be in any order.
pub(super) fn read(file: &mut dyn Read) -> Result<Vec<Vec<StartLink>>> {
    let mut reader = csv::Reader::from_reader(file);
    let header = reader.headers().map_err(|error| invalid(error.to_string()))?;
    if !header.iter().take(3).eq(HEADER[..3].iter().copied()) {
        return Err(invalid("the first line must be `switch,from,to`, as --format csv writes it"));
    }
    let mut matchings: Vec<Vec<StartLink>> = Vec::new();
    for (index, row) in reader.records().enumerate() {
        MAX_ROWS.check(index + 1)?;
        let row = row.map_err(|error| invalid(error.to_string()))?;
        let Ok(switch @ 1..=MAX_SWITCHES) = row[0].parse() else {
            let line = row.position().map_or(0, csv::Position::line);
            let cell = quote(&row[0]);
            return Err(invalid(format!(
                "on line {line}, the switch {cell} is not a number from 1 to {MAX_SWITCHES}"
            )));
        };
        matchings.resize_with(matchings.len().max(switch), Vec::new);
        matchings[switch - 1].push(StartLink::new(node(&row[1]), node(&row[2])));
    }
    Ok(matchings)
}

/// Undoes [`output::csv_text`].
fn node(cell: &str) -> OwnedKey {
    let unguarded = cell.strip_prefix('\'').filter(|&text| output::csv_text(text) == cell);
    OwnedKey::Text(unguarded.unwrap_or(cell).into())
}

fn invalid(detail: impl Into<String>) -> Error {
    Error::new(Cause::InvalidFile, format!("cannot read --start: {}", detail.into()))
}

/// CSV does not tell integers from strings. This makes the nodes of both the start and the traffic
/// integers if all can be, and otherwise strings.
pub(super) fn match_kinds(
    matchings: &mut [Vec<StartLink>],
    traffic_nodes: &mut KeySet,
) -> Result<()> {
    if traffic_nodes.is_text() {
        return Ok(());
    }
    let links = matchings.iter_mut().flatten();
    let nodes: Vec<&mut OwnedKey> = links.flat_map(|link| [&mut link.from, &mut link.to]).collect();
    let integers: Option<Vec<i64>> = nodes.iter().map(|node| as_integer(node)).collect();
    if let Some(integers) = integers {
        for (node, integer) in nodes.into_iter().zip(integers) {
            *node = OwnedKey::Integer(integer);
        }
    } else {
        let names: Vec<String> =
            traffic_nodes.to_list().iter().map(|key| key.label().into()).collect();
        let texts = KeyList::Texts(names.iter().map(String::as_str).collect());
        *traffic_nodes = KeySet::in_order(&texts, (0..names.len() as u32).collect())?.0;
    }
    Ok(())
}

/// `None` for a name such as `007`, which would not be written back as it is.
fn as_integer(node: &OwnedKey) -> Option<i64> {
    let name = node.key().label();
    name.parse().ok().filter(|integer: &i64| integer.to_string() == name)
}
