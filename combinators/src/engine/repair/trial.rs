//! Tries an edit, and scores it by how the reading goes on.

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

/// A terminal that an edit puts in.
#[derive(Clone)]
pub(super) struct Part<'p> {
    pub(super) offer: Offer<'p>,
    /// The state before it, and where it ends in the edit's text.
    pub(super) state: Rc<State>,
    pub(super) end: usize,
}

/// Terminals to put in at a site.
#[derive(Clone, Default)]
pub(super) struct Insertion<'p> {
    pub(super) text: String,
    pub(super) parts: Vec<Part<'p>>,
}

/// An edit after which the reading gets past the fault.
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
}

impl Mend<'_> {
    pub(super) fn score(&self) -> u64 {
        u64::from(self.cost + self.relapse) + u64::from(STRAIN) * u64::from(self.strains)
    }
}

/// How a reading has ended.
#[derive(Clone, Copy)]
struct Outcome {
    /// Where in the input its last terminal ends, and what it owes there. `None` if it has not failed.
    stuck: Option<(usize, u32)>,
    strains: u32,
}

/// The edits that were tried for one fault.
#[derive(Default)]
pub(super) struct Trials<'p> {
    pub(super) best: Option<Mend<'p>>,
    /// How the reading goes on from an offset of the input and a signature. Most edits soon lead to the same state.
    outcomes: FxHashMap<(usize, u64), Outcome>,
}

/// Whether two characters that an edit brings together need a space, so as not to become one token.
pub(super) fn need_a_space(left: Option<char>, right: Option<char>) -> bool {
    [left, right].iter().all(|side| side.is_some_and(|it| !it.is_whitespace() && !"()[]{},;".contains(it)))
}

impl<'p> Insertion<'p> {
    /// Adds `offer`, which is one at `state`.
    pub(super) fn push(&mut self, offer: Offer<'p>, state: &Rc<State>, site: &Site) {
        let left = self.text.chars().next_back().or(site.left);
        let space = if site.has_spaces && need_a_space(left, offer.sample.chars().next()) { " " } else { "" };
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

    /// Keeps `mend` if it is the best so far. Its edit changes nothing that the reading has seen up to `state`.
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
        let outcome = self.go_on(fault, trials, &mend.site, Rc::clone(state));
        let relapse = outcome.and_then(|it| fault.relapse(it.stuck, self.draft.edits[index].span.end));
        (mend.relapse, mend.strains) = (relapse.unwrap_or(0), outcome.map_or(0, |it| it.strains));
        let is_best =
            relapse.is_some() && trials.best.as_ref().is_none_or(|best| mend.score() < best.score());
        let is_best = is_best && self.holds_from_before(&mend.site);
        mend.edit = self.draft.remove(index);
        let badness = relapse.map(|_| mend.score() - u64::from(mend.cost));
        if is_best {
            trials.best = Some(mend);
        }
        badness
    }

    /// Whether the edit at `site` can be read from some way before it, as it may have changed the terminals there.
    fn holds_from_before(&mut self, site: &Site) -> bool {
        let (mut state, end) = (Rc::clone(&site.before), self.draft.end_of(site.index));
        while state.end < end {
            match self.advance(&state, Mode::Read) {
                Step::To(next) => state = next,
                step => return matches!(step, Step::Accepted),
            }
        }
        true
    }

    /// Reads from `state` to the horizon. `None` if the edit was meant to ease a strain, and does not.
    fn go_on(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Site,
        mut state: Rc<State>,
    ) -> Option<Outcome> {
        let (edit_end, mut passed, mut strain) = (self.draft.end_of(site.index), Vec::new(), site.strain);
        let mut strains = state.indentation.strains;
        let outcome = loop {
            let at = self.draft.origin(state.end);
            strains = if at <= fault.near { state.indentation.strains } else { strains };
            if state.end > edit_end {
                if strain.take_if(|&mut (end, _)| at >= end).is_some_and(|(_, before)| strains >= before) {
                    return None;
                }
                let key = (at, state.signature(self.chart.programs));
                match trials.outcomes.get(&key) {
                    Some(&known) if strain.is_none() => {
                        break Outcome { strains: strains + known.strains, ..known };
                    }
                    _ if at > fault.far => break Outcome { stuck: None, strains },
                    _ => passed.push((key, strains)),
                }
            }
            match self.advance(&state, Mode::Read) {
                Step::To(next) if self.steps() < fault.last_step => state = next,
                Step::Accepted => break Outcome { stuck: None, strains },
                Step::To(_) if at > fault.at => break Outcome { stuck: None, strains },
                _ => break Outcome { stuck: Some((at, state.debt(self.chart.programs))), strains },
            }
        };
        self.chart.steps += 2 * passed.len() as u64;
        let rest = |(key, before): (_, u32)| (key, Outcome { strains: outcome.strains - before, ..outcome });
        trials.outcomes.extend(passed.into_iter().map(rest));
        Some(outcome)
    }
}

impl Fault {
    /// What it counts for that a reading is `stuck` after an edit that ends at `edit_end`. `None` if it has got no further.
    fn relapse(&self, stuck: Option<(usize, u32)>, edit_end: usize) -> Option<u32> {
        let Some((at, debt)) = stuck else { return Some(0) };
        // At the end of the text, an edit far above may supply one closer of several.
        if self.tokens.is_empty() && edit_end < self.token_end && at == self.token_end {
            return (debt < self.debt).then_some(10 + 4 * debt.min(1000));
        }
        let read =
            self.tokens.iter().filter(|token| edit_end < token.span.end && token.span.end <= at).count();
        (at > self.at.max(edit_end)).then_some(match read {
            0..3 => 70 - 10 * read as u32,
            3..6 => 34,
            _ if at <= self.near => 30,
            _ => 22,
        })
    }
}
