//! Mends a text that was sound until a line of it was changed, by finishing that line.
//!
//! ```text
//! if a then
//!   g(x,        <- the user is typing here
//!   h()
//! end
//! ```
//!
//! The parse takes `h()` for an argument, and fails only at `end`. But someone who types has mostly
//! made no mistake, and is just not done yet. To try `x)` at the end of the changed line takes a
//! small part of the time of a search, and puts the error where the user is.

use std::rc::Rc;

use super::completion::{Completion, Extent};
use super::sites::{REREAD, Site};
use super::skip::Skipped;
use super::state::State;
use super::trial::{Candidate, Trials};
use super::{Fault, Repairer};
use crate::graph::Role;

/// The most terminals of a completion that are put in to finish a line.
const MAX_MISSING: usize = 8;

/// The line on which the last change to the text ends.
pub(super) struct ChangedLine {
    /// The offset of the input at which the line ends.
    line_end: usize,
    /// The last few states that have read no further than that. They are kept here, since the
    /// trail may have dropped them by the time of the fault.
    states: Vec<Rc<State>>,
}

impl ChangedLine {
    /// Finds the line of a change of `text` that ends at `end`. If only white space stands before
    /// that on its line, as after Enter, it is the last line above that has any text.
    pub(super) fn new(text: &str, end: usize) -> Self {
        let end = text[..text.floor_char_boundary(end)].trim_ascii_end().len();
        let line_end = text[end..].find(['\n', '\r']).map_or(text.len(), |length| end + length);
        Self { line_end, states: Vec::new() }
    }
}

impl<'p> Repairer<'p> {
    /// Keeps the current `state` and those just before it, unless it is past the changed line.
    pub(super) fn note_state_on_changed_line(&mut self, state: &State) {
        if let Some(line) = &mut self.changed_line
            && self.draft.origin(state.end) <= line.line_end
        {
            line.states.clear();
            line.states.extend(self.trail.latest(REREAD + 1).cloned());
        }
    }

    /// Returns the edit that puts the fewest terminals at the end of the changed line, such that
    /// the text after it is sound. Only the first fault of a text is tried in this way.
    pub(super) fn finish_changed_line(&mut self, fault: &Fault) -> Option<Candidate<'p>> {
        let ChangedLine { line_end, states } = self.changed_line.take()?;
        self.draft.make(fault.at);
        let last = states.len().checked_sub(1)?;
        let site = self.sites_after(&states, last, 0).into_iter().next()?;
        let site = Rc::new(Site { is_at_fault: site.state.end == fault.state.end, ..site });
        if site.index < self.draft.edits.len() || site.at > line_end {
            return None;
        }
        let end = match &site.tokens[..] {
            [] => site.at,
            // The last token may be half typed, as in `if a th`. It is replaced.
            [unfinished] => unfinished.span.end,
            _ => return None,
        };

        let completion = self.completion_in_place_of(&site, end, Extent::AtMost(MAX_MISSING));
        for count in 0..=completion.len() {
            let changes_the_text = count > 0 || end > site.at;
            if changes_the_text
                && let Some(found) =
                    self.try_ending(fault, &site, end, &completion.truncated(count))
            {
                return Some(found);
            }
            for ending in self.with_separators(&site, end, &completion, count) {
                if let Some(found) = self.try_ending(fault, &site, end, &ending) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Returns the candidate that puts `ending` in place of the input from `site` to `end`, if the
    /// text after it is then sound.
    fn try_ending(
        &mut self,
        fault: &Fault,
        site: &Rc<Site>,
        end: usize,
        ending: &Completion<'p>,
    ) -> Option<Candidate<'p>> {
        let mut trials = Trials::default();
        let skipped = Skipped { end, cost: 0 };
        self.try_completion(fault, &mut trials, site, ending, ending.len(), skipped);
        let candidate = trials.best.filter(|candidate| candidate.penalty == 0)?;
        Some(Candidate { finishes_line: true, ..candidate })
    }

    /// Returns the first `count` terminals of `completion`, once with each separator that can
    /// follow them.
    ///
    /// A new line in the middle of a list has to end in a `,`. The shortest completion never has
    /// that, since it would rather end the list.
    fn with_separators(
        &mut self,
        site: &Site,
        end: usize,
        completion: &Completion<'p>,
        count: usize,
    ) -> Vec<Completion<'p>> {
        let (text, state) = completion.beginning(count);
        self.draft.insert(site.index, self.edit(site, text, end));
        let mut endings = Vec::new();
        for offer in self.offers(state) {
            if offer.role == Role::Separator {
                let mut ending = completion.truncated(count);
                if self.extend_completion(site, &mut ending, offer) {
                    endings.push(ending);
                }
            }
        }
        self.draft.remove(site.index);
        endings
    }
}
