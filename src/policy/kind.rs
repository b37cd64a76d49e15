//! The names of the policies.

use std::fmt;

use serde::{Deserialize, Serialize};

/// When a live tree changes, and into what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PolicyKind {
    /// The paper's A-BST: it rebuilds when a key's frequency has doubled, whatever α is.
    #[default]
    Abst,
    /// It changes its tree only when the change pays for its α.
    CostAware,
    /// A bottom-up splay tree.
    Splay,
    /// Single rotations bring each requested key to the root.
    MoveToRoot,
    /// The balanced tree, which never changes.
    Balanced,
    /// It runs other policies side by side, and follows the one that is ahead.
    Auto,
    /// `Auto`, with one more policy that forecasts the next requests from loops, scans and repeats.
    Predictive,
}

#[cfg(any(test, feature = "server"))]
impl PolicyKind {
    /// Every policy. The API, the command line and the tests follow this list.
    pub(crate) const ALL: &[Self] = &[
        Self::Abst,
        Self::CostAware,
        Self::Splay,
        Self::MoveToRoot,
        Self::Balanced,
        Self::Auto,
        Self::Predictive,
    ];
}

/// Its name in the API, such as `cost_aware`.
impl fmt::Display for PolicyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Serde's error for an unknown name lists every variant.
    #[test]
    fn the_list_of_all_policies_is_complete() {
        let error = serde_json::from_value::<PolicyKind>("unknown".into()).unwrap_err().to_string();
        let listed: Vec<_> = PolicyKind::ALL.iter().map(|policy| format!("`{policy}`")).collect();
        assert!(error.ends_with(&format!("one of {}", listed.join(", "))), "{error}");
    }
}
