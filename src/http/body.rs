//! A request's body, read within its limits of size, time and memory.

use std::time::Duration;

use axum::extract::{FromRequest, Request};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use http_body_util::{BodyExt, LengthLimitError};
use tokio::time::{Instant, timeout_at};
use utoipa::ToSchema;

use super::{App, Service};
use crate::budget::Lease;
use crate::error::{Cause, Error, Result, quote};

/// Bodies and replies up to this size count against no budget, so that large ones never crowd
/// them out. The limit on connections bounds them.
pub(super) const FREE_BYTES: usize = 16 << 10;

/// Each this many bytes earn a body another second, so a slow link can send a large one.
const BYTES_PER_SECOND: u64 = 64 << 10;

/// A file as it is on disk: text in rows, or gzip of it.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
#[expect(dead_code, reason = "only the spec reads it")]
pub(super) struct Upload(Vec<u8>);

pub(super) struct Body {
    pub bytes: Vec<u8>,
    memory: Option<Lease>,
}

impl Body {
    /// Roughly the nanoseconds that it takes to read as a file.
    pub fn file_work(&self) -> u64 {
        const GZIP: [u8; 2] = [0x1f, 0x8b];
        let expansion = if self.bytes.starts_with(&GZIP) { 1000 } else { 1 };
        100 * expansion * self.bytes.len() as u64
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
        if len > FREE_BYTES {
            self.memory.get_or_insert_with(|| app.transit.overdraw(0)).grow_to(len)?;
        }
        self.bytes.extend_from_slice(data);
        Ok(())
    }
}

impl FromRequest<App> for Body {
    type Rejection = Error;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        // The decompression layer takes away the header of an encoding that it knows.
        if let Some(encoding) = request.headers().get(CONTENT_ENCODING).filter(|&e| e != "identity")
        {
            let encoding = quote(&String::from_utf8_lossy(encoding.as_bytes()));
            let detail =
                format!("the Content-Encoding {encoding} is not supported; use gzip or none");
            return Err(Error::new(Cause::UnsupportedEncoding, detail));
        }
        let (start, mut frames) = (Instant::now(), request.into_body());
        let mut body = Self { bytes: Vec::new(), memory: None };
        let mut last = start;
        loop {
            let earned = Duration::from_secs(body.bytes.len() as u64 / BYTES_PER_SECOND);
            let deadline = last.min(start + earned) + app.body_timeout;
            match timeout_at(deadline, frames.frame()).await {
                Ok(Some(Ok(frame))) => {
                    body.append(frame.data_ref().map_or(&[], |data| data), app)?
                }
                Ok(Some(Err(error))) => return Err(broken(&error, app)),
                Ok(None) => return Ok(body),
                Err(_) => return Err(too_slow(app)),
            }
            if body.memory.is_some() {
                // Gzip can yield megabytes without touching the socket.
                tokio::task::coop::consume_budget().await;
            }
            last = Instant::now();
        }
    }
}

/// Refuses a declared length before any of the body is read.
pub(super) fn check_length(headers: &HeaderMap, app: &Service) -> Result<()> {
    let length =
        headers.get(CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    match length {
        Some(length) if length > app.max_body as u64 => {
            Err(too_large(&format!("{length} bytes"), app))
        }
        _ => Ok(()),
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

fn broken(error: &axum::Error, app: &Service) -> Error {
    let mut causes = std::iter::successors(Some(error as &dyn std::error::Error), |e| e.source());
    if causes.any(<dyn std::error::Error>::is::<LengthLimitError>) {
        return too_large("more bytes", app);
    }
    let detail =
        format!("the body cannot be read: {error}; check its length and its Content-Encoding");
    Error::new(Cause::InvalidBody, detail)
}
