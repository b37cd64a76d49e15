//! The tables of `abst simulate`: a detailed one for a single trace, and one of ratios for several.

use std::io::{self, Write};

use super::file;
use super::output::{self, with_commas};
use crate::service::draw::plain;
use crate::service::wire::simulations::{OfflineCost, SimulationReply, SimulationResult};

const BEST_MARK: &str = "*";

/// A row for each policy at each α, below a description of the trace.
pub(super) fn write_costs(out: &mut dyn Write, simulation: &SimulationReply) -> io::Result<()> {
    write_summary(out, simulation)?;
    let mut header =
        vec!["policy", "alpha", "access cost", "reconfigurations", "total cost", "/ static"];
    if simulation.offline.is_some() {
        header.push("/ offline");
    }
    header.push("best");

    // Policies compete at the same α, so those rows go together.
    let mut results: Vec<&SimulationResult> = simulation.results.iter().collect();
    results.sort_by(|a, b| a.alpha.total_cmp(&b.alpha));
    let mut rows = Vec::new();
    for rivals in results.chunk_by(|a, b| a.has_same_alpha(b)) {
        rows.extend(rivals.iter().map(|result| policy_row(simulation, result)));
        if let Some(offline) = simulation.offline_at(rivals[0].alpha) {
            rows.extend(offline_rows(offline, simulation.static_cost as f64));
        }
    }
    output::table(out, &header, rows.into_iter())
}

fn policy_row(simulation: &SimulationReply, result: &SimulationResult) -> Vec<String> {
    let mut row = vec![
        result.label.clone(),
        with_commas(result.alpha),
        with_commas(result.totals.access_cost as f64),
        with_commas(result.totals.reconfigurations as f64),
        with_commas(result.totals.total_cost),
        ratio(result.ratio),
    ];
    row.extend(result.offline_ratio.map(ratio));
    if simulation.is_cheapest(result) {
        row.push(BEST_MARK.to_owned());
    }
    row
}

/// One row if the optimum is known, and otherwise one for each of its two bounds.
fn offline_rows(offline: &OfflineCost, static_cost: f64) -> Vec<Vec<String>> {
    let name = if offline.exact { "offline optimum" } else { "offline schedule" };
    let mut rows = vec![vec![
        name.to_owned(),
        with_commas(offline.alpha),
        with_commas(offline.access_cost as f64),
        with_commas(offline.reconfigurations as f64),
        with_commas(offline.cost),
        ratio(offline.cost / static_cost),
        ratio(1.0),
    ]];
    if !offline.exact {
        rows.push(vec![
            "offline lower bound".to_owned(),
            with_commas(offline.alpha),
            String::new(),
            String::new(),
            with_commas(offline.lower_bound),
            ratio(offline.lower_bound / static_cost),
            ratio(offline.lower_bound / offline.cost),
        ]);
    }
    rows
}

/// The lines above the table, which describe the trace.
fn write_summary(out: &mut dyn Write, simulation: &SimulationReply) -> io::Result<()> {
    if let Some(report) = &simulation.input {
        file::write_summary(out, report)?;
    }
    writeln!(out, "{}, entropy {:.4} bits", trace_size(simulation), simulation.entropy)?;
    writeln!(out, "Best static cost {}", static_cost(simulation))?;
    let working_set = with_commas(simulation.working_set_bound.round());
    writeln!(out, "Working-set sum {working_set} (a measure of locality, not a lower bound)\n")
}

/// A row for each trace and policy, and a column for each α. There is a title for each simulation,
/// and all ran the same plan.
pub(super) fn write_ratios(
    out: &mut dyn Write,
    titles: &[String],
    simulations: &[&SimulationReply],
) -> io::Result<()> {
    let mut rows = Vec::new();
    for (title, simulation) in titles.iter().zip(simulations) {
        let title = plain(title);
        let size = trace_size(simulation);
        writeln!(out, "{title}: {size}, best static cost {}", static_cost(simulation))?;
        if let Some(report) = &simulation.input {
            write!(out, "  ")?;
            file::write_summary(out, report)?;
        }
        rows.extend(ratio_rows(&title, simulation));
    }
    writeln!(out, "\nTotal cost / best static cost; {BEST_MARK} marks the cheapest policy\n")?;

    let first = simulations[0];
    let alpha_titles: Vec<String> = first.results[..first.alpha_count]
        .iter()
        .map(|result| marked(&format!("alpha {}", with_commas(result.alpha)), false))
        .collect();
    let mut header = vec!["trace", "policy"];
    let name_columns = header.len();
    header.extend(alpha_titles.iter().map(String::as_str));
    output::table_with_names(out, name_columns, &header, rows.into_iter())
}

fn ratio_rows(title: &str, simulation: &SimulationReply) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for results in simulation.results.chunks(simulation.alpha_count) {
        let mut row = vec![title.to_owned(), results[0].label.clone()];
        for result in results {
            row.push(marked(&ratio(result.ratio), simulation.is_cheapest(result)));
        }
        rows.push(row);
    }

    let band = simulation.offline_band();
    if !band.is_empty() {
        let mut row = vec![title.to_owned(), "offline optimum".to_owned()];
        for point in band {
            let mut bounds = ratio(point.upper);
            if point.lower < point.upper {
                bounds = format!("{}-{bounds}", ratio(point.lower));
            }
            row.push(marked(&bounds, false));
        }
        rows.push(row);
    }
    rows
}

/// A cell without the mark gets a space instead, so that the digits line up.
fn marked(cell: &str, is_best: bool) -> String {
    format!("{cell}{}", if is_best { BEST_MARK } else { " " })
}

fn ratio(value: f64) -> String {
    format!("{value:.3}")
}

fn trace_size(simulation: &SimulationReply) -> String {
    let requests = with_commas(simulation.requests as f64);
    format!("{requests} requests for {} keys", with_commas(simulation.n as f64))
}

fn static_cost(simulation: &SimulationReply) -> String {
    let caveat = if simulation.static_cost_exact { "" } else { " (near-optimal)" };
    format!("{}{caveat}", with_commas(simulation.static_cost as f64))
}
