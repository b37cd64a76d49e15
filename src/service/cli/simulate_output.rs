//! The results of `abst simulate`, in each of its formats.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;

use super::{output, simulate_table};
use crate::service::draw;
use crate::service::wire::simulations::SimulationReply;

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
    Csv,
    Svg,
}

/// The results on one trace.
#[derive(Serialize)]
pub(super) struct NamedSimulation {
    /// The trace's name.
    pub trace: String,
    #[serde(flatten)]
    pub simulation: SimulationReply,
}

/// The output for a single trace leaves out its name, and so matches the HTTP API's reply.
pub(super) fn write(
    out: &mut dyn Write,
    format: Format,
    simulations: &[NamedSimulation],
) -> io::Result<()> {
    match (format, simulations) {
        (Format::Table, [only]) => simulate_table::write_costs(out, &only.simulation),
        (Format::Table, _) => {
            let replies: Vec<_> = simulations.iter().map(|named| &named.simulation).collect();
            simulate_table::write_ratios(out, &titles(simulations), &replies)
        }
        (Format::Json, [only]) => output::json(out, &only.simulation),
        (Format::Json, _) => output::json(out, &simulations),
        (Format::Csv, _) => write_csv(out, simulations),
        (Format::Svg, _) => write_plot(out, simulations),
    }
}

fn write_csv(out: &mut dyn Write, simulations: &[NamedSimulation]) -> io::Result<()> {
    let mut header = vec![
        "label",
        "policy",
        "alpha",
        "requests",
        "access_cost",
        "rebuilds",
        "reconfigurations",
        "adjustment_cost",
        "total_cost",
        "static_cost",
        "ratio",
        "trace",
        "static_cost_exact",
    ];
    if simulations.iter().any(|named| named.simulation.offline.is_some()) {
        header.extend(["offline_cost", "offline_lower_bound", "offline_exact", "offline_ratio"]);
    }
    let mut rows = Vec::new();
    for NamedSimulation { trace, simulation } in simulations {
        for result in &simulation.results {
            let mut row = vec![
                result.label.clone(),
                result.policy.to_string(),
                result.alpha.to_string(),
                result.totals.requests.to_string(),
                result.totals.access_cost.to_string(),
                result.totals.rebuilds.to_string(),
                result.totals.reconfigurations.to_string(),
                result.totals.adjustment_cost.to_string(),
                result.totals.total_cost.to_string(),
                simulation.static_cost.to_string(),
                result.ratio.to_string(),
                output::csv_text(trace).into_owned(),
                simulation.static_cost_exact.to_string(),
            ];
            if let Some(offline) = simulation.offline_at(result.alpha) {
                row.push(offline.cost.to_string());
                row.push(offline.lower_bound.to_string());
                row.push(offline.exact.to_string());
            }
            row.extend(result.offline_ratio.map(|ratio| ratio.to_string()));
            rows.push(row);
        }
    }
    output::csv(out, &header, rows)
}

/// One SVG with a panel for each trace.
fn write_plot(out: &mut dyn Write, simulations: &[NamedSimulation]) -> io::Result<()> {
    let has_titles = simulations.len() > 1;
    let titles = titles(simulations);
    let mut panels = Vec::new();
    for (named, title) in simulations.iter().zip(&titles) {
        panels.push(named.simulation.sweep(has_titles.then_some(title)));
    }
    out.write_all(draw::sweeps(&panels).as_bytes())
}

fn titles(simulations: &[NamedSimulation]) -> Vec<String> {
    let paths: Vec<&Path> = simulations.iter().map(|named| Path::new(&named.trace)).collect();
    paths.iter().map(|path| shortest_name(path, &paths).display().to_string()).collect()
}

/// The file's name, with only as many of its folders as tell it apart from the other `paths`.
fn shortest_name(path: &Path, paths: &[&Path]) -> PathBuf {
    let components: Vec<_> = path.components().collect();
    for first in (0..components.len()).rev() {
        let ending: PathBuf = components[first..].iter().collect();
        if !paths.iter().any(|&other| other != path && other.ends_with(&ending)) {
            return ending;
        }
    }
    path.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_has_folders_only_where_file_names_clash() {
        let paths =
            ["/data/a.txt", "/data/a.txt", "/data/may/b", "/data/june/b", "b"].map(Path::new);
        let names = paths.map(|path| shortest_name(path, &paths));
        assert_eq!(names, ["a.txt", "a.txt", "may/b", "june/b", "b"].map(Path::new));
    }
}
