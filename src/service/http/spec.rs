//! The OpenAPI document: the routes' own annotations, plus the security scheme and error replies.

use utoipa::OpenApi;
use utoipa::PartialSchema;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, HeaderBuilder, Ref, ResponseBuilder, path::Operation};

use super::problem::{PROBLEM_JSON, Problem};
use super::routes;
use crate::service::draw::Format;
use crate::service::input::{InputFormat, KeyOrder};
use crate::service::wire::batches::{Rebuilds, Trees, UnknownKeys};
use crate::service::wire::policy_choice::PolicyChoice;
use crate::service::wire::session_views::AbsentKeys;
use crate::service::wire::sessions::SessionOrder;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "abst",
        description = "Arithmetic binary search trees, after Chen Avin's *Arithmetic Binary Search \
            Trees: Static Optimality in the Matching Model*. Build a near-optimal search tree from \
            weights, keep live trees that adapt to requests when each change costs α, compare \
            policies on a trace, and set optical switches for traffic between pairs of nodes.",
        license(name = "MIT", identifier = "MIT"),
    ),
    components(schemas(Problem, Format, Trees, Rebuilds, UnknownKeys, AbsentKeys, SessionOrder, PolicyChoice, InputFormat, KeyOrder)),
    tags(
        (name = "trees", description = "A search tree from a distribution."),
        (name = "codes", description = "The prefix-free code behind a tree."),
        (name = "sessions", description = "Live trees that adapt to requests."),
        (name = "simulations", description = "Policies compared on a trace."),
        (name = "schedules", description = "The best sequence of trees for a trace that is known in advance."),
        (name = "networks", description = "Settings of k optical switches that suit the traffic between pairs of nodes."),
        (name = "service", description = "Health and metrics."),
    ),
)]
struct Document;

/// The document, as it is served and committed.
pub(crate) fn openapi_json() -> String {
    let mut document = Document::openapi().merge_from(routes::all().into_openapi());
    document.info.contact = None;
    let bearer = HttpBuilder::new()
        .scheme(HttpAuthScheme::Bearer)
        .description(Some("The server's `--token`, if it has one."));
    let bearer = SecurityScheme::Http(bearer.build());
    document.components.get_or_insert_default().add_security_scheme("token", bearer);
    // An empty requirement makes the token optional: only a server started with one needs it.
    let with_token = SecurityRequirement::new("token", [""; 0]);
    document.security = Some(vec![SecurityRequirement::default(), with_token]);
    for (path, item) in &mut document.paths.paths {
        for operation in
            [&mut item.get, &mut item.post, &mut item.patch, &mut item.delete].into_iter().flatten()
        {
            add_error_responses(path, operation);
            if !is_api(path) {
                // Probes and metrics never need the token.
                operation.security = Some(Vec::new());
            }
        }
    }
    document.to_pretty_json().expect("plain data always serialises") + "\n"
}

fn is_api(path: &str) -> bool {
    path.starts_with("/v1")
}

fn add_error_responses(path: &str, operation: &mut Operation) {
    let has_body = operation.request_body.is_some();
    let mut add = |status: &str, description: &str| {
        operation.responses.responses.insert(status.into(), problem(status, description).into());
    };
    if is_api(path) {
        add("400", "The JSON, the query, the session id or a header is malformed.");
        add("401", "The server requires a token, and it is missing or wrong.");
        add("403", "The `Origin` or the `Host` of the call is not allowed.");
        add(
            "422",
            "The input is invalid, or exceeds a limit on size or time. Nothing was changed.",
        );
        add("503", "The server is out of memory or compute slots, or its store is unavailable.");
    }
    if path.contains("{id}") {
        add("404", "There is no such session.");
    }
    if path.ends_with("/tree") {
        add("412", "The tree is not the one that `If-Match` names.");
    }
    if has_body {
        add("408", "The body arrived too slowly.");
        add("413", "The body is too large, before or after decompression.");
        add("415", "The `Content-Encoding` is not gzip, or a file was sent as a multipart form.");
    }
    if path == "/readyz" {
        add("503", "The store is unavailable.");
    }
}

fn problem(status: &str, description: &str) -> ResponseBuilder {
    let content = Content::new(Some(Ref::from_schema_name("Problem")));
    let response = ResponseBuilder::new().description(description).content(PROBLEM_JSON, content);
    if status != "503" {
        return response;
    }
    let retry_after = HeaderBuilder::new()
        .schema(Some(u32::schema()))
        .description(Some("The number of seconds to wait before retrying."));
    response.header("Retry-After", retry_after.build())
}
