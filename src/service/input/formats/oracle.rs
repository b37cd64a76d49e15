//! Rows from libCacheSim's binary `oracleGeneral` traces.
//!
//! A record is little-endian: a u32 time, a u64 id, a u32 size and an i64 time of the next access.
//! The id is the key. In messages, a record counts as a line.

use std::fmt::Write;

use crate::error::Result;
use crate::service::input::model::{ORACLE_RECORD_BYTES, invalid};
use crate::service::input::table::Table;
use crate::service::input::unpack::Bytes;

const ID_OFFSET: usize = 4;
const RECORDS_PER_CHUNK: usize = 4096;

pub(in crate::service::input) fn read(mut bytes: Bytes, table: &mut Table) -> Result<()> {
    if table.purpose.is_distribution() {
        let error = invalid("the file is a trace, and has no weights");
        return Err(error.or_switch("to count its requests", "count"));
    }
    let mut chunk = Vec::new();
    let mut key = String::new();
    let mut record_number = 0;
    loop {
        chunk.clear();
        let has_ended = bytes.append(&mut chunk, RECORDS_PER_CHUNK * ORACLE_RECORD_BYTES)?;
        let (records, rest) = chunk.as_chunks::<ORACLE_RECORD_BYTES>();
        for record in records {
            record_number += 1;
            let id = u64::from_le_bytes(std::array::from_fn(|index| record[ID_OFFSET + index]));
            key.clear();
            // Writing to a string cannot fail.
            write!(key, "{id}").ok();
            table.push_value(&key, record_number)?;
        }
        if !rest.is_empty() {
            let detail = format!(
                "the last record is cut short, with {} of its {ORACLE_RECORD_BYTES} bytes",
                rest.len()
            );
            table.reporter.skip_or_refuse(invalid(detail).on_line(record_number + 1))?;
        }
        if has_ended {
            return Ok(());
        }
    }
}
