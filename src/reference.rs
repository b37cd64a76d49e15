//! The paper, transcribed plainly as a test oracle: big integers, a real trie and full rebuilds.
//!
//! It is slow, and shares no code with the implementation that the property tests compare to it.
//! A tree is given as the depths of its keys, in key order. Two general helpers for tests,
//! [`cases`] and [`stop_after`], are here too.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::BigUint;
use proptest::test_runner::{Config, RngSeed};

/// The configuration of a property test. It is seeded, so that a failure repeats.
pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2020), failure_persistence: None, ..Config::default() }
}

/// The Shannon-Fano-Elias codewords; `None` for weight zero.
pub fn codewords(weights: &[u128]) -> Vec<Option<String>> {
    let total: BigUint = weights.iter().map(|&weight| BigUint::from(weight)).sum();
    let mut weight_before = BigUint::ZERO;
    let mut codewords = Vec::new();
    for &weight in weights {
        if weight == 0 {
            codewords.push(None);
            continue;
        }
        let weight = BigUint::from(weight);
        // The length is ⌈log2(total / weight)⌉ + 1.
        let mut doublings = 0usize;
        while &weight << doublings < total {
            doublings += 1;
        }
        let length = doublings + 1;
        // The codeword is the first `length` bits of (weight_before + weight / 2) / total.
        let doubled_midpoint = &weight_before * 2u8 + &weight;
        let bits = (doubled_midpoint << length) / (&total * 2u8);
        codewords.push(Some(format!("{bits:0length$b}")));
        weight_before += weight;
    }
    codewords
}

#[derive(Clone, Copy)]
struct CodedKey<'a> {
    key: usize,
    codeword: &'a str,
}

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

/// The paper's prefix tree.
enum Trie {
    Empty,
    Leaf { key: usize, codeword_length: usize },
    Fork { left: Box<Trie>, right: Box<Trie> },
}

impl Trie {
    /// The trie of codewords that agree in their first `level` bits.
    fn new(keys: &[CodedKey], level: usize) -> Self {
        let child = |bit: u8| {
            let has_bit = |coded: &CodedKey| coded.codeword.as_bytes()[level] == bit;
            let below: Vec<_> = keys.iter().copied().filter(has_bit).collect();
            Box::new(Self::new(&below, level + 1))
        };
        match keys {
            [] => Self::Empty,
            [only] if only.codeword.len() == level => {
                Self::Leaf { key: only.key, codeword_length: level }
            }
            _ => Self::Fork { left: child(b'0'), right: child(b'1') },
        }
    }

    /// The leftmost or the rightmost leaf, if there is any.
    fn outermost_leaf(&mut self, side: Side) -> Option<&mut Self> {
        match self {
            Self::Empty => None,
            Self::Leaf { .. } => Some(self),
            Self::Fork { left, right } => match side {
                Side::Left => left.outermost_leaf(side).or_else(|| right.outermost_leaf(side)),
                Side::Right => right.outermost_leaf(side).or_else(|| left.outermost_leaf(side)),
            },
        }
    }

    fn codeword_length(&self) -> usize {
        let Self::Leaf { codeword_length, .. } = self else { panic!("only a leaf has a codeword") };
        *codeword_length
    }

    /// Algorithm 2: turns the trie into a search tree whose root has this `depth`, and writes each
    /// key's depth into `depths`.
    fn convert(self, depth: u32, depths: &mut [u32]) {
        match self {
            Self::Empty => {}
            Self::Leaf { key, .. } => depths[key] = depth,
            Self::Fork { mut left, mut right } => {
                // A fork with keys on only one side is passed over, and adds no depth.
                let mut child_depth = depth;
                if let Some(before) = left.outermost_leaf(Side::Right)
                    && let Some(after) = right.outermost_leaf(Side::Left)
                {
                    let after_is_shorter = after.codeword_length() < before.codeword_length();
                    let promoted = if after_is_shorter { after } else { before };
                    std::mem::replace(promoted, Self::Empty).convert(depth, depths);
                    child_depth += 1;
                }
                left.convert(child_depth, depths);
                right.convert(child_depth, depths);
            }
        }
    }
}

