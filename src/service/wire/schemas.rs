//! OpenAPI schemas for the library's types, kept here so that the library does not need utoipa.

#![expect(dead_code, reason = "these types exist only to derive schemas from")]

use std::borrow::Cow;

use utoipa::openapi::schema::{ObjectBuilder, Type};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::fault::names;
use super::policy_choice::PolicyChoice;
use crate::code::CodeBuilder;
use crate::policy::PolicyKind;
use crate::tree::Builder;

/// For each `Type as "Name" = schema;`, gives the type that schema under that name.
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

/// A second schema name for [`PolicyKind`]. Clients generated from earlier releases have separate
/// types for the policy of a session and that of a simulation.
pub(crate) struct SimulationPolicy;

const POLICY_DESCRIPTION: &str = "The rule that decides when a tree changes. `abst` is the paper's rule, and \
    `predictive` suits most live trees. `docs/choosing.md` compares them all.";

schemas! {
    Builder as "Builder" = string_enum(names::<Builder>(), "The algorithm that builds a tree from weights.");
    CodeBuilder as "CodeBuilder" = string_enum(
        names::<CodeBuilder>(),
        "An order-preserving code: Shannon-Fano-Elias, Shannon-Fano, or the optimal alphabetic code.",
    );
    PolicyKind as "SessionPolicy" = string_enum(names::<PolicyKind>(), POLICY_DESCRIPTION);
    SimulationPolicy as "SimulationPolicy" = string_enum(names::<PolicyKind>(), POLICY_DESCRIPTION);
    PolicyChoice as "PolicyChoice" = string_enum(&PolicyChoice::names(), "A policy, or `all` for every policy except `move_to_root`.");
    crate::keys::Key<'_> as "Key" = Key::schema();
    crate::policy::Totals as "Totals" = Totals::schema();
}

fn string_enum(names: &[&str], description: &str) -> RefOr<Schema> {
    let names = names.iter().copied();
    ObjectBuilder::new()
        .schema_type(Type::String)
        .description(Some(description))
        .enum_values(Some(names))
        .into()
}

/// A 64-bit signed integer or a string. All keys of a tree have the same type. Integers are ordered
/// by value, and strings by code point.
#[derive(serde::Serialize, ToSchema)]
#[serde(untagged)]
enum Key {
    Integer(i64),
    Text(String),
}

/// The cost so far. A request costs the depth of its key, and each change of the tree costs α.
#[derive(ToSchema)]
struct Totals {
    /// The number of requests served, m.
    requests: u64,
    /// The sum of the depths at which the requests were served.
    access_cost: u64,
    /// The number of times that the policy built a tree.
    rebuilds: u64,
    /// The number of rebuilds that changed the tree. Only these cost α.
    reconfigurations: u64,
    /// α times `reconfigurations`.
    adjustment_cost: f64,
    /// The access cost plus the adjustment cost.
    total_cost: f64,
}
