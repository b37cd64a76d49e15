//! `/v1/networks`, and `abst network`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::fixtures::{assert_near, assert_says, column, detail, items, number, with, without};
use crate::public_traces::{bytes, read};
use crate::support::{Server, abst};

fn ring() -> Value {
    let pairs = json!([{"from": "<a>", "to": "=c", "weight": 9}, {"from": "=c", "to": "b", "weight": 5},
        {"from": "b", "to": "<a>"}, {"from": "z", "to": "z"}]);
    json!({"pairs": pairs, "switches": 1})
}

const RING: &str = "bytes,dst,src\n9,=c,<a>\n5,b,=c\n1,<a>,b\n1,z,z\n";

#[test]
fn three_nodes_get_the_ring_that_follows_their_traffic() {
    let server = Server::start(&[]);
    let reply = server.post("/v1/networks", &ring()).ok();
    let links = json!([[{"from": "<a>", "to": "=c", "load": 9.0}, {"from": "=c", "to": "b", "load": 5.0},
        {"from": "b", "to": "<a>", "load": 1.0}]]);
    let figures = json!({"n": 3, "self_pairs": 1, "cost": 15, "mean_hops": 1.0, "lower_bound": 15, "oblivious_cost": 15,
        "max_load": 9.0, "oblivious_max_load": 9.0, "max_load_bound": 9.0, "steps": 0});
    assert_eq!(reply, with(&figures, &json!({"matchings": links})));
    let records = ring()["pairs"]
        .to_string()
        .replace(r#""<a>"}"#, r#""<a>","weight":1}"#)
        .replace(r#""z"}"#, r#""z","weight":1}"#);
    for (file, weights) in [(RING, "bytes"), (&records, "weight")] {
        let path = format!("/v1/networks/file?switches=1&weight_column={weights}");
        assert_eq!(without(server.upload(&path, file).ok(), "input"), reply);
    }
    let svg = server.post("/v1/networks/drawing", &ring()).text();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(
        document.descendants().any(|node| node.text() == Some("<a> → =c: 60%, 1 hop")),
        "{svg}"
    );
    assert_says(&server.post("/v1/networks/drawing?format=dot", &ring()).text(), &["n0 -> n1"]);
}

#[test]
fn columns_are_found_by_name_and_weights_are_never_guessed() {
    let server = Server::start(&[]);
    let read = |file: &str| server.upload("/v1/networks/file?switches=1", file);
    for file in ["from,to\na,b\nb,c\n", "1 2\n2 3\n", "time;Target;Source\n0;b;a\n1;c;b\n"] {
        let reply = read(file).ok();
        assert_eq!(
            (&reply["n"], &reply["cost"], &reply["input"]["warnings"]),
            (&json!(3), &json!(2), &json!([])),
            "{file}"
        );
    }
    let unweighted = read("src,dst,weight\n1,2,50\n2,3,60\n").ok();
    assert_eq!(
        (&unweighted["cost"], column(&unweighted["input"]["warnings"], "code")),
        (&json!(2), json!(["unused_column"]))
    );
    assert_says(
        detail(&read("1,2,50\n2,3,60\n").problem(422, "ambiguous_file")),
        &["from_column=1"],
    );
    read("1\n2\n").problem(422, "invalid_file");
    read("src,dst\n1,1\n").problem(422, "invalid_field");
}

#[test]
fn bad_input_names_its_cause() {
    let server = Server::start(&["--max-nodes", "3"]);
    let pair =
        |from: Value, to: Value, weight: u64| json!({"from": from, "to": to, "weight": weight});
    let cases = [
        (json!({"pairs": []}), "invalid_field", "two nodes"),
        (json!({"pairs": [pair(json!(1), json!("b"), 1)]}), "mixed_keys", "only integers"),
        (json!({"pairs": [pair(json!(1), json!(2), 0)]}), "invalid_weights", "no traffic"),
        (json!({"pairs": [pair(json!(1), json!(2), u64::MAX)]}), "limit_exceeded", "unit"),
        (
            json!({"pairs": [pair(json!(1), json!(2), 1), pair(json!(3), json!(4), 1)]}),
            "limit_exceeded",
            "--max-nodes",
        ),
        (json!({"alphas": [2]}), "invalid_field", "weights"),
        (json!({"pairs": [{"from": 1, "to": 2, "weight": -0.5}]}), "invalid_field", "negative"),
        (json!({"duplex": true}), "invalid_field", "no connected duplex network"),
        (json!({"duplex": true, "alphas": [2]}), "invalid_field", "cannot go with `duplex`"),
        (json!({"max_changes": 2}), "invalid_field", "`start`"),
        (json!({"keep_idle_nodes": true}), "limit_exceeded", "--max-nodes"),
        (json!({"switches": 65}), "invalid_field", "1 to 64"),
        (json!({"effort": 1e9}), "limit_exceeded", "effort"),
    ];
    for (body, code, word) in cases {
        assert_says(
            detail(&server.post("/v1/networks", &with(&ring(), &body)).problem(422, code)),
            &[word],
        );
    }
}

#[test]
fn fractional_weights_give_fractional_costs_and_whole_ones_integers() {
    let server = Server::start(&[]);
    let design = |first: f64, second: f64| {
        let pairs =
            json!([{"from": 1, "to": 2, "weight": first}, {"from": 2, "to": 1, "weight": second}]);
        server.post("/v1/networks", &json!({"pairs": pairs, "switches": 2})).ok()
    };
    let reply = design(0.1, 0.2);
    for field in ["cost", "lower_bound", "oblivious_cost"] {
        assert_eq!(reply[field], json!(0.3), "{field}");
    }
    assert_near(&reply["max_load_bound"], 0.1);
    assert_eq!(design(2.0, 1e3)["cost"], json!(1002));
    assert_eq!(design(1e-300, 2e-300)["cost"], json!(3e-300));
    assert_near(&design(1.0 / 3.0, 1e-40)["cost"], 1.0 / 3.0);
}

#[test]
fn an_idle_node_gets_ports_on_request() {
    let server = Server::start(&[]);
    let posted =
        server.post("/v1/networks", &with(&ring(), &json!({"keep_idle_nodes": true}))).ok();
    assert_eq!(column(&posted["matchings"][0], "from"), json!(["<a>", "=c", "b", "z"]));
    assert_eq!(posted["self_pairs"], 1);
    let path = "/v1/networks/file?switches=1&weight_column=bytes&keep_idle_nodes=true";
    assert_eq!(without(server.upload(path, RING).ok(), "input"), posted);
}

#[test]
fn duplex_links_work_both_ways_and_are_drawn_once() {
    let server = Server::start(&[]);
    let body = with(&ring(), &json!({"duplex": true, "switches": 2}));
    let reply = server.post("/v1/networks", &body).ok();
    // Three nodes can only form a path, whose ends are the lightest pair.
    assert_eq!(reply["cost"], 9 + 5 + 2);
    for links in items(&reply["matchings"]).iter().map(items) {
        for link in links {
            assert!(
                links.iter().any(|back| back["from"] == link["to"] && back["to"] == link["from"])
            );
        }
    }
    let path = "/v1/networks/file?switches=2&weight_column=bytes&duplex=true";
    assert_eq!(without(server.upload(path, RING).ok(), "input"), reply);

    let svg = server.post("/v1/networks/drawing", &body).text();
    assert_eq!(svg.matches('↔').count(), 2, "{svg}");
    assert_says(&svg, &["load 9 and 1 back", "a load of 9 on the busiest link", "random"]);
    let text = server.post("/v1/networks/drawing?format=text", &body).text();
    assert_says(&text, &["<a> → =c (9)", "=c → <a> (1), b (5)"]);
}

#[test]
fn a_drawing_of_many_nodes_fits_a_phone_and_has_level_names() {
    let pairs: Value = (0..100).map(|node| json!({"from": node, "to": (node + 7) % 100})).collect();
    let body = json!({"pairs": pairs, "effort": 0});
    let svg = Server::start(&[]).post("/v1/networks/drawing", &body).text();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let width: u32 = document.root_element().attribute("width").unwrap().parse().unwrap();
    assert!(width <= 390, "{width}");
    assert!(!svg.contains("rotate"));
}

/// One switch, from a text such as `a>b b>a`.
fn switch(links: &str) -> Value {
    let ends = links.split(' ').map(|link| link.split_once('>').unwrap());
    ends.map(|(from, to)| json!({"from": from, "to": to})).collect()
}

fn with_start(start: &[Value], more: &Value) -> Value {
    with(&json!({"pairs": [{"from": "a", "to": "d", "weight": 10}], "start": start}), more)
}

#[test]
fn a_start_is_priced_or_improved_and_names_the_nodes() {
    let server = Server::start(&[]);
    let start = [switch("d>a a>b b>c c>d"), switch("a>b b>c c>d d>a")];
    let design = |start: &[Value], max_changes: u64| {
        server.post("/v1/networks", &with_start(start, &json!({"max_changes": max_changes}))).ok()
    };
    let figures =
        |reply: &Value| json!([reply["n"], reply["start_cost"], reply["cost"], reply["changes"]]);

    let priced = design(&start, 0);
    assert_eq!(figures(&priced), json!([4, 30, 30, 0]));
    assert_eq!(column(&priced["matchings"][0], "to"), json!(["b", "c", "d", "a"]));
    assert_eq!(column(&priced["matchings"][0], "load"), json!([5.0, 5.0, 5.0, 0.0]));

    let improved = design(&start, 2);
    assert_eq!(figures(&improved), json!([4, 30, 10, 2]));
    let again = design(items(&improved["matchings"]), 8);
    assert_eq!(figures(&again), json!([4, 10, 10, 0]));
}

#[test]
fn a_bad_start_names_its_fault() {
    let server = Server::start(&["--max-nodes", "4"]);
    let good = || vec![switch("a>b b>d d>a")];
    let cases = [
        (vec![], json!({}), "invalid_field", "0 switches"),
        (vec![json!([])], json!({}), "invalid_field", "no links"),
        (vec![switch("a>d d>d")], json!({}), "invalid_field", r#"both "a" and "d" to "d""#),
        (vec![switch("a>d a>a d>a")], json!({}), "invalid_field", r#"two links from "a""#),
        (vec![switch("a>d d>b")], json!({}), "invalid_field", r#"no link from "b""#),
        (vec![switch("a>a d>d")], json!({}), "invalid_field", "not connected"),
        (vec![switch("a>b b>a")], json!({}), "invalid_field", r#"lacks the node "d""#),
        (vec![json!([{"from": "a", "to": 1}])], json!({}), "mixed_keys", "only"),
        (vec![switch("a>b b>c c>d d>e e>a")], json!({}), "limit_exceeded", "--max-nodes"),
        (good(), json!({"duplex": true}), "invalid_field", "not duplex"),
        (good(), json!({"switches": 2}), "invalid_field", "`start` has 1"),
        (good(), json!({"alphas": [2]}), "invalid_field", "cannot go with `start`"),
    ];
    for (start, more, code, words) in cases {
        let problem = server.post("/v1/networks", &with_start(&start, &more)).problem(422, code);
        assert_says(detail(&problem), &[words]);
    }
}

/// What `abst network` wrote to its two streams.
struct Printed {
    stdout: String,
    stderr: String,
}

fn run_network(traffic: &str, start: Option<&str>, flags: &str) -> Printed {
    let folder = tempfile::tempdir().unwrap();
    let mut command = abst();
    command.current_dir(&folder).args(["network", "traffic.csv"]).args(flags.split_whitespace());
    std::fs::write(folder.path().join("traffic.csv"), traffic).unwrap();
    if let Some(start) = start {
        std::fs::write(folder.path().join("start.csv"), start).unwrap();
        command.args(["--start", "start.csv"]);
    }
    let output = command.output().unwrap();
    Printed {
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

#[test]
fn the_command_line_prints_the_costs_and_reads_back_the_matchings_that_it_writes() {
    let csv = run_network(RING, None, "--switches 1 --weight-column bytes --format csv").stdout;
    assert_eq!(csv, "switch,from,to,load\n1,<a>,'=c,9\n1,'=c,b,5\n1,b,<a>,1\n");
    let flags = "--weight-column bytes --max-changes 0";
    assert_eq!(run_network(RING, Some(&csv), &format!("{flags} --format csv")).stdout, csv);
    assert_says(&run_network(RING, Some(&csv), flags).stdout, &["\nstart ", "change: 0 of 3"]);

    let table = run_network(RING, None, "--alpha 2").stdout;
    assert_says(&table, &["lower bound", "de Bruijn", "max load", "online at alpha"]);
}

#[test]
fn a_start_file_suits_numbered_nodes_and_is_checked() {
    let run =
        |start: &str| run_network("src,dst\n2,10\n", Some(start), "--max-changes 0 --format json");
    let heads = |start: &str| {
        let reply: Value = serde_json::from_str(&run(start).stdout).unwrap();
        column(&reply["matchings"][0], "to")
    };
    assert_eq!(heads("switch,from,to\n1,10,2\n1,2,-1\n1,-1,10\n"), json!([10, -1, 2]));
    assert_eq!(heads("switch,from,to\n1,10,2\n1,2,x\n1,x,10\n"), json!(["2", "x", "10"]));
    for (start, words) in [
        ("src,dst\n2,10\n", "`switch,from,to`"),
        ("switch,from,to\n0,2,10\n", "on line 2, the switch \"0\""),
        ("switch,from,to\n1,2\n", "cannot read --start"),
        ("switch,from,to\n2,2,10\n2,10,2\n", "switch 1 of --start has no links"),
        ("switch,from,to\n1,2,3\n1,3,2\n", "--start lacks the node 10"),
    ] {
        assert_says(&run(start).stderr, &[words]);
    }
}

#[test]
fn the_command_line_points_out_a_busier_link_than_the_oblivious_network_has() {
    // With four switches, de Bruijn's network has two links from a to b, which share the traffic.
    let traffic = "src,dst\na,b\n";
    let one_link = "switch,from,to\n1,a,b\n1,b,a\n2,a,a\n2,b,b\n3,a,a\n3,b,b\n4,a,a\n4,b,b\n";
    let note = ["busier link than the de Bruijn network: a load of 1 against 0.5"];
    assert_says(&run_network(traffic, Some(one_link), "--max-changes 0").stdout, &note);
    assert_says(
        &run_network(traffic, Some(one_link), "--max-changes 0 --format csv").stderr,
        &note,
    );
    assert_eq!(run_network(traffic, None, "--format csv").stderr, "");
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn public_traces_get_their_bounds_and_good_networks() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    // The lower bound and de Bruijn's cost; then the most that is accepted, fixed and online.
    let rows = [
        ("Microsoft", 2, [156_060, 496_781], [192_496, 203_220, 203_924, 202_924, 219_188]),
        ("Microsoft", 3, [127_113, 336_528], [150_000, 158_141, 157_888, 159_169, 169_411]),
        ("Microsoft", 8, [109_390, 217_928], [112_031, 114_880, 115_137, 116_449, 124_837]),
        ("pFabric", 2, [212_410, 251_915], [242_621, 256_119, 257_188, 261_353, 254_434]),
        ("pFabric", 4, [129_270, 149_103], [145_858, 155_934, 156_877, 150_594, 150_594]),
    ];
    for (name, k, bounds, most) in rows {
        let path = format!("/v1/networks/file?switches={k}&alphas=2,16,256,4096");
        let reply = server.upload(&path, bytes(&format!("{name}.csv"))).ok();
        assert_eq!(json!([reply["lower_bound"], reply["oblivious_cost"]]), json!(bounds));
        let online = items(&reply["online"]).iter().map(|row| &row["totals"]["total_cost"]);
        for (cost, most) in [&reply["cost"]].into_iter().chain(online).zip(most) {
            assert!(number(cost) <= most.into(), "{name}, k = {k}: {cost} > {most}");
        }
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn public_traces_get_good_duplex_networks() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    // The lower bound, and what an independent implementation of plain annealing reached.
    let rows = [
        ("Microsoft", 3, 122_149, 164_905),
        ("Microsoft", 4, 114_055, 133_068),
        ("Microsoft", 8, 105_487, 113_012),
        ("pFabric", 3, 189_120, 209_907),
        ("pFabric", 4, 145_674, 158_696),
        ("pFabric", 8, 100_922, 108_734),
    ];
    for (name, k, bound, most) in rows {
        let path = format!("/v1/networks/file?switches={k}&duplex=true");
        let reply = server.upload(&path, bytes(&format!("{name}.csv"))).ok();
        assert_eq!(reply["lower_bound"], bound);
        assert!(number(&reply["cost"]) <= most.into(), "{name}, k = {k}: {}", reply["cost"]);
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn a_public_trace_gains_much_from_few_changes() {
    let traffic = read("Microsoft.csv");
    let mut nodes = BTreeSet::new();
    for line in traffic.lines().skip(1) {
        nodes.extend(line.split(',').take(2).map(|node| node.parse::<i64>().unwrap()));
    }
    let nodes = Vec::from_iter(nodes);
    let mut start = vec!["switch,from,to".to_owned()];
    for (switch, offset) in [(1, 1), (2, 5), (3, 22)] {
        for (index, node) in nodes.iter().enumerate() {
            start.push(format!("{switch},{node},{}", nodes[(index + offset) % nodes.len()]));
        }
    }
    // The limit, and what an independent implementation of plain annealing reached.
    for (max_changes, most) in [(10, 198_160), (30, 168_728), (100, 152_033)] {
        let flags = format!("--max-changes {max_changes} --format json");
        let printed = run_network(&traffic, Some(&start.join("\n")), &flags);
        let reply: Value = serde_json::from_str(&printed.stdout).unwrap();
        assert_eq!(reply["start_cost"], 552_606);
        assert!(number(&reply["changes"]) <= max_changes.into());
        assert!(number(&reply["cost"]) <= most.into(), "{max_changes}: {}", reply["cost"]);
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn public_traces_get_the_loads_of_an_independent_implementation() {
    let server = Server::start(&["--compute-timeout", "2m"]);
    let rows = [
        ("Microsoft", 4, [8_643.0, 18_753.5, 22_131.3]),
        ("Microsoft", 8, [4_321.5, 18_619.4, 19_934.7]),
        ("pFabric", 4, [141.75, 472.5, 620.7]),
    ];
    for (name, k, loads) in rows {
        let path = format!("/v1/networks/file?switches={k}");
        let reply = server.upload(&path, bytes(&format!("{name}.csv"))).ok();
        for (field, load) in ["max_load_bound", "max_load", "oblivious_max_load"].iter().zip(loads)
        {
            assert!((number(&reply[field]) - load).abs() <= 0.05, "{name}, k = {k}: {field}");
        }
    }
}
