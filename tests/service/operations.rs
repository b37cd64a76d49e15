//! Running the server: probes, metrics, pages, logs and stopping.

use serde_json::{Value, json};

use crate::fixtures::{assert_says, eventually, example_b};
use crate::support::{Server, abst};

#[test]
fn both_probes_answer() {
    let server = Server::start(&[]);
    let healthy = json!({"status": "ok", "version": env!("CARGO_PKG_VERSION")});
    assert_eq!(
        [server.get("/healthz").ok(), server.get("/readyz").ok()],
        [(); 2].map(|()| healthy.clone())
    );
}

#[test]
fn metrics_count_calls_under_labels_that_users_cannot_multiply() {
    let server = Server::start(&[]);
    let series_after = |round: usize| {
        server.play(&server.session(&example_b()), [1, 1]);
        server.get(&format!("/nothing/{round}"));
        server.get(&format!("/docs/{round}.js"));
        server.get(&format!("/v1/sessions/{round}?x={round}"));
        server.send(["PUT", "TRACE"][round], "/v1/trees", &[], b"{}");
        server.get("/metrics");
        server.get("/metrics").text()
    };
    let (first, second) = (series_after(0), series_after(1));
    assert_eq!(first.lines().count(), second.lines().count());
    assert_says(
        &second,
        &[
            "abst_http_requests_total{method=\"POST\",route=\"/v1/sessions/{id}/requests\",status=\"200\"} 2\n",
            "abst_session_requests_total 4\n",
            "abst_session_rebuilds_total 2\n",
            "abst_sessions_in_memory 2\n",
        ],
    );
}

#[test]
fn metrics_are_in_the_format_that_their_content_type_names() {
    let server = Server::start(&[]);
    server.play(&server.session(&example_b()), [1, 1]);
    let reply = server.get("/metrics");
    assert_says(reply.header("content-type").unwrap(), &["text/plain; version=0.0.4"]);
    let page = reply.text();
    // In this format a sample has a type only under its own name, or as part of a histogram.
    let has_type = |name: &str, kind: &str| page.contains(&format!("# TYPE {name} {kind}\n"));
    for sample in page.lines().filter(|line| !line.starts_with('#')) {
        let name = sample.split(['{', ' ']).next().unwrap();
        let is_typed = match name.rsplit_once('_').unwrap() {
            (_, "total") => has_type(name, "counter"),
            (family, "bucket" | "sum" | "count") => has_type(family, "histogram"),
            _ => has_type(name, "gauge"),
        };
        assert!(is_typed, "{name} in {page}");
    }
    assert!(has_type("abst_http_requests_total", "counter") && !page.contains("# EOF"), "{page}");
}

#[test]
fn swagger_ui_is_served_whole_from_the_binary() {
    let server = Server::start(&[]);
    let page = server.get("/docs").text();
    let links =
        ["src=\"", "href=\""].into_iter().flat_map(|attribute| page.split(attribute).skip(1));
    let links: Vec<_> = links.map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(links.iter().any(|link| link.contains("swagger-ui-bundle")), "{page}");
    for link in links {
        let path = format!("/docs/{}", link.trim_start_matches("docs/").trim_start_matches("./"));
        assert_eq!(server.get(&path).status, 200, "{link}");
    }
    let settings = server.get("/docs/swagger-initializer.js").text();
    assert_says(&settings, &["openapi.json", "validatorUrl: \"none\""]);
}

#[test]
fn the_committed_openapi_file_is_the_one_that_is_served() {
    let printed = String::from_utf8(abst().arg("openapi").output().unwrap().stdout).unwrap();
    assert!(Server::start(&[]).get("/openapi.json").text() == printed);
    let is_fresh = printed.lines().eq(include_str!("../../openapi/openapi.json").lines());
    assert!(is_fresh, "the file is stale; run `cargo run -- openapi > openapi/openapi.json`");
}

#[test]
fn the_request_examples_in_the_openapi_file_work() {
    let server = Server::start(&[]);
    let (spec, session) = (server.get("/openapi.json").ok(), server.session(&example_b()));
    let mut tried = 0;
    for (path, operations) in spec["paths"].as_object().unwrap() {
        let schema = &operations["post"]["requestBody"]["content"]["application/json"]["schema"];
        let example = schema["$ref"].as_str().and_then(|to| spec.pointer(&to[1..])?.get("example"));
        if let Some(example) = example {
            let reply = server.post(&path.replace("/v1/sessions/{id}", &session), example);
            assert!(reply.status < 300, "{path}: {}", reply.text());
            tried += 1;
        }
    }
    assert!(tried >= 7, "{tried}");
}

#[test]
fn json_logs_have_an_object_a_line_with_the_request_id() {
    let server = Server::start(&["--log-format", "json", "--log-level", "debug"]);
    server.send("GET", "/v1/sessions", &[("x-request-id", "a \"quoted\" id")], b"").ok();
    eventually("the call is logged", || server.log().contains("quoted"));
    let log = server.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let call = lines.iter().find(|line| line["span"]["id"] == "a \"quoted\" id").unwrap();
    assert_eq!((&call["span"]["path"], &call["status"]), (&json!("/v1/sessions"), &json!(200)));
}

#[cfg(unix)]
#[test]
fn sigterm_lets_a_call_finish_and_exits_cleanly() {
    use std::io::{Read, Write};

    let mut server = Server::start(&[]);
    let (path, body) = (server.session(&example_b()) + "/requests", r#"{"keys": [1, 1]}"#);
    let headers = format!("Expect: 100-continue\r\nContent-Length: {}", body.len());
    let mut call = server.start_post(&path, &headers, "");
    // The interim reply shows that the call has reached its handler.
    call.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    crate::fixtures::signal(&server.child, "TERM");
    eventually("it stops", || server.log().contains("stopping"));

    let mut reply = String::new();
    call.write_all(body.as_bytes()).unwrap();
    call.read_to_string(&mut reply).unwrap();
    assert_says(&reply, &["HTTP/1.1 200", "\"depths\":[3,2]"]);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}
