//! A figure as Graphviz source, to be laid out by `dot`.

use std::fmt::{self, Display, Formatter};

use super::figure::{Figure, Kind, Side, Subject};
use super::markup::escape_dot;
use super::palette::{BACKGROUND, EDGE, MUTED, Paint};

pub(super) struct Dot<'a>(pub &'a Figure);

impl Dot<'_> {
    fn write_node(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        let node = &self.0.nodes[index];
        let style = match node.kind {
            Kind::Key { .. } => "",
            Kind::Gap { .. } => ", style=filled",
            Kind::Marker { .. } | Kind::Chain { .. } => r#", style="rounded,filled,dashed""#,
            Kind::Junction { .. } => {
                return writeln!(f, r#"  n{index} [shape=point, width=0.1, color="{MUTED}"];"#);
            }
        };
        let lines: Vec<_> = node.lines().iter().map(|line| escape_dot(line)).collect();
        let Paint { fill, stroke, text } = self.0.paint(node);
        write!(f, r#"  n{index} [label="{}", "#, lines.join(r"\n"))?;
        writeln!(f, r#"fillcolor="{fill}", color="{stroke}", fontcolor="{text}"{style}];"#)
    }

    /// Graphviz has no notion of a left or a right child. So each parent gets an invisible middle
    /// child, which a heavy edge holds straight below it, and the real ones go on either side.
    fn write_edges(&self, f: &mut Formatter<'_>, parent: usize) -> fmt::Result {
        let node = &self.0.nodes[parent];
        if let Some(child) = node.left {
            self.write_edge(f, parent, Side::Left, child)?;
        }
        if node.left.is_some() || node.right.is_some() {
            writeln!(f, "  m{parent} [shape=point, width=0.1, style=invis];")?;
            writeln!(f, "  n{parent} -> m{parent} [style=invis, weight=100];")?;
        }
        if let Some(child) = node.right {
            self.write_edge(f, parent, Side::Right, child)?;
        }
        Ok(())
    }

    fn write_edge(
        &self,
        f: &mut Formatter<'_>,
        parent: usize,
        side: Side,
        child: usize,
    ) -> fmt::Result {
        let width = self.0.nodes[child].edge_width();
        write!(f, "  n{parent} -> n{child} [penwidth={width:.1}, ")?;
        match self.0.subject {
            Subject::Tree if side == Side::Left => writeln!(f, "class=left];"),
            Subject::Tree => writeln!(f, "class=right];"),
            Subject::Trie => writeln!(f, r#"label=" {} "];"#, side.bit()),
        }
    }
}

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"digraph "{}" {{"#, self.0.title())?;
        write!(f, "  graph [ordering=out, splines=line, nodesep=0.12, ranksep=0.3, ")?;
        writeln!(f, r#"pad=0.25, bgcolor="{BACKGROUND}"];"#)?;
        write!(f, r#"  node [shape=box, style="rounded,filled", width=0.5, height=0.4, "#)?;
        writeln!(f, r#"fontname="Helvetica", fontsize=12];"#)?;
        write!(f, r#"  edge [dir=none, color="{EDGE}", fontcolor="{MUTED}", "#)?;
        writeln!(f, r#"fontname="Helvetica", fontsize=10];"#)?;
        for index in 0..self.0.nodes.len() {
            self.write_node(f, index)?;
            self.write_edges(f, index)?;
        }
        writeln!(f, "}}")
    }
}
