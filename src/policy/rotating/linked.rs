//! A search tree held as child links, with rotations and with transactions.

use crate::keys::{KeyChange, Rank};
use crate::tree::{NONE, Tree, balanced, depths_without};

/// A key's left and right child, or [`NONE`]. Walks index it with `usize::from(key > node)`.
type Children = [Rank; 2];

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// Up to this many added and removed keys are relinked one by one. Each takes a walk from the root,
/// which on a chain is as long as the tree.
const FEW_KEYS: usize = 8;

/// The tree can be a chain of all its keys, so nothing here recurses along its depth.
#[derive(Clone, Debug)]
pub(in crate::policy) struct LinkedTree {
    root: Rank,
    children: Vec<Children>,
    /// The keys above the one that [`Self::find`] last found, from the root down.
    ancestors: Vec<Rank>,
    undo: Undo,
}

/// What a rollback needs.
#[derive(Clone, Debug)]
enum Undo {
    NoTransaction,
    /// The old root, and the old children of each key that changed, oldest first.
    Journal {
        root: Rank,
        entries: Vec<(Rank, Children)>,
    },
    /// The whole old tree. It replaces a journal that has grown about as large, which bounds the
    /// memory of a long transaction.
    Copy {
        root: Rank,
        children: Vec<Children>,
    },
}

impl LinkedTree {
    pub fn new(tree: &Tree) -> Self {
        let links = tree.links();
        Self::from_links(links.root(), links.children)
    }

    fn from_links(root: Rank, children: Vec<Children>) -> Self {
        Self { root, children, ancestors: Vec::new(), undo: Undo::NoTransaction }
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.children.len()
    }

    /// The depth of `key`. It also records the key's ancestors, for a rotation that may follow.
    #[inline]
    pub fn find(&mut self, key: Rank) -> u32 {
        self.ancestors.clear();
        let mut node = self.root;
        while node != key {
            self.ancestors.push(node);
            node = self.children[node as usize][usize::from(key > node)];
        }
        self.ancestors.len() as u32 + 1
    }

    /// The keys above the one that [`Self::find`] last found.
    pub fn ancestors(&self) -> &[Rank] {
        &self.ancestors
    }

    /// The depth of `key` in each of `trees`. The walks advance in lockstep, so that their cache
    /// misses overlap. A walk that has arrived stays at the key.
    #[inline(always)]
    pub fn depths<const N: usize>(trees: [&Self; N], key: Rank) -> [u32; N] {
        let children = trees.map(|tree| tree.children.as_slice());
        let mut nodes = trees.map(|tree| tree.root);
        let mut depths = [1; N];
        // One branch for all the walks: the bits are 0 only if every node is the key.
        while nodes.iter().fold(0, |bits, node| bits | (node ^ key)) != 0 {
            for tree in 0..N {
                let node = nodes[tree];
                let child = children[tree][node as usize][usize::from(key > node)];
                nodes[tree] = std::hint::select_unpredictable(node == key, key, child);
                depths[tree] += u32::from(node != key);
            }
        }
        depths
    }

    /// Becomes equal to `other`, by copying the children of only some keys.
    ///
    /// `is_stale` must hold for every key whose children differ, and for all its ancestors in
    /// `other`. It is called at most once for a key, and must be false for [`NONE`].
    pub fn copy_top(
        &mut self,
        other: &Self,
        queue: &mut Vec<Rank>,
        mut is_stale: impl FnMut(Rank) -> bool,
    ) {
        const INITIAL_QUEUE: usize = 64;
        // Breadth-first search. The stale keys found so far are `queue[..found]`.
        queue.clear();
        queue.resize(INITIAL_QUEUE, other.root);
        let mut found = usize::from(is_stale(other.root));
        let mut visited = 0;
        while visited < found {
            if queue.len() < found + 2 {
                queue.resize(2 * queue.len(), NONE);
            }
            // Each child is written and then kept or not, since a branch would be unpredictable.
            for child in other.children[queue[visited] as usize] {
                queue[found] = child;
                found += usize::from(is_stale(child));
            }
            visited += 1;
        }
        let stale = &queue[..found];
        self.undo.record(&self.children, stale.iter().copied());
        for &node in stale {
            self.children[node as usize] = other.children[node as usize];
        }
        self.root = other.root;
    }

