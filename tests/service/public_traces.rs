//! Exact figures on public data. The files may not be redistributed, so these tests are ignored
//! by default, and want their folder in `ABST_TRACES`.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::{Value, json};

use crate::fixtures::{items, number, without};
use crate::schedules::assert_replays;
use crate::support::Server;

pub fn bytes(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("ABST_TRACES").expect("ABST_TRACES names the traces' folder");
    std::fs::read(Path::new(&folder).join(name)).unwrap()
}

pub fn read(name: &str) -> String {
    String::from_utf8(bytes(name)).unwrap()
}

/// The figures are keys and requests; A-BST's access cost, rebuilds and reconfigurations; and
/// splay's access cost and reconfigurations.
fn check_trace(name: &str, expected: [u64; 7], best_static: Option<u64>) {
    let file = read(name);
    let is_table = file.starts_with("src,dst");
    let cells: Vec<&str> = if is_table {
        file.lines().skip(1).map(|line| line.split(',').nth(1).unwrap()).collect()
    } else {
        file.lines().collect()
    };
    let key = |cell: &&str| cell.parse::<i64>().map_or(json!(cell), Value::from);
    let requests: Value = cells.iter().map(key).collect();
    let keys: Value = BTreeSet::from_iter(cells).iter().map(key).collect();
    let column = if is_table { "&key_column=dst" } else { "" };

    let server = Server::start(&["--max-optimal-keys", "14000", "--compute-timeout", "2m"]);
    let policies = json!([{"policy": "abst"}, {"policy": "splay"}]);
    let body = json!({"requests": requests, "alphas": [2], "policies": policies});
    let reply = server.post("/v1/simulations", &body).ok();
    let (abst, splay) = (&reply["results"][0]["totals"], &reply["results"][1]["totals"]);
    let figures = json!([
        reply["n"],
        reply["requests"],
        abst["access_cost"],
        abst["rebuilds"],
        abst["reconfigurations"],
        splay["access_cost"],
        splay["reconfigurations"],
    ]);
    assert_eq!(figures, json!(expected));
    assert_eq!(
        reply["static_cost"].as_u64().filter(|_| reply["static_cost_exact"] == true),
        best_static
    );
    let path = format!("/v1/simulations/file?alphas=2&policies=abst,splay{column}");
    assert!(without(server.upload(&path, &file).ok(), "input") == reply);

    let [by_json, by_file] = [(); 2].map(|()| server.session(&json!({"keys": keys})));
    let batch = server.play(&by_json, requests);
    assert_eq!(&batch["totals"], abst);
    let path = format!("{by_file}/requests/file?trees=final{column}");
    assert!(without(server.upload(&path, &file).ok(), "input") == batch);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn microsoft_gives_its_figures() {
    check_trace("Microsoft.csv", [97, 97_981, 211_738, 9, 9, 264_770, 75_899], Some(206_413));
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn pfabric_gives_its_figures() {
    check_trace("pFabric.csv", [100, 48_690, 287_309, 197, 196, 104_422, 13_459], Some(279_979));
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn alice_gives_its_figures() {
    let figures = [2576, 27_331, 211_708, 218, 218, 263_691, 27_285];
    check_trace("alice-words.txt", figures, Some(185_536));
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn web12_gives_its_figures() {
    let figures = [13_756, 95_607, 1_022_353, 1866, 1866, 960_862, 90_086];
    check_trace("web12.txt", figures, Some(932_978));
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn cloud_physics_gives_its_figures() {
    let figures = [48_974, 113_872, 1_620_923, 1618, 1618, 1_119_012, 111_187];
    check_trace("cloudPhysicsIO.txt", figures, None);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn distributions_give_their_trees() {
    let cases = [
        ("en_50k.txt", "sfe", 50_000, Some(("like", 23)), 6_036_472_241),
        ("ngrams1.tsv", "sfe", 26, Some(("L", 7)), 12_579_251_600_633),
        ("ngrams1.tsv", "optimal", 26, None, 11_751_269_010_072),
    ];
    for (name, builder, n, shape, cost) in cases {
        let file = read(name);
        let is_table = file.contains('\t');
        let rows = file.lines().skip(is_table.into()).map(|line| {
            let mut cells = line.split([' ', '\t']);
            (cells.next().unwrap(), cells.next().unwrap().parse::<u64>().unwrap())
        });
        let (keys, weights): (Vec<_>, Vec<_>) = rows.clone().unzip();
        let server = Server::start(&[]);
        let body = json!({"keys": keys, "weights": weights, "builder": builder});
        let reply = server.post("/v1/trees", &body).ok();

        let (tree, weight) = (&reply["tree"], rows.collect::<HashMap<_, _>>());
        let costs = items(&tree["nodes"])
            .iter()
            .map(|node| weight[node["key"].as_str().unwrap()] * node["depth"].as_u64().unwrap());
        assert_eq!((costs.len(), costs.sum::<u64>()), (n, cost), "{name} by {builder}");
        if let Some((root, height)) = shape {
            assert_eq!((&tree["root"], &tree["height"]), (&json!(root), &json!(height)));
        }
        let column = if is_table { "&weight_column=2" } else { "" };
        let from_file = server.upload(&format!("/v1/trees/file?builder={builder}{column}"), &file);
        assert!(without(from_file.ok(), "input") == reply, "{name}");
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn packed_traces_give_their_figures() {
    let server = Server::start(&[]);
    for (name, query, expected) in [
        (
            "cloudPhysicsIO.oracleGeneral.zst",
            "input_format=oracle_general",
            [48_974, 113_872, 1_119_012, 111_187],
        ),
        ("gcc.trace.gz", "key_column=2", [35_070, 515_683, 2_629_855, 491_067]),
        ("multi1.trace.gz", "", [2606, 15_858, 112_280, 15_826]),
        ("cs.trace.gz", "key_type=integer&skip_bad_lines=true", [1409, 6781, 33_600, 6680]),
    ] {
        let file = bytes(name);
        let reply =
            server.upload(&format!("/v1/simulations/file?policies=splay&{query}"), file).ok();
        let splay = &reply["results"][0]["totals"];
        let figures =
            json!([reply["n"], reply["requests"], splay["access_cost"], splay["reconfigurations"]]);
        assert_eq!((figures, &reply["input"]["warnings"]), (json!(expected), &json!([])), "{name}");
    }
}

/// Asserts that the optimum at α = 2 and 16 is proven to be `exact`. At 256 and 4096, `known` has
/// the bounds that an independent program found. Ours must agree with them, the schedule must be
/// within 1% of that program's, and the gap must be at most 0.1% wider.
fn check_offline(name: &str, query: &str, exact: [u32; 2], known: [RangeInclusive<u32>; 2]) {
    let server = Server::start(&["--compute-timeout", "2m"]);
    let plan = "policies=cost_aware,splay&alphas=2,16,256,4096&offline=true";
    let reply = server.upload(&format!("/v1/simulations/file?{plan}&{query}"), bytes(name)).ok();
    let offline = items(&reply["offline"]);
    for (found, optimum) in offline[..2].iter().zip(exact) {
        assert!(found["exact"] == true && found["cost"] == f64::from(optimum), "{found}");
    }
    for (found, known) in offline[2..].iter().zip(known) {
        let known_lower = f64::from(*known.start());
        let known_upper = f64::from(*known.end());
        let lower = number(&found["lower_bound"]);
        let upper = number(&found["cost"]);
        assert!(lower <= known_upper && known_lower <= upper, "{found}");
        assert!(upper <= 1.01 * known_upper, "{found}");
        assert!(upper / lower <= 1.001 * known_upper / known_lower, "{found}");
    }
    for (row, found) in items(&reply["results"]).iter().zip(offline.iter().cycle()) {
        assert!(number(&row["totals"]["total_cost"]) >= number(&found["lower_bound"]), "{found}");
    }
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_microsoft() {
    let known = [206_413..=206_413, 206_413..=206_413];
    check_offline("Microsoft.csv", "key_column=dst", [178_078, 203_796], known);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_pfabric() {
    let known = [236_349..=236_349, 279_979..=279_979];
    check_offline("pFabric.csv", "key_column=dst", [66_104, 117_668], known);

    let file = read("pFabric.csv");
    let destination = |line: &str| line.split(',').nth(1).unwrap().parse::<Value>().unwrap();
    let requests: Vec<Value> = file.lines().skip(1).map(destination).collect();
    let reply = Server::start(&[]).upload("/v1/schedules/file?alpha=16&key_column=dst", &file);
    assert_replays(&reply.ok(), &requests);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_alice() {
    let known = [155_997..=167_967, 169_414..=185_536];
    check_offline("alice-words.txt", "", [63_313, 111_726], known);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_web12() {
    let known = [637_403..=664_245, 826_226..=889_005];
    check_offline("web12.txt", "", [214_744, 384_657], known);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_cloud_physics() {
    let known = [854_026..=870_012, 1_220_051..=1_263_981];
    check_offline("cloudPhysicsIO.txt", "", [261_643, 479_486], known);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_gcc() {
    let known = [2_331_755..=2_565_893, 2_655_393..=2_993_036];
    check_offline("gcc.trace.gz", "key_column=2", [1_147_445, 1_895_338], known);
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES, and a release binary"]
fn the_offline_optimum_of_multi1() {
    let known = [111_842..=118_767, 124_635..=138_519];
    check_offline("multi1.trace.gz", "", [36_885, 68_403], known);
}
