//! A [`Dfa`](super::dfa::Dfa) of a few states, packed so that a step is one shift.
//!
//! In an ordinary table, each lookup has to wait for the state that the one before gives. Here a
//! byte's row is one `u64` with a 6-bit field for each state, and a state is the offset of its
//! field. So the next state is `rows[byte] >> state`. For `[0-9]+`, the start is state 6 and the
//! state after a digit is 12: a digit's row has 12 in both fields, and other rows are 0. The rows
//! of a token's bytes are loaded without waiting for the state, so a number takes about a cycle a
//! digit.

use super::byte_at;

const FIELD_BITS: u64 = 6;
/// How many states fit in a row. The field at offset 0 is not used, since 0 means that the scan
/// ends.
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
    /// Packs an automaton. `states` tells whether each state accepts, and the first is the start.
    /// `next` gives the index of the state that a state goes to on a byte, if any.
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

    /// Scans from `at` as far as the automaton goes, and returns that offset if a match ends there.
    ///
    /// `None` does not rule out a shorter match, as of `1` in `1.x`. The caller has to ask the
    /// unpacked automaton then.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_of_match(&self, text: &str, mut at: usize) -> Option<usize> {
        let mut state = FIELD_BITS as u32;
        // The higher fields are not masked off, because a shift reads only the low six bits of its
        // count.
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