    /// Brings `key`, which [`Self::find`] has just found, to the root by bottom-up splaying.
    #[inline]
    pub fn splay(&mut self, key: Rank) {
        self.lift::<true>(key);
    }

    /// Brings `key`, which [`Self::find`] has just found, to the root by single rotations.
    #[inline]
    pub fn move_to_root(&mut self, key: Rank) {
        self.lift::<false>(key);
    }

    #[inline]
    fn lift<const SPLAYS: bool>(&mut self, key: Rank) {
        let Self { children, ancestors, undo, .. } = self;
        undo.record(children, ancestors.iter().copied().chain([key]));
        let side_of_key = |node: Rank| usize::from(key > node);
        // Lifts `lower` over `upper`. The link down to `upper` is left out of date: the next
        // rotation overwrites it.
        let mut rotate = |lower: Rank, upper: Rank| {
            let side = side_of_key(upper);
            let inner = std::mem::replace(&mut children[lower as usize][1 - side], upper);
            children[upper as usize][side] = inner;
        };
        while let Some(parent) = ancestors.pop() {
            let grandparent = if SPLAYS { ancestors.pop() } else { None };
            match grandparent {
                // Zig-zig.
                Some(grandparent) if side_of_key(grandparent) == side_of_key(parent) => {
                    rotate(parent, grandparent);
                    rotate(key, parent);
                }
                // Zig-zag.
                Some(grandparent) => {
                    rotate(key, parent);
                    rotate(key, grandparent);
                }
                // Zig.
                None => rotate(key, parent),
            }
        }
        self.root = key;
    }

    /// The keys from the root down to `key`.
    #[inline]
    pub fn nodes_down_to(&self, key: Rank) -> impl Iterator<Item = Rank> {
        let next = move |&node: &Rank| {
            (node != key).then(|| self.children[node as usize][usize::from(key > node)])
        };
        std::iter::successors(Some(self.root), next)
    }

    /// The depth of every key.
    pub fn all_depths(&self) -> Vec<u32> {
        let mut depths = vec![0; self.len()];
        let mut stack = vec![(self.root, 1)];
        while let Some((node, depth)) = stack.pop() {
            depths[node as usize] = depth;
            for child in self.children[node as usize] {
                if child != NONE {
                    stack.push((child, depth + 1));
                }
            }
        }
        depths
    }

    pub fn tree(&self) -> Tree {
        Tree::from_depths(self.all_depths())
    }

    /// A copy with other keys. No remaining key gets deeper, and each run of new keys hangs in its
    /// gap as a balanced subtree.
    pub fn with_keys_changed(&self, change: &KeyChange) -> Self {
        if change.added().len() + change.removed().len() <= FEW_KEYS {
            self.relinked(change)
        } else {
            self.rebuilt(change)
        }
    }

    /// Changes any number of keys in O(n) time, by way of the depths.
    fn rebuilt(&self, change: &KeyChange) -> Self {
        let removed = change.removed().iter().map(|&rank| rank as usize);
        let depths = depths_without(&self.all_depths(), removed);
        let ranks = (0..self.len() as Rank).filter_map(|rank| change.new_rank(rank));
        Self::new(&balanced::hang_gaps(change.n(), ranks.map(|rank| rank as usize).zip(depths)))
    }

    /// The same tree as [`Self::rebuilt`] gives, several times faster if few keys change.
    fn relinked(&self, change: &KeyChange) -> Self {
        let mut pruned = Self::from_links(self.root, self.children.clone());
        for &key in change.removed() {
            pruned.unlink(key);
        }

        let renumber = |node: Rank| match node {
            NONE => NONE,
            node => change.new_rank(node).expect("no link leads to a removed key"),
        };
        let mut children = change.carry_values(&pruned.children, [NONE; 2]);
        for child in children.as_flattened_mut() {
            *child = renumber(*child);
        }

        let mut tree = Self::from_links(renumber(pruned.root), children);
        for run in change.added().chunk_by(|key, next| key + 1 == *next) {
            let start = run[0] as usize;
            let subtree = tree.link_balanced(start, start + run.len());
            *tree.link_to(run[0]) = subtree;
        }
        tree
    }

