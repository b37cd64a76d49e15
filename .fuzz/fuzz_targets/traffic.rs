//! One traffic matrix in every form gives the same pairs. Damaging it causes no panic.

#![no_main]

include!("library.rs");

use input::{InputFormat, Overrides};
use weights::Weight;

/// A square of at least three rows.
struct Matrix<'a> {
    size: usize,
    cells: &'a [u8],
}

impl Matrix<'_> {
    fn rows(&self) -> Vec<&[u8]> {
        self.cells.chunks(self.size).collect()
    }

    /// Each cell as its row and column from 1, and its value.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, u8)> {
        let cells = self.cells.iter().enumerate();
        cells.map(|(index, &value)| (index / self.size + 1, index % self.size + 1, value))
    }

    fn edge_list(&self, separator: &str) -> String {
        let line = |(from, to, value)| format!("{from}{separator}{to}{separator}{value}\n");
        self.entries().map(line).collect()
    }

    fn labelled(&self, corner: &str, separator: &str) -> String {
        let mut file = format!("{corner}{separator}{}\n", join(1..=self.size, separator));
        for (row, label) in self.rows().into_iter().zip(1..) {
            file += &format!("{label}{separator}{}\n", join(row, separator));
        }
        file
    }

    /// The file in the `form`, and the overrides that it needs.
    fn write(&self, form: u8) -> (String, Overrides) {
        let size = self.size;
        let detected = Overrides::default();
        let unlabelled = Overrides {
            input_format: Some(InputFormat::Matrix),
            header: Some(false),
            ..Overrides::default()
        };
        let column = |name: &str| Some(name.to_owned());
        let by_name = Overrides { weight_column: column("bytes"), ..Overrides::default() };
        let by_number = Overrides { weight_column: column("3"), ..Overrides::default() };
        match form % 9 {
            0 => (self.labelled("from/to", ";"), detected),
            1 => (format!("```\n{}```\n", self.labelled("", "\t")), detected),
            2 => (join(self.cells, " "), unlabelled),
            3 => (format!("{:?}", self.rows()), unlabelled),
            4 => {
                let banner = "%%MatrixMarket matrix coordinate integer general";
                let entries = self.edge_list(" ");
                (format!("{banner}\n{size} {size} {}\n{entries}", size * size), detected)
            }
            5 => {
                let banner = "%%MatrixMarket matrix array real general";
                let column = |index| self.cells.iter().skip(index).step_by(size);
                let values = join((0..size).flat_map(column), "\n");
                (format!("{banner}\n{size} {size}\n{values}\n"), detected)
            }
            6 => (format!("% asym\n{}", self.edge_list(" ")), by_number),
            7 => (format!("srcip,dstip,bytes\n{}", self.edge_list(",")), by_name),
            _ => {
                let fields = "#fields\tid.orig_h\tid.resp_h\tbytes";
                (format!("{fields}\n{}#close\tnow\n", self.edge_list("\t")), by_name)
            }
        }
    }
}

fn join(values: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[form, place, damage], cells)) = data.split_first_chunk() else { return };
    let size = cells.len().isqrt().min(8);
    if size < 3 {
        return;
    }
    let matrix = Matrix { size, cells: &cells[..size * size] };
    let (file, overrides) = matrix.write(form);
    let pairs = input::read_pairs(file.as_bytes(), &overrides, BOUNDS).unwrap();
    assert_eq!(pairs.nodes.len(), size, "{file}");

    let mut read = vec![Weight::from(0); size * size];
    for (pair, weight) in pairs.ends.chunks(2).zip(pairs.weights.unwrap()) {
        read[pair[0] as usize * size + pair[1] as usize] = weight;
    }
    for (weight, (from, to, value)) in read.into_iter().zip(matrix.entries()) {
        assert!(from == to || weight == u64::from(value).into(), "{file}");
    }

    let mut file = file.into_bytes();
    let index = usize::from(place) % file.len();
    file[index] ^= damage;
    input::read_pairs(&file[..], &overrides, BOUNDS).ok();
});
