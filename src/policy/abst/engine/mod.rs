//! Answers questions about the paper's search tree without building it.
//!
//! The paper's policy replaces its tree thousands of times on a real trace, and building one takes
//! O(n). But the tree is a function of the keys' weights, and few weights change between two
//! rebuilds. So this module stores the weights, and computes only the parts of the tree that a
//! caller asks about.
//!
//! # The tree
//!
//! Lay the weights end to end in key order, on a line from 0 to their total. Each key covers a
//! *span* of that line. Its Shannon-Fano-Elias (SFE) codeword comes from its span's midpoint, written
//! as a binary fraction of the total: it is the first ⌈log2(total / weight)⌉ + 1 bits. So heavier keys
//! have shorter codewords.
//!
//! The paper puts the codewords into a binary trie. A fork of that trie is a *cut* of the line at
//! a dyadic fraction: 1/2 at level 0, then 1/4 and 3/4 at level 1, and so on. To find the root of
//! a range of keys, take the highest cut that has midpoints of the range on both sides. Of the two
//! keys next to that cut, the one with the shorter codeword is *promoted* to be the root, and the
//! left one on a tie. The keys before and after the root form its subtrees, by the same rule.
//!
//! ```text
//! key   weight   span    midpoint   codeword              c
//!  a      1      0..1     .00001     00001              /   \
//!  b      2      1..3     .00110     0011              b     d
//!  c      4      3..7     .10000     100              /       \
//!  d      2      7..9     .11001     1100            a         e
//!  e      1      9..10    .11110     11110
//! ```
//!
//! The cut at 1/2 (.1) separates b from c, since a midpoint exactly on a cut counts as right of
//! it. c has the shorter codeword, and becomes the root. The other files reuse this example.
//!
//! A key of weight zero has no codeword. Each run of such keys hangs below the other keys, as a
//! balanced subtree.
//!
//! # What is stored, and what is computed on demand
//!
//! [`PrefixSums`] holds the weights and their prefix sums, and is the only state that results
//! depend on. No trie, codeword, link or depth is stored. A rebuild is a call of
//! [`PrefixSums::swap_weights`], at O(log n) for each changed weight.
//!
//! | question | answered by | its own state |
//! |---|---|---|
//! | Which keys lie on the way from the root to this one? | `path` | none |
//! | How deep are these keys? | [`Descent`] | scratch space, reused between calls |
//! | Has one key's path changed? If so, the next question needs no asking | [`Descent::fingerprint`] | the same |
//! | Did a rebuild change the tree, so that it costs α? | [`Comparer`] | a cache of earlier proofs |
//!
//! # The files, in reading order
//!
//! | file | job |
//! |---|---|
//! | `line.rs` | spans, and the trait for reading the line |
//! | `sum_tree.rs` | the data structure behind the prefix sums |
//! | `prefix_sums.rs` | chooses 32 or 64 bits for it |
//! | `cut.rs` | where a cut lies, and which key it promotes |
//! | `split.rs` | the root of one range of keys: the rule above, in its plainest form |
//! | `path.rs` | repeats that from the root down to one key |
//! | `descent.rs` | the same rule, arranged to find many depths quickly; the hot path |
//! | `slack.rs` | how far a subtree can move on the line and keep its shape |
//! | `old_weights.rs` | the line as it was before a rebuild |
//! | `compare.rs` | compares the trees before and after a rebuild, using the last two |
//!
//! # Invariants
//!
//! - A key is known by its *rank*, its index in key order. The root's depth is 1.
//! - The keys' total weight is positive and below 2^62, so a codeword fits in 64 bits.
//! - All arithmetic is on integers. A midpoint may end in one half, so midpoints are kept
//!   *doubled*, as is any position that is compared with one.
//! - Every answer is exactly that of the tree which `Builder::Sfe` builds from the same weights.
//!   The tests in `policy/tests/paper.rs` check this against a plain transcription of the paper.
//! - A [`Comparer`] must be told of every change of a weight, or be replaced by a new one.

mod compare;
mod cut;
mod descent;
mod line;
mod old_weights;
#[cfg(any(test, feature = "server"))]
mod path;
mod prefix_sums;
mod slack;
mod split;
mod sum_tree;

pub(super) use compare::Comparer;
pub(super) use descent::Descent;
pub(super) use line::KeyWeight;
#[cfg(any(test, feature = "server"))]
pub(super) use path::path;
pub(super) use prefix_sums::PrefixSums;
