//! Sets of bytes, which serve as first sets: they hold the first byte of each character that a
//! parser can start with.

/// Stands for the end of the input. UTF-8 never holds this byte.
pub(crate) const END: u8 = 0xFF;

/// Returns the byte at `at`, or [`END`] at the end of the text.
#[inline(always)]
pub(crate) fn byte_at(text: &str, at: usize) -> u8 {
    text.as_bytes().get(at).copied().unwrap_or(END)
}

/// A set of bytes, possibly with [`END`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ByteSet([u32; 8]);

impl ByteSet {
    pub(crate) const EMPTY: Self = Self([0; 8]);

    /// Returns the set of every byte, with the end of the input.
    pub(crate) fn all() -> Self {
        Self([u32::MAX; 8])
    }

    /// Returns the set of every byte, without the end of the input.
    pub(crate) fn characters() -> Self {
        Self(Self::of(END).0.map(|word| !word))
    }

    pub(crate) fn of(byte: u8) -> Self {
        let mut set = Self::EMPTY;
        set.0[usize::from(byte / 32)] = 1 << (byte % 32);
        set
    }

    pub(crate) fn insert_range(&mut self, low: u8, high: u8) {
        for byte in low..=high {
            self.0[usize::from(byte / 32)] |= 1 << (byte % 32);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 32)] >> (byte % 32) & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == [0; 8]
    }

    /// Adds `other`, and says whether that added anything.
    pub(crate) fn absorb(&mut self, other: Self) -> bool {
        let before = self.0;
        *self = self.union(other);
        self.0 != before
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    /// Returns the bytes at which membership changes from the byte before. For `0-9` those are `0`
    /// and `:`. A table over all bytes needs a new entry worked out only at these.
    pub(crate) fn edges(self) -> Self {
        let words = self.0;
        let carry = |word: usize| word.checked_sub(1).map_or(0, |before| words[before] >> 31);
        Self(std::array::from_fn(|word| words[word] ^ (words[word] << 1 | carry(word))))
    }

    /// Returns whether the two sets have a byte in common.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0.iter().zip(other.0).any(|(ours, theirs)| ours & theirs != 0)
    }
}
