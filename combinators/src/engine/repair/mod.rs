//! Makes a text that a grammar accepts of one that it refuses, and says what was wrong.
//!
//! A repair is a list of edits to the text, so the engines that then parse it need know nothing of errors. The
//! [`chart`] reads the [`draft`] up to a fault. Edits of a few tokens are tried at the [`sites`] around it, and failing
//! that a region is [skipped](skip). Each [`trial`] reads on, and the [`indentation`] helps to judge it.
//!
//! All work is counted in steps, of which each byte of the text earns some. So a repair is the same on any machine,
//! and takes linear time.

mod account;
mod chart;
mod draft;
mod edits;
mod holes;
mod indentation;
mod sites;
mod skip;
mod state;
mod tokens;
mod trial;
mod wants;

use std::ops::Range;
use std::rc::Rc;

use crate::error::{END_OF_INPUT, Failure, GiveUp};
use crate::graph::{Program, Programs, Role};

use chart::{Chart, Mode, Step};
use draft::Draft;
pub(crate) use draft::Origins;
use sites::{Site, Trail};
use state::State;
use tokens::{Token, Tokens};
use trial::{Mend, Trials};
use wants::{Expectation, Offer};

/// The steps that the search for edits may take: at first, for each byte passed, and for each fault.
const ALLOWANCE: [u64; 3] = [24_000_000, 100, 1500];
/// The most of them that one fault takes near itself.
const MAX_SEARCH: u64 = 3_000_000;
/// The steps that reading may take: at first, and for each byte. Only a very ambiguous grammar needs more.
const READING: [u64; 2] = [40_000_000, 2000];
/// How far after a fault strains count, in lines and in bytes, and how far a trial reads at most.
const NEAR: [usize; 2] = [8, 500];
const FAR: usize = 8000;
/// A fault is a new mistake once this many terminals have been read since the last edit.
const FRESH: usize = 3;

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

/// A difference between a text and its repair.
#[derive(Clone, Debug)]
pub struct Damage {
    /// The tokens of the text that were left out, and the blanks between them. It is empty for what is missing.
    pub span: Range<usize>,
    /// What a terminal that was put in stands for.
    pub missing: Option<String>,
    /// Where it is in the repair.
    pub place: Range<usize>,
}

/// A text that a grammar accepts, made of one that it refuses.
#[derive(Debug)]
pub struct Repair {
    /// That text.
    pub text: String,
    /// In its order.
    pub damage: Vec<Damage>,
    origins: Vec<[u32; 2]>,
}

impl Repair {
    /// What the refused text has for these bytes of the repair.
    pub fn origin(&self, span: Range<usize>) -> Range<usize> {
        self.origins().of(span)
    }

    pub(crate) fn origins(&self) -> Origins<'_> {
        Origins(&self.origins)
    }
}

/// Where the reading is stuck. Its offsets are of the input.
struct Fault {
    state: Rc<State>,
    expectation: Expectation,
    gave_up: Option<GiveUp>,
    /// Where the last terminal ends, and where something else was expected.
    token_end: usize,
    at: usize,
    debt: u32,
    /// The next few.
    tokens: Vec<Token>,
    /// Up to where the strains of a trial count, and how far it reads.
    near: usize,
    far: usize,
    /// When the steps for it run out.
    last_step: u64,
}

struct Mender<'p> {
    goal: Goal,
    chart: Chart<'p>,
    draft: Draft<'p>,
    tokens: Tokens<'p>,
    trail: Trail,
    errors: Vec<Failure>,
    /// The steps that faults have taken, and how many faults there were.
    searched: u64,
    faults: u64,
    /// The last fault: how far it was and what was owed there, and how often in a row one was no further.
    last: ((usize, u32), u32),
    /// The edits so far make up no value, and hide no error of an action.
    has_value: bool,
    /// At the current fault, making up a value would cost that of the whole text.
    shuns_values: bool,
}

/// A repair of `text`, unless none serves the goal, and its errors. With none, only a `delim` or its depth can refuse it.
pub(crate) fn repair(
    program: &Program,
    text: &str,
    max_depth: u32,
    goal: Goal,
) -> (Option<Repair>, Vec<Failure>) {
    let programs = Programs::new(program);
    let mut tokens = Tokens::new(&programs, text);
    let draft = Draft::new(text, tokens.longer_than(draft::SHORT));
    let (chart, trail, errors) = (Chart::new(&programs, max_depth), Trail::default(), Vec::new());
    let (searched, faults, last) = (0, 0, ((0, u32::MAX), 0));
    let mut mender = Mender {
        goal,
        chart,
        draft,
        tokens,
        trail,
        errors,
        searched,
        faults,
        last,
        has_value: true,
        shuns_values: false,
    };
    let is_whole = u32::try_from(text.len()).is_ok() && mender.read().is_some() && mender.has_value;
    let Mender { draft, errors, .. } = mender;
    (is_whole.then(|| Repair { damage: draft.damage(), origins: draft.origins(), text: draft.text }), errors)
}

