//! From a batch's query to what the session keeps for its reply, and from that to the reply.

use serde::{Serialize, Serializer};
use serde_json::value::to_raw_value;

use crate::service::session::{FinalTree, Outcome, ReplyOptions, ShownTree, TreeParts};
use crate::service::wire::batches::{
    BatchOptions, BatchReply, Rebuild, Rebuilds, TreeField, Trees, UnknownKeys,
};
use crate::service::wire::rows::Rows;
use crate::service::wire::tree_view::TreeOptions;

pub(crate) fn reply_options(batch: BatchOptions, tree: TreeOptions) -> ReplyOptions {
    ReplyOptions {
        lists_rebuilds: batch.rebuilds == Rebuilds::All,
        lists_trees: batch.trees == Trees::Each,
        final_tree: match batch.trees {
            Trees::None => FinalTree::Never,
            Trees::Changed => FinalTree::IfChanged,
            Trees::Final | Trees::Each => FinalTree::Always,
        },
        tree_parts: tree_parts(tree),
    }
}

pub(crate) fn tree_parts(options: TreeOptions) -> TreeParts {
    TreeParts { matchings: options.matchings, nested: options.nested }
}

/// A served batch, which serialises as its [`BatchReply`]. It owns its data, so it can be streamed.
pub(crate) struct ServedBatch {
    pub outcome: Outcome,
    pub final_tree: Option<ShownTree>,
    pub batch_options: BatchOptions,
    pub tree_options: TreeOptions,
}

impl ServedBatch {
    fn reply(&self) -> BatchReply<'_> {
        let outcome = &self.outcome;
        let options = self.batch_options;
        // A retry may ask for less than its first call kept.
        let listed = if options.rebuilds == Rebuilds::All { outcome.rebuilds.len() } else { 0 };
        let listed_trees = outcome.trees.len().min(listed);
        let shows_added_keys = outcome.added_keys > 0 || options.unknown_keys == UnknownKeys::Add;
        BatchReply {
            depths: &outcome.depths,
            rebuilds: Rows::new(listed, |index| Some(self.rebuild(index))),
            rebuilds_truncated: outcome.rebuild_count > listed as u64,
            tree: self.final_tree(),
            trees_truncated: options.trees == Trees::Each
                && outcome.rebuild_count > listed_trees as u64,
            added_keys: shows_added_keys.then_some(outcome.added_keys),
            totals: outcome.totals,
            input: outcome.read_report.as_deref(),
        }
    }

    fn final_tree(&self) -> Option<TreeField<'_>> {
        let (current, cache) = match self.final_tree.as_ref()? {
            ShownTree::Written(cache) => return cache.json.get().map(|json| TreeField::Json(json)),
            ShownTree::Built { current, cache } => (current, cache),
        };
        let view = self.tree_options.view_what_fits(&current.tree, &current.keys);
        let Some(cache) = cache else { return Some(TreeField::View(Box::new(view))) };
        let write = || to_raw_value(&view).expect("plain data always serialises");
        Some(TreeField::Json(cache.json.get_or_init(write)))
    }

    fn rebuild(&self, index: usize) -> Rebuild<'_> {
        let outcome = &self.outcome;
        let rebuild = outcome.rebuilds[index];
        let requests_before = outcome.totals.requests - outcome.depths.len() as u64;
        let (p, q) = rebuild.fired.unzip();
        let tree = outcome.trees.get(index).filter(|_| self.batch_options.trees == Trees::Each);
        Rebuild {
            time: requests_before + rebuild.index as u64 + 1,
            index: rebuild.index,
            key: outcome.keys.key(rebuild.rank),
            p,
            q,
            changed: rebuild.changed,
            tree: tree.map(|tree| self.tree_options.view_what_fits(tree, &outcome.keys)),
        }
    }
}

impl Serialize for ServedBatch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.reply().serialize(serializer)
    }
}
