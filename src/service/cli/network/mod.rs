//! `abst network`: designs a network of k switches from a file of traffic between pairs of nodes.

mod matchings_csv;
mod table;

use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;

use super::output::{self, Format};
use super::overrides::OverrideFlags;
use super::{errors, file};
use crate::error::{Error, Result};
use crate::limits::{Bounds, Limits};
use crate::service::draw;
use crate::service::input::{PairOverrides, read_pairs};
use crate::service::ops::networks::{NamedStart, NetworkJob, NetworkPlan};
use crate::service::wire::networks::{NetworkOptions, StartLink};

const EXAMPLES: &str = "\
Examples:
  abst network flows.csv --switches 3      show the cost for a file of `src, dst` rows
  abst network flows.csv --duplex --format csv > today.csv
  abst network later.csv --duplex --start today.csv --max-changes 20
  abst network flows.csv --weight-column bytes --format svg > network.svg";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// The file of pairs, which may be compressed, or - for standard input
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// The number of switches, from 1 to 64 [default: 4]
    #[arg(long, env = "ABST_SWITCHES", value_name = "K")]
    switches: Option<u64>,
    /// Links work both ways: a switch that links a to b also links b to a
    #[arg(long, env = "ABST_DUPLEX", value_parser = BoolishValueParser::new())]
    duplex: bool,
    /// Improve this network, given as --format csv writes it. It sets the number of switches
    #[arg(long, env = "ABST_START", value_name = "FILE")]
    start: Option<PathBuf>,
    /// Change at most this many links of --start; 0 only prices it [default: no limit]
    #[arg(long, env = "ABST_MAX_CHANGES", value_name = "LINKS")]
    max_changes: Option<u64>,
    /// Also replay the pairs in order on a network that adapts, at each of these costs per
    /// reconfiguration, separated by commas
    #[arg(long, visible_alias = "alphas", env = "ABST_ALPHA")]
    #[arg(value_delimiter = ',', allow_negative_numbers = true)]
    alpha: Option<Vec<f64>>,
    /// The output format; csv lists each switch's links and their loads
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    /// The number of search steps [default: 400000, or fewer for large and dense traffic]
    #[arg(long, env = "ABST_EFFORT", value_name = "STEPS", help_heading = "Search")]
    effort: Option<u64>,
    /// The random seed of the search [default: 0]
    #[arg(long, env = "ABST_SEED", help_heading = "Search")]
    seed: Option<u64>,
    #[command(flatten)]
    reader: OverrideFlags<PairOverrides>,
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    let job = read_job(flags).map_err(name_the_flags)?;
    let designed = job.design(Bounds::NONE).map_err(name_the_flags)?;
    if flags.format != Format::Table
        && let Some(note) = table::busier_link_note(&designed)
    {
        errors::print("note", &note);
    }
    output::print(|out| match flags.format {
        Format::Table => table::write(out, &designed),
        Format::Json => output::json(out, &designed.reply()),
        Format::Csv => matchings_csv::write(out, &designed),
        Format::Text => out.write_all(designed.draw(draw::Format::Text).as_bytes()),
        Format::Svg => out.write_all(designed.draw(draw::Format::Svg).as_bytes()),
        Format::Dot => out.write_all(designed.draw(draw::Format::Dot).as_bytes()),
    })
}

fn read_job(flags: &Flags) -> Result<NetworkJob> {
    let options = NetworkOptions {
        switches: flags.switches,
        duplex: flags.duplex,
        effort: flags.effort,
        seed: flags.seed,
        alphas: flags.alpha.clone(),
    };
    let matchings = flags.start.as_deref().map(|path| read_start(path, flags)).transpose()?;
    let mut plan = NetworkPlan::new(options, NamedStart::new(matchings, flags.max_changes)?)?;

    let mut pairs = file::read(&flags.path, |source, bounds| {
        read_pairs(source, &flags.reader.overrides, bounds)
    })?;
    if let Some(report) = &pairs.input {
        file::print_warnings("", report);
    }
    if let Some(start) = &mut plan.start {
        matchings_csv::match_kinds(&mut start.matchings, &mut pairs.nodes)?;
    }
    plan.with_pairs(pairs, Limits::NONE)
}

fn read_start(path: &Path, flags: &Flags) -> Result<Vec<Vec<StartLink>>> {
    if file::is_standard_input(path) && file::is_standard_input(&flags.path) {
        let detail = "the traffic and `start` cannot both come from standard input";
        return Err(Error::field("/start", detail));
    }
    file::read(path, |source, _| matchings_csv::read(source))
}

/// Messages about this command's options name several JSON fields at once.
fn name_the_flags(mut error: Error) -> Error {
    for field in ["switches", "duplex", "start", "max_changes", "alphas"] {
        let flag = format!("--{}", field.replace('_', "-"));
        error.detail = error.detail.replace(&format!("`{field}`"), &flag);
    }
    error
}
