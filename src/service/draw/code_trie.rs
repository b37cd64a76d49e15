//! A code's trie as a [`Drawable`].
//!
//! The trie is never built. Codewords are sorted, so those below a node are a contiguous range, and
//! a binary search finds where their next bit changes from 0 to 1.

use super::drawable::{Drawable, Expansion, Subtree};
use super::figure::{Kind, Subject};
use super::label::Label;
use crate::code::Code;
use crate::keys::Rank;
use crate::service::keys::KeySet;

/// A path that runs for more bits than this without a fork is drawn as one [`Kind::Chain`].
const MAX_UNBRANCHED_BITS: usize = 8;
/// Deeper junctions do not carry their prefix, which keeps a picture small. Only a user's own
/// codewords can be this long: those computed from weights are shorter.
const MAX_PREFIX_BITS: usize = 256;

pub(super) struct CodeTrie<'a> {
    code: &'a Code,
    keys: &'a KeySet,
    /// The ranks that have a codeword, in order.
    coded_ranks: Vec<Rank>,
}

impl<'a> CodeTrie<'a> {
    pub fn new(code: &'a Code, keys: &'a KeySet) -> Self {
        let has_codeword = |rank: &Rank| code.codeword(*rank as usize).is_some();
        let coded_ranks = (0..code.len() as Rank).filter(has_codeword).collect();
        Self { code, keys, coded_ranks }
    }

    fn codeword(&self, rank: Rank) -> &str {
        self.code.codeword(rank as usize).unwrap_or_default()
    }

    /// Makes `root` the parent of `subtree`'s keys: on its left go those whose codeword has a 0 at
    /// `bit_index`, and on its right those with a 1.
    fn split(&self, root: Kind, subtree: Subtree, bit_index: usize) -> Expansion {
        let Subtree { start, end, .. } = subtree;
        let goes_left = |&rank: &Rank| self.codeword(rank).as_bytes()[bit_index] == b'0';
        let middle = start + self.coded_ranks[start..end].partition_point(goes_left);
        let child = |start, end| {
            (start < end).then_some(Subtree { start, end, depth: bit_index + 1, root: None })
        };
        Expansion { root, left: child(start, middle), right: child(middle, end) }
    }
}

impl Drawable for CodeTrie<'_> {
    const SUBJECT: Subject = Subject::Trie;

    fn whole(&self) -> Subtree {
        Subtree { start: 0, end: self.coded_ranks.len(), depth: 0, root: None }
    }

    fn expand(&self, subtree: Subtree) -> Expansion {
        let depth = subtree.depth;
        let rank = self.rank(subtree.start);
        let first = self.codeword(rank);
        // No codeword is a prefix of another, so one that ends here is alone in the subtree.
        if first.len() == depth {
            let codeword = Some(Label::new(if first.is_empty() { "ε" } else { first }));
            return Expansion::leaf(Kind::Key { rank, depth, name: self.name(rank), codeword });
        }

        // The codewords are sorted, so what the first and the last have in common, all have.
        let last = self.codeword(self.rank(subtree.end - 1));
        let common_bits = common_prefix_len(&first[depth..], &last[depth..]);
        if common_bits > MAX_UNBRANCHED_BITS {
            // The last of the common bits labels the edge below the chain.
            let bits = common_bits - 1;
            return self.split(Kind::Chain { bits }, subtree, depth + bits);
        }
        let prefix = (depth <= MAX_PREFIX_BITS).then(|| first[..depth].to_owned());
        self.split(Kind::Junction { prefix }, subtree, depth)
    }

    fn rank(&self, position: usize) -> Rank {
        self.coded_ranks[position]
    }

    fn name(&self, rank: Rank) -> Label {
        Label::of_key(self.keys, rank)
    }
}

fn common_prefix_len(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
}
