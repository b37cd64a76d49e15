//! Replies. A large one counts against the transit budget until its last byte is sent.

use std::collections::BTreeMap;

use axum::body::{Body, Bytes};
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::Response;
use serde::Serialize;
use utoipa::openapi::{self, Content, RefOr, ResponseBuilder};
use utoipa::{IntoResponses, PartialSchema};

use super::app::Service;
use super::json_writer::write_json;
use super::stream::stream_json;
use crate::service::budget::{Lease, ReplyRoom};
use crate::service::draw::Format;
use crate::service::input::ReadReport;
use crate::service::work;

const JSON: &str = "application/json";

/// Most replies fit this, and then need only one allocation.
const SMALL_REPLY_BYTES: usize = 512;

/// Bytes that count against the transit budget until they are dropped.
struct Counted {
    bytes: Vec<u8>,
    _memory: Lease,
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Service {
    /// A reply that is written here and now. The caller has chosen the lane.
    pub(super) fn json(&self, value: &impl Serialize) -> Response {
        json_response(self.json_bytes(value))
    }

    /// A reply whose size depends on a session, in the `room` that was reserved for it.
    pub(super) async fn json_in_room(
        &self,
        value: impl Serialize + Send + 'static,
        room: ReplyRoom,
    ) -> Response {
        if room.is_streamed {
            return json_response(stream_json(value, room));
        }
        json_response(self.json_bytes_in_room(value, room).await)
    }

    pub(super) async fn json_bytes_in_room(&self, value: impl Serialize, room: ReplyRoom) -> Bytes {
        let work = work::write_json(room.size.json);
        self.compute.finish(work, move || self.json_bytes(&value)).await
    }

    pub(super) fn drawing(&self, format: Format, drawing: String) -> Response {
        let mut response = response(media_type(format), self.counted(drawing.into_bytes()).into());
        let no_scripts = HeaderValue::from_static("default-src 'none'");
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, no_scripts);
        response
    }

    fn json_bytes(&self, value: &impl Serialize) -> Bytes {
        let mut bytes = Vec::with_capacity(SMALL_REPLY_BYTES);
        write_json(&mut bytes, value).expect("plain data always serialises");
        self.counted(bytes)
    }

    fn counted(&self, bytes: Vec<u8>) -> Bytes {
        match self.transit.count_if_large(bytes.len()) {
            Some(memory) => Bytes::from_owner(Counted { bytes, _memory: memory }),
            None => Bytes::from(bytes),
        }
    }
}

pub(super) fn json_response(body: impl Into<Body>) -> Response {
    response(JSON, body.into())
}

fn response(media_type: &'static str, body: Body) -> Response {
    let mut response = Response::new(body);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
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
