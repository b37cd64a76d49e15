//! Reads a request's body, within limits on its size, its transfer time and the server's memory.

use std::io::Read;
use std::time::Duration;

use axum::body::HttpBody;
use axum::extract::{FromRequest, Request};
use axum::http::HeaderMap;
use axum::http::header::CONTENT_ENCODING;
use flate2::bufread::MultiGzDecoder;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout_at};

use super::app::{App, Service};
use crate::error::{Cause, Error, Result, quote};
use crate::service::budget::{FREE_BYTES, Lease};
use crate::service::work;

/// A small body is charged after all if it will expand to more than this, as a compressed file can.
const FREE_EXPANDED_BYTES: usize = 1 << 20;

/// The deadline for a whole body grows by 1 s for each this many bytes received. A slow link can
/// then send a large body, but a client cannot hold a connection by trickling bytes.
const MIN_BYTES_PER_SECOND: u64 = 64 << 10;

/// The highest compression ratio that DEFLATE can reach.
const MAX_GZIP_RATIO: usize = 1032;

/// How much is decompressed between two checks of the limits.
const INFLATE_CHUNK_BYTES: usize = 64 << 10;

/// A complete body, with any `Content-Encoding` removed.
pub(super) struct Body {
    pub bytes: Vec<u8>,
    /// `None` while the body is small enough to be free.
    memory: Option<Lease>,
}

impl Body {
    /// Raises this call's charge to the memory budget to `bytes`, which should cover both the body
    /// and whatever it is about to be parsed into.
    pub fn reserve(&mut self, bytes: usize, app: &Service) -> Result<()> {
        if self.bytes.len() <= FREE_BYTES && bytes <= FREE_EXPANDED_BYTES {
            return Ok(());
        }
        let bytes = app.transit.capped(bytes);
        let lease = self.memory.get_or_insert_with(|| app.transit.overdraw(0));
        lease.grow_to(bytes)
    }

    /// Frees the bytes but keeps the charge, which now stands for what was parsed from them.
    pub fn into_lease(self) -> Option<Lease> {
        self.memory
    }

    fn append(&mut self, data: &[u8], app: &Service) -> Result<()> {
        let len = self.bytes.len() + data.len();
        if len > app.max_body {
            return Err(too_large(&format!("at least {len} bytes"), app));
        }
        self.bytes.extend_from_slice(data);
        self.reserve(len, app)
    }

    async fn receive(mut frames: axum::body::Body, app: &Service) -> Result<Self> {
        let mut body = Self { bytes: Vec::new(), memory: None };
        let start = Instant::now();
        let mut last_frame = start;
        loop {
            let extension = Duration::from_secs(body.bytes.len() as u64 / MIN_BYTES_PER_SECOND);
            let total_deadline = start + app.body_timeout + extension;
            let stall_deadline = last_frame + app.body_timeout;
            let next = timeout_at(total_deadline.min(stall_deadline), frames.frame()).await;
            let Some(frame) = next.map_err(|_| too_slow(app))? else { return Ok(body) };
            let frame = frame.map_err(|error| unreadable(&error))?;
            if let Some(data) = frame.data_ref() {
                body.append(data, app)?;
            }
            last_frame = Instant::now();
        }
    }

    /// Decompresses a gzip body. tower-http could do this, but it silently stops after the first
    /// member of a multi-member gzip stream, and it would block the async runtime's threads.
    fn inflate(mut self, app: &Service) -> Result<Self> {
        let compressed = std::mem::take(&mut self.bytes);
        let mut decoder = MultiGzDecoder::new(&compressed[..]);
        let mut chunk = vec![0; INFLATE_CHUNK_BYTES];
        loop {
            match decoder.read(&mut chunk).map_err(|error| unreadable(&error))? {
                0 => return Ok(self),
                len => self.append(&chunk[..len], app)?,
            }
        }
    }
}

impl FromRequest<App> for Body {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let is_gzip = is_gzip(request.headers())?;
        // With a `Content-Length`, an oversized body can be refused before it is sent.
        if let Some(length) = request.body().size_hint().exact()
            && length > app.max_body as u64
        {
            return Err(too_large(&format!("{length} bytes"), app));
        }
        let body = Self::receive(request.into_body(), app).await?;
        if !is_gzip {
            return Ok(body);
        }
        let max_inflated = (MAX_GZIP_RATIO * body.bytes.len()).min(app.max_body);
        app.compute.run(work::inflate(max_inflated), || body.inflate(app)).await
    }
}

fn is_gzip(headers: &HeaderMap) -> Result<bool> {
    let Some(value) = headers.get(CONTENT_ENCODING) else { return Ok(false) };
    match String::from_utf8_lossy(value.as_bytes()).to_ascii_lowercase().as_str() {
        "gzip" | "x-gzip" => Ok(true),
        "identity" | "" => Ok(false),
        other => {
            let detail =
                format!("the Content-Encoding {} is not supported; use gzip or none", quote(other));
            Err(Error::new(Cause::UnsupportedEncoding, detail))
        }
    }
}

fn too_large(size: &str, app: &Service) -> Error {
    let detail = format!(
        "the body has {size}, but the limit is {} bytes, both before and after decompression; \
         send less in one call, or raise --max-body",
        app.max_body
    );
    Error::new(Cause::BodyTooLarge, detail)
}

fn too_slow(app: &Service) -> Error {
    let timeout = app.body_timeout;
    let detail = format!(
        "the body stalled or arrived too slowly, given a timeout of {timeout:?}; send it faster, \
         or raise --body-timeout"
    );
    Error::new(Cause::BodyTimeout, detail)
}

fn unreadable(error: &dyn std::error::Error) -> Error {
    let detail =
        format!("the body cannot be read: {error}; check its Content-Length and Content-Encoding");
    Error::new(Cause::InvalidBody, detail)
}
