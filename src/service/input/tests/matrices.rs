//! Traffic matrices, and Matrix Market.

use super::{UNLIMITED, assert_refused, assert_traffic, describe, overrides, pairs};
use super::{warning_codes, weighted_pairs};
use crate::error::Cause::{DuplicateKey, InvalidFile, InvalidQuery, InvalidWeights, LimitExceeded};
use crate::limits::{Limit, Limits};
use crate::service::input::{FileBounds, read_pairs};

const MATRIX: &str = "input_format=matrix";
const LABELLED: &str = "a b c: a>b 5, a>c 2.5, b>a 7, c>b 4";
const NUMBERED: &str = "1 2 3: 1>2 5, 1>3 2.5, 2>1 7, 3>2 4";

#[test]
fn a_matrix_with_matching_labels_is_detected() {
    for file in [
        ",a,b,c\na,0,5,2.5\nb,7,0,0\nc,0,4,0\n",
        "Traffic in May\n\nfrom/to;c;a;b\nb;;7;-\na;2,5;x;5\nc;9;NaN;4\n",
        "a b c\na 0 5 2.5\nb 7 0 0\nc 0 4 0\n",
        "from \\ to a b c\na 0 5 2.5\nb 7 0 0\nc 0 4 0\n",
        "dst,a,b,c\nsrc,,,\na,,5,2.5\nb,7,,\nc,,4,\n",
        "src,a,b,c,All\na,0,5,2.5,7.5\nb,7,0,0,7\nc,0,4,0,4\nAll,7,9,2.5,18.5\n",
        ",,a,b,c,\n,a,0,5,2.5,\n,b,7,0,0,\n,c,0,4,0,\n",
        ",a,b,c\na,0,2,2.5\nb,7,0,0\nc,0,1,0\n,a,b,c\na,0,3,0\nb,0,0,0\nc,0,3,0\n",
        "| | a | b | c |\n|-|-|-|-|\n| a | 0 | 5 | 2.5 |\n| b | 7 | 0 | 0 |\n| c | 0 | 4 | 0 |\n",
        r#"[["", "a", "b", "c"], ["a", 0, 5, 2.5], ["b", 7, 0, 0], ["c", null, 4, 0]]"#,
    ] {
        assert_traffic(file, "", LABELLED);
    }
    assert_traffic("Source,1,2,3\n1,0,5,2.5\n2,7,0,0\n3,0,4,0\n", "", NUMBERED);
}

#[test]
fn a_matrix_without_matching_labels_is_read_with_the_override_that_its_error_suggests() {
    for (file, expected) in [
        ("0 5 2.5\n7 0 0\n0 4 0\n", NUMBERED),
        ("0 2 2.5 7 0 0 0 1 0\n0 3 0 0 0 0 0 3 0\n", NUMBERED),
        ("[[0, 5, 2.5], [7, 0, 0], [0, 4, 0]]", NUMBERED),
        ("[[0.  5.  2.5]\n [7.  0.  0. ]\n [0.  4.  0. ]]\n", NUMBERED),
        ("1,2,3\n0,5,2.5\n7,0,0\n0,4,0\n", NUMBERED),
        ("a,b,c\n0,5,2.5\n7,0,0\n0,4,0\n", LABELLED),
        ("a,0,5,2.5\nb,7,0,0\nc,0,4,0\n", LABELLED),
        (",a,b,c\n0,0,5,2.5\n1,7,0,0\n2,0,4,0\n", LABELLED),
    ] {
        let message = pairs(file, "").unwrap_err().to_string();
        assert!(message.contains(MATRIX) && !message.contains("from_column"), "{file}: {message}");
        assert_traffic(file, MATRIX, expected);
    }
    assert_traffic("3\n0 5 2.5\n7 0 0\n0 4 0\n", MATRIX, NUMBERED);
    assert_traffic("[0 5 2.5; 7 0 0; 0 4 0]", MATRIX, NUMBERED);
    assert_traffic("0 2 2.5\n7 0 0\n0 1 0\n\n0 3 0\n0 0 0\n0 3 0\n", MATRIX, NUMBERED);
}

#[test]
fn a_matrix_names_its_idle_nodes() {
    assert_traffic(",a,b,c\na,0,5,0\nb,7,0,0\nc,0,0,0\n", "", "a b c: a>b 5, b>a 7");
    assert_traffic(",a,b,c\na,0,5,0\nb,7,0,0\n", "", "a b c: a>b 5, b>a 7");
}

#[test]
fn a_matrix_that_is_longer_than_any_sample_is_read_whole() {
    let read = pairs(&"0 1 2 3 0 4 5 6 0\n".repeat(3000), MATRIX).unwrap();
    let total: f64 = weighted_pairs(&read).iter().map(|(_, weight)| weight).sum();
    assert_eq!((read.nodes.len(), total as u64), (3, 21 * 3000));
}

