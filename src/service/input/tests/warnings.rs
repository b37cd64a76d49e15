//! Doubts are spoken, and each way out of a warning or a refusal works.

use super::{OPEN, overrides};
use crate::error::{Error, Result, Setting, as_query};
use crate::service::input::{ReadReport, read_distribution, read_trace};

const TREE: bool = true;
const TRACE: bool = false;

fn read(is_tree: bool, file: &[u8], query: &str) -> Result<ReadReport> {
    if is_tree {
        read_distribution(file, &overrides(query), OPEN).map(|read| read.input)
    } else {
        read_trace(file, &overrides(query), OPEN).map(|read| read.input)
    }
}

/// The query that each way out amounts to.
fn ways_out(fault: &Error) -> Vec<String> {
    let message = fault.to_string();
    assert!(!message.contains("  ") && !message.contains("=,"), "{message}");
    let spell = |Setting { name, value }: &Setting| as_query(name, value.as_deref());
    fault
        .suggestions
        .iter()
        .map(|way| way.settings.iter().map(spell).collect::<Vec<_>>().join("&"))
        .collect()
}

#[test]
fn each_doubt_gets_a_warning_that_its_ways_out_settle() {
    for (is_tree, file, code, line) in [
        (TRACE, "1\n2\n\n1\n*\n2\n1\n", "stray_keys", Some(5)),
        (TRACE, "::1\n::2\n::1\n-\n::2\n", "stray_keys", Some(4)),
        (TREE, "1.5,1\n2,1\n?,1\n4,2\n5,1\n", "stray_keys", Some(3)),
        (TRACE, "5\n3\n8\n1\n", "no_repeats", None),
        (TRACE, "1 2 3\n1 2 3\n4 1\n", "several_values", Some(1)),
        (TRACE, "0\n7\n5\n7\n", "possible_header", Some(1)),
        (TREE, "fruit,0\napple,3\nfig,1\n", "possible_header", Some(1)),
        (TREE, "0,1\n7,3\n9,1\n", "possible_header", Some(1)),
        (TREE, "fig,3\nkiwi,1\nplum,5\nInsgesamt,9\n", "possible_total", Some(4)),
        (TREE, "1\n5\n1\n7\n5\n1\n1\n7\n5\n1\n5\n1\n", "possible_trace", None),
        (TREE, "900 new york city\n50 paris\n30 rome\n20 oslo\n", "skipped_row", Some(1)),
        (TREE, "   7 10\n  13 2\n", "swapped_columns", None),
        (TREE, "key,count,size\na,1,5\nb,2,7\n", "unused_column", Some(1)),
        (TREE, "{\"weights\": [1, 2], \"builder\": \"optimal\"}", "ignored_field", Some(1)),
    ] {
        let warnings = read(is_tree, file.as_bytes(), "")
            .unwrap_or_else(|error| panic!("{file}: {error}"))
            .warnings;
        let found: Vec<_> = warnings.iter().map(|it| (it.code.to_string(), it.line)).collect();
        assert_eq!(found, [(code.to_owned(), line)], "{file}");
        for query in ways_out(&warnings[0].detail) {
            let settled = read(is_tree, file.as_bytes(), &query).map(|input| input.warnings);
            assert_eq!(settled, Ok(Vec::new()), "{file} with {query}");
        }
    }
}

#[test]
fn each_way_out_of_a_refusal_leads_to_a_reading() {
    let late_header = format!("word\n{}word\n", "a\n".repeat(2000));
    let records: Vec<u8> =
        (1..=6u64).flat_map(|id| [&[0; 4][..], &id.to_le_bytes(), &[255; 12]].concat()).collect();
    let chinese: Vec<u8> = "木林森木林森木林森木林森木林森木林森\n"
        .repeat(2)
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files: [(bool, &[u8]); 21] = [
        (TRACE, b"src,dst\n1,2\n3,4\n"),
        (TRACE, b"ff\n10\n20\n"),
        (TRACE, b"9\n1.400\n"),
        (TRACE, b"#rust\ngo\nzig\n"),
        (TRACE, b"a\n\"b\nand c\"\nd\n"),
        (TRACE, b"caf\xC3\xA9\ncaf\xE9\n"),
        (TRACE, late_header.as_bytes()),
        (TRACE, &records),
        (TRACE, &chinese),
        (TREE, &records),
        (TREE, b"id\n1\n2\n"),
        (TREE, b"a\nb\na\n"),
        (TREE, b"name,2023,2024\na,1,4\nb,2,5\nc,3,6\n"),
        (TREE, b"id,name,count\n1,a,5\n"),
        (TREE, b"1,234\n5,678\n"),
        (TREE, b"a 1,5\nb 2,5\n"),
        (TREE, b"a;1.234\nb;5\n"),
        (TREE, b"a\nb,2\nc,3\n"),
        (TREE, b"New York 5\nRome 2\nOslo 3\n"),
        (TREE, b"a,1\nb,1,234\nc,3\nd,4\ne,5\n"),
        (TREE, b"1,5\n2,6\n1,7\n"),
    ];
    for (is_tree, file) in files {
        // A way out may lead to one more question, but to no dead end and no circle.
        let mut open = vec![(String::new(), 0)];
        while let Some((query, depth)) = open.pop() {
            let shown =
                format!("{:?} with {query}", String::from_utf8_lossy(&file[..file.len().min(40)]));
            let Err(error) = read(is_tree, file, &query) else {
                assert!(depth > 0, "{shown} is not refused");
                continue;
            };
            let ways = ways_out(&error);
            assert!(!ways.is_empty() && depth < 3, "{shown}: {error}");
            for way in ways {
                assert!(
                    way.split('&').all(|new| !query.contains(new.split('=').next().unwrap())),
                    "{shown}: {error}"
                );
                open.push((format!("{query}&{way}"), depth + 1));
            }
        }
    }
}
