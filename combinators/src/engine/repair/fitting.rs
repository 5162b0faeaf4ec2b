//! Which phrases could come at a place of a text, for an editor to offer.

use std::rc::Rc;

use super::Mender;
use super::chart::{Mode, Step};
use super::state::State;

impl Mender<'_> {
    /// Reads and mends up to the token at `offset`, and says of each of `phrases` whether it could
    /// stand there. An empty one is for the token itself.
    pub(super) fn fitting(&mut self, offset: usize, phrases: &[String]) -> Vec<bool> {
        let (mut fits, mut state) = (vec![false; phrases.len()], self.chart.start());
        while self.draft.origin(state.end) <= offset && self.limit_at(&state).is_none() {
            self.trail.push(&state);
            let before = self.steps();
            let (step, reached) = (self.advance(&state, Mode::Read), self.chart.furthest);
            self.reading += self.steps() - before;
            if self.draft.origin(reached) == offset {
                let mut text = self.draft.text[..reached].to_owned();
                for (phrase, fits) in phrases.iter().zip(&mut fits).filter(|(_, fits)| !**fits) {
                    if phrase.is_empty() {
                        *fits = matches!(&step, Step::To(next) if next.threads.iter().any(|it| it.token_end > reached));
                        continue;
                    }
                    text.truncate(reached);
                    text.extend([phrase, " "]);
                    *fits = self.reads_up_to(&state, &text, reached + phrase.len());
                }
            }
            state = match step {
                Step::To(next) => next,
                Step::Stuck
                    if self.draft.origin(reached) < offset
                        && let Some(next) = self.mend(state) =>
                {
                    next
                }
                _ => break,
            };
        }
        fits
    }

    /// Whether a token ends at `end`, and the first of them is read as that very word and not as
    /// any name.
    fn reads_up_to(&mut self, state: &Rc<State>, text: &str, end: usize) -> bool {
        let Step::To(mut state) = self.chart.step_by_words(state, text) else { return false };
        while state.end < end {
            let Step::To(next) = self.chart.step(&state, text, Mode::Forgive) else { return false };
            state = next;
        }
        state.end == end
    }
}
