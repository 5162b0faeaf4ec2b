//! A *fault* is a place where the reading is stuck. This file finds out what the search for an edit
//! needs to know of one, and judges how far past it an edit gets.
//!
//! In `f(a b)` the last terminal that could be read is `a`, and the fault is at `b`. The mistake
//! itself may be earlier: the fault of `whlie a do` is at `a`, since `whlie` is a good name.

use std::rc::Rc;

use super::expected::Expectation;
use super::state::State;
use super::tokens::Token;
use super::{Goal, Repairer};
use crate::error::{END_OF_INPUT, GiveUp};
use crate::graph::Role;

/// The text that counts as near a fault is the rest of its line and this many more lines, but at
/// most this many bytes.
const NEAR_LINES: usize = 3;
const NEAR_BYTES: usize = 300;
/// A trial reads one byte past the fault for each this many steps that the search may take, within
/// these bounds.
const STEPS_PER_BYTE_AHEAD: usize = 64;
const MIN_BYTES_AHEAD: usize = 24;
const MAX_BYTES_AHEAD: usize = 4000;
/// How many of the tokens after a fault are kept with it.
const TOKENS_AHEAD: usize = 7;

/// How far a reading has got.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// An offset of the input.
    pub(super) at: usize,
    /// See [`State::distance_to_end`].
    pub(super) distance_to_end: u32,
}

impl Progress {
    /// The progress before any text, which every fault that can be mended exceeds.
    pub(super) const NONE: Self = Self { at: 0, distance_to_end: u32::MAX };

    /// Returns whether more text has been read than at `other`, or less is needed to end the parse.
    pub(super) fn is_further_than(self, other: Self) -> bool {
        self.at > other.at || self.distance_to_end < other.distance_to_end
    }
}

/// A place where the reading is stuck. Its offsets are those of the input, not of the draft.
pub(super) struct Fault {
    /// The state from which no terminal can be read.
    pub(super) state: Rc<State>,
    pub(super) expectation: Expectation,
    /// The error of the action, if the reading is stuck because an action gave up.
    pub(super) gave_up: Option<GiveUp>,
    /// Where the last terminal ends.
    pub(super) token_end: usize,
    /// Where something else was expected.
    pub(super) at: usize,
    /// The [`State::distance_to_end`] of `state`.
    distance_to_end: u32,
    /// The next few tokens. There are none at the end of the text.
    pub(super) tokens: Vec<Token>,
    /// The end of the text near the fault. A later indentation mismatch does not count against an
    /// edit, as it more likely comes of another mistake.
    pub(super) near_end: usize,
    /// How far a trial reads. An edit that gets here has succeeded.
    pub(super) horizon: usize,
    /// The count of steps at which the search for an edit has to stop.
    pub(super) last_step: u64,
}

impl Fault {
    pub(super) fn progress(&self) -> Progress {
        Progress { at: self.at, distance_to_end: self.distance_to_end }
    }

    /// Returns what is added to the score of an edit that ends at `edit_end`, if the reading is
    /// `stuck` again after it. Returns `None` if the edit has got the reading no further.
    ///
    /// The sooner it fails again, the less likely the edit is right. In `f(a b, c)`, a `)` after
    /// `a` lets only `b` be read. For scale, putting in or leaving out a token costs about 10.
    pub(super) fn penalty(&self, stuck: Progress, edit_end: usize, input: &str) -> Option<u32> {
        let Progress { at, distance_to_end } = stuck;
        // At the end of the text, an edit far above may supply one closer of several.
        if self.tokens.is_empty() && edit_end < self.token_end && at == self.token_end {
            let has_helped = distance_to_end < self.distance_to_end;
            return has_helped.then_some(4 + 2 * distance_to_end.min(1000));
        }
        let from = self.at.max(edit_end);
        if at <= from {
            return None;
        }
        let was_read = |token: &&Token| edit_end < token.span.end && token.span.end <= at;
        let tokens_read = self.tokens.iter().filter(was_read).count() as u32;
        let bytes_read = input.as_bytes().get(from..at)?.trim_ascii_end();
        let lines_read = bytes_read.iter().filter(|&&byte| byte == b'\n').take(4).count() as u32;

        Some(if tokens_read > 0 && input[at..].trim_ascii_start().is_empty() {
            // All the rest was read, so the text may just be unfinished.
            14 + distance_to_end.min(20)
        } else if tokens_read < 2 || (tokens_read == 2 && lines_read == 0) {
            70 - 10 * tokens_read
        } else if lines_read > 0 {
            // A reading that gets well into another line has more likely met another mistake.
            28 - 3 * lines_read
        } else if at > self.near_end {
            // So has one that gets far along a very long line.
            20
        } else if self.tokens.last().is_some_and(|last| at < last.span.end) {
            34
        } else {
            30
        })
    }
}

