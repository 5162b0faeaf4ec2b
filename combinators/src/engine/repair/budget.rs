//! Limits the work of a repair.
//!
//! A file of random bytes has a fault at every token, and a full search at each would take hours.
//! So all work is counted in *steps*, of which one is about a node of the graph that the chart
//! passes. The search for edits starts with an allowance, earns more as the text is read, and
//! spends only a share of what is left on each fault. Since no clock is read, a repair is the same
//! on any machine, and it takes linear time.

use super::Repairer;

/// The steps that the search for edits has at first.
const INITIAL_STEPS: u64 = 6_000_000;
/// The steps that it earns for each byte passed, and for each step of plain reading.
const STEPS_PER_BYTE: u64 = 12;
const STEPS_PER_READING_STEP: u64 = 3;
/// Each fault earns this many steps, and may take them whatever is left.
const STEPS_PER_FAULT: u64 = 600;

/// One search may take the steps that are left, divided by this.
const SHARE: u64 = 6;
/// The most steps that a search near a fault takes.
const MAX_SEARCH: u64 = 1_000_000;
/// How many more a search far above a fault takes, for each byte that it goes back.
const STEPS_PER_BYTE_BACK: u64 = 400;

/// Returns how many steps the plain reading of `bytes` bytes may take. Only a very ambiguous
/// grammar needs more.
pub(super) fn reading_limit(bytes: usize) -> u64 {
    40_000_000 + 2000 * bytes as u64
}

impl Repairer<'_> {
    /// Returns all the steps taken so far.
    pub(super) fn steps(&self) -> u64 {
        self.chart.steps + self.draft.steps + self.tokens.steps
    }

    /// Returns the steps that the search for edits has left, once the input is passed up to `at`.
    pub(super) fn spare(&self, at: usize) -> u64 {
        let earned = INITIAL_STEPS
            + STEPS_PER_BYTE * at as u64
            + STEPS_PER_READING_STEP * self.reading_steps
            + STEPS_PER_FAULT * self.faults;
        earned.saturating_sub(self.steps() - self.reading_steps)
    }

    /// Returns the steps that the search near a fault at the offset `at` may take.
    pub(super) fn steps_for_near_search(&self, at: usize) -> u64 {
        (self.spare(at) / SHARE).clamp(STEPS_PER_FAULT, MAX_SEARCH)
    }

    /// Returns whether enough steps are left to look far above a fault at `at` for its cause.
    pub(super) fn can_afford_far_search(&self, at: usize) -> bool {
        self.spare(at) > MAX_SEARCH / 2
    }

    /// Returns the steps that a search may take which goes `bytes_back` above a fault at `at`.
    /// Each of its trials has to read all the way down to the fault again.
    pub(super) fn steps_for_far_search(&self, at: usize, bytes_back: usize) -> u64 {
        let spare = self.spare(at);
        let wanted = (spare / SHARE).min(MAX_SEARCH) + STEPS_PER_BYTE_BACK * bytes_back as u64;
        wanted.min(spare * 3 / 4)
    }
}
