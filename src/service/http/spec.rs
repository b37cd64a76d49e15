//! The OpenAPI document: what the routes say of themselves, and what they all share.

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

#[derive(OpenApi)]
#[openapi(
    info(
        title = "abst",
        description = "Arithmetic binary search trees, after Chen Avin's *Arithmetic Binary Search \
            Trees: Static Optimality in the Matching Model*. Build a near-optimal search tree from \
            weights, hold live trees that adapt to requests when each change costs α, compare \
            policies on a trace, and set optical switches for traffic between pairs.",
        license(name = "MIT", identifier = "MIT"),
    ),
    components(schemas(Problem, Format, Trees, Rebuilds, UnknownKeys, AbsentKeys, PolicyChoice, InputFormat, KeyOrder)),
    tags(
        (name = "trees", description = "A search tree from a distribution."),
        (name = "codes", description = "The prefix-free code behind a tree."),
        (name = "sessions", description = "Live trees that adapt to requests."),
        (name = "simulations", description = "Policies compared on a trace."),
        (name = "networks", description = "The settings of k switches, for traffic between pairs."),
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
    // The token is needed only where the server was given one.
    let with_token = SecurityRequirement::new("token", [""; 0]);
    document.security = Some(vec![SecurityRequirement::default(), with_token]);
    for (path, item) in &mut document.paths.paths {
        for operation in [&mut item.get, &mut item.post, &mut item.delete].into_iter().flatten() {
            add_errors(path, operation);
        }
    }
    document.to_pretty_json().expect("plain data always serialises") + "\n"
}

fn add_errors(path: &str, operation: &mut Operation) {
    let (is_api, has_body) = (path.starts_with("/v1"), operation.request_body.is_some());
    let errors = [
        ("400", is_api, "The JSON, the query, the id or a header is malformed."),
        ("401", is_api, "The server has a token, and it is missing or wrong."),
        ("403", is_api, "The page's origin or the host's name is not allowed."),
        ("404", path.contains("{id}"), "There is no such session."),
        ("408", has_body, "The body came too slowly."),
        ("413", has_body, "The body is past its limit, before or after decompression."),
        ("415", has_body, "The `Content-Encoding` is not gzip."),
        ("422", is_api, "Well-formed but wrong, or past a limit of size or time. Nothing changed."),
        ("503", is_api, "Out of memory budget or compute slots, or the store is down."),
        ("503", path == "/readyz", "The store is down."),
    ];
    for (status, _, description) in errors.into_iter().filter(|&(_, applies, _)| applies) {
        let problem = Content::new(Some(Ref::from_schema_name("Problem")));
        let mut response =
            ResponseBuilder::new().description(description).content(PROBLEM_JSON, problem);
        if status == "503" {
            let header = HeaderBuilder::new()
                .schema(Some(u32::schema()))
                .description(Some("Seconds to wait."));
            response = response.header("Retry-After", header.build());
        }
        operation.responses.responses.insert(status.into(), response.into());
    }
    if !is_api {
        operation.security = Some(Vec::new());
    }
}
