//! A tree as it appears in replies.

use std::rc::Rc;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::error::Result;
use crate::keys::{Key, Rank};
use crate::limits::Limit;
use crate::service::keys::KeySet;
use crate::tree::{Links, Tree};

/// Many JSON parsers limit nesting. `serde_json`, for one, stops at 128 levels.
const NESTED_HEIGHT: Limit = Limit {
    max: 100,
    what: "levels in a `nested` tree",
    advice: "leave out `nested`, and follow `left` and `right` in `nodes`",
};

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct TreeOptions {
    /// Also return the tree's links as two matchings, one per optical switch.
    #[param(required = false)]
    pub matchings: bool,
    /// Also return the tree as nested objects. The tree's height must be at most 100.
    #[param(required = false)]
    pub nested: bool,
}

/// A binary search tree.
#[derive(Serialize, ToSchema)]
#[schema(as = Tree, example = json!({"root": 3, "height": 3, "nodes": [
    {"key": 1, "depth": 3}, {"key": 2, "depth": 2, "left": 1},
    {"key": 3, "depth": 1, "left": 2, "right": 4},
    {"key": 4, "depth": 2, "right": 5}, {"key": 5, "depth": 3}]}))]
pub(crate) struct TreeView<'a> {
    /// The key at depth 1.
    root: Key<'a>,
    /// The depth of the deepest key.
    height: u32,
    /// The nodes in key order.
    #[schema(value_type = Vec<Node>)]
    nodes: Rows<'a, Node<'a>>,
    /// Only with `?matchings=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    matchings: Option<Matchings<'a>>,
    /// Only with `?nested=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    nested: Option<NestedNode<'a>>,
}

/// A key in a tree. `left` and `right` are the keys of its children, and absent where there is none.
#[derive(Serialize, ToSchema)]
struct Node<'a> {
    key: Key<'a>,
    /// The number of keys on the path from the root to this key. The root has depth 1.
    depth: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    left: Option<Key<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    right: Option<Key<'a>>,
}

/// A tree's links as two matchings, one per optical switch.
#[derive(Serialize, ToSchema)]
struct Matchings<'a> {
    /// The links to left children, sorted by parent.
    #[schema(value_type = Vec<Link>)]
    left: Rows<'a, Link<'a>>,
    /// The links to right children, sorted by parent.
    #[schema(value_type = Vec<Link>)]
    right: Rows<'a, Link<'a>>,
}

/// One edge of a matching.
#[derive(Serialize, ToSchema)]
struct Link<'a> {
    parent: Key<'a>,
    child: Key<'a>,
}

/// A key with its subtrees.
#[derive(Serialize, ToSchema)]
struct NestedNode<'a> {
    key: Key<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(no_recursion, nullable = false)]
    left: Option<Box<NestedNode<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(no_recursion, nullable = false)]
    right: Option<Box<NestedNode<'a>>>,
}

impl TreeOptions {
    /// Fails if `nested` is asked for and the tree is too tall for it.
    pub(crate) fn view<'a>(self, tree: &'a Tree, keys: &'a KeySet) -> Result<TreeView<'a>> {
        self.check_height(tree)?;
        Ok(self.view_what_fits(tree, keys))
    }

    pub(crate) fn check_height(self, tree: &Tree) -> Result<()> {
        if self.nested { NESTED_HEIGHT.check(tree.height() as usize) } else { Ok(()) }
    }

    /// Like [`Self::view`], but leaves out `nested` instead of failing. This is for a call that has
    /// already changed a session, and so must not end in an error.
    pub(crate) fn view_what_fits<'a>(self, tree: &'a Tree, keys: &'a KeySet) -> TreeView<'a> {
        let links = Rc::new(tree.links());
        let height = tree.height();
        let matchings = self.matchings.then(|| Matchings {
            left: matching(links.clone(), Links::left, keys),
            right: matching(links.clone(), Links::right, keys),
        });
        let can_nest = height as usize <= NESTED_HEIGHT.max;
        let nested = (self.nested && can_nest).then(|| nest(links.root(), &links, keys));
        let root = keys.key(links.root());
        TreeView { root, height, nodes: nodes(tree, links, keys), matchings, nested }
    }
}

fn nodes<'a>(tree: &'a Tree, links: Rc<Links>, keys: &'a KeySet) -> Rows<'a, Node<'a>> {
    Rows::new(keys.len(), move |index| {
        let rank = index as Rank;
        Some(Node {
            key: keys.key(rank),
            depth: tree.depths()[index],
            left: links.left(rank).map(|child| keys.key(child)),
            right: links.right(rank).map(|child| keys.key(child)),
        })
    })
}

/// The links from each node to its child on one side, where it has one.
fn matching(
    links: Rc<Links>,
    child_of: fn(&Links, Rank) -> Option<Rank>,
    keys: &KeySet,
) -> Rows<'_, Link<'_>> {
    Rows::new(keys.len(), move |index| {
        let parent = index as Rank;
        let child = child_of(&links, parent)?;
        Some(Link { parent: keys.key(parent), child: keys.key(child) })
    })
}

fn nest<'a>(rank: Rank, links: &Links, keys: &'a KeySet) -> NestedNode<'a> {
    let subtree = |child| Box::new(nest(child, links, keys));
    NestedNode {
        key: keys.key(rank),
        left: links.left(rank).map(subtree),
        right: links.right(rank).map(subtree),
    }
}
