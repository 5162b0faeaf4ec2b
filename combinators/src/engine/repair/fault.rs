//! A place where the reading is stuck.

use std::rc::Rc;

use super::Mender;
use super::state::State;
use super::tokens::Token;
use super::wants::Expectation;
use super::{ALLOWANCE_OF_A_FAULT, Goal, MAX_SEARCH};
use crate::error::{END_OF_INPUT, GiveUp};
use crate::graph::Role;

/// How far after a fault strains count, in lines and in bytes.
const NEAR: [usize; 2] = [3, 300];
/// How many bytes after it a trial reads, at least and at most.
const FAR: [usize; 2] = [24, 4000];
/// How many of the tokens after it are known.
const TOKENS: usize = 7;
/// It may take this share of the steps that are left.
const SHARE: u64 = 6;

/// Where the reading is stuck. Its offsets are of the input.
pub(super) struct Fault {
    pub(super) state: Rc<State>,
    pub(super) expectation: Expectation,
    pub(super) gave_up: Option<GiveUp>,
    /// Where the last terminal ends, and where something else was expected.
    pub(super) token_end: usize,
    pub(super) at: usize,
    pub(super) debt: u32,
    /// The next few.
    pub(super) tokens: Vec<Token>,
    /// Up to where the strains of a trial count, and how far it reads.
    pub(super) near: usize,
    pub(super) far: usize,
    /// When the steps for it run out.
    pub(super) last_step: u64,
}

impl Fault {
    /// What it counts for that a reading is `stuck` after an edit that ends at `edit_end`. `None`
    /// if it has got no further.
    pub(super) fn relapse(
        &self,
        stuck: Option<(usize, u32)>,
        edit_end: usize,
        input: &str,
    ) -> Option<u32> {
        let Some((at, debt)) = stuck else { return Some(0) };
        // At the end of the text, an edit far above may supply one closer of several.
        if self.tokens.is_empty() && edit_end < self.token_end && at == self.token_end {
            return (debt < self.debt).then_some(4 + 2 * debt.min(1000));
        }
        let read = self
            .tokens
            .iter()
            .filter(|token| edit_end < token.span.end && token.span.end <= at)
            .count();
        // A reading that gets well into another line has more likely met another mistake.
        let from = self.at.max(edit_end);
        let lines = input
            .as_bytes()
            .get(from..at)?
            .trim_ascii_end()
            .iter()
            .filter(|&&byte| byte == b'\n')
            .take(4)
            .count();
        (at > from).then_some(match (read, lines) {
            // The text may just be unfinished.
            (1.., _) if input[at..].trim_ascii_start().is_empty() => 14 + debt.min(20),
            (0 | 1, _) | (2, 0) => 70 - 10 * read as u32,
            (_, 1..) => 28 - 3 * lines as u32,
            _ if at > self.near => 20,
            _ if self.tokens.last().is_some_and(|last| at < last.span.end) => 34,
            _ => 30,
        })
    }
}

impl Mender<'_> {
    /// The fault of the step that has just been taken from `state`.
    pub(super) fn fault(&mut self, state: Rc<State>) -> Fault {
        let gave_up = self.chart.gave_up.take();
        let is_split =
            self.goal != Goal::Items && gave_up.is_none() && self.has_split_a_token(&state);
        let state = if is_split { self.step_back(state) } else { state };
        let (state, expectation) = self.expectation(state);
        let gave_up =
            gave_up.filter(|(reach, _)| *reach >= expectation.at).map(|(_, mut give_up)| {
                give_up.span =
                    self.draft.origin(give_up.span.start)..self.draft.origin(give_up.span.end);
                give_up
            });
        let (token_end, at) =
            (self.draft.origin(state.end), self.draft.origin(expectation.at.max(state.end)));
        let steps = (self.spare(at) / SHARE).clamp(ALLOWANCE_OF_A_FAULT, MAX_SEARCH);
        let far = at + (steps as usize / 64).clamp(FAR[0], FAR[1]);
        let window =
            &self.draft.input.as_bytes()[at..far.min(at + NEAR[1]).min(self.draft.input.len())];
        let near = at
            + window
                .iter()
                .enumerate()
                .filter(|it| *it.1 == b'\n')
                .nth(NEAR[0])
                .map_or(window.len(), |it| it.0);
        let (tokens, debt) =
            (self.tokens.several(token_end, TOKENS), state.debt(self.chart.programs));
        Fault {
            state,
            expectation,
            gave_up,
            token_end,
            at,
            debt,
            tokens,
            near,
            far,
            last_step: self.steps() + steps,
        }
    }

    /// The state before the current one, unless an edit has come since, or going back has led
    /// nowhere.
    fn previous(&self) -> Option<Rc<State>> {
        let is_fresh = |it: &&Rc<State>| {
            self.draft.edit_from(it.end) == self.draft.edits.len() && !self.draft.is_made_up(it.end)
        };
        self.trail.states.iter().nth_back(1).filter(|_| self.last.1 == 0).filter(is_fresh).cloned()
    }

    fn step_back(&mut self, state: Rc<State>) -> Rc<State> {
        self.previous().inspect(|_| self.trail.cut(state.end)).unwrap_or(state)
    }

    /// Whether the last terminal was only the start of a sign, as `=` is of `==`.
    fn has_split_a_token(&mut self, state: &State) -> bool {
        let token =
            self.previous().and_then(|before| self.tokens.after(self.draft.origin(before.end)));
        let end = self.draft.origin(state.end);
        token.is_some_and(|it| {
            it.span.start < end && end < it.span.end && (it.role == Role::Sign || it.flaw.is_some())
        })
    }

    /// After a line break, the tests of the new line's indentation have failed one step earlier. If
    /// only the end of the text could follow that break, the fault is of that step.
    fn expectation(&mut self, state: Rc<State>) -> (Rc<State>, Expectation) {
        let mut own = self.chart.expectation(&state, &self.draft.text);
        let before = self
            .trail
            .states
            .iter()
            .nth_back(1)
            .filter(|_| self.draft.text[..state.end].ends_with(['\n', '\r']));
        let earlier = before.map(|before| self.chart.expectation(before, &self.draft.text));
        let Some(earlier) = earlier.filter(|earlier| earlier.at == own.at) else {
            return (state, own);
        };
        let is_earlier = own.names == [END_OF_INPUT];
        own.names.splice(..0, earlier.names);
        if is_earlier {
            (self.step_back(state), Expectation { names: own.names, ..earlier })
        } else {
            (state, own)
        }
    }
}
