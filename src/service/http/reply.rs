//! Replies. A large one counts against the transit budget until its last byte is sent.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Arc, LazyLock};

use axum::body::Bytes;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::Response;
use serde::Serialize;
use serde_json::ser::Formatter;
use utoipa::openapi::{self, Content, RefOr, ResponseBuilder};
use utoipa::{IntoResponses, PartialSchema};

use super::Service;
use super::body::FREE_BYTES;
use crate::error::Result;
use crate::service::budget::{Budget, Lease};
use crate::service::draw::Format;
use crate::service::input::ReadReport;

/// JSON without spaces.
struct Compact;

/// For each byte: a comma and its digits, and how many characters those are.
static SPELLINGS: LazyLock<[([u8; 4], usize); 256]> = LazyLock::new(|| {
    std::array::from_fn(|value| {
        let (text, mut spelling) = (format!(",{value}"), [0; 4]);
        spelling[..text.len()].copy_from_slice(text.as_bytes());
        (spelling, text.len())
    })
});

impl Formatter for Compact {
    fn write_byte_array<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        values: &[u8],
    ) -> io::Result<()> {
        const CHUNK: usize = 256;
        let (spellings, mut buffer) = (&*SPELLINGS, [0; 4 * CHUNK]);
        out.write_all(b"[")?;
        for (at, chunk) in values.chunks(CHUNK).enumerate() {
            let mut len = 0;
            for &value in chunk {
                let (spelling, used) = &spellings[usize::from(value)];
                buffer[len..len + 4].copy_from_slice(spelling);
                len += used;
            }
            out.write_all(&buffer[usize::from(at == 0)..len])?;
        }
        out.write_all(b"]")
    }
}

struct Counted {
    bytes: Vec<u8>,
    _memory: Lease,
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Counts a reply of about this size against the budget before it is made. Whatever is within the
/// limits must fit when it comes alone, so only a share of it has to be free.
pub(super) fn set_aside(transit: &Arc<Budget>, bytes: usize) -> Result<Option<Lease>> {
    if bytes <= FREE_BYTES {
        return Ok(None);
    }
    let mut lease = transit.lease(transit.share(bytes))?;
    lease.overdraw_to(bytes);
    Ok(Some(lease))
}

impl Service {
    pub(super) fn json(&self, value: &impl Serialize) -> Response {
        let mut bytes = Vec::with_capacity(512);
        value
            .serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, Compact))
            .expect("plain data always serialises");
        self.reply("application/json", bytes)
    }

    pub(super) fn drawing(&self, format: Format, drawing: String) -> Response {
        let mut response = self.reply(media_type(format), drawing.into_bytes());
        let nothing_runs = HeaderValue::from_static("default-src 'none'");
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, nothing_runs);
        response
    }

    fn reply(&self, media_type: &'static str, bytes: Vec<u8>) -> Response {
        let body = match bytes.len() {
            ..=FREE_BYTES => Bytes::from(bytes),
            len => Bytes::from_owner(Counted { bytes, _memory: self.transit.overdraw(len) }),
        };
        let mut response = Response::new(body.into());
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
        response
    }
}

/// A picture has no `input`, so the code and the line of each warning go into a header.
pub(super) fn mark_warnings(mut response: Response, input: Option<&ReadReport>) -> Response {
    for warning in input.iter().flat_map(|input| &input.warnings) {
        let line = warning.line.map(|line| format!("; line={line}")).unwrap_or_default();
        if let Ok(value) = HeaderValue::try_from(format!("{}{line}", warning.code)) {
            response.headers_mut().append("input-warning", value);
        }
    }
    response
}

/// Says so if the reply is the first one to this `Idempotency-Key`, sent again.
pub(super) fn mark_replayed(mut response: Response, replayed: bool) -> Response {
    if replayed {
        response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    }
    response
}

fn media_type(format: Format) -> &'static str {
    match format {
        Format::Svg => "image/svg+xml",
        Format::Dot => "text/vnd.graphviz; charset=utf-8",
        Format::Text => "text/plain; charset=utf-8",
    }
}

/// Declares a drawing route's reply in these formats, for the spec.
macro_rules! pictures {
    ($name:ident: $($format:ident),*) => {
        pub(super) struct $name;

        impl IntoResponses for $name {
            fn responses() -> BTreeMap<String, RefOr<openapi::Response>> {
                picture_in(&[$(Format::$format),*])
            }
        }
    };
}

pictures!(Drawing: Text, Dot, Svg);
pictures!(Plot: Text, Svg);

fn picture_in(formats: &[Format]) -> BTreeMap<String, RefOr<openapi::Response>> {
    let mut response = ResponseBuilder::new().description("The picture, in the format asked for.");
    for &format in formats {
        let name = media_type(format).trim_end_matches("; charset=utf-8");
        response = response.content(name, Content::new(Some(String::schema())));
    }
    [("200".into(), response.into())].into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::wire::rows::depths;

    #[test]
    fn depths_read_as_any_other_array_does() {
        for list in [vec![], vec![7], (0..700).map(|at| at % 256).collect(), vec![1, 256, 70_000]] {
            let mut json = Vec::new();
            depths(&list, &mut serde_json::Serializer::with_formatter(&mut json, Compact)).unwrap();
            assert_eq!(json, serde_json::to_vec(&list).unwrap());
        }
    }
}
