//! Writes JSON without spaces, with a fast path for a batch's depths.

use std::io::{self, Write};
use std::sync::LazyLock;

use serde::Serialize;
use serde_json::ser::Formatter;

/// It fails only if `out` does.
pub(super) fn write_json(out: impl Write, value: &impl Serialize) -> serde_json::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(out, Compact))
}

/// The default format, but for arrays of bytes, which it writes from a lookup table.
struct Compact;

/// A comma and the digits of a byte, padded so that every copy has the same length.
#[derive(Clone, Copy)]
struct Item {
    padded: [u8; PADDED_LEN],
    len: usize,
}

const PADDED_LEN: usize = ",255".len();

static ITEMS: LazyLock<[Item; 256]> = LazyLock::new(|| {
    std::array::from_fn(|value| {
        let text = format!(",{value}");
        let mut padded = [0; PADDED_LEN];
        padded[..text.len()].copy_from_slice(text.as_bytes());
        Item { padded, len: text.len() }
    })
});

impl Formatter for Compact {
    fn write_byte_array<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        values: &[u8],
    ) -> io::Result<()> {
        const VALUES_PER_WRITE: usize = 256;
        let items = &*ITEMS;
        let mut buffer = [0; PADDED_LEN * VALUES_PER_WRITE];
        out.write_all(b"[")?;
        for (index, chunk) in values.chunks(VALUES_PER_WRITE).enumerate() {
            let mut len = 0;
            for &value in chunk {
                let item = &items[usize::from(value)];
                buffer[len..len + PADDED_LEN].copy_from_slice(&item.padded);
                len += item.len;
            }
            let first_comma = usize::from(index == 0);
            out.write_all(&buffer[first_comma..len])?;
        }
        out.write_all(b"]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::wire::rows::depths;

    #[test]
    fn depths_read_as_any_other_array_does() {
        let long = (0..700).map(|index| index % 256).collect();
        for list in [vec![], vec![7], long, vec![1, 256, 70_000]] {
            let mut json = Vec::new();
            depths(&list, &mut serde_json::Serializer::with_formatter(&mut json, Compact)).unwrap();
            assert_eq!(json, serde_json::to_vec(&list).unwrap());
        }
    }
}
