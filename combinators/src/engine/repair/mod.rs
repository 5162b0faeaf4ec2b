//! Makes a text that a grammar accepts of one that it refuses, and says what was wrong.
//!
//! A repair is a list of edits to the text, so the engines that then parse it need know nothing of
//! errors. The [`chart`] reads the [`draft`] up to a fault. Edits of a few tokens are tried at the
//! [`sites`] around it, and failing that a region is [skipped](skip). Each [`trial`] reads on, and
//! the [`indentation`] helps to judge it. If all of that fails, the rest of the text gives way to a
//! made-up [`ending`].
//!
//! All work is counted in steps, of which each byte of the text earns some. So a repair is the same
//! on any machine, and takes linear time.

mod account;
mod chart;
mod draft;
mod edits;
mod ending;
mod fault;
mod fitting;
mod habits;
mod holes;
mod indentation;
mod sites;
mod skip;
mod state;
mod tokens;
mod trial;
mod typing;
mod unbroken;
mod wants;

use std::ops::Range;
use std::rc::Rc;

use crate::error::Failure;
use crate::graph::{Program, Programs, Role};

use chart::{Chart, Mode, Step};
pub use draft::Damage;
use draft::Draft;
pub(crate) use draft::Origins;
use fault::Fault;
use habits::Habits;
use sites::{Site, Trail};
use state::State;
use tokens::Tokens;
pub(crate) use tokens::unclosed;
use trial::{Mend, Trials};
use typing::Typing;
pub(crate) use unbroken::unbroken;
use wants::Offer;

/// The steps that the search for edits may take: at first, for each byte passed, and for each step
/// of the reading.
const ALLOWANCE: [u64; 3] = [6_000_000, 12, 3];
/// Each fault adds so many, and may take them whatever is left.
const ALLOWANCE_OF_A_FAULT: u64 = 600;
/// The most that one fault takes near itself, and how many more for each byte that it goes back.
const MAX_SEARCH: u64 = 1_000_000;
const MAX_SEARCH_BACK: u64 = 400;
/// The steps that reading may take: at first, and for each byte. Only a very ambiguous grammar
/// needs more.
const READING: [u64; 2] = [40_000_000, 2000];
/// The repair is given up after so many faults in a row that are no further than the one before.
const MAX_STALLS: u32 = 4;

/// What a repair is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Marks, for which any terminal can be made up.
    Marks,
    /// A value, for which only fixed texts can. An item that needs more is left out.
    Value,
    /// A value in which each faulty item is left out, with the errors of a plain parse.
    Items,
}

/// A text that a grammar accepts, made of one that it refuses.
#[derive(Debug)]
pub struct Repair {
    /// That text.
    pub text: String,
    /// In its order.
    pub damage: Vec<Damage>,
    /// Its bytes from the first edit to the last.
    pub edited: Range<usize>,
    origins: Vec<[u32; 2]>,
}

impl Repair {
    /// All the text of `draft` has been made.
    fn of(draft: Draft<'_>) -> Self {
        Self {
            damage: draft.damage(),
            edited: draft.edited(),
            origins: draft.origins(),
            text: draft.text,
        }
    }

    /// What the refused text has for these bytes of the repair.
    pub fn origin(&self, span: Range<usize>) -> Range<usize> {
        self.origins().of(span)
    }

    pub(crate) fn origins(&self) -> Origins<'_> {
        Origins(&self.origins)
    }
}

struct Mender<'p> {
    goal: Goal,
    chart: Chart<'p>,
    draft: Draft<'p>,
    tokens: Tokens<'p>,
    trail: Trail,
    habits: Habits<'p>,
    typing: Option<Typing>,
    errors: Vec<Failure>,
    /// The steps that were not for a fault, and how many faults there were.
    reading: u64,
    faults: u64,
    /// The last fault: how far it was and what was owed there, and how often in a row one was no
    /// further.
    last: ((usize, u32), u32),
    /// The edits so far make up no value, and hide no error of an action.
    has_value: bool,
    /// At the current fault, making up a value would cost that of the whole text.
    shuns_values: bool,
}

/// A repair of `text`, unless none serves the goal, and its errors. With none, only a `delim` or
/// its depth can refuse it.
///
/// `typed` is where a change ends, if the text was sound before that.
pub(crate) fn repair(
    program: &Program,
    text: &str,
    typed: Option<usize>,
    max_depth: u32,
    goal: Goal,
) -> (Option<Repair>, Vec<Failure>) {
    let programs = Programs::new(program);
    let mut mender = Mender::new(&programs, text, max_depth, goal);
    mender.typing = typed.map(|end| Typing::new(text, end));
    let is_whole = u32::try_from(text.len()).is_ok() && mender.read().is_some() && mender.has_value;
    (is_whole.then(|| Repair::of(mender.draft)), mender.errors)
}

