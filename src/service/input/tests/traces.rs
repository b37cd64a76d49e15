//! Traces: their keys, first lines and quotes.

use super::{UNLIMITED, assert_refused, assert_trace, overrides, trace};
use crate::error::Cause::{AmbiguousFile, InvalidFile, InvalidQuery, UnknownKey};
use crate::service::input::{read_distribution, read_requests, read_trace};
use crate::service::keys::KeySet;

#[test]
fn a_column_is_integers_only_if_every_value_is_one() {
    assert_trace("10\n9\n10.0\n-1\n", "", "[10,9,10,-1]");
    assert_trace("7\n007\n", "", r#"["7","007"]"#);
    assert_trace("10\n1e3\nff\n", "", r#"["10","1e3","ff"]"#);
    assert_trace("7\n007\n", "key_type=integer", "[7,7]");
    assert_trace("7\n7.0\n", "key_type=string", r#"["7","7.0"]"#);
    assert_refused(trace("7\n8\nx\n", "key_type=integer"), InvalidFile, 3, "key_type=string");
    assert_eq!(read_trace(&b"10\n9\n"[..], &overrides(""), UNLIMITED).unwrap().requests, [1, 0]);
}

#[test]
fn thousands_separators_leave_integers_whole() {
    assert_trace("9\n\"1,400\"\n1\u{A0}400\n20\n", "", "[9,1400,1400,20]");
    assert_refused(trace("9\n1.400\n", ""), AmbiguousFile, 2, "decimal=comma");
    assert_trace("9\n1.400\n", "decimal=comma", "[9,1400]");
    assert_trace("10.200.100.250\n", "", r#"["10.200.100.250"]"#);
}

#[test]
fn an_evident_header_is_skipped() {
    for top in ["id", "Artikelnummer", "Requests of May\nx", "# ids", "#ids", "My trace\n\nid"] {
        assert_trace(&format!("{top}\n1\n2\n1\n"), "", "[1,2,1]");
    }
    for top in ["key", "Product ID", "Requests in May 2024\n\nkey", "# letters\n#"] {
        assert_trace(&format!("{top}\na\nb\na\n"), "", r#"["a","b","a"]"#);
    }
    assert_trace("city\nNew York\nSan Jose\n", "", r#"["New York","San Jose"]"#);
}

#[test]
fn a_first_line_like_the_others_is_a_request() {
    for file in ["a\nb\na\nc\n", "a,b,a,c", "a b a c\n"] {
        assert_trace(file, "", r#"["a","b","a","c"]"#);
    }
    assert_trace("Item A\nItem B\n", "", r#"["Item A","Item B"]"#);
    assert_trace("bob\nann\neve\nann\n", "", r#"["bob","ann","eve","ann"]"#);
    assert_trace("beef\n00a1\nc0de\n1234\n", "", r#"["beef","00a1","c0de","1234"]"#);
}

#[test]
fn a_first_line_that_may_be_a_header_is_asked_about() {
    for file in [
        "ff\n10\n20\n",
        "key\nlock\nkey\n",
        "Fruit\nfig\nplum\nfig\n",
        "part\nA1\nB2\nA1\n",
        "fruit\nfig\nplum\nfig\nplum\n",
    ] {
        assert_refused(trace(file, ""), AmbiguousFile, 1, "header=false");
    }
    assert_trace("key\nlock\nkey\n", "header=true", r#"["lock","key"]"#);
    assert_trace("key\nlock\nkey\n", "header=false", r#"["key","lock","key"]"#);
    let late = format!("word\n{}word\n", "a\n".repeat(2000));
    assert_refused(trace(late, ""), AmbiguousFile, 2002, "header=false");
}

#[test]
fn a_word_list_keeps_its_odd_words() {
    let keys = r##"["#","\"","nan","null",",","#1","it's","\"so","a b"]"##;
    assert_trace("#\n\"\nnan\nnull\n,\n#1\nit's\n\"so\na b\n", "", keys);
    assert_trace("#fff\n#000\n#fff\n", "", r##"["#fff","#000","#fff"]"##);
    assert_refused(trace("#rust\ngo\nzig\n", ""), AmbiguousFile, 1, "header=false");
    assert_refused(trace("a b c\nd\n# of e\nf\n", "header=false"), AmbiguousFile, 3, "quotes");
}

#[test]
fn a_table_needs_its_key_column() {
    let file = "src,dst\n1,2\n3,4\n";
    assert_refused(trace(file, ""), AmbiguousFile, 1, "key_column=");
    assert_trace(file, "key_column=dst", "[2,4]");
    assert_trace(file, "key_column=1", "[1,3]");
    assert_refused(trace(file, "key_column=3"), InvalidFile, 1, "no column 3");
    assert_refused(trace(file, "weight_column=2"), InvalidQuery, 0, "no weights");
    assert_trace("src,dst\na,b\nb,a\n", "key_column=2", r#"["b","a"]"#);
    assert_trace(",page\n0,7.0\n1,5.0\n", "", "[7,5]");
    assert_trace("time,key\n0.5,a\n0.7,b\n", "", r#"["a","b"]"#);
    assert_trace("1,2\n3,4\n", "delimiter=none", r#"["1,2","3,4"]"#);
}

#[test]
fn a_stray_quote_does_not_swallow_rows() {
    assert_refused(trace("id,name\n1,\"a\n2,b\n", "key_column=id"), InvalidFile, 2, "quote");
    assert_refused(trace("a\n\"b\nand c\"\nd\n", ""), AmbiguousFile, 2, "delimiter=none");
    assert_refused(trace("1,a\n2,\"b\n3,c\n", "key_column=1"), InvalidFile, 2, "quote");
    assert_refused(trace("1,a\n2,\"b\n3,c\"\n", "key_column=2"), AmbiguousFile, 2, "quote");
    assert_trace(
        "1,\"Hi\" there\n2,\"a \"\"b\"\"\"\n",
        "key_column=2",
        r#"["\"Hi\" there","a \"b\""]"#,
    );
}

#[test]
fn the_keys_of_a_session_decide_how_cells_are_read() {
    let read = |keys: &str, file: &str| {
        let keys = KeySet::new(&serde_json::from_str(keys).unwrap()).unwrap().0;
        read_requests(file.as_bytes(), &keys, &overrides(""), UNLIMITED).map(|(ranks, _)| ranks)
    };
    assert_eq!(read("[7,9,10]", "id\n007\n10.0\n"), Ok(vec![0, 2]));
    assert_eq!(read(r#"["10","9"]"#, "id\n9\n10\n"), Ok(vec![1, 0]));
    assert_eq!(read(r#"["key","lock"]"#, "key\nlock\n"), Ok(vec![0, 1]));
    assert_eq!(read(r#"["a 1","b 2"]"#, "b 2\na 1\n"), Ok(vec![1, 0]));
    assert_refused(read("[1,2]", "1\n\n3\n"), UnknownKey, 3, "3 is not a key");
    assert_refused(read(r#"["fig"]"#, "fruit\nfig\n"), UnknownKey, 1, "header=true");
}

#[test]
#[ignore = "needs the public traces in ABST_TRACES"]
fn public_files_read_as_they_are() {
    let folder = std::env::var_os("ABST_TRACES").expect("ABST_TRACES names the traces' folder");
    let open = |name| std::fs::File::open(std::path::Path::new(&folder).join(name)).unwrap();
    for (name, query, keys, requests) in [
        ("Microsoft.csv", "key_column=dst", 97, 97_981),
        ("pFabric.csv", "key_column=dst", 100, 48_690),
        ("alice-words.txt", "", 2_576, 27_331),
        ("web12.txt", "", 13_756, 95_607),
        ("cloudPhysicsIO.txt", "", 48_974, 113_872),
    ] {
        let trace = read_trace(open(name), &overrides(query), UNLIMITED).unwrap();
        assert_eq!((trace.keys.len(), trace.requests.len()), (keys, requests), "{name}");
    }
    for (name, query, keys) in [("en_50k.txt", "", 50_000), ("ngrams1.tsv", "weight_column=2", 26)]
    {
        let read = read_distribution(open(name), &overrides(query), UNLIMITED).unwrap();
        assert_eq!((read.keys.len(), read.keys.is_text()), (keys, true), "{name}");
    }
}
