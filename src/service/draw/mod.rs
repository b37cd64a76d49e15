//! Pictures of a search tree, of a code's trie, of a sweep over α, and of a network.
//!
//! A tree or a trie is drawn in two stages. First, [`fold`] reduces it to a `Figure` of bounded
//! size, in which each subtree that does not fit is replaced by a marker. Then [`svg`], [`dot`] or
//! [`text`] writes that figure, and never sees the original.

mod code_trie;
mod dot;
mod drawable;
mod figure;
mod fold;
mod format;
mod label;
mod layout;
mod markup;
mod network;
mod number;
mod palette;
mod point;
mod search_tree;
mod svg;
mod sweep;
#[cfg(test)]
mod tests;
mod text;

use code_trie::CodeTrie;
use figure::Figure;
pub(crate) use format::Format;
pub(crate) use label::plain;
pub(crate) use network::network;
use search_tree::SearchTree;
pub(crate) use sweep::{BandPoint, Sweep, SweepLine, SweepPoint, sweeps};

use crate::code::Code;
use crate::service::keys::KeySet;
use crate::tree::Tree;
use crate::weights::Demand;

/// Draws a search tree down to `max_depth`, where the root's depth is 1.
pub(crate) fn tree(
    tree: &Tree,
    keys: &KeySet,
    weights: Option<&Demand>,
    format: Format,
    max_depth: Option<u32>,
) -> String {
    let shows_gaps = weights.and_then(Demand::gaps).is_some();
    let source = SearchTree::new(tree, keys, shows_gaps);
    render(&fold::figure(&source, weights, max_depth), format)
}

/// Draws a code's trie down to `max_depth` bits. Keys without a codeword are left out.
pub(crate) fn trie(
    code: &Code,
    keys: &KeySet,
    weights: Option<&Demand>,
    format: Format,
    max_depth: Option<u32>,
) -> String {
    let source = CodeTrie::new(code, keys);
    render(&fold::figure(&source, weights, max_depth), format)
}

fn render(figure: &Figure, format: Format) -> String {
    match format {
        Format::Svg => svg::Svg::new(figure).to_string(),
        Format::Dot => dot::Dot(figure).to_string(),
        Format::Text => text::Text(figure).to_string(),
    }
}
