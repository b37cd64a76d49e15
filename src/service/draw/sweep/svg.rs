//! Sweeps as a standalone SVG image: a grid of panels above one legend. All lengths are in pixels.
//!
//! The text is large for the size of the image. So a single panel can be read on a phone or in one
//! column of a paper, and a grid across a page.

use std::fmt::{self, Formatter};

use super::data::Sweep;
use super::legend::{GLYPH_WIDTH, Legend, SAMPLE_WIDTH, Sample, TEXT_OFFSET};
use super::panel::{Line, Panel, Size, Tick};
use super::style::LineStyle;
use crate::service::draw::label::truncate;
use crate::service::draw::markup::XmlText;
use crate::service::draw::palette::{INK, MUTED, SKY_BLUE};
use crate::service::draw::point::Point;

const SINGLE_PLOT: Size = Size { width: 360.0, height: 250.0 };
const GRID_PLOT: Size = Size { width: 280.0, height: 200.0 };
const MAX_COLUMNS: usize = 3;

/// The room around a plot area. To the left and below are the ticks and the names of the axes.
const LEFT_MARGIN: f64 = 62.0;
const RIGHT_MARGIN: f64 = 18.0;
const BOTTOM_MARGIN: f64 = 50.0;
const PADDING: f64 = 8.0;
const TITLE_HEIGHT: f64 = 22.0;

/// Bold glyphs are this much wider than others.
const BOLD_FACTOR: f64 = 1.15;
/// From the middle of a line of text down to its baseline.
const BASELINE_OFFSET: f64 = 5.0;
const GRID_COLOUR: &str = "#e3e6ea";

/// An SVG image with a panel for each sweep. There is at least one, and all have the same policies.
pub(crate) fn sweeps(sweeps: &[Sweep]) -> String {
    fmt::from_fn(|f| write_image(f, sweeps)).to_string()
}

