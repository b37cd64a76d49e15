//! The server behind real proxies: nginx as `docs/proxies.md` configures it, and HAProxy as
//! `compose.yaml` does.
#![cfg(unix)]

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::fixtures::{PATIENCE, assert_says, eventually, items};
use crate::support::Server;

/// The address in the browser. Its port is not the default one, so the proxy must pass it on too.
const SITE: &str = "tools.internal:8000";

/// The tests of long polls divide the poll's length and the proxy's timeouts by this.
const SPEED_UP: u32 = 100;

fn nginx_example() -> &'static str {
    let page = include_str!("../../docs/proxies.md");
    let (_, block) = page.split_once("```nginx").unwrap();
    block.split_once("```").unwrap().0
}

fn haproxy_example() -> &'static str {
    include_str!("../../compose.yaml").split_once("content: |\n").unwrap().1
}

/// The longest `wait` that the API accepts.
fn longest_wait() -> Duration {
    let spec: Value = serde_json::from_str(include_str!("../../openapi/openapi.json")).unwrap();
    let parameters = items(&spec["paths"]["/v1/sessions/{id}/tree"]["get"]["parameters"]);
    let wait = parameters.iter().find(|parameter| parameter["name"] == "wait").unwrap();
    Duration::from_secs_f64(wait["schema"]["maximum"].as_f64().unwrap())
}

/// The text of the value that follows `setting` in a proxy's configuration.
fn value_of<'a>(config: &'a str, setting: &str) -> &'a str {
    let (_, rest) = config.split_once(setting).unwrap_or_else(|| panic!("no `{setting}`"));
    rest.split_whitespace().next().unwrap().trim_end_matches(';')
}

fn timeout_of(config: &str, setting: &str) -> Duration {
    humantime::parse_duration(value_of(config, setting)).unwrap()
}

/// Divides the timeout `setting` by [`SPEED_UP`].
fn shorten_timeout(config: &str, setting: &str) -> String {
    let shorter = timeout_of(config, setting) / SPEED_UP;
    let original = format!("{setting} {}", value_of(config, setting));
    replace(config, &original, &format!("{setting} {}ms", shorter.as_millis()))
}

/// Like `str::replace`, but fails if an example has changed and no longer holds `from`.
#[track_caller]
fn replace(config: &str, from: &str, to: &str) -> String {
    assert_says(config, &[from]);
    config.replace(from, to)
}

/// A running proxy. It listens on a Unix socket in its folder, so it needs no free port.
struct Proxy {
    child: Child,
    folder: TempDir,
}

fn socket_in(folder: &TempDir) -> PathBuf {
    folder.path().join("socket")
}

