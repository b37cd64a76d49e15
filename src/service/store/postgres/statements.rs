//! The store's SQL. Each function pairs one statement with its parameters.

use std::fmt::Write as _;
use std::time::Duration;

use tokio_postgres::types::{ToSql, Type};
use uuid::Uuid;

use crate::service::store::free_space::trial_bytes;
use crate::service::store::interface::{Listing, MAX_EXPIRED_PER_CALL, Order, Receipt, Write};

pub(super) struct Statement {
    pub sql: &'static str,
    /// With their types, which saves the round trip that would ask the database for them.
    parameters: Vec<(Box<dyn ToSql + Send + Sync>, Type)>,
}

impl Statement {
    fn new(sql: &'static str) -> Self {
        Self { sql, parameters: Vec::new() }
    }

    /// Adds the next parameter, starting with `$1`.
    fn bind(mut self, value: impl ToSql + Send + Sync + 'static, sql_type: Type) -> Self {
        self.parameters.push((Box::new(value), sql_type));
        self
    }

    /// Adds an array parameter, with one element for each of `rows`.
    fn bind_column<R, T: ToSql + Send + Sync + 'static>(
        self,
        rows: &[R],
        value_of: impl Fn(&R) -> T,
        array_type: Type,
    ) -> Self {
        self.bind(rows.iter().map(value_of).collect::<Vec<T>>(), array_type)
    }

    /// The parameters as the driver takes them.
    pub fn parameters(&self) -> Vec<(&(dyn ToSql + Sync), Type)> {
        self.parameters.iter().map(|(value, sql_type)| (&**value as _, sql_type.clone())).collect()
    }
}

/// Extends the statement that writes a session's row to a whole commit. The other tables are
/// written from the row that it returns, so on a conflict, when it returns none, nothing changes.
macro_rules! commit_sql {
    ($write_session:literal) => {
        concat!(
            "WITH head AS (",
            $write_session,
            " RETURNING id),
            trimmed AS (
                DELETE FROM abst_records
                WHERE $5 AND session IN (SELECT id FROM head) AND version < $2),
            recorded AS (INSERT INTO abst_records SELECT id, $2, $4 FROM head),
            receipted AS (
                INSERT INTO abst_receipts (scope, key, value)
                SELECT receipt.* FROM head, unnest($6, $7, $8) AS receipt)
            SELECT id FROM head"
        )
    };
}

const CREATE: &str = commit_sql!(
    "INSERT INTO abst_sessions (id, version, checkpoint, summary, digest, name)
    VALUES ($1, $2, $2, $3, $9, $11)"
);

/// The `WHERE` clause is the check of optimistic concurrency. Unless the name changes, no indexed
/// column does, so PostgreSQL can update the row without touching an index (a HOT update).
/// It decides that by the stored bytes, which may be compressed, so an equal name keeps those.
///
/// The unique index would catch a taken key too, but each retry would then leave dead rows, and an
/// error in the database's log. Without receipts, the planner drops that condition.
const UPDATE: &str = commit_sql!(
    "UPDATE abst_sessions SET version = $2, summary = $3, digest = $9, written = now(),
        name = CASE WHEN name = $11 THEN name ELSE $11 END,
        checkpoint = CASE WHEN $5 THEN $2 ELSE checkpoint END
    WHERE id = $1 AND version = $2 - 1 AND digest = $10
        AND (cardinality($6) = 0 OR NOT EXISTS (
            SELECT FROM abst_receipts WHERE scope = $1 AND key = ANY($7)))"
);

/// Gives one row on success. A conflict gives no row, or a unique violation.
pub(super) fn commit(write: Write) -> Statement {
    let scopes: Vec<Uuid> = write.receipts.iter().map(|receipt| receipt.scope).collect();
    let (keys, values): (Vec<String>, Vec<Vec<u8>>) =
        write.receipts.into_iter().map(|receipt| (receipt.key, receipt.value)).unzip();
    Statement::new(if write.version == 1 { CREATE } else { UPDATE })
        .bind(write.id, Type::UUID) // $1
        .bind(write.version as i64, Type::INT8) // $2
        .bind(escape_non_ascii(write.summary), Type::TEXT) // $3
        .bind(write.record, Type::BYTEA) // $4
        .bind(write.is_checkpoint, Type::BOOL) // $5
        .bind(scopes, Type::UUID_ARRAY) // $6
        .bind(keys, Type::TEXT_ARRAY) // $7
        .bind(values, Type::BYTEA_ARRAY) // $8
        .bind(write.digest as i64, Type::INT8) // $9
        .bind(write.previous_digest as i64, Type::INT8) // $10
        .bind(write.name.map(String::into_bytes), Type::BYTEA) // $11
}

