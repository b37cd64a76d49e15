//! A network as a standalone SVG image. All lengths are in pixels.
//!
//! The image is about as wide as a phone's screen, so that its text stays legible there: the legend
//! is below the nodes, and their circle stretches into a tall oval as they grow in number. Each
//! side has one node to a line, which keeps the names level and apart.

use std::fmt::{self, Display, Formatter};

use unicode_width::UnicodeWidthStr;

use super::circle::{Chord, Circle, Stroke};
use crate::service::draw::markup::{MONOSPACE_FONTS, XmlText};
use crate::service::draw::palette::{BACKGROUND, FRAME, INK, MUTED, switch_colour};
use crate::service::draw::point::Point;

const FONT_SIZE: f64 = 13.0;
const GLYPH_WIDTH: f64 = 7.9;
const LINE_HEIGHT: f64 = 19.0;

/// Only long names make the image wider than this.
const MIN_WIDTH: f64 = 360.0;
const MARGIN: f64 = 12.0;
/// Half the width of the oval, however long the names are.
const MIN_RADIUS: f64 = 95.0;
/// The least distance between the names on one side.
const NAME_SPACING: f64 = 14.0;
/// Names start this far beside their nodes.
const NAME_OFFSET: f64 = 8.0;
/// Lines end this far inside the oval, clear of the nodes' dots.
const LINE_INSET: f64 = 4.0;
/// How far an arrow bends sideways, as a fraction of its length. This separates a → b from b → a.
const SIDEWAYS_BEND: f64 = 0.06;
/// The width of an arrowhead, as a fraction of its length.
const HEAD_ASPECT: f64 = 0.9;
const DASHED_LINE_WIDTH: f64 = 1.2;

const SWATCHES_PER_ROW: usize = 7;
const SWATCH_SPACING: usize = 46;

pub(super) struct Svg<'a> {
    circle: &'a Circle,
    width: f64,
    /// Half the width and half the height of the oval, whose centre is the origin.
    radii: Point,
}

impl<'a> Svg<'a> {
    pub fn new(circle: &'a Circle) -> Self {
        let name_columns = circle.names.iter().map(|name| name.short.width()).fold(0, usize::max);
        let legend_columns = circle.text_lines().map(|line| line.width()).fold(0, usize::max);
        let beside_oval = MARGIN + NAME_OFFSET + GLYPH_WIDTH * name_columns as f64;
        let legend_width = 2.0 * MARGIN + GLYPH_WIDTH * legend_columns as f64;
        let width = MIN_WIDTH.max(legend_width).max(2.0 * (MIN_RADIUS + beside_oval));

        let x = width / 2.0 - beside_oval;
        let y = x.max(NAME_SPACING * circle.names.len().div_ceil(2) as f64 / 2.0);
        Self { circle, width, radii: Point { x, y } }
    }

    /// Positions run down the right side and up the left. `inset` shrinks the oval.
    fn place(&self, position: usize, inset: f64) -> Point {
        let on_right = self.circle.names.len().div_ceil(2);
        let on_left = self.circle.names.len() - on_right;
        // From −1 at the start of a side to 1 at its end, in the middle of each node's line.
        let along = |index: usize, count: usize| (2 * index + 1) as f64 / count as f64 - 1.0;
        let side: f64 = if position < on_right { 1.0 } else { -1.0 };
        let y = match position.checked_sub(on_right) {
            None => along(position, on_right),
            Some(index) => -along(index, on_left),
        };
        let x = side * (1.0 - y * y).sqrt();
        Point { x: x * (self.radii.x - inset), y: y * (self.radii.y - inset) }
    }

