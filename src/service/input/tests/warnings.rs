//! A doubtful reading gets a warning, and the suggestions of warnings and errors work.

use super::{UNLIMITED, overrides};
use crate::error::{Error, Result, Setting, as_query};
use crate::service::input::{ReadReport, read_distribution, read_trace};

#[derive(Clone, Copy)]
enum Kind {
    Tree,
    Trace,
}
use Kind::{Trace, Tree};

fn read(kind: Kind, file: &[u8], query: &str) -> Result<ReadReport> {
    match kind {
        Tree => read_distribution(file, &overrides(query), UNLIMITED).map(|read| read.input),
        Trace => read_trace(file, &overrides(query), UNLIMITED).map(|read| read.input),
    }
}

/// Each suggestion of `error` as a query.
fn suggested_queries(error: &Error) -> Vec<String> {
    let message = error.to_string();
    assert!(!message.contains("  ") && !message.contains("=,"), "{message}");
    let spell = |Setting { name, value }: &Setting| as_query(name, value.as_deref());
    error
        .suggestions
        .iter()
        .map(|suggestion| suggestion.settings.iter().map(spell).collect::<Vec<_>>().join("&"))
        .collect()
}

#[test]
fn each_doubt_gets_a_warning_that_its_suggestions_settle() {
    for (kind, file, code, line) in [
        (Trace, "1\n2\n\n1\n*\n2\n1\n", "stray_keys", Some(5)),
        (Trace, "::1\n::2\n::1\n-\n::2\n", "stray_keys", Some(4)),
        (Tree, "1.5,1\n2,1\n?,1\n4,2\n5,1\n", "stray_keys", Some(3)),
        (Trace, "5\n3\n8\n1\n", "no_repeats", None),
        (Trace, "1 2 3\n1 2 3\n4 1\n", "several_values", Some(1)),
        (Trace, "0\n7\n5\n7\n", "possible_header", Some(1)),
        (Tree, "fruit,0\napple,3\nfig,1\n", "possible_header", Some(1)),
        (Tree, "0,1\n7,3\n9,1\n", "possible_header", Some(1)),
        (Tree, "fig,3\nkiwi,1\nplum,5\nInsgesamt,9\n", "possible_total", Some(4)),
        (Tree, "1\n5\n1\n7\n5\n1\n1\n7\n5\n1\n5\n1\n", "possible_trace", None),
        (Tree, "900 new york city\n50 paris\n30 rome\n20 oslo\n", "skipped_row", Some(1)),
        (Tree, "   7 10\n  13 2\n", "swapped_columns", None),
        (Trace, "a\nb\nN/A\na\nb\n", "stray_keys", Some(3)),
        (Trace, "5\n1\n2\n1\n3\n1\n", "possible_header", Some(1)),
        (Tree, "5\n30\n20\n25\n15\n10\n", "possible_header", Some(1)),
        (Tree, "1,ash\n2,elm\n3,oak\n4,yew\n5,fir\n", "unlikely_weights", None),
        (Tree, "rank,word\n1,ash\n3,elm\n", "unlikely_weights", None),
        (Tree, "a,0.5\nb,0.8\nc,0.95\nd,1\n", "unlikely_weights", None),
        (Tree, "a,b\n5,3\n", "other_format", Some(1)),
        (Tree, "key,count,size\na,1,5\nb,2,7\n", "unused_column", Some(1)),
        (Tree, "{\"weights\": [1, 2], \"builder\": \"optimal\"}", "ignored_field", Some(1)),
    ] {
        let warnings = read(kind, file.as_bytes(), "")
            .unwrap_or_else(|error| panic!("{file}: {error}"))
            .warnings;
        let found: Vec<_> =
            warnings.iter().map(|warning| (warning.code.to_string(), warning.line)).collect();
        assert_eq!(found, [(code.to_owned(), line)], "{file}");
        for query in suggested_queries(&warnings[0].detail) {
            let settled = read(kind, file.as_bytes(), &query).map(|input| input.warnings);
            assert_eq!(settled, Ok(Vec::new()), "{file} with {query}");
        }
    }
}