impl Proxy {
    /// `http_block` is the content of nginx's `http` block.
    fn nginx(http_block: &str, server: &Server) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let listen = format!("listen unix:{};", socket_in(&folder).display());
        let http_block = replace(http_block, "listen 80;", &listen);
        let http_block = replace(&http_block, "127.0.0.1:8080", &server.address);
        let config = format!(
            "daemon off; master_process off; pid pid; error_log stderr; events {{}}
             http {{
                 access_log off;
                 client_body_temp_path client_body; proxy_temp_path proxy;
                 fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
                 {http_block}
             }}"
        );
        Self::start("nginx", &["-e", "stderr", "-p", ".", "-c"], &config, folder)
    }

    /// Puts `server` in the place of the replicas that the example looks up in DNS.
    fn haproxy(config: &str, server: &Server) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let bind = format!("bind unix@{}", socket_in(&folder).display());
        let config = replace(config, "bind :8080", &bind);
        let config = replace(&config, "8 abst:8080", &format!("1 {}", server.address));
        // The example's limit needs more open files than some machines allow.
        let config = replace(&config, "maxconn 4096", "maxconn 16");
        Self::start("haproxy", &["-db", "-f"], &config, folder)
    }

    /// Runs `program` in `folder`, with `flags` and then the name of the configuration file.
    fn start(program: &str, flags: &[&str], config: &str, folder: TempDir) -> Self {
        std::fs::write(folder.path().join("config"), config).unwrap();
        let spawn = |program: &Path| {
            Command::new(program).args(flags).arg("config").current_dir(&folder).spawn()
        };
        // Only root has /usr/sbin on the PATH.
        let child = spawn(Path::new(program))
            .or_else(|_| spawn(&Path::new("/usr/sbin").join(program)))
            .unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let mut proxy = Self { child, folder };
        eventually("the proxy listens", || {
            assert!(proxy.child.try_wait().unwrap().is_none(), "{program} has exited");
            UnixStream::connect(socket_in(&proxy.folder)).is_ok()
        });
        proxy
    }

    /// Sends a request with one extra `header`, and returns the whole reply.
    fn send(&self, method_and_path: &str, header: &str, body: &str) -> String {
        let mut stream = UnixStream::connect(socket_in(&self.folder)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let request = format!(
            "{method_and_path} HTTP/1.1\r\nHost: {SITE}\r\n{header}\r\n\
             Connection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    /// Sends a request as a page from `origin` would over plain HTTP.
    fn call_from(&self, origin: &str, method_and_path: &str, body: &str) -> String {
        self.send(method_and_path, &format!("Origin: http://{origin}"), body)
    }

    /// Polls a new session, whose tree never changes, and returns the reply's status code.
    fn long_poll(&self, server: &Server, prefix: &str, wait: Duration) -> u16 {
        let session = server.session(&json!({"n": 5}));
        let request = format!("GET {prefix}{session}/tree?wait={}", wait.as_secs());
        let reply = self.send(&request, &format!("If-None-Match: {}", server.tag(&session)), "");
        reply.split(' ').nth(1).unwrap().parse().unwrap()
    }

    /// The proxy must have been started with shortened timeouts.
    #[track_caller]
    fn assert_outlasts_the_longest_poll(&self, server: &Server, prefix: &str) {
        // On a busy machine the server may answer later than a shortened timeout allows, so try
        // again. A timeout that is really too short fails every time.
        eventually("a long poll ends before the proxy's timeout", || {
            self.long_poll(server, prefix, longest_wait() / SPEED_UP) == 304
        });
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
#[ignore = "needs nginx"]
fn nginx_serves_the_site_under_a_path_and_other_origins_are_refused() {
    let server = Server::start(&[]);
    let nginx = Proxy::nginx(nginx_example(), &server);

    // The padding takes the body past nginx's default limit of 1 MiB.
    let settings = r#"{"n": 5}"#.to_owned() + &" ".repeat(2 << 20);
    let created = nginx.call_from(SITE, "POST /abst/v1/sessions", &settings);
    assert_says(&created, &["HTTP/1.1 201", "ocation: /abst/v1/sessions/"]);

    let location = created.split_once("ocation: ").unwrap().1.lines().next().unwrap();
    for path in [location, "/abst/", "/abst/docs", "/abst/openapi.json"] {
        assert_says(&nginx.call_from(SITE, &format!("GET {path}"), ""), &["HTTP/1.1 200"]);
    }
    assert_says(&nginx.call_from(SITE, "GET /abst", ""), &["HTTP/1.1 301", "/abst/\r\n"]);

    for other_origin in ["tools.internal:8001", "other.example"] {
        let reply = nginx.call_from(other_origin, "POST /abst/v1/sessions", "{}");
        assert_says(&reply, &["forbidden_origin"]);
    }
}

#[test]
#[ignore = "needs nginx"]
fn when_nginx_changes_the_host_the_error_names_the_setting_that_fixes_it() {
    const SETTING: &str = "proxy_set_header Host $http_host;";
    let server = Server::start(&[]);
    for mistake in ["", "proxy_set_header Host $host;"] {
        let nginx = Proxy::nginx(&replace(nginx_example(), SETTING, mistake), &server);
        let reply = nginx.call_from(SITE, "POST /abst/v1/sessions", r#"{"n": 5}"#);
        assert_says(&reply, &["HTTP/1.1 403", "forbidden_origin", SETTING]);
    }
}

#[test]
#[ignore = "needs nginx"]
fn long_polls_work_in_an_nginx_that_caches_other_sites() {
    const CACHE: &str = "proxy_cache_path cache keys_zone=pages:1m; proxy_cache pages;";
    let server = Server::start(&[]);
    let wait = Duration::from_secs(1);

    let documented = format!("{CACHE} {}", nginx_example());
    assert_eq!(Proxy::nginx(&documented, &server).long_poll(&server, "/abst", wait), 304);

    // The fault that the example guards against: the server never sees `If-None-Match`.
    let caching = replace(&documented, "proxy_cache off;", "");
    assert_eq!(Proxy::nginx(&caching, &server).long_poll(&server, "/abst", wait), 200);
}

#[test]
#[ignore = "needs nginx"]
fn nginx_outlasts_the_longest_poll() {
    let server = Server::start(&[]);
    let config = shorten_timeout(nginx_example(), "proxy_read_timeout");
    Proxy::nginx(&config, &server).assert_outlasts_the_longest_poll(&server, "/abst");
}

#[test]
#[ignore = "needs HAProxy"]
fn haproxy_outlasts_the_longest_poll() {
    let server = Server::start(&[]);
    let config = shorten_timeout(haproxy_example(), "timeout server");
    let config = shorten_timeout(&config, "timeout client");
    Proxy::haproxy(&config, &server).assert_outlasts_the_longest_poll(&server, "");
}

#[test]
fn the_examples_leave_time_to_build_the_reply_after_the_longest_poll() {
    let default_compute_timeout = Duration::from_secs(30);
    let needed = longest_wait() + default_compute_timeout;
    assert!(timeout_of(nginx_example(), "proxy_read_timeout") > needed);
    assert!(timeout_of(haproxy_example(), "timeout server") > needed);
}
