//! A figure as a standalone SVG image. All lengths are in pixels.
//!
//! The image has no style sheet, scripts or ids, so a page can inline several. The playground
//! relies on its `data-` attributes, and on edges and nodes being written in the same order.

use std::fmt::{self, Display, Formatter};

use unicode_width::UnicodeWidthStr;

use super::figure::{Figure, Kind, Node, Side, Subject};
use super::layout::{self, MIN_CHILD_OFFSET};
use super::markup::{MONOSPACE_FONTS, XmlText};
use super::number;
use super::palette::{BACKGROUND, EDGE, FRAME, MUTED, Paint};
use super::point::Point;

/// The font size of a key's name.
const NAME_SIZE: i32 = 15;
/// The font size of all other text.
const NOTE_SIZE: i32 = 11;
/// The width of a monospace glyph as a percentage of the font size, rounded up.
const GLYPH_WIDTH_PERCENT: i32 = 61;
const LINE_SPACING: i32 = 2;
/// Between a box and its text.
const PADDING: i32 = 6;
/// Around the whole tree.
const MARGIN: i32 = 24;
const CORNER_RADIUS: i32 = 10;
const JUNCTION_RADIUS: i32 = 4;
/// The radius of the disc that hides a trie's edge behind its bit.
const BIT_RADIUS: i32 = 7;
const MIN_LEVEL_SPACING: i32 = 28;
const MAX_LEVEL_SPACING: i32 = 110;

pub(super) struct Svg<'a> {
    figure: &'a Figure,
    /// By node.
    boxes: Vec<TextBox>,
    /// The x coordinate of each node's centre.
    centres: Vec<i32>,
    /// By level.
    bands: Vec<Band>,
    width: i32,
    height: i32,
}

/// A node's text, and the size of the box around it.
struct TextBox {
    lines: Vec<TextLine>,
    half_width: i32,
    half_height: i32,
}

struct TextLine {
    text: String,
    font_size: i32,
}

/// The horizontal strip that holds the boxes of one level, as y coordinates.
#[derive(Clone, Copy)]
struct Band {
    top: i32,
    middle: i32,
    bottom: i32,
}

/// An edge runs straight down from its parent's centre to `curve_start`, along an S-curve to
/// `curve_end`, and straight down again to its child's centre.
struct Edge {
    parent: usize,
    child: usize,
    side: Side,
    curve_start: Point<i32>,
    curve_end: Point<i32>,
}

impl TextBox {
    fn new(node: &Node) -> Self {
        let mut lines = Vec::new();
        for text in node.lines() {
            let is_name = lines.is_empty() && matches!(node.kind, Kind::Key { .. });
            lines.push(TextLine { text, font_size: if is_name { NAME_SIZE } else { NOTE_SIZE } });
        }
        let Some(text_width) = lines.iter().map(TextLine::width).max() else {
            // A junction is only a dot, but reserves some width for the bits on its edges.
            return Self { lines, half_width: MIN_CHILD_OFFSET / 2, half_height: JUNCTION_RADIUS };
        };
        let text_height: i32 = lines.iter().map(|line| line.font_size + LINE_SPACING).sum();
        let half_height = text_height / 2 + PADDING;
        // A box is never narrower than it is tall.
        let half_width = half_height.max(text_width / 2 + PADDING + 1);
        Self { lines, half_width, half_height }
    }
}

impl TextLine {
    fn width(&self) -> i32 {
        self.text.width() as i32 * self.font_size * GLYPH_WIDTH_PERCENT / 100
    }
}

