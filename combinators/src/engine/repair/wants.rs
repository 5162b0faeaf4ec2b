//! Lists the terminals that could come after a state, for a repair to put in.
//!
//! After `f(a` the *offers* are `)`, `,`, `(` and each operator. They are found without any text
//! to match: the chart follows all its threads in [`Mode::Offer`], and notes each terminal that
//! they want. A terminal that has no fixed text is offered as a sample, such as `x` for a name.

use super::chart::{Chart, Mode, Want};
use super::state::{Frame, State};
use crate::graph::{Role, TerminalId};

/// How many of the constructs around a closing word are searched for its opener.
const MAX_OPENER_DEPTH: usize = 8;

/// The longest captured text that a repair puts in for a `same`, in bytes.
const MAX_REPEATED: usize = 1024;

/// A terminal that could come next.
#[derive(Clone)]
pub(super) struct Offer<'p> {
    pub(super) terminal: TerminalId,
    pub(super) role: Role,
    /// The blank that the layout demands before the terminal, such as a line end and an
    /// indentation. `None` if any blank will do.
    pub(super) blank_before: Option<String>,
    /// A text that the terminal matches. It is empty for a line break, which is all blank.
    pub(super) sample: &'p str,
    /// What [`State::distance_to_end`] would be after the terminal.
    pub(super) distance_to_end: u32,
    /// The terminal starts a new construct, as `if` does, and does not go on with one.
    pub(super) is_leading: bool,
    /// The terminal would be in a `slice`, whose text an action gets to see.
    pub(super) is_in_a_slice: bool,
    /// For a closer, where its opener is in the draft.
    pub(super) opener: Option<usize>,
}

impl<'p> Chart<'p> {
    /// Returns the terminals that could come after `state`, in the grammar's order. A line break is
    /// one too. Of those that have the same text, the one nearest to the end of the parse is kept.
    pub(super) fn offers(&mut self, state: &State, text: &str) -> Vec<Offer<'p>> {
        self.explore(state, text, Mode::Offer);
        let mut offers: Vec<Offer<'p>> = Vec::new();
        for index in 0..self.wants.len() {
            let Some(offer) = self.offer_for(index, state, text) else { continue };
            let same = offers.iter_mut().find(|other| {
                other.sample == offer.sample && other.blank_before == offer.blank_before
            });
            match same {
                Some(other) if offer.distance_to_end < other.distance_to_end => *other = offer,
                Some(_) => {}
                None => offers.push(offer),
            }
        }
        self.steps += 4 * self.wants.len() as u64;
        offers
    }

    /// Makes an offer of the want at `index`, if that is a terminal for which a text is known.
    fn offer_for(&mut self, index: usize, state: &State, text: &str) -> Option<Offer<'p>> {
        let Want { item, terminal, .. } = self.wants[index];
        let terminal = terminal?;
        let program = self.program_of(item.slot);
        let outline = program.outline();
        let role = outline.role(terminal);
        let (margins, all) = (self.slots[item.slot as usize].head.margins, &self.programs.captures);
        let sample = match program.graph.terminal(terminal).captured(text, &margins, all) {
            Some(captured) if (1..=MAX_REPEATED).contains(&captured.len()) => all.keep(captured),
            _ if role == Role::LineBreak => "",
            _ => outline.sample(terminal)?,
        };
        let frame = self.frame(item.slot, state, text);
        let to_return = outline.distance(program.graph.after(item.node));
        let is_in_a_new_call = self.slots[item.slot as usize].entry.is_some();
        let opener =
            if role == Role::Closer { self.opener(state, &frame, sample, text) } else { None };
        Some(Offer {
            terminal,
            role,
            blank_before: self.blank_before(item),
            sample,
            distance_to_end: to_return.saturating_add(frame.distance_after_return),
            is_leading: is_in_a_new_call && outline.leads(item.node),
            is_in_a_slice: frame.slice.is_some(),
            opener,
        })
    }

    /// Returns the start of the token that `closer` would close if it were read in `frame`.
    ///
    /// For a bracket, that is the innermost open bracket. For a word such as `end`, it is the word
    /// that starts the construct, such as `if`.
    fn opener(&self, state: &State, frame: &Frame, closer: &str, text: &str) -> Option<usize> {
        if Role::of(closer) == Role::Closer {
            return state.indentation.innermost_bracket(&self.brackets).map(|bracket| bracket.at);
        }
        let mut starts = frame.stack().take(MAX_OPENER_DEPTH).map(|frame| frame.head.start.at);
        starts.find(|&start| {
            text.get(start..).is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        })
    }
}