    /// Takes `key` out. Its successor takes its place, or its left child if it has no right one.
    fn unlink(&mut self, key: Rank) {
        let [left, right] = self.children[key as usize];
        if right == NONE {
            *self.link_to(key) = left;
            return;
        }
        let mut successor = right;
        while self.children[successor as usize][LEFT] != NONE {
            successor = self.children[successor as usize][LEFT];
        }
        *self.link_to(successor) = self.children[successor as usize][RIGHT];
        self.children[successor as usize] = self.children[key as usize];
        *self.link_to(key) = successor;
    }

    /// The link that leads to `key`, or the empty one where it would hang.
    fn link_to(&mut self, key: Rank) -> &mut Rank {
        let mut parent = None;
        let mut node = self.root;
        while node != key && node != NONE {
            parent = Some(node);
            node = self.children[node as usize][usize::from(key > node)];
        }
        match parent {
            Some(parent) => &mut self.children[parent as usize][usize::from(key > parent)],
            None => &mut self.root,
        }
    }

    /// Links the keys `start..end` into a balanced subtree, and returns its root.
    fn link_balanced(&mut self, start: usize, end: usize) -> Rank {
        if start == end {
            return NONE;
        }
        let root = balanced::root(start, end);
        self.children[root] = [self.link_balanced(start, root), self.link_balanced(root + 1, end)];
        root as Rank
    }

    pub fn begin(&mut self) {
        self.undo = Undo::Journal { root: self.root, entries: Vec::new() };
    }

    pub fn undo(&mut self) {
        match std::mem::replace(&mut self.undo, Undo::NoTransaction) {
            Undo::NoTransaction => {}
            Undo::Journal { root, entries } => {
                self.root = root;
                roll_back(&mut self.children, &entries);
            }
            Undo::Copy { root, children } => {
                self.root = root;
                self.children = children;
            }
        }
    }

    pub fn commit(&mut self) {
        self.undo = Undo::NoTransaction;
    }
}

impl Undo {
    /// Records the children of `nodes`, which are about to change.
    #[inline]
    fn record(&mut self, children: &[Children], nodes: impl Iterator<Item = Rank>) {
        let Self::Journal { root, entries } = self else { return };
        entries.extend(nodes.map(|node| (node, children[node as usize])));
        if entries.len() > children.len() / 2 {
            let mut old = children.to_vec();
            roll_back(&mut old, entries);
            *self = Self::Copy { root: *root, children: old };
        }
    }
}

fn roll_back(children: &mut [Children], journal: &[(Rank, Children)]) {
    for &(node, old) in journal.iter().rev() {
        children[node as usize] = old;
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;

    fn ranks_where(flags: &[bool], wanted: bool) -> Vec<Rank> {
        (0..).zip(flags).filter(|&(_, &flag)| flag == wanted).map(|(rank, _)| rank).collect()
    }

    proptest! {
        #![proptest_config(crate::reference::cases(500))]

        #[test]
        fn relinking_and_rebuilding_give_the_same_tree(
            is_removed in vec(any::<bool>(), 1..30),
            lifted in vec(any::<Index>(), 0..30),
            places in vec(any::<Index>(), 1..12),
        ) {
            let n = is_removed.len();
            let mut tree = LinkedTree::new(&balanced::tree(n));
            for index in lifted {
                let key = index.index(n) as Rank;
                tree.find(key);
                tree.move_to_root(key);
            }
            let mut is_added = vec![false; ranks_where(&is_removed, false).len()];
            for place in places {
                is_added.insert(place.index(is_added.len() + 1), true);
            }
            let change = KeyChange::new(n, ranks_where(&is_added, true), ranks_where(&is_removed, true));

            let relinked = tree.relinked(&change);
            let rebuilt = tree.rebuilt(&change);
            prop_assert_eq!(relinked.root, rebuilt.root);
            prop_assert_eq!(relinked.children, rebuilt.children);
        }
    }
}
