//! A search tree and a trie, opened one node at a time, so that what is folded is never walked.

use super::figure::{Kind, Subject};
use super::label::Label;
use crate::code::Code;
use crate::keys::Rank;
use crate::service::keys::KeySet;
use crate::tree::{Links, Tree};

/// A trie that goes on for more bits than this without a fork is drawn shortened.
const LONGEST_STRETCH: usize = 8;
/// No code of weights is deeper than this. Deeper forks go unnamed, to keep a picture small.
const LONGEST_PREFIX: usize = 256;

/// A subtree, which holds the keys at the places `start..end` of its source. One without keys is
/// the gap before `start`.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub start: usize,
    pub end: usize,
    pub depth: usize,
    /// The rank at the top of a search tree's part. A trie has no use for it.
    root: Rank,
}

pub(super) trait Drawable {
    const SUBJECT: Subject;

    fn whole(&self) -> Part;

    /// The node at the top of `part`, and the parts to its left and right.
    fn open(&self, part: Part) -> (Kind, [Option<Part>; 2]);

    fn rank(&self, place: usize) -> Rank;

    fn name(&self, rank: Rank) -> Label;
}

pub(super) struct SearchTree<'a> {
    links: Links,
    keys: &'a KeySet,
    shows_gaps: bool,
}

impl<'a> SearchTree<'a> {
    pub fn new(tree: &Tree, keys: &'a KeySet, shows_gaps: bool) -> Self {
        Self { links: tree.links(), keys, shows_gaps }
    }
}

impl Drawable for SearchTree<'_> {
    const SUBJECT: Subject = Subject::Tree;

    fn whole(&self) -> Part {
        Part { start: 0, end: self.keys.len(), depth: 1, root: self.links.root() }
    }

    fn open(&self, Part { start, end, depth, root: rank }: Part) -> (Kind, [Option<Part>; 2]) {
        if start == end {
            let name = |place: usize| (place < self.keys.len()).then(|| self.name(place as Rank));
            let neighbours = [name(start.wrapping_sub(1)), name(start)];
            return (Kind::Gap { place: start, depth, neighbours }, [None; 2]);
        }
        let below = |start, end, root: Option<Rank>| {
            let root = root.or(self.shows_gaps.then_some(rank))?;
            Some(Part { start, end, depth: depth + 1, root })
        };
        let left = below(start, rank as usize, self.links.left(rank));
        let right = below(rank as usize + 1, end, self.links.right(rank));
        (Kind::Key { rank, depth, name: self.name(rank), codeword: None }, [left, right])
    }

    fn rank(&self, place: usize) -> Rank {
        place as Rank
    }

    fn name(&self, rank: Rank) -> Label {
        Label::new(&self.keys.key(rank).label())
    }
}

pub(super) struct CodeTrie<'a> {
    code: &'a Code,
    keys: &'a KeySet,
    /// The ranks that have a codeword.
    coded: Vec<Rank>,
}

impl<'a> CodeTrie<'a> {
    pub fn new(code: &'a Code, keys: &'a KeySet) -> Self {
        let coded = (0..code.len() as Rank).filter(|&rank| code.codeword(rank as usize).is_some());
        Self { code, keys, coded: coded.collect() }
    }

    fn word(&self, rank: Rank) -> &str {
        self.code.codeword(rank as usize).unwrap_or_default()
    }
}

impl Drawable for CodeTrie<'_> {
    const SUBJECT: Subject = Subject::Trie;

    fn whole(&self) -> Part {
        Part { start: 0, end: self.coded.len(), depth: 0, root: 0 }
    }

    fn open(&self, part: Part) -> (Kind, [Option<Part>; 2]) {
        let Part { start, end, depth, .. } = part;
        let rank = self.coded[start];
        let (first, last) = (self.word(rank), self.word(self.coded[end - 1]));
        if first.len() == depth {
            let codeword = Some(Label::new(if first.is_empty() { "ε" } else { first }));
            return (Kind::Key { rank, depth, name: self.name(rank), codeword }, [None; 2]);
        }

        // The words are sorted, so the first and the last agree only where they all do.
        let pairs = first[depth..].bytes().zip(last[depth..].bytes());
        let agreed = pairs.take_while(|(a, b)| a == b).count();
        // A stretch leaves its last bit to the edge below it.
        let (kind, bit) = if agreed > LONGEST_STRETCH {
            (Kind::Stretch(agreed - 1), depth + agreed - 1)
        } else {
            (Kind::Junction((depth <= LONGEST_PREFIX).then(|| first[..depth].into())), depth)
        };
        let goes_left = |&rank: &Rank| self.word(rank).as_bytes()[bit] == b'0';
        let split = start + self.coded[start..end].partition_point(goes_left);
        let below =
            |start, end| (start < end).then_some(Part { start, end, depth: bit + 1, ..part });
        (kind, [below(start, split), below(split, end)])
    }

    fn rank(&self, place: usize) -> Rank {
        self.coded[place]
    }

    fn name(&self, rank: Rank) -> Label {
        Label::new(&self.keys.key(rank).label())
    }
}
