//! The formats that a drawing can be asked for in.

use serde::Deserialize;
use utoipa::ToSchema;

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
