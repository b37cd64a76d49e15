//! One trace in every format and compression gives the same requests. Damaging it causes no panic.

#![no_main]

include!("library.rs");

use std::io::Read;

use input::{InputFormat, Overrides};

fn packed(file: &[u8], packing: u8) -> Vec<u8> {
    let mut packer: Box<dyn Read> = match packing % 5 {
        0 => Box::new(flate2::read::GzEncoder::new(file, flate2::Compression::fast())),
        1 => Box::new(zstd::stream::read::Encoder::new(file, 1).unwrap()),
        2 => Box::new(liblzma::read::XzEncoder::new(file, 0)),
        3 => Box::new(bzip2::read::BzEncoder::new(file, bzip2::Compression::fast())),
        _ => Box::new(file),
    };
    let mut bytes = Vec::new();
    packer.read_to_end(&mut bytes).unwrap();
    bytes
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[format, packing, place, damage], keys)) = data.split_first_chunk() else { return };
    if keys.len() < 2 {
        return;
    }
    let lines = |line: fn(&u8) -> String| keys.iter().map(line).collect::<String>().into_bytes();
    let record = |&key: &u8| [&[0; 4][..], &u64::from(key).to_le_bytes(), &[1; 12]].concat();
    let mut overrides = Overrides::default();
    let file = match format % 6 {
        0 => lines(|key| format!("{key}\n")),
        1 => lines(|&key| format!("{:e}\n", f64::from(key))),
        2 => format!("{keys:?}").into_bytes(),
        3 => lines(|key| format!("{{\"time\": 0, \"key\": {key}}}\n")),
        4 => [b"| key |\n|---|\n".to_vec(), lines(|key| format!("| {key} |\n"))].concat(),
        _ => {
            overrides.input_format = Some(InputFormat::OracleGeneral);
            keys.iter().flat_map(record).collect()
        }
    };
    let mut file = packed(&file, packing);
    let trace = input::read_trace(&file[..], &overrides, BOUNDS).unwrap();
    let read = trace.requests.iter().map(|&rank| trace.keys.key(rank));
    assert!(read.eq(keys.iter().map(|&key| keys::Key::Integer(key.into()))));

    let index = usize::from(place) % file.len();
    file[index] ^= damage;
    input::read_trace(&file[..], &overrides, BOUNDS).ok();
});
