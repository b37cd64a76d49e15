//! Files without end are refused as they stream.

use std::io::{self, Read};

use super::{UNLIMITED, assert_refused, gzip, overrides};
use crate::error::Cause::{BodyTooLarge, DeadlineExceeded, LimitExceeded};
use crate::limits::{Deadline, Limit, Limits};
use crate::reference::stop_after;
use crate::service::input::{FileBounds, read_distribution, read_trace};

/// An endless file of the numbers from 1,000,000, one on each line. It counts the bytes read.
struct Counting(u64);

impl Read for Counting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in buffer.iter_mut() {
            let number = 1_000_000 + self.0 / 8;
            let place = self.0 % 8;
            *byte = *number.to_string().as_bytes().get(place as usize).unwrap_or(&b'\n');
            self.0 += 1;
        }
        Ok(buffer.len())
    }
}

#[test]
fn the_limits_on_keys_and_requests_stop_an_endless_file() {
    let few_keys =
        FileBounds { limits: Limits { keys: Limit::keys(9), ..Limits::NONE }, ..UNLIMITED };
    let limits = Limits { requests: Limit::requests(9), ..Limits::NONE };
    let none = overrides("");
    assert_refused(read_distribution(Counting(0), &none, few_keys), LimitExceeded, 10, "max-keys");
    assert_eq!(read_trace(Counting(0), &none, few_keys).unwrap_err().cause, LimitExceeded);
    assert_eq!(read_trace(Counting(0).take(80), &none, few_keys).unwrap_err().cause, LimitExceeded);
    let few_requests = FileBounds { limits, ..UNLIMITED };
    assert_refused(read_trace(Counting(0), &none, few_requests), LimitExceeded, 10, "max-requests");
}

#[test]
fn an_endless_line_is_refused() {
    let file = b"a\nb\n".chain(io::repeat(b'c'));
    assert_refused(read_trace(file, &overrides(""), UNLIMITED), LimitExceeded, 3, "line");
}

#[test]
fn the_size_counts_after_decompression() {
    let bomb = gzip(&b"1\n".repeat(100_000));
    let read = |bytes| read_trace(&bomb[..], &overrides(""), FileBounds { bytes, ..UNLIMITED });
    assert!(read(200_000).is_ok());
    assert_refused(read(199_999), BodyTooLarge, 0, "--max-body");
}

#[test]
fn the_deadline_stops_a_read() {
    let stop = stop_after(20);
    let bounds = FileBounds { deadline: Deadline::new(&stop), ..UNLIMITED };
    assert_refused(read_trace(Counting(0), &overrides(""), bounds), DeadlineExceeded, 0, "");
}

/// Read in quadratic time, each of these lines would take many minutes.
#[test]
fn the_longest_line_of_quoted_cells_is_read_under_any_delimiter() {
    for delimiter in ["\t", " ", ",", ";", "|"] {
        let line = vec!["\"a\""; 250_000].join(delimiter);
        let trace = read_trace(line.as_bytes(), &overrides(""), UNLIMITED).unwrap();
        assert_eq!((trace.keys.len(), trace.requests.len()), (1, 250_000), "{delimiter:?}");
    }
}

#[test]
fn the_requests_of_a_json_body_are_read_as_they_arrive() {
    let items = b"1,".repeat(1 << 20);
    let mut file = br#"{"alphas": [4], "requests": ["#.chain(&items[..]);
    let limits = Limits { requests: Limit::requests(9), ..Limits::NONE };
    let read = read_trace(&mut file, &overrides(""), FileBounds { limits, ..UNLIMITED });
    assert_refused(read, LimitExceeded, 1, "max-requests");
    let (_, unread) = file.into_inner();
    assert!(unread.len() > items.len() / 2, "only {} bytes are unread", unread.len());
}
