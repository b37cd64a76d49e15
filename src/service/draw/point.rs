//! A position in an SVG image.

/// In pixels. As in SVG, `y` grows downwards.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point<T = f64> {
    pub x: T,
    pub y: T,
}
