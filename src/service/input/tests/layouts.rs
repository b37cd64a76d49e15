//! What tools print, and the order of its keys.

use super::{
    UNLIMITED, assert_reads, assert_refused, assert_trace, distribution, overrides, trace,
};
use crate::error::Cause::{AmbiguousFile, InvalidFile};
use crate::service::input::read_trace;

#[test]
fn printed_tables_and_json_give_the_same_distribution() {
    for file in [
        "      3 new york\n      1 oslo\n     12 rome\n",
        "  12 rome\n   3 new york\n   1 oslo\n",
        "new york: 3\noslo: 1\nrome: 12\n",
        "new york:3\noslo:1\nrome:12\n",
        "new york,3\noslo,1\nrome,12\nAll cities,16\n",
        "new york,3\noslo,1\nrome,12\n,16\n",
        "   city   | n  \n----------+----\n new york |  3\n oslo     |  1\n rome     | 12\n(3 rows)\n",
        "mysql> select\n+----------+----+\n| city     | n  |\n+----------+----+\n| new york |  3 |\n\
         | oslo     |  1 |\n| rome     | 12 |\n+----------+----+\n3 rows in set (0.00 sec)\n",
        "┌──────────┬────┐\n│ city     │ n  │\n├──────────┼────┤\n│ new york │ 3  │\n│ oslo     │ 1  │\n\
         │ rome     │ 12 │\n└──────────┴────┘\n",
        "city      n \n--------  --\nnew york  3 \noslo      1 \nrome      12\n",
        "# Cities\n\n|city|n|\n|-|-:|\n|new york|3|\n|oslo|1|\n|rome|12|\n",
        "\"place\" \"uses\"\n\"1\" \"new york\" 3\n\"2\" \"oslo\" 1\n\"3\" \"rome\" 12\n",
        "\"x\"\n\"new york\"\t3\n\"oslo\"\t1\n\"rome\"\t12\n",
        "Counter({'rome': 12, 'new york': 3, 'oslo': 1})\n",
        "{\n \"new york\": 3,\n \"osl\\u006f\": 1,\n \"rome\": 1.2e1\n}",
        r#"[["rome", 12], ["new york", 3], ["oslo", 1]]"#,
        r#"{"data": [{"city": "rome", "n": 12}, {"n": 3, "city": "new york"}, {"city": "oslo", "n": 1}]}"#,
        "{\"city\": \"rome\", \"n\": 12}\n\n{\"city\": \"new york\", \"n\": 3}\n{\"city\": \"oslo\", \"n\": 1}",
        r#"{"weights": [3, 1, 12], "keys": ["new york", "oslo", "rome"], "builder": null}"#,
    ] {
        assert_reads(file, "", r#"["new york","oslo","rome"]"#, "[3,1,12]");
        assert_eq!(distribution(file, "").unwrap().input.warnings, [], "{file}");
    }
}

#[test]
fn printed_lists_and_json_give_the_same_trace() {
    for file in [
        "[10, 2, 10]",
        "[10  2\n 10]\n",
        "array([10.,  2., 10.], dtype=float32)\n",
        "[np.int64(10), np.int64(2), np.int64(10)]",
        "1e+01\n2\n10\n",
        "{\"requests\": [10, 2, 10]}",
        "\"x\"\n\"1\" 10\n\"2\" 2\n\"3\" 10\n",
        "dst\n---\n10\n2\n10\n",
    ] {
        assert_trace(file, "", "[10,2,10]");
    }
    assert_trace(r#"{"keys": ["10", "2"]}"#, "", r#"["10","2"]"#);
    assert_trace(r#"['it\'s', "a, b"]"#, "", r#"["it's","a, b"]"#);
    assert_trace("[1]\n[2]\n[1]\n", "", r#"["[1]","[2]","[1]"]"#);
    assert_trace("a\n-\nb\n--\n", "", r#"["a","-","b","--"]"#);
    assert_trace("src,dst\n1,2\n3,4\n", "delimiter=none", r#"["1,2","3,4"]"#);
    assert_refused(trace("[1 2 ... 9]", ""), InvalidFile, 1, "savetxt");
    assert_refused(trace("[1, 2,\n3", ""), InvalidFile, 3, "JSON");
}

#[test]
fn a_list_may_be_one_long_line_and_cut_anywhere_by_a_chunk() {
    for padding in 0..9 {
        for item in ["-1.5e+3", "'a b'", "{\"key\": -2.5}"] {
            let file = format!("[{}{}]", " ".repeat(padding), vec![item; 20_000].join(", "));
            let read = read_trace(file.as_bytes(), &overrides(""), UNLIMITED).unwrap();
            assert_eq!((read.keys.len(), read.requests.len()), (1, 20_000));
        }
    }
    assert!(trace(format!("[{}1]", "1,".repeat(600_000)), "").is_ok());
}

#[test]
fn numbers_and_addresses_are_ordered_by_value() {
    let ranks = |file: &str, query| {
        read_trace(file.as_bytes(), &overrides(query), UNLIMITED).unwrap().requests
    };
    for file in [
        "0x10\n0x9\n",
        "10.5\n9.5\n",
        "10000000000000000000\n9\n",
        "10.0.0.10\n10.0.0.9\n",
        "::10\n::9\n",
        "1::\n9.9.9.9\n",
    ] {
        assert_eq!(ranks(file, ""), [1, 0], "{file}");
        assert_eq!(ranks(file, "key_order=text"), [0, 1], "{file}");
        assert_eq!(ranks(file, "key_type=string"), [0, 1], "{file}");
    }
}

#[test]
fn bad_lines_are_counted_and_swallow_no_good_ones() {
    for file in ["1,a\n2,\"b\n3,\"c\"\n4\n5,e\n", "{\"t\":1}\n{\"t\":\n{\"t\":3}\n{}\n{\"t\":5}\n"]
    {
        let query = overrides("key_column=1&skip_bad_lines=true");
        let input = read_trace(file.as_bytes(), &query, UNLIMITED).unwrap().input;
        assert_eq!((input.rows, input.bad_lines, input.first_bad_line), (3, 2, Some(2)), "{file}");
    }
}

#[test]
fn the_fields_around_the_requests_of_a_json_body_get_warnings() {
    let file =
        "{\"keys\": [1],\n\"requests\": [\"2\", \"1\", \"2\"],\n\"alphas\": [4],\n\"seed\": 7}";
    assert_trace(file, "", r#"["2","1","2"]"#);
    let report = read_trace(file.as_bytes(), &overrides(""), UNLIMITED).unwrap().input;
    let lines: Vec<_> = report.warnings.iter().map(|warning| warning.line).collect();
    assert_eq!(lines, [Some(1), Some(3), Some(4)]);
    assert_refused(trace(r#"{"requests": [1], "requests": [2]}"#, ""), AmbiguousFile, 1, "twice");
}

#[test]
fn markdown_fences_are_not_data() {
    for inside in ["a\nb\na\n", "[\"a\", \"b\", \"a\"]\n", "| key |\n|---|\n| a |\n| b |\n| a |\n"]
    {
        assert_trace(&format!("```text\n{inside}```"), "", r#"["a","b","a"]"#);
    }
    let long = format!("```\n{}```\n", "a\nb\n".repeat(100_000));
    let input = read_trace(long.as_bytes(), &overrides(""), UNLIMITED).unwrap().input;
    assert_eq!((input.rows, input.frame_lines, input.empty_lines), (200_000, 2, 0));
}

#[test]
fn a_table_that_is_typed_across_is_read() {
    for file in [
        "a,b,c\n5,3,2\n",
        "Letters\nkey;a;b;c\ncount;5;3;2\n",
        "| a | b | c |\n|---|---|---|\n| 5 | 3 | 2 |\n",
        r#"[["a", "b", "c"], [5, 3, 2]]"#,
    ] {
        super::assert_reads(file, "", r#"["a","b","c"]"#, "[5,3,2]");
    }
    super::assert_reads("key 1 2 3\np 5 3 2\n", "", "[1,2,3]", "[5,3,2]");
}
