//! A request's body, read within its limits of size, time and memory.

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
use crate::service::budget::Lease;
use crate::service::work;

/// Bodies and replies up to this size count against no budget, so that large ones never crowd
/// them out. The limit on connections bounds them.
pub(super) const FREE_BYTES: usize = 16 << 10;

/// Each this many bytes earn a body another second, so a slow link can send a large one.
const BYTES_PER_SECOND: u64 = 64 << 10;

/// No gzip stream grows by more than this.
const MOST_GZIP_RATIO: usize = 1032;

pub(super) struct Body {
    pub bytes: Vec<u8>,
    memory: Option<Lease>,
}

impl Body {
    /// Counts `bytes` against the budget: the body, and what it is about to be turned into.
    pub fn reserve(&mut self, bytes: usize, app: &Service) -> Result<()> {
        if self.bytes.len().max(bytes / 64) <= FREE_BYTES {
            return Ok(());
        }
        let bytes = app.transit.share(bytes);
        self.memory.get_or_insert_with(|| app.transit.overdraw(0)).grow_to(bytes)
    }

    /// Frees the bytes. What was made of them goes on counting, as long as the lease lives.
    pub fn into_lease(self) -> Option<Lease> {
        self.memory
    }

    fn append(&mut self, data: &[u8], app: &Service) -> Result<()> {
        let len = self.bytes.len() + data.len();
        if len > app.max_body {
            return Err(too_large(&format!("{len} bytes or more"), app));
        }
        self.bytes.extend_from_slice(data);
        self.reserve(len, app)
    }

    async fn receive(mut frames: axum::body::Body, app: &Service) -> Result<Self> {
        let (start, mut body) = (Instant::now(), Self { bytes: Vec::new(), memory: None });
        let mut last = start;
        loop {
            let earned = Duration::from_secs(body.bytes.len() as u64 / BYTES_PER_SECOND);
            match timeout_at(last.min(start + earned) + app.body_timeout, frames.frame()).await {
                Ok(Some(Ok(frame))) => {
                    body.append(frame.data_ref().map_or(&[], |data| data), app)?;
                }
                Ok(Some(Err(error))) => return Err(broken(&error)),
                Ok(None) => return Ok(body),
                Err(_) => return Err(too_slow(app)),
            }
            last = Instant::now();
        }
    }

    /// Not left to tower-http, which stops without a word after the first of several gzip members,
    /// and would inflate on the runtime's threads.
    fn inflate(mut self, app: &Service) -> Result<Self> {
        let packed = std::mem::take(&mut self.bytes);
        let (mut gzip, mut buffer) = (MultiGzDecoder::new(&packed[..]), vec![0; 64 << 10]);
        loop {
            match gzip.read(&mut buffer).map_err(|error| broken(&error))? {
                0 => return Ok(self),
                read => self.append(&buffer[..read], app)?,
            }
        }
    }
}

impl FromRequest<App> for Body {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let is_gzip = is_gzip(request.headers())?;
        if let Some(length) =
            request.body().size_hint().exact().filter(|&len| len > app.max_body as u64)
        {
            return Err(too_large(&format!("{length} bytes"), app));
        }
        let body = Self::receive(request.into_body(), app).await?;
        if !is_gzip {
            return Ok(body);
        }
        let most = (MOST_GZIP_RATIO * body.bytes.len()).min(app.max_body);
        app.compute.run(work::inflate(most), || body.inflate(app)).await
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
        "the body has {size}, past the limit of {} before or after decompression; send less at \
         once, or raise --max-body",
        app.max_body
    );
    Error::new(Cause::BodyTooLarge, detail)
}

fn too_slow(app: &Service) -> Error {
    let timeout = app.body_timeout;
    let detail = format!(
        "the body did not arrive within {timeout:?}; send it faster, or raise --body-timeout"
    );
    Error::new(Cause::BodyTimeout, detail)
}

fn broken(error: &dyn std::error::Error) -> Error {
    let detail =
        format!("the body cannot be read: {error}; check its length and its Content-Encoding");
    Error::new(Cause::InvalidBody, detail)
}