impl<'a> Svg<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let boxes: Vec<_> = figure.nodes.iter().map(TextBox::new).collect();
        let half_widths: Vec<_> = boxes.iter().map(|text_box| text_box.half_width).collect();
        let layout = layout::arrange(&figure.nodes, &half_widths);
        let centres: Vec<_> = layout.centres.iter().map(|centre| centre + MARGIN).collect();
        let bands = stack_levels(&figure.nodes, &boxes, &centres);
        let width = layout.width + 2 * MARGIN;
        let height = bands.last().map_or(0, |band| band.bottom) + MARGIN;
        Self { figure, boxes, centres, bands, width, height }
    }

    fn band(&self, index: usize) -> Band {
        self.bands[self.figure.nodes[index].level]
    }

    fn centre(&self, index: usize) -> Point<i32> {
        Point { x: self.centres[index], y: self.band(index).middle }
    }

    /// In the order of their children in [`Figure::nodes`].
    fn edges(&self) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (parent, node) in self.figure.nodes.iter().enumerate() {
            edges.extend(node.children().map(|(side, child)| self.edge(parent, side, child)));
        }
        edges
    }

    /// An edge curves only between two bands, so that it crosses no box. The exception is a short
    /// edge at a junction, which has room to curve all the way to the junction's dot.
    fn edge(&self, parent: usize, side: Side, child: usize) -> Edge {
        let mut curve_start = self.centre(parent);
        let mut curve_end = self.centre(child);
        let is_short = (curve_end.x - curve_start.x).abs() <= MIN_CHILD_OFFSET;
        let curves_to_centre = |index: usize| {
            is_short && matches!(self.figure.nodes[index].kind, Kind::Junction { .. })
        };
        if !curves_to_centre(parent) {
            curve_start.y = self.band(parent).bottom;
        }
        if !curves_to_centre(child) {
            curve_end.y = self.band(child).top;
        }
        Edge { parent, child, side, curve_start, curve_end }
    }

    fn write_edges(&self, f: &mut Formatter<'_>, edges: &[Edge]) -> fmt::Result {
        writeln!(f, r#"<g fill="none" stroke="{EDGE}">"#)?;
        for edge in edges {
            let Point { x: x0, y: y0 } = edge.curve_start;
            let Point { x: x1, y: y1 } = edge.curve_end;
            let top = self.centre(edge.parent).y;
            let middle = y0.midpoint(y1);
            let bottom = self.centre(edge.child).y;
            let width = self.figure.nodes[edge.child].edge_width();
            write!(f, r#"<path d="M{x0} {top}V{y0}"#)?;
            write!(f, "C{x0} {middle} {x1} {middle} {x1} {y1}")?;
            writeln!(f, r#"V{bottom}" stroke-width="{width:.1}"/>"#)?;
        }
        writeln!(f, "</g>")
    }

    fn write_node(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        let node = &self.figure.nodes[index];
        let Point { x, y } = self.centre(index);
        let data = data_attributes(&node.kind);
        if matches!(node.kind, Kind::Junction { .. }) {
            write!(f, r#"<circle{data} cx="{x}" cy="{y}" "#)?;
            return writeln!(f, r#"r="{JUNCTION_RADIUS}" fill="{MUTED}"/>"#);
        }

        let Paint { fill, stroke, text: text_colour } = self.figure.paint(node);
        write!(f, r#"<g{data} fill="{text_colour}"><title>{}</title>"#, XmlText(&tooltip(node)))?;

        let TextBox { lines, half_width, half_height } = &self.boxes[index];
        let top = y - half_height;
        // Textbooks draw a gap as a square.
        let radius = if matches!(node.kind, Kind::Gap { .. }) { 0 } else { CORNER_RADIUS };
        let hides_nodes = matches!(node.kind, Kind::Marker { .. } | Kind::Chain { .. });
        let dashes = if hides_nodes { r#" stroke-dasharray="3 3""# } else { "" };
        write!(f, r#"<rect x="{}" y="{top}" "#, x - half_width)?;
        write!(f, r#"width="{}" height="{}" rx="{radius}" "#, 2 * half_width, 2 * half_height)?;
        write!(f, r#"fill="{fill}" stroke="{stroke}"{dashes}/>"#)?;

        let mut line_top = top + PADDING;
        for TextLine { text, font_size } in lines {
            let baseline = line_top + font_size * 9 / 10;
            let bold = if *font_size == NAME_SIZE { r#" font-weight="600""# } else { "" };
            write!(f, r#"<text x="{x}" y="{baseline}" font-size="{font_size}"{bold}>"#)?;
            write!(f, "{}</text>", XmlText(text))?;
            line_top += font_size + LINE_SPACING;
        }
        writeln!(f, "</g>")
    }
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { figure, width, height, .. } = self;
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" "#)?;
        write!(f, r#"width="{width}" height="{height}" role="img" "#)?;
        writeln!(f, r#"font-family="{MONOSPACE_FONTS}" text-anchor="middle">"#)?;
        writeln!(f, "<title>{}</title>", figure.title())?;
        write!(f, r#"<rect x="0.5" y="0.5" width="{}" height="{}" "#, width - 1, height - 1)?;
        writeln!(f, r#"rx="12" fill="{BACKGROUND}" stroke="{FRAME}"/>"#)?;

        // Edges come first, so that the boxes cover their ends.
        let edges = self.edges();
        self.write_edges(f, &edges)?;
        if figure.subject == Subject::Trie {
            write_bits(f, &edges)?;
        }
        for index in 0..figure.nodes.len() {
            self.write_node(f, index)?;
        }
        writeln!(f, "</svg>")
    }
}

/// Gives each level a band as tall as its tallest box.
fn stack_levels(nodes: &[Node], boxes: &[TextBox], centres: &[i32]) -> Vec<Band> {
    let mut bands = Vec::new();
    let mut top = MARGIN;
    let mut level_start = 0;
    for level in nodes.chunk_by(|a, b| a.level == b.level) {
        let mut half_height = 0;
        let mut widest_edge = 0;
        for (index, node) in (level_start..).zip(level) {
            half_height = half_height.max(boxes[index].half_height);
            for (_, child) in node.children() {
                widest_edge = widest_edge.max((centres[child] - centres[index]).abs());
            }
        }
        let bottom = top + 2 * half_height;
        bands.push(Band { top, middle: top + half_height, bottom });
        // Edges that run far sideways get more height, or they would look horizontal.
        top = bottom + (MIN_LEVEL_SPACING + widest_edge / 10).min(MAX_LEVEL_SPACING);
        level_start += level.len();
    }
    bands
}

/// Labels each edge of a trie with its bit.
fn write_bits(f: &mut Formatter<'_>, edges: &[Edge]) -> fmt::Result {
    writeln!(f, r#"<g font-size="{NOTE_SIZE}" fill="{MUTED}">"#)?;
    for edge in edges {
        let x = edge.curve_start.x.midpoint(edge.curve_end.x);
        let y = edge.curve_start.y.midpoint(edge.curve_end.y);
        let baseline = y + NOTE_SIZE * 2 / 5;
        write!(f, r#"<circle cx="{x}" cy="{y}" r="{BIT_RADIUS}" fill="{BACKGROUND}"/>"#)?;
        writeln!(f, r#"<text x="{x}" y="{baseline}">{}</text>"#, edge.side.bit())?;
    }
    writeln!(f, "</g>")
}

/// The attributes by which a page's scripts can find a node, each after a space.
fn data_attributes(kind: &Kind) -> String {
    match kind {
        Kind::Key { rank, .. } => format!(r#" data-rank="{rank}""#),
        Kind::Marker { ranks, .. } => {
            format!(r#" data-first-rank="{}" data-last-rank="{}""#, ranks.start(), ranks.end())
        }
        Kind::Gap { index, .. } => format!(r#" data-gap="{index}""#),
        Kind::Junction { prefix: Some(bits) } => format!(r#" data-prefix="{bits}""#),
        Kind::Junction { prefix: None } | Kind::Chain { .. } => String::new(),
    }
}

fn tooltip(node: &Node) -> String {
    let description = match &node.kind {
        Kind::Key { name, codeword: Some(codeword), .. } => {
            format!("{}: codeword {}", name.long, codeword.long)
        }
        Kind::Key { name, depth, .. } => format!("{}: depth {depth}", name.long),
        Kind::Gap { depth, previous_key, next_key, .. } => {
            let mut bounds = Vec::new();
            bounds.extend(previous_key.as_ref().map(|key| format!("after {}", key.long)));
            bounds.extend(next_key.as_ref().map(|key| format!("before {}", key.long)));
            format!("a miss {}: depth {depth}", bounds.join(" and "))
        }
        Kind::Marker { key_count: 1, first, .. } => format!("1 key folded: {}", first.long),
        Kind::Marker { key_count, first, last, .. } => {
            format!("{} folded: {} to {}", number::count(*key_count, "key"), first.long, last.long)
        }
        Kind::Chain { bits } => format!("{} without a fork", number::count(*bits, "bit")),
        Kind::Junction { .. } => String::new(),
    };
    match node.probability {
        Some(probability) => format!("{description}, weight {}", number::percent(probability)),
        None => description,
    }
}