fn write_image(f: &mut Formatter<'_>, sweeps: &[Sweep]) -> fmt::Result {
    let size = if sweeps.len() == 1 { SINGLE_PLOT } else { GRID_PLOT };
    let panels: Vec<_> = sweeps.iter().map(|sweep| Panel::new(sweep, size)).collect();
    let has_titles = sweeps.iter().any(|sweep| sweep.title.is_some());
    let Grid { cells, width, height: grid_height } = Grid::new(&panels, has_titles);
    let legend = legend(&sweeps[0], width - LEFT_MARGIN - RIGHT_MARGIN);
    let height = grid_height + legend.height() + PADDING;

    write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" "#)?;
    write!(f, r#"width="{width}" height="{height}" role="img" "#)?;
    writeln!(f, r#"font-family="Helvetica, Arial, sans-serif" font-size="14" fill="{INK}">"#)?;
    writeln!(f, "<title>Total cost over the best static tree's, against α</title>")?;
    writeln!(f, r##"<rect width="100%" height="100%" fill="#ffffff"/>"##)?;
    for (index, Cell { origin, title_baseline }) in cells.into_iter().enumerate() {
        writeln!(f, r#"<g transform="translate({} {})">"#, origin.x, origin.y)?;
        if let Some(title) = sweeps[index].title {
            let title = truncate(title, (size.width / (BOLD_FACTOR * GLYPH_WIDTH)) as usize);
            let title = XmlText(&title);
            writeln!(f, r#"<text y="{title_baseline}" font-weight="bold">{title}</text>"#)?;
        }
        write_panel(f, &sweeps[index], &panels[index])?;
        writeln!(f, "</g>")?;
    }
    write_legend(f, &legend, Point { x: LEFT_MARGIN, y: grid_height })?;
    writeln!(f, "</svg>")
}

/// The places of the panels, row by row.
struct Grid {
    cells: Vec<Cell>,
    width: f64,
    height: f64,
}

struct Cell {
    /// The top left corner of the plot area.
    origin: Point,
    /// Relative to `origin`. The titles of a row line up, however many notes lie below each.
    title_baseline: f64,
}

impl Grid {
    fn new(panels: &[Panel], has_titles: bool) -> Self {
        // The fewest rows, and then the fewest columns: four panels make a square.
        let rows = panels.len().div_ceil(MAX_COLUMNS);
        let columns = panels.len().div_ceil(rows);
        let size = panels[0].size;
        let column_width = LEFT_MARGIN + size.width + RIGHT_MARGIN;
        let title_height = if has_titles { TITLE_HEIGHT } else { 0.0 };

        let mut cells = Vec::new();
        let mut height = 0.0;
        for row in panels.chunks(columns) {
            let notes_height = row.iter().map(|panel| panel.off_scale.height()).fold(0.0, f64::max);
            let y = height + PADDING + title_height + notes_height + PADDING;
            let title_baseline = -(PADDING + notes_height + BASELINE_OFFSET);
            for column in 0..row.len() {
                let origin = Point { x: column as f64 * column_width + LEFT_MARGIN, y };
                cells.push(Cell { origin, title_baseline });
            }
            height = y + size.height + BOTTOM_MARGIN;
        }
        Self { cells, width: columns as f64 * column_width, height }
    }
}

fn legend(sweep: &Sweep, max_width: f64) -> Legend {
    let mut legend = Legend::new(max_width, 1.0);
    for (line, style) in sweep.lines.iter().zip(LineStyle::of_lines(&sweep.lines)) {
        legend.push(Sample::Line(style), line.label, "");
    }
    if !sweep.band.is_empty() {
        legend.push(Sample::Band, "offline optimum", "");
    }
    legend
}

fn write_panel(f: &mut Formatter<'_>, sweep: &Sweep, panel: &Panel) -> fmt::Result {
    let notes_top = -PADDING - panel.off_scale.height();
    write_legend(f, &panel.off_scale, Point { x: 0.0, y: notes_top })?;
    write_axes(f, panel)?;
    write_axis_names(f, panel.size, sweep.is_exact)?;
    if !panel.band_outline.is_empty() {
        write_band(f, &panel.band_outline)?;
    }
    for Line { points, style } in &panel.lines {
        let markers: Vec<Point> = points.iter().copied().filter(|point| point.y >= 0.0).collect();
        write_line(f, *style, points, &markers)?;
    }
    Ok(())
}

fn write_axes(f: &mut Formatter<'_>, panel: &Panel) -> fmt::Result {
    let Size { width, height } = panel.size;
    for Tick { pixel: y, label } in &panel.ratio_ticks {
        // The grid line at 1 stands for the static tree, so it is darker.
        let stroke = if label == "1" { MUTED } else { GRID_COLOUR };
        let baseline = y + BASELINE_OFFSET;
        write!(f, r#"<path d="M0 {y:.1}H{width}" stroke="{stroke}" stroke-width="0.8"/>"#)?;
        writeln!(f, r#"<text x="-6" y="{baseline:.1}" text-anchor="end">{label}</text>"#)?;
    }
    for Tick { pixel: x, label } in &panel.alpha_ticks {
        let baseline = height + 19.0;
        write!(f, r#"<path d="M{x:.1} {height}v5" stroke="{INK}"/>"#)?;
        writeln!(f, r#"<text x="{x:.1}" y="{baseline}" text-anchor="middle">{label}</text>"#)?;
    }
    writeln!(f, r#"<path d="M0 0V{height}H{width}" fill="none" stroke="{INK}"/>"#)
}

fn write_axis_names(f: &mut Formatter<'_>, size: Size, is_static_exact: bool) -> fmt::Result {
    let middle_x = size.width / 2.0;
    let middle_y = size.height / 2.0;
    let quality = if is_static_exact { "best" } else { "near-optimal" };
    write!(f, r#"<g text-anchor="middle"><text x="{middle_x}" y="{}">"#, size.height + 38.0)?;
    write!(f, "α, the cost of a reconfiguration</text>")?;
    write!(f, r#"<text transform="translate({} {middle_y}) rotate(-90)">"#, 16.0 - LEFT_MARGIN)?;
    writeln!(f, "cost / {quality} static tree</text></g>")
}

fn write_legend(f: &mut Formatter<'_>, legend: &Legend, corner: Point) -> fmt::Result {
    const BAND_HALF_HEIGHT: f64 = 4.0;
    if legend.entries.is_empty() {
        return Ok(());
    }
    writeln!(f, r#"<g transform="translate({} {}) scale({})">"#, corner.x, corner.y, legend.scale)?;
    for entry in &legend.entries {
        let left = entry.position.x;
        let right = left + SAMPLE_WIDTH;
        let y = entry.position.y;
        match entry.sample {
            Sample::Line(style) => {
                let ends = [Point { x: left, y }, Point { x: right, y }];
                write_line(f, style, &ends, &[Point { x: left.midpoint(right), y }])?;
            }
            Sample::Band => {
                let top = y - BAND_HALF_HEIGHT;
                let bottom = y + BAND_HALF_HEIGHT;
                let corners = [(left, top), (right, top), (right, bottom), (left, bottom)];
                write_band(f, &corners.map(|(x, y)| Point { x, y }))?;
            }
        }
        let text_x = left + TEXT_OFFSET;
        let baseline = y + BASELINE_OFFSET;
        writeln!(f, r#"<text x="{text_x:.1}" y="{baseline:.1}">{}</text>"#, XmlText(&entry.text))?;
    }
    writeln!(f, "</g>")
}

/// Where the two bounds meet, the band has no area, and its outline shows as a thick line.
fn write_band(f: &mut Formatter<'_>, outline: &[Point]) -> fmt::Result {
    write!(f, r#"<polygon fill="{SKY_BLUE}" fill-opacity="0.35" stroke="{SKY_BLUE}" "#)?;
    write!(f, r#"stroke-width="2.5" stroke-linejoin="round" points=""#)?;
    for Point { x, y } in outline {
        write!(f, "{x:.1},{y:.1} ")?;
    }
    writeln!(f, r#""/>"#)
}

/// Writes a line through `points`, with a marker at each of `markers`.
fn write_line(
    f: &mut Formatter<'_>,
    style: LineStyle,
    points: &[Point],
    markers: &[Point],
) -> fmt::Result {
    let LineStyle { colour, marker, dashes, is_marker_filled } = style;
    let fill = if is_marker_filled { colour } else { "none" };
    write!(f, r#"<g stroke="{colour}" stroke-width="1.5" fill="none"><path d=""#)?;
    write_path(f, points)?;
    write!(f, r#"" stroke-dasharray="{dashes}"/><path fill="{fill}" d=""#)?;
    for Point { x, y } in markers {
        write!(f, "M{x:.1} {y:.1}{marker}")?;
    }
    writeln!(f, r#""/></g>"#)
}

/// Writes the path commands that join `points`, leaving out whatever lies above y = 0.
fn write_path(f: &mut Formatter<'_>, points: &[Point]) -> fmt::Result {
    let mut pen = None;
    for (&left, &right) in points.iter().zip(&points[1..]) {
        if left.y < 0.0 && right.y < 0.0 {
            continue;
        }
        // An end above the plot slides along the segment to the plot's top edge.
        let x_per_y = (right.x - left.x) / (right.y - left.y);
        let clip = |end: Point| {
            if end.y < 0.0 { Point { x: end.x - x_per_y * end.y, y: 0.0 } } else { end }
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
