//! What a call's reply holds, and how large that makes it.
//!
//! Its memory is reserved before the commit, because a stored change can no longer be refused.

use crate::policy::{Rebuild, Retention};
use crate::service::budget::{Budget, ReplySize};
use crate::service::keys::KeySize;

/// With `trees=each`, the rebuilds' trees have at most this many nodes together.
const MAX_LISTED_NODES: usize = 100_000;

/// Towards that limit, a node counts once more for each this many bytes of its key.
const KEY_BYTES_PER_NODE: usize = 64;

/// The listed rebuilds take at most about this many bytes of JSON, or half the transit budget if
/// that is less.
const MAX_REBUILDS_BYTES: usize = 256_000_000;

// Upper bounds on the JSON of one item, without its keys.
const REBUILD_BYTES: usize = 128;
const NODE_BYTES: usize = 40;
const LINK_BYTES: usize = 22;
const NESTED_NODE_BYTES: usize = 18;

/// A depth usually has two digits and a comma.
const DEPTH_BYTES: usize = 3;

// The memory that one node takes while its tree is written.
const DEPTH_AND_CHILDREN_BYTES: usize = 12;
const NESTED_BOX_BYTES: usize = 48;

/// When a reply has the tree after its call.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum FinalTree {
    #[default]
    Never,
    IfChanged,
    Always,
}

/// The optional parts of a tree in a reply.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TreeParts {
    pub matchings: bool,
    pub nested: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ReplyOptions {
    pub lists_rebuilds: bool,
    /// Whether the first listed rebuilds come with their trees.
    pub lists_trees: bool,
    pub final_tree: FinalTree,
    pub tree_parts: TreeParts,
}

/// How many of each item a reply has.
#[derive(Clone, Copy, Default)]
pub(super) struct ReplyItems {
    pub depths: usize,
    pub rebuilds: usize,
    pub trees: usize,
}

impl TreeParts {
    /// An upper bound for one tree over these keys.
    pub fn size(self, keys: KeySize) -> ReplySize {
        // A key is written as a node, and as its parent's child.
        let mut json = NODE_BYTES * keys.count + 2 * keys.json_bytes;
        let mut data = DEPTH_AND_CHILDREN_BYTES * keys.count;
        if self.matchings {
            // It is the child in one link, and the parent in at most two.
            json += LINK_BYTES * keys.count + 3 * keys.json_bytes;
        }
        if self.nested {
            json += NESTED_NODE_BYTES * keys.count + keys.json_bytes;
            data += NESTED_BOX_BYTES * keys.count;
        }
        ReplySize { json, data }
    }
}

impl ReplyOptions {
    /// How much of a batch's history its reply may list.
    pub(super) fn retention(self, keys: KeySize, transit: &Budget) -> Retention {
        if !self.lists_rebuilds {
            return Retention::default();
        }
        let rebuilds = transit.capped(MAX_REBUILDS_BYTES) / (REBUILD_BYTES + keys.longest);
        let nodes_per_tree = keys.count + keys.text_bytes / KEY_BYTES_PER_NODE;
        let trees = if self.lists_trees { MAX_LISTED_NODES / nodes_per_tree } else { 0 };
        Retention { rebuilds, trees }
    }

    pub(super) fn wants_final_tree(self, tree_changed: bool) -> bool {
        match self.final_tree {
            FinalTree::Never => false,
            FinalTree::IfChanged => tree_changed,
            FinalTree::Always => true,
        }
    }

    pub(super) fn size(self, items: ReplyItems, keys: KeySize) -> ReplySize {
        let tree = self.tree_parts.size(keys);
        let rebuild_json = REBUILD_BYTES + keys.longest_as_json();
        ReplySize {
            json: items.depths * DEPTH_BYTES
                + items.rebuilds * rebuild_json
                + items.trees * tree.json,
            data: items.depths * size_of::<u32>()
                + items.rebuilds * size_of::<Rebuild>()
                + items.trees * tree.data,
        }
    }
}
