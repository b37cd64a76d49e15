//! The shape of a code.

use crate::keys::Texts;

/// The shape of a code's trie, which is all that Algorithm 2 looks at. The code 00, 01, 1 has the
/// lengths 2, 2, 1 and the common bits 1, 0.
#[derive(Debug, Default)]
pub(crate) struct Trie {
    /// The length of each codeword, ℓ.
    pub lengths: Vec<u32>,
    /// The length of the longest common prefix of each codeword and the next.
    pub common_bits: Vec<u32>,
}

impl Trie {
    /// The codewords of a full trie, one in which every inner node has two children.
    pub(super) fn full_codewords(&self) -> Texts {
        let mut words = Texts::default();
        let mut word = String::new();
        for (index, &length) in self.lengths.iter().enumerate() {
            // The next leaf is up at the fork, once to the right, and then always to the left.
            if index > 0 {
                word.truncate(self.common_bits[index - 1] as usize);
                word.push('1');
            }
            word.extend(std::iter::repeat_n('0', length as usize - word.len()));
            words.push(&word);
        }
        words
    }
}
