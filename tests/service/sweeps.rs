//! Sweeps over α: the winners, the plot, and several traces at once.

use serde_json::{Value, json};

use crate::fixtures::{assert_says, column, items, lines, number, trace};
use crate::support::{Server, abst};

fn file(seed: u64) -> String {
    lines(trace(40, 3000, seed))
}

#[test]
fn all_policies_run_and_each_alpha_has_its_winner() {
    let reply = Server::start(&[])
        .upload("/v1/simulations/file?policies=all&alphas=9000,0,0", file(1))
        .ok();
    let policies =
        ["abst", "cost_aware", "splay", "balanced", "auto", "predictive"].map(|policy| [policy; 3]);
    assert_eq!(column(&reply["results"], "label"), json!(policies.concat()));
    let winner = |alpha_index: usize| {
        let rows = items(&reply["results"])[alpha_index..].iter().step_by(3);
        let row = rows.min_by(|a, b| number(&a["ratio"]).total_cmp(&number(&b["ratio"]))).unwrap();
        json!({"alpha": row["alpha"], "label": row["label"]})
    };
    assert_eq!(reply["best"], json!([winner(0), winner(1)]));
}

#[test]
fn a_sweep_costs_what_its_sessions_do() {
    let server = Server::start(&[]);
    let requests = trace(300, 20_000, 5);
    let keys: Vec<u32> = (1..=300).collect();
    let policies = [json!({"policy": "auto"}), json!({"policy": "cost_aware"})];
    let body =
        json!({"requests": requests, "keys": keys, "alphas": [1, 40, 700], "policies": policies});
    for row in items(&server.post("/v1/simulations", &body).ok()["results"]) {
        let session =
            server.session(&json!({"n": 300, "policy": row["policy"], "alpha": row["alpha"]}));
        server.play(&session, &requests[..7300]);
        assert_eq!(server.get(&session).ok()["totals"]["total_cost"], row["curve"][72]);
        assert_eq!(server.play(&session, &requests[7300..])["totals"], row["totals"]);
    }
}

#[test]
fn a_plot_is_sound_at_any_alphas_and_keeps_labels_as_text() {
    let server = Server::start(&[]);
    let policies =
        json!([{"policy": "splay", "label": "</text><script>&"}, {"policy": "balanced"}]);
    for alphas in [json!([2]), json!([0]), json!([4096, 0, 2, 2]), json!([5e-324, 1e308])] {
        let requests = trace(9, 99, 1);
        let body =
            json!({"requests": requests, "alphas": alphas, "policies": policies, "offline": true});
        let svg = server.post("/v1/simulations/drawing", &body).text();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        let texts = texts(&svg);
        assert_says(&texts.join("\n"), &["\n</text><script>&", "\nbalanced"]);
        assert!(texts.contains(&"1".into()), "{texts:?}");
    }
}

#[test]
fn the_command_line_takes_several_traces_and_a_workload() {
    let folder = tempfile::tempdir().unwrap();
    for (name, seed) in [("=a", 1), ("b", 2)] {
        std::fs::write(folder.path().join(name), file(seed)).unwrap();
    }
    let run = |line: &str| {
        let output =
            abst().arg("simulate").args(line.split(' ')).current_dir(&folder).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let csv =
        run("=a b --workload bursts -n 9 --requests 99 --alpha 2 --policy splay --format csv");
    let endings: Vec<_> = csv.lines().map(|line| line.splitn(12, ',').last().unwrap()).collect();
    assert_eq!(endings, ["trace,static_cost_exact", "'=a,true", "b,true", "bursts,true"]);

    let server = Server::start(&[]);
    assert_eq!(
        run("b --format svg"),
        server.upload("/v1/simulations/file/drawing", file(2)).text()
    );
    let workload = json!({"workload": {"kind": "zipf", "n": 9, "requests": 99, "seed": 4}});
    let printed: Value =
        serde_json::from_str(&run("--workload zipf -n 9 --requests 99 --seed 4 --format json"))
            .unwrap();
    assert_eq!(printed, server.post("/v1/simulations", &workload).ok());
    assert_says(&run("b missing"), &["error: ", "missing"]);
}

#[test]
fn a_plot_in_text_is_a_table_of_ratios() {
    // The balanced tree pays 9, and the one with key 1 at its root 8.
    let policies = json!([{"policy": "balanced", "label": "a\nb"}]);
    let body = json!({"requests": [1, 1, 1, 2, 3], "alphas": [2, 4096], "policies": policies});
    let text = Server::start(&[]).post("/v1/simulations/drawing?format=text", &body).text();
    assert_eq!(text, "        2     4,096  α\n    1.125     1.125  a\\nb\n");
}

/// The text of each `<text>` element.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    elements.filter_map(|node| node.text()).map(str::to_owned).collect()
}

