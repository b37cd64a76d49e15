//! Encodings, line ends and compression, alone and together.

use encoding_rs::{WINDOWS_1251, WINDOWS_1252};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{UNLIMITED, assert_reads, assert_refused, distribution, gzip, overrides, trace};
use crate::error::Cause::{AmbiguousFile, BodyTooLarge, InvalidFile};
use crate::service::input::{FileBounds, read_trace};

const ENCODERS: [fn(&str) -> Vec<u8>; 9] = [
    |text| text.into(),
    |text| {
        [&text.as_bytes()[..3], &text.as_bytes()[3..]]
            .map(|part| zstd::encode_all(part, 1).unwrap())
            .concat()
    },
    |text| packed(liblzma::read::XzEncoder::new(text.as_bytes(), 0)),
    |text| packed(bzip2::read::BzEncoder::new(text.as_bytes(), bzip2::Compression::fast())),
    |text| format!("\u{FEFF}{text}").into(),
    |text| WINDOWS_1252.encode(text).0.into(),
    |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| [gzip(&text.as_bytes()[..3]), gzip(&text.as_bytes()[3..])].concat(),
];

#[test]
fn a_character_or_a_line_end_may_straddle_two_chunks() {
    for padding in 0..6 {
        let text = format!("{}\r\n{}é€\r\nb\r\n", "a".repeat(10 + padding), "a\r\n".repeat(21_839));
        for encode in ENCODERS {
            let read = read_trace(&encode(&text)[..], &overrides(""), UNLIMITED).unwrap();
            assert_eq!((read.input.rows, read.input.empty_lines), (21_842, 0));
            assert_eq!(read.keys.key(3).label(), "é€");
        }
    }
}

#[test]
fn another_code_page_is_asked_for() {
    let file = WINDOWS_1251.encode("a,1\nслово,2\n").0;
    assert_refused(distribution(&file, ""), AmbiguousFile, 2, "encoding=");
    assert_reads(&file, "encoding=cp1251", r#"["a","слово"]"#, "[1,2]");
    assert_refused(distribution(&file, "encoding=utf-8"), InvalidFile, 2, "UTF-8");
}

#[test]
fn mixed_encodings_are_refused_where_they_meet() {
    assert_refused(trace(b"caf\xC3\xA9\r\ncaf\xE9\r\n", ""), AmbiguousFile, 2, "encoding=");
    assert_refused(trace(b"caf\xE9\ncaf\xC3\xA9\n", ""), AmbiguousFile, 2, "encoding=");
}

fn packed(mut encoder: impl std::io::Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_compressed_file_that_is_cut_or_too_large_is_not_a_shorter_trace() {
    for (encoder, name) in [(1, "zstd"), (2, "xz"), (3, "bzip2"), (8, "gzip")] {
        let file = ENCODERS[encoder](&"1\n2\n3\n".repeat(1000));
        assert_refused(trace(&file[..file.len() - 2], ""), InvalidFile, 0, name);
        let read = read_trace(&file[..], &overrides(""), FileBounds { bytes: 5999, ..UNLIMITED });
        assert_refused(read, BodyTooLarge, 0, "decompressed");
    }
}

#[test]
fn a_decoder_may_not_take_more_memory_than_the_limit() {
    let mut zstd = zstd::stream::read::Encoder::new(&b"1\n"[..], 1).unwrap();
    zstd.window_log(27).unwrap();
    for file in [packed(zstd), packed(liblzma::read::XzEncoder::new(&b"1\n"[..], 7))] {
        let read = |bytes| read_trace(&file[..], &overrides(""), FileBounds { bytes, ..UNLIMITED });
        assert_refused(read(1 << 20), InvalidFile, 0, "8.0 MiB");
        assert!(read(1 << 27).is_ok());
    }
}

#[test]
fn binary_data_is_named_at_once() {
    let numbers: Vec<u8> = (1..100u32).flat_map(u32::to_le_bytes).collect();
    let tar = [&[0; 257][..], b"ustar\0"].concat();
    for (file, what) in [(&numbers[..], "binary"), (&gzip(&tar), "tar"), (b"PAR1\x15\0", "Parquet")]
    {
        assert_refused(trace(file, ""), InvalidFile, 0, what);
    }
    assert_refused(trace(&numbers, "encoding=utf-16le"), InvalidFile, 0, "binary");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_mix_of_forms_reads_like_json(
        table in btree_map("[a-zé][a-z ,;\"#]{0,5}[a-z]", 1..100_000u32, 2..12),
        delimiter in select(vec![",", ";", "\t", " ", ", "]),
        end in select(vec!["\n", "\r\n", "\r", "\n\n"]),
        top in select(vec!["", "# made by hand", "Use of our words"]),
        header: bool,
        comma: bool,
        encoder in 0..ENCODERS.len(),
    ) {
        let cell = |text: &str| {
            let is_plain = !text.contains([' ', ',', ';', '"']);
            if is_plain { text.to_owned() } else { format!("\"{}\"", text.replace('"', "\"\"")) }
        };
        let weights: Vec<String> = table.values().map(|n| format!("{}.{:02}", n / 100, n % 100)).collect();
        let mut lines = vec![top.to_owned()];
        lines.extend(header.then(|| format!("key{delimiter}weight")));
        for (key, weight) in table.keys().zip(&weights) {
            let weight = if comma { weight.replace('.', ",") } else { weight.clone() };
            lines.push(format!("{}{delimiter}{}", cell(key), cell(&weight)));
        }
        let keys = serde_json::to_string(&table.keys().collect::<Vec<_>>()).unwrap();
        let file = ENCODERS[encoder](&lines.join(end));
        assert_reads(file, "", &keys, &format!("[{}]", weights.join(",")));
    }

    #[test]
    fn every_line_is_read_or_counted(lines in vec("[ab1#,; .]{0,4}", 1..8)) {
        let file = lines.join("\n") + "\n";
        if let Ok(read) = read_trace(file.as_bytes(), &overrides("key_column=1"), UNLIMITED) {
            let input = read.input;
            let skipped = input.title_lines + input.comment_lines + input.empty_lines + input.frame_lines;
            let headers = u64::from(input.header) + input.repeated_headers;
            prop_assert_eq!(input.rows + skipped + headers, lines.len() as u64);
        }
    }
}
