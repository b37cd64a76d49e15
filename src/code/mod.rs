//! Order-preserving prefix-free codes, also called alphabetic codes: no codeword is a prefix of
//! another, and the codewords sort as their keys do.

mod alphabetic;
mod builder;
mod codewords;
#[cfg(feature = "server")]
mod parse;
pub(crate) mod sfe;
mod shannon_fano;
mod trie;

pub use builder::CodeBuilder;
#[cfg(any(test, feature = "server"))]
pub(crate) use codewords::Code;
pub(crate) use trie::Trie;