/// Another repair of `text`, for when the one that [`repair`] gave for marks does not parse.
///
/// An edit is tried from just before its place. So it can go unseen that it changes a long
/// terminal or a lookahead which starts further above. That is too rare to check each repair for.
pub(crate) fn repair_again(program: &Program, text: &str, max_depth: u32) -> Option<Repair> {
    let programs = Programs::new(program);
    let mut mender = Mender::new(&programs, text, max_depth, Goal::Marks);
    mender.read()?;
    let is_whole = mender.accepts(&mender.chart.start()) || mender.replace_the_rest();
    is_whole.then(|| Repair::of(mender.draft))
}

/// Whether each of `phrases` could stand at the token at `offset` of `text`, once what is before
/// that is repaired.
pub(crate) fn fitting(
    program: &Program,
    text: &str,
    max_depth: u32,
    offset: usize,
    phrases: &[String],
) -> Vec<bool> {
    Mender::new(&Programs::new(program), text, max_depth, Goal::Marks).fitting(offset, phrases)
}

impl<'p> Mender<'p> {
    fn new(programs: &'p Programs<'p>, text: &'p str, max_depth: u32, goal: Goal) -> Self {
        let mut tokens = Tokens::new(programs, text);
        let draft = Draft::new(text, tokens.longer_than(draft::SHORT));
        tokens.steps = 0;
        Self {
            goal,
            chart: Chart::new(programs, max_depth),
            draft,
            tokens,
            trail: Trail::default(),
            habits: Habits::default(),
            typing: None,
            errors: Vec::new(),
            reading: 0,
            faults: 0,
            last: ((0, u32::MAX), 0),
            has_value: true,
            shuns_values: false,
        }
    }

    fn steps(&self) -> u64 {
        self.chart.steps + self.draft.steps + self.tokens.steps
    }

    /// The steps that the search has left, once the text is passed up to `at`.
    fn spare(&self, at: usize) -> u64 {
        let earned = ALLOWANCE[0]
            + ALLOWANCE[1] * at as u64
            + ALLOWANCE[2] * self.reading
            + ALLOWANCE_OF_A_FAULT * self.faults;
        earned.saturating_sub(self.steps() - self.reading)
    }

    /// Takes a step, again if that has come too near the end of what the draft has made.
    fn advance(&mut self, state: &State, mode: Mode) -> Step {
        self.draft.reach(state.end);
        loop {
            let step = self.chart.step(state, &self.draft.text, mode);
            let ends = if let Step::To(next) = &step { &next.threads[..] } else { &[] };
            let furthest =
                ends.iter().map(|thread| thread.token_end).fold(self.chart.furthest, usize::max);
            if furthest + draft::SHORT < self.draft.text.len() || !self.draft.reach(furthest) {
                return step;
            }
        }
    }

