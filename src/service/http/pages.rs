//! The pages embedded in the binary: the playground, Swagger UI and the OpenAPI document.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::http::Uri;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use include_dir::{Dir, include_dir};
use utoipa_swagger_ui::Config;

use super::app::App;
use super::no_route::no_route;
use super::spec::openapi_json;

/// The content security policy: pages load nothing from elsewhere, and no other site may frame them.
const PAGE_POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; \
                      frame-ancestors 'none'";

static PLAYGROUND: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/service/http/playground");

static SPEC: LazyLock<String> = LazyLock::new(openapi_json);

pub(super) fn all() -> Router<App> {
    let mut router = Router::new()
        .route("/openapi.json", get(async || ([(CONTENT_TYPE, "application/json")], SPEC.as_str())))
        .route("/docs", get(swagger))
        .route("/docs/", get(swagger))
        .route("/docs/{file}", get(swagger));
    for file in PLAYGROUND.files() {
        let name = file.path().to_string_lossy();
        let path = match &*name {
            "index.html" => "/".into(),
            // Replaces Swagger UI's own start-up script.
            "swagger.js" => "/docs/swagger-initializer.js".into(),
            name => format!("/playground/{name}"),
        };
        let media_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        };
        router = router.route(&path, get(move || async move { page(media_type, file.contents()) }));
    }
    router
}

fn page(media_type: &str, body: impl IntoResponse) -> Response {
    ([(CONTENT_TYPE, media_type), (CONTENT_SECURITY_POLICY, PAGE_POLICY)], body).into_response()
}

/// Serves Swagger UI's files.
async fn swagger(uri: Uri) -> Response {
    // `None` for `/docs` without the final slash. The empty name selects the index page.
    let name = uri.path().strip_prefix("/docs/");
    let file = utoipa_swagger_ui::serve(name.unwrap_or_default(), Arc::new(Config::default()))
        .ok()
        .flatten();
    let Some(file) = file else { return no_route(uri).await.into_response() };
    if name.is_some() {
        return page(&file.content_type, file.bytes);
    }
    // A `<base>` makes the index page's links work at `/docs` without a redirect. Like every link
    // in our pages it is relative, so that it also works under a proxy's path prefix.
    let html = String::from_utf8_lossy(&file.bytes);
    page("text/html; charset=utf-8", html.replacen("<head>", "<head><base href=\"docs/\">", 1))
}
