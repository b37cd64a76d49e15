//! From weights to a code.

use serde::{Deserialize, Serialize};

use super::codewords::Code;
use super::trie::Trie;
use super::{alphabetic, sfe, shannon_fano};
use crate::weights::Weights;

/// How an order-preserving code is made from weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CodeBuilder {
    /// The Shannon-Fano-Elias code, which the paper's tree comes from.
    #[default]
    Sfe,
    /// Each range is cut where its halves weigh most alike.
    ShannonFano,
    /// The least expected length, by Hu and Tucker's method.
    Alphabetic,
}

impl CodeBuilder {
    /// Each key's codeword, in the characters `0` and `1`. A key of weight zero has none.
    ///
    /// ```
    /// use abst::{CodeBuilder, Weights};
    ///
    /// let words = CodeBuilder::Sfe.codewords(&Weights::from_counts([1, 0, 3])?);
    /// assert_eq!(words, [Some("001".into()), None, Some("10".into())]);
    /// # Ok::<(), abst::Error>(())
    /// ```
    #[must_use]
    pub fn codewords(self, weights: &Weights) -> Vec<Option<String>> {
        let code = self.code(weights);
        (0..code.len()).map(|rank| code.codeword(rank).map(String::from)).collect()
    }

    /// The trie over the keys of positive weight.
    pub(crate) fn trie(self, weights: &Weights) -> Trie {
        match self {
            Self::Sfe => sfe::trie(weights),
            Self::ShannonFano => shannon_fano::trie(&weights.positive()),
            Self::Alphabetic => alphabetic::trie(&weights.positive()),
        }
    }

    pub(crate) fn code(self, weights: &Weights) -> Code {
        let words = match self {
            Self::Sfe => sfe::codewords(&weights.positive()),
            Self::ShannonFano | Self::Alphabetic => self.trie(weights).full_codewords(),
        };
        Code::new(words, weights.iter().map(|weight| weight > 0))
    }
}
