//! A network as text for a terminal: its summary, its heavy pairs, and where each node's links lead.

use std::fmt::{self, Display, Formatter};

use super::circle::Circle;
use crate::service::draw::number;

pub(super) struct Text<'a>(pub &'a Circle);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Circle { names, links, heavy_pairs, summary, .. } = self.0;
        for figure_and_comparison in summary.chunks(2) {
            writeln!(f, "{}", figure_and_comparison.join("; "))?;
        }
        writeln!(f, "\nHeaviest pairs")?;
        for pair in heavy_pairs {
            writeln!(f, "  {}", pair.description)?;
        }
        writeln!(f, "\nLinks, with their loads")?;
        for (position, name) in names.iter().enumerate() {
            let mut destinations = Vec::new();
            let mut list = |to: usize, load: f64| {
                destinations.push(format!("{} ({})", names[to].short, number::compact(load)));
            };
            for link in links.iter().rev() {
                if link.chord.from == position {
                    list(link.chord.to, link.load);
                } else if link.chord.to == position
                    && let Some(load) = link.load_back
                {
                    list(link.chord.from, load);
                }
            }
            writeln!(f, "  {} → {}", name.short, destinations.join(", "))?;
        }
        Ok(())
    }
}
