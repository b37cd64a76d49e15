//! Sweeps as a standalone SVG image. All lengths are in pixels.
//!
//! Lines differ in their dashes and symbols as well as their colour, and each is labelled at its
//! end. So the plot can be read in greyscale, and needs no legend.

use std::fmt::{self, Formatter};

use unicode_width::UnicodeWidthStr;

use super::data::Sweep;
use super::panel::{LEFT, Line, Panel, RIGHT, TOP, Tick};
use crate::service::draw::label::{plain, truncate};
use crate::service::draw::markup::XmlText;
use crate::service::draw::palette::{INK, LINES, MUTED};
use crate::service::draw::point::Point;

/// The room below a plot for its ticks and the name of its axis.
const BOTTOM_MARGIN: f64 = 52.0;
/// The room right of a plot, apart from the text of its labels.
const RIGHT_MARGIN: f64 = 40.0;
/// Where the symbol and the text of a line's label go.
const LABEL_SYMBOL_X: f64 = RIGHT + 14.0;
const LABEL_TEXT_X: f64 = RIGHT + 25.0;
const MIN_LABEL_COLUMNS: usize = 12;
const MAX_TITLE_COLUMNS: usize = 64;
/// An estimate, since the font is proportional.
const GLYPH_WIDTH: f64 = 7.2;
/// From the middle of a line of text down to its baseline.
const BASELINE_OFFSET: f64 = 4.5;
const GRID_COLOUR: &str = "#e3e6ea";

/// Values of `stroke-dasharray`.
const DASHES: [&str; 5] = ["7 3", "2 3", "9 3 2 3", "12 4", "none"];
/// Path commands that draw a symbol around the current point.
const SYMBOLS: [&str; 6] = [
    "m-3.5-3.5h7v7h-7z",                 // square
    "m0-4.5l4.5 8h-9z",                  // triangle, pointing up
    "m0-5l5 5-5 5-5-5z",                 // diamond
    "m-3.5-3.5l7 7m0-7l-7 7",            // cross
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", // circle
    "m0 4.5l4.5-8h-9z",                  // triangle, pointing down
];

/// An SVG image with a panel for each sweep, one below the other.
pub(crate) fn sweeps(sweeps: &[Sweep]) -> String {
    fmt::from_fn(|f| write_image(f, sweeps)).to_string()
}

