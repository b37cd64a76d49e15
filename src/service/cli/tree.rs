//! `abst tree`: builds a search tree from a file of keys and weights.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use super::file;
use super::output::{self, Format, with_commas};
use super::overrides::OverrideFlags;
use super::shared_flags::OptimalLimit;
use super::values::variant_of;
use super::variables::Conditional;
use crate::error::{Error, Result};
use crate::keys::{Key, Rank};
use crate::limits::Deadline;
use crate::service::draw::{self, plain};
use crate::service::input::{DistributionOverrides, read_distribution};
use crate::service::ops::trees::KeyedTree;
use crate::service::wire::tree_view::TreeOptions;
use crate::service::wire::trees::TreeReply;
use crate::service::wire::weighted::Weighted;
use crate::tree::{Builder, Links, Tree};
use crate::weights::Demand;

/// Without `--max-depth`, a table shows as many whole levels as fit in this many rows.
const DEFAULT_TABLE_ROWS: usize = 40;

const KEY_COLUMNS: [&str; 5] = ["key", "probability", "depth", "left", "right"];
const GAP_COLUMNS: [&str; 2] = ["gap_probability", "gap_depth"];

const EXAMPLES: &str = "\
Examples:
  abst tree counts.csv                  print the tree of `key, weight` rows as a table
  abst tree counts.csv --format text    draw it in the terminal
  abst tree counts.csv --format svg > tree.svg
  abst tree wide.tsv --weight-column 2 --builder optimal
  printf '1\\n2\\n4\\n2\\n1\\n' | abst tree - --format json --matchings";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES)]
pub(super) struct Flags {
    /// The file of weights, which may be compressed, or - for standard input
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// The algorithm that builds the tree; sfe is the paper's
    #[arg(long, env = "ABST_BUILDER", default_value = "sfe", value_parser = variant_of::<Builder>())]
    builder: Builder,
    /// The output format; text, svg and dot are drawings
    #[arg(long, env = "ABST_FORMAT", default_value = "table")]
    format: Format,
    /// In a table or a drawing, leave out the keys deeper than this
    #[arg(long, env = "ABST_MAX_DEPTH", value_name = "N")]
    max_depth: Option<u32>,
    /// With --format json, add the left and right links as two matchings
    #[arg(long, env = "ABST_MATCHINGS", value_parser = BoolishValueParser::new())]
    matchings: bool,
    /// With --format json, add the tree as nested objects
    #[arg(long, env = "ABST_NESTED", value_parser = BoolishValueParser::new())]
    nested: bool,
    #[command(flatten)]
    reader: OverrideFlags<DistributionOverrides>,
    #[command(flatten)]
    optimal: OptimalLimit,
}

pub(super) const CONDITIONAL_FLAGS: &[Conditional] = &[Conditional {
    flags: &["matchings", "nested"],
    applies: |matches| matches.get_one("format") == Some(&Format::Json),
}];

pub(super) fn run(flags: &Flags) -> Result<()> {
    if (flags.matchings || flags.nested) && flags.format != Format::Json {
        return Err(Error::field("", "--matchings and --nested need --format json"));
    }
    let distribution = file::read(&flags.path, |source, bounds| {
        read_distribution(source, &flags.reader.overrides, bounds)
    })?;
    file::print_warnings("", &distribution.input);

    let bounds = flags.optimal.limits().until(Deadline::NEVER);
    let built = flags.builder.build_for(&distribution.weights, bounds)?;
    let keyed = KeyedTree::from_weights(Weighted::from(distribution), flags.builder, built);

    let print_drawing = |format| {
        let drawing = keyed.draw(format, flags.max_depth);
        output::print(|out| out.write_all(drawing.as_bytes()))
    };
    match flags.format {
        Format::Table => {
            let reply = keyed.reply(TreeOptions::default())?;
            output::print(|out| {
                write_summary(out, &keyed, &reply)?;
                write_table(out, &keyed, flags.max_depth)
            })
        }
        Format::Json => {
            let options = TreeOptions { matchings: flags.matchings, nested: flags.nested };
            let reply = keyed.reply(options)?;
            output::print(|out| output::json(out, &reply))
        }
        Format::Csv => output::print(|out| write_csv(out, &keyed)),
        Format::Text => print_drawing(draw::Format::Text),
        Format::Svg => print_drawing(draw::Format::Svg),
        Format::Dot => print_drawing(draw::Format::Dot),
    }
}

/// The rows of a tree's table or CSV file, in key order.
///
/// If the gaps between keys have weights, they are laid out as in an input file: each row also has
/// the gap after its key, and an extra first row has only the gap before all keys.
struct TreeRows<'a> {
    keyed: &'a KeyedTree,
    /// Computed once, because that takes time linear in the number of keys.
    links: Links,
    /// `None` if the gaps have no weights.
    gap_depths: Option<Vec<u32>>,
    format_key: fn(Key<'_>) -> String,
    format_probability: fn(f64) -> String,
}

