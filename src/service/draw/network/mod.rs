//! Pictures of a network. Its nodes lie on a circle, each switch has a colour, and a link is as wide
//! as its load is high. The heaviest pairs are also listed.

mod circle;
mod dot;
mod svg;
mod text;

use circle::Circle;

use super::format::Format;
use crate::network::{Network, NetworkLoads, Traffic};
use crate::service::keys::KeySet;

/// Draws `network`, which was designed for `traffic` between `nodes`.
pub(crate) fn network(
    network: &Network,
    loads: &NetworkLoads,
    traffic: &Traffic,
    nodes: &KeySet,
    format: Format,
) -> String {
    let circle = Circle::new(network, loads, traffic, nodes);
    match format {
        Format::Svg => svg::Svg::new(&circle).to_string(),
        Format::Dot => dot::Dot(&circle).to_string(),
        Format::Text => text::Text(&circle).to_string(),
    }
}
