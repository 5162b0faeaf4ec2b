//! The last resort of a repair: a search for any text that ends the parse.
//!
//! The usual way to end a parse takes the lightest terminal at each step and never goes back. It
//! can meet a dead end. After `"b"` in `"a" | "b" !"c" ("c" | "d" "e")`, the lightest terminal is
//! `c`, which the lookahead refuses. So here all the rest of the text is left out, and endings are
//! tried in its place, the most promising first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Mender;
use super::chart::{Mode, Step};
use super::draft::Edit;
use super::state::State;
use super::trial::{Insertion, Part};
use super::wants::Offer;
use crate::graph::{FAR, Role};

/// How many terminals before the fault an ending may start. After these, the whole text is tried.
const DISTANCES: [usize; 6] = [0, 1, 2, 4, 10, 30];
/// The steps that the search may take at each of those places, and for the whole text.
const STEPS: u64 = 30_000;
const STEPS_FOR_WHOLE_TEXT: u64 = 300_000;
/// What it counts against an ending that a lookahead refuses it so far, or that another ending has
/// led to the same state. A terminal counts for 2.
const DOUBT: u64 = 4;

/// An ending that is not yet finished.
struct Candidate<'p> {
    insertion: Insertion<'p>,
    /// The state after it, once it has been read.
    state: Option<Rc<State>>,
}

/// The candidates of one search.
#[derive(Default)]
struct Queue<'p> {
    /// The cost of each that waits, with its index. Of equal costs, the older comes first.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
    candidates: Vec<Option<Candidate<'p>>>,
}

impl<'p> Queue<'p> {
    /// `debt` is the weight of the terminals that `candidate` still needs at least.
    fn push(&mut self, candidate: Candidate<'p>, debt: u32, doubt: u64) {
        let cost = candidate.insertion.parts.len() as u64 + u64::from(debt) + doubt;
        self.waiting.push(Reverse((cost, self.candidates.len())));
        self.candidates.push(Some(candidate));
    }

    fn pop(&mut self) -> Option<Candidate<'p>> {
        let Reverse((_, index)) = self.waiting.pop()?;
        self.candidates[index].take()
    }
}

impl<'p> Mender<'p> {
    /// Makes the draft a text that the grammar accepts, and keeps as much of its start as it can.
    /// Says whether that has succeeded.
    pub(super) fn replace_the_rest(&mut self) -> bool {
        let states = Vec::from(self.trail.states.clone());
        for distance in DISTANCES {
            let Some(rank) = states.len().checked_sub(distance + 1) else { break };
            // An ending can change how the terminals just before it are read, as `b` does to `a` in
            // `ab`.
            let (end, before) = (states[rank].end, &states[rank.saturating_sub(2)]);
            if end > 0 && !self.draft.is_made_up(end) && self.replace_from(end, before, STEPS) {
                return true;
            }
        }
        self.replace_from(0, &self.chart.start(), STEPS_FOR_WHOLE_TEXT)
    }

    /// Looks for an ending in the place of the draft from the offset `end` on. `before` is a
    /// state at that offset or a little earlier.
    fn replace_from(&mut self, end: usize, before: &Rc<State>, steps: u64) -> bool {
        let index = self.draft.edit_from(end);
        let at = self.draft.origin(end);
        while self.draft.edits.len() > index {
            self.draft.remove(self.draft.edits.len() - 1);
        }
        self.draft.insert(
            index,
            Edit { span: at..self.draft.input.len(), anchor: at..at, ..Edit::default() },
        );
        let ending = self.search_ending(&before.settled(), self.steps() + steps);
        // A lookahead further above may have seen the text that is now left out.
        let Some(ending) = ending.filter(|_| self.accepts(&self.chart.start())) else {
            self.draft.remove(index);
            return false;
        };
        for part in ending.parts.iter().filter(|part| part.offer.role != Role::LineBreak) {
            let name = self.name(part);
            self.draft.edits[index].missing.push((part.place(), name));
        }
        true
    }

    /// Finds a text for the last edit after which the draft is accepted, and leaves it there.
    fn search_ending(&mut self, before: &Rc<State>, last_step: u64) -> Option<Insertion<'p>> {
        let mut queue = Queue::default();
        queue.push(Candidate { insertion: Insertion::default(), state: None }, 0, 0);
        // How many candidates have led to each state.
        let mut arrivals = FxHashMap::<u64, u64>::default();
        while self.steps() < last_step {
            let Candidate { insertion, state } = queue.pop()?;
            self.draft.respell_last(0, &insertion.text);
            if let Some(state) = state {
                for offer in self.offers(&state) {
                    self.queue_continuations(&insertion, &state, offer, &mut queue);
                }
                continue;
            }
            if self.accepts(before) {
                return Some(insertion);
            }
            // A lookahead that fails now may hold once more terminals have come.
            let sure = self.read_all(before, Mode::Read);
            let doubt = if sure.is_some() { 0 } else { DOUBT };
            let Some(state) = sure.or_else(|| self.read_all(before, Mode::Assume)) else {
                continue;
            };
            let earlier = arrivals.entry(state.signature(self.chart.programs)).or_default();
            let debt = state.debt(self.chart.programs);
            queue.push(Candidate { insertion, state: Some(state) }, debt, doubt + DOUBT * *earlier);
            *earlier += 1;
        }
        None
    }

    /// Queues `insertion` with `offer` after it, once for each blank that could stand between.
    fn queue_continuations(
        &mut self,
        insertion: &Insertion<'p>,
        state: &Rc<State>,
        offer: Offer<'p>,
        queue: &mut Queue<'p>,
    ) {
        if offer.debt == FAR {
            return;
        }
        let blanks = match &offer.lead {
            // A block that starts with a line break has the column of the end of this line.
            Some(lead) if lead.starts_with('\n') => {
                let line = self.draft.text.rsplit(['\n', '\r']).next().unwrap_or_default();
                vec![lead.clone(), format!("\n{}", " ".repeat(line.chars().count()))]
            }
            Some(lead) => vec![lead.clone()],
            None if offer.role == Role::LineBreak => vec!["\n".into()],
            None => vec![String::new(), " ".into()],
        };
        for blank in blanks {
            let mut longer = insertion.clone();
            longer.text.push_str(&blank);
            longer.text.push_str(offer.sample);
            longer.parts.push(Part {
                offer: offer.clone(),
                state: Rc::clone(state),
                end: longer.text.len(),
            });
            self.chart.steps += (longer.parts.len() + longer.text.len() / 32) as u64;
            queue.push(Candidate { insertion: longer, state: None }, offer.debt, 0);
        }
    }

    /// The state after the last terminal of the draft, if the reading gets there from `state`.
    fn read_all(&mut self, state: &Rc<State>, mode: Mode) -> Option<Rc<State>> {
        let mut state = Rc::clone(state);
        while state.end < self.draft.text.len() {
            let Step::To(next) = self.advance(&state, mode) else { return None };
            state = next;
        }
        Some(state)
    }
}