impl Repairer<'_> {
    /// Describes the fault of the step that the chart has just failed to take from `state`.
    pub(super) fn fault(&mut self, mut state: Rc<State>) -> Fault {
        let gave_up = self.chart.gave_up.take();
        if self.goal != Goal::Items && gave_up.is_none() && self.has_split_a_token(&state) {
            state = self.step_back(state);
        }
        let (state, expectation) = self.expectation(state);
        // As in a plain parse, an action's error counts only if no other way has got further.
        let gave_up = gave_up.filter(|gave_up| gave_up.reach >= expectation.at).map(|gave_up| {
            let mut error = gave_up.error;
            error.span = self.draft.origin(error.span.start)..self.draft.origin(error.span.end);
            error
        });
        let token_end = self.draft.origin(state.end);
        let at = self.draft.origin(expectation.at.max(state.end));
        let steps = self.steps_for_near_search(at);
        let horizon =
            at + (steps as usize / STEPS_PER_BYTE_AHEAD).clamp(MIN_BYTES_AHEAD, MAX_BYTES_AHEAD);
        let tokens = self.tokens.several(token_end, TOKENS_AHEAD);
        Fault {
            distance_to_end: state.distance_to_end(self.chart.programs),
            state,
            expectation,
            gave_up,
            token_end,
            at,
            tokens,
            near_end: near_end(self.draft.input, at, horizon),
            horizon,
            last_step: self.steps() + steps,
        }
    }

    /// Returns the state before the current one, if the fault may be moved back to it. It may not
    /// if an edit has come since, or if the last fault was no further than the one before it.
    fn previous_state(&self) -> Option<Rc<State>> {
        let previous = self.trail.previous()?;
        let is_after_all_edits = self.draft.edit_from(previous.end) == self.draft.edits.len()
            && !self.draft.is_made_up(previous.end);
        (self.stalls == 0 && is_after_all_edits).then(|| Rc::clone(previous))
    }

    /// Takes back the last terminal if that is allowed. Returns the state that is then current.
    fn step_back(&mut self, state: Rc<State>) -> Rc<State> {
        let Some(previous) = self.previous_state() else { return state };
        self.trail.cut(state.end);
        previous
    }

    /// Returns whether the last terminal was only the start of a sign or of a broken token.
    ///
    /// In the statement `x == 1`, the chart reads `x` and `=`, and is stuck at the second `=`. The
    /// author sees one token there, so the error has to be about the whole `==`.
    fn has_split_a_token(&mut self, state: &State) -> bool {
        let Some(previous) = self.previous_state() else { return false };
        let Some(token) = self.tokens.after(self.draft.origin(previous.end)) else { return false };
        let end = self.draft.origin(state.end);
        let is_split = token.span.start < end && end < token.span.end;
        is_split && (token.role == Role::Sign || token.flaw.is_some())
    }

    /// Returns the state that the fault belongs to, and what was expected there.
    ///
    /// That is `state`, except in a grammar with layout. A line's indentation is tested before the
    /// line break is read, so after a line break those tests have failed one step earlier, and what
    /// they expected is added. If only the end of the text could follow the line break, the fault
    /// belongs to that earlier step.
    fn expectation(&mut self, state: Rc<State>) -> (Rc<State>, Expectation) {
        let mut own = self.chart.expectation(&state, &self.draft.text);
        let is_after_line_break = self.draft.text[..state.end].ends_with(['\n', '\r']);
        if is_after_line_break && let Some(previous) = self.trail.previous() {
            let earlier = self.chart.expectation(previous, &self.draft.text);
            if earlier.at == own.at {
                let only_the_end_fits = own.names == [END_OF_INPUT];
                own.names.splice(..0, earlier.names);
                if only_the_end_fits {
                    return (self.step_back(state), Expectation { names: own.names, ..earlier });
                }
            }
        }
        (state, own)
    }
}

/// Returns the end of the text that counts as near a fault at `at`. It is not past `horizon`.
fn near_end(input: &str, at: usize, horizon: usize) -> usize {
    let limit = horizon.min(at + NEAR_BYTES).min(input.len());
    let mut line_ends = (at..limit).filter(|&offset| input.as_bytes()[offset] == b'\n');
    line_ends.nth(NEAR_LINES).unwrap_or(limit)
}
