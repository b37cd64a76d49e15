//! The first stage: a file's bytes, decompressed, within the limits on size and time.

use std::io::{self, Cursor, Read};

use bytesize::ByteSize;

use super::model::{FileBounds, invalid};
use crate::error::{Cause, Error, Result};

/// A tar archive has its signature here. All other formats have theirs at the start.
const TAR_SIGNATURE_OFFSET: usize = 257;
const TAR_SIGNATURE: &[u8] = b"ustar";

/// Enough of a file to see any signature.
const PEEK_BYTES: usize = TAR_SIGNATURE_OFFSET + TAR_SIGNATURE.len();

/// A decompressor may take as much memory as the file may be long, within these bounds. The lower
/// one is what the tools' default levels need, and the upper one is zstd's largest window.
const MIN_DECOMPRESSOR_MEMORY: u64 = 8 << 20;
const MAX_DECOMPRESSOR_MEMORY: u64 = 1 << 31;

/// The xz decoder needs room for its tables, beside its dictionary.
const XZ_TABLE_MEMORY: u64 = 1 << 20;

/// Formats that people send by mistake: the first bytes of each, and how to convert it.
const UNSUPPORTED_FORMATS: [(&[u8], &str); 14] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unzip it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"),
    (b"PAR1\x15", "Parquet; export it as CSV, as with pandas' read_parquet and to_csv"),
    (b"ARROW1\0", "Arrow or Feather; export it as CSV, as with pandas' read_feather and to_csv"),
    (b"\x93NUMPY", "a NumPy array; write it as text, with numpy.savetxt"),
    (b"\x89HDF", "HDF5; export the table as CSV"),
    (b"SQLite format 3\0", "an SQLite database; export a query with sqlite3 -csv -header"),
    (b"%PDF-", "a PDF; send the table as CSV"),
    (b"\xD4\xC3\xB2\xA1", "a packet capture; list its fields with tshark -T fields"),
    (b"7z\xBC\xAF", "a 7z archive; unpack it"),
    (b"Rar!\x1A", "a RAR archive; unpack it"),
    (b"\x04\x22\x4D\x18", "compressed with lz4; unpack it, or use gzip, zstd, xz or bzip2"),
    (b"\xFF\xFE\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32; save it as UTF-8"),
];

type Reader<'a> = Box<dyn Read + 'a>;

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// Recognises the signature at the `start` of a file.
    fn detect(start: &[u8]) -> Option<Self> {
        match start {
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            // A data frame, or a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // `BZh` could be text, so a first block or the end of an empty stream must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', _, 0x17, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// Each decompressor reads concatenated streams to the end. gzip and bzip2 need no limit on
    /// their `memory`, since they never take more than 4 MB.
    fn decompress(self, file: Reader<'_>, memory: u64) -> io::Result<Reader<'_>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(file)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(file)?;
                decoder.window_log_max(memory.ilog2())?;
                Box::new(decoder)
            }
            Self::Xz => {
                let stream = liblzma::stream::Stream::new_stream_decoder(
                    memory + XZ_TABLE_MEMORY,
                    liblzma::stream::CONCATENATED,
                )?;
                Box::new(liblzma::read::XzDecoder::new_stream(file, stream))
            }
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(file)),
        })
    }
}

/// Whether `file` is compressed in a way that the reader knows.
pub(crate) fn is_packed(file: &[u8]) -> bool {
    Compression::detect(file).is_some()
}

/// The decompressed bytes of a file.
pub(super) struct Bytes<'a> {
    source: Reader<'a>,
    pub compression: Option<&'static str>,
    decompressor_memory: u64,
}

impl<'a> Bytes<'a> {
    pub fn open(file: impl Read + 'a, bounds: FileBounds<'a>) -> Result<Self> {
        let memory = bounds.bytes.clamp(MIN_DECOMPRESSOR_MEMORY, MAX_DECOMPRESSOR_MEMORY);
        // The compressed side is limited too, since a decompressor can read for ever without output.
        let mut bytes = Self {
            source: Box::new(Limited::new(file, bounds, "")),
            compression: None,
            decompressor_memory: memory,
        };
        if let Some(compression) = Compression::detect(&bytes.peek()?) {
            let plain =
                compression.decompress(bytes.source, memory).map_err(|_| Error::internal())?;
            bytes.source = Box::new(Limited::new(plain, bounds, " once it is decompressed"));
            bytes.compression = Some(compression.name());
        }
        Ok(bytes)
    }

    /// Rule: a file that starts with the signature of a known binary format, such as a spreadsheet,
    /// is refused by name, with advice on converting it.
    pub fn refuse_unsupported_format(&mut self) -> Result<()> {
        let start = self.peek()?;
        let known = UNSUPPORTED_FORMATS.iter().find(|(signature, _)| start.starts_with(signature));
        // Text could hold the word `mustard` at just that offset.
        let is_binary = str::from_utf8(&start).is_err() || start.contains(&0);
        let description = match known {
            Some((_, description)) => description,
            None if is_binary && start.get(TAR_SIGNATURE_OFFSET..) == Some(TAR_SIGNATURE) => {
                "a tar archive; unpack it, as with tar -xOf"
            }
            None if is_packed(&start) => "compressed twice; unpack it once",
            None => return Ok(()),
        };
        Err(invalid(format!("the file is {description}")))
    }

    /// The next [`PEEK_BYTES`], which stay unread.
    fn peek(&mut self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.append(&mut start, PEEK_BYTES)?;
        let rest = std::mem::replace(&mut self.source, Box::new(io::empty()));
        self.source = Box::new(Cursor::new(start.clone()).chain(rest));
        Ok(start)
    }

    /// Appends `count` bytes to `buffer`, or what is left. Returns whether the file has ended.
    pub fn append(&mut self, buffer: &mut Vec<u8>, count: usize) -> Result<bool> {
        match self.source.by_ref().take(count as u64).read_to_end(buffer) {
            Ok(appended) => Ok(appended < count),
            // `Limited` wraps its own errors in I/O errors.
            Err(error) => Err(error.downcast().unwrap_or_else(|error| self.unreadable(&error))),
        }
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        match self.compression {
            Some(name) => invalid(format!(
                "the {name} data is damaged, cut short, or needs more than {} to unpack ({error}); \
                 compress it again, at the default level",
                ByteSize(self.decompressor_memory)
            )),
            None => invalid(format!("the file could not be read: {error}")),
        }
    }
}

/// A reader that fails once the limit on size or the deadline has passed.
struct Limited<'a, R> {
    inner: R,
    bounds: FileBounds<'a>,
    bytes_read: u64,
    /// Tells the user which size is meant.
    qualifier: &'static str,
}

impl<'a, R> Limited<'a, R> {
    fn new(inner: R, bounds: FileBounds<'a>, qualifier: &'static str) -> Self {
        Self { inner, bounds, bytes_read: 0, qualifier }
    }
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bounds.deadline.check().map_err(io::Error::other)?;
        let count = self.inner.read(buffer)?;
        self.bytes_read += count as u64;
        if self.bytes_read > self.bounds.bytes {
            let detail = format!(
                "the file is larger than the limit of {} bytes{}; send less, or raise --max-body",
                self.bounds.bytes, self.qualifier
            );
            return Err(io::Error::other(Error::new(Cause::BodyTooLarge, detail)));
        }
        Ok(count)
    }
}
