//! What the drawing of a network shows, whatever its format.

use std::collections::HashMap;
use std::f64::consts::TAU;

use crate::keys::Rank;
use crate::network::{Links, Network, Traffic};
use crate::service::draw::label::Label;
use crate::service::draw::number;
use crate::service::keys::KeySet;

/// Beyond these limits a picture is unreadable, so only the busiest nodes and links are drawn.
const MAX_NODES: usize = 160;
const MAX_LINKS: usize = 1000;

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
    /// Lines of text about the whole network. The first gives its size and its mean hops.
    pub summary: Vec<String>,
}

/// An arrow between two positions on the circle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Chord {
    pub from: usize,
    pub to: usize,
}

pub(super) struct Link {
    pub chord: Chord,
    pub switch: usize,
    /// The traffic from the link's source to its destination, as a fraction of the heaviest pair's.
    /// Traffic that only passes through the link is not counted.
    relative_weight: f64,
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
    pub fn new(network: &Network, traffic: &Traffic, nodes: &KeySet) -> Self {
        let flows = traffic.heaviest_first();
        let endpoints = flows.iter().flat_map(|flow| [flow.from, flow.to]);
        // Nodes without traffic take any room that is left.
        let drawn = DrawnNodes::first_of(endpoints.chain(0..nodes.len() as Rank));

        let mut relative_weights = HashMap::new();
        for flow in &flows {
            if let Some(chord) = drawn.chord(flow.from, flow.to) {
                relative_weights.insert(chord, flow.weight as f64 / flows[0].weight as f64);
            }
        }
        let mut links = links_between(&drawn, network, relative_weights);
        let omitted_links = links.len().saturating_sub(MAX_LINKS);
        links.drain(..omitted_links);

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
        let mut summary = summarise(network, traffic, nodes.len());
        if omitted_links > 0 || names.len() < nodes.len() {
            summary.push(format!("the busiest {} nodes and {} links", names.len(), links.len()));
        }
        Self { names, links, heavy_pairs, switches: network.matchings.len(), summary }
    }

    /// The direction of a position from the centre, in radians clockwise from the right. Position 0
    /// is at the top.
    pub fn angle(&self, position: usize) -> f64 {
        TAU * (position as f64 / self.names.len() as f64 - 0.25)
    }

    /// A heavier link is wider and more opaque. The square root keeps light links distinguishable.
    pub fn stroke(&self, link: &Link) -> Stroke {
        let emphasis = link.relative_weight.sqrt();
        // The more links there are, the fainter are those without direct traffic.
        let min_opacity = (60.0 / self.links.len() as f64).clamp(0.16, 0.7);
        Stroke { width: 1.0 + 5.0 * emphasis, opacity: (min_opacity + 1.5 * emphasis).min(0.95) }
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
fn links_between(
    drawn: &DrawnNodes,
    network: &Network,
    mut relative_weights: HashMap<Chord, f64>,
) -> Vec<Link> {
    let mut links = Vec::new();
    for (switch, destinations) in network.matchings.iter().enumerate() {
        for (from, &to) in (0..).zip(destinations).filter(|&(from, &to)| from != to) {
            let Some(chord) = drawn.chord(from, to) else { continue };
            // The weight is removed, so that only the first of several parallel links gets it.
            let relative_weight = relative_weights.remove(&chord).unwrap_or(0.0);
            links.push(Link { chord, switch, relative_weight });
        }
    }
    links.sort_by(|a, b| a.relative_weight.total_cmp(&b.relative_weight));
    links
}

/// The network's mean hops, and the two figures to compare them with.
fn summarise(network: &Network, traffic: &Traffic, node_count: usize) -> Vec<String> {
    let mean_hops = |cost: u64| cost as f64 / traffic.total as f64;
    let size = number::count(node_count, "node");
    let lower_bound = mean_hops(network.lower_bound);
    let oblivious = mean_hops(network.oblivious_cost);
    vec![
        format!("{size}, {:.3} hops on average", mean_hops(network.cost)),
        format!("bound {lower_bound:.3}, de Bruijn {oblivious:.3}"),
    ]
}
