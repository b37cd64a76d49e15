//! Prefix sums of weights, and searching them.

use std::ops::{AddAssign, Sub};

/// `sums[i]` is the weight before key i, and the last entry is the total.
pub(crate) fn prefix_sums<T: Copy + Default + AddAssign>(
    weights: impl ExactSizeIterator<Item = T>,
) -> Vec<T> {
    let mut sums = Vec::with_capacity(weights.len() + 1);
    let mut total = T::default();
    sums.push(total);
    for weight in weights {
        total += weight;
        sums.push(total);
    }
    sums
}

/// The index of the item whose `value` is nearest to `target`, by binary search. Of a lower and a
/// higher value at the same distance, the lower wins. `ascending` must not be empty.
#[inline(always)]
pub(crate) fn nearest<I, T: Copy + Ord + Sub<Output = T>>(
    ascending: &[I],
    target: T,
    value: impl Fn(&I) -> T,
) -> usize {
    let above = ascending.partition_point(|item| value(item) < target);
    // Indices and differences are clamped, so that the two ends of the list need no branch.
    let low = value(&ascending[above.saturating_sub(1)]);
    let high = value(&ascending[above.min(ascending.len() - 1)]);
    let low_is_nearer = target - low.min(target) <= high.max(target) - target;
    let take_low = ((above > 0) & low_is_nearer) | (above == ascending.len());
    above - usize::from(take_low)
}
