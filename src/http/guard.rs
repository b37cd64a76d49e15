//! Who may call `/v1`: the bearer token, and the defences against pages on other sites.

use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue};
use tower_http::cors::{AllowHeaders, AllowOrigin, Any, CorsLayer};

use crate::error::{Cause, Error, Result, quote};

/// No stranger can register a name under these, and so none can point one at this server.
const PRIVATE_SUFFIXES: [&str; 4] = [".localhost", ".local", ".internal", ".svc"];

pub(crate) struct Guard {
    /// Hashes compare in constant time, whatever the length of a guess.
    token: Option<blake3::Hash>,
    origins: Vec<String>,
    hosts: Vec<String>,
}

impl Guard {
    /// In `origins` and `hosts`, `*` stands for all.
    pub fn new(token: Option<&str>, origins: &[String], hosts: &[String]) -> Self {
        let tidy = |names: &[String]| {
            names
                .iter()
                .map(|name| name.trim().trim_end_matches('/').to_ascii_lowercase())
                .collect()
        };
        let token = token.map(|token| blake3::hash(token.as_bytes()));
        Self { token, origins: tidy(origins), hosts: tidy(hosts) }
    }

    pub(super) fn cors(&self) -> Option<CorsLayer> {
        let origins = self.origins.clone();
        let is_allowed =
            move |origin: &HeaderValue, _: &_| lists(&origins, origin.to_str().unwrap_or_default());
        let layer = CorsLayer::new()
            .allow_origin(AllowOrigin::predicate(is_allowed))
            .allow_methods(Any)
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(Any);
        (!self.origins.is_empty()).then_some(layer)
    }

    pub(super) fn check(&self, headers: &HeaderMap) -> Result<()> {
        let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = header(HOST.as_str());
        // A form on any site can post here without asking first, but its browser names the site.
        if let Some(origin) = header(ORIGIN.as_str()) {
            let is_own = match header("sec-fetch-site") {
                Some(site) => site == "same-origin",
                None => {
                    origin.split_once("://").is_some_and(|(_, authority)| Some(authority) == host)
                }
            };
            if !is_own && !lists(&self.origins, origin) {
                let detail = format!(
                    "pages from {} may not call this server; list it in --cors-origins",
                    quote(origin)
                );
                return Err(Error::new(Cause::ForbiddenOrigin, detail));
            }
        }
        match self.token {
            Some(token) => check_token(header(AUTHORIZATION.as_str()), token),
            None => host.map_or(Ok(()), |host| self.check_host(host)),
        }
    }

    /// By DNS rebinding, a site can make its own name mean this server. It cannot know a token.
    fn check_host(&self, host: &str) -> Result<()> {
        let authority = host.parse::<Authority>().ok();
        let name = authority.as_ref().map_or(host, Authority::host);
        let is_private = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || !name.contains('.')
            || PRIVATE_SUFFIXES.iter().any(|suffix| name.ends_with(suffix));
        if is_private || lists(&self.hosts, name) || lists(&self.hosts, host) {
            return Ok(());
        }
        let detail = format!(
            "this server has no token, and does not answer to the name {}; list it in \
             --allowed-hosts, or set --token",
            quote(name)
        );
        Err(Error::new(Cause::ForbiddenHost, detail))
    }
}

fn lists(names: &[String], name: &str) -> bool {
    names.iter().any(|listed| listed == "*" || listed.eq_ignore_ascii_case(name))
}

fn check_token(authorization: Option<&str>, token: blake3::Hash) -> Result<()> {
    let given = authorization.and_then(|value| value.split_once(' '));
    let fault = match given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        Some((_, given)) if blake3::hash(given.trim().as_bytes()) == token => return Ok(()),
        Some(_) => "the token is wrong",
        None => "this server needs a token",
    };
    Err(Error::new(Cause::Unauthorized, format!("{fault}; send `Authorization: Bearer <token>`")))
}
