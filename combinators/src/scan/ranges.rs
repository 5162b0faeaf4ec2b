//! Finds the end of a run of bytes of one class, sixteen at a time.
//!
//! It serves the runs that tend to be long: indentation, and wide classes such as the inside of a
//! string.

use wide::u8x16;

/// How many ranges are tested at once. Four are enough for a name, and for the inside of a string.
const RANGES: usize = 4;
const LANES: usize = 16;

/// Returns how many spaces, up to sixteen, are at `at`. Near the end of `bytes` it counts none, so
/// the caller has to go on byte by byte.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn leading_spaces(bytes: &[u8], at: usize) -> usize {
    let chunk = bytes.get(at..).and_then(<[u8]>::first_chunk::<LANES>);
    chunk.map_or(0, |chunk| {
        u8x16::new(*chunk).cmp_eq(u8x16::splat(b' ')).move_mask().trailing_ones() as usize
    })
}

/// A class of bytes, or the part of it that a few ranges cover.
#[derive(Clone, Debug)]
pub(super) struct Ranges {
    /// The lowest byte of each range, in every lane.
    lows: [u8x16; RANGES],
    /// How far each range goes above its lowest byte.
    spans: [u8x16; RANGES],
}

impl Ranges {
    /// Takes the widest ranges of a class. Returns `None` if the class is empty.
    pub(super) fn new(is_member: impl Fn(u8) -> bool) -> Option<Self> {
        let bytes: Vec<u8> = (0..=u8::MAX).filter(|&byte| is_member(byte)).collect();
        let mut ranges: Vec<&[u8]> = bytes.chunk_by(|a, b| a + 1 == *b).collect();
        ranges.sort_by_key(|range| std::cmp::Reverse(range.len()));
        let first = *ranges.first()?;
        let range = |index: usize| ranges.get(index).copied().unwrap_or(first);
        Some(Self {
            lows: std::array::from_fn(|index| u8x16::splat(range(index)[0])),
            spans: std::array::from_fn(|index| u8x16::splat((range(index).len() - 1) as u8)),
        })
    }

    /// Returns `at` moved past members of the class. It may stop before the last of them: near the
    /// end of `bytes`, or at a member that the ranges leave out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn skip(&self, bytes: &[u8], mut at: usize) -> usize {
        while let Some(chunk) = bytes.get(at..).and_then(<[u8]>::first_chunk::<LANES>) {
            let chunk = u8x16::new(*chunk);
            // This is 0 in the lanes whose byte is in the range. One below the range wraps around.
            let excess =
                |index: usize| (chunk - self.lows[index]).saturating_sub(self.spans[index]);
            let least = excess(0).min(excess(1)).min(excess(2).min(excess(3)));
            let members = least.cmp_eq(u8x16::splat(0)).move_mask().trailing_ones() as usize;
            at += members;
            if members < LANES {
                break;
            }
        }
        at
    }
}
