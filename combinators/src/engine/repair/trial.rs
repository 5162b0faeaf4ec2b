//! Tries one edit, and scores it by how the reading goes on.
//!
//! Many edits get the reading past a fault. In `f(a b, c)`, both `,` and `)` can follow `a`, and
//! they cost the same. Only reading on tells them apart: after `f(a)`, the `b, c)` fails again. So
//! a *trial* puts the edit into the draft, reads on to the fault's horizon, and takes the edit out
//! again. The lowest *score* wins, which is the sum of:
//!
//! - the *cost* of the edit itself, about 10 for each token that is put in or left out;
//! - a *penalty* if the reading fails again, or if the edit opens a bracket that nothing closes;
//! - [`MISMATCH_COST`] for each [indentation](super::indentation) mismatch.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::chart::{Mode, Step};
use super::draft::Edit;
use super::fault::Progress;
use super::sites::Site;
use super::state::State;
use super::wants::Offer;
use super::{Fault, Repairer};
use crate::graph::Role;

/// What an indentation mismatch adds to a score.
pub(super) const MISMATCH_COST: u32 = 12;
/// The penalty for a bracket that an edit has opened and nothing has closed: where the reading ends
/// near the fault, and where it goes far enough that the closer should have come.
const LEFT_OPEN_NEAR: u32 = 16;
const LEFT_OPEN_FAR: u32 = 30;
/// How many of the open brackets are searched for one that the edit has opened.
const MAX_OPEN_BRACKETS: usize = 32;
/// Edits that score up to this much worse than the best are still tried. If one does as well but
/// for its cost, the message does not claim to know what is missing.
pub(super) const RIVAL_MARGIN: u32 = 3;
/// How many bytes a trial reads after the fault and its edit, even with no steps left.
const MIN_READ: usize = 16;

/// A terminal that an edit puts in.
#[derive(Clone)]
pub(super) struct InsertedTerminal<'p> {
    pub(super) offer: Offer<'p>,
    /// The state before the terminal.
    pub(super) state: Rc<State>,
    /// Where the terminal ends in the edit's text.
    pub(super) end: usize,
}

impl InsertedTerminal<'_> {
    /// Returns the terminal's span in the edit's text.
    pub(super) fn place(&self) -> Range<usize> {
        self.end - self.offer.sample.len()..self.end
    }
}

/// A row of terminals to put in at a site.
#[derive(Clone, Default)]
pub(super) struct Insertion<'p> {
    /// The text of the terminals, with the blanks that they need before them.
    pub(super) text: String,
    pub(super) parts: Vec<InsertedTerminal<'p>>,
}

impl<'p> Insertion<'p> {
    /// Appends the terminal of `offer`. `state` is the one after the terminals so far.
    pub(super) fn push(&mut self, offer: Offer<'p>, state: &Rc<State>, site: &Site) {
        let left = self.text.chars().next_back().or(site.left);
        if let Some(blank) = &offer.blank_before {
            self.text.push_str(blank);
        } else if site.allows_spaces && need_a_space(left, offer.sample.chars().next()) {
            self.text.push(' ');
        }
        self.text.push_str(offer.sample);
        self.parts.push(InsertedTerminal { offer, state: Rc::clone(state), end: self.text.len() });
    }

    pub(super) fn ends_with_a_line_break(&self) -> bool {
        self.parts.last().is_some_and(|part| part.offer.role == Role::LineBreak)
    }
}

/// Returns whether two characters that an edit brings together need a space between them, so as
/// not to become one token.
fn need_a_space(left: Option<char>, right: Option<char>) -> bool {
    let could_join = |it: char| !it.is_whitespace() && !"()[]{},;".contains(it);
    left.is_some_and(could_join) && right.is_some_and(could_join)
}

/// An edit that may mend a fault, with what its trial has found.
#[derive(Clone)]
pub(super) struct Candidate<'p> {
    pub(super) site: Rc<Site>,
    pub(super) edit: Edit,
    /// The terminals that the edit puts in.
    pub(super) parts: Vec<InsertedTerminal<'p>>,
    pub(super) cost: u32,
    /// It is 0 if the reading after the edit is sound as far as the trial has looked.
    pub(super) penalty: u32,
    /// The indentation mismatches from the start of the text to a little past the fault.
    pub(super) mismatches: u32,
    /// The edit puts a keyword in place of a word that looks like it.
    pub(super) corrects_spelling: bool,
    /// Another single terminal at the same site would have done as well.
    pub(super) has_rival: bool,
    /// The edit finishes the line that the user is typing.
    pub(super) finishes_line: bool,
}