fn write_image(f: &mut Formatter<'_>, sweeps: &[Sweep]) -> fmt::Result {
    let panels: Vec<_> = sweeps.iter().map(Panel::new).collect();
    let lines = panels.iter().flat_map(|panel| &panel.lines);
    let label_columns = lines.map(|line| line.label.width()).fold(MIN_LABEL_COLUMNS, usize::max);
    let width = RIGHT + RIGHT_MARGIN + GLYPH_WIDTH * label_columns as f64;
    let height: f64 = panels.iter().map(|panel| panel.bottom + BOTTOM_MARGIN).sum();

    write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0} {height}" "#)?;
    write!(f, r#"width="{width:.0}" height="{height}" role="img" "#)?;
    writeln!(f, r#"font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">"#)?;
    writeln!(f, "<title>Total cost over the best static tree's, against α</title>")?;
    writeln!(f, r##"<rect width="100%" height="100%" fill="#ffffff"/>"##)?;
    let mut panel_y = 0.0;
    for (sweep, panel) in sweeps.iter().zip(&panels) {
        writeln!(f, r#"<g transform="translate(0 {panel_y})">"#)?;
        write_axes(f, panel)?;
        write_captions(f, sweep, panel.bottom)?;
        for (index, line) in panel.lines.iter().enumerate() {
            write_line(f, line, index)?;
        }
        writeln!(f, "</g>")?;
        panel_y += panel.bottom + BOTTOM_MARGIN;
    }
    writeln!(f, "</svg>")
}

fn write_axes(f: &mut Formatter<'_>, panel: &Panel) -> fmt::Result {
    for Tick { pixel: y, label } in &panel.ratio_ticks {
        // The grid line at 1 stands for the static tree, so it is darker.
        let stroke = if label == "1" { MUTED } else { GRID_COLOUR };
        let label_x = LEFT - 7.0;
        let baseline = y + BASELINE_OFFSET;
        write!(f, r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="{stroke}" stroke-width="0.8"/>"#)?;
        writeln!(f, r#"<text x="{label_x}" y="{baseline:.1}" text-anchor="end">{label}</text>"#)?;
    }
    let bottom = panel.bottom;
    for Tick { pixel: x, label } in &panel.alpha_ticks {
        let baseline = bottom + 19.0;
        write!(f, r#"<path d="M{x:.1} {bottom}v5" stroke="{INK}"/>"#)?;
        writeln!(f, r#"<text x="{x:.1}" y="{baseline}" text-anchor="middle">{label}</text>"#)?;
    }
    writeln!(f, r#"<path d="M{LEFT} {TOP}V{bottom}H{RIGHT}" fill="none" stroke="{INK}"/>"#)
}

/// Writes the names of the two axes, and the title.
fn write_captions(f: &mut Formatter<'_>, sweep: &Sweep, bottom: f64) -> fmt::Result {
    let middle_x = LEFT.midpoint(RIGHT);
    let middle_y = TOP.midpoint(bottom);
    let quality = if sweep.is_exact { "best" } else { "near-optimal" };
    write!(f, r#"<g text-anchor="middle"><text x="{middle_x}" y="{}">"#, bottom + 40.0)?;
    write!(f, "α, the cost of a reconfiguration</text>")?;
    write!(f, r#"<text transform="translate(18 {middle_y}) rotate(-90)">"#)?;
    writeln!(f, "total cost / {quality} static tree</text></g>")?;
    if let Some(title) = sweep.title {
        let title = truncate(&plain(title), MAX_TITLE_COLUMNS);
        writeln!(f, r#"<text x="{LEFT}" y="22" font-weight="bold">{}</text>"#, XmlText(&title))?;
    }
    Ok(())
}

/// Writes a line, its symbols and its label, in the style that `index` selects.
fn write_line(f: &mut Formatter<'_>, line: &Line, index: usize) -> fmt::Result {
    let colour = LINES[index % LINES.len()];
    let dashes = DASHES[index % DASHES.len()];
    let symbol = SYMBOLS[index % SYMBOLS.len()];
    write!(f, r#"<g stroke="{colour}" stroke-width="1.6" fill="none"><path d=""#)?;
    write_clipped_path(f, &line.points)?;
    write!(f, r#"" stroke-dasharray="{dashes}"/><path d=""#)?;
    for Point { x, y } in line.points.iter().filter(|point| point.y >= TOP) {
        write!(f, "M{x:.1} {y:.1}{symbol}")?;
    }
    write!(f, r#"M{LABEL_SYMBOL_X:.1} {:.1}{symbol}"/></g>"#, line.label_y)?;
    let baseline = line.label_y + BASELINE_OFFSET;
    writeln!(f, r#"<text x="{LABEL_TEXT_X}" y="{baseline:.1}">{}</text>"#, XmlText(&line.label))
}

/// Writes the path commands that join `points`, leaving out whatever lies above the plot.
fn write_clipped_path(f: &mut Formatter<'_>, points: &[Point]) -> fmt::Result {
    let mut pen = None;
    for (&left, &right) in points.iter().zip(&points[1..]) {
        if left.y < TOP && right.y < TOP {
            continue;
        }
        // An end above the plot slides along the segment to the plot's top edge.
        let x_per_y = (right.x - left.x) / (right.y - left.y);
        let clip = |end: Point| {
            if end.y < TOP { Point { x: end.x + x_per_y * (TOP - end.y), y: TOP } } else { end }
        };
        let from = clip(left);
        let to = clip(right);
        if pen != Some(from) {
            write!(f, "M{:.1} {:.1}", from.x, from.y)?;
        }
        write!(f, "L{:.1} {:.1}", to.x, to.y)?;
        pen = Some(to);
    }
    Ok(())
}
