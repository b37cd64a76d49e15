//! A network as text for a terminal: its summary, its heavy pairs, and where each node's links lead.

use std::fmt::{self, Display, Formatter};

use super::circle::Circle;

pub(super) struct Text<'a>(pub &'a Circle);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Circle { names, links, heavy_pairs, summary, .. } = self.0;
        writeln!(f, "{}", summary.join("; "))?;
        writeln!(f, "\nHeaviest pairs")?;
        for pair in heavy_pairs {
            writeln!(f, "  {}", pair.description)?;
        }
        writeln!(f, "\nLinks")?;
        for (position, name) in names.iter().enumerate() {
            let heaviest_first = links.iter().rev().filter(|link| link.chord.from == position);
            let destinations: Vec<_> =
                heaviest_first.map(|link| names[link.chord.to].short.as_str()).collect();
            writeln!(f, "  {} → {}", name.short, destinations.join(", "))?;
        }
        Ok(())
    }
}
