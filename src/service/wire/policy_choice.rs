//! An entry in the list of policies of a query or a command line.

use serde::de::value::StrDeserializer;
use serde::{Deserialize, Deserializer};

use super::fault::names;
use crate::policy::PolicyKind;

#[derive(Clone, Copy)]
pub(crate) enum PolicyChoice {
    One(PolicyKind),
    /// Every policy except `move_to_root`, which can take n steps for each request.
    All,
}

impl PolicyChoice {
    /// Every name that a user may write.
    pub fn names() -> Vec<&'static str> {
        [names::<PolicyKind>(), &["all"]].concat()
    }

    pub fn policies(self) -> impl Iterator<Item = PolicyKind> {
        PolicyKind::ALL.iter().copied().filter(move |&policy| match self {
            Self::One(chosen) => policy == chosen,
            Self::All => policy != PolicyKind::MoveToRoot,
        })
    }
}

impl<'de> Deserialize<'de> for PolicyChoice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match String::deserialize(deserializer)?.as_str() {
            "all" => Ok(Self::All),
            name => PolicyKind::deserialize(StrDeserializer::new(name)).map(Self::One),
        }
    }
}
