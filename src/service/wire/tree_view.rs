//! A tree on the wire.

use std::rc::Rc;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::rows::Rows;
use crate::error::Result;
use crate::keys::{Key, Rank};
use crate::limits::Limit;
use crate::service::keys::KeySet;
use crate::tree::{Links, Tree};

/// JSON readers fail on much deeper nesting.
const NESTED_HEIGHT: Limit =
    Limit { max: 100, what: "levels for `nested`", advice: "leave it out and follow `nodes`" };

#[derive(Clone, Copy, Default, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub(crate) struct TreeOptions {
    /// Adds the tree's two matchings, one per optical switch.
    #[param(required = false)]
    pub matchings: bool,
    /// Adds the tree as nested objects, up to height 100.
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
    /// The greatest depth.
    height: u32,
    /// The nodes in key order.
    #[schema(value_type = Vec<Node>)]
    nodes: Rows<'a, Node<'a>>,
    /// With `?matchings=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    matchings: Option<Matchings<'a>>,
    /// With `?nested=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    nested: Option<NestedNode<'a>>,
}

/// A key in a tree. `left` and `right` are absent where there is no child.
#[derive(Serialize, ToSchema)]
struct Node<'a> {
    key: Key<'a>,
    /// The root's is 1.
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
    /// The links to left children, in order of parent.
    #[schema(value_type = Vec<Link>)]
    left: Rows<'a, Link<'a>>,
    /// The links to right children, in order of parent.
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
    pub(crate) fn view<'a>(self, tree: &'a Tree, keys: &'a KeySet) -> Result<TreeView<'a>> {
        if self.nested {
            NESTED_HEIGHT.check(tree.height() as usize)?;
        }
        Ok(self.view_what_fits(tree, keys))
    }

    /// For a call that has changed a session, and so can no longer be refused.
    pub(crate) fn view_what_fits<'a>(self, tree: &'a Tree, keys: &'a KeySet) -> TreeView<'a> {
        let (links, height) = (Rc::new(tree.links()), tree.height());
        let matching = |child: fn(&Links, Rank) -> Option<Rank>| {
            let links = links.clone();
            Rows::new(keys.len(), move |rank| {
                let child = keys.key(child(&links, rank as Rank)?);
                Some(Link { parent: keys.key(rank as Rank), child })
            })
        };
        let nests = self.nested && height as usize <= NESTED_HEIGHT.max;
        TreeView {
            root: keys.key(links.root()),
            height,
            matchings: (self.matchings)
                .then(|| Matchings { left: matching(Links::left), right: matching(Links::right) }),
            nested: nests.then(|| nest(links.root(), &links, keys)),
            nodes: Rows::new(keys.len(), move |at| {
                let (rank, key) = (at as Rank, |rank| keys.key(rank));
                let (left, right) = (links.left(rank).map(key), links.right(rank).map(key));
                Some(Node { key: key(rank), depth: tree.depths()[at], left, right })
            }),
        }
    }
}

fn nest<'a>(rank: Rank, links: &Links, keys: &'a KeySet) -> NestedNode<'a> {
    let subtree = |child| Box::new(nest(child, links, keys));
    NestedNode {
        key: keys.key(rank),
        left: links.left(rank).map(subtree),
        right: links.right(rank).map(subtree),
    }
}
