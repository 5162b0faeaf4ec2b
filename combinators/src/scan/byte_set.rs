//! First-character sets. They hold the first byte of each character.

use bitvec::prelude::*;

/// Stands for the end of the input. UTF-8 never holds this byte.
pub(crate) const END: u8 = 0xFF;

/// The byte that choices are made on.
#[inline(always)]
pub(crate) fn byte_at(text: &str, at: usize) -> u8 {
    text.as_bytes().get(at).copied().unwrap_or(END)
}

/// A set of bytes, possibly with [`END`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ByteSet(BitArr!(for 256, in u32));

impl ByteSet {
    pub(crate) const EMPTY: Self = Self(BitArray::ZERO);

    /// Every byte, and the end of the input.
    pub(crate) fn all() -> Self {
        Self(BitArray::new([u32::MAX; 8]))
    }

    /// Every byte, without the end of the input.
    pub(crate) fn characters() -> Self {
        let mut set = Self::all();
        set.0.set(usize::from(END), false);
        set
    }

    pub(crate) fn of(byte: u8) -> Self {
        let mut set = Self::EMPTY;
        set.0.data[usize::from(byte / 32)] = 1 << (byte % 32);
        set
    }

    pub(crate) fn insert_range(&mut self, low: u8, high: u8) {
        self.0[usize::from(low)..=usize::from(high)].fill(true);
    }

    #[inline]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.0.data[usize::from(byte / 32)] >> (byte % 32) & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0.not_any()
    }

    /// Adds `other`, and says whether that added anything.
    pub(crate) fn absorb(&mut self, other: Self) -> bool {
        let before = self.0.data;
        *self = self.union(other);
        self.0.data != before
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(BitArray::new(std::array::from_fn(|word| self.0.data[word] | other.0.data[word])))
    }

    /// The bytes that are in it when the one before is not, or the reverse.
    pub(crate) fn edges(self) -> Self {
        let words = self.0.data;
        let carry = |word: usize| word.checked_sub(1).map_or(0, |before| words[before] >> 31);
        Self(BitArray::new(std::array::from_fn(|word| words[word] ^ (words[word] << 1 | carry(word)))))
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0.data.iter().zip(other.0.data).any(|(ours, theirs)| ours & theirs != 0)
    }
}
