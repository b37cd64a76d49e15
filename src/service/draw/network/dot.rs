//! A network as Graphviz source, with its nodes pinned to a circle. Lengths are in inches.

use std::f64::consts::TAU;
use std::fmt::{self, Display, Formatter};

use super::circle::{Chord, Circle, Stroke};
use crate::service::draw::markup::escape_dot;
use crate::service::draw::palette::{INK, switch_colour};

/// The radius grows with the number of nodes, which keeps them about 0.45 inches apart.
const NODES_PER_INCH_OF_RADIUS: f64 = 14.0;
const MIN_RADIUS: f64 = 1.5;

pub(super) struct Dot<'a>(pub &'a Circle);

impl Dot<'_> {
    fn write_nodes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, r#"  node [shape=box, style="rounded,filled", fillcolor=white, margin=0.04, "#)?;
        writeln!(f, r#"width=0.3, height=0.25, fontname="Helvetica", fontsize=11];"#)?;
        let radius = (self.0.names.len() as f64 / NODES_PER_INCH_OF_RADIUS).max(MIN_RADIUS);
        for (position, name) in self.0.names.iter().enumerate() {
            // Clockwise from the right, with position 0 at the top.
            let angle = TAU * (position as f64 / self.0.names.len() as f64 - 0.25);
            let x = radius * angle.cos();
            // In Graphviz, y grows upwards.
            let y = -radius * angle.sin();
            let label = escape_dot(&name.short);
            writeln!(f, r#"  n{position} [label="{label}", pos="{x:.2},{y:.2}!"];"#)?;
        }
        Ok(())
    }

    fn write_arrows(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.0.is_duplex {
            writeln!(f, "  edge [dir=none];")?;
        }
        for link in &self.0.links {
            let Chord { from, to } = link.chord;
            let Stroke { width, opacity } = self.0.stroke(link);
            let colour = switch_colour(link.switch);
            let opacity_byte = (255.0 * opacity) as u8;
            write!(f, r#"  n{from} -> n{to} [color="{colour}{opacity_byte:02x}", "#)?;
            write!(f, r#"tooltip="{}", "#, escape_dot(&self.0.tooltip(link)))?;
            writeln!(f, "penwidth={width:.1}, arrowsize=0.6, class=switch{}];", link.switch + 1)?;
        }
        for Chord { from, to } in self.0.missing_links() {
            writeln!(f, r#"  n{from} -> n{to} [color="{INK}", style=dashed, arrowsize=0.6];"#)?;
        }
        Ok(())
    }
}

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // `\l` ends a left-justified line.
        let caption: String = self.0.text_lines().map(|line| escape_dot(line) + r"\l").collect();
        writeln!(f, "digraph network {{")?;
        write!(f, "  graph [layout=neato, splines=line, outputorder=edgesfirst, ")?;
        writeln!(f, r#"fontname="Helvetica", labeljust=l, label="{caption}"];"#)?;
        self.write_nodes(f)?;
        self.write_arrows(f)?;
        writeln!(f, "}}")
    }
}