/// What a legend shows beside a label.
#[derive(Debug, PartialEq)]
struct Sample {
    colour: String,
    marker: String,
    dashes: String,
}

fn sample_of(svg: &str, label: &str) -> Sample {
    let document = roxmltree::Document::parse(svg).unwrap();
    let is_label = |node: &roxmltree::Node| node.is_element() && node.text() == Some(label);
    let group = document.descendants().find(is_label).unwrap().prev_sibling_element().unwrap();
    let line = group.first_element_child().unwrap();
    // An absolute move to the marker's place comes before the relative commands of its shape.
    let marker_path = group.last_element_child().unwrap().attribute("d").unwrap();
    Sample {
        colour: group.attribute("stroke").unwrap().into(),
        marker: marker_path.split_once('m').unwrap().1.into(),
        dashes: line.attribute("stroke-dasharray").unwrap().into(),
    }
}

#[test]
fn a_policy_looks_the_same_wherever_it_is_in_the_list() {
    let server = Server::start(&[]);
    let plot = |policies: Value| {
        let body = json!({"requests": trace(9, 99, 1), "policies": policies});
        server.post("/v1/simulations/drawing", &body).text()
    };
    let alone = plot(json!([{"policy": "abst"}]));
    let windowed = json!({"policy": "abst", "window": 9, "label": "recent"});
    let among_others = plot(json!([{"policy": "splay"}, {"policy": "abst"}, windowed]));
    let abst = sample_of(&alone, "abst");
    assert_eq!(sample_of(&among_others, "abst"), abst);

    let recent = sample_of(&among_others, "recent");
    assert_ne!(recent.dashes, abst.dashes);
    assert_eq!(Sample { dashes: abst.dashes.clone(), ..recent }, abst);
}

#[test]
fn a_line_that_leaves_the_plot_is_named_with_its_height() {
    // The static and the balanced tree pay 7. Splay pays 7, and α for each of 3 changes.
    let server = Server::start(&[]);
    for (alphas, note) in [("70,700", "splay ↑ 31 to 301"), ("0,700", "splay ↑ 301")] {
        let path = format!("/v1/simulations/file/drawing?policies=splay,balanced&alphas={alphas}");
        let mut notes = texts(&server.upload(&path, "3\n3\n2\n1\n").text());
        notes.retain(|text| text.contains('↑'));
        assert_eq!(notes, [note]);
    }
}

#[test]
fn several_traces_make_one_table_and_a_grid_titled_by_file_name() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["one.txt", "two.txt", "three.txt", "four.txt"];
    let paths = names.map(|name| folder.path().join(name));
    for path in &paths {
        std::fs::write(path, "3\n3\n2\n1\n").unwrap();
    }
    let run = |format: &str| {
        let flags = ["--policy=splay,balanced", "--alpha=0.5,7", "--offline", "--format", format];
        String::from_utf8(abst().arg("simulate").args(&paths).args(flags).output().unwrap().stdout)
            .unwrap()
    };

    let table = run("table");
    let rows: Vec<_> = table.lines().skip_while(|line| !line.starts_with("trace")).collect();
    assert_eq!(rows.len(), 1 + 3 * names.len(), "{table}");
    let first_rows = [
        "trace      policy           alpha 0.5   alpha 7",
        "one.txt    splay                1.214     4.000",
        "one.txt    balanced             1.000*    1.000*",
        "one.txt    offline optimum      0.714     1.000",
    ];
    assert_eq!(rows[..4], first_rows);

    let svg = run("svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let corner_of = |name: &str| {
        let is_title = |node: &roxmltree::Node| node.is_element() && node.text() == Some(name);
        let panel = document.descendants().find(is_title).unwrap().parent().unwrap();
        panel.attribute("transform").unwrap().split_once(' ').unwrap()
    };
    let (left, top) = corner_of("one.txt");
    let (right, bottom) = corner_of("four.txt");
    assert!(left != right && top != bottom);
    assert_eq!(corner_of("two.txt"), (right, top));
    assert_eq!(corner_of("three.txt"), (left, bottom));
}
