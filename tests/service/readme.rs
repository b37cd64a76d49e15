//! The README's examples, run as they are written.
#![cfg(unix)]

use std::fmt::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::fixtures::{column, eventually};
use crate::support::{Server, abst};

const README: &str = include_str!("../../README.md");

/// Whether `text` is `pattern`, where `…` stands for anything, and spaces do not count.
fn fits(pattern: &str, text: &str) -> bool {
    let [pattern, text] = [pattern, text].map(|text| text.replace(char::is_whitespace, ""));
    let mut parts = pattern.split('…');
    let rest = text.strip_prefix(parts.next().unwrap());
    let Some(last) = parts.next_back() else { return rest == Some("") };
    let rest = parts.fold(rest, |rest, part| Some(rest?.split_once(part)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

#[test]
#[ignore = "needs curl"]
fn the_examples_print_what_the_readme_shows() {
    let blocks = README.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let steps: Vec<_> = blocks
        .flat_map(|block| block.split("\n$ ").skip(1))
        .map(|step| step.split_once('\n').unwrap_or((step, "")))
        .collect();
    assert_eq!(steps.len(), 5);

    let (server, mut script) = (Server::start(&[]), String::new());
    for (command, _) in &steps {
        writeln!(script, "{}; printf '\\0'", command.replace("localhost:8080", &server.address))
            .unwrap();
    }
    let output = Command::new("sh").args(["-ec", &script]).env("no_proxy", "*").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    for ((command, shown), printed) in
        steps.iter().zip(String::from_utf8(output.stdout).unwrap().split('\0'))
    {
        assert!(fits(shown, printed), "{command}\n{printed}");
    }
}

#[test]
#[ignore = "needs curl"]
fn the_manuals_controller_follows_a_session_through_a_restart() {
    let manual = include_str!("../../docs/sessions.md").split_once("## The whole loop").unwrap().1;
    let script = manual.split("```").nth(1).unwrap().trim_start_matches("sh");
    let folder = tempfile::tempdir().unwrap();
    let store = folder.path().join("store");
    let start =
        |address: &str| Server::spawn(abst().args(["--listen", address, "--store"]).arg(&store));
    let server = start("127.0.0.1:0");
    let address = server.address.clone();
    let mut shell = Command::new("sh")
        .args(["-ec", &(script.replace("localhost:8080", &address) + "wait")])
        .current_dir(&folder)
        .env("no_proxy", "*")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let sees_keys = |keys: Value| {
        eventually("the controller has the tree", || {
            let trees =
                std::fs::read_to_string(folder.path().join("trees.jsonl")).unwrap_or_default();
            let last =
                trees.lines().last().and_then(|line| serde_json::from_str::<Value>(line).ok());
            last.is_some_and(|tree| {
                column(&tree["nodes"], "key") == keys && tree["matchings"].is_object()
            })
        });
    };
    sees_keys(json!(["home", "search"]));
    let id = server.get("/v1/sessions?name=shop").ok()["sessions"][0]["id"].clone();
    let session = format!("/v1/sessions/{}", id.as_str().unwrap());

    drop(server);
    let server = start(&address);
    server.post(&format!("{session}/keys"), &json!({"remove": ["home"]})).ok();
    sees_keys(json!(["search"]));
    server.send("DELETE", &session, &[], b"");
    assert!(shell.wait().unwrap().success());
}
