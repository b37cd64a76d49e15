//! Conditional requests, against RFC 9110.

use serde_json::json;

use crate::support::Server;

const GZIP: (&str, &str) = ("accept-encoding", "gzip");

#[test]
fn each_coding_has_its_own_tag_and_either_names_the_tree() {
    let server = Server::start(&[]);
    let tree = format!("{}/tree", server.session(&json!({"n": 200})));
    let plain = server.get(&tree);
    let packed = server.send("GET", &tree, &[GZIP], b"");
    assert_eq!(packed.header("content-encoding"), Some("gzip"));
    assert_ne!(plain.header("etag"), packed.header("etag"));

    for known in [plain.header("etag").unwrap(), packed.header("etag").unwrap()] {
        let condition = ("if-none-match", known);
        for (headers, full) in [(vec![condition], &plain), (vec![condition, GZIP], &packed)] {
            for method in ["GET", "HEAD"] {
                let reply = server.send(method, &tree, &headers, b"");
                assert_eq!((reply.status, reply.header("content-length")), (304, None));
                for name in ["etag", "vary", "cache-control"] {
                    assert!(full.header(name).is_some());
                    assert_eq!(reply.header(name), full.header(name));
                }
            }
        }
    }
}

/// The first releases gave these tags, and clients may still hold them.
#[test]
fn tags_are_those_of_earlier_releases() {
    let server = Server::start(&[]);
    assert_eq!(
        server.tag(&server.session(&json!({"n": 5}))),
        r#""5a64853de77eeb3c737a96185c4eb44f""#
    );
    assert_eq!(
        server.tag(&server.session(&json!({"keys": ["a", "é"]}))),
        r#""e2348bfdb61d3594ad58e009180a250c""#
    );
}

#[test]
fn if_match_compares_strongly_and_comes_first() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 5}));
    let tag = server.tag(&session);
    let get =
        |headers: &[(&str, &str)]| server.send("GET", &format!("{session}/tree"), headers, b"");
    for list in [&tag, "*", &format!("\"other\", {tag}")] {
        get(&[("if-match", list)]).ok();
    }
    for list in ["\"other\"", &format!("W/{tag}")] {
        get(&[("if-match", list)]).problem(412, "precondition_failed");
        get(&[("if-match", list), ("if-none-match", &tag)]).problem(412, "precondition_failed");
    }
    assert_eq!(get(&[("if-match", &tag), ("if-none-match", &tag)]).status, 304);
}

#[test]
fn routes_without_a_tag_match_only_the_wildcard() {
    let server = Server::start(&[]);
    let session = server.session(&json!({"n": 5}));
    let batch = |condition| {
        server.send("POST", &format!("{session}/requests"), &[condition], br#"{"keys": [1]}"#)
    };
    batch(("if-match", "\"x\"")).problem(412, "precondition_failed");
    assert_eq!(batch(("if-match", "*")).ok()["totals"]["requests"], 1);

    for condition in [("if-match", "\"x\""), ("if-none-match", "*")] {
        server.send("DELETE", &session, &[condition], b"").problem(412, "precondition_failed");
    }
    server.send("GET", &session, &[("if-match", "\"x\"")], b"").problem(412, "precondition_failed");
    assert_eq!(server.send("GET", &session, &[("if-none-match", "*")], b"").status, 304);
    server.send("GET", &session, &[("if-none-match", "\"x\"")], b"").ok();

    assert_eq!(server.send("DELETE", &session, &[("if-match", "*")], b"").status, 204);
    server.send("GET", &session, &[("if-match", "\"x\"")], b"").problem(404, "session_not_found");
}
