//! A file as a request's body.

use axum::extract::{FromRequest, Request};
use axum::http::header::CONTENT_TYPE;
use utoipa::ToSchema;

use super::app::App;
use super::body::Body;
use crate::error::{Cause, Error, Result};
use crate::service::input::is_packed;

/// What a file turns into takes at most about this many times its size.
const GROWTH: usize = 8;

/// Few traces compress better than this.
const USUAL_RATIO: usize = 16;

/// A file as it is on disk: text in rows, JSON or a binary trace, which may be compressed.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub(super) struct Upload(Body);

impl Upload {
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The bytes that there are to read, once it is unpacked. That may be many more than it seems,
    /// so a packed file never counts as small enough to run inline.
    pub fn likely_size(&self) -> usize {
        if is_packed(self.bytes()) { self.unpacked_size().max(1 << 20) } else { self.bytes().len() }
    }

    /// What gzip claims at its end, or a guess for the formats that make no claim.
    fn unpacked_size(&self) -> usize {
        let bytes = self.bytes();
        let claim = bytes.strip_prefix(&[0x1f, 0x8b]).and_then(<[u8]>::last_chunk);
        let guess = if is_packed(bytes) { USUAL_RATIO * bytes.len() } else { 0 };
        claim.map_or(guess, |size| u32::from_le_bytes(*size) as usize).max(bytes.len())
    }
}

impl FromRequest<App> for Upload {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let media_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let media_type = media_type.unwrap_or_default().to_ascii_lowercase();
        if media_type.starts_with("multipart/") {
            let detail =
                "the body is a form; send the file itself, as with curl --data-binary @FILE";
            return Err(Error::new(Cause::UnsupportedEncoding, detail));
        }
        let mut file = Self(Body::from_request(request, app).await?);
        // JSON, lists and binary data mean the same without line ends.
        let bytes = file.bytes();
        let is_one_line = !matches!(bytes.trim_ascii_start(), [] | [b'[' | b'{', ..])
            && !is_packed(bytes)
            && memchr::memchr3(b'\n', b'\r', 0, bytes).is_none();
        if is_one_line && media_type.starts_with("application/x-www-form-urlencoded") {
            let detail = "the file has no line end, as after curl -d, which removes them; use \
                          --data-binary, or for a file of one line, Content-Type: application/octet-stream";
            return Err(Error::new(Cause::AmbiguousFile, detail).on_line(1));
        }
        let size = file.unpacked_size().min(app.max_body);
        file.0.reserve(GROWTH * size, app)?;
        Ok(file)
    }
}
