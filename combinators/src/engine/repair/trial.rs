//! Tries an edit, and scores it by how the reading goes on.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::chart::{Mode, Step};
use super::draft::Edit;
use super::sites::Site;
use super::state::State;
use super::wants::Offer;
use super::{Fault, Mender};
use crate::graph::Role;

/// What a strain counts for. Putting in or leaving out a token costs about 10.
pub(super) const STRAIN: u32 = 12;

/// What a bracket counts for that an edit leaves open: where the reading ends soon, and where it
/// goes far.
const LEFT_OPEN: [u32; 2] = [16, 30];
/// How much more than the best edit a rival of it may cost.
pub(super) const RIVALRY: u32 = 3;
/// How many bytes a trial reads after its edit, even with no steps left.
const GLIMPSE: usize = 16;

/// A terminal that an edit puts in.
#[derive(Clone)]
pub(super) struct Part<'p> {
    pub(super) offer: Offer<'p>,
    /// The state before it, and where it ends in the edit's text.
    pub(super) state: Rc<State>,
    pub(super) end: usize,
}

impl Part<'_> {
    /// Where it is in the edit's text.
    pub(super) fn place(&self) -> Range<usize> {
        self.end - self.offer.sample.len()..self.end
    }
}

/// Terminals to put in at a site.
#[derive(Clone, Default)]
pub(super) struct Insertion<'p> {
    pub(super) text: String,
    pub(super) parts: Vec<Part<'p>>,
}

/// An edit after which the reading gets past the fault.
#[derive(Clone)]
pub(super) struct Mend<'p> {
    pub(super) site: Rc<Site>,
    pub(super) edit: Edit,
    pub(super) parts: Vec<Part<'p>>,
    pub(super) cost: u32,
    /// What it counts for that the reading fails again.
    pub(super) relapse: u32,
    pub(super) strains: u32,
    /// It is a keyword in place of a word that looks like it.
    pub(super) respells: bool,
    /// Another terminal would have done as well as its only one.
    pub(super) has_rival: bool,
    /// It finishes the line that was changed last.
    pub(super) finishes_line: bool,
}

impl<'p> Mend<'p> {
    pub(super) fn new(site: &Rc<Site>, edit: Edit, parts: Vec<Part<'p>>, cost: u32) -> Self {
        Self {
            site: Rc::clone(site),
            edit,
            parts,
            cost,
            relapse: 0,
            strains: 0,
            respells: false,
            has_rival: false,
            finishes_line: false,
        }
    }

    pub(super) fn score(&self) -> u64 {
        u64::from(self.cost + self.relapse) + u64::from(STRAIN) * u64::from(self.strains)
    }
}

/// How a reading has ended.
#[derive(Clone, Copy)]
struct Outcome {
    /// Where in the input its last terminal ends, and what it owes there. `None` if it has not
    /// failed.
    stuck: Option<(usize, u32)>,
    strains: u32,
    /// What it counts for if the edit has opened a bracket that nothing has closed.
    left_open: u32,
}

/// The edits that were tried for one fault.
#[derive(Default)]
pub(super) struct Trials<'p> {
    pub(super) best: Option<Mend<'p>>,
    /// How the reading goes on from an offset of the input and a signature. Most edits soon lead to
    /// the same state.
    outcomes: FxHashMap<(usize, u64), Outcome>,
}

/// Whether two characters that an edit brings together need a space, so as not to become one token.
pub(super) fn need_a_space(left: Option<char>, right: Option<char>) -> bool {
    [left, right]
        .iter()
        .all(|side| side.is_some_and(|it| !it.is_whitespace() && !"()[]{},;".contains(it)))
}

impl<'p> Insertion<'p> {
    /// Adds `offer`, which is one at `state`.
    pub(super) fn push(&mut self, offer: Offer<'p>, state: &Rc<State>, site: &Site) {
        let left = self.text.chars().next_back().or(site.left);
        let space = if site.has_spaces && need_a_space(left, offer.sample.chars().next()) {
            " "
        } else {
            ""
        };
        self.text.extend([offer.lead.as_deref().unwrap_or(space), offer.sample]);
        self.parts.push(Part { offer, state: Rc::clone(state), end: self.text.len() });
    }

    pub(super) fn ends_with_a_line_break(&self) -> bool {
        self.parts.last().is_some_and(|part| part.offer.role == Role::LineBreak)
    }
}

impl<'p> Mender<'p> {
    /// The edit that puts `text` at `site`, in place of all up to `end`.
    pub(super) fn edit(&self, site: &Site, text: &str, mut end: usize) -> Edit {
        let (input, mut text) = (self.draft.input, text.to_owned());
        if text.is_empty() && site.starts_line {
            end += input[end..].len() - input[end..].trim_start_matches([' ', '\t']).len();
            end = end.min(site.limit);
        }
        if site.has_spaces
            && need_a_space(text.chars().next_back().or(site.left), input[end..].chars().next())
        {
            text.push(' ');
        }
        let anchor = if end > site.at { site.at } else { site.anchor };
        Edit { span: site.at..end, text, anchor: anchor..anchor, missing: Vec::new() }
    }

