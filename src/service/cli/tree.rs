//! `abst tree`: the search tree of a distribution file.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use super::file;
use super::output::{self, Format};
use super::serve::OptimalLimit;
use super::values::choice;
use crate::error::{Error, Result};
use crate::keys::{Key, Rank};
use crate::limits::Deadline;
use crate::service::draw::plain;
use crate::service::input::{DistributionOverrides, read_distribution};
use crate::service::ops::trees::{KeyedTree, Origin};
use crate::service::wire::tree_view::TreeOptions;
use crate::service::wire::trees::TreeReply;
use crate::service::wire::weighted::Weighted;
use crate::tree::Builder;
use crate::weights::Demand;

/// A longer table shows only the keys nearest the root.
const TABLE_ROWS: usize = 40;

const EXAMPLES: &str = "\
Examples:
  abst tree counts.csv                          the tree of `key, weight` rows, as a table
  abst tree counts.csv --format text            the same, drawn in the terminal
  abst tree counts.csv --format svg > tree.svg
  abst tree wide.tsv --weight-column 2 --builder optimal
  printf '1\\n2\\n4\\n2\\n1\\n' | abst tree - --format json --matchings";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// The file, or - for standard input; it may be compressed
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// How the tree is made
    #[arg(long, env = "ABST_BUILDER", default_value = "sfe", value_parser = choice::<Builder>())]
    builder: Builder,
    /// What to print
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    /// In a table or a drawing, leave out the keys below this depth
    #[arg(long, env = "ABST_MAX_DEPTH", value_name = "N")]
    max_depth: Option<u32>,
    /// In JSON, add the two matchings
    #[arg(long, env = "ABST_MATCHINGS", value_parser = BoolishValueParser::new())]
    matchings: bool,
    /// In JSON, add the tree as nested objects
    #[arg(long, env = "ABST_NESTED", value_parser = BoolishValueParser::new())]
    nested: bool,
    #[command(flatten)]
    optimal: OptimalLimit,
    #[command(flatten)]
    file: file::Flags<DistributionOverrides>,
}

pub(super) fn run(flags: &Flags) -> Result<()> {
    if (flags.matchings || flags.nested) && !matches!(flags.format, Format::Json) {
        return Err(Error::field("", "--matchings and --nested add to JSON; add --format json"));
    }
    let file = flags.file.read(&flags.path, |source, overrides, bounds| {
        read_distribution(source, overrides, bounds)
    })?;
    file::warn("", &file.input);
    let built =
        flags.builder.build_for(&file.weights, flags.optimal.limits().until(Deadline::NEVER))?;
    let keyed = KeyedTree::from_weights(Weighted::from(file), flags.builder, built);
    if let Some(format) = flags.format.drawing() {
        return output::print(|out| out.write_all(keyed.draw(format, flags.max_depth).as_bytes()));
    }
    match flags.format {
        Format::Csv => output::print(|out| csv(out, &keyed)),
        Format::Json => {
            let reply =
                keyed.reply(TreeOptions { matchings: flags.matchings, nested: flags.nested })?;
            output::print(|out| output::json(out, &reply))
        }
        _ => output::print(|out| table(out, &keyed, flags.max_depth)),
    }
}

fn header(keyed: &KeyedTree) -> &'static [&'static str] {
    let all = &["key", "probability", "depth", "left", "right", "gap_probability", "gap_depth"];
    if keyed.weights().and_then(Demand::gaps).is_some() { all } else { &all[..5] }
}

/// The rows of the keys down to `max_depth`, in key order. Gaps stand as they do in a file: each
/// beside the key before it, and the first in a row of its own.
fn rows(
    keyed: &KeyedTree,
    max_depth: u32,
    key: fn(Key<'_>) -> String,
    probability: fn(f64) -> String,
) -> impl Iterator<Item = Vec<String>> + Clone {
    let (KeyedTree { keys, tree, .. }, weights) = (keyed, keyed.weights());
    let (links, depth) = (tree.links(), |rank: Rank| tree.depths()[rank as usize]);
    let name = move |rank: Option<Rank>| rank.map(|rank| key(keys.key(rank))).unwrap_or_default();
    let gaps = weights.filter(|weights| weights.gaps().is_some()).map(|it| (it, tree.gap_depths()));
    let with_gap = move |mut row: Vec<String>, at: usize| {
        if let Some((weights, depths)) = &gaps {
            row.extend([probability(weights.share(weights.gap(at))), depths[at].to_string()]);
        }
        row
    };
    let first = Some(with_gap(vec![String::new(); 5], 0)).filter(|row| row.len() > 5);
    let shown = (0..keys.len() as Rank).filter(move |&rank| depth(rank) <= max_depth);
    first.into_iter().chain(shown.map(move |rank| {
        let share = weights.map_or(0.0, |weights| weights.share(weights.key(rank as usize)));
        let [own, left, right] = [Some(rank), links.left(rank), links.right(rank)].map(name);
        let row = vec![own, probability(share), depth(rank).to_string(), left, right];
        with_gap(row, rank as usize + 1)
    }))
}

fn csv(out: &mut dyn Write, keyed: &KeyedTree) -> io::Result<()> {
    output::csv(
        out,
        header(keyed),
        rows(keyed, u32::MAX, output::key_cell, |share| format!("{share:?}")),
    )
}

fn table(out: &mut dyn Write, keyed: &KeyedTree, max_depth: Option<u32>) -> io::Result<()> {
    let (tree, n) = (&keyed.tree, keyed.keys.len());
    let name = |key: Key<'_>| plain(&key.label()).into_owned();
    if let Some(Origin { builder, exact, input: Some(input), .. }) = &keyed.origin {
        writeln!(out, "Read {}", plain(&input.to_string()))?;
        let (root, rounded) = (
            name(keyed.keys.key(tree.links().root())),
            if *exact { "" } else { ", from rounded weights" },
        );
        writeln!(
            out,
            "{} tree of {} keys{rounded}: root {root}, height {}",
            builder,
            output::grouped(n as f64),
            tree.height()
        )?;
        if let Ok(TreeReply {
            expected_depth: Some(depth),
            entropy: Some(entropy),
            expected_comparisons,
            ..
        }) = keyed.reply(TreeOptions::default())
        {
            let comparisons = expected_comparisons.map(|mean| format!(", {mean:.4} comparisons"));
            writeln!(
                out,
                "Expected depth {depth:.4}{}, entropy {entropy:.4} bits\n",
                comparisons.unwrap_or_default()
            )?;
        }
    }
    let down_to = |most: u32| tree.depths().iter().filter(|&&depth| depth <= most).count();
    let fitting =
        || (1..=tree.height()).take_while(|&depth| down_to(depth) <= TABLE_ROWS).count() as u32;
    let max_depth = max_depth.unwrap_or_else(fitting);
    output::table(out, header(keyed), rows(keyed, max_depth, name, |share| format!("{share:.6}")))?;
    match n - down_to(max_depth) {
        0 => Ok(()),
        more => writeln!(
            out,
            "\n{} more keys lie below depth {max_depth}; see --max-depth or --format csv",
            output::grouped(more as f64)
        ),
    }
}
