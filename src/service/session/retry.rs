//! Answering a retry from the receipt of the first call.
//!
//! A receipt from before format version 3 holds only ranks, so reading it takes the keys that the
//! session had at the time. While keys were only added, those follow from the order of their
//! arrival. A removal loses that history, so a session's first removal saves it in the store. It is
//! saved as one more receipt: it then expires after all the receipts that need it, and the session
//! itself does not grow.

use serde_json::value::{RawValue, to_raw_value};

use super::call::{Action, Requests, digest_of_requests};
use super::encoding::{INFALLIBLE, damaged, from_json};
use super::idempotency::{json_digest, key_reused};
use super::map::SessionGuard;
use super::outcome::Outcome;
use super::receipt::{self, Fingerprint, ParsedReceipt, RankReceipt};
use super::registry::Sessions;
use super::resident::Session;
use crate::error::Result;
use crate::keys::{KeyList, Rank};
use crate::limits::Deadline;
use crate::service::input::ReadReport;
use crate::service::keys::KeySet;
use crate::service::store::Receipt;
use crate::service::work;

/// No `Idempotency-Key` can be this, since those are printable.
const KEY_HISTORY: &str = "\u{1}key history";

/// The receipt that saves the history of the keys of `session`, which has not removed any yet.
pub(super) fn key_history(session: &Session) -> Receipt {
    let keys: &KeySet = &session.keys;
    let mut value = Vec::with_capacity(session.keys.size().json_bytes);
    serde_json::to_writer(&mut value, &(keys, session.live.added())).expect(INFALLIBLE);
    Receipt { scope: session.id, key: KEY_HISTORY.to_owned(), value }
}

/// The retry of a call: what was sent this time, and under which `Idempotency-Key`.
#[derive(Clone, Copy)]
pub(super) struct Retry<'a> {
    pub action: &'a Action<'a>,
    pub key: &'a str,
}

impl Sessions {
    /// The outcome of the first call, or an error if `retry` asks for something else.
    pub(super) async fn first_outcome(
        &self,
        mut session: SessionGuard,
        retry: Retry<'_>,
        stored: &[u8],
    ) -> Result<(SessionGuard, Outcome)> {
        let parsed = self.compute.run(work::scan(stored.len()), || receipt::decode(stored)).await?;
        let version = match &parsed {
            ParsedReceipt::SelfContained { outcome, .. } => outcome.version,
            ParsedReceipt::InRanks(receipt) => receipt.version(),
        };
        if version > session.version {
            // Another replica served the first call a moment ago.
            session = self.catch_up(session.into_slot()).await?;
        }
        let outcome = match parsed {
            ParsedReceipt::SelfContained { fingerprint, outcome } => {
                self.match_fingerprint(&session, retry, fingerprint, outcome).await?
            }
            ParsedReceipt::InRanks(receipt) => self.match_ranks(&session, retry, receipt).await?,
        };
        Ok((session, outcome))
    }

    async fn match_fingerprint(
        &self,
        session: &Session,
        retry: Retry<'_>,
        first: Fingerprint,
        mut outcome: Outcome,
    ) -> Result<Outcome> {
        let compare = |deadline: Deadline| {
            let content = match retry.action {
                Action::Serve { requests: Requests::File(file), .. } => {
                    if first.file == Some(file.digest()) {
                        return Ok(true);
                    }
                    // The same requests may come in another file, which has its own report.
                    let (list, report) = file.read_keys(&session.keys, self.limits, deadline)?;
                    outcome.read_report = Some(report_to_json(&report));
                    Some(digest_of_requests(list.iter()))
                }
                Action::Serve { requests: Requests::Listed(list), .. } => {
                    outcome.read_report = None;
                    Some(digest_of_requests(list.iter()))
                }
                other => other.digest(),
            };
            Ok(content == Some(first.content))
        };
        let is_same = self.compute.run_stoppable(retry.action.work(&session.keys), compare).await?;
        if is_same { Ok(outcome) } else { Err(key_reused(retry.key)) }
    }

    async fn match_ranks(
        &self,
        session: &Session,
        retry: Retry<'_>,
        receipt: RankReceipt,
    ) -> Result<Outcome> {
        // Earlier releases kept receipts only for batches.
        let Action::Serve { requests, .. } = retry.action else {
            return Err(key_reused(retry.key));
        };
        let saved_history = if session.live.has_removed_keys() {
            let stored = self.store.receipt(session.id, KEY_HISTORY).await?;
            Some(stored.ok_or_else(|| key_reused(retry.key))?)
        } else {
            None
        };
        let copies = 3 * saved_history.as_ref().map_or(session.keys.footprint(), Vec::len);
        let _memory = self.memory.reserve_beside(session.footprint().total(), copies)?;

        let compare = |deadline: Deadline| {
            let saved = saved_history.as_deref().map(read_key_history).transpose()?;
            let history = match &saved {
                Some((keys, added)) => KeyHistory { keys, added },
                None => KeyHistory { keys: &session.keys, added: session.live.added() },
            };
            let file_keys;
            let mut read_report = None;
            let list = match requests {
                Requests::Listed(list) => *list,
                Requests::File(file) => {
                    let keys_before = history.keys_after_adding(receipt.added_before());
                    let (list, report) = file.read_keys(&keys_before, self.limits, deadline)?;
                    read_report = Some(report_to_json(&report));
                    file_keys = list;
                    &file_keys
                }
            };
            let keys = history.keys_after_adding(receipt.added_after());
            match keys.ranks(list) {
                Ok(ranks) if json_digest(&ranks) == receipt.digest_of_ranks => {
                    Ok((keys, read_report))
                }
                _ => Err(key_reused(retry.key)),
            }
        };
        let work = retry.action.work(&session.keys) + work::parse_json(copies);
        let (keys, read_report) = self.compute.run_stoppable(work, compare).await?;
        // α could not change before format version 3.
        let outcome = receipt.into_outcome(keys, session.live.first_alpha())?;
        Ok(Outcome { read_report, ..outcome })
    }
}

/// The keys of a session that has only gained keys.
struct KeyHistory<'a> {
    keys: &'a KeySet,
    /// The ranks of those that came after its creation, in the order of their arrival.
    added: &'a [Rank],
}

impl KeyHistory<'_> {
    /// The keys as they were when the session had gained `count` of them.
    fn keys_after_adding(&self, count: usize) -> KeySet {
        let mut later = self.added.get(count..).unwrap_or_default().to_vec();
        later.sort_unstable();
        let earlier =
            (0..self.keys.len() as Rank).filter(|rank| later.binary_search(rank).is_err());
        KeySet::of_sorted(self.keys.select(&earlier.collect::<Vec<_>>()))
    }
}

fn read_key_history(json: &[u8]) -> Result<(KeySet, Vec<Rank>)> {
    let (keys, added): (KeyList, Vec<Rank>) = from_json(json)?;
    if added.len() >= keys.len() {
        return Err(damaged("a key history lacks keys"));
    }
    Ok((KeySet::of_sorted(keys), added))
}

pub(super) fn report_to_json(report: &ReadReport) -> Box<RawValue> {
    to_raw_value(report).expect(INFALLIBLE)
}
