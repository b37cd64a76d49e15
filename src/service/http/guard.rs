//! Access control for `/v1`. There are three checks:
//!
//! - `Origin`, against cross-site request forgery (CSRF) by a page on another site.
//! - The bearer token, if the server has one.
//! - `Host`, against DNS rebinding, if the server has no token.

use std::net::IpAddr;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue};
use tower_http::cors::{AllowHeaders, AllowOrigin, Any, CorsLayer};

use crate::error::{Cause, Error, Result, quote};

/// Names under these suffixes cannot be registered in public DNS, so an attacker cannot use one
/// for DNS rebinding.
const PRIVATE_SUFFIXES: [&str; 4] = [".localhost", ".local", ".internal", ".svc"];

pub(crate) struct Guard {
    /// The token's hash. `blake3::Hash` compares in constant time, so timing reveals nothing.
    token: Option<blake3::Hash>,
    /// From `--cors-origins`.
    origins: Vec<String>,
    /// From `--allowed-hosts`, normalised.
    hosts: Vec<String>,
}

impl Guard {
    /// In `origins` and `hosts`, `*` allows any.
    pub fn new(token: Option<&str>, origins: &[String], hosts: &[String]) -> Self {
        let trim = |name: &String| name.trim().trim_end_matches('/').to_owned();
        Self {
            token: token.map(|token| blake3::hash(token.as_bytes())),
            origins: origins.iter().map(trim).collect(),
            hosts: hosts.iter().map(|host| normalise_host(&trim(host))).collect(),
        }
    }

    /// The CORS middleware, if any origins are allowed.
    pub(super) fn cors(&self) -> Option<CorsLayer> {
        if self.origins.is_empty() {
            return None;
        }
        let origins = self.origins.clone();
        let is_allowed = move |origin: &HeaderValue, _: &_| {
            is_listed(&origins, origin.to_str().unwrap_or_default())
        };
        let layer = CorsLayer::new()
            .allow_origin(AllowOrigin::predicate(is_allowed))
            .allow_methods(Any)
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(Any);
        Some(layer)
    }

    pub(super) fn check(&self, headers: &HeaderMap) -> Result<()> {
        let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = header(HOST.as_str());
        // CORS alone is not enough: a form on any site can POST here without a preflight request.
        // Its browser does send `Origin`, though.
        if let Some(origin) = header(ORIGIN.as_str()) {
            self.check_origin(origin, header("sec-fetch-site"), host.unwrap_or_default())?;
        }
        match self.token {
            Some(token) => check_token(header(AUTHORIZATION.as_str()), token),
            None => host.map_or(Ok(()), |host| self.check_host(host)),
        }
    }

    /// Allows the server's own pages, and the listed origins.
    ///
    /// `Sec-Fetch-Site` says whether a page is our own, but browsers send it only over HTTPS and to
    /// localhost. Otherwise `Origin` must match `Host`, which fails if a proxy has rewritten `Host`.
    fn check_origin(&self, origin: &str, fetch_site: Option<&str>, host: &str) -> Result<()> {
        let is_same_origin = match fetch_site {
            Some(fetch_site) => fetch_site == "same-origin",
            None => origin_matches_host(origin, host),
        };
        if is_same_origin || is_listed(&self.origins, origin) {
            return Ok(());
        }
        let refusal = format!(
            "pages from {} may not call this server; to allow them, add that origin to --cors-origins",
            quote(origin)
        );
        let detail = match fetch_site {
            Some(_) => refusal,
            None => format!(
                "{refusal}. If that is this server's own address behind a proxy, then the proxy \
                 has changed the Host header to {}; make it forward the original, in nginx with \
                 `proxy_set_header Host $http_host;`",
                quote(host)
            ),
        };
        Err(Error::new(Cause::ForbiddenOrigin, detail))
    }

    /// Allows private names, and the listed hosts.
    ///
    /// In DNS rebinding, an attacker points their own domain at this server, so that their page
    /// counts as same-origin. `Host` then still holds their domain. A server with a token does not
    /// need this check, since that page cannot know the token.
    fn check_host(&self, host: &str) -> Result<()> {
        let authority = host.parse::<Authority>().ok();
        let name = authority.as_ref().map_or(host, Authority::host);
        // A host may be listed with or without its port.
        if is_private_name(name)
            || is_listed(&self.hosts, &normalise_host(name))
            || is_listed(&self.hosts, &normalise_host(host))
        {
            return Ok(());
        }
        let detail = format!(
            "the host name {} is not allowed on a server without a token; add it to \
             --allowed-hosts, or set --token",
            quote(name)
        );
        Err(Error::new(Cause::ForbiddenHost, detail))
    }
}

/// Whether `name` is an IP address, or a name that an attacker cannot register.
fn is_private_name(name: &str) -> bool {
    let normalised = normalise_host(name);
    let is_ip_address = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    // Checked before normalising: `abst` is a local name, but `abst.` is a top-level domain.
    let is_single_label = !name.contains('.');
    is_ip_address
        || is_single_label
        || normalised == "localhost"
        || PRIVATE_SUFFIXES.iter().any(|suffix| normalised.ends_with(suffix))
}

/// Lower-cases a host and drops its trailing dot: `Example.COM.:80` becomes `example.com:80`.
fn normalise_host(host: &str) -> String {
    host.strip_suffix('.').unwrap_or(host).replacen(".:", ":", 1).to_ascii_lowercase()
}

/// An origin omits its scheme's default port, but a proxy may include that port in `Host`.
fn origin_matches_host(origin: &str, host: &str) -> bool {
    let Some((scheme, authority)) = origin.split_once("://") else { return false };
    let default_port = if scheme == "https" { ":443" } else { ":80" };
    authority.eq_ignore_ascii_case(host.strip_suffix(default_port).unwrap_or(host))
        || authority.eq_ignore_ascii_case(host)
}

fn is_listed(names: &[String], name: &str) -> bool {
    names.iter().any(|listed| listed == "*" || listed.eq_ignore_ascii_case(name))
}

fn check_token(authorization: Option<&str>, token: blake3::Hash) -> Result<()> {
    let reason = match authorization.and_then(bearer_token) {
        Some(given) if blake3::hash(given.as_bytes()) == token => return Ok(()),
        Some(_) => "the token is wrong",
        None => "this server needs a token",
    };
    Err(Error::new(Cause::Unauthorized, format!("{reason}; send `Authorization: Bearer <token>`")))
}

fn bearer_token(authorization: &str) -> Option<&str> {
    let (scheme, token) = authorization.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}
