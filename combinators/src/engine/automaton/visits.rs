//! Remembers where a run has been, so that it goes on from each place only once.
//!
//! With `value = name | column` where both read one word, `f(a, b, c, d` has sixteen parses up to
//! its end. Plain backtracking tries what follows after each. But once the run has come back from a
//! state in some frame at some offset, it is known to fail there.

use rustc_hash::FxHashSet;

use super::moves::StateId;

/// The most visits that are remembered. At that number they are forgotten, which costs only time.
const MAX_VISITS: usize = 1 << 20;

pub(super) struct Visits {
    /// A number for the frame at each index, which no other frame of the run has had.
    serials: Vec<u64>,
    next_serial: u64,
    /// Each state that a token has led to, with the serial of its frame and the end of the token.
    seen: FxHashSet<(StateId, u64, usize)>,
}

impl Visits {
    /// Starts to remember, in a run that has so many `frames`.
    pub(super) fn new(frames: usize) -> Self {
        let next_serial = frames as u64;
        Self { serials: (0..next_serial).collect(), next_serial, seen: FxHashSet::default() }
    }

    /// Notes that the frame at `index` is a new one.
    #[inline(never)]
    pub(super) fn enter(&mut self, index: u32) {
        self.serials.truncate(index as usize);
        self.serials.push(self.next_serial);
        self.next_serial += 1;
    }

    /// Notes that a token which ends at `end` leads to `state` in the frame at `index`. Returns
    /// whether that is new.
    #[inline(never)]
    pub(super) fn is_first(&mut self, state: StateId, index: u32, end: usize) -> bool {
        if self.seen.len() == MAX_VISITS {
            self.seen.clear();
        }
        self.seen.insert((state, self.serials[index as usize], end))
    }
}
