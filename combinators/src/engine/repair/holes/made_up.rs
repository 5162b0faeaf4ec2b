//! Finds out whether an edit would hand an action some text that the input does not have.
//!
//! Actions may count on their text: `regex("[0-9]+").map(|n| n.parse().unwrap())` must never see a
//! number that a repair has invented. If an edit makes up a value, the item around it is replaced
//! by a hole, and if there is no such item the text has no value.

use std::ops::Range;
use std::rc::Rc;

use super::super::Repairer;
use super::super::chart::{Mode, Step};
use super::super::state::State;
use super::super::trial::Candidate;
use super::open_ended::trimmed;

/// How many calls around a terminal are searched for an item that can be left out.
const MAX_CALLS: usize = 256;

impl Repairer<'_> {
    /// Whether the edit of `chosen`, which the draft has, makes up a value. It does if it puts in a
    /// name or a number, if it changes the text of a `slice`, or if a regex reads what it changed.
    pub(in crate::engine::repair) fn makes_up_a_value(&mut self, chosen: &Candidate<'_>) -> bool {
        let edit = self.draft.start_of(chosen.site.index)..self.draft.end_of(chosen.site.index);
        // A slice that starts where tokens were only left out has none of the edit in it.
        let touches_edit = |slice_start| {
            slice_start < edit.start || (slice_start < edit.end && !chosen.parts.is_empty())
        };
        let mut is_made_up = chosen.parts.iter().any(|part| !part.offer.role.is_fixed());
        let mut state = Rc::clone(&chosen.site.before);
        while state.end <= edit.end
            && let Step::To(next) = self.advance(&state, Mode::Read)
        {
            is_made_up = is_made_up
                || next.threads.iter().any(|thread| {
                    thread.token_end > edit.start && thread.frame.slice.is_some_and(touches_edit)
                })
                || self.reads_the_edit_as_a_value(&next, &edit);
            state = next;
        }
        is_made_up
    }

    /// Whether, in the step that has just led to `state`, the parse would read the bytes `edit` of
    /// the draft with a regex, inside an item that can be left out.
    ///
    /// A repair may put in the literal `nil`, where the grammar tries `[a-z]+` first. Outside of
    /// any item there is nothing to save, so that case is left to `Run::token`, which knows for
    /// sure which terminal reads what.
    fn reads_the_edit_as_a_value(&mut self, state: &State, edit: &Range<usize>) -> bool {
        // The threads that a step has made come first in its state, in the order of its terminals.
        let reads_a_changed_value: Vec<bool> = (self.chart.terminals_read())
            .map(|read| {
                let token = trimmed(&self.draft.text, read.span);
                let is_changed = token.start < edit.end && edit.start < token.end;
                !read.is_fixed && !token.is_empty() && is_changed
            })
            .collect();
        if !reads_a_changed_value.contains(&true) {
            return false;
        }
        // The search takes the first thread that leads anywhere.
        for (thread, is_a_changed_value) in state.threads.iter().zip(reads_a_changed_value) {
            let alone = State::new(vec![thread.clone()], state.indentation);
            if alone.is_some_and(|alone| self.reads_well(&alone)) {
                return is_a_changed_value
                    && thread
                        .frame
                        .stack()
                        .take(MAX_CALLS)
                        .any(|frame| self.recovery_of(frame.head).is_some());
            }
        }
        false
    }
}
