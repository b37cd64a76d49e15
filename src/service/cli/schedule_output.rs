//! The result of `abst schedule`, in each of its formats.

use std::io::{self, Write};

use clap::ValueEnum;

use super::file;
use super::output::{self, with_commas};
use crate::schedule::Schedule;
use crate::service::draw::plain;
use crate::service::ops::schedules::ScheduledTrace;

/// The table lists only the first segments, so that it fits a screen.
const MAX_LISTED_SEGMENTS: usize = 10;

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
    Csv,
}

pub(super) fn write(out: &mut dyn Write, format: Format, trace: &ScheduledTrace) -> io::Result<()> {
    match format {
        Format::Table => write_tables(out, trace),
        Format::Json => output::json(out, trace),
        Format::Csv => write_csv(out, trace),
    }
}

/// One row for each key of each segment.
fn write_csv(out: &mut dyn Write, trace: &ScheduledTrace) -> io::Result<()> {
    let rows = trace.schedule.segments().flat_map(|segment| {
        segment.keys.iter().zip(segment.depths).map(move |(&rank, depth)| {
            let key = output::csv_key(trace.keys.key(rank));
            vec![segment.start.to_string(), key, depth.to_string()]
        })
    });
    output::csv(out, &["start", "key", "depth"], rows)
}

fn write_tables(out: &mut dyn Write, trace: &ScheduledTrace) -> io::Result<()> {
    if let Some(report) = &trace.input {
        file::write_summary(out, report)?;
    }
    let requests = with_commas(trace.request_count as f64);
    let keys = with_commas(trace.keys.len() as f64);
    writeln!(out, "{requests} requests for {keys} keys, alpha {}", with_commas(trace.alpha.get()))?;

    let schedule = &trace.schedule;
    if schedule.exact {
        writeln!(out, "This schedule is optimal\n")?;
    } else {
        // Rounding up keeps the statement true.
        let percent = (1000.0 * (schedule.cost / schedule.lower_bound - 1.0)).ceil() / 10.0;
        writeln!(out, "This schedule costs at most {percent}% more than the optimum\n")?;
    }
    write_costs(out, schedule)?;
    writeln!(out)?;
    write_first_segments(out, trace)
}

fn write_costs(out: &mut dyn Write, schedule: &Schedule) -> io::Result<()> {
    let static_cost = schedule.static_cost as f64;
    let row = |name: &str, reconfigurations: Option<u64>, cost: f64| {
        vec![
            name.to_owned(),
            reconfigurations.map(|count| with_commas(count as f64)).unwrap_or_default(),
            with_commas(cost),
            format!("{:.3}", cost / static_cost),
        ]
    };
    let static_name =
        if schedule.static_cost_exact { "best static tree" } else { "near-optimal static tree" };
    let rows = [
        row("lower bound", None, schedule.lower_bound),
        row("this schedule", Some(schedule.reconfigurations()), schedule.cost),
        row(static_name, Some(0), static_cost),
    ];
    output::table(out, &["", "reconfigurations", "total cost", "/ static"], rows.into_iter())
}

fn write_first_segments(out: &mut dyn Write, trace: &ScheduledTrace) -> io::Result<()> {
    let schedule = &trace.schedule;
    let ends = schedule.segments().skip(1).map(|next| next.start).chain([trace.request_count]);
    let mut rows = Vec::new();
    for (segment, end) in schedule.segments().zip(ends).take(MAX_LISTED_SEGMENTS) {
        let nodes = segment.keys.iter().zip(segment.depths);
        let (&top_rank, _) = nodes.min_by_key(|&(_, depth)| depth).expect("a segment has a key");
        let height = segment.depths.iter().copied().max().unwrap_or_default();
        rows.push(vec![
            with_commas(segment.start as f64),
            with_commas((end - segment.start) as f64),
            with_commas(segment.keys.len() as f64),
            height.to_string(),
            plain(&trace.keys.key(top_rank).label()).into_owned(),
        ]);
    }
    let unlisted = schedule.segments().len() - rows.len();
    output::table(out, &["start", "requests", "keys", "height", "root"], rows.into_iter())?;
    if unlisted > 0 {
        writeln!(out, "and {} more", with_commas(unlisted as f64))?;
    }
    writeln!(out, "\nTo list every segment's tree, add --format csv or --format json")
}
