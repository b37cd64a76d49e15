//! Distributions: their columns, weights and damaged rows.

use super::{assert_reads, assert_refused, distribution};
use crate::error::Cause::{AmbiguousFile, DuplicateKey, InvalidFile, InvalidQuery, InvalidWeights};

const ABC: &str = r#"["a","b","c"]"#;

#[test]
fn titles_comments_and_headers_leave_the_same_table() {
    for file in [
        "a,1\nb,2\nc,3",
        "Letter,Anzahl\na,1\nb,2\nc,3\n",
        "Report\nx,y\na,1\nb,2\nc,3\n",
        "Letters by use\na,1\nb,2\nc,3\n",
        "Letters by use,,\n,,\nkey,weight,\na,1,\n,,\nb,2,\nc,3,\n",
        "Exported on Monday, 2024\nkey,weight\na,1\nb,2\nc,3\n",
        "Report,Letters\nDate,2024-01-01\n\nx,y\na,1\nb,2\nc,3\n",
        "Report, 2024\n\na;1\nb;2\nc;3\n",
        "Word counts\nword count\na   1\n b\t 2\nc 3\n",
        "# it's \"open\n#\n#made,by hand\na,1\n# b is next\nb,2\nc,3\n",
        "a\t\t1\nb\t2\nc\t\t3\n",
        "sep=|\na|1\nb|2\nc|3\n",
        "\"key\",\"page\nviews\"\n\"a\", \"1\" \n b , 2\nc,3\n\u{1A}",
        "key,weight\na,1\n\u{FEFF}key,weight\nb,2\nc,3\n",
        "key,weight\na,1\nb,2\nc,3\nTotal,6\n",
    ] {
        assert_reads(file, "", ABC, "[1,2,3]");
    }
}

#[test]
fn evident_columns_need_no_naming() {
    for file in [
        ",letter,uses\n0,a,1\n1,b,2\n2,c,3\n",
        ",0\na,1\nb,2\nc,3\n",
        ",a,b\n,a,1\n,b,2\n,c,3\n",
        "      1 a\n      2 b\n      3 c\n",
        "#,name,count\n1,a,1\n2,b,2\n3,c,3\n",
        "key,weight,note\na,1,\"two\nlines\"\nb,2\nc,3\n",
    ] {
        assert_reads(file, "", ABC, "[1,2,3]");
    }
    assert_reads("count,id\n5,1\n7,2\n", "", "[1,2]", "[5,7]");
    assert_reads(",weight\n0,5\n1,7\n", "", "[0,1]", "[5,7]");
}

#[test]
fn columns_in_doubt_are_asked_for() {
    assert_refused(distribution("id\n1\n2\n", ""), AmbiguousFile, 1, "weight_column=1");
    let file = "name,2023,2024\na,1,4\nb,2,5\nc,3,6\n";
    assert_refused(distribution(file, ""), AmbiguousFile, 1, "header=true");
    assert_refused(distribution(file, "header=true"), AmbiguousFile, 1, "weight_column=");
    assert_reads(file, "header=true&weight_column=2024", ABC, "[4,5,6]");
    assert_reads(file, "key_column=NAME&weight_column=2", ABC, "[1,2,3]");
    assert_refused(distribution(file, "weight_column=hits"), InvalidFile, 1, "\"2023\"");
    assert_refused(distribution("id,name,count\n1,a,5\n", ""), AmbiguousFile, 1, "key_column=");
    assert_reads("# x y z\n1 5 6\n2 7 8\n", "key_column=x&weight_column=z", "[1,2]", "[6,8]");
}

#[test]
fn weights_alone_get_numbered_keys() {
    for file in ["0.1\n0.25\n0.65", "0,1\n0,25\n0,65", "p\n10%\n25 %\n6.5e1%", "0.1, 0.25, 0.65"] {
        assert_reads(file, "", "[1,2,3]", "[0.1,0.25,0.65]");
    }
    assert_reads("weight\n1,5\n2,5\n", "", "[1,2]", "[1.5,2.5]");
    assert_reads("1/2\n1/3\n1/6\n", "", "[1,2,3]", "[3,2,1]");
    assert_reads("Gewicht\n1,5\n2,5\n", "weight_column=Gewicht", "[1,2]", "[1.5,2.5]");
}

#[test]
fn digits_around_a_comma_are_a_pair_unless_they_look_like_one_number() {
    assert_reads("1,5\n2,5\n", "", "[1,2]", "[5,5]");
    assert_reads("1,100\n2,250\n", "", "[1,2]", "[100,250]");
    for file in ["1,234\n5,678\n", "12,5%\n87,5%\n", "1,05\n2,5\n"] {
        assert_refused(distribution(file, ""), AmbiguousFile, 1, "delimiter=none");
    }
}

#[test]
fn one_clear_weight_settles_the_decimal_mark() {
    assert_reads("a;1,234\nb;2,5\nc;3\n", "", ABC, "[1.234,2.5,3]");
    assert_reads("a\t1,234\nb\t2,000,000\nc\t3\n", "", ABC, "[1234,2000000,3]");
    assert_reads("a;1.234\nb;1.000,5\nc;3\n", "", ABC, "[1234,1000.5,3]");
    assert_reads("a,1.234\nb,2\nc,3\n", "", ABC, "[1.234,2,3]");
    assert_reads("key,count\na,\"1,234\"\nb,2\nc,3\n", "", ABC, "[1234,2,3]");
    assert_reads("a 1,5\nb 2\nc 3,5\n", "", ABC, "[1.5,2,3.5]");
}

