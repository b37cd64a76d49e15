//! A network as a standalone SVG image, with its legend to the right. All lengths are in pixels.

use std::fmt::{self, Display, Formatter};

use unicode_width::UnicodeWidthStr;

use super::circle::{Chord, Circle, Stroke};
use crate::service::draw::markup::{MONOSPACE_FONTS, XmlText};
use crate::service::draw::palette::{BACKGROUND, FRAME, INK, MUTED, switch_colour};
use crate::service::draw::point::Point;

const LINE_HEIGHT: f64 = 19.0;
const GLYPH_WIDTH: f64 = 7.4;

/// The radius grows with the number of nodes, which keeps their names about 17 pixels apart.
const RADIUS_PER_NODE: f64 = 2.7;
const MIN_RADIUS: f64 = 130.0;
/// The room around the circle, apart from the text of the names.
const CIRCLE_MARGIN: f64 = 24.0;
/// Names start this far outside the circle.
const NAME_OFFSET: f64 = 9.0;
/// Arrows end this far inside the circle, clear of the nodes' dots.
const ARROW_INSET: f64 = 4.0;
/// How far an arrow bends sideways, as a fraction of its length. This separates a → b from b → a.
const SIDEWAYS_BEND: f64 = 0.06;
/// The width of an arrowhead, as a fraction of its length.
const HEAD_ASPECT: f64 = 0.9;
const DASHED_ARROW_WIDTH: f64 = 1.2;

/// The room on either side of the legend.
const LEGEND_MARGIN: f64 = 16.0;
/// The legend starts this many lines from the top.
const LEGEND_FIRST_ROW: usize = 2;
/// Wide enough for a full row of swatches.
const MIN_LEGEND_COLUMNS: usize = 35;
const SWATCHES_PER_ROW: usize = 6;
const SWATCH_SPACING: usize = 42;

pub(super) struct Svg<'a>(pub &'a Circle);

