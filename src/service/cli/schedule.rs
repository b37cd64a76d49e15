//! `abst schedule`: finds the best sequence of trees for a trace, from a file or generated.

use std::path::PathBuf;

use super::errors::name_the_flag;
use super::overrides::OverrideFlags;
use super::schedule_output::{self, Format};
use super::shared_flags::OptimalLimit;
use super::variables::Conditional;
use super::{file, output, progress, workload};
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Deadline;
use crate::schedule::Scheduler;
use crate::service::input::{ReadReport, TraceOverrides, read_trace};
use crate::service::keys::KeySet;
use crate::service::ops::schedules::{ScheduledTrace, validate_alpha};

const EXAMPLES: &str = "\
Examples:
  abst schedule trace.txt --alpha 16
  abst schedule flows.csv.gz --key-column dst --alpha 256 --format csv > trees.csv
  abst schedule --workload phases --alpha 256 --format json";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("workload", |flag| flag.help("Generate a trace of this kind, instead of a file")))]
pub(super) struct Flags {
    /// A trace with one request per row, which may be compressed, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = "workload", conflicts_with = "workload")]
    path: Option<PathBuf>,
    /// The cost of one reconfiguration [default: 2]
    #[arg(long, env = "ABST_ALPHA", allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// The output format; json and csv list every segment's tree
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    #[command(flatten)]
    workload: workload::Flags,
    #[command(flatten)]
    reader: OverrideFlags<TraceOverrides>,
    #[command(flatten)]
    optimal: OptimalLimit,
}

pub(super) const CONDITIONAL_FLAGS: &[Conditional] =
    &[workload::FOR_ANY_KIND, workload::FOR_ZIPF, workload::FOR_PHASES, workload::FOR_BURSTS];

struct LoadedTrace {
    keys: KeySet,
    requests: Vec<Rank>,
    /// `None` for a generated trace.
    input: Option<ReadReport>,
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    let alpha = validate_alpha(flags.alpha).map_err(name_the_flag)?;
    let LoadedTrace { keys, requests, input } = load_trace(flags)?;
    let request_count = requests.len();
    let schedule = {
        let bar = progress::bar("scheduling", Scheduler::nanos(request_count));
        let bounds = flags.optimal.limits().until(Deadline::NEVER);
        Scheduler::new(keys.len(), &requests, bounds)?.schedule(alpha, &|steps| bar.inc(steps))?
    };
    let scheduled = ScheduledTrace { schedule, alpha, keys, request_count, input };
    output::print(|out| schedule_output::write(out, flags.format, &scheduled))
}

fn load_trace(flags: &Flags) -> Result<LoadedTrace> {
    if let Some(request) = flags.workload.request() {
        let requests = workload::generate(&request)?;
        return Ok(LoadedTrace { keys: KeySet::numbered(request.n), requests, input: None });
    }
    let path = flags.path.as_ref().expect("clap requires a file unless there is a workload");
    let overrides = &flags.reader.overrides;
    let trace = file::read(path, |source, bounds| read_trace(source, overrides, bounds))?;
    file::print_warnings("", &trace.input);
    Ok(LoadedTrace { keys: trace.keys, requests: trace.requests, input: Some(trace.input) })
}