#[test]
fn a_mark_that_changes_the_proportions_is_asked_for() {
    let file = "a,5\nb,\"1,234\"\nc,7\n";
    assert_refused(distribution(file, ""), AmbiguousFile, 2, "decimal=point");
    assert_reads(file, "decimal=point", ABC, "[5,1234,7]");
    assert_reads(file, "decimal=comma", ABC, "[5,1.234,7]");
    assert_refused(distribution("a;1.234\nb;5\n", ""), AmbiguousFile, 1, "decimal=comma");
    assert_refused(distribution("a;1.5\nb;2,5\n", ""), AmbiguousFile, 2, "line 1");
    assert_refused(distribution("a 1,5\nb 2,5\n", ""), AmbiguousFile, 2, "delimiter=space");
    assert_refused(distribution("1,250\n2,000\n3,500\n", ""), AmbiguousFile, 2, "delimiter=none");
    assert_reads("a\t1.125\nb\t2.250\nc\t0\n", "", ABC, "[1.125,2.25,0]");
}

#[test]
fn a_word_list_keeps_its_odd_words() {
    let keys = r##"["#","\"","nan","null",",","\"so","#tag","total"]"##;
    let file = "# 8\n\" 7\nnan 6\nnull 5\n, 4\n\"so 3\n#tag 2\ntotal 1\n";
    assert_reads(file, "", keys, "[8,7,6,5,4,3,2,1]");
    assert_reads(file.replace(' ', "\t"), "", keys, "[8,7,6,5,4,3,2,1]");
    assert_reads("tag,n\n#a,1\n#b,2\n", "", r##"["#a","#b"]"##, "[1,2]");
    assert_reads("key 5\nword 3\n", "", r#"["key","word"]"#, "[5,3]");
}

#[test]
fn a_damaged_row_is_never_taken_for_a_title_or_a_header() {
    assert_refused(distribution("a,１２\nb,2\n", ""), InvalidWeights, 1, "not a number");
    assert_refused(distribution("a,about 12\nb,2\n", ""), AmbiguousFile, 1, "header=true");
    assert_refused(
        distribution("Our report, 2024\na,1\nb,2\n", ""),
        AmbiguousFile,
        1,
        "header=true",
    );
    assert_refused(distribution("a,n/a\nb,2\nc,3\n", ""), InvalidWeights, 1, "not a number");
    assert_refused(distribution("a,-1\nb,2\nc,3\n", ""), InvalidWeights, 1, "negative");
    assert_refused(distribution("x,y\na,many\nb,2\nc,3\n", ""), InvalidWeights, 2, "\"many\"");
    assert_refused(distribution("key,weight\na,\nb,2\n", ""), InvalidWeights, 2, "empty");
    assert_refused(distribution("a\nb,2\nc,3\n", ""), AmbiguousFile, 1, "header=true");
    assert_refused(distribution("New York 5\nRome 2\nOslo 3\n", ""), AmbiguousFile, 1, "title");
    assert_refused(distribution("a,1\nb,1,234\nc,3\nd,4\ne,5\n", ""), InvalidFile, 2, "3 cells");
    assert_refused(distribution("a,1\n,2\nc,3\n", ""), InvalidFile, 2, "key is empty");
    assert_refused(distribution("1\n#N/A\n3\n", ""), InvalidWeights, 2, "#N/A");
    assert_refused(distribution("a,1\nb,2\nc,\"3\nd,4\n", ""), InvalidFile, 3, "quote");
}

#[test]
fn a_repeated_key_names_both_lines() {
    assert_refused(distribution("id,n\n1,5\n\n2,6\n1.0,7\n", ""), DuplicateKey, 5, "line 2");
}

#[test]
fn every_skipped_line_is_reported() {
    let file = "Letters by use\n# note\n\nkey;weight\na;1,5\nb;2\n;\nTotal;3,5\n";
    assert_eq!(
        distribution(file, "").unwrap().input.to_string(),
        "2 rows, utf-8, delimiter semicolon, header, string keys in column \"key\", weights in \
         column \"weight\", decimal comma; skipped 1 title line, 1 comment line, 2 empty lines, 1 \
         total row"
    );
}

#[test]
fn a_file_without_a_table_says_what_it_is() {
    assert_refused(distribution("\n# nothing\n", ""), InvalidFile, 0, "no rows");
    assert_refused(distribution("key,weight\n", ""), InvalidFile, 1, "no row");
    assert_refused(distribution("{\"weights\": [1, 2", ""), InvalidFile, 1, "JSON");
    assert_refused(distribution("PK\x03\x04....", ""), InvalidFile, 0, "CSV");
}

#[test]
fn a_bad_override_is_a_bad_query() {
    for query in [
        "delimiter=ab",
        "encoding=klingon",
        "decimal=dot",
        "key_type=float",
        "key_column=0",
        "key_column=2&weight_column=2",
        "key_column=name&header=false",
    ] {
        assert_refused(distribution("a,1\n", query), InvalidQuery, 0, "");
    }
}
