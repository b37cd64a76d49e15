//! A quick, nearly optimal tree for weighted keys and gaps, in integers.
//!
//! Each range takes as its root the key that maximises
//!
//! ```text
//! its weight − (weight to its left − weight to its right)² / (4 · the range's weight).
//! ```
//!
//! A heavy key saves its weight by being one level up, and the second term estimates what an uneven
//! split costs. A key near the middle always scores about 0 or more, so the ranges shrink
//! geometrically, and building takes O(keys · log(total weight)) time.

/// Where a key's weight lies, when all keys and gaps are laid end to end in order. The weights add
/// up to less than 2^62.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub start: u64,
    pub end: u64,
}

/// Writes the depth of each key. `total` is where the gap after the last key ends.
pub(super) fn place(keys: &[Span], total: u64, depths: &mut [u32]) {
    place_range(keys, Span { start: 0, end: total }, 1, depths);
}

/// `range` covers `keys`, with the gaps between and around them.
fn place_range(keys: &[Span], range: Span, depth: u32, depths: &mut [u32]) {
    if keys.len() <= 1 {
        depths.fill(depth);
        return;
    }
    let root = best_root(keys, range);
    depths[root] = depth;
    let left = Span { start: range.start, end: keys[root].start };
    let right = Span { start: keys[root].end, end: range.end };
    place_range(&keys[..root], left, depth + 1, &mut depths[..root]);
    place_range(&keys[root + 1..], right, depth + 1, &mut depths[root + 1..]);
}

/// Of equally good keys, the first.
fn best_root(keys: &[Span], range: Span) -> usize {
    // The weights are cut to 30 bits, so that a score fits 64.
    let shift = (range.end - range.start).checked_ilog2().unwrap_or(0).saturating_sub(29);
    let scaled = |weight: u64| (weight >> shift) as i64;
    let range_weight = scaled(range.end - range.start);
    let mut best_score = i64::MIN;
    let mut best = 0;
    for (index, key) in keys.iter().enumerate() {
        let imbalance = scaled(key.start - range.start) - scaled(range.end - key.end);
        // The formula above, times 4 · the range's weight.
        let score = 4 * range_weight * scaled(key.end - key.start) - imbalance * imbalance;
        best = std::hint::select_unpredictable(score > best_score, index, best);
        best_score = best_score.max(score);
    }
    best
}
