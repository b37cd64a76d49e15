//! Where a cut lies on the line, and which key it promotes.
//!
//! Cuts and midpoints are given as 64-bit binary fractions of the total: `1 << 63` is one half.

use crate::code::sfe::narrow_length;

/// The largest doubled position that lies strictly left of `cut`, which must not be zero.
///
/// A key is left of the cut exactly when its doubled midpoint is at most this value. With a total
/// of 10, the cut at 1/2 is at the doubled position 10, so the result is 9.
#[inline(always)]
pub(super) fn last_before_cut(cut: u64, total: u64) -> u64 {
    ((u128::from(cut) * u128::from(2 * total) - 1) >> 64) as u64
}

/// Whether a cut promotes the key on its right, which takes a strictly shorter codeword than that
/// of the key on its left. Both weights must be positive.
///
/// A codeword's length is one more than the number of doublings that take the key's weight up to
/// the total. So the left codeword is longer if the doublings that suffice for the right weight
/// leave the left weight short. With a total of 10, two doublings take 4 to 16 but 2 only to 8, so
/// a right weight of 4 beats a left weight of 2.
#[inline(always)]
pub(super) fn right_wins(left_weight: u64, right_weight: u64, total: u64) -> bool {
    let doublings = narrow_length(right_weight, total) - 1;
    // A heavier left key wins anyway. The `min` keeps the shift from overflowing in that case.
    left_weight.min(right_weight) << doublings < total
}
