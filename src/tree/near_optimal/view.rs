//! Chooses the keys of a view: those most likely to be near the top of the optimal tree.
//!
//! Comparisons of weights are unpredictable, so much of this is written without branches.

use std::hint::select_unpredictable;

use crate::weights::nearest;

/// Up to this many keys, scoring all of them is faster than finding out which to score.
const MAX_FULL_SCAN: usize = 16;

/// A key and the gap before it, on the line along which all weights are laid end to end.
#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub gap_start: u64,
    pub key_start: u64,
    /// Twice the key's midpoint, which keeps it an integer.
    doubled_midpoint: u64,
    key_weight: f64,
}

impl Interval {
    #[inline(always)]
    pub fn new(gap_start: u64, gap_weight: u64, key_weight: u64) -> Self {
        let key_start = gap_start + gap_weight;
        let doubled_midpoint = 2 * key_start + key_weight;
        Self { gap_start, key_start, doubled_midpoint, key_weight: to_float(key_weight) }
    }
}

/// For a value below 2^63. Converting a signed integer takes one instruction, unlike an unsigned.
#[inline(always)]
fn to_float(value: u64) -> f64 {
    value as i64 as f64
}

/// A range of keys, packed as `weight << 64 | start << 32 | end`. One integer comparison then
/// orders ranges by weight, and ties by position. An empty range is 0, below all others.
#[derive(Clone, Copy)]
struct Part(u128);

impl Part {
    #[inline(always)]
    fn new(intervals: &[Interval], start: usize, end: usize) -> Self {
        let weight = intervals[end].key_start - intervals[start].gap_start;
        let packed = u128::from(weight) << 64 | (start as u128) << 32 | end as u128;
        Self(select_unpredictable(start < end, packed, 0))
    }

    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> 32) as u32 as usize
    }

    #[inline(always)]
    fn end(self) -> usize {
        self.0 as u32 as usize
    }
}

/// `V` keys of `start..end`, which has more than that, in key order. They come from splitting the
/// heaviest remaining part at its most promising root, `V` times.
#[inline(always)]
pub(super) fn choose_view<const V: usize>(
    intervals: &[Interval],
    start: usize,
    end: usize,
) -> [usize; V] {
    let mut chosen = [0u32; V];
    // A priority queue of the parts, with its maximum kept apart.
    let mut heaviest = Part::new(intervals, start, end);
    let mut others = [Part(0); V];
    for count in 0..V {
        let key = most_promising_root(intervals, heaviest.start(), heaviest.end());
        chosen[count] = key as u32;
        others[count] = Part::new(intervals, heaviest.start(), key);
        heaviest = Part::new(intervals, key + 1, heaviest.end());
        // One pass of compare-and-swap carries the heaviest part out of the array.
        for other in &mut others[..=count] {
            let lighter = heaviest.0.min(other.0);
            heaviest.0 = heaviest.0.max(other.0);
            other.0 = lighter;
        }
    }
    // A rank sort: each key's position is the number of smaller keys. This vectorises well.
    let mut view = [0; V];
    for key in chosen {
        let smaller_keys: u32 = chosen.iter().map(|&other| u32::from(other < key)).sum();
        view[smaller_keys as usize] = key as usize;
    }
    view
}

/// The key of `start..end` with the best score as a root.
///
/// A heavy root saves its own weight, and a root off the middle unbalances its subtrees. So the
/// score is w − d²/W, for a key of weight w whose midpoint is d from the middle of a range of weight
/// W. The candidates are the central key, and those in the middle half of the range by weight. A tie
/// goes to the central key, then to the nearest before it, and then to the nearest after it.
#[inline(always)]
fn most_promising_root(intervals: &[Interval], start: usize, end: usize) -> usize {
    let keys = &intervals[start..end];
    let line_start = intervals[start].gap_start;
    let line_end = intervals[end].key_start;
    let range_weight = line_end - line_start;

    // All distances are doubled, like the midpoints, and the factor of 1/4 undoes that.
    let middle = line_start + line_end;
    let penalty = 0.25 / to_float(range_weight);
    let distance = |index: usize| keys[index].doubled_midpoint.abs_diff(middle);
    let is_candidate = |index: usize| distance(index) <= range_weight / 2;
    let score = |index: usize| {
        let distance = to_float(distance(index));
        keys[index].key_weight - penalty * distance * distance
    };

    let central = nearest(keys, middle, |key| key.doubled_midpoint);
    let mut best = central;
    let mut best_score = score(central);
    if keys.len() <= MAX_FULL_SCAN {
        // Visits central - 1 down to 0, and then central + 1 upwards.
        for step in 1..keys.len() {
            let index = select_unpredictable(step <= central, central.wrapping_sub(step), step);
            let score = select_unpredictable(is_candidate(index), score(index), f64::MIN);
            best = select_unpredictable(score > best_score, index, best);
            best_score = if score > best_score { score } else { best_score };
        }
    } else {
        let mut consider = |index: usize| {
            if score(index) > best_score {
                std::hint::cold_path();
                best = index;
                best_score = score(index);
            }
        };
        for index in (0..central).rev() {
            if !is_candidate(index) {
                break;
            }
            consider(index);
        }
        for index in central + 1..keys.len() {
            if !is_candidate(index) {
                break;
            }
            consider(index);
        }
    }
    start + best
}
