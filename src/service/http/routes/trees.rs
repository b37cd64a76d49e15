//! `/v1/trees`: a search tree from weights, from codewords, or from a file.

use axum::extract::State;
use axum::response::Response;

use crate::error::{Error, Result};
use crate::keys::KeyList;
use crate::limits::{Deadline, Limit, Limits};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::reply::{Drawing, mark_warnings};
use crate::service::http::upload::Upload;
use crate::service::input::{DistributionOverrides, Overrides};
use crate::service::ops::trees::KeyedTree;
use crate::service::wire::tree_view::TreeOptions;
use crate::service::wire::trees::{BuilderOption, DrawOptions, TreeReply, TreeRequest};
use crate::service::wire::weighted::{Weighted, one_of};
use crate::service::work;
use crate::tree::Builder;
use crate::weights::Demand;

impl JsonBody for TreeRequest {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        let keys = limits.keys;
        let gaps = Limit { max: keys.max + 1, what: "gaps", ..keys };
        vec![("weights", keys), ("codewords", keys), ("keys", keys), ("gap_weights", gaps)]
    }
}

impl Service {
    async fn posted_tree(&self, request: TreeRequest) -> Result<KeyedTree> {
        let TreeRequest { weights, gap_weights, codewords, keys, builder } = request;
        match (weights, codewords) {
            (Some(weights), None) => {
                let weighted = self.posted_weights(keys, weights, gap_weights).await?;
                self.tree_from_weights(weighted, builder.unwrap_or_default()).await
            }
            (None, Some(_)) if builder.is_some() => Err(only_with_weights("builder")),
            (None, Some(_)) if gap_weights.is_some() => Err(only_with_weights("gap_weights")),
            (None, Some(codewords)) => self.tree_from_codewords(keys.as_ref(), &codewords).await,
            (weights, _) => Err(one_of("weights", "codewords", weights.is_some())),
        }
    }

    async fn tree_from_weights(&self, weighted: Weighted, builder: Builder) -> Result<KeyedTree> {
        // Refuse too many keys now, rather than after a wait for a compute slot.
        if let Demand::Keys(weights) = &weighted.weights {
            builder.check_size(weights.positive_count(), self.limits)?;
        }
        let work = work::build(builder, weighted.keys.len());
        let job =
            |deadline: Deadline| builder.build_for(&weighted.weights, self.limits.until(deadline));
        let built = self.compute.run_stoppable(work, job).await?;
        Ok(KeyedTree::from_weights(weighted, builder, built))
    }

    async fn tree_from_codewords(
        &self,
        keys: Option<&KeyList>,
        codewords: &[Option<String>],
    ) -> Result<KeyedTree> {
        let bits = codewords.iter().flatten().map(String::len).sum();
        let work = work::sort(keys, codewords.len()) + work::scan(bits);
        self.compute.run(work, || KeyedTree::from_codewords(keys, codewords, self.limits)).await
    }

    async fn tree_json(&self, tree: KeyedTree, options: TreeOptions) -> Result<Response> {
        self.compute.run(work::list(&tree.keys), || Ok(self.json(&tree.reply(options)?))).await
    }

    async fn tree_drawing(&self, tree: KeyedTree, options: DrawOptions) -> Result<Response> {
        let draw = || {
            let drawing = tree.draw(options.format, options.max_depth);
            Ok(mark_warnings(self.drawing(options.format, drawing), tree.input()))
        };
        self.compute.run(work::draw(&tree.keys), draw).await
    }
}

fn only_with_weights(field: &str) -> Error {
    Error::field(format!("/{field}"), format!("`{field}` applies to `weights` only; leave it out"))
}

/// Build a tree
///
/// Builds a search tree from `weights`, with the paper's Algorithm 1 or another `builder`, or from
/// `codewords`, with the paper's Algorithm 2. Keys of weight zero are placed in balanced subtrees
/// below the other keys.
#[utoipa::path(post, path = "/v1/trees", tag = "trees", operation_id = "build_tree",
    params(TreeOptions), request_body = TreeRequest,
    responses((status = 200, description = "The tree.", body = TreeReply)))]
pub(super) async fn build_tree(
    State(app): State<App>,
    Query(options, ..): Query<TreeOptions>,
    Json(request, _memory): Json<TreeRequest>,
) -> Result<Response> {
    app.tree_json(app.posted_tree(request).await?, options).await
}

/// Draw a tree
///
/// Builds the same tree as `POST /v1/trees`, and draws it as SVG, DOT or text.
#[utoipa::path(post, path = "/v1/trees/drawing", tag = "trees", operation_id = "draw_tree",
    params(DrawOptions), request_body = TreeRequest, responses(Drawing))]
pub(super) async fn draw_tree(
    State(app): State<App>,
    Query(options, ..): Query<DrawOptions>,
    Json(request, _memory): Json<TreeRequest>,
) -> Result<Response> {
    app.tree_drawing(app.posted_tree(request).await?, options).await
}

/// Build a tree from a file
///
/// The body is a file of `key, weight` rows, or a single column of weights. Its format is detected,
/// and query parameters can override each part of that detection.
#[utoipa::path(post, path = "/v1/trees/file", tag = "trees", operation_id = "build_tree_from_file",
    params(BuilderOption, TreeOptions, DistributionOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The tree, and how the file was read.", body = TreeReply)))]
pub(super) async fn build_tree_from_file(
    State(app): State<App>,
    Query(BuilderOption { builder }, options, overrides): Query<
        BuilderOption,
        TreeOptions,
        Overrides,
    >,
    file: Upload,
) -> Result<Response> {
    let weighted = app.file_weights(&file, &overrides).await?;
    let tree = app.tree_from_weights(weighted, builder).await?;
    app.tree_json(tree, options).await
}

/// Draw a tree from a file
///
/// Builds the same tree as `POST /v1/trees/file`, and draws it as SVG, DOT or text.
#[utoipa::path(post, path = "/v1/trees/file/drawing", tag = "trees", operation_id = "draw_tree_from_file",
    params(BuilderOption, DrawOptions, DistributionOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"), responses(Drawing))]
pub(super) async fn draw_tree_from_file(
    State(app): State<App>,
    Query(BuilderOption { builder }, options, overrides): Query<
        BuilderOption,
        DrawOptions,
        Overrides,
    >,
    file: Upload,
) -> Result<Response> {
    let weighted = app.file_weights(&file, &overrides).await?;
    let tree = app.tree_from_weights(weighted, builder).await?;
    app.tree_drawing(tree, options).await
}
