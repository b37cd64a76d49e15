//! The results of `abst simulate`, in each of its formats.

use std::io::{self, Write};

use clap::ValueEnum;
use serde::Serialize;

use super::file;
use super::output::{self, with_commas};
use crate::service::draw::{self, plain};
use crate::service::wire::simulations::{SimulationReply, SimulationResult};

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
        (Format::Table, [only]) => write_table(out, &only.simulation),
        (Format::Table, _) => write_titled_tables(out, simulations),
        (Format::Json, [only]) => output::json(out, &only.simulation),
        (Format::Json, _) => output::json(out, &simulations),
        (Format::Csv, _) => write_csv(out, simulations),
        (Format::Svg, _) => write_plot(out, simulations),
    }
}

fn write_titled_tables(out: &mut dyn Write, simulations: &[NamedSimulation]) -> io::Result<()> {
    for named in simulations {
        writeln!(out, "== {}", plain(&named.trace))?;
        write_table(out, &named.simulation)?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, simulation: &SimulationReply) -> io::Result<()> {
    write_summary(out, simulation)?;
    // Policies compete at the same α, so those rows go together.
    let mut results: Vec<&SimulationResult> = simulation.results.iter().collect();
    results.sort_by(|a, b| a.alpha.total_cmp(&b.alpha));

    let header =
        ["policy", "alpha", "access cost", "reconfigurations", "total cost", "/ static", "best"];
    let rows = results.into_iter().map(|result| {
        let best_mark = if simulation.is_cheapest(result) { "*" } else { "" };
        vec![
            result.label.clone(),
            with_commas(result.alpha),
            with_commas(result.totals.access_cost as f64),
            with_commas(result.totals.reconfigurations as f64),
            with_commas(result.totals.total_cost),
            format!("{:.3}", result.ratio),
            best_mark.to_owned(),
        ]
    });
    output::table(out, &header, rows)
}

/// The lines above the table, which describe the trace.
fn write_summary(out: &mut dyn Write, simulation: &SimulationReply) -> io::Result<()> {
    if let Some(report) = &simulation.input {
        file::write_summary(out, report)?;
    }
    let requests = with_commas(simulation.requests as f64);
    let keys = with_commas(simulation.n as f64);
    writeln!(out, "{requests} requests for {keys} keys, entropy {:.4} bits", simulation.entropy)?;

    let static_cost = with_commas(simulation.static_cost as f64);
    let caveat = if simulation.static_cost_exact { "" } else { " (near-optimal)" };
    writeln!(out, "Best static cost {static_cost}{caveat}")?;

    let working_set = with_commas(simulation.working_set_bound.round());
    writeln!(out, "Working-set sum {working_set} (a measure of locality, not a lower bound)\n")
}

fn write_csv(out: &mut dyn Write, simulations: &[NamedSimulation]) -> io::Result<()> {
    let header = [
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
    let mut rows = Vec::new();
    for NamedSimulation { trace, simulation } in simulations {
        for result in &simulation.results {
            rows.push(vec![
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
            ]);
        }
    }
    output::csv(out, &header, rows)
}

/// One SVG with a panel for each trace.
fn write_plot(out: &mut dyn Write, simulations: &[NamedSimulation]) -> io::Result<()> {
    let has_titles = simulations.len() > 1;
    let mut panels = Vec::new();
    for named in simulations {
        let title = has_titles.then_some(named.trace.as_str());
        panels.push(named.simulation.sweep(title));
    }
    out.write_all(draw::sweeps(&panels).as_bytes())
}
