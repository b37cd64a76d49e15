//! `abst simulate`: policies compared on trace files, or on a workload.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use super::output::{self, grouped};
use super::serve::OptimalLimit;
use super::values::choice;
use super::{file, workload};
use crate::error::{Error, Result};
use crate::keys::Rank;
use crate::limits::{Deadline, Limit, Limits};
use crate::service::draw::{self, plain};
use crate::service::input::{ReadReport, Trace, TraceOverrides, read_trace};
use crate::service::ops::plan::Plan;
use crate::service::ops::{simulations, workloads};
use crate::service::wire::fault::named;
use crate::service::wire::plan::PlanOptions;
use crate::service::wire::policy_choice::PolicyChoice;
use crate::service::wire::simulations::{SimulationReply, SimulationResult};
use crate::simulation::{Simulator, effort};
use crate::tree::Builder;

const EXAMPLES: &str = "\
Examples:
  abst simulate trace.txt --alpha 16,256        a key a line
  abst simulate flows.csv.gz --key-column dst --policy abst,splay --window 1000
  abst simulate a.txt b.txt --policy all --alpha 2,16,256,4096 --format csv
  abst simulate --workload phases --policy all --format svg > sweep.svg
  cut -d' ' -f7 access.log | abst simulate - --format csv";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// The traces, or - for standard input; they may be compressed
    #[arg(value_name = "FILE", required_unless_present = "workload")]
    paths: Vec<PathBuf>,
    /// Costs of a reconfiguration, separated by commas [default: 2,16,256]
    #[arg(
        long,
        visible_alias = "alphas",
        env = "ABST_ALPHA",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    alpha: Option<Vec<f64>>,
    /// Policies, separated by commas; all leaves out `move_to_root` [default: `abst,cost_aware,splay,balanced`]
    #[arg(long, visible_alias = "policies", env = "ABST_POLICY", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(PolicyChoice::names()).try_map(|name| named::<PolicyChoice>(&name)))]
    policy: Option<Vec<PolicyChoice>>,
    /// For abst: what every key counts before its first request [default: 1]
    #[arg(long, env = "ABST_SMOOTHING", value_name = "COUNT")]
    smoothing: Option<f64>,
    /// For abst: count only this many last requests
    #[arg(long, env = "ABST_WINDOW", value_name = "N")]
    window: Option<u64>,
    /// For abst: how its trees are built [default: sfe]
    #[arg(long, env = "ABST_BUILDER", value_parser = choice::<Builder>())]
    builder: Option<Builder>,
    /// What to print
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    #[command(flatten)]
    optimal: OptimalLimit,
    #[command(flatten)]
    file: file::Flags<TraceOverrides>,
    #[command(flatten)]
    workload: workload::Flags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
    Svg,
}

/// A workload is held in memory, at four bytes a request.
const WORKLOAD_LIMITS: Limits = Limits {
    keys: Limit { max: 100_000_000, what: "keys", advice: "use fewer" },
    requests: Limit { max: 1_000_000_000, what: "requests", advice: "use fewer" },
    ..Limits::NONE
};

struct NamedTrace {
    name: String,
    n: usize,
    requests: Vec<Rank>,
    input: Option<ReadReport>,
}

#[derive(Serialize)]
struct Named {
    trace: String,
    #[serde(flatten)]
    simulation: SimulationReply,
}

