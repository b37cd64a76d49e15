//! A network on a circle: a colour for each switch, wide links under heavy pairs, and a list of those.

mod svg;

use std::collections::HashMap;
use std::fmt::{self, Display, Formatter};

use super::Format;
use super::dot::escape;
use super::label::{self, Label};
use super::palette::{INK, switch_colour};
use crate::keys::Rank;
use crate::network::{Links, Network, Traffic};
use crate::service::keys::KeySet;

/// Past these, only the busiest nodes and links are drawn.
const MOST_NODES: usize = 160;
const MOST_LINKS: usize = 1000;

/// The pairs that are listed, and marked on the circle.
const HEAVY_PAIRS: usize = 12;

pub(crate) fn network(
    network: &Network,
    traffic: &Traffic,
    nodes: &KeySet,
    format: Format,
) -> String {
    let circle = Circle::new(network, traffic, nodes);
    match format {
        Format::Svg => svg::Svg(&circle).to_string(),
        Format::Dot => fmt::from_fn(|f| circle.write_dot(f)).to_string(),
        Format::Text => circle.to_string(),
    }
}

/// What a drawing shows, whatever its format.
struct Circle {
    /// The nodes that are drawn, in key order.
    names: Vec<Label>,
    /// From the lightest up.
    links: Vec<Chord>,
    heavy: Vec<Heavy>,
    switches: usize,
    notes: Vec<String>,
}

/// A link between two places on the circle.
struct Chord {
    ends: [usize; 2],
    switch: usize,
    /// The traffic between its own two nodes, over the heaviest pair's.
    strength: f64,
}

struct Heavy {
    /// Its ends, its share of the traffic and its hops.
    text: String,
    /// Its places on the circle, if it has no link of its own.
    detour: Option<[usize; 2]>,
}

impl Circle {
    fn new(network: &Network, traffic: &Traffic, nodes: &KeySet) -> Self {
        let (flows, mut ranks) = (traffic.heaviest_first(), Vec::new());
        for rank in flows.iter().flat_map(|flow| [flow.from, flow.to]).chain(0..nodes.len() as Rank)
        {
            if let (Err(place), true) = (ranks.binary_search(&rank), ranks.len() < MOST_NODES) {
                ranks.insert(place, rank);
            }
        }
        let places =
            |from, to| Some([ranks.binary_search(&from).ok()?, ranks.binary_search(&to).ok()?]);
        let name = |rank| Label::new(&nodes.key(rank).label());
        // Of parallel links, only the first takes the weight.
        let mut weights: HashMap<_, _> = flows
            .iter()
            .filter_map(|flow| Some((places(flow.from, flow.to)?, flow.weight)))
            .collect();
        let mut links = Vec::new();
        for (switch, heads) in network.matchings.iter().enumerate() {
            for ends in (0..)
                .zip(heads)
                .filter_map(|(from, &to)| places(from, to))
                .filter(|[from, to]| from != to)
            {
                let strength = weights.remove(&ends).unwrap_or(0) as f64 / flows[0].weight as f64;
                links.push(Chord { ends, switch, strength });
            }
        }
        links.sort_by(|a, b| a.strength.total_cmp(&b.strength));
        let is_cut = links.drain(..links.len().saturating_sub(MOST_LINKS)).len() > 0
            || ranks.len() < nodes.len();

        let (all, total) = (Links::of_matchings(&network.matchings), traffic.total as f64);
        let heavy = flows.iter().take(HEAVY_PAIRS).map(|flow| {
            let (hops, share) = (
                all.hops_from(flow.from)[flow.to as usize],
                label::percent(flow.weight as f64 / total),
            );
            let text = format!(
                "{} → {}: {share}, {}",
                name(flow.from).short,
                name(flow.to).short,
                label::count(hops.into(), "hop")
            );
            Heavy { text, detour: places(flow.from, flow.to).filter(|_| hops > 1) }
        });
        let mean = |cost: u64| cost as f64 / total;
        let mut facts = vec![
            format!(
                "{}, {:.3} hops on average",
                label::count(nodes.len(), "node"),
                mean(network.cost)
            ),
            format!(
                "bound {:.3}, de Bruijn {:.3}",
                mean(network.lower_bound),
                mean(network.oblivious_cost)
            ),
        ];
        facts.extend(
            is_cut.then(|| format!("the busiest {} nodes and {} links", ranks.len(), links.len())),
        );
        let (heavy, switches) = (heavy.collect(), network.matchings.len());
        Self {
            names: ranks.iter().copied().map(name).collect(),
            links,
            heavy,
            switches,
            notes: facts,
        }
    }

    /// Clockwise from the top, in radians.
    fn angle(&self, place: usize) -> f64 {
        std::f64::consts::TAU * (place as f64 / self.names.len() as f64 - 0.25)
    }

    /// A link's width, and its opacity. Among many links, those without traffic of their own fade.
    fn stroke(&self, link: &Chord) -> (f64, f64) {
        let (faintest, weight) =
            ((60.0 / self.links.len() as f64).clamp(0.16, 0.7), link.strength.sqrt());
        (1.0 + 5.0 * weight, (faintest + 1.5 * weight).min(0.95))
    }

    fn write_dot(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph network {{")?;
        write!(
            f,
            r#"  graph [layout=neato, splines=line, outputorder=edgesfirst, fontname="Helvetica", "#
        )?;
        let heavy = self.heavy.iter().map(|pair| &pair.text);
        let lines: Vec<_> =
            self.notes.iter().chain(heavy).map(|line| escape(line) + r"\l").collect();
        writeln!(f, r#"labeljust=l, label="{}"];"#, lines.concat())?;
        write!(f, r#"  node [shape=box, style="rounded,filled", fillcolor=white, margin=0.04, "#)?;
        writeln!(f, r#"width=0.3, height=0.25, fontname="Helvetica", fontsize=11];"#)?;
        let radius = (self.names.len() as f64 / 14.0).max(1.5);
        for (place, name) in self.names.iter().enumerate() {
            let (x, y) = (radius * self.angle(place).cos(), -radius * self.angle(place).sin());
            writeln!(f, r#"  n{place} [label="{}", pos="{x:.2},{y:.2}!"];"#, escape(&name.short))?;
        }
        for link @ Chord { ends: [from, to], switch, .. } in &self.links {
            let ((width, opacity), colour) = (self.stroke(link), switch_colour(*switch));
            write!(f, r#"  n{from} -> n{to} [color="{colour}{:02x}", "#, (255.0 * opacity) as u8)?;
            writeln!(f, "penwidth={width:.1}, arrowsize=0.6, class=switch{}];", switch + 1)?;
        }
        for [from, to] in self.heavy.iter().filter_map(|pair| pair.detour) {
            writeln!(f, r#"  n{from} -> n{to} [color="{INK}", style=dashed, arrowsize=0.6];"#)?;
        }
        writeln!(f, "}}")
    }
}

/// For a terminal: the figures, the heavy pairs, and where each node's links lead.
impl Display for Circle {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n\nHeaviest pairs", self.notes.join("; "))?;
        self.heavy.iter().try_for_each(|pair| writeln!(f, "  {}", pair.text))?;
        writeln!(f, "\nLinks")?;
        for (place, name) in self.names.iter().enumerate() {
            let links = self.links.iter().rev().filter(|link| link.ends[0] == place);
            let heads: Vec<_> = links.map(|link| self.names[link.ends[1]].short.as_str()).collect();
            writeln!(f, "  {} → {}", name.short, heads.join(", "))?;
        }
        Ok(())
    }
}
