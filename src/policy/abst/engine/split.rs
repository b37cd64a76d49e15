//! The root of a subtree, computed from the weights alone.

use super::cut::{last_before_cut, right_wins};
use super::line::{Line, Span};
use super::slack::Slack;
use crate::code::sfe::{Fractions, narrow_length};
use crate::tree::balanced;

/// The root of a subtree.
pub(super) struct Split {
    pub root: usize,
    /// How far the subtree can move and keep this root. It says nothing of the keys below.
    pub slack: Slack,
}

/// The root of the subtree that holds the keys `start..end`, of which there must be at least one.
/// It takes O(log n).
///
/// Midpoints rise with the rank. So the highest cut inside a range is given by the first bit in
/// which the midpoints of its first and last key differ. With the weights 1 2 4 2 1:
///
/// ```text
///   a      b      c      d      e
/// .0000  .0011  .1000  .1100  .1111
/// ```
///
/// a and e differ in the first bit. That is the cut at .1, between b and c, and it promotes c.
/// d and e differ in the third bit. That is the cut at .111, and it promotes d.
pub(super) fn split(line: &impl Line, start: usize, end: usize) -> Split {
    let start_position = line.start(start);
    let end_position = line.start(end);
    let total = line.total();
    if start_position == end_position {
        // All of these keys weigh zero, so they form a balanced subtree wherever they lie.
        return Split { root: balanced::root(start, end), slack: Slack::UNLIMITED };
    }

    // The outermost keys that have a codeword.
    let first = line.locate(start_position);
    let last = line.locate(end_position - 1);
    if first == last {
        return Split { root: first.rank, slack: Slack::UNLIMITED };
    }

    let fractions = Fractions::new(total);
    let first_midpoint = fractions.of_doubled(first.doubled_midpoint());
    let last_midpoint = fractions.of_doubled(last.doubled_midpoint());
    let differing_bit = 1 << (first_midpoint ^ last_midpoint).ilog2();
    let cut = last_midpoint & !(differing_bit - 1);

    let (left, right) = keys_beside(line, cut, total);
    let root = if right_wins(left.weight, right.weight, total) { right.rank } else { left.rank };

    // The root stays while three things hold. First, the same key wins at the cut. Second, the
    // cut stays between the same two keys.
    let mut slack = winner_slack(left.weight, right.weight, total);
    slack.left = margin_right_of(cut, right, total);
    slack.right = margin_left_of(cut, left, total);
    // Third, no higher cut enters the range. The nearest ones lie `differing_bit` away on either
    // side, unless the line ends there.
    let previous_cut = cut - differing_bit;
    if previous_cut > 0 {
        slack.left = slack.left.min(margin_right_of(previous_cut, first, total));
    }
    if let Some(next_cut) = cut.checked_add(differing_bit) {
        slack.right = slack.right.min(margin_left_of(next_cut, last, total));
    }
    Split { root, slack }
}

/// The keys whose midpoints are nearest to `cut`, on its left and on its right. Both must exist.
#[inline(always)]
fn keys_beside(line: &impl Line, cut: u64, total: u64) -> (Span, Span) {
    let before_cut = last_before_cut(cut, total);
    // The key whose span the cut falls into is one of the two.
    let covering = line.locate(before_cut / 2);
    if covering.doubled_midpoint() > before_cut {
        (line.locate(covering.start - 1), covering)
    } else {
        (covering, line.locate(covering.end()))
    }
}

/// How far a midpoint that is right of `cut` can move left without crossing it.
#[inline(always)]
fn margin_right_of(cut: u64, key: Span, total: u64) -> u64 {
    key.doubled_midpoint() - last_before_cut(cut, total) - 1
}

/// How far a midpoint that is left of `cut` can move right without crossing it.
#[inline(always)]
fn margin_left_of(cut: u64, key: Span, total: u64) -> u64 {
    last_before_cut(cut, total) - key.doubled_midpoint()
}

/// How far the total can change before a cut between keys of these weights could promote the
/// other one.
fn winner_slack(left_weight: u64, right_weight: u64, total: u64) -> Slack {
    let left_always_wins = right_weight <= left_weight;
    let right_always_wins = right_weight >= 2 * left_weight;
    if left_always_wins || right_always_wins {
        return Slack::UNLIMITED;
    }
    length_slack(left_weight, total).min(length_slack(right_weight, total))
}

/// How far the total can change before the codeword of a key of this weight changes its length.
/// For example, a weight of 2 has 4 bits for the totals 9 to 16.
fn length_slack(weight: u64, total: u64) -> Slack {
    let largest_total = weight << (narrow_length(weight, total) - 1);
    let smallest_total = largest_total / 2 + 1;
    Slack { shrink: total - smallest_total, grow: largest_total - total, ..Slack::UNLIMITED }
}