impl Svg<'_> {
    fn radius(&self) -> f64 {
        (RADIUS_PER_NODE * self.0.names.len() as f64).max(MIN_RADIUS)
    }

    /// Where the arrows of the node at `position` start and end. The circle's centre is the origin.
    fn arrow_end(&self, position: usize) -> Point {
        let radius = self.radius() - ARROW_INSET;
        let angle = self.0.angle(position);
        Point { x: radius * angle.cos(), y: radius * angle.sin() }
    }

    /// Writes an arrow as two paths: a quadratic Bézier curve, and a triangle for its head.
    fn write_arrow(
        &self,
        f: &mut Formatter<'_>,
        chord: Chord,
        width: f64,
        attributes: &str,
    ) -> fmt::Result {
        let tail = self.arrow_end(chord.from);
        let tip = self.arrow_end(chord.to);
        // Halfway from the chord's midpoint to the centre, and a little to one side.
        let control = Point {
            x: 0.25 * (tail.x + tip.x) + SIDEWAYS_BEND * (tip.y - tail.y),
            y: 0.25 * (tail.y + tip.y) - SIDEWAYS_BEND * (tip.x - tail.x),
        };
        // The head points away from the control point. (dx, dy) leads from its base to its tip.
        let head_length = 5.0 + 1.6 * width;
        let scale = head_length / (tip.x - control.x).hypot(tip.y - control.y);
        let dx = (tip.x - control.x) * scale;
        let dy = (tip.y - control.y) * scale;
        let base = Point { x: tip.x - dx, y: tip.y - dy };
        let corner =
            Point { x: base.x - HEAD_ASPECT / 2.0 * dy, y: base.y + HEAD_ASPECT / 2.0 * dx };

        write!(f, r#"<path d="M{:.1} {:.1}"#, tail.x, tail.y)?;
        write!(f, r#"Q{:.1} {:.1} {:.1} {:.1}" "#, control.x, control.y, base.x, base.y)?;
        write!(f, r#"fill="none" stroke-width="{width:.1}"{attributes}/>"#)?;

        write!(f, r#"<path stroke="none" d="M{:.1} {:.1}"#, tip.x, tip.y)?;
        write!(f, "L{:.1} {:.1}", corner.x, corner.y)?;
        write!(f, r#"l{:.1} {:.1}z"/>"#, HEAD_ASPECT * dy, -HEAD_ASPECT * dx)
    }

    fn write_arrows(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let circle = self.0;
        for link in &circle.links {
            let Stroke { width, opacity } = circle.stroke(link);
            let colour = switch_colour(link.switch);
            let from = XmlText(&circle.names[link.chord.from].long);
            let to = XmlText(&circle.names[link.chord.to].long);
            write!(f, r#"<g stroke="{colour}" fill="{colour}" opacity="{opacity:.2}">"#)?;
            write!(f, "<title>{from} → {to}, switch {}</title>", link.switch + 1)?;
            self.write_arrow(f, link.chord, width, "")?;
            writeln!(f, "</g>")?;
        }
        for chord in circle.missing_links() {
            write!(f, r#"<g stroke="{INK}">"#)?;
            self.write_arrow(f, chord, DASHED_ARROW_WIDTH, r#" stroke-dasharray="5 4""#)?;
            writeln!(f, "</g>")?;
        }
        Ok(())
    }

    /// Each node is drawn on the x axis, with its name pointing outwards, and rotated into place.
    fn write_nodes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (position, name) in self.0.names.iter().enumerate() {
            let mut rotation = self.0.angle(position).to_degrees();
            let mut dot_x = self.radius();
            let mut name_x = dot_x + NAME_OFFSET;
            let mut anchor = "start";
            if rotation > 90.0 {
                // On the left half, start from the negative x axis, so that the name stays upright.
                rotation -= 180.0;
                dot_x = -dot_x;
                name_x = -name_x;
                anchor = "end";
            }
            write!(f, r#"<g transform="rotate({rotation:.1})"><circle cx="{dot_x:.1}" r="3.5"/>"#)?;
            write!(f, r#"<text x="{name_x:.1}" y="4" text-anchor="{anchor}">"#)?;
            writeln!(f, "{}</text></g>", XmlText(&name.short))?;
        }
        Ok(())
    }

    /// The markup of each row of the legend.
    fn legend(&self) -> Vec<String> {
        let text = |text: &str| format!("<text>{}</text>", XmlText(text));
        let heading = |text: &str| format!(r#"<text font-weight="bold">{text}</text>"#);
        let hint = |text: &str| format!(r#"<text fill="{MUTED}">{text}</text>"#);
        let swatches: Vec<_> = (0..self.0.switches).map(swatch).collect();

        let mut rows: Vec<_> = self.0.summary.iter().map(|line| text(line)).collect();
        rows.push(String::new());
        rows.push(heading("Switches"));
        rows.extend(swatches.chunks(SWATCHES_PER_ROW).map(<[String]>::concat));
        rows.push(hint("wide: a heavy pair's own link"));
        rows.push(hint("dashed: a heavy pair without one"));
        rows.push(String::new());
        rows.push(heading("Heaviest pairs"));
        rows.extend(self.0.heavy_pairs.iter().map(|pair| text(&pair.description)));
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
        let circle = self.0;
        let legend = self.legend();
        let name_columns = circle.names.iter().map(|name| name.short.width()).fold(0, usize::max);
        let legend_columns =
            circle.text_lines().map(|line| line.width()).fold(MIN_LEGEND_COLUMNS, usize::max);
        let outer_radius = self.radius() + CIRCLE_MARGIN + GLYPH_WIDTH * name_columns as f64;
        let diameter = 2.0 * outer_radius;
        let width = diameter + 2.0 * LEGEND_MARGIN + GLYPH_WIDTH * legend_columns as f64;
        let height = diameter.max(LINE_HEIGHT * (LEGEND_FIRST_ROW + legend.len()) as f64);

        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" "#)?;
        write!(f, r#"viewBox="0 0 {width:.0} {height:.0}" "#)?;
        write!(f, r#"width="{width:.0}" height="{height:.0}" role="img" "#)?;
        write!(f, r#"font-size="12" fill="{INK}" font-family="{MONOSPACE_FONTS}">"#)?;
        writeln!(f, "<title>A network of {}</title>", circle.summary[0])?;
        write!(f, r#"<rect width="100%" height="100%" rx="12" "#)?;
        writeln!(f, r#"fill="{BACKGROUND}" stroke="{FRAME}"/>"#)?;

        writeln!(f, r#"<g transform="translate({outer_radius:.0} {:.0})">"#, height / 2.0)?;
        self.write_arrows(f)?;
        self.write_nodes(f)?;
        writeln!(f, "</g>")?;

        let legend_x = diameter + LEGEND_MARGIN;
        for (row, markup) in (LEGEND_FIRST_ROW..).zip(&legend) {
            let y = LINE_HEIGHT * row as f64;
            writeln!(f, r#"<g transform="translate({legend_x:.0} {y})">{markup}</g>"#)?;
        }
        writeln!(f, "</svg>")
    }
}
