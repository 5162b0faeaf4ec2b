//! A [`Dfa`](super::dfa::Dfa) of a few states, packed so that a step is one shift.
//!
//! A byte's row holds the next state for each state, and a state is the offset of its field in a
//! row. The rows of a token's bytes are loaded without waiting for the state, so a number takes
//! about a cycle a digit.

use super::byte_at;

const FIELD_BITS: u64 = 6;
/// They are numbered from 1. The field of state 0 stands for the end of the scan.
pub(super) const MAX_STATES: usize = (u64::BITS as u64 / FIELD_BITS) as usize - 1;
/// Reading this many bytes needs one check of the text's length.
const CHUNK: usize = 8;

#[derive(Debug)]
pub(super) struct Packed {
    rows: [u64; 256],
    /// A bit at the offset of each state that accepts.
    accepting: u64,
}

impl Packed {
    /// `states` tells whether each accepts, and the first is the start. `next` gives indices of
    /// them.
    pub(super) fn new(states: &[bool], next: impl Fn(usize, u8) -> Option<usize>) -> Self {
        let offset = |index: usize| (index as u64 + 1) * FIELD_BITS;
        let field = |from, byte| next(from, byte).map_or(0, offset) << offset(from);
        Self {
            rows: std::array::from_fn(|byte| {
                (0..states.len()).map(|from| field(from, byte as u8)).sum()
            }),
            accepting: states
                .iter()
                .enumerate()
                .map(|(index, &accepts)| u64::from(accepts) << offset(index))
                .sum(),
        }
    }

    /// Where the scan from `at` ends, if that is where a match does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_of_match(&self, text: &str, mut at: usize) -> Option<usize> {
        let mut state = FIELD_BITS as u32;
        let step = |state: u32, byte: u8| {
            Some(self.rows[usize::from(byte)].wrapping_shr(state) as u32)
                .filter(|next| next % 64 != 0)
        };
        let end = 'scan: {
            if let Some(chunk) = text.as_bytes().get(at..).and_then(<[u8]>::first_chunk::<CHUNK>) {
                for (index, &byte) in chunk.iter().enumerate() {
                    let Some(next) = step(state, byte) else { break 'scan at + index };
                    state = next;
                }
                at += CHUNK;
            }
            while let Some(next) = step(state, byte_at(text, at)) {
                (state, at) = (next, at + 1);
            }
            at
        };
        (self.accepting.wrapping_shr(state) & 1 == 1).then_some(end)
    }
}