impl<'p> Mend<'p> {
    fn new(site: &Rc<Site>, edit: draft::Edit, parts: Vec<trial::Part<'p>>, cost: u32) -> Self {
        Self {
            site: Rc::clone(site),
            edit,
            parts,
            cost,
            relapse: 0,
            strains: 0,
            respells: false,
            has_rival: false,
        }
    }
}

impl<'p> Mender<'p> {
    fn steps(&self) -> u64 {
        self.chart.steps + self.draft.steps + self.tokens.steps
    }

    /// The steps that the search has left, once the text is passed up to `at`.
    fn spare(&self, at: usize) -> u64 {
        (ALLOWANCE[0] + ALLOWANCE[1] * at as u64 + ALLOWANCE[2] * self.faults).saturating_sub(self.searched)
    }

    /// Takes a step, again if that has come too near the end of what the draft has made.
    fn advance(&mut self, state: &State, mode: Mode) -> Step {
        self.draft.reach(state.end);
        loop {
            let step = self.chart.step(state, &self.draft.text, mode);
            let ends = if let Step::To(next) = &step { &next.threads[..] } else { &[] };
            let furthest = ends.iter().map(|thread| thread.token_end).fold(self.chart.furthest, usize::max);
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
            state = match self.advance(&state, Mode::Read) {
                Step::Accepted => return Some(()),
                Step::To(next) => next,
                Step::Stuck => {
                    let before = self.steps();
                    let next = self.mend(state)?;
                    (self.searched, self.faults) = (self.searched + self.steps() - before, self.faults + 1);
                    next
                }
            };
            if self.steps() - self.searched > READING[0] + READING[1] * state.end as u64 {
                self.errors.push(Failure::TooAmbiguous { at: self.draft.origin(state.end) });
                return None;
            }
        }
    }

    fn fault(&mut self, mut state: Rc<State>) -> Fault {
        let gave_up = self.chart.gave_up.take();
        if self.goal != Goal::Items
            && gave_up.is_none()
            && let Some(before) = self.before_a_split_token(&state)
        {
            self.trail.cut(state.end);
            state = before;
        }
        let mut expectation = self.chart.expectation(&state, &self.draft.text);
        // The tests of this line's indentation have failed before the line break.
        if self.draft.text[..state.end].ends_with(['\n', '\r'])
            && let Some(before) = self.trail.states.iter().nth_back(1).cloned()
        {
            let earlier = self.chart.expectation(&before, &self.draft.text);
            if earlier.at == expectation.at && expectation.names == [END_OF_INPUT] {
                self.trail.cut(state.end);
                (state, expectation.misfit, expectation.summary) = (before, earlier.misfit, earlier.summary);
            }
            if earlier.at == expectation.at {
                expectation.names.splice(..0, earlier.names);
            }
        }
        let (input, token_end) = (self.draft.input, self.draft.origin(state.end));
        expectation.at = expectation.at.max(state.end);
        let gave_up = gave_up.filter(|(reach, _)| *reach >= expectation.at).map(|(_, mut give_up)| {
            give_up.span = self.draft.origin(give_up.span.start)..self.draft.origin(give_up.span.end);
            give_up
        });
        let (at, steps) = (self.draft.origin(expectation.at), (self.spare(token_end) / 4).min(MAX_SEARCH));
        let window = &input.as_bytes()[at..input.len().min(at + NEAR[1])];
        let near = window
            .iter()
            .enumerate()
            .filter(|it| *it.1 == b'\n')
            .nth(NEAR[0])
            .map_or(window.len(), |it| it.0);
        let far = at + (steps as usize / 64).clamp(24, FAR);
        let (tokens, debt) = (self.tokens.several(token_end, 9), state.debt(self.chart.programs));
        let last_step = self.steps() + steps.max(ALLOWANCE[2]);
        Fault {
            state,
            expectation,
            gave_up,
            token_end,
            at,
            debt,
            tokens,
            near: far.min(at + near),
            far,
            last_step,
        }
    }

    /// The state before the last terminal, if that was only the start of a sign, as `=` is of `==`.
    fn before_a_split_token(&mut self, state: &State) -> Option<Rc<State>> {
        let before = Rc::clone(self.trail.states.iter().nth_back(1)?);
        let (token, end) = (self.tokens.after(self.draft.origin(before.end))?, self.draft.origin(state.end));
        let is_fresh =
            self.draft.edit_from(before.end) == self.draft.edits.len() && !self.draft.is_made_up(before.end);
        (is_fresh
            && token.span.start < end
            && end < token.span.end
            && (token.role == Role::Sign || token.flaw.is_some()))
        .then_some(before)
    }