/// All traces are read before any is played, so that a bad file is found at once.
fn traces(Flags { paths, file, workload, .. }: &Flags) -> Result<Vec<NamedTrace>> {
    let mut traces = Vec::new();
    for path in paths {
        let name = if path == "-" { "stdin".into() } else { path.display().to_string() };
        let prefix = if paths.len() > 1 { format!("{name}: ") } else { String::new() };
        let Trace { keys, requests, input } = file
            .read(path, |source, overrides, bounds| read_trace(source, overrides, bounds))
            .map_err(|error| Error { detail: format!("{prefix}{}", error.detail), ..error })?;
        file::warn(&prefix, &input);
        traces.push(NamedTrace { name, n: keys.len(), requests, input: Some(input) });
    }
    if let Some(request) = workload.request() {
        let (name, workload) =
            (request.kind.to_string(), workloads::validate(&request, WORKLOAD_LIMITS)?);
        traces.push(NamedTrace { name, n: workload.n, requests: workload.generate(), input: None });
    }
    Ok(traces)
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    let (&Flags { smoothing, window, builder, format, .. }, limits) =
        (flags, flags.optimal.limits());
    let (alphas, policies) = (flags.alpha.clone(), flags.policy.clone());
    let plan =
        Plan::from_options(PlanOptions { alphas, policies, smoothing, window, builder }, limits)?;
    let traces = traces(flags)?;
    let steps = traces.iter().map(|trace| effort(&plan.setups, trace.requests.len())).sum();
    let bar = file::progress("simulating", Some(steps));
    let run = |NamedTrace { name, n, requests, input }| {
        let (bounds, progress) = (limits.until(Deadline::NEVER), &|steps| bar.inc(steps));
        let simulator = Simulator { n, requests: &requests, bounds, progress };
        Ok(Named { trace: name, simulation: simulations::run(&simulator, &plan, input)? })
    };
    let all = traces.into_iter().map(run).collect::<Result<Vec<_>>>()?;
    drop(bar);
    output::print(|out| match (format, all.as_slice()) {
        (Format::Table, [one]) => table(out, &one.simulation),
        (Format::Table, _) => all.iter().try_for_each(|Named { trace, simulation }| {
            writeln!(out, "== {}", plain(trace))?;
            table(out, simulation).and_then(|()| writeln!(out))
        }),
        (Format::Json, [one]) => output::json(out, &one.simulation),
        (Format::Json, _) => output::json(out, &all),
        (Format::Csv, _) => csv(out, &all),
        (Format::Svg, _) => {
            let title = |name| (all.len() > 1).then_some(name);
            let sweeps: Vec<_> =
                all.iter().map(|one| one.simulation.sweep(title(one.trace.as_str()))).collect();
            out.write_all(draw::sweeps(&sweeps).as_bytes())
        }
    })
}

fn table(out: &mut dyn Write, simulation: &SimulationReply) -> io::Result<()> {
    let SimulationReply { n, requests, entropy, working_set_bound, static_cost, .. } = *simulation;
    let [n, requests, static_cost] = [n as f64, requests as f64, static_cost as f64].map(grouped);
    let about = if simulation.static_cost_exact { "" } else { " (near-optimal)" };
    if let Some(input) = &simulation.input {
        writeln!(out, "Read {}", plain(&input.to_string()))?;
    }
    writeln!(out, "{requests} requests for {n} keys, entropy {entropy:.4} bits")?;
    writeln!(
        out,
        "Best static cost {static_cost}{about}, working-set bound {}\n",
        grouped(working_set_bound.round())
    )?;
    let row = |row @ SimulationResult { label, alpha, totals, ratio, .. }: &SimulationResult| {
        let [alpha, access, changes, total] =
            [*alpha, totals.access_cost as f64, totals.reconfigurations as f64, totals.total_cost]
                .map(grouped);
        let mark = if simulation.is_cheapest(row) { "*" } else { "" };
        [label.clone(), alpha, access, changes, total, format!("{ratio:.3}"), mark.into()]
    };
    // Rows at one α belong together, since that is where policies compete.
    let mut rows: Vec<&SimulationResult> = simulation.results.iter().collect();
    rows.sort_by(|a, b| a.alpha.total_cmp(&b.alpha));
    let header =
        ["policy", "alpha", "access cost", "reconfigurations", "total cost", "/ static", "best"];
    output::table(out, &header, rows.into_iter().map(row))
}

fn csv(out: &mut dyn Write, all: &[Named]) -> io::Result<()> {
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
    let row = |(Named { trace, simulation }, row): (&Named, &SimulationResult)| {
        let SimulationResult { label, policy, alpha, totals, ratio, .. } = row;
        let cells: [&dyn ToString; _] = [
            label,
            policy,
            alpha,
            &totals.requests,
            &totals.access_cost,
            &totals.rebuilds,
            &totals.reconfigurations,
            &totals.adjustment_cost,
            &totals.total_cost,
            &simulation.static_cost,
            ratio,
            &output::cell(trace),
            &simulation.static_cost_exact,
        ];
        cells.map(ToString::to_string)
    };
    let rows = all.iter().flat_map(|one| one.simulation.results.iter().map(move |row| (one, row)));
    output::csv(out, &header, rows.map(row))
}