impl<'a> TreeRows<'a> {
    fn new(
        keyed: &'a KeyedTree,
        format_key: fn(Key<'_>) -> String,
        format_probability: fn(f64) -> String,
    ) -> Self {
        let has_gaps = keyed.weights().and_then(Demand::gaps).is_some();
        let gap_depths = has_gaps.then(|| keyed.tree.gap_depths());
        Self { keyed, links: keyed.tree.links(), gap_depths, format_key, format_probability }
    }

    fn header(&self) -> Vec<&'static str> {
        let mut header = KEY_COLUMNS.to_vec();
        if self.gap_depths.is_some() {
            header.extend(GAP_COLUMNS);
        }
        header
    }

    fn down_to(&self, max_depth: u32) -> impl Iterator<Item = Vec<String>> + Clone {
        let depths = self.keyed.tree.depths();
        let shown = (0..depths.len()).filter(move |&index| depths[index] <= max_depth);
        self.first_gap_row().into_iter().chain(shown.map(|index| self.key_row(index)))
    }

    fn first_gap_row(&self) -> Option<Vec<String>> {
        let gap_cells = self.gap_cells(0)?;
        let mut row = vec![String::new(); KEY_COLUMNS.len()];
        row.extend(gap_cells);
        Some(row)
    }

    fn key_row(&self, index: usize) -> Vec<String> {
        let rank = index as Rank;
        let name = |rank: Rank| (self.format_key)(self.keyed.keys.key(rank));
        let probability =
            self.keyed.weights().map_or(0.0, |weights| weights.share(weights.key(index)));
        let mut row = vec![
            name(rank),
            (self.format_probability)(probability),
            self.keyed.tree.depths()[index].to_string(),
            self.links.left(rank).map(name).unwrap_or_default(),
            self.links.right(rank).map(name).unwrap_or_default(),
        ];
        if let Some(gap_cells) = self.gap_cells(index + 1) {
            row.extend(gap_cells);
        }
        row
    }

    /// Gap `i` lies just before the key of rank `i`.
    fn gap_cells(&self, gap: usize) -> Option<[String; 2]> {
        let depth = self.gap_depths.as_ref()?[gap];
        let weights = self.keyed.weights()?;
        let probability = weights.share(weights.gap(gap));
        Some([(self.format_probability)(probability), depth.to_string()])
    }
}

fn write_csv(out: &mut dyn Write, keyed: &KeyedTree) -> io::Result<()> {
    // `{:?}` writes the shortest text that parses back to the same number.
    let rows = TreeRows::new(keyed, output::csv_key, |probability| format!("{probability:?}"));
    output::csv(out, &rows.header(), rows.down_to(u32::MAX))
}

/// A key with its control characters escaped, so that it is safe to show on a terminal.
fn printable_key(key: Key<'_>) -> String {
    plain(&key.label()).into_owned()
}

/// The lines above the table: how the file was read, and the tree's shape and cost.
fn write_summary(out: &mut dyn Write, keyed: &KeyedTree, reply: &TreeReply) -> io::Result<()> {
    if let Some(report) = reply.input {
        file::write_summary(out, report)?;
    }
    if let Some(origin) = &keyed.origin {
        let builder = origin.builder;
        let keys = with_commas(keyed.keys.len() as f64);
        let noun = if keyed.keys.len() == 1 { "key" } else { "keys" };
        let rounding = if origin.exact { "" } else { ", from rounded weights" };
        let root = printable_key(keyed.keys.key(keyed.tree.links().root()));
        let height = keyed.tree.height();
        writeln!(out, "{builder} tree of {keys} {noun}{rounding}: root {root}, height {height}")?;
    }
    if let Some(expected_depth) = reply.expected_depth
        && let Some(entropy) = reply.entropy
    {
        write!(out, "Expected depth {expected_depth:.4}")?;
        if let Some(comparisons) = reply.expected_comparisons {
            write!(out, ", {comparisons:.4} comparisons")?;
        }
        writeln!(out, ", entropy {entropy:.4} bits\n")?;
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, keyed: &KeyedTree, max_depth: Option<u32>) -> io::Result<()> {
    let max_depth = max_depth.unwrap_or_else(|| default_table_depth(&keyed.tree));
    let rows = TreeRows::new(keyed, printable_key, |probability| format!("{probability:.6}"));
    output::table(out, &rows.header(), rows.down_to(max_depth))?;

    let hidden_keys = keyed.keys.len() - keys_down_to(&keyed.tree, max_depth);
    if hidden_keys > 0 {
        writeln!(
            out,
            "\n{} more keys lie below depth {max_depth}; to see them, use --max-depth or \
             --format csv",
            with_commas(hidden_keys as f64)
        )?;
    }
    Ok(())
}

fn default_table_depth(tree: &Tree) -> u32 {
    let mut depth = 1;
    while depth < tree.height() && keys_down_to(tree, depth + 1) <= DEFAULT_TABLE_ROWS {
        depth += 1;
    }
    depth
}

fn keys_down_to(tree: &Tree, max_depth: u32) -> usize {
    tree.depths().iter().filter(|&&depth| depth <= max_depth).count()
}
