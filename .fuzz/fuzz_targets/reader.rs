//! Any bytes under any overrides: no panic, and no line that is neither read nor counted.

#![no_main]

include!("library.rs");

use input::{InputFormat, KeyOrder, Overrides, ReadReport};

/// Turns three arbitrary bytes into overrides. A few bits select each value, and an index past the
/// end of its list leaves that override out.
fn overrides([a, b, c]: [u8; 3]) -> Overrides {
    use InputFormat::{Json, JsonLines, List, Matrix, MatrixMarket, OracleGeneral};
    let pick = |bits: u8, values: &[&str]| values.get(bits as usize).map(|&value| value.into());
    let delimiters = ["none", "space", "comma", "tab", "#", "first_space", "last_colon"];
    Overrides {
        key_column: pick(a & 7, &["1", "2", "key"]),
        weight_column: pick(a >> 3 & 7, &["2", "weight", "3", "none"]),
        gap_column: pick(a >> 3 & 7, &["3", "q", "2"]).filter(|_| c >> 6 == 3),
        header: [true, false].get(a as usize >> 6).copied(),
        delimiter: pick(b & 15, &delimiters),
        decimal: pick(b >> 4 & 3, &["comma", "point"]),
        key_type: pick(b >> 6, &["integer"]),
        encoding: (b >> 6 == 1).then(|| "shift_jis".into()),
        input_format: [List, Json, JsonLines, OracleGeneral, Matrix, MatrixMarket]
            .get(c as usize & 15)
            .copied(),
        key_order: [KeyOrder::Number, KeyOrder::Address].get(c as usize >> 4 & 3).copied(),
        skip_bad_lines: c >> 6 == 1,
        count: c >> 6 == 2,
        ..Overrides::default()
    }
}

/// The same choices, for the overrides that pairs have.
fn for_pairs(overrides: &Overrides) -> Overrides {
    Overrides {
        from_column: overrides.key_column.clone(),
        to_column: overrides
            .key_column
            .as_ref()
            .map(|column| if column == "1" { "2" } else { "3" }.into()),
        keep_idle_nodes: overrides.count,
        key_column: None,
        gap_column: None,
        count: false,
        ..overrides.clone()
    }
}

/// Checks that the report accounts for every line, where lines and rows correspond.
fn check_lines(file: &[u8], input: &ReadReport) {
    // Quotes may join lines, and a file of one line may list many values.
    let is_simple = file.iter().all(|byte| matches!(byte, b'\n' | b'\t' | b' '..=b'~'));
    let has_one_row_per_line = match input.input_format {
        InputFormat::Text => {
            input.key_column.or(input.weight_column).or(input.from_column).is_some()
        }
        InputFormat::Matrix => !file.contains(&b'['),
        InputFormat::MatrixMarket => true,
        _ => false,
    };
    if is_simple && has_one_row_per_line && !file.contains(&b'"') {
        let skipped = input.title_lines + input.comment_lines + input.empty_lines;
        let skipped = skipped + input.frame_lines + input.bad_lines;
        let headers = u64::from(input.header) + input.repeated_headers;
        let counted = input.rows + skipped + headers + u64::from(input.total_line.is_some());
        assert_eq!(counted, file.split_inclusive(|&byte| byte == b'\n').count() as u64);
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choices, file)) = data.split_first_chunk() else { return };
    let overrides = overrides(choices);
    if let Ok(read) = input::read_distribution(file, &overrides, BOUNDS) {
        let has_gaps = usize::from(read.weights.gaps().is_some());
        let n = read.keys.len();
        let gap_count = has_gaps * (n + 1);
        assert!(overrides.count || (n + has_gaps) as u64 == read.input.rows);
        assert_eq!(read.keys.len() + gap_count, read.weights.all().len());
        check_lines(file, &read.input);
    }
    if let Ok(pairs) = input::read_pairs(file, &for_pairs(&overrides), BOUNDS) {
        let input = pairs.input.unwrap();
        let pair_count = pairs.ends.len() / 2;
        assert!(pairs.ends.iter().all(|&rank| (rank as usize) < pairs.nodes.len()));
        assert!(pairs.weights.is_none_or(|weights| weights.len() == pair_count));
        if !input.input_format.is_matrix() {
            let left_out = if overrides.count { 0 } else { pairs.loops };
            assert_eq!((pair_count + left_out) as u64, input.rows);
        }
        check_lines(file, &input);
    }
    if let Ok(trace) = input::read_trace(file, &overrides, BOUNDS) {
        assert_eq!(trace.requests.len() as u64, trace.input.rows);
        check_lines(file, &trace.input);
        let again = input::read_requests(file, &trace.keys, &overrides, BOUNDS);
        if let Ok((requests, input)) = again
            && input == trace.input
        {
            assert_eq!(requests, trace.requests);
        }
    }
});
