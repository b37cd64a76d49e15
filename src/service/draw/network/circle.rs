//! What the drawing of a network shows, whatever its format.

use crate::keys::Rank;
use crate::network::{Links, Network, NetworkLoads, Traffic};
use crate::service::draw::label::Label;
use crate::service::draw::number;
use crate::service::keys::KeySet;

/// Beyond these limits a picture is unreadable, so only the busiest nodes and links are drawn.
const MAX_NODES: usize = 160;
const MAX_LINKS: usize = 1000;

/// As many links as this can be drawn at full width. More are all drawn thinner.
const MAX_FULL_LINKS: f64 = 15.0;

/// How many of the heaviest pairs are listed.
const HEAVY_PAIRS: usize = 12;

pub(super) struct Circle {
    /// The nodes that are drawn, in key order. A node's index here is its position on the circle.
    pub names: Vec<Label>,
    /// The lightest first, so that heavy links are drawn on top.
    pub links: Vec<Link>,
    /// The heaviest first.
    pub heavy_pairs: Vec<HeavyPair>,
    pub switches: usize,
    /// If so, one [`Link`] stands for both directions.
    pub is_duplex: bool,
    max_load: f64,
    /// The sum of [`emphasis`] over `links`.
    total_emphasis: f64,
    /// Lines of text about the whole network. The first gives its size and its mean hops.
    pub summary: Vec<String>,
}

/// An arrow between two positions on the circle.
#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub from: usize,
    pub to: usize,
}

pub(super) struct Link {
    pub chord: Chord,
    pub switch: usize,
    pub load: f64,
    /// On a duplex link, the load from `chord.to` to `chord.from`.
    pub load_back: Option<f64>,
}

impl Link {
    fn peak_load(&self) -> f64 {
        self.load.max(self.load_back.unwrap_or(0.0))
    }
}

pub(super) struct HeavyPair {
    /// Its nodes, its part of all traffic and its distance, such as `a → b: 12%, 2 hops`.
    pub description: String,
    /// The dashed arrow that is drawn for a pair without a direct link.
    pub missing_link: Option<Chord>,
}

/// How a link is drawn.
pub(super) struct Stroke {
    pub width: f64,
    pub opacity: f64,
}

impl Circle {
    pub fn new(network: &Network, loads: &NetworkLoads, traffic: &Traffic, nodes: &KeySet) -> Self {
        let flows = traffic.heaviest_first();
        let endpoints = flows.iter().flat_map(|flow| [flow.from, flow.to]);
        // Nodes without traffic take any room that is left.
        let drawn = DrawnNodes::first_of(endpoints.chain(0..nodes.len() as Rank));

        let mut links = links_between(&drawn, network, loads);
        let omitted_links = links.len().saturating_sub(MAX_LINKS);
        links.drain(..omitted_links);
        let total_emphasis = links.iter().map(|link| emphasis(link, loads.max_load)).sum();

        let graph = Links::of_matchings(&network.matchings);
        let mut heavy_pairs = Vec::new();
        for flow in flows.iter().take(HEAVY_PAIRS) {
            let hops = graph.hops_from(flow.from)[flow.to as usize];
            let description = format!(
                "{} → {}: {}, {}",
                Label::of_key(nodes, flow.from).short,
                Label::of_key(nodes, flow.to).short,
                number::percent(flow.weight as f64 / traffic.total as f64),
                number::count(hops.into(), "hop")
            );
            let missing_link = if hops > 1 { drawn.chord(flow.from, flow.to) } else { None };
            heavy_pairs.push(HeavyPair { description, missing_link });
        }

        let names: Vec<_> = drawn.ranks.iter().map(|&rank| Label::of_key(nodes, rank)).collect();
        let mut summary = summarise(network, loads, traffic, nodes.len());
        if omitted_links > 0 || names.len() < nodes.len() {
            summary.push(format!("the busiest {} nodes and {} links", names.len(), links.len()));
        }
        Self {
            names,
            links,
            heavy_pairs,
            switches: network.matchings.len(),
            is_duplex: network.duplex,
            max_load: loads.max_load,
            total_emphasis,
            summary,
        }
    }

    /// Such as `a → b, switch 1, load 9`.
    pub fn tooltip(&self, link: &Link) -> String {
        let from = &self.names[link.chord.from].long;
        let to = &self.names[link.chord.to].long;
        let switch = link.switch + 1;
        let load = number::compact(link.load);
        match link.load_back.map(number::compact) {
            None => format!("{from} → {to}, switch {switch}, load {load}"),
            Some(back) => format!("{from} ↔ {to}, switch {switch}, load {load} and {back} back"),
        }
    }

