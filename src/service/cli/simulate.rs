//! `abst simulate`: compares policies on traces, from files or generated.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use clap::builder::BoolishValueParser;

use super::errors::name_the_flag;
use super::overrides::OverrideFlags;
use super::shared_flags::OptimalLimit;
use super::simulate_output::{self, Format, NamedSimulation};
use super::values::{one_of, variant_of};
use super::variables::Conditional;
use super::{file, output, progress, workload};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::{Deadline, Limits};
use crate::policy::PolicyKind;
use crate::service::input::{Overrides, ReadReport, TraceOverrides, read_trace};
use crate::service::ops::plan::Plan;
use crate::service::ops::simulations;
use crate::service::wire::plan::PlanOptions;
use crate::service::wire::policy_choice::PolicyChoice;
use crate::simulation::{Simulator, effort, offline_effort};
use crate::tree::Builder;

const ABST_OPTIONS: &str = "For the abst policy";

const EXAMPLES: &str = "\
Examples:
  abst simulate trace.txt --alpha 16,256
  abst simulate flows.csv.gz --key-column dst --policy abst,splay --window 1000
  abst simulate a.txt b.txt --policy all --alpha 2,16,256,4096 --format csv
  abst simulate --workload phases --policy all --offline --format svg > sweep.svg
  cut -d' ' -f7 access.log | abst simulate - --format csv";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// Traces with one request per row, which may be compressed, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "workload")]
    paths: Vec<PathBuf>,
    /// The costs of one reconfiguration to try, separated by commas [default: 2,16,256]
    #[arg(long, visible_alias = "alphas", env = "ABST_ALPHA")]
    #[arg(value_delimiter = ',', allow_negative_numbers = true)]
    alpha: Option<Vec<f64>>,
    #[arg(
        help = "The policies to compare, separated by commas; all is every one but move_to_root \
                [default: abst,cost_aware,splay,balanced]"
    )]
    #[arg(long, visible_alias = "policies", env = "ABST_POLICY", value_delimiter = ',')]
    #[arg(value_parser = one_of::<PolicyChoice>(&PolicyChoice::names()))]
    policy: Option<Vec<PolicyChoice>>,
    /// Also compare with the best schedule of trees, which knows the future
    #[arg(long, env = "ABST_OFFLINE", value_parser = BoolishValueParser::new())]
    offline: bool,
    /// The output format; svg plots each policy's cost against alpha
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    /// The count that every key starts with, before its first request [default: 1]
    #[arg(long, env = "ABST_SMOOTHING", value_name = "COUNT", help_heading = ABST_OPTIONS)]
    smoothing: Option<f64>,
    /// Count only the last N requests [default: all]
    #[arg(long, env = "ABST_WINDOW", value_name = "N", help_heading = ABST_OPTIONS)]
    window: Option<u64>,
    /// The algorithm that builds its trees [default: sfe]
    #[arg(long, env = "ABST_BUILDER", help_heading = ABST_OPTIONS)]
    #[arg(value_parser = variant_of::<Builder>())]
    builder: Option<Builder>,
    #[command(flatten)]
    workload: workload::Flags,
    #[command(flatten)]
    reader: OverrideFlags<TraceOverrides>,
    #[command(flatten)]
    optimal: OptimalLimit,
}

pub(super) const CONDITIONAL_FLAGS: &[Conditional] = &[
    Conditional { flags: &["smoothing", "window", "builder"], applies: includes_abst_policy },
    workload::FOR_ANY_KIND,
    workload::FOR_ZIPF,
    workload::FOR_PHASES,
    workload::FOR_BURSTS,
];

fn includes_abst_policy(matches: &ArgMatches) -> bool {
    match matches.get_many::<PolicyChoice>("policy") {
        Some(choices) => {
            choices.flat_map(|choice| choice.policies()).any(|policy| policy == PolicyKind::Abst)
        }
        // It is one of the default policies.
        None => true,
    }
}

struct NamedTrace {
    /// The file's path, `stdin`, or the kind of workload.
    name: String,
    key_count: usize,
    requests: Vec<Rank>,
    /// `None` for a generated trace.
    report: Option<ReadReport>,
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    let limits = flags.optimal.limits();
    let options = PlanOptions {
        alphas: flags.alpha.clone(),
        policies: flags.policy.clone(),
        smoothing: flags.smoothing,
        window: flags.window,
        builder: flags.builder,
        offline: flags.offline,
    };
    let plan = Plan::from_options(options, limits).map_err(name_the_flag)?;
    // Load every trace before simulating any, so that a bad file is reported at once.
    let traces = load_traces(flags)?;
    let simulations = simulate_all(traces, &plan, limits)?;
    output::print(|out| simulate_output::write(out, flags.format, &simulations))
}

fn load_traces(flags: &Flags) -> Result<Vec<NamedTrace>> {
    let is_one_of_several = flags.paths.len() > 1;
    let mut traces = Vec::new();
    for path in &flags.paths {
        traces.push(read_file(path, &flags.reader.overrides, is_one_of_several)?);
    }
    if let Some(request) = flags.workload.request() {
        traces.push(NamedTrace {
            name: request.kind.to_string(),
            key_count: request.n,
            requests: workload::generate(&request)?,
            report: None,
        });
    }
    Ok(traces)
}

/// With several files, errors and warnings say which one they are about.
fn read_file(path: &Path, overrides: &Overrides, is_one_of_several: bool) -> Result<NamedTrace> {
    let name =
        if file::is_standard_input(path) { "stdin".to_owned() } else { path.display().to_string() };
    let prefix = if is_one_of_several { format!("{name}: ") } else { String::new() };
    let trace = file::read(path, |source, bounds| read_trace(source, overrides, bounds));
    let trace = trace.map_err(|mut error| {
        error.detail.insert_str(0, &prefix);
        error
    })?;
    file::print_warnings(&prefix, &trace.input);
    Ok(NamedTrace {
        name,
        key_count: trace.keys.len(),
        requests: trace.requests,
        report: Some(trace.input),
    })
}

fn simulate_all(
    traces: Vec<NamedTrace>,
    plan: &Plan,
    limits: Limits,
) -> Result<Vec<NamedSimulation>> {
    let mut total_steps = 0;
    for NamedTrace { requests, .. } in &traces {
        total_steps += effort(&plan.setups, requests.len());
        total_steps += offline_effort(&plan.offline_alphas, requests.len());
    }
    let bar = progress::bar("simulating", total_steps);
    let mut finished = Vec::new();
    for trace in traces {
        let simulator = Simulator {
            n: trace.key_count,
            requests: &trace.requests,
            bounds: limits.until(Deadline::NEVER),
            progress: &|steps| bar.inc(steps),
        };
        let simulation = simulations::run(&simulator, plan, trace.report)?;
        finished.push(NamedSimulation { trace: trace.name, simulation });
    }
    Ok(finished)
}