/// [`UPDATE`] for several sessions. The `LATERAL` subqueries make the planner look each row up by
/// its key. `true = ANY($5)` lets it drop the deletion from a group without a checkpoint.
///
/// All parts of a statement see the tables as they were before it, so `trimmed` spares the new
/// records. A receipt that is too new to be seen came with a new version, which `head` notices.
const UPDATE_GROUP: &str = "
    WITH locked AS (
        SELECT w.* FROM unnest($1, $2, $3, $4, $5, $6, $7, $8)
            AS w (id, version, summary, record, is_checkpoint, digest, previous_digest, name),
        LATERAL (SELECT FROM abst_sessions WHERE id = w.id FOR NO KEY UPDATE SKIP LOCKED) AS s),
    taken AS (
        SELECT r.scope FROM unnest($9, $10) AS r (scope, key),
        LATERAL (SELECT FROM abst_receipts WHERE scope = r.scope AND key = r.key LIMIT 1) AS old),
    head AS (
        UPDATE abst_sessions s
        SET version = w.version, summary = w.summary, digest = w.digest, written = now(),
            name = CASE WHEN s.name = w.name THEN s.name ELSE w.name END,
            checkpoint = CASE WHEN w.is_checkpoint THEN w.version ELSE s.checkpoint END
        FROM locked w
        WHERE s.id = w.id AND s.version = w.version - 1 AND s.digest = w.previous_digest
            AND w.id NOT IN (SELECT scope FROM taken)
        RETURNING w.id, w.version, w.record, w.is_checkpoint),
    trimmed AS (
        DELETE FROM abst_records
        WHERE true = ANY($5) AND session = ANY(ARRAY(SELECT id FROM head WHERE is_checkpoint))),
    recorded AS (INSERT INTO abst_records SELECT id, version, record FROM head),
    receipted AS (
        INSERT INTO abst_receipts (scope, key, value)
        SELECT * FROM unnest($9, $10, $11) AS r (scope, key, value)
        WHERE scope = ANY(ARRAY(SELECT id FROM head)))
    SELECT id, id IN (SELECT id FROM head) AS is_stored FROM locked";

/// Commits writes to different sessions, each with receipts in its own scope only. It gives a row
/// for each write, unless that session's row is missing or locked.
pub(super) fn commit_group(writes: &[&Write]) -> Statement {
    let receipts: Vec<&Receipt> = writes.iter().flat_map(|write| &write.receipts).collect();
    let summary = |write: &&Write| escape_non_ascii(write.summary.clone());
    let name = |write: &&Write| write.name.clone().map(String::into_bytes);
    Statement::new(UPDATE_GROUP)
        .bind_column(writes, |write| write.id, Type::UUID_ARRAY) // $1
        .bind_column(writes, |write| write.version as i64, Type::INT8_ARRAY) // $2
        .bind_column(writes, summary, Type::TEXT_ARRAY) // $3
        .bind_column(writes, |write| write.record.clone(), Type::BYTEA_ARRAY) // $4
        .bind_column(writes, |write| write.is_checkpoint, Type::BOOL_ARRAY) // $5
        .bind_column(writes, |write| write.digest as i64, Type::INT8_ARRAY) // $6
        .bind_column(writes, |write| write.previous_digest as i64, Type::INT8_ARRAY) // $7
        .bind_column(writes, name, Type::BYTEA_ARRAY) // $8
        .bind_column(&receipts, |receipt| receipt.scope, Type::UUID_ARRAY) // $9
        .bind_column(&receipts, |receipt| receipt.key.clone(), Type::TEXT_ARRAY) // $10
        .bind_column(&receipts, |receipt| receipt.value.clone(), Type::BYTEA_ARRAY) // $11
}

/// The same JSON in ASCII: `"é"` becomes `"\u00e9"`. A summary may hold users' text, which a
/// database with an encoding such as LATIN1 would otherwise refuse.
fn escape_non_ascii(json: String) -> String {
    if json.is_ascii() {
        return json;
    }
    let mut escaped = String::new();
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => escaped.push(byte.into()),
            _ => write!(escaped, "\\u{unit:04x}").expect("a String takes any text"),
        }
    }
    escaped
}

/// Gives a row for each record after `since`. If there is none, the outer join still gives one
/// row, with a null record. A missing session gives no row.
pub(super) fn load(id: Uuid, since: u64) -> Statement {
    let sql = "
        SELECT s.version, s.digest, r.version = s.checkpoint AS is_checkpoint, r.record
        FROM abst_sessions s LEFT JOIN abst_records r ON r.session = s.id AND r.version > $2
        WHERE s.id = $1 ORDER BY r.version";
    Statement::new(sql).bind(id, Type::UUID).bind(since as i64, Type::INT8)
}

