//! The figures of a designed network, for people.

use std::io::{self, Write};

use crate::network::NetworkLoads;
use crate::service::cli::file;
use crate::service::cli::output::{self, with_commas};
use crate::service::ops::networks::DesignedNetwork;
use crate::service::wire::networks::{Hops, NetworkReply, OnlineCost};

/// Loads are sums of floats, so equal ones may differ by this fraction.
const LOAD_TOLERANCE: f64 = 1e-9;

pub(super) fn write(out: &mut dyn Write, designed: &DesignedNetwork) -> io::Result<()> {
    let reply = designed.reply();
    if let Some(report) = reply.input {
        file::write_summary(out, report)?;
    }
    let nodes = with_commas(reply.n as f64);
    let switches = reply.matchings.len();
    let kind = if designed.network.duplex { ", duplex" } else { "" };
    let steps = with_commas(reply.steps as f64);
    let self_pairs = with_commas(reply.self_pairs as f64);
    writeln!(
        out,
        "{nodes} nodes, k = {switches}{kind}, {steps} search steps; \
         pairs from a node to itself, left out: {self_pairs}\n"
    )?;
    write_fixed_costs(out, &reply, designed.network.oblivious_name())?;
    if let Some(changes) = reply.changes {
        let links = with_commas((reply.n * switches) as f64);
        writeln!(
            out,
            "\nLinks of the start that change: {} of {links}",
            with_commas(changes as f64)
        )?;
    }
    if let Some(note) = busier_link_note(designed) {
        writeln!(out, "\nNote: {note}")?;
    }
    if let Some(online_costs) = &reply.online {
        writeln!(out)?;
        write_online_costs(out, online_costs)?;
    }
    writeln!(out, "\nTo list each switch's links and their loads, add --format csv")
}

/// A design saves hops and ignores congestion, so it may do worse there than no design at all.
pub(super) fn busier_link_note(designed: &DesignedNetwork) -> Option<String> {
    let NetworkLoads { max_load, oblivious_max_load, .. } = designed.loads;
    if max_load <= oblivious_max_load * (1.0 + LOAD_TOLERANCE) {
        return None;
    }
    Some(format!(
        "this network has a busier link than the {} network: a load of {} against {}. The search \
         saves hops, and does not spread the load.",
        designed.network.oblivious_name(),
        amount(max_load),
        amount(oblivious_max_load)
    ))
}

/// Compares the network with the lower bound, with any start, and with one that ignores the traffic.
fn write_fixed_costs(out: &mut dyn Write, reply: &NetworkReply, oblivious: &str) -> io::Result<()> {
    let row = |name: &str, hops: Hops, max_load: Option<f64>| {
        let ratio = hops.to_f64() / reply.cost.to_f64();
        let mean_hops = ratio * reply.mean_hops;
        vec![
            name.to_owned(),
            amount(hops.to_f64()),
            format!("{mean_hops:.3}"),
            format!("{ratio:.3}"),
            max_load.map(amount).unwrap_or_default(),
        ]
    };
    let mut rows = vec![
        row("lower bound", reply.lower_bound, Some(reply.max_load_bound)),
        row("this network", reply.cost, Some(reply.max_load)),
        row(oblivious, reply.oblivious_cost, Some(reply.oblivious_max_load)),
    ];
    rows.extend(reply.start_cost.map(|cost| row("start", cost, None)));
    output::table(out, &["", "hops", "mean hops", "/ this network", "max load"], rows.into_iter())
}

/// An amount of traffic. Weights may be tiny, so one below 1 keeps four significant digits.
fn amount(value: f64) -> String {
    match value {
        0.0 | 1.0.. => with_commas(value),
        0.001.. => format!("{value:.*}", (3.0 - value.log10().floor()) as usize),
        _ => format!("{value:.3e}"),
    }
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