    /// Writes a quadratic Bézier curve, and a triangle for its head unless links are duplex.
    fn write_line(
        &self,
        f: &mut Formatter<'_>,
        chord: Chord,
        width: f64,
        attributes: &str,
    ) -> fmt::Result {
        let tail = self.place(chord.from, LINE_INSET);
        let tip = self.place(chord.to, LINE_INSET);
        // From the chord's midpoint halfway to the oval's long axis, and a little to one side.
        let towards_centre = 0.5 * self.radii.x / self.radii.y;
        let control = Point {
            x: 0.25 * (tail.x + tip.x) + SIDEWAYS_BEND * (tip.y - tail.y),
            y: 0.5 * (1.0 - towards_centre) * (tail.y + tip.y) - SIDEWAYS_BEND * (tip.x - tail.x),
        };
        // The head points away from the control point. (dx, dy) leads from its base to its tip.
        let head_length = if self.circle.is_duplex { 0.0 } else { 5.0 + 1.6 * width };
        let scale = head_length / (tip.x - control.x).hypot(tip.y - control.y);
        let dx = (tip.x - control.x) * scale;
        let dy = (tip.y - control.y) * scale;
        let base = Point { x: tip.x - dx, y: tip.y - dy };

        write!(f, r#"<path d="M{:.1} {:.1}"#, tail.x, tail.y)?;
        write!(f, r#"Q{:.1} {:.1} {:.1} {:.1}" "#, control.x, control.y, base.x, base.y)?;
        write!(f, r#"fill="none" stroke-width="{width:.1}"{attributes}/>"#)?;
        if self.circle.is_duplex {
            return Ok(());
        }
        let corner =
            Point { x: base.x - HEAD_ASPECT / 2.0 * dy, y: base.y + HEAD_ASPECT / 2.0 * dx };
        write!(f, r#"<path stroke="none" d="M{:.1} {:.1}"#, tip.x, tip.y)?;
        write!(f, "L{:.1} {:.1}", corner.x, corner.y)?;
        write!(f, r#"l{:.1} {:.1}z"/>"#, HEAD_ASPECT * dy, -HEAD_ASPECT * dx)
    }

    fn write_links(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let circle = self.circle;
        for link in &circle.links {
            let Stroke { width, opacity } = circle.stroke(link);
            let colour = switch_colour(link.switch);
            write!(f, r#"<g stroke="{colour}" fill="{colour}" opacity="{opacity:.2}">"#)?;
            write!(f, "<title>{}</title>", XmlText(&circle.tooltip(link)))?;
            self.write_line(f, link.chord, width, "")?;
            writeln!(f, "</g>")?;
        }
        for chord in circle.missing_links() {
            write!(f, r#"<g stroke="{INK}">"#)?;
            self.write_line(f, chord, DASHED_LINE_WIDTH, r#" stroke-dasharray="5 4""#)?;
            writeln!(f, "</g>")?;
        }
        Ok(())
    }

    fn write_nodes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (position, name) in self.circle.names.iter().enumerate() {
            let Point { x, y } = self.place(position, 0.0);
            let anchor = if x > 0.0 { "start" } else { "end" };
            write!(f, r#"<g transform="translate({x:.1} {y:.1})"><circle r="3.5"/>"#)?;
            write!(f, r#"<text x="{}" y="4" text-anchor="{anchor}">"#, NAME_OFFSET.copysign(x))?;
            writeln!(f, "{}</text></g>", XmlText(&name.short))?;
        }
        Ok(())
    }

    /// The markup of each row of the legend.
    fn legend(&self) -> Vec<String> {
        let text = |text: &str| format!("<text>{}</text>", XmlText(text));
        let heading = |text: &str| format!(r#"<text font-weight="bold">{text}</text>"#);
        let hint = |text: &str| format!(r#"<text fill="{MUTED}">{text}</text>"#);
        let swatches: Vec<_> = (0..self.circle.switches).map(swatch).collect();

        let mut rows: Vec<_> = self.circle.summary.iter().map(|line| text(line)).collect();
        rows.push(String::new());
        rows.push(heading("Switches"));
        rows.extend(swatches.chunks(SWATCHES_PER_ROW).map(<[String]>::concat));
        rows.push(hint("wide: a link with a high load"));
        rows.push(hint("dashed: a heavy pair without a link"));
        rows.push(String::new());
        rows.push(heading("Heaviest pairs"));
        rows.extend(self.circle.heavy_pairs.iter().map(|pair| text(&pair.description)));
        rows
    }
}

/// A short line in a switch's colour, followed by the switch's number.
fn swatch(switch: usize) -> String {
    let x = SWATCH_SPACING * (switch % SWATCHES_PER_ROW);
    let colour = switch_colour(switch);
    let line = format!(r#"<path d="M{x} -4h17" stroke="{colour}" stroke-width="5"/>"#);
    format!(r#"{line}<text x="{}">{}</text>"#, x + 20, switch + 1)
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let legend = self.legend();
        let width = self.width;
        let centre_y = MARGIN + self.radii.y;
        let legend_top = 2.0 * centre_y;
        let height = legend_top + LINE_HEIGHT * legend.len() as f64 + MARGIN;

        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" "#)?;
        write!(f, r#"viewBox="0 0 {width:.0} {height:.0}" "#)?;
        write!(f, r#"width="{width:.0}" height="{height:.0}" role="img" "#)?;
        write!(f, r#"font-size="{FONT_SIZE}" fill="{INK}" font-family="{MONOSPACE_FONTS}">"#)?;
        writeln!(f, "<title>A network of {}</title>", self.circle.summary[0])?;
        write!(f, r#"<rect width="100%" height="100%" rx="12" "#)?;
        writeln!(f, r#"fill="{BACKGROUND}" stroke="{FRAME}"/>"#)?;

        writeln!(f, r#"<g transform="translate({:.0} {centre_y:.0})">"#, width / 2.0)?;
        self.write_links(f)?;
        self.write_nodes(f)?;
        writeln!(f, "</g>")?;

        for (row, markup) in (1..).zip(&legend) {
            let y = legend_top + LINE_HEIGHT * f64::from(row);
            writeln!(f, r#"<g transform="translate({MARGIN} {y:.0})">{markup}</g>"#)?;
        }
        writeln!(f, "</svg>")
    }
}
