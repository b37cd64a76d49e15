//! The drawing routes.

use serde_json::{Value, json};

use crate::fixtures::{assert_says, example_a, example_b, with};
use crate::support::Server;

#[test]
fn every_drawing_route_has_three_formats_and_draws_files_and_json_alike() {
    let server = Server::start(&[]);
    let session = server.session(&example_b());
    let formats = [
        ("", "image/svg+xml", "<svg"),
        ("?format=svg", "image/svg+xml", "<svg"),
        ("?format=dot", "text/vnd.graphviz; charset=utf-8", "digraph"),
        ("?format=text", "text/plain; charset=utf-8", "40%"),
    ];
    for (query, media_type, expected_text) in formats {
        let draw = |route: &str| {
            let reply = server.post(&format!("/v1/{route}/drawing{query}"), &example_a());
            assert_eq!(reply.header("content-type"), Some(media_type));
            assert_says(&reply.text(), &[expected_text]);
            let file =
                server.upload(&format!("/v1/{route}/file/drawing{query}"), "1\n2\n4\n2\n1\n");
            assert_eq!(file.text(), reply.text());
            reply.text()
        };
        let tree = draw("trees");
        assert_ne!(tree, draw("codes"));
        assert_eq!(server.get(&format!("{session}/drawing{query}")).text(), tree);
    }
}

#[test]
fn markup_and_control_characters_in_keys_stay_text() {
    let server = Server::start(&[]);
    let keys = ["<script>", "]]>&amp;", "\"]; x [", "\\N\\", "=1+1", "\u{1b}[2J\0", "a\nb\u{ffff}"];
    // The last two have control characters, which are shown as escapes.
    let printable_keys = &keys[..5];
    let body = json!({"keys": keys, "weights": vec![1; keys.len()]});
    for route in ["trees", "codes"] {
        let draw = |format| server.post(&format!("/v1/{route}/drawing?format={format}"), &body);
        let reply = draw("svg");
        assert_eq!(reply.header("content-security-policy"), Some("default-src 'none'"));
        let text = reply.text();
        let svg = roxmltree::Document::parse(&text).unwrap();
        for key in printable_keys {
            assert!(svg.descendants().any(|node| node.text() == Some(key)), "{key} in {text}");
        }
        assert!(!svg.descendants().any(|node| node.has_tag_name("script")));

        // What remains of the DOT source without its quoted strings must hold no part of a key.
        let dot = draw("dot").text();
        let unescaped = dot.replace("\\\\", "").replace("\\\"", "");
        let syntax: String = unescaped.split('"').step_by(2).collect();
        assert!(!syntax.contains("x [") && syntax.trim_end().ends_with('}'), "{dot}");

        let text = draw("text").text();
        assert_says(&text, printable_keys);
        assert!(!(dot + &text).contains(['\u{1b}', '\0']));
    }
}

#[test]
fn large_drawings_are_folded() {
    let server = Server::start(&[]);
    let keys_drawn = |route: &str, query: &str, body: Value| {
        let text = server.post(&format!("/v1/{route}/drawing?format=text{query}"), &body).text();
        text.matches('#').count()
    };
    let named =
        |n: usize| json!({"keys": (0..n).map(|key| format!("#{key:04}")).collect::<Vec<_>>()});
    let even = |n| with(&named(n), &json!({"weights": vec![1; n]}));
    assert_eq!(keys_drawn("trees", "", even(400)), 400);
    assert_eq!(keys_drawn("codes", "", even(128)), 128);
    assert!((1..100).contains(&keys_drawn("trees", "", even(401))));
    assert!(keys_drawn("codes", "", even(129)) < 100);
    assert_eq!(keys_drawn("trees", "&max_depth=3", even(400)), 7);
    assert_eq!(keys_drawn("trees", "&max_depth=50", even(1000)), 1000);
    assert!((1000..=2048).contains(&keys_drawn("trees", "&max_depth=50", even(5000))));

    // The codewords 0, 10, 110 … give a tree that is nearly a path, and meets the limit on levels.
    let codewords: Vec<_> = (0..150).map(|ones| "1".repeat(ones) + "0").collect();
    let path = json!({"codewords": codewords});
    assert!((99..=100).contains(&keys_drawn("trees", "&max_depth=150", with(&named(150), &path))));
}
