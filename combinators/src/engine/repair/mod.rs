//! Turns a text that a grammar refuses into one that it accepts, and says what was wrong.
//!
//! A *repair* is a list of edits to the text, so the engines that then parse it need know nothing
//! of errors. The examples in this folder are in a language like Lua.
//!
//! ```text
//! input       repair       error
//! x = f(1     x = f(1)     1:8: a `)` is missing here
//! y = 2       y = 2
//! ```
//!
//! 1. The [`chart`] reads the [`draft`], which is the input with the edits made so far, until it
//!    is stuck. That place is a [`fault`]: here it is the `y`.
//! 2. The [`strategy`] has [`edits`] of a few tokens tried at the [`sites`] around the fault, and
//!    longer regions [skipped](skip).
//! 3. Each such *candidate* gets a [`trial`], which reads on and scores it. The [`indentation`]
//!    counts in that score.
//! 4. The best candidate is applied, [`account`] puts it in words, and the reading goes on.
//!
//! If no candidate gets past a fault, the rest of the text gives way to a made-up [`ending`]. All
//! of this work has a [`budget`].

mod account;
mod budget;
mod chart;
mod completion;
mod draft;
mod edits;
mod ending;
mod expected;
mod fault;
mod fitting;
mod holes;
mod indentation;
mod repeats;
mod sites;
mod skip;
mod state;
mod strategy;
mod tokens;
mod trial;
mod typing;
mod unbroken;
mod wants;

use std::ops::Range;
use std::rc::Rc;

use crate::error::Failure;
use crate::graph::{Program, Programs};

use chart::{Chart, Mode, Step};
pub use draft::Damage;
use draft::DraftText;
pub(crate) use draft::Origins;
use fault::{Fault, Progress};
use repeats::EarlierRepairs;
use sites::Trail;
use state::State;
use tokens::Tokens;
pub(crate) use tokens::unclosed;
use typing::ChangedLine;
pub(crate) use unbroken::unbroken;
use wants::Offer;

/// What a repair is for, which decides what it may make up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Only marks are wanted, so any terminal can be made up.
    Marks,
    /// A value is wanted, so only terminals with a fixed text can be made up, and no name or
    /// number. An item with `recover_until` that needs more than those is left out.
    Value,
    /// A value is wanted in which each faulty item is left out. The errors are worded as those of
    /// a plain parse.
    Items,
}

/// A text that a grammar accepts, made of one that it refuses.
#[derive(Debug)]
pub struct Repair {
    /// The repaired text.
    pub text: String,
    /// What was left out and put in, in the order of the text.
    pub damage: Vec<Damage>,
    /// The bytes of the repaired text from the first edit to the last.
    pub edited: Range<usize>,
    /// The table behind [`Origins`].
    origins: Vec<[u32; 2]>,
}

impl Repair {
    /// Takes the result from a `draft` whose text has been built to its end.
    fn of(draft: DraftText<'_>) -> Self {
        Self {
            damage: draft.damage(),
            edited: draft.edited(),
            origins: draft.origins(),
            text: draft.text,
        }
    }

    /// Returns the bytes of the refused text that correspond to `span` of the repaired text.
    pub fn origin(&self, span: Range<usize>) -> Range<usize> {
        self.origins().of(span)
    }

    pub(crate) fn origins(&self) -> Origins<'_> {
        Origins(&self.origins)
    }
}

/// Repairs `text`, and returns the repair with the errors. There is no repair if none serves the
/// `goal`. There are no errors if only a `delim` or the depth limit can have refused the text,
/// since the chart ignores `delim` and counts depth more leniently.
///
/// If the text was sound until someone changed it, `typed` is the offset where that change ends.
pub(crate) fn repair(
    program: &Program,
    text: &str,
    typed: Option<usize>,
    max_depth: u32,
    goal: Goal,
) -> (Option<Repair>, Vec<Failure>) {
    let programs = Programs::new(program);
    let mut repairer = Repairer::new(&programs, text, max_depth, goal);
    repairer.changed_line = typed.map(|end| ChangedLine::new(text, end));
    // The table of origins holds offsets of 32 bits.
    let is_small_enough = u32::try_from(text.len()).is_ok();
    let is_whole = is_small_enough && repairer.read_to_end() && repairer.has_value;
    (is_whole.then(|| Repair::of(repairer.draft)), repairer.errors)
}

/// Repairs `text` for marks more carefully, for when the result of [`repair`] does not parse.
///
/// An edit is tried from just before its place. So it can go unseen that it changes a long
/// terminal or a lookahead which starts further above. That is too rare to check each repair for,
/// but this function reads its whole result again, and replaces the end of it if need be.
pub(crate) fn repair_again(program: &Program, text: &str, max_depth: u32) -> Option<Repair> {
    let programs = Programs::new(program);
    let mut repairer = Repairer::new(&programs, text, max_depth, Goal::Marks);
    if !repairer.read_to_end() {
        return None;
    }
    let is_whole = repairer.accepts(&repairer.chart.start()) || repairer.replace_the_rest();
    is_whole.then(|| Repair::of(repairer.draft))
}

