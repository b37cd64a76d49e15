//! A code with its codewords spelled out.

use crate::keys::Texts;

/// A prefix-free code in key order, in the characters `0` and `1`.
#[derive(Debug)]
pub(crate) struct Code {
    /// The codewords of the keys that have one.
    words: Texts,
    /// For each key, the index of its codeword in `words`.
    word_indices: Vec<Option<u32>>,
}

impl Code {
    /// `has_word` says for each key whether it takes the next of `words`.
    pub(super) fn new(words: Texts, has_word: impl Iterator<Item = bool>) -> Self {
        let mut indices = 0..;
        let word_indices =
            has_word.map(|has_word| if has_word { indices.next() } else { None }).collect();
        Self { words, word_indices }
    }

    /// The number of keys, with a codeword or without.
    pub fn len(&self) -> usize {
        self.word_indices.len()
    }

    /// The paper's C(i); `None` for a key of weight zero.
    pub fn codeword(&self, rank: usize) -> Option<&str> {
        self.word_indices[rank].map(|index| self.words.get(index as usize))
    }
}

/// For building a tree from codewords, which the library does straight from a trie.
#[cfg(any(test, feature = "server"))]
impl Code {
    /// The keys that have a codeword.
    pub fn coded_ranks(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&rank| self.word_indices[rank].is_some())
    }

    pub fn trie(&self) -> super::trie::Trie {
        let common_bits = |(word, next): (&str, &str)| {
            word.bytes().zip(next.bytes()).take_while(|(a, b)| a == b).count() as u32
        };
        let neighbours = self.words.iter().zip(self.words.iter().skip(1));
        super::trie::Trie {
            lengths: self.words.iter().map(|word| word.len() as u32).collect(),
            common_bits: neighbours.map(common_bits).collect(),
        }
    }
}