    fn offers(&mut self, state: &State) -> Vec<Offer<'p>> {
        self.draft.reach(state.end);
        self.chart.offers(state, &self.draft.text)
    }

    /// Reads and mends to the end of the text. `None` if that cannot be reached.
    fn read(&mut self) -> Option<()> {
        let mut state = self.chart.start();
        loop {
            self.trail.push(&state);
            self.note_typing(&state);
            let before = self.steps();
            let step = self.advance(&state, Mode::Read);
            self.reading += self.steps() - before;
            state = match step {
                Step::Accepted => return Some(()),
                Step::To(next) => next,
                Step::Stuck => match self.mend(state) {
                    Some(next) => next,
                    // A value is not made of a text whose whole rest is left out.
                    None => {
                        return (self.goal == Goal::Marks && self.replace_the_rest()).then_some(());
                    }
                },
            };
            if let Some(limit) = self.limit_at(&state) {
                self.errors.push(limit);
                return None;
            }
        }
    }

    fn limit_at(&self, state: &State) -> Option<Failure> {
        let at = self.draft.origin(state.end);
        let is_too_deep =
            state.threads.iter().all(|thread| thread.frame.depth > self.chart.max_depth);
        let is_too_ambiguous = self.reading > READING[0] + READING[1] * state.end as u64;
        is_too_deep
            .then_some(Failure::TooDeep { at, left: 0 })
            .or(is_too_ambiguous.then_some(Failure::TooAmbiguous { at }))
    }

    /// Gets past the fault at `state`, and gives the state to go on from.
    fn mend(&mut self, state: Rc<State>) -> Option<Rc<State>> {
        let (mut fault, ((at, debt), stalls)) = (self.fault(state), self.last);
        self.faults += 1;
        self.last = (
            (fault.at, fault.debt),
            if fault.at > at || fault.debt < debt { 0 } else { stalls + 1 },
        );
        let site =
            self.near_sites(&fault, 1).into_iter().next().filter(|_| self.last.1 < MAX_STALLS);
        let next = site.and_then(|site| self.mend_at(&mut fault, &site));
        if next.is_none() {
            self.report_plainly(&fault);
        }
        next
    }

    fn mend_at(&mut self, fault: &mut Fault, site: &Rc<Site>) -> Option<Rc<State>> {
        let items = self.items_around(fault);
        if self.goal == Goal::Items || fault.gave_up.is_some() {
            self.report_plainly(fault);
            let supplied =
                fault.gave_up.is_none().then(|| self.supply_closers(fault, site, &items)).flatten();
            if let Some(state) = supplied.or_else(|| self.make_a_hole(fault, site, &items)) {
                return Some(state);
            }
            self.has_value = false;
            match fault.gave_up.is_some().then(|| self.advance(&fault.state, Mode::Forgive)) {
                Some(Step::To(state)) => return Some(state),
                Some(Step::Accepted) => return None,
                _ => {}
            }
        }
        self.shuns_values = self.goal == Goal::Value && self.has_value && items.is_empty();
        let known = self.by_finishing(fault).or_else(|| self.by_habit(fault, site));
        let mend = known.or_else(|| self.best_mend(fault))?;
        let mend = self.apply(fault, mend);
        let makes_up_a_value = self.goal != Goal::Marks && self.makes_up_a_value(&mend);
        if makes_up_a_value && !items.is_empty() {
            self.draft.remove(mend.site.index);
            self.draft.make(fault.at);
            match self.make_a_hole(fault, site, &items) {
                Some(state) => return Some(state),
                None => self.draft.insert(mend.site.index, mend.edit),
            }
        }
        self.has_value &= !makes_up_a_value;
        self.trail.cut(mend.site.before.end);
        Some(Rc::clone(&mend.site.before))
    }

    fn best_mend(&mut self, fault: &mut Fault) -> Option<Mend<'p>> {
        let (sites, mut trials) =
            (self.near_sites(fault, (fault.far - fault.at) / 24), Trials::default());
        self.try_layouts(fault, &mut trials, &sites[0]);
        self.try_edits(fault, &mut trials, &sites);
        let line_start = sites.iter().find(|site| site.starts_line && !site.is_at_fault);
        for site in std::iter::once(&sites[0]).chain(line_start) {
            self.try_regions(fault, &mut trials, site);
        }
        let strains = sites.last()?.state.indentation.strains;
        let is_clean = |best: &Mend<'_>| {
            best.relapse == 0 && best.strains <= strains && !self.moves_a_closer(fault, best)
        };
        if !trials.best.as_ref().is_some_and(is_clean) && self.spare(fault.at) > MAX_SEARCH / 2 {
            let far = self.far_sites(fault);
            let distance =
                far.iter().map(|site| fault.at.saturating_sub(site.at) as u64).max().unwrap_or(0);
            let steps = (self.spare(fault.at) / 6).min(MAX_SEARCH) + MAX_SEARCH_BACK * distance;
            fault.last_step = self.steps() + steps.min(self.spare(fault.at) * 3 / 4);
            self.try_edits(fault, &mut trials, &far);
        }
        // A lookahead may have left no way on from the fault. Then more is skipped, from further
        // and further back.
        if trials.best.is_none() {
            for site in self.all_sites(fault) {
                self.try_regions(fault, &mut trials, &site);
                if trials.best.is_some() {
                    break;
                }
            }
        }
        trials.best
    }

    /// Whether `fault` or its `mend` is about a closer, which may then be missing or extra far
    /// above.
    fn moves_a_closer(&self, fault: &Fault, mend: &Mend<'_>) -> bool {
        mend.parts.iter().any(|part| part.offer.role == Role::Closer)
            || fault.tokens.first().is_none_or(|token| self.tokens.is_closer(token))
    }

    /// Adds the error that a plain parse would give, unless the last one is at that place.
    fn report_plainly(&mut self, Fault { expectation, gave_up, at, .. }: &Fault) {
        let unexpected = || Failure::Unexpected {
            at: *at,
            expected: expectation.names.clone(),
            misfit: expectation.misfit,
        };
        let failure = gave_up.clone().map_or_else(unexpected, Failure::GaveUp);
        if self.errors.last().is_none_or(|last| last.offset() != failure.offset()) {
            self.errors.push(failure);
        }
    }

    /// Names what `mend` puts in, makes its edit, and reports its mistake if that is a new one.
    fn apply(&mut self, fault: &Fault, mut mend: Mend<'p>) -> Mend<'p> {
        self.draft.insert(mend.site.index, mend.edit.clone());
        if mend.edit.missing.is_empty() {
            mend.edit.missing =
                mend.parts.iter().map(|part| (part.place(), self.name(part))).collect();
            self.draft.edits[mend.site.index].missing = mend.edit.missing.clone();
        }
        self.learn(fault, &mend);
        if self.goal != Goal::Items && fault.gave_up.is_none() && !self.is_a_sequel(fault, &mend) {
            let account = self.account(fault, &mend);
            self.errors.push(Failure::Told(account.into()));
        }
        mend
    }
}
