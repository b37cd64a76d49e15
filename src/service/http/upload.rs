//! The extractor for `/file` routes, whose body is a file.

use axum::extract::{FromRequest, Request};
use axum::http::header::CONTENT_TYPE;
use utoipa::ToSchema;

use super::app::App;
use super::body::Body;
use crate::error::{Cause, Error, Result};
use crate::service::input::is_packed;

/// Reading a file takes at most about this many times its uncompressed size in memory.
const MEMORY_PER_BYTE: usize = 8;

/// The compression ratio assumed when a file does not state its size. Few traces compress better.
const ASSUMED_COMPRESSION_RATIO: usize = 16;

/// A compressed file may be far larger than it claims. Counting it as at least this large keeps it
/// out of the inline compute lane.
const MIN_COMPRESSED_FILE_ESTIMATE: usize = 1 << 20;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The file's bytes, exactly as on disk: rows of text, JSON, or a binary trace. It may be compressed.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub(super) struct Upload(Body);

impl Upload {
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The number of bytes to assume when estimating the time to read the file.
    pub fn likely_size(&self) -> usize {
        if is_packed(self.bytes()) {
            self.uncompressed_size().max(MIN_COMPRESSED_FILE_ESTIMATE)
        } else {
            self.bytes().len()
        }
    }

    /// An estimate. A gzip file states its size in its last four bytes, but that is unverified.
    fn uncompressed_size(&self) -> usize {
        let bytes = self.bytes();
        if let Some(gzip) = bytes.strip_prefix(&GZIP_MAGIC)
            && let Some(&stated_size) = gzip.last_chunk()
        {
            return bytes.len().max(u32::from_le_bytes(stated_size) as usize);
        }
        if is_packed(bytes) { ASSUMED_COMPRESSION_RATIO * bytes.len() } else { bytes.len() }
    }

    /// Whether this is text without any line ending, in a format where line endings matter.
    fn is_single_line_of_rows(&self) -> bool {
        let bytes = self.bytes();
        let is_empty_or_json = matches!(bytes.trim_ascii_start(), [] | [b'[' | b'{', ..]);
        // A zero byte indicates binary data.
        !is_empty_or_json && !is_packed(bytes) && memchr::memchr3(b'\n', b'\r', 0, bytes).is_none()
    }
}

impl FromRequest<App> for Upload {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let media_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let media_type = media_type.unwrap_or_default().to_ascii_lowercase();
        if media_type.starts_with("multipart/") {
            let detail = "the body is a multipart form; send the file itself as the body, for \
                          example with curl --data-binary @FILE";
            return Err(Error::new(Cause::UnsupportedEncoding, detail));
        }
        let mut file = Self(Body::from_request(request, app).await?);
        // `curl -d @FILE` sends this media type and joins the file's lines. Reading the result as
        // one row would give a wrong answer without any error.
        let is_curl_default = media_type.starts_with("application/x-www-form-urlencoded");
        if is_curl_default && file.is_single_line_of_rows() {
            let detail = "the file has no line endings, probably because curl -d removed them; \
                          use --data-binary instead, or, if the file really is one line, send \
                          Content-Type: application/octet-stream";
            return Err(Error::new(Cause::AmbiguousFile, detail).on_line(1));
        }
        let size = file.uncompressed_size().min(app.max_body);
        file.0.reserve(MEMORY_PER_BYTE * size, app)?;
        Ok(file)
    }
}
