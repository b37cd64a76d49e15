//! Pictures: of a search tree, of a code's trie, of a sweep over α, and of a network.
//!
//! A tree or a trie is first folded to a [`Figure`] of bounded size, which is all that a format sees.

mod axis;
mod dot;
mod drawable;
mod figure;
mod fold;
mod label;
mod layout;
mod network;
mod palette;
mod svg;
mod sweep;
#[cfg(test)]
mod tests;
mod text;

use drawable::{CodeTrie, SearchTree};
use figure::Figure;
pub(crate) use label::plain;
pub(crate) use network::network;
use serde::Deserialize;
pub(crate) use sweep::{Sweep, sweeps};
use utoipa::ToSchema;

use crate::code::Code;
use crate::service::keys::KeySet;
use crate::tree::Tree;
use crate::weights::Demand;

/// The form of a drawing: an SVG image, Graphviz source, or text for a terminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = DrawingFormat)]
pub(crate) enum Format {
    #[default]
    Svg,
    Dot,
    Text,
}

/// Draws a search tree down to `max_depth`, where the root's depth is 1.
pub(crate) fn tree(
    tree: &Tree,
    keys: &KeySet,
    weights: Option<&Demand>,
    format: Format,
    max_depth: Option<u32>,
) -> String {
    let shows_gaps = weights.and_then(Demand::gaps).is_some();
    format.render(&fold::figure(&SearchTree::new(tree, keys, shows_gaps), weights, max_depth))
}

/// Draws a code's trie down to `max_depth` bits. Keys without a codeword are left out.
pub(crate) fn trie(
    code: &Code,
    keys: &KeySet,
    weights: Option<&Demand>,
    format: Format,
    max_depth: Option<u32>,
) -> String {
    format.render(&fold::figure(&CodeTrie::new(code, keys), weights, max_depth))
}

impl Format {
    fn render(self, figure: &Figure) -> String {
        match self {
            Self::Svg => svg::Svg::new(figure).to_string(),
            Self::Dot => dot::Dot(figure).to_string(),
            Self::Text => text::Text(figure).to_string(),
        }
    }
}