impl<'p> Candidate<'p> {
    /// Makes a candidate that has not been tried yet.
    pub(super) fn new(
        site: &Rc<Site>,
        edit: Edit,
        parts: Vec<InsertedTerminal<'p>>,
        cost: u32,
    ) -> Self {
        Self {
            site: Rc::clone(site),
            edit,
            parts,
            cost,
            penalty: 0,
            mismatches: 0,
            corrects_spelling: false,
            has_rival: false,
            finishes_line: false,
        }
    }

    pub(super) fn score(&self) -> u64 {
        u64::from(self.cost) + self.reading_score()
    }

    /// Returns the part of the score that says how badly the reading goes on after the edit.
    pub(super) fn reading_score(&self) -> u64 {
        u64::from(self.penalty) + u64::from(MISMATCH_COST) * u64::from(self.mismatches)
    }
}

/// How the reading of a trial has ended.
#[derive(Clone, Copy)]
struct Outcome {
    /// Where it has failed, or run out of steps. `None` if it has reached the horizon or the end.
    stuck: Option<Progress>,
    mismatches: u32,
    /// The penalty for a bracket that the edit has left open, or 0.
    left_open: u32,
}

/// A point that a trial has passed after its edit. Any trial that gets there goes on alike.
#[derive(PartialEq, Eq, Hash)]
struct Checkpoint {
    /// An offset of the input.
    at: usize,
    signature: u64,
}

/// What the trials for one fault have found so far.
#[derive(Default)]
pub(super) struct Trials<'p> {
    pub(super) best: Option<Candidate<'p>>,
    /// How the reading goes on from each checkpoint, counting only the mismatches after it. Most
    /// edits soon lead to the same state, as `+`, `*` and `<` do in `x = a b`, so most trials end
    /// here after a terminal or two.
    outcomes: FxHashMap<Checkpoint, Outcome>,
}

impl<'p> Repairer<'p> {
    /// Returns the edit that puts `text` in place of the input from `site` to `end`. It adds a
    /// space if two tokens would run together.
    pub(super) fn edit(&self, site: &Site, text: &str, mut end: usize) -> Edit {
        let input = self.draft.input;
        let mut text = text.to_owned();
        // When the first token of a line is left out, the spaces after it go too. The line so
        // keeps its indentation.
        if text.is_empty() && site.starts_line {
            end = input.len() - input[end..].trim_start_matches([' ', '\t']).len();
            end = end.min(site.limit);
        }
        let left = text.chars().next_back().or(site.left);
        if site.allows_spaces && need_a_space(left, input[end..].chars().next()) {
            text.push(' ');
        }
        let anchor = if end > site.at { site.at } else { site.anchor };
        Edit { span: site.at..end, text, anchor: anchor..anchor, missing: Vec::new() }
    }

    /// Runs the trial of `candidate`, and keeps it in `trials` if it is the best so far. The
    /// reading starts from `state`, which must hold for the edited text.
    ///
    /// Returns the candidate's [`reading_score`](Candidate::reading_score), if it gets past the
    /// fault.
    pub(super) fn attempt(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        state: &Rc<State>,
        mut candidate: Candidate<'p>,
    ) -> Option<u64> {
        let (index, edit_end) = (candidate.site.index, candidate.edit.span.end);
        let best_score = trials.best.as_ref().map(Candidate::score);
        let max_score = best_score.map_or(u64::MAX, |best| best + u64::from(RIVAL_MARGIN));
        let max_mismatches =
            max_score.saturating_sub(candidate.cost.into()) / u64::from(MISMATCH_COST);

        self.draft.insert(index, std::mem::take(&mut candidate.edit));
        let outcome = self.read_on(fault, trials, &candidate.site, state, max_mismatches);
        let penalty = outcome.and_then(|outcome| match outcome.stuck {
            Some(stuck) => fault.penalty(stuck, edit_end, self.draft.input),
            None => Some(0),
        });
        let (Some(outcome), Some(penalty)) = (outcome, penalty) else {
            self.draft.remove(index);
            return None;
        };
        candidate.penalty = penalty + outcome.left_open;
        candidate.mismatches = outcome.mismatches;
        let is_best = best_score.is_none_or(|best| candidate.score() < best)
            && self.passes_fault_when_reread(fault, &candidate.site);
        candidate.edit = self.draft.remove(index);

        let reading_score = candidate.reading_score();
        if is_best {
            trials.best = Some(candidate);
        }
        Some(reading_score)
    }

