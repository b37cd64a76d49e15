//! A compact list of strings.

/// Strings stored end to end in one buffer. A `String` each would triple the memory of short keys.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Texts {
    buffer: String,
    /// The offset in `buffer` just past each string.
    ends: Vec<usize>,
}

impl Texts {
    pub fn push(&mut self, text: &str) {
        self.buffer.push_str(text);
        self.ends.push(self.buffer.len());
    }

    pub fn get(&self, index: usize) -> &str {
        &self.buffer[self.start_of(index)..self.ends[index]]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[cfg(any(test, feature = "server"))]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The offset in `buffer` at which string `index` starts, or would start if it were pushed.
    #[inline]
    fn start_of(&self, index: usize) -> usize {
        if index == 0 { 0 } else { self.ends[index - 1] }
    }
}

/// What the service's key sets need in addition.
#[cfg(feature = "server")]
impl Texts {
    /// An empty list with room for `len` strings of `bytes` bytes in all.
    pub fn with_capacity(len: usize, bytes: usize) -> Self {
        Self { buffer: String::with_capacity(bytes), ends: Vec::with_capacity(len) }
    }

    /// The bytes of all strings together.
    pub fn bytes(&self) -> usize {
        self.buffer.len()
    }

    /// Appends the strings of `other` with these indices, in a single copy.
    pub fn extend_from(&mut self, other: &Self, indices: std::ops::Range<usize>) {
        let old_start = other.start_of(indices.start);
        let old_end = other.start_of(indices.end);
        let new_start = self.buffer.len();
        self.buffer.push_str(&other.buffer[old_start..old_end]);
        self.ends.extend(other.ends[indices].iter().map(|end| end - old_start + new_start));
    }
}

impl<'a> FromIterator<&'a str> for Texts {
    fn from_iter<I: IntoIterator<Item = &'a str>>(texts: I) -> Self {
        let mut all = Self::default();
        for text in texts {
            all.push(text);
        }
        all.buffer.shrink_to_fit();
        all
    }
}
