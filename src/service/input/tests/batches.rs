//! A file that is posted to a session never loses a request in silence.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{UNLIMITED, overrides};
use crate::error::Result;
use crate::service::input::{ReadReport, read_keys, read_requests};
use crate::service::keys::KeySet;

#[derive(Clone, Copy, Debug)]
enum UnknownKeys {
    Refuse,
    Add,
}
use UnknownKeys::{Add, Refuse};

fn read(keys: &str, file: &str, query: &str, unknown_keys: UnknownKeys) -> Result<ReadReport> {
    let (keys, _) = KeySet::new(&serde_json::from_str(keys).unwrap()).unwrap();
    let overrides = overrides(query);
    Ok(match unknown_keys {
        Refuse => read_requests(file.as_bytes(), &keys, &overrides, UNLIMITED)?.1,
        Add => read_keys(file.as_bytes(), &keys, &overrides, UNLIMITED)?.1,
    })
}

fn warned_lines(report: &ReadReport) -> Vec<u64> {
    report.warnings.iter().filter_map(|warning| warning.line).collect()
}

const SHOP: &str = r#"["home", "cart"]"#;

#[test]
fn the_data_has_begun_by_the_first_key_of_the_session() {
    let report = read(SHOP, "home\nhome\nhome\nproduct\n404\n", "", Add).unwrap();
    assert_eq!((report.rows, warned_lines(&report)), (5, vec![]));
    // The unknown key is refused, and does not become a header under a title.
    let error = read(r#"["home", "404"]"#, "home\nproduct\n404\n", "", Refuse).unwrap_err();
    assert_eq!(error.line, Some(2));
}

#[test]
fn a_skipped_line_that_the_session_would_serve_gets_a_warning() {
    for (keys, file, query, unknown_keys, lines) in [
        (SHOP, "login_page\nhome\ncart\n", "", Add, vec![1]),
        (SHOP, "about\nproduct\n404\n", "", Add, vec![1, 2]),
        (SHOP, "about\nproduct\n404\n", "header=true", Add, vec![1]),
        (SHOP, "ann_user,login_page\nbob,home\n", "key_column=2", Add, vec![1]),
        (SHOP, "page\n----\nhome\n", "", Add, vec![1]),
        (SHOP, "404\n#top\n500\n", "", Add, vec![2]),
        (SHOP, "late,home\n1,cart\n2,home\n", "key_column=2", Refuse, vec![1]),
        (r##"["# 1", "a"]"##, "a\n# 1\na\n", "", Refuse, vec![2]),
        (r#"["home", "404"]"#, "home\n----\n404\n", "", Refuse, vec![1]),
        ("[1, 2]", "2,user\n1,5\n2,6\n", "key_column=1", Refuse, vec![1]),
    ] {
        let report =
            read(keys, file, query, unknown_keys).unwrap_or_else(|e| panic!("{file}: {e}"));
        assert_eq!(warned_lines(&report), lines, "{file:?} with {query}");
    }
}

#[test]
fn a_skipped_line_that_cannot_be_a_request_gets_no_warning() {
    for (keys, file, query, unknown_keys) in [
        (SHOP, "page\nhome\ncart\n", "", Refuse),
        (SHOP, "page\nhome\ncart\n", "header=true", Add),
        (SHOP, "page\nhome\ncart\n", "key_column=page", Add),
        (SHOP, "# today\nhome\ncart\n", "", Add),
        (SHOP, "time,page\n1,home\n2,cart\n", "key_column=2", Add),
        (SHOP, "sep=;\nop;key\nget;home\nput;cart\n", "", Add),
        ("[1, 2]", "My trace\nid\n1\n3\n", "", Add),
    ] {
        let report = read(keys, file, query, unknown_keys).unwrap();
        assert_eq!((report.rows, warned_lines(&report)), (2, vec![]), "{file:?} with {query}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_line_is_served_or_the_user_is_told(
        lines in vec(select(vec![
            "home", "cart", "product", "login_page", "404", "7", "#top", "#", "-----", "Our new shop",
        ]), 1..6),
        spacing in select(vec!["\n", "\n\n"]),
    ) {
        let file = lines.join(spacing);
        if let Ok(report) = read(SHOP, &file, "", Add) {
            prop_assert!(report.rows >= lines.len() as u64 || !report.warnings.is_empty());
        }
        if let Ok(report) = read(r##"["home", "404", "#top", "7"]"##, &file, "", Refuse) {
            let requests = lines.iter().filter(|line| ["home", "404", "#top", "7"].contains(line));
            prop_assert!(report.rows >= requests.count() as u64 || !report.warnings.is_empty());
        }
    }
}
