//! Finds which phrases could come at a place of a text, for an editor to offer as completions.
//!
//! After `if a `, the keyword `then` fits and `end` does not. The chart reads up to that place,
//! mending the faults on its way, and each phrase is then tried from the state there.

use std::rc::Rc;

use super::Repairer;
use super::chart::{Mode, Step};
use super::state::State;
use crate::scan::tokens::forget_texts;

impl Repairer<'_> {
    /// Says of each of `phrases` whether it could stand in place of the token at `offset` of the
    /// input. An empty phrase asks whether that token itself fits.
    pub(super) fn fitting(&mut self, offset: usize, phrases: &[String]) -> Vec<bool> {
        let mut answers = vec![false; phrases.len()];
        let mut state = self.chart.start();
        while self.draft.origin(state.end) <= offset && self.exceeded_limit(&state).is_none() {
            self.trail.push(&state);
            let step = self.read_next(&state);
            // This is where the step has looked for a terminal, after the blanks.
            let reached = self.chart.furthest;
            // Several states can lead to the token. A phrase fits if it does after any of them.
            if self.draft.origin(reached) == offset {
                let token_fits = matches!(&step, Step::To(next)
                    if next.threads.iter().any(|thread| thread.token_end > reached));
                let mut text = self.draft.text[..reached].to_owned();
                for (phrase, fits) in phrases.iter().zip(&mut answers) {
                    if phrase.is_empty() {
                        *fits |= token_fits;
                    } else if !*fits {
                        text.truncate(reached);
                        text.extend([phrase, " "]);
                        forget_texts();
                        *fits = self.reads_phrase(&state, &text, reached + phrase.len());
                    }
                }
            }
            state = match step {
                Step::To(next) => next,
                Step::Stuck if self.draft.origin(reached) < offset => match self.mend(state) {
                    Some(next) => next,
                    None => break,
                },
                Step::Stuck | Step::Accepted => break,
            };
        }
        answers
    }

    /// Returns whether `text` can be read from `state` so that a terminal ends exactly at `end`.
    /// The first word must be read as a keyword, or it would fit wherever a name does.
    fn reads_phrase(&mut self, state: &Rc<State>, text: &str, end: usize) -> bool {
        let Step::To(mut state) = self.chart.step_by_keyword(state, text) else { return false };
        while state.end < end {
            let Step::To(next) = self.chart.step(&state, text, Mode::Forgive) else { return false };
            state = next;
        }
        state.end == end
    }
}