#[test]
fn skipping_more_than_a_few_lines_gets_a_warning() {
    let codes = |file: &str| {
        let report = read(Tree, file.as_bytes(), "skip_bad_lines=true").unwrap();
        report.warnings.iter().map(|warning| warning.code.to_string()).collect::<Vec<_>>()
    };
    assert_eq!(codes("a,9\nb,2\nc,x\nd,4\ne,y\nf,6\ng,1\n"), ["many_bad_lines"]);
    assert!(codes("a,9\nb,2\nc,x\nd,4\ne,5\n").is_empty());
    let good_rows: Vec<String> = (0..100).map(|key| format!("{key},7\n")).collect();
    assert!(codes(&format!("{}200,x\n201,y\n202,7\n", good_rows.concat())).is_empty());
}

#[test]
fn a_message_suggests_nothing_that_the_file_does_not_support() {
    for (kind, file, unsupported) in [
        (Trace, "s 0x1f 1\nl 0x20 6\nl 0x1f 1\n", "key_column="),
        (Tree, "1,5,7\n2,6,9\n3,1,4\n", "weight_column="),
        (Tree, "a 1\nb 2\nNew York 5\nc 3\nd 4\n", "skip_bad_lines"),
        (Tree, "a,7\nb,2\nc,1.2 M\nd,4\n", "skip_bad_lines"),
    ] {
        let message = read(kind, file.as_bytes(), "").unwrap_err().to_string();
        assert!(!message.contains(unsupported), "{message}");
    }
}

#[test]
fn each_suggestion_of_an_error_leads_to_a_reading() {
    let late_header = format!("word\n{}word\n", "a\n".repeat(2000));
    let records: Vec<u8> =
        (1..=6u64).flat_map(|id| [&[0; 4][..], &id.to_le_bytes(), &[255; 12]].concat()).collect();
    let chinese: Vec<u8> = "木林森木林森木林森木林森木林森木林森\n"
        .repeat(2)
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files: [(Kind, &[u8]); 21] = [
        (Trace, b"src,dst\n1,2\n3,4\n"),
        (Trace, b"ff\n10\n20\n"),
        (Trace, b"9\n1.400\n"),
        (Trace, b"#rust\ngo\nzig\n"),
        (Trace, b"a\n\"b\nand c\"\nd\n"),
        (Trace, b"caf\xC3\xA9\ncaf\xE9\n"),
        (Trace, late_header.as_bytes()),
        (Trace, &records),
        (Trace, &chinese),
        (Tree, &records),
        (Tree, b"id\n1\n2\n"),
        (Tree, b"a\nb\na\n"),
        (Tree, b"name,2023,2024\na,1,4\nb,2,5\nc,3,6\n"),
        (Tree, b"id,name,count\n1,a,5\n"),
        (Tree, b"1,234\n5,678\n"),
        (Tree, b"a 1,5\nb 2,5\n"),
        (Tree, b"a;1.234\nb;5\n"),
        (Tree, b"a\nb,2\nc,3\n"),
        (Tree, b"New York 5\nRome 2\nOslo 3\n"),
        (Tree, b"a,1\nb,1,234\nc,3\nd,4\ne,5\n"),
        (Tree, b"1,5\n2,6\n1,7\n"),
    ];
    for (kind, file) in files {
        // A suggestion may lead to one more question, but to no dead end and no circle.
        let mut open = vec![(String::new(), 0)];
        while let Some((query, depth)) = open.pop() {
            let shown =
                format!("{:?} with {query}", String::from_utf8_lossy(&file[..file.len().min(40)]));
            let Err(error) = read(kind, file, &query) else {
                assert!(depth > 0, "{shown} is not refused");
                continue;
            };
            let suggestions = suggested_queries(&error);
            // Where any example would be a guess, the message names only the override.
            let has_way_out = !suggestions.is_empty() || error.detail.ends_with("_column`");
            assert!(has_way_out && depth < 3, "{shown}: {error}");
            for suggestion in suggestions {
                assert!(
                    suggestion
                        .split('&')
                        .all(|new| !query.contains(new.split('=').next().unwrap())),
                    "{shown}: {error}"
                );
                open.push((format!("{query}&{suggestion}"), depth + 1));
            }
        }
    }
}
