//! The files of `tests/files`, on the command line and over HTTP. `cases.json` describes them.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::fixtures::{assert_says, column, items, without};
use crate::support::{Server, abst};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    file: PathBuf,
    /// `tree`, `simulate` or `network`.
    command: String,
    /// The flags that every run needs.
    #[serde(default)]
    flags: String,
    /// For an ambiguous or damaged file, the line that a warning or an error must name, or 0 for any.
    reported_line: Option<u64>,
    /// The flags that the message must suggest, and that lead to the right reading.
    #[serde(default)]
    suggestion: String,
    /// Words by which the message must name what is wrong.
    #[serde(default)]
    cause: String,
    /// The right reading: `keys` in order, and `weights` or `requests`; or `nodes`, and `pairs` of a
    /// source, a destination and a weight.
    reads_as: Option<Value>,
}

struct Outcome {
    /// `None` if the file was refused.
    reply: Option<Value>,
    stderr: String,
}

/// Runs a case on the command line, and checks that the server agrees.
fn run(server: &Server, case: &Case, flags: &str) -> Outcome {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(&case.file);
    // On one switch, the cost depends on every pair's direction and weight.
    let search = if case.command == "network" { "--switches 1 --effort 100" } else { "" };
    let flags = &format!("{flags} {search}");
    let output = abst()
        .arg(&case.command)
        .arg(&file)
        .args(flags.split_whitespace())
        .args(["--format", "json"])
        .output()
        .unwrap();
    let printed: Option<Value> = serde_json::from_slice(&output.stdout).ok();

    let route = match case.command.as_str() {
        "tree" => "trees",
        "network" => "networks",
        _ => "simulations",
    };
    let path = format!("/v1/{route}/file?{}", as_query(flags));
    // This is curl's default type, under which a file without a line end is suspect.
    let headers = [("content-type", "application/x-www-form-urlencoded")];
    let reply = server.send("POST", &path, &headers, &std::fs::read(&file).unwrap());
    assert_eq!(printed, (reply.status == 200).then(|| reply.ok()), "{case:?}");
    // A note is about the result, and not about the file.
    let stderr = String::from_utf8(output.stderr).unwrap();
    let stderr = stderr.split_inclusive('\n').filter(|line| !line.starts_with("note:")).collect();
    Outcome { reply: printed, stderr }
}

/// Turns `--key-type integer --count` into `key_type=integer&count=true`.
fn as_query(flags: &str) -> String {
    let parameter = |flag: &str| {
        let (name, value) = flag.trim().split_once(' ').unwrap_or((flag.trim(), "true"));
        format!("{}={value}", name.replace('-', "_"))
    };
    flags.split("--").skip(1).map(parameter).collect::<Vec<_>>().join("&")
}

/// Compares `reply` with the JSON route's reply to the right reading. That route gets ranks in place
/// of keys, since it would order strings such as `"900"` as text.
fn assert_reads_as(server: &Server, case: &Case, reply: Value, right: &Value) {
    if let Some(pairs) = right["pairs"].as_array() {
        let pair = |pair: &Value| json!({"from": pair[0], "to": pair[1], "weight": pair[2]});
        let mut pairs: Vec<Value> = pairs.iter().map(pair).collect();
        // Pairs without traffic name the idle nodes.
        let nodes = items(&right["nodes"]);
        pairs.extend(nodes.iter().map(|node| json!({"from": nodes[0], "to": node, "weight": 0})));
        let body = json!({"pairs": pairs, "switches": 1, "effort": 100});
        let expected = server.post("/v1/networks", &body).ok();
        for field in ["n", "cost", "lower_bound", "oblivious_cost", "matchings"] {
            assert_eq!(reply[field], expected[field], "{field} of {case:?}");
        }
        return;
    }
    if let Some(requests) = right["requests"].as_array() {
        let rank = |key| items(&right["keys"]).iter().position(|other| other == key);
        let ranks: Vec<_> = requests.iter().map(rank).collect();
        let expected = server.post("/v1/simulations", &json!({"requests": ranks})).ok();
        assert_eq!(without(reply, "input"), expected, "{case:?}");
        return;
    }
    let expected = server.post("/v1/trees", &json!({"weights": right["weights"]})).ok();
    let nodes = &reply["tree"]["nodes"];
    assert_eq!(column(nodes, "key"), right["keys"], "{case:?}");
    assert_eq!(column(nodes, "depth"), column(&expected["tree"]["nodes"], "depth"), "{case:?}");
    assert_eq!(reply["entropy"], expected["entropy"], "{case:?}");
}

#[test]
fn each_file_is_read_correctly_or_gets_a_message() {
    let server = Server::start(&[]);
    let cases: Vec<Case> = serde_json::from_str(include_str!("../files/cases.json")).unwrap();
    for case in &cases {
        if let Some(line) = case.reported_line {
            let message = run(&server, case, &case.flags).stderr;
            assert!(!message.is_empty(), "{case:?}");
            assert!(line == 0 || message.contains(&format!("line {line}:")), "{case:?}: {message}");
            assert_says(&message, &[&case.cause]);
            assert_says(&message, &case.suggestion.split("--").map(str::trim).collect::<Vec<_>>());
        }
        if let Some(right) = &case.reads_as {
            let outcome = run(&server, case, &format!("{} {}", case.flags, case.suggestion));
            assert_eq!(outcome.stderr, "", "{case:?}");
            assert_reads_as(&server, case, outcome.reply.unwrap(), right);
        }
    }
}

#[test]
fn a_drawing_names_its_warnings_in_a_header() {
    let reply = Server::start(&[]).upload("/v1/trees/file/drawing", "dst,0\na,1\nb,2\n");
    assert_eq!(
        (reply.status, reply.header("input-warning")),
        (200, Some("possible_header; line=1"))
    );
}
