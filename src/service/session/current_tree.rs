//! A session's tree at one time, shared by all the replies that show it.

use std::io::BufWriter;
use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::OnceCell;

use super::encoding::INFALLIBLE;
use super::keys::SessionKeys;
use super::reply_size::TreeParts;
use crate::service::budget::{Budget, Lease};
use crate::service::keys::KeySet;
use crate::tree::Tree;

/// A digest of a tree's keys and depths, so it is the same on every replica and in every release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(pub u128);

/// It is built under the session's lock, and written out after the lock is released.
pub(crate) struct CurrentTree {
    pub tree: Tree,
    pub keys: Arc<SessionKeys>,
    /// Its JSON, by `matchings` and `nested`, once somebody has written it.
    json: [[OnceCell<Bytes>; 2]; 2],
    _memory: Option<Lease>,
}

impl CurrentTree {
    pub(super) fn new(tree: Tree, keys: Arc<SessionKeys>, transit: &Arc<Budget>) -> Self {
        let memory = transit.count_if_large(size_of_val(tree.depths()));
        Self { tree, keys, json: Default::default(), _memory: memory }
    }

    pub fn json(&self, parts: TreeParts) -> &OnceCell<Bytes> {
        &self.json[usize::from(parts.matchings)][usize::from(parts.nested)]
    }

    pub(super) fn compute_tag(&self) -> Tag {
        let keys: &KeySet = &self.keys;
        let mut hasher = blake3::Hasher::new();
        postcard::to_io(&(self.tree.depths(), keys), BufWriter::new(&mut hasher))
            .expect(INFALLIBLE);
        let mut prefix = [0; 16];
        hasher.finalize_xof().fill(&mut prefix);
        Tag(u128::from_le_bytes(prefix))
    }
}

#[derive(Clone)]
pub(crate) struct TaggedTree {
    pub tag: Tag,
    pub tree: Arc<CurrentTree>,
}
