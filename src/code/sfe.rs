//! The Shannon-Fano-Elias code, in exact integers.

use super::Trie;
use crate::keys::Texts;
use crate::weights::Weights;

/// The length ℓ = ⌈log2(1/p)⌉ + 1 for p = weight / total.
#[inline(always)]
pub(crate) fn length(weight: u128, total: u128) -> u32 {
    let shift = weight.leading_zeros() - total.leading_zeros();
    shift + u32::from(weight << shift < total) + 1
}

/// [`length`] in machine words.
#[inline(always)]
pub(crate) fn narrow_length(weight: u64, total: u64) -> u32 {
    let shift = weight.leading_zeros() - total.leading_zeros();
    shift + u32::from(weight << shift < total) + 1
}

/// Turns positions on the line `0..total` into binary fractions of it, without dividing each.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fractions {
    total: u64,
    /// ⌈2^127 / total⌉.
    reciprocal: u128,
}

impl Fractions {
    /// Codewords of a total below this fit in 64 bits.
    pub const TOTAL_LIMIT: u64 = 1 << 62;

    /// The reciprocal overshoots by less than 2T/2^128, and a midpoint that is below a multiple
    /// of 2^-ℓ is at least 1/(8T²) below it. So under this total, codeword bits are exact.
    const RECIPROCAL_LIMIT: u64 = 1 << 41;

    pub fn new(total: u64) -> Self {
        Self { total, reciprocal: (1u128 << 127).div_ceil(total.into()) }
    }

    /// Half of `doubled`, which is below twice the total, as 64 bits. For a key's midpoint F̄
    /// they are exact as far as its codeword goes.
    #[inline(always)]
    pub fn of_doubled(self, doubled: u64) -> u64 {
        let doubled = u128::from(doubled);
        if self.total < Self::RECIPROCAL_LIMIT {
            ((doubled * self.reciprocal) >> 64) as u64
        } else {
            ((doubled << 63) / u128::from(self.total)) as u64
        }
    }
}

/// The midpoint F̄ as 128 bits of which the first `length` are right, by long division.
fn wide_midpoint(start: u128, weight: u128, total: u128, length: u32) -> u128 {
    let (mut remainder, divisor) = (2 * start + weight, 2 * total);
    let (mut bits, mut missing) = (0, length);
    while missing > 0 {
        let step = missing.min(divisor.leading_zeros());
        remainder <<= step;
        bits = (bits << step) | (remainder / divisor);
        remainder %= divisor;
        missing -= step;
    }
    bits << (128 - length)
}

/// Each key's codeword length, and its midpoint as 128 bits that start with the codeword.
fn wide_symbols(weights: &[u128], total: u128) -> impl Iterator<Item = (u32, u128)> {
    weights.iter().scan(0, move |start, &weight| {
        let length = length(weight, total);
        *start += weight;
        Some((length, wide_midpoint(*start - weight, weight, total, length)))
    })
}

pub(super) fn codewords(weights: &[u128]) -> Texts {
    let (mut words, mut word) = (Texts::default(), String::new());
    for (length, midpoint) in wide_symbols(weights, weights.iter().sum()) {
        word.clear();
        word.extend((0..length).map(|bit| if midpoint << bit >> 127 == 1 { '1' } else { '0' }));
        words.push(&word);
    }
    words
}

pub(super) fn trie(weights: &Weights) -> Trie {
    let (n, total) = (weights.positive_count(), weights.total());
    let mut trie = Trie { lengths: vec![0; n], shared: vec![0; n] };
    if let Some(narrow) =
        weights.narrow_positive().filter(|_| total < Fractions::TOTAL_LIMIT.into())
    {
        fill_narrow(&narrow, total as u64, &mut trie);
    } else {
        let mut previous = 0;
        for (at, (length, midpoint)) in wide_symbols(&weights.positive(), total).enumerate() {
            trie.lengths[at] = length;
            trie.shared[at] = (previous ^ midpoint).leading_zeros();
            previous = midpoint;
        }
    }
    // The first key has no key before it to share bits with.
    trie.shared.remove(0);
    trie
}

#[multiversion::multiversion(targets("x86_64+bmi1+bmi2+lzcnt"))]
fn fill_narrow(weights: &[u64], total: u64, trie: &mut Trie) {
    let fractions = Fractions::new(total);
    let (mut start, mut previous) = (0, 0u64);
    for ((&weight, length), shared) in weights.iter().zip(&mut trie.lengths).zip(&mut trie.shared) {
        let midpoint = fractions.of_doubled(2 * start + weight);
        *length = narrow_length(weight, total);
        *shared = (previous ^ midpoint).leading_zeros();
        (start, previous) = (start + weight, midpoint);
    }
}