    /// Gets past the fault at `state`, and gives the state to go on from.
    fn mend(&mut self, state: Rc<State>) -> Option<Rc<State>> {
        let mut fault = self.fault(state);
        let (progress, ((at, debt), stalls)) = ((fault.at, fault.debt), self.last);
        self.last = (progress, if fault.at > at || fault.debt < debt { 0 } else { stalls + 1 });
        let sites = self.near_sites(&fault, (fault.far - fault.at) / 24 + 1);
        let Some(site) = sites.first().filter(|site| site.is_at_fault && self.last.1 < 4).cloned() else {
            self.report_plainly(&fault);
            return None;
        };
        let items = if self.goal == Goal::Marks { Vec::new() } else { self.items_around(&fault) };
        if self.goal == Goal::Items || fault.gave_up.is_some() {
            self.report_plainly(&fault);
            let supplied =
                fault.gave_up.is_none().then(|| self.supply_closers(&fault, &site, &items)).flatten();
            if let Some(state) = supplied.or_else(|| self.make_a_hole(&fault, &site, &items)) {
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
        let Some(mend) = self.best_mend(&mut fault, &sites) else {
            self.report_plainly(&fault);
            return None;
        };
        self.apply(&fault, &mend);
        let makes_up_a_value =
            self.goal != Goal::Marks && !mend.parts.iter().all(|part| part.offer.role.is_fixed());
        if makes_up_a_value && !items.is_empty() {
            let edit = self.draft.remove(mend.site.index);
            self.draft.make(fault.at);
            match self.make_a_hole(&fault, &site, &items) {
                Some(state) => return Some(state),
                None => self.draft.insert(mend.site.index, edit),
            }
        }
        self.has_value &= !makes_up_a_value;
        self.trail.cut(mend.site.before.end);
        Some(Rc::clone(&mend.site.before))
    }

    fn best_mend(&mut self, fault: &mut Fault, sites: &[Rc<Site>]) -> Option<Mend<'p>> {
        let mut trials = Trials::default();
        self.try_layouts(fault, &mut trials, &sites[0]);
        self.try_edits(fault, &mut trials, sites, fault.last_step);
        let line_start = sites.iter().find(|site| site.starts_line && !site.is_at_fault);
        for site in std::iter::once(&sites[0]).chain(line_start) {
            self.try_regions(fault, &mut trials, site);
        }
        let is_clean = |best: &Mend<'_>| {
            let is_closer = |token: &Token| self.tokens.is_closer(token);
            let moves_a_closer = best.parts.iter().any(|it| it.offer.role == Role::Closer)
                || fault.tokens.first().is_none_or(is_closer);
            best.relapse == 0
                && !moves_a_closer
                && best.strains <= sites[sites.len() - 1].state.indentation.strains
        };
        if !trials.best.as_ref().is_some_and(is_clean) && self.spare(fault.at) > MAX_SEARCH {
            let far = self.far_sites(fault);
            let distance = far.iter().map(|site| fault.at.saturating_sub(site.at) as u64).max().unwrap_or(0);
            fault.last_step =
                self.steps() + (MAX_SEARCH + ALLOWANCE[1] * 4 * distance).min(self.spare(fault.at) / 2);
            self.try_edits(fault, &mut trials, &far, fault.last_step);
        }
        trials.best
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

    /// Makes the edit of `mend`, and reports its mistake if that is a new one.
    fn apply(&mut self, fault: &Fault, mend: &Mend<'p>) {
        let index = mend.site.index;
        self.draft.insert(index, mend.edit.clone());
        self.draft.edits[index].missing =
            mend.parts.iter().map(|it| (it.end - it.offer.sample.len()..it.end, self.name(it))).collect();
        if self.goal != Goal::Items && fault.gave_up.is_none() && !self.is_a_sequel(mend) {
            let account = self.account(fault, mend);
            self.errors.push(Failure::Told(account.into()));
        }
    }

    /// Whether `mend` only finishes what an earlier edit has begun.
    fn is_a_sequel(&mut self, mend: &Mend<'p>) -> bool {
        let (index, edits) = (mend.site.index, &self.draft.edits);
        let Some(last) = edits[..index].last() else { return false };
        let (own, input) = (&edits[index], self.draft.input);
        let between = self
            .tokens
            .several(last.span.end, FRESH)
            .iter()
            .filter(|it| it.span.end <= own.span.start)
            .count();
        let is_repeated = last.text == own.text && input[last.span.clone()] == input[own.span.clone()];
        let is_apart = mend.relapse == 0 && input[last.span.end..own.span.start].contains('\n');
        let is_made_up =
            |part: &trial::Part<'_>| part.offer.opener.is_some_and(|at| self.draft.is_made_up(at));
        (between < FRESH && !is_repeated && !is_apart)
            || (account::closes(mend) && mend.parts.iter().all(is_made_up))
    }
}