    /// A busier link is wider and more opaque.
    pub fn stroke(&self, link: &Link) -> Stroke {
        let emphasis = emphasis(link, self.max_load);
        // The more links there are, the fainter are those without a load.
        let min_opacity = (60.0 / self.links.len() as f64).clamp(0.16, 0.7);
        // If most links are busy, wide lines would merge into a blot.
        let damping = (MAX_FULL_LINKS / self.total_emphasis).sqrt().min(1.0);
        Stroke {
            width: 1.0 + 5.0 * damping * emphasis,
            opacity: (min_opacity + 1.2 * damping * emphasis).min(0.95),
        }
    }

    /// The dashed arrows.
    pub fn missing_links(&self) -> impl Iterator<Item = Chord> {
        self.heavy_pairs.iter().filter_map(|pair| pair.missing_link)
    }

    /// The summary, and then the descriptions of the heavy pairs.
    pub fn text_lines(&self) -> impl Iterator<Item = &String> {
        self.summary.iter().chain(self.heavy_pairs.iter().map(|pair| &pair.description))
    }
}

/// From 0 for an idle link to 1 for the busiest. The square root keeps light links distinguishable.
fn emphasis(link: &Link, max_load: f64) -> f64 {
    // The loads of the tiniest weights may round to zero.
    (link.peak_load() / max_load.max(f64::MIN_POSITIVE)).sqrt()
}

/// The nodes that have a position on the circle.
struct DrawnNodes {
    /// Sorted, so that a rank's index is its position.
    ranks: Vec<Rank>,
}

impl DrawnNodes {
    /// The first [`MAX_NODES`] distinct nodes among `candidates`.
    fn first_of(candidates: impl Iterator<Item = Rank>) -> Self {
        let mut ranks = Vec::new();
        for rank in candidates {
            if ranks.len() == MAX_NODES {
                break;
            }
            if let Err(position) = ranks.binary_search(&rank) {
                ranks.insert(position, rank);
            }
        }
        Self { ranks }
    }

    /// `None` unless both nodes are drawn.
    fn chord(&self, from: Rank, to: Rank) -> Option<Chord> {
        let from = self.ranks.binary_search(&from).ok()?;
        let to = self.ranks.binary_search(&to).ok()?;
        Some(Chord { from, to })
    }
}

/// The links that join two different drawn nodes, the lightest first.
fn links_between(drawn: &DrawnNodes, network: &Network, loads: &NetworkLoads) -> Vec<Link> {
    let mut links = Vec::new();
    for (switch, destinations) in network.matchings.iter().enumerate() {
        let loads = &loads.links[switch];
        for (from, &to) in (0..).zip(destinations) {
            let is_drawn = if network.duplex { from < to } else { from != to };
            if is_drawn && let Some(chord) = drawn.chord(from, to) {
                let load_back = network.duplex.then(|| loads[to as usize]);
                links.push(Link { chord, switch, load: loads[from as usize], load_back });
            }
        }
    }
    links.sort_by(|a, b| a.peak_load().total_cmp(&b.peak_load()));
    links
}

/// The network's mean hops and its highest load, each with the figures to compare it with.
fn summarise(
    network: &Network,
    loads: &NetworkLoads,
    traffic: &Traffic,
    node_count: usize,
) -> Vec<String> {
    let mean_hops = |cost: u64| format!("{:.3}", cost as f64 / traffic.total as f64);
    let beside = |bound: String, oblivious: String| {
        format!("bound {bound}, {} {oblivious}", network.oblivious_name())
    };
    let mut lines = vec![
        format!(
            "{}, {} hops on average",
            number::count(node_count, "node"),
            mean_hops(network.cost)
        ),
        beside(mean_hops(network.lower_bound), mean_hops(network.oblivious_cost)),
        format!("a load of {} on the busiest link", number::compact(loads.max_load)),
        beside(number::compact(loads.max_load_bound), number::compact(loads.oblivious_max_load)),
    ];
    if let Some((cost, changes)) = network.start_cost.zip(network.changes) {
        let changes = number::count(changes, "change");
        lines.push(format!("{changes} to a start of {} hops", mean_hops(cost)));
    }
    lines
}
