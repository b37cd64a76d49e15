//! `/v1/codes`: the prefix-free code of a distribution.

use axum::extract::State;
use axum::response::Response;

use crate::code::CodeBuilder;
use crate::error::Result;
use crate::limits::{Deadline, Limit, Limits};
use crate::service::http::app::{App, Service};
use crate::service::http::json::{Json, JsonBody};
use crate::service::http::params::Query;
use crate::service::http::reply::{Drawing, mark_warnings};
use crate::service::http::upload::Upload;
use crate::service::input::{DistributionOverrides, Overrides};
use crate::service::ops::codes;
use crate::service::wire::codes::{CodeOption, CodeReply, CodeRequest, StepsOption};
use crate::service::wire::trees::DrawOptions;
use crate::service::wire::weighted::Weighted;
use crate::service::{draw, work};
use crate::weights::Demand;

impl JsonBody for CodeRequest {
    fn limits(limits: Limits) -> Vec<(&'static str, Limit)> {
        vec![("weights", limits.keys), ("keys", limits.keys)]
    }
}

impl Service {
    async fn code_json(
        &self,
        weighted: Weighted,
        builder: CodeBuilder,
        steps: StepsOption,
    ) -> Result<Response> {
        let weighted = weighted.without_gaps()?;
        let write = |deadline: Deadline| {
            let code = builder.code(&weighted.weights);
            deadline.check()?;
            Ok(self.json(&codes::reply(&weighted, builder, &code, steps)))
        };
        self.compute.run_stoppable(work::code(&weighted.keys), write).await
    }

    async fn code_drawing(
        &self,
        weighted: Weighted,
        builder: CodeBuilder,
        options: DrawOptions,
    ) -> Result<Response> {
        let Weighted { keys, weights, input } = weighted.without_gaps()?;
        let DrawOptions { format, max_depth } = options;
        let draw = || {
            let code = builder.code(&weights);
            let demand = Demand::Keys(weights);
            let drawing = draw::trie(&code, &keys, Some(&demand), format, max_depth);
            Ok(mark_warnings(self.drawing(format, drawing), input.as_ref()))
        };
        self.compute.run(work::code(&keys) + work::draw(&keys), draw).await
    }
}

/// Build a code
///
/// Builds the Shannon-Fano-Elias code of a distribution, in exact integer arithmetic, or another
/// order-preserving code.
#[utoipa::path(post, path = "/v1/codes", tag = "codes", operation_id = "build_code",
    params(StepsOption), request_body = CodeRequest, responses((status = 200, description = "The code.", body = CodeReply)))]
pub(super) async fn build_code(
    State(app): State<App>,
    Query(steps, ..): Query<StepsOption>,
    Json(CodeRequest { weights, keys, builder }, _memory): Json<CodeRequest>,
) -> Result<Response> {
    let weighted = app.posted_weights(keys, weights, None).await?;
    app.code_json(weighted, builder.unwrap_or_default(), steps).await
}

/// Draw a code
///
/// Builds the same code as `POST /v1/codes`, and draws its trie as SVG, DOT or text.
#[utoipa::path(post, path = "/v1/codes/drawing", tag = "codes", operation_id = "draw_code",
    params(DrawOptions), request_body = CodeRequest, responses(Drawing))]
pub(super) async fn draw_code(
    State(app): State<App>,
    Query(options, ..): Query<DrawOptions>,
    Json(CodeRequest { weights, keys, builder }, _memory): Json<CodeRequest>,
) -> Result<Response> {
    let weighted = app.posted_weights(keys, weights, None).await?;
    app.code_drawing(weighted, builder.unwrap_or_default(), options).await
}

/// Build a code from a file
///
/// The body is a file of weights, in any format that `POST /v1/trees/file` accepts.
#[utoipa::path(post, path = "/v1/codes/file", tag = "codes", operation_id = "build_code_from_file",
    params(CodeOption, StepsOption, DistributionOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"),
    responses((status = 200, description = "The code, and how the file was read.", body = CodeReply)))]
pub(super) async fn build_code_from_file(
    State(app): State<App>,
    Query(CodeOption { builder }, steps, overrides): Query<CodeOption, StepsOption, Overrides>,
    file: Upload,
) -> Result<Response> {
    app.code_json(app.file_weights(&file, &overrides).await?, builder, steps).await
}

/// Draw a code from a file
///
/// Builds the same code as `POST /v1/codes/file`, and draws its trie as SVG, DOT or text.
#[utoipa::path(post, path = "/v1/codes/file/drawing", tag = "codes", operation_id = "draw_code_from_file",
    params(CodeOption, DrawOptions, DistributionOverrides),
    request_body(content = inline(Upload), content_type = "application/octet-stream"), responses(Drawing))]
pub(super) async fn draw_code_from_file(
    State(app): State<App>,
    Query(CodeOption { builder }, options, overrides): Query<CodeOption, DrawOptions, Overrides>,
    file: Upload,
) -> Result<Response> {
    app.code_drawing(app.file_weights(&file, &overrides).await?, builder, options).await
}