/// The search tree of a code. Keys without a codeword hang below the others, in balanced subtrees.
pub fn tree(codewords: &[Option<String>]) -> Vec<u32> {
    let mut coded_keys = Vec::new();
    for (key, codeword) in codewords.iter().enumerate() {
        if let Some(codeword) = codeword {
            coded_keys.push(CodedKey { key, codeword });
        }
    }
    let mut depths = vec![0; codewords.len()];
    Trie::new(&coded_keys, 0).convert(1, &mut depths);
    place_uncoded_keys(&mut depths, 1);
    depths
}

/// Fills in the depths that are still 0, in a subtree whose root has this `depth`. If no key has
/// that depth yet, the lower median becomes the root.
fn place_uncoded_keys(depths: &mut [u32], depth: u32) {
    if depths.is_empty() {
        return;
    }
    let lower_median = (depths.len() - 1) / 2;
    let root = depths.iter().position(|&known| known == depth).unwrap_or(lower_median);
    depths[root] = depth;
    place_uncoded_keys(&mut depths[..root], depth + 1);
    place_uncoded_keys(&mut depths[root + 1..], depth + 1);
}

/// Makes a tree from weights.
type Build = dyn Fn(&[u128]) -> Vec<u32>;

/// Weights are in thousandths of a request, so that any smoothing is an integer.
const REQUEST_WEIGHT: u128 = 1000;

/// Algorithm 3.
pub struct Abst {
    /// Each key's weight before any request: its initial count plus the smoothing.
    base_weights: Vec<u128>,
    window: usize,
    history: Vec<usize>,
    p: Vec<u128>,
    build: Box<Build>,
    pub tree: Vec<u32>,
}

/// What serving one request did.
#[derive(Debug, PartialEq, Eq)]
pub struct Served {
    pub depth: u32,
    /// Whether the request fired the rule.
    pub rebuilt: bool,
    pub tree_changed: bool,
}

impl Abst {
    pub fn new(
        initial_counts: &[u64],
        smoothing_thousandths: u64,
        window: Option<u64>,
        build: impl Fn(&[u128]) -> Vec<u32> + 'static,
    ) -> Self {
        let base_weights: Vec<u128> = initial_counts
            .iter()
            .map(|&count| u128::from(count) * REQUEST_WEIGHT + u128::from(smoothing_thousandths))
            .collect();
        let key_count = base_weights.len();
        let has_counts = initial_counts.iter().any(|&count| count > 0);
        let p = if has_counts { base_weights.clone() } else { vec![1; key_count] };
        // A tree without any codeword is balanced.
        let tree = if has_counts { build(&p) } else { tree(&vec![None; key_count]) };
        let window = window.map_or(usize::MAX, |window| window as usize);
        Self { base_weights, window, history: Vec::new(), p, build: Box::new(build), tree }
    }

    pub fn serve(&mut self, key: usize) -> Served {
        self.history.push(key);
        let mut q = self.base_weights.clone();
        for &requested in self.history.iter().rev().take(self.window) {
            q[requested] += REQUEST_WEIGHT;
        }

        // The rule p < q/2, cross-multiplied by the two totals.
        let total = |weights: &[u128]| BigUint::from(weights.iter().sum::<u128>());
        let rebuilt = total(&q) * self.p[key] * 2u8 < total(&self.p) * q[key];
        let mut tree_changed = false;
        if rebuilt {
            let new_tree = (self.build)(&q);
            tree_changed = new_tree != self.tree;
            self.tree = new_tree;
            self.p = q;
        }
        Served { depth: self.tree[key], rebuilt, tree_changed }
    }
}

/// The check of a `Deadline` that succeeds `checks` times, and fails from then on.
pub fn stop_after(checks: usize) -> impl Fn() -> crate::Result<()> + Sync {
    let calls = AtomicUsize::new(0);
    move || {
        if calls.fetch_add(1, Relaxed) < checks {
            return Ok(());
        }
        Err(crate::Error::new(crate::error::Cause::DeadlineExceeded, "stopped"))
    }
}
