//! How each policy's line looks. A policy has the same colour and marker in every plot, and in the
//! playground. The markers alone tell the lines apart in greyscale.

use super::data::SweepLine;
use crate::policy::PolicyKind;
use crate::service::draw::palette::{BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION};

// Path commands that draw a marker around the current point.
const SQUARE: &str = "m-3.5-3.5h7v7h-7z";
const TRIANGLE_UP: &str = "m0-5l4.5 8h-9z";
const TRIANGLE_DOWN: &str = "m0 5l4.5-8h-9z";
const DIAMOND: &str = "m0-5l5 5-5 5-5-5z";
const CIRCLE: &str = "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0";
const CROSS: &str = "m-3.5-3.5l7 7m0-7l-7 7";
const STAR: &str = "m0-6l1.5 4h4.2l-3.3 2.8 1.1 4.1-3.5-2.4-3.5 2.4 1.1-4.1-3.3-2.8h4.2z";

/// Values of `stroke-dasharray`, for the first line of a policy, its second, and so on.
const DASHES: [&str; 6] = ["none", "6 3", "1.5 2.5", "7 2.5 1.5 2.5", "12 4", "3 6"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LineStyle {
    pub colour: &'static str,
    pub marker: &'static str,
    pub dashes: &'static str,
    /// A hollow marker lets another at the same point show through.
    pub is_marker_filled: bool,
}

impl LineStyle {
    /// The style of each line. Several lines of one policy, with different options, differ in their
    /// dashes, and once those run out, in the fill of their markers.
    pub fn of_lines(lines: &[SweepLine]) -> Vec<Self> {
        let mut styles = Vec::with_capacity(lines.len());
        for (index, line) in lines.iter().enumerate() {
            let earlier = lines[..index].iter().filter(|other| other.policy == line.policy).count();
            styles.push(Self {
                dashes: DASHES[earlier % DASHES.len()],
                is_marker_filled: earlier >= DASHES.len(),
                ..Self::of_policy(line.policy)
            });
        }
        styles
    }

    fn of_policy(policy: PolicyKind) -> Self {
        let (colour, marker) = match policy {
            PolicyKind::Abst => (BLUE, SQUARE),
            PolicyKind::CostAware => (VERMILION, TRIANGLE_UP),
            PolicyKind::Splay => (GREEN, DIAMOND),
            PolicyKind::MoveToRoot => (ORANGE, TRIANGLE_DOWN),
            PolicyKind::Auto => (BLACK, CIRCLE),
            PolicyKind::Predictive => (PURPLE, STAR),
            PolicyKind::Balanced => (GREY, CROSS),
        };
        Self { colour, marker, dashes: DASHES[0], is_marker_filled: false }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_policies_have_the_same_colour_or_marker() {
        let mut seen = HashSet::new();
        for &policy in PolicyKind::ALL {
            let style = LineStyle::of_policy(policy);
            assert!(seen.insert(style.colour) && seen.insert(style.marker), "{policy}");
        }
    }

    #[test]
    fn the_playground_has_the_same_colours_and_markers() {
        let style_sheet = include_str!("../../http/playground/figures.css");
        let script = include_str!("../../http/playground/markers.js");
        for &policy in PolicyKind::ALL {
            let LineStyle { colour, marker, .. } = LineStyle::of_policy(policy);
            let rule = format!(".policy-{policy} {{ color: {colour}; }}");
            assert!(style_sheet.contains(&rule), "figures.css lacks {rule}");
            let entry = format!("{policy}: \"{marker}\"");
            assert!(script.contains(&entry), "markers.js lacks {entry}");
        }
    }
}
