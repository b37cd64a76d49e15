//! `abst network`: designs a network of k switches from a file of traffic between pairs of nodes.

use std::io::{self, Write};
use std::path::PathBuf;

use super::errors::name_the_flag;
use super::file;
use super::output::{self, Format, with_commas};
use super::overrides::OverrideFlags;
use crate::error::Result;
use crate::keys::Rank;
use crate::limits::Bounds;
use crate::service::draw;
use crate::service::input::{PairOverrides, read_pairs};
use crate::service::ops::networks::{DesignedNetwork, NetworkPlan};
use crate::service::wire::networks::{NetworkOptions, NetworkReply, OnlineCost};

const EXAMPLES: &str = "\
Examples:
  abst network flows.csv --switches 3      show the cost for a file of `src, dst` rows
  abst network flows.csv --alpha 16,256    also show the cost of adapting to each row in turn
  abst network flows.csv --format csv > matchings.csv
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
    /// Also replay the pairs in order on a network that adapts, at each of these costs per
    /// reconfiguration, separated by commas
    #[arg(long, visible_alias = "alphas", env = "ABST_ALPHA")]
    #[arg(value_delimiter = ',', allow_negative_numbers = true)]
    alpha: Option<Vec<f64>>,
    /// The output format; csv lists each switch's links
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
    let options = NetworkOptions {
        switches: flags.switches,
        effort: flags.effort,
        seed: flags.seed,
        alphas: flags.alpha.clone(),
    };
    let plan = NetworkPlan::new(options).map_err(name_the_flag)?;
    let pairs = file::read(&flags.path, |source, bounds| {
        read_pairs(source, &flags.reader.overrides, bounds)
    })?;
    if let Some(report) = &pairs.input {
        file::print_warnings("", report);
    }
    let designed = plan.design(&pairs, Bounds::NONE)?;
    output::print(|out| match flags.format {
        Format::Table => write_tables(out, &designed.reply(), plan.switches()),
        Format::Json => output::json(out, &designed.reply()),
        Format::Csv => write_csv(out, &designed),
        Format::Text => out.write_all(designed.draw(draw::Format::Text).as_bytes()),
        Format::Svg => out.write_all(designed.draw(draw::Format::Svg).as_bytes()),
        Format::Dot => out.write_all(designed.draw(draw::Format::Dot).as_bytes()),
    })
}

/// One row for each link of each switch. Switches are numbered from 1.
fn write_csv(out: &mut dyn Write, designed: &DesignedNetwork) -> io::Result<()> {
    let node_name = |rank: Rank| output::csv_key(designed.pairs.nodes.key(rank));
    let mut rows = Vec::new();
    for (index, matching) in designed.network.matchings.iter().enumerate() {
        for (from, &to) in matching.iter().enumerate() {
            rows.push(vec![(index + 1).to_string(), node_name(from as Rank), node_name(to)]);
        }
    }
    output::csv(out, &["switch", "from", "to"], rows)
}

fn write_tables(out: &mut dyn Write, reply: &NetworkReply, switches: usize) -> io::Result<()> {
    if let Some(report) = reply.input {
        file::write_summary(out, report)?;
    }
    let nodes = with_commas(reply.n as f64);
    let steps = with_commas(reply.steps as f64);
    let self_pairs = with_commas(reply.self_pairs as f64);
    writeln!(
        out,
        "{nodes} nodes, k = {switches}, {steps} search steps; \
         pairs from a node to itself, left out: {self_pairs}\n"
    )?;
    write_fixed_costs(out, reply)?;
    if let Some(online_costs) = &reply.online {
        writeln!(out)?;
        write_online_costs(out, online_costs)?;
    }
    writeln!(out, "\nTo list each switch's links, add --format csv")
}

/// Compares the network with the lower bound, and with one that ignores the traffic.
fn write_fixed_costs(out: &mut dyn Write, reply: &NetworkReply) -> io::Result<()> {
    let row = |name: &str, hops: u64| {
        let ratio = hops as f64 / reply.cost as f64;
        let mean_hops = ratio * reply.mean_hops;
        vec![
            name.to_owned(),
            with_commas(hops as f64),
            format!("{mean_hops:.3}"),
            format!("{ratio:.3}"),
        ]
    };
    let rows = [
        row("lower bound", reply.lower_bound),
        row("this network", reply.cost),
        row("de Bruijn", reply.oblivious_cost),
    ];
    output::table(out, &["", "hops", "mean hops", "/ this network"], rows.into_iter())
}

fn write_online_costs(out: &mut dyn Write, costs: &[OnlineCost]) -> io::Result<()> {
    let header = ["online at alpha", "hops", "reconfigurations", "total cost", "/ this network"];
    let rows = costs.iter().map(|cost| {
        vec![
            with_commas(cost.alpha),
            with_commas(cost.totals.access_cost as f64),
            with_commas(cost.totals.reconfigurations as f64),
            with_commas(cost.totals.total_cost),
            format!("{:.3}", cost.ratio),
        ]
    });
    output::table(out, &header, rows)
}
