//! `abst network`: the settings of k switches, for a file of pairs.

use std::io::{self, Write};
use std::path::PathBuf;

use super::file;
use super::output::{self, Format, grouped};
use crate::error::Result;
use crate::limits::Bounds;
use crate::service::draw::plain;
use crate::service::input::{PairOverrides, read_pairs};
use crate::service::ops::networks::{DesignedNetwork, NetworkPlan};
use crate::service::wire::networks::{NetworkOptions, NetworkReply, OnlineCost};

const EXAMPLES: &str = "\
Examples:
  abst network flows.csv --switches 3                     the cost of `src, dst` rows
  abst network flows.csv --format csv > matchings.csv
  abst network flows.csv --weight-column bytes --format svg > network.svg
  abst network flows.csv --alpha 16,256                   also play the rows in order";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// The file, or - for standard input; it may be compressed
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// The number of switches, from 1 to 64 [default: 4]
    #[arg(long, env = "ABST_SWITCHES", value_name = "K")]
    switches: Option<u64>,
    /// The steps of search [default: 400000, or fewer on large and dense traffic]
    #[arg(long, env = "ABST_EFFORT", value_name = "STEPS")]
    effort: Option<u64>,
    /// The seed of the search [default: 0]
    #[arg(long, env = "ABST_SEED")]
    seed: Option<u64>,
    /// Also play the pairs in order, at these costs of a reconfiguration, separated by commas
    #[arg(long, visible_alias = "alphas", env = "ABST_ALPHA", value_delimiter = ',')]
    #[arg(allow_negative_numbers = true)]
    alpha: Option<Vec<f64>>,
    /// What to print; CSV has the matchings
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    #[command(flatten)]
    file: file::Flags<PairOverrides>,
}

pub(super) fn run(
    Flags { path, switches, effort, seed, alpha, format, file }: Flags,
) -> Result<()> {
    let plan = NetworkPlan::new(NetworkOptions { switches, effort, seed, alphas: alpha })?;
    let pairs =
        file.read(&path, |source, overrides, bounds| read_pairs(source, overrides, bounds))?;
    pairs.input.iter().for_each(|input| file::warn("", input));
    let designed = plan.design(&pairs, Bounds::NONE)?;
    output::print(|out| match (format.drawing(), format) {
        (Some(format), _) => out.write_all(designed.draw(format).as_bytes()),
        (_, Format::Json) => output::json(out, &designed.reply()),
        (_, Format::Csv) => csv(out, &designed),
        _ => table(out, &designed.reply(), plan.switches()),
    })
}

fn csv(
    out: &mut dyn Write,
    DesignedNetwork { pairs, network, .. }: &DesignedNetwork,
) -> io::Result<()> {
    let name = |rank| output::key_cell(pairs.nodes.key(rank));
    let rows = (1..).zip(&network.matchings).flat_map(|(switch, heads): (usize, _)| {
        (0..).zip(heads).map(move |(from, &to)| [switch.to_string(), name(from), name(to)])
    });
    output::csv(out, &["switch", "from", "to"], rows)
}

fn table(out: &mut dyn Write, reply: &NetworkReply, switches: usize) -> io::Result<()> {
    let NetworkReply { n, self_pairs, cost, mean_hops, lower_bound, oblivious_cost, .. } = *reply;
    if let Some(input) = reply.input {
        writeln!(out, "Read {}", plain(&input.to_string()))?;
    }
    let [n, steps, self_pairs] = [n as f64, reply.steps as f64, self_pairs as f64].map(grouped);
    writeln!(
        out,
        "{n} nodes, k = {switches}, {steps} steps of search; pairs from a node to itself: {self_pairs}\n"
    )?;
    let row = |(name, hops): (&str, u64)| {
        let ratio = hops as f64 / cost as f64;
        [
            name.into(),
            grouped(hops as f64),
            format!("{:.3}", ratio * mean_hops),
            format!("{ratio:.3}"),
        ]
    };
    let costs =
        [("lower bound", lower_bound), ("this network", cost), ("de Bruijn", oblivious_cost)];
    output::table(out, &["", "hops", "mean hops", "/ this network"], costs.into_iter().map(row))?;
    if let Some(online) = &reply.online {
        let row = |OnlineCost { alpha, totals, ratio }: &OnlineCost| {
            let numbers = [
                *alpha,
                totals.access_cost as f64,
                totals.reconfigurations as f64,
                totals.total_cost,
            ];
            numbers.map(grouped).into_iter().chain([format!("{ratio:.3}")]).collect::<Vec<_>>()
        };
        let header =
            ["online at alpha", "hops", "reconfigurations", "total cost", "/ this network"];
        writeln!(out).and_then(|()| output::table(out, &header, online.iter().map(row)))?;
    }
    writeln!(out, "\nFor the matchings, add --format csv")
}
