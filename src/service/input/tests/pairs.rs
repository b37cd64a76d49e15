//! Lists of pairs: edge lists and flow logs.

use super::{assert_refused, assert_traffic, pairs, warning_codes};
use crate::error::Cause::InvalidFile;

const RING: &str = "1 2 3: 1>2 1, 2>3 1, 3>1 1";
const WEIGHTED: &str = "1 2 3: 1>2 50, 2>3 0.25, 3>1 7";

#[test]
fn the_ends_are_found_by_their_names_in_flow_logs() {
    for header in [
        "dstport,dstaddr,srcaddr",
        "Sport,DstAddr,SrcAddr",
        "dp,da,sa",
        "src_port,dstip,srcip",
        "L4_SRC_PORT,IPV4_DST_ADDR,IPV4_SRC_ADDR",
        "timestamp,dstToR,srcToR",
    ] {
        assert_traffic(&format!("{header}\n80,2,1\n443,3,2\n22,1,3\n"), "", RING);
    }
}

#[test]
fn weights_are_read_as_those_of_a_tree() {
    for (file, query) in [
        ("src;dst;gbps\n1;2;5e1\n2;3;0,25\n3;1;7\n", "weight_column=gbps"),
        ("% asym\n%no node\n1 2 50\n% more\n2 3 25%\n3 1 7.0\n", "weight_column=3"),
        ("% from to n\n1 2 50\n2 3 0.25\n3 1 7\n", "weight_column=n"),
        ("src,dst,none\n1,2,50\n2,3,.25\n3,1,7\n", "weight_column=none"),
        (
            "#fields\tsa\tda\tn\n1\t2\t50\n1\t3\t-\n#close\tx\n#fields\tsa\tda\tn\n2\t3\t.25\n3\t1\t7\n",
            "weight_column=n",
        ),
    ] {
        assert_traffic(file, query, WEIGHTED);
    }
    let grouped = "src,dst,bytes\na,b,\"1,400\"\nb,a,56\n";
    assert_traffic(grouped, "weight_column=bytes", "a b: a>b 1400, b>a 56");
}

#[test]
fn the_body_of_the_json_route_has_its_weights_even_if_the_first_come_late() {
    let unweighted = r#"{"from": 1, "to": 2}, "#.repeat(2000);
    let body = format!(r#"{{"pairs": [{unweighted} {{"from": 2, "to": 1, "weight": 1.250}}]}}"#);
    assert_traffic(&body, "", "1 2: 1>2 2000, 2>1 1.25");
}

#[test]
fn numbers_that_cannot_be_weights_are_left_out_in_silence() {
    let ends = "from_column=1&to_column=2";
    assert_traffic("1 2 1082040961\n2 3 1082155839\n3 1 1082414391\n", ends, RING);
    assert_traffic("src,dst,size\n1,2,1\n2,3,1\n3,1,1\n", "", RING);
    assert_traffic(
        "1 2 50\n2 3 9\n3 1 7\n",
        &format!("{ends}&weight_column=none&header=false"),
        RING,
    );
}

#[test]
fn a_result_that_is_unlike_traffic_gets_a_warning() {
    for (file, query, code) in [
        ("1 2 50\n2 3 9\n3 1 7\n4 1 2\n", "from_column=1&to_column=2", "unused_column"),
        ("ash,50\nelm,61\noak,72\n", "", "one_way_traffic"),
        ("4 3\n0 1\n1 2\n2 3\n", "", "possible_header"),
        ("left,right\nash,elm\nelm,oak\noak,ash\nash,yew\n", "", "possible_header"),
        ("a,b\nb,a\nb,c->a\n", "", "unlikely_nodes"),
        ("a,b\nb,a\nb,A\n", "", "unlikely_nodes"),
        ("key,count\n1,2\n2,3\n3,1\n", "", "unlikely_nodes"),
        ("ip1,ip2,src_port,dst_port\n::1,::2,80,22\n::2,::1,22,80\n", "", "unlikely_nodes"),
        ("1 2\n2 1\n3 3\n", "", "idle_node"),
        ("1 2 1,250\n2 1 7\n3 1 5\n1 3 2\n", "weight_column=3", "ambiguous_decimal"),
        ("1 2 {'weight': 5}\n2 1 {'weight': 7}\n", "from_column=1&to_column=2", "other_format"),
    ] {
        let read = pairs(file, query).unwrap_or_else(|error| panic!("{file}: {error}"));
        assert_eq!(warning_codes(&read), [code], "{file}");
    }
}

#[test]
fn one_suggestion_has_all_the_columns_and_only_those_that_the_file_supports() {
    for (file, suggestion) in [
        ("1 2 50\n2 3 9\n3 1 7\n1 3 8\n", "from_column=1 with to_column=2 with weight_column=3"),
        ("120 r1 r3\n45 r3 r2\n30 r2 r1\n", "from_column=2 with to_column=3 with weight_column=1"),
        ("3 3\n1 2 50\n2 3 9\n3 1 7\n", "header=true with to_column=2 with weight_column=3"),
        ("a -> b\nb -> c\nc -> a\n", "from_column=1 with to_column=3"),
        (
            "v,a,b,bytes\n2,::1,::2,5\n3,::3,::4,7\n",
            "from_column=a with to_column=b with weight_column=bytes",
        ),
    ] {
        let message = pairs(file, "").unwrap_err().to_string();
        assert!(message.contains(suggestion), "{file}: {message}");
    }
    for (file, unsupported) in [
        ("1 2 3 4\n2 3\n3 4 1\n4 1\n", "from_column="),
        ("3\n1 2 9 500 2.0\n2 3 9 700 2.1\n3 1 9 90 2.2\n", "weight_column="),
        ("1.5 20 300\n2.5 21 301\n", "from_column="),
        ("1 2\n2 3\n3 4 7\n4 1\n1 3\n", "skip_bad_lines"),
        ("1 2\n2 3\n3 4 7\n4 1\n1 3\n", "delimiter=none"),
    ] {
        let message = pairs(file, "").unwrap_err().to_string();
        assert!(!message.contains(unsupported), "{file}: {message}");
    }
}

#[test]
fn other_graph_formats_are_refused_by_name() {
    for (file, name) in [
        ("<?xml version=\"1.0\"?>\n<graphml>\n</graphml>\n", "GraphML"),
        ("<IntraTM ASID=\"1\">\n<src id=\"1\">\n", "XML"),
        ("Creator \"me\"\ngraph\n[\n node [ id 1 ]\n]\n", "GML"),
        ("% a graph\n*Vertices 2\n*Arcs\n1 2\n", "Pajek"),
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("a: b, c\nb: c\n", "adjacency"),
        ("src,a,b,c\ndst,b,c,a\n", "across"),
        (r#"{"a": ["b", "c"], "b": ["a", "c"]}"#, "networkx"),
        ("1 2 {}\n2 3 {}\n", "networkx"),
        ("#run.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2 3\n3\n", "networkx"),
        (r#"{"directed": true, "nodes": [{"id": 1}], "links": []}"#, "networkx"),
        (r#"{"a": {"b": 5}, "b": {"a": 7}}"#, "networkx"),
    ] {
        assert_refused(pairs(file, ""), InvalidFile, 0, name);
    }
}
