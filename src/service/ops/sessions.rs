//! Validating the calls that create, change and list sessions.

use uuid::Uuid;

use crate::error::{Cause, Error, Result};
use crate::limits::Limits;
use crate::policy::{Alpha, RuleOptions, Setup};
use crate::service::session::{Action, Blueprint, Name, Sessions};
use crate::service::store::{Listing, Order};
use crate::service::wire::sessions::{
    Page, SessionList, SessionOrder, SessionPatch, SessionReply, SessionRequest,
};
use crate::service::wire::weighted::{keys_beside, one_of};

const DEFAULT_PAGE: usize = 100;
const MAX_PAGE: usize = 1000;

pub(crate) fn blueprint(request: SessionRequest, limits: Limits) -> Result<Blueprint> {
    let (size_field, n) = match (request.n, &request.keys) {
        (Some(n), None) => ("n", n),
        (None, Some(keys)) => ("keys", keys.len()),
        _ => return Err(one_of("n", "keys", request.n.is_some())),
    };
    let policy = request.policy.unwrap_or_default();
    let alpha = request.alpha.unwrap_or(Alpha::DEFAULT.get());
    let options = RuleOptions {
        smoothing: request.smoothing,
        window: request.window,
        builder: request.builder,
    };
    let setup = Setup::new(policy, alpha, options, limits)?;
    setup.check_size(n, limits).map_err(|error| error.at(format!("/{size_field}")))?;
    let name = Name::new(request.name.unwrap_or_default())?;

    let (keys, order) = keys_beside(request.keys.as_ref(), size_field, n, limits)?;
    let initial_counts = match (request.initial_counts, order) {
        (Some(counts), _) if counts.len() != n => {
            return Err(Error::length_mismatch("initial_counts", counts.len(), n));
        }
        (Some(counts), Some(order)) => Some(order.arrange(&counts)),
        (counts, _) => counts,
    };
    Ok(Blueprint::fresh(keys, setup, name, initial_counts))
}

pub(crate) fn configuration(patch: SessionPatch) -> Result<Action<'static>> {
    if patch.alpha.is_none() && patch.name.is_none() {
        let detail = "there is nothing to change; give `alpha`, `name`, or both (an empty `name` \
                      clears it)";
        return Err(Error::new(Cause::MissingField, detail).at(""));
    }
    let alpha = patch.alpha.map(Alpha::new).transpose().map_err(|error| error.at("/alpha"))?;
    let name = patch.name.map(Name::new).transpose()?;
    Ok(Action::Configure { alpha, name })
}

/// One page of sessions, by keyset pagination on their ids, which are in order of creation.
pub(crate) async fn list(sessions: &Sessions, page: Page) -> Result<SessionList> {
    let limit = page.limit.unwrap_or(DEFAULT_PAGE);
    if !(1..=MAX_PAGE).contains(&limit) {
        let detail = format!("`limit` is {limit}; use 1 to {MAX_PAGE}");
        return Err(Error::new(Cause::InvalidQuery, detail));
    }
    let (order, step) = match page.order {
        SessionOrder::Oldest => (Order::Oldest, 1),
        SessionOrder::Newest => (Order::Newest, -1),
    };
    let from = page.after.map(|id| Uuid::from_u128(id.as_u128().saturating_add_signed(step)));

    // One more than the page holds tells whether there is another page.
    let mut found =
        sessions.list(Listing { name: page.name, order, from, limit: limit + 1 }).await?;
    let next = (found.len() > limit).then(|| found[limit - 1].id);
    found.truncate(limit);
    Ok(SessionList { sessions: found.into_iter().map(SessionReply::from).collect(), next })
}