#[test]
fn a_damaged_matrix_is_refused() {
    assert_refused(pairs("0 1 2 3\n4 0 5 6\n7 8 0 9\n", MATRIX), InvalidFile, 1, "not square");
    assert_refused(pairs("1 2 5\n2 3 5\n3 4 5\n4 1 5\n", MATRIX), InvalidFile, 1, "not square");
    let skipping = "input_format=matrix&skip_bad_lines=true";
    assert_refused(pairs("0 1 2\n3 0\n4 5 0\n", skipping), InvalidFile, 2, "2 cells");
    assert_refused(pairs(",a,b\na,0,-5\nb,7,0\n", ""), InvalidWeights, 2, "negative");
    assert_refused(pairs(",a,b\na,0,5\nb,7,0\na,0,1\n", ""), DuplicateKey, 4, "line 2");
    let selecting = "input_format=matrix&from_column=1";
    assert_refused(pairs("0 1\n2 0\n", selecting), InvalidQuery, 0, "leave out");
}

#[test]
fn a_doubtful_reading_of_a_matrix_gets_a_warning() {
    let ends = "from_column=1&to_column=2";
    for (file, query, code) in [
        (",a,b,c\na,0,5,2\nb,7,0,1\nC,3,4,0\n", "", "unmatched_labels"),
        ("0 1 2 3\n1 0 9 4\n2 5 0 6\n3 7 8 0\n", MATRIX, "possible_header"),
        (",a,b,c\na,0,5,2\nb,7,0,1\nc,3,4,0\n", ends, "other_format"),
        ("0 30 8\n14 0 11\n60 41 0\n", ends, "other_format"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 5\n", ends, "other_format"),
    ] {
        let read = pairs(file, query).unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(warning_codes(&read).first().map(String::as_str), Some(code), "{file}");
    }
}

fn market(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n% a comment\n{body}")
}

#[test]
fn each_kind_of_matrix_market_file_is_read() {
    let both_ways = "1 2 3: 1>2 5, 2>1 5, 2>3 4, 3>2 4";
    for (kind, body, expected) in [
        ("coordinate real general", "3 3 4\n1 2 5\n1 3 2.500\n2 1 7e0\n3 2 4\n", NUMBERED),
        ("ARRAY Real General", "3 3\n0\n7\n0\n5\n0\n4\n2.5\n0\n0\n", NUMBERED),
        ("coordinate integer symmetric", "3 3 3\n2 1 5\n2 2 9\n3 2 4\n", both_ways),
        ("array integer symmetric", "3 3\n0\n5\n0\n9\n4\n0\n", both_ways),
        ("coordinate pattern general", "3 3 1\n1 2\n", "1 2 3: 1>2 1"),
    ] {
        assert_eq!(describe(&pairs(&market(kind, body), "").unwrap()), expected, "{kind}");
    }
}

#[test]
fn a_matrix_market_file_that_is_damaged_or_no_traffic_is_refused() {
    for (kind, body, line, cause) in [
        ("coordinate complex general", "2 2 0\n", 1, "complex"),
        ("coordinate real skew-symmetric", "2 2 0\n", 1, "skew"),
        ("coordinate real general", "2 3 0\n", 3, "2 by 3"),
        ("coordinate real general", "2 2 1\n0 1 5\n", 4, "from 1 to 2"),
        ("coordinate real general", "2 2 2\n2 1 5\n", 4, "cut short"),
        ("array real general", "1 1\n2\n3\n", 5, "more than"),
        ("coordinate real symmetric", "2 2 2\n2 1 5\n1 2 5\n", 5, "one side"),
    ] {
        assert_refused(pairs(&market(kind, body), ""), InvalidFile, line, cause);
    }
}

#[test]
fn past_the_limit_on_nodes_the_message_has_the_true_count_or_none() {
    let limits = Limits { nodes: Limit::nodes(9), ..Limits::NONE };
    let bounds = FileBounds { limits, ..UNLIMITED };
    let huge = market("coordinate real general", "99999999999 99999999999 0\n");
    let read = read_pairs(huge.as_bytes(), &overrides(""), bounds);
    assert_refused(read, LimitExceeded, 3, "99999999999 nodes");
    let chain: Vec<String> = (1..5000).map(|node| format!("{node} {}\n", node + 1)).collect();
    let error = read_pairs(chain.concat().as_bytes(), &overrides(""), bounds).unwrap_err();
    assert!(error.detail.starts_with("the file's nodes are past the limit of 9"), "{error}");
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn public_traffic_has_its_nodes_and_its_total() {
    let folder = std::env::var_os("ABST_TRACES").expect("ABST_TRACES names the traces' folder");
    for (name, query, nodes, expected) in [
        ("traffic_matrix.csv", "", 23, 10_784_077.341),
        ("abilene.txt", MATRIX, 12, 96_760_564_933.94),
        ("chesapeake.mtx", "", 39, 340.0),
        ("Ragusa16.mtx", "", 24, 95.0),
        ("foodweb-baydry.konect", "from_column=1&to_column=2&weight_column=3", 128, 2_326.912_9),
    ] {
        let file = std::fs::read_to_string(std::path::Path::new(&folder).join(name)).unwrap();
        let read = pairs(&file, query).unwrap();
        let total: f64 = weighted_pairs(&read).iter().map(|(_, weight)| weight).sum();
        // The expected totals are rounded.
        assert!((total / expected - 1.0).abs() < 1e-7, "{name}: {total}");
        assert_eq!((read.nodes.len(), warning_codes(&read)), (nodes, Vec::new()), "{name}");
    }
}
