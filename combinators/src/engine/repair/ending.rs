//! The last resort of a repair: a search for any text that ends the parse.
//!
//! The [shortest completion](super::completion) takes the best terminal at each step and never goes
//! back, so it can meet a dead end. After `"b"` in `"a" | "b" !"c" ("c" | "d" "e")`, the shortest
//! way on is `c`, which the lookahead refuses. So here all the rest of the text is left out, and
//! *endings* are tried in its place by a best-first search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Repairer;
use super::chart::{Mode, Step};
use super::draft::Edit;
use super::sites::REREAD;
use super::state::State;
use super::trial::{InsertedTerminal, Insertion};
use super::wants::Offer;
use crate::graph::{FAR, Role};

/// How many terminals before the fault an ending may start. After these, the whole text is tried.
const DISTANCES: [usize; 6] = [0, 1, 2, 4, 10, 30];
/// The steps that the search may take at each of those places, and for the whole text.
const STEPS: u64 = 30_000;
const STEPS_FOR_WHOLE_TEXT: u64 = 300_000;
/// What is added to the cost of an ending if a lookahead refuses it so far, and for each other
/// ending that has led to the same state. A terminal that is still needed counts for 2.
const DOUBT: u64 = 4;

/// An ending that is not yet finished.
struct PartialEnding<'p> {
    insertion: Insertion<'p>,
    /// The state after the insertion, once that has been read.
    state: Option<Rc<State>>,
}

/// The partial endings of one search.
#[derive(Default)]
struct Queue<'p> {
    /// The cost of each ending that waits, with its index. Of equal costs, the older comes first.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
    /// An ending is taken out of its place when its turn comes.
    endings: Vec<Option<PartialEnding<'p>>>,
}

impl<'p> Queue<'p> {
    /// Queues `ending`. Its cost grows with the terminals that it has, and with those that it still
    /// needs, which `distance_to_end` measures.
    fn push(&mut self, ending: PartialEnding<'p>, distance_to_end: u32, doubt: u64) {
        let cost = ending.insertion.parts.len() as u64 + u64::from(distance_to_end) + doubt;
        self.waiting.push(Reverse((cost, self.endings.len())));
        self.endings.push(Some(ending));
    }

    fn pop(&mut self) -> Option<PartialEnding<'p>> {
        let Reverse((_, index)) = self.waiting.pop()?;
        self.endings[index].take()
    }
}

impl<'p> Repairer<'p> {
    /// Makes the draft a text that the grammar accepts, and keeps as much of its start as it can.
    /// Returns whether that has succeeded.
    pub(super) fn replace_the_rest(&mut self) -> bool {
        let states = self.trail.recent();
        for distance in DISTANCES {
            let Some(rank) = states.len().checked_sub(distance + 1) else { break };
            // An ending can change how the terminals just before it are read, as `b` does to `a` in
            // `ab`.
            let (end, before) = (states[rank].end, &states[rank.saturating_sub(REREAD)]);
            if end > 0 && !self.draft.is_made_up(end) && self.replace_from(end, before, STEPS) {
                return true;
            }
        }
        self.replace_from(0, &self.chart.start(), STEPS_FOR_WHOLE_TEXT)
    }

    /// Looks for an ending in the place of the draft from the offset `end` on. `before` is a
    /// state at that offset or a little earlier. Returns whether one was found within `steps`.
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
        let ending = self.search_ending(&before.without_longer_reads(), self.steps() + steps);
        // A lookahead further above may have seen the text that is now left out.
        let Some(ending) = ending.filter(|_| self.accepts(&self.chart.start())) else {
            self.draft.remove(index);
            return false;
        };
        for part in ending.parts.iter().filter(|part| part.offer.role != Role::LineBreak) {
            let missing = self.describe(part);
            self.draft.edits[index].missing.push(missing);
        }
        true
    }

    /// Finds a text for the last edit after which the draft is accepted, and leaves it there.
    ///
    /// An ending has two turns in the queue. In the first it is read, and in the second it is
    /// continued by each terminal that could follow.
    fn search_ending(&mut self, before: &Rc<State>, last_step: u64) -> Option<Insertion<'p>> {
        let mut queue = Queue::default();
        queue.push(PartialEnding { insertion: Insertion::default(), state: None }, 0, 0);
        // How many endings have led to each signature of a state.
        let mut arrivals = FxHashMap::<u64, u64>::default();
        while self.steps() < last_step {
            let PartialEnding { insertion, state } = queue.pop()?;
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
            let distance = state.distance_to_end(self.chart.programs);
            let ending = PartialEnding { insertion, state: Some(state) };
            queue.push(ending, distance, doubt + DOUBT * *earlier);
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
        if offer.distance_to_end == FAR {
            return;
        }
        let blanks = match &offer.blank_before {
            // A block that starts with a line break has the column of the end of this line.
            Some(blank) if blank.starts_with('\n') => {
                let line = self.draft.text.rsplit(['\n', '\r']).next().unwrap_or_default();
                vec![blank.clone(), format!("\n{}", " ".repeat(line.chars().count()))]
            }
            Some(blank) => vec![blank.clone()],
            None if offer.role == Role::LineBreak => vec!["\n".into()],
            None => vec![String::new(), " ".into()],
        };
        for blank in blanks {
            let mut longer = insertion.clone();
            longer.text.push_str(&blank);
            longer.text.push_str(offer.sample);
            longer.parts.push(InsertedTerminal {
                offer: offer.clone(),
                state: Rc::clone(state),
                end: longer.text.len(),
            });
            self.chart.steps += (longer.parts.len() + longer.text.len() / 32) as u64;
            queue.push(PartialEnding { insertion: longer, state: None }, offer.distance_to_end, 0);
        }
    }

    /// Returns the state at the end of the draft, if the reading gets there from `state`.
    fn read_all(&mut self, state: &Rc<State>, mode: Mode) -> Option<Rc<State>> {
        let mut state = Rc::clone(state);
        while state.end < self.draft.text.len() {
            let Step::To(next) = self.advance(&state, mode) else { return None };
            state = next;
        }
        Some(state)
    }
}