    /// Reads from `state` until a terminal ends at the offset `end` of the text.
    pub(super) fn read_to(&mut self, mut state: Rc<State>, end: usize) -> Option<Rc<State>> {
        while state.end < end {
            let Step::To(next) = self.advance(&state, Mode::Read) else { return None };
            state = next;
        }
        (state.end == end).then(|| state.settled())
    }

    /// Keeps `mend` if it is the best so far. Its edit changes nothing that the reading has seen up
    /// to `state`.
    ///
    /// Gives how bad it is apart from its cost, if it gets past the fault.
    pub(super) fn attempt(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        state: &Rc<State>,
        mut mend: Mend<'p>,
    ) -> Option<u64> {
        let index = mend.site.index;
        self.draft.insert(index, std::mem::take(&mut mend.edit));
        let to_beat =
            trials.best.as_ref().map_or(u64::MAX, |best| best.score() + u64::from(RIVALRY));
        let most = to_beat.saturating_sub(mend.cost.into()) / u64::from(STRAIN);
        let outcome = self.go_on(fault, trials, &mend.site, Rc::clone(state), most);
        let end = self.draft.edits[index].span.end;
        let relapse = outcome
            .and_then(|it| Some(fault.relapse(it.stuck, end, self.draft.input)? + it.left_open));
        (mend.relapse, mend.strains) = (relapse.unwrap_or(0), outcome.map_or(0, |it| it.strains));
        let is_best = relapse.is_some()
            && trials.best.as_ref().is_none_or(|best| mend.score() < best.score());
        let is_best = is_best && self.holds_from_before(fault, &mend.site);
        mend.edit = self.draft.remove(index);
        let badness = relapse.map(|_| mend.score() - u64::from(mend.cost));
        if is_best {
            trials.best = Some(mend);
        }
        badness
    }

    /// Whether the reading gets past `fault` from some way before the edit at `site`, which may
    /// have changed the terminals there.
    fn holds_from_before(&mut self, fault: &Fault, site: &Site) -> bool {
        let (mut state, end) = (Rc::clone(&site.before), self.draft.edits[site.index].span.end);
        while self.draft.origin(state.end) <= fault.at.max(end) {
            match self.advance(&state, Mode::Read) {
                Step::To(next) => state = next,
                Step::Accepted => break,
                Step::Stuck => {
                    return fault
                        .relapse(Some(self.standing(&state)), end, self.draft.input)
                        .is_some();
                }
            }
        }
        true
    }

    /// Where in the input the last terminal of `state` ends, and what it owes there.
    fn standing(&self, state: &State) -> (usize, u32) {
        (self.draft.origin(state.end), state.debt(self.chart.programs))
    }

    /// Reads from `state` to the horizon. `None` if that meets more than `most` strains, or does
    /// not ease the one of `site`.
    fn go_on(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Site,
        mut state: Rc<State>,
        most: u64,
    ) -> Option<Outcome> {
        let (edit, mut strain) =
            (self.draft.start_of(site.index)..self.draft.end_of(site.index), site.strain);
        let (mut strains, mut passed) = (state.indentation.strains, Vec::new());
        let enough = fault.at.max(self.draft.edits[site.index].span.end) + GLIMPSE;
        let outcome = loop {
            let at = self.draft.origin(state.end);
            strains = if at <= fault.near { state.indentation.strains } else { strains };
            let is_eased = strain
                .take_if(|&mut (end, _)| state.end > edit.end && at >= end)
                .is_none_or(|it| strains < it.1);
            if !is_eased || u64::from(strains) > most {
                return None;
            }
            if state.end > edit.end && strain.is_none() {
                let key = (at, state.signature(self.chart.programs));
                if let Some(&known) = trials.outcomes.get(&key) {
                    break Outcome { strains: strains + known.strains, ..known };
                }
                passed.push((key, strains));
            }
            let is_late = self.steps() > fault.last_step && (at > enough || site.strain.is_some());
            let stuck = match (at <= fault.far.max(enough) && !is_late)
                .then(|| self.advance(&state, Mode::Read))
            {
                Some(Step::To(next)) => {
                    state = next;
                    continue;
                }
                Some(Step::Accepted) => None,
                None if !is_late => None,
                _ => Some(self.standing(&state)),
            };
            let leaves_open = state
                .indentation
                .brackets(&self.chart.brackets)
                .take(32)
                .any(|it| edit.contains(&it.at));
            break Outcome {
                stuck,
                strains,
                left_open: if leaves_open { LEFT_OPEN[usize::from(at > fault.near)] } else { 0 },
            };
        };
        self.chart.steps += 2 * passed.len() as u64;
        let rest = |(key, before): (_, u32)| {
            (key, Outcome { strains: outcome.strains - before, ..outcome })
        };
        trials.outcomes.extend(passed.into_iter().map(rest));
        Some(outcome)
    }
}
