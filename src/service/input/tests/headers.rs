//! The examples in the rules of header detection.

use super::{UNLIMITED, distribution, overrides};
use crate::error::{Cause, Result};
use crate::service::input::{ReadReport, read_pairs, read_trace};

#[derive(Debug, PartialEq)]
enum Top {
    Data,
    Header,
    Title,
    TitleAndHeader,
    Ambiguous,
    /// The top was read as data, and a damaged row was refused.
    Damaged,
}

fn top_of(read: Result<ReadReport>) -> Top {
    match read {
        Ok(report) => match (report.title_lines > 0, report.header) {
            (false, false) => Top::Data,
            (false, true) => Top::Header,
            (true, false) => Top::Title,
            (true, true) => Top::TitleAndHeader,
        },
        Err(error) if error.cause == Cause::AmbiguousFile => Top::Ambiguous,
        Err(_) => Top::Damaged,
    }
}

#[test]
fn each_rule_decides_its_example_of_a_distribution() {
    for (rule, file, query, expected) in [
        ("short_header_of_r", "\"key\" \"n\"\n\"1\" \"a\" 5\n\"2\" \"b\" 6", "", Top::Header),
        ("header_with_name", "Report\nx,7\na,1", "key_column=x", Top::TitleAndHeader),
        ("commented_header", "# key,weight\n1,5\n2,6", "", Top::Header),
        ("first_two_rows_with_numbers", "a,1\nb,2\nc,many\nd,4", "", Top::Damaged),
        ("only_titles_above", "Report\nkey,n\na,1", "", Top::TitleAndHeader),
        ("only_titles_above", "Report,Letters\nkey,n\na,1", "", Top::TitleAndHeader),
        ("only_titles_above", "Exported on Monday, 2024\nkey,n\na,1", "", Top::TitleAndHeader),
        ("is_odd_width_title", "Letters by use\na,1\nb,2", "", Top::Title),
        ("is_odd_width_title", "a\nb,2\nc,3", "", Top::Ambiguous),
        ("is_directly_above_data", "a\nb,2\nc,3", "header=true", Top::Header),
        ("judge_pandas_row", ",0\na,1\nb,2", "", Top::Header),
        ("judge_pandas_row", "0,1\na,1\nb,2", "", Top::Ambiguous),
        ("judge_label_above_numbers", "Letter,Anzahl\na,1", "", Top::Header),
        ("judge_label_above_numbers", "a,about 12\nb,2", "", Top::Ambiguous),
        ("judge_label_beside_number", "id,2024\n1,5", "", Top::Header),
        ("judge_label_beside_number", "1,many\n2,5", "", Top::Damaged),
        ("judge_number_above_numbers", "name,2024\na,1", "", Top::Ambiguous),
        ("judge_number_above_numbers", "z,2024\na,1\nb,2", "", Top::Data),
        ("is_label", "a,12x\nb,2", "", Top::Damaged),
    ] {
        let read = distribution(file, query).map(|read| read.input);
        assert_eq!(top_of(read), expected, "{rule}: {file:?}");
    }
}

#[test]
fn each_rule_decides_its_example_of_a_trace() {
    for (rule, file, query, expected) in [
        ("evident_header", "My trace\nid\n1\n2", "", Top::TitleAndHeader),
        ("is_full_width_title", "Requests in May\n\na\nb", "", Top::Title),
        ("judge_last_row", "alice", "", Top::Data),
        ("judge_label_above_numbers", "ff\n10\n20", "", Top::Ambiguous),
        ("judge_above_text", "bob\nann\neve\nann", "", Top::Data),
        ("judge_known_name_above_text", "src,dst\na,b", "key_column=2", Top::Header),
        ("judge_known_name_above_text", "time\n10:01\n10:02\n10:03", "", Top::Header),
        ("judge_known_name_above_text", "word\na\nb", "", Top::Header),
        ("judge_known_name_above_text", "home_page\ncart_page", "", Top::Ambiguous),
        ("differs_in_form", "Fruit\nfig\nplum\nfig", "", Top::Ambiguous),
        ("is_rare_one_off", "fruit\nfig\nplum\nfig\nplum", "", Top::Ambiguous),
        ("has_header_when_split", "src,dst\n1,2\n3,4", "delimiter=none", Top::Header),
    ] {
        let read = read_trace(file.as_bytes(), &overrides(query), UNLIMITED);
        assert_eq!(top_of(read.map(|read| read.input)), expected, "{rule}: {file:?}");
    }
}

#[test]
fn a_row_that_names_both_ends_of_pairs_is_the_header() {
    let pairs = read_pairs(&b"from,to\na,b\n"[..], &overrides(""), UNLIMITED).unwrap();
    assert!(pairs.input.unwrap().header);
}
