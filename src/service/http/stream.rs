//! A reply that is sent while it is written, because it may be too large to hold.
//!
//! Serde pushes its output, so a thread writes the JSON into a short queue of chunks, and blocks
//! while the client is behind. If the connection ends, the queue closes and the thread stops.

use std::io::{self, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::Frame;
use serde::Serialize;
use tokio::sync::mpsc;

use super::json_writer::write_json;
use crate::service::budget::ReplyRoom;

const CHUNK_BYTES: usize = 64 << 10;
const QUEUED_CHUNKS: usize = 4;

enum Message {
    Chunk(Bytes),
    /// Without this, a closed queue means that the writer failed.
    End,
}

/// `room` is held until the last chunk is written.
pub(super) fn stream_json(value: impl Serialize + Send + 'static, room: ReplyRoom) -> Body {
    let (sender, receiver) = mpsc::channel(QUEUED_CHUNKS);
    tokio::task::spawn_blocking(move || {
        let mut writer = ChunkWriter { chunk: Vec::with_capacity(CHUNK_BYTES), sender };
        if write_json(&mut writer, &value).is_ok() && writer.flush().is_ok() {
            writer.sender.blocking_send(Message::End).ok();
        }
        drop(room);
    });
    Body::new(Chunks { receiver, has_ended: false })
}

struct ChunkWriter {
    chunk: Vec<u8>,
    sender: mpsc::Sender<Message>,
}

impl Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.chunk.len() == CHUNK_BYTES {
            self.flush()?;
        }
        let len = bytes.len().min(CHUNK_BYTES - self.chunk.len());
        self.chunk.extend_from_slice(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        let chunk = std::mem::replace(&mut self.chunk, Vec::with_capacity(CHUNK_BYTES));
        let sent = self.sender.blocking_send(Message::Chunk(chunk.into()));
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

struct Chunks {
    receiver: mpsc::Receiver<Message>,
    has_ended: bool,
}

impl HttpBody for Chunks {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        Poll::Ready(match ready!(self.receiver.poll_recv(context)) {
            Some(Message::Chunk(bytes)) => Some(Ok(Frame::data(bytes))),
            Some(Message::End) => {
                self.has_ended = true;
                None
            }
            // An error cuts the connection, so the client cannot take a part for the whole.
            None => Some(Err(io::ErrorKind::UnexpectedEof.into())),
        })
    }
}
