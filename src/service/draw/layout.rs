//! Places a figure's nodes horizontally, by Reingold and Tilford's tidy tree layout.
//!
//! Each subtree is laid out on its own, and summarised by its contour: how far it extends left and
//! right on each level. Two sibling subtrees are then pushed together until their contours nearly
//! touch, and their parent is centred above them. So boxes of any width never overlap.

use std::mem;

use super::figure::{Node, Side};

/// The least space between two boxes on one level, in pixels.
pub(super) const MIN_SPACING: i32 = 10;
/// The least horizontal distance from a parent to a child. It shows which side a lone child is on.
pub(super) const MIN_CHILD_OFFSET: i32 = 28;

pub(super) struct Layout {
    /// The x coordinate of each node's centre. The leftmost box starts at 0.
    pub centres: Vec<i32>,
    pub width: i32,
}

/// How far a subtree extends on one level, as x coordinates relative to its root's centre.
#[derive(Clone, Copy)]
struct Extent {
    left: i32,
    right: i32,
}

/// A subtree's extent on each level, from its root down.
type Contour = Vec<Extent>;

/// Lays out `nodes`, whose boxes extend `half_widths` to either side of their centres.
pub(super) fn arrange(nodes: &[Node], half_widths: &[i32]) -> Layout {
    // Bottom up: find how far each node's children lie to either side of it.
    let mut contours = vec![Contour::new(); nodes.len()];
    let mut child_offsets = vec![0; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let left = node.left.map(|child| mem::take(&mut contours[child])).unwrap_or_default();
        let right = node.right.map(|child| mem::take(&mut contours[child])).unwrap_or_default();
        child_offsets[index] = child_offset(&left, &right);
        contours[index] = join(half_widths[index], &left, &right, child_offsets[index]);
    }

    // Top down: turn those offsets into coordinates.
    let leftmost = contours[0].iter().map(|extent| extent.left).fold(0, i32::min);
    let rightmost = contours[0].iter().map(|extent| extent.right).fold(0, i32::max);
    let mut centres = vec![0; nodes.len()];
    centres[0] = -leftmost;
    for (index, node) in nodes.iter().enumerate() {
        for (side, child) in node.children() {
            centres[child] = match side {
                Side::Left => centres[index] - child_offsets[index],
                Side::Right => centres[index] + child_offsets[index],
            };
        }
    }
    Layout { centres, width: rightmost - leftmost }
}

/// How far two sibling subtrees must each move from their parent's centre to clear each other.
///
/// For example, two leaves 80 pixels wide overlap by 80 while both are centred below the parent.
/// Each moves 45 pixels, which leaves the minimum spacing of 10 between them.
fn child_offset(left: &[Extent], right: &[Extent]) -> i32 {
    let overlaps = left.iter().zip(right).map(|(left, right)| left.right - right.left);
    let Some(overlap) = overlaps.max() else { return MIN_CHILD_OFFSET };
    let half_rounded_up = (overlap + MIN_SPACING + 1) / 2;
    half_rounded_up.max(MIN_CHILD_OFFSET)
}

/// The contour of a parent, with its two subtrees moved `offset` to either side.
fn join(half_width: i32, left: &[Extent], right: &[Extent], offset: i32) -> Contour {
    let mut contour = vec![Extent { left: -half_width, right: half_width }];
    for level in 0..left.len().max(right.len()) {
        // Below the end of the shorter subtree, the taller one gives both edges.
        let left_edge = match left.get(level) {
            Some(extent) => extent.left - offset,
            None => right[level].left + offset,
        };
        let right_edge = match right.get(level) {
            Some(extent) => extent.right + offset,
            None => left[level].right - offset,
        };
        contour.push(Extent { left: left_edge, right: right_edge });
    }
    contour
}
