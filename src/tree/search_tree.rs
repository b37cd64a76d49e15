//! A tree over a program's own keys.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

use super::builder::Builder;
use super::links::Links;
use super::shape::Tree;
use crate::error::{Cause, Error, Result};
use crate::keys::Rank;
use crate::weights::Weights;

/// A binary search tree over keys of any ordered type.
///
/// ```
/// use abst::{Builder, SearchTree};
///
/// let tree = SearchTree::build(Builder::Optimal, [("fig", 1), ("apple", 2), ("pear", 9)])?;
/// assert_eq!(tree.root(), &"pear");
/// assert_eq!(tree.children("pear"), [Some(&"apple"), None]);
/// assert_eq!(tree.search("fig"), Ok(1));
/// assert_eq!(tree.search("kiwi"), Err(2));
/// assert!(tree.path("fig").eq(&["pear", "apple", "fig"]));
/// assert_eq!(tree.matchings(), [[(&"pear", &"apple")], [(&"apple", &"fig")]]);
/// # Ok::<(), abst::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SearchTree<K> {
    keys: Vec<K>,
    links: Links,
}

impl<K: Ord> SearchTree<K> {
    /// The tree of keys, in any order, with their access counts.
    ///
    /// # Errors
    /// If a key appears twice, no count is positive, or there are too many keys for `builder`.
    pub fn build(builder: Builder, counts: impl IntoIterator<Item = (K, u64)>) -> Result<Self> {
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_unstable();
        let weights = Weights::from_counts(counts.iter().map(|&(_, count)| count))?;
        let tree = builder.build(&weights)?;
        Self::new(counts.into_iter().map(|(key, _)| key), &tree)
    }

    /// Puts sorted `keys` into the shape of `tree`, such as a [`LiveTree`](crate::LiveTree)'s.
    ///
    /// # Errors
    /// Unless the keys are strictly ascending, and as many as the tree has.
    pub fn new(keys: impl IntoIterator<Item = K>, tree: &Tree) -> Result<Self> {
        let keys: Vec<K> = keys.into_iter().collect();
        if keys.len() != tree.depths().len() {
            return Err(Error::length_mismatch("keys", keys.len(), tree.depths().len()));
        }
        let Some(index) = keys.windows(2).position(|pair| pair[0] >= pair[1]) else {
            return Ok(Self { keys, links: tree.links() });
        };
        if keys[index] == keys[index + 1] {
            let detail = format!("the key of rank {index} appears twice; list each key once");
            return Err(Error::new(Cause::DuplicateKey, detail));
        }
        let detail = format!("the key at index {index} is greater than the next; sort the keys");
        Err(Error::field("", detail))
    }

    /// The keys in order. A key's index here is its rank.
    #[must_use]
    pub fn keys(&self) -> &[K] {
        &self.keys
    }

    /// The key at depth 1.
    #[must_use]
    pub fn root(&self) -> &K {
        self.key(self.links.root())
    }

    /// The rank of `key`, found from the root down.
    ///
    /// # Errors
    /// If it is absent: the rank that it would have, as from [`slice::binary_search`].
    pub fn search<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize, usize>
    where
        K: Borrow<Q>,
    {
        // Which way a search turns is close to a coin toss, so a branch on it would often be
        // mispredicted. Instead both children are loaded beside the key, and one is selected.
        let children = &self.links.children[..self.keys.len()];
        let mut rank = self.links.root() as usize;
        let mut insertion_point = 0;
        // A missing child is past every rank, so the bounds check also ends the search.
        while let Some(&[left, right]) = children.get(rank) {
            let ordering = key.cmp(self.keys[rank].borrow());
            if ordering.is_eq() {
                return Ok(rank);
            }
            insertion_point = rank + usize::from(ordering.is_gt());
            // Only a leaf has equal links. Using both here keeps the compiler from loading just
            // the selected one, which would have to wait for the comparison.
            if left == right {
                break;
            }
            rank = select_unpredictable(ordering.is_lt(), left, right) as usize;
        }
        Err(insertion_point)
    }

    /// The keys that a search for `key` compares it with, from the root down.
    pub fn path<Q: Ord + ?Sized>(&self, key: &Q) -> impl Iterator<Item = &K>
    where
        K: Borrow<Q>,
    {
        self.walk(key).map(|(rank, _)| self.key(rank))
    }

    /// The left and the right child of `key`. An absent key has none.
    pub fn children<Q: Ord + ?Sized>(&self, key: &Q) -> [Option<&K>; 2]
    where
        K: Borrow<Q>,
    {
        let Ok(rank) = self.search(key) else { return [None, None] };
        let left = self.links.left(rank as Rank).map(|child| self.key(child));
        let right = self.links.right(rank as Rank).map(|child| self.key(child));
        [left, right]
    }

    /// The settings of two optical switches: the links from parents to left children, and those to
    /// right children.
    #[must_use]
    pub fn matchings(&self) -> [Vec<(&K, &K)>; 2] {
        [self.matching(Links::left), self.matching(Links::right)]
    }

    fn matching(&self, child_of: impl Fn(&Links, Rank) -> Option<Rank>) -> Vec<(&K, &K)> {
        let mut matching = Vec::new();
        for parent in 0..self.keys.len() as Rank {
            if let Some(child) = child_of(&self.links, parent) {
                matching.push((self.key(parent), self.key(child)));
            }
        }
        matching
    }

    fn key(&self, rank: Rank) -> &K {
        &self.keys[rank as usize]
    }

    /// Each node that a search visits, and how `key` compares with it.
    fn walk<Q: Ord + ?Sized>(&self, key: &Q) -> impl Iterator<Item = (Rank, Ordering)>
    where
        K: Borrow<Q>,
    {
        let visit = move |rank| (rank, key.cmp(self.key(rank).borrow()));
        std::iter::successors(Some(visit(self.links.root())), move |&(rank, side)| match side {
            Ordering::Less => self.links.left(rank).map(visit),
            Ordering::Equal => None,
            Ordering::Greater => self.links.right(rank).map(visit),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Builder, SearchTree};

    #[test]
    fn a_search_agrees_with_binary_search_for_present_and_absent_keys() {
        for builder in [Builder::Sfe, Builder::Balanced, Builder::Optimal] {
            for n in 1..40_u64 {
                // Odd keys leave a gap on each side of every key. The counts skew the tree.
                let counts = (0..n).map(|index| (2 * index + 1, 1 << (index * 7 % 11)));
                let tree = SearchTree::build(builder, counts).unwrap();
                for key in 0..=2 * n {
                    assert_eq!(tree.search(&key), tree.keys().binary_search(&key));
                }
            }
        }
    }
}