const LIST_OLDEST: &str = "
    SELECT summary, written FROM abst_sessions WHERE id >= $1 ORDER BY id LIMIT $2";

const LIST_NEWEST: &str = "
    SELECT summary, written FROM abst_sessions WHERE id <= $1 ORDER BY id DESC LIMIT $2";

// These two mean `name = $3 AND id >= $1 ORDER BY id`, and its reverse. Given that, the planner
// may scan the primary key and filter, when it expects a common name to turn up soon. Written as a
// range of (name, id), only the index of names gives the order.
const LIST_NAMED_OLDEST: &str = "
    SELECT summary, written FROM abst_sessions WHERE (name, id) >= ($3, $1) AND name <= $3
    ORDER BY name, id LIMIT $2";

const LIST_NAMED_NEWEST: &str = "
    SELECT summary, written FROM abst_sessions WHERE (name, id) <= ($3, $1) AND name >= $3
    ORDER BY name DESC, id DESC LIMIT $2";

pub(super) fn list(listing: Listing) -> Statement {
    let sql = match (&listing.name, listing.order) {
        (None, Order::Oldest) => LIST_OLDEST,
        (None, Order::Newest) => LIST_NEWEST,
        (Some(_), Order::Oldest) => LIST_NAMED_OLDEST,
        (Some(_), Order::Newest) => LIST_NAMED_NEWEST,
    };
    let from = match listing.order {
        Order::Oldest => *listing.ids().start(),
        Order::Newest => *listing.ids().end(),
    };
    let limit = i64::try_from(listing.limit).unwrap_or(i64::MAX);
    let statement = Statement::new(sql).bind(from, Type::UUID).bind(limit, Type::INT8);
    match listing.name {
        Some(name) => statement.bind(name.into_bytes(), Type::BYTEA),
        None => statement,
    }
}

pub(super) fn summaries(ids: &[Uuid]) -> Statement {
    Statement::new("SELECT summary FROM abst_sessions WHERE id = ANY($1)")
        .bind(ids.to_vec(), Type::UUID_ARRAY)
}

pub(super) fn receipt(scope: Uuid, key: &str) -> Statement {
    Statement::new("SELECT value FROM abst_receipts WHERE scope = $1 AND key = $2")
        .bind(scope, Type::UUID)
        .bind(key.to_owned(), Type::TEXT)
}

/// Deletes the sessions that meet a condition, with their receipts, and gives their ids. A foreign
/// key deletes their records.
macro_rules! delete_sql {
    ($condition:literal) => {
        concat!(
            "WITH deleted AS (DELETE FROM abst_sessions WHERE ",
            $condition,
            " RETURNING id),
            receipts AS (DELETE FROM abst_receipts WHERE scope IN (SELECT id FROM deleted))
            SELECT id FROM deleted"
        )
    };
}

pub(super) fn delete(id: Uuid) -> Statement {
    Statement::new(delete_sql!("id = $1")).bind(id, Type::UUID)
}

/// `SKIP LOCKED` passes over the sessions that a batch or another replica's expiry is changing.
pub(super) fn expire_sessions(age: Duration) -> Statement {
    let sql = delete_sql!(
        "id IN (
            SELECT id FROM abst_sessions WHERE written <= now() - make_interval(secs => $1)
            LIMIT $2 FOR UPDATE SKIP LOCKED)"
    );
    expiry(sql, age)
}

/// Gives a row for each receipt that it deleted.
pub(super) fn expire_receipts(age: Duration) -> Statement {
    let sql = "
        DELETE FROM abst_receipts WHERE (scope, key) IN (
            SELECT scope, key FROM abst_receipts WHERE written <= now() - make_interval(secs => $1)
            LIMIT $2 FOR UPDATE SKIP LOCKED)
        RETURNING true";
    expiry(sql, age)
}

fn expiry(sql: &'static str, age: Duration) -> Statement {
    Statement::new(sql)
        .bind(age.as_secs_f64(), Type::FLOAT8)
        .bind(MAX_EXPIRED_PER_CALL as i64, Type::INT8)
}

/// Changes nothing, but fails where a write would: on a standby, or under a lock on the table.
pub(super) fn empty_update() -> Statement {
    Statement::new("UPDATE abst_sessions SET version = version WHERE false")
}

/// Fails if the disk is full. The caller rolls it back.
pub(super) fn trial_insert() -> Statement {
    Statement::new("INSERT INTO abst_receipts (scope, key, value) VALUES ($1, '', $2)")
        .bind(Uuid::now_v7(), Type::UUID)
        .bind(trial_bytes(), Type::BYTEA)
}
