//! The schemas of the core's types, which know nothing of them.

#![expect(dead_code, reason = "only the spec reads these")]

use std::borrow::Cow;

use utoipa::openapi::schema::{ObjectBuilder, Type};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::fault::names;
use super::policy_choice::PolicyChoice;
use crate::code::CodeBuilder;
use crate::policy::PolicyKind;
use crate::tree::Builder;

macro_rules! schemas {
    ($($type:ty as $name:literal = $schema:expr;)*) => {$(
        impl PartialSchema for $type {
            fn schema() -> RefOr<Schema> {
                $schema
            }
        }

        impl ToSchema for $type {
            fn name() -> Cow<'static, str> {
                $name.into()
            }
        }
    )*};
}

/// Released clients know the policies of simulations as a type of their own.
pub(crate) struct SimulationPolicy;

const POLICIES: &str = "When a tree changes. `abst` is the paper's rule, and `auto` suits most live trees; `docs/choosing.md` compares them all.";

schemas! {
    Builder as "Builder" = one_of(names::<Builder>(), "How a tree is made from weights.");
    CodeBuilder as "CodeBuilder" = one_of(
        names::<CodeBuilder>(),
        "An order-preserving code: Shannon-Fano-Elias, Shannon-Fano, or the optimal alphabetic code.",
    );
    PolicyKind as "SessionPolicy" = one_of(names::<PolicyKind>(), POLICIES);
    SimulationPolicy as "SimulationPolicy" = one_of(names::<PolicyKind>(), POLICIES);
    PolicyChoice as "PolicyChoice" = one_of(&PolicyChoice::names(), "A policy, or `all`.");
    crate::keys::Key<'_> as "Key" = Key::schema();
    crate::policy::Totals as "Totals" = Totals::schema();
}

pub(super) fn one_of(names: &[&str], about: &str) -> RefOr<Schema> {
    let names = names.iter().copied();
    ObjectBuilder::new()
        .schema_type(Type::String)
        .description(Some(about))
        .enum_values(Some(names))
        .into()
}

/// A 64-bit signed integer or a string; one kind per tree. Integers are ordered by value, and
/// strings by code point.
#[derive(serde::Serialize, ToSchema)]
#[serde(untagged)]
enum Key {
    Integer(i64),
    Text(String),
}

/// The cost so far, in the matching model.
#[derive(ToSchema)]
struct Totals {
    /// Requests served, m.
    requests: u64,
    /// The sum of their depths.
    access_cost: u64,
    /// How often the policy made a new tree.
    rebuilds: u64,
    /// The rebuilds whose tree differed from the one before. Only these cost α.
    reconfigurations: u64,
    /// α times the reconfigurations.
    adjustment_cost: f64,
    /// The access cost plus the adjustment cost.
    total_cost: f64,
}