/// Says of each of `phrases` whether it could stand in place of the token at `offset` of `text`,
/// once the text before that is repaired.
pub(crate) fn fitting(
    program: &Program,
    text: &str,
    max_depth: u32,
    offset: usize,
    phrases: &[String],
) -> Vec<bool> {
    Repairer::new(&Programs::new(program), text, max_depth, Goal::Marks).fitting(offset, phrases)
}

/// The repair of one text while it is under way. Most files of this folder add methods to it.
struct Repairer<'p> {
    goal: Goal,
    chart: Chart<'p>,
    draft: DraftText<'p>,
    /// Cuts the input, and not the draft, into tokens.
    tokens: Tokens<'p>,
    trail: Trail,
    earlier_repairs: EarlierRepairs<'p>,
    /// The line that the user is typing, until finishing it has been tried.
    changed_line: Option<ChangedLine>,
    errors: Vec<Failure>,
    /// The steps that were spent on plain reading, and not on a fault.
    reading_steps: u64,
    /// How many faults there have been.
    faults: u64,
    /// How far the reading had got at the last fault.
    last_fault: Progress,
    /// How many faults in a row were no further than the one before.
    stalls: u32,
    /// The edits so far make up no value, and hide no error of an action.
    has_value: bool,
    /// At the current fault no item can be left out, so making up a name or a number would lose
    /// the value of the whole text.
    avoids_values: bool,
}

impl<'p> Repairer<'p> {
    fn new(programs: &'p Programs<'p>, text: &'p str, max_depth: u32, goal: Goal) -> Self {
        let mut tokens = Tokens::new(programs, text);
        let draft = DraftText::new(text, tokens.longer_than(draft::SHORT));
        // That one pass over the text is not charged to the budget.
        tokens.steps = 0;
        Self {
            goal,
            chart: Chart::new(programs, max_depth),
            draft,
            tokens,
            trail: Trail::default(),
            earlier_repairs: EarlierRepairs::default(),
            changed_line: None,
            errors: Vec::new(),
            reading_steps: 0,
            faults: 0,
            last_fault: Progress::NONE,
            stalls: 0,
            has_value: true,
            avoids_values: false,
        }
    }

    /// Reads the draft and mends each fault. Returns whether the end of the text was reached.
    fn read_to_end(&mut self) -> bool {
        let mut state = self.chart.start();
        loop {
            self.trail.push(&state);
            self.note_state_on_changed_line(&state);
            state = match self.read_next(&state) {
                Step::Accepted => return true,
                Step::To(next) => next,
                Step::Stuck => match self.mend(state) {
                    Some(next) => next,
                    // A value is not made of a text whose whole rest is left out.
                    None => return self.goal == Goal::Marks && self.replace_the_rest(),
                },
            };
            if let Some(limit) = self.exceeded_limit(&state) {
                self.errors.push(limit);
                return false;
            }
        }
    }

    /// Reads one terminal as a part of the main reading, which the search for edits does not pay
    /// for.
    fn read_next(&mut self, state: &State) -> Step {
        let before = self.steps();
        let step = self.advance(state, Mode::Read);
        self.reading_steps += self.steps() - before;
        step
    }

    /// Reads one terminal of the draft from `state`.
    ///
    /// Only a beginning of the draft is built, and its end could cut a token short. So a step that
    /// has come near that end is taken again on a longer text.
    fn advance(&mut self, state: &State, mode: Mode) -> Step {
        self.draft.make_beyond(state.end);
        loop {
            let step = self.chart.step(state, &self.draft.text, mode);
            let threads = if let Step::To(next) = &step { &next.threads[..] } else { &[] };
            let token_ends = threads.iter().map(|thread| thread.token_end);
            let furthest = token_ends.fold(self.chart.furthest, usize::max);
            let is_far_from_the_end = furthest + draft::SHORT < self.draft.text.len();
            if is_far_from_the_end || !self.draft.make_beyond(furthest) {
                return step;
            }
        }
    }

    /// Reads from `state`, and returns the state in which a terminal ends exactly at the offset
    /// `end` of the draft, if there is one.
    fn read_to(&mut self, mut state: Rc<State>, end: usize) -> Option<Rc<State>> {
        while state.end < end {
            let Step::To(next) = self.advance(&state, Mode::Read) else { return None };
            state = next;
        }
        (state.end == end).then(|| state.without_longer_reads())
    }

    /// Returns whether all the rest of the draft can be read from `state`.
    fn accepts(&mut self, state: &Rc<State>) -> bool {
        let mut step = Step::To(Rc::clone(state));
        while let Step::To(state) = step {
            step = self.advance(&state, Mode::Read);
        }
        matches!(step, Step::Accepted)
    }

    /// Returns the terminals that could come after `state`.
    fn offers(&mut self, state: &State) -> Vec<Offer<'p>> {
        self.draft.make_beyond(state.end);
        self.chart.offers(state, &self.draft.text)
    }

    /// Returns the error to stop with, if the text up to `state` is too deep or too ambiguous.
    fn exceeded_limit(&self, state: &State) -> Option<Failure> {
        let at = self.draft.origin(state.end);
        if state.threads.iter().all(|thread| thread.frame.depth > self.chart.max_depth) {
            Some(Failure::TooDeep { at, left: 0 })
        } else if self.reading_steps > budget::reading_limit(state.end) {
            Some(Failure::TooAmbiguous { at })
        } else {
            None
        }
    }
}