    /// Returns whether the reading also gets past `fault` when it starts some way before the edit
    /// that the draft has at `site`. The edit may have changed the terminals there, or what a
    /// lookahead sees.
    fn passes_fault_when_reread(&mut self, fault: &Fault, site: &Site) -> bool {
        let edit_end = self.draft.edits[site.index].span.end;
        let mut state = Rc::clone(&site.before);
        while self.draft.origin(state.end) <= fault.at.max(edit_end) {
            match self.advance(&state, Mode::Read) {
                Step::To(next) => state = next,
                Step::Accepted => break,
                Step::Stuck => {
                    let stuck = self.progress(&state);
                    return fault.penalty(stuck, edit_end, self.draft.input).is_some();
                }
            }
        }
        true
    }

    fn progress(&self, state: &State) -> Progress {
        Progress {
            at: self.draft.origin(state.end),
            distance_to_end: state.distance_to_end(self.chart.programs),
        }
    }

    /// Reads from `state` to the fault's horizon, with the edit that the draft has at `site`.
    ///
    /// Returns `None` as soon as the edit is out of the running: if there are over
    /// `max_mismatches`, if the mismatch that a far site was chosen for is still there, or if the
    /// edit opens an indented text.
    fn read_on(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Site,
        state: &Rc<State>,
        max_mismatches: u64,
    ) -> Option<Outcome> {
        let edit = self.draft.start_of(site.index)..self.draft.end_of(site.index);
        let min_end = fault.at.max(self.draft.edits[site.index].span.end) + MIN_READ;
        let mut state = Rc::clone(state);
        let mut suspect_ahead = site.suspect;
        let mut mismatches = state.indentation.mismatches;
        // The checkpoints of this trial, each with the mismatches up to it.
        let mut passed = Vec::new();
        let outcome = loop {
            let at = self.draft.origin(state.end);
            let is_past_the_edit = state.end > edit.end;
            if at <= fault.near_end {
                mismatches = state.indentation.mismatches;
            }
            if let Some(suspect) = suspect_ahead.take_if(|it| is_past_the_edit && at >= it.end)
                && mismatches >= suspect.mismatches
            {
                return None;
            }
            if u64::from(mismatches) > max_mismatches {
                return None;
            }
            if is_past_the_edit && suspect_ahead.is_none() {
                let checkpoint = Checkpoint { at, signature: state.signature(self.chart.programs) };
                if let Some(&known) = trials.outcomes.get(&checkpoint) {
                    break Outcome { mismatches: mismatches + known.mismatches, ..known };
                }
                passed.push((checkpoint, mismatches));
            }

            let may_stop = at > min_end || site.suspect.is_some();
            let is_stuck = if may_stop && self.steps() > fault.last_step {
                // An edit gets no credit for text that there were no steps left to read.
                true
            } else if at > fault.horizon.max(min_end) {
                false
            } else {
                match self.advance(&state, Mode::Read) {
                    Step::To(_) if self.has_opened_indented_text(&state, &edit) => return None,
                    Step::To(next) => {
                        state = next;
                        continue;
                    }
                    Step::Accepted => false,
                    Step::Stuck => true,
                }
            };
            let left_open = if !self.has_open_bracket_in(&state, &edit) {
                0
            } else if at <= fault.near_end {
                LEFT_OPEN_NEAR
            } else {
                LEFT_OPEN_FAR
            };
            let stuck = is_stuck.then(|| self.progress(&state));
            break Outcome { stuck, mismatches, left_open };
        };

        self.chart.steps += 2 * passed.len() as u64;
        trials.outcomes.extend(passed.into_iter().map(|(checkpoint, before)| {
            (checkpoint, Outcome { mismatches: outcome.mismatches - before, ..outcome })
        }));
        Some(outcome)
    }

    /// Returns whether the last step, from `state`, has made an indented text of the input after
    /// the tokens that `edit` puts in. A `|` after `steps:` would seem to mend any mistake in the
    /// lines below, since it turns them into text.
    fn has_opened_indented_text(&self, state: &State, edit: &Range<usize>) -> bool {
        let Some(line_end) = self.chart.line_end_before_indented_text() else { return false };
        let text = &self.draft.text;
        let is_blank = |span: Range<usize>| text.get(span).is_some_and(|it| it.trim().is_empty());
        let follows_the_edit = state.end <= edit.end || is_blank(edit.end..state.end);
        state.end > edit.start && follows_the_edit && !is_blank(edit.start..edit.end.min(line_end))
    }

    /// Returns whether a bracket in `span` of the draft is still open at `state`.
    fn has_open_bracket_in(&self, state: &State, span: &Range<usize>) -> bool {
        let open = state.indentation.open_brackets(&self.chart.brackets);
        open.take(MAX_OPEN_BRACKETS).any(|bracket| span.contains(&bracket.at))
    }
}
