//! Gets the reading past one fault: decides which kinds of edit are tried and in what order, then
//! applies the best and reports it.
//!
//! | In this order | Mends, for example |
//! |---|---|
//! | [Finishing](super::typing) the line that is being typed | `f(a,` |
//! | [What has mended](super::repeats) the same fault before | The hundredth missing `,` |
//! | Other blanks or another indentation | A line in the wrong column |
//! | [A few tokens](super::edits) near the fault | `f(a b)` |
//! | [Skipping](super::skip) a region | `f(a, ? ? ? ? ?` |
//! | A few tokens far above, where the indentation went wrong | A missing `end` |
//!
//! The first two are taken at once if they work. The others compete by their scores.

use std::rc::Rc;

use super::chart::{Mode, Step};
use super::sites::Site;
use super::state::State;
use super::trial::{Candidate, Trials};
use super::{Fault, Goal, Repairer};
use crate::error::Failure;
use crate::graph::Role;

/// The repair is given up after this many faults in a row that are no further than the one before.
const MAX_STALLS: u32 = 4;
/// The search near a fault goes back one terminal for each this many bytes that its trials read
/// ahead. Both so shrink together when steps are scarce.
const BYTES_AHEAD_PER_TERMINAL_BACK: usize = 24;

impl<'p> Repairer<'p> {
    /// Gets past the fault at `state`, and returns the state to go on from. The fault is reported
    /// even if it cannot be mended.
    pub(super) fn mend(&mut self, state: Rc<State>) -> Option<Rc<State>> {
        let mut fault = self.fault(state);
        self.faults += 1;
        let progress = fault.progress();
        self.stalls = if progress.is_further_than(self.last_fault) { 0 } else { self.stalls + 1 };
        self.last_fault = progress;

        let next = match self.near_sites(&fault, 1).first() {
            Some(site) if self.stalls < MAX_STALLS => self.mend_at(&mut fault, site),
            _ => None,
        };
        if next.is_none() {
            self.report_plainly(&fault);
        }
        next
    }

    /// Gets past `fault` in a way that serves the goal. `site` is the place just before the fault.
    fn mend_at(&mut self, fault: &mut Fault, site: &Rc<Site>) -> Option<Rc<State>> {
        let items = self.items_around(fault);
        let has_given_up = fault.gave_up.is_some();
        // Here the faulty item is left out as a whole, with no search for a better edit.
        if self.goal == Goal::Items || has_given_up {
            self.report_plainly(fault);
            if !has_given_up && let Some(state) = self.supply_closers(fault, site, &items) {
                return Some(state);
            }
            if let Some(state) = self.make_a_hole(fault, site, &items) {
                return Some(state);
            }
            // The value is lost. The reading goes on only to find the later errors.
            self.has_value = false;
            if has_given_up {
                match self.advance(&fault.state, Mode::Forgive) {
                    Step::To(state) => return Some(state),
                    Step::Accepted => return None,
                    Step::Stuck => {}
                }
            }
        }

        if let Some(state) = self.fill_a_gap(fault, site, &items) {
            return Some(state);
        }
        self.avoids_values = self.goal == Goal::Value && self.has_value && items.is_empty();
        let mut chosen = self.choose(fault, site)?;
        self.apply(fault, &mut chosen);
        if let Some(state) = self.put_holes_into(&chosen) {
            return Some(state);
        }
        if self.goal != Goal::Marks && self.makes_up_a_value(&chosen) {
            // An action must not see a name that the author never wrote. The error stays as it was
            // reported, but the item around the fault is left out in place of the edit.
            if !items.is_empty() {
                self.draft.remove(chosen.site.index);
                self.draft.make(fault.at);
                if let Some(state) = self.make_a_hole(fault, site, &items) {
                    return Some(state);
                }
                self.draft.insert(chosen.site.index, chosen.edit);
            }
            self.has_value = false;
        }
        self.trail.cut(chosen.site.before.end);
        Some(Rc::clone(&chosen.site.before))
    }

    /// Picks the edit for `fault`. The two quick ways come before the search.
    fn choose(&mut self, fault: &mut Fault, site: &Rc<Site>) -> Option<Candidate<'p>> {
        if let Some(candidate) = self.finish_changed_line(fault) {
            return Some(candidate);
        }
        if let Some(candidate) = self.repeat_earlier_repair(fault, site) {
            return Some(candidate);
        }
        self.search_best(fault)
    }

    /// Tries edits of all kinds for `fault`, and returns the one with the lowest score.
    fn search_best(&mut self, fault: &mut Fault) -> Option<Candidate<'p>> {
        let terminals_back = (fault.horizon - fault.at) / BYTES_AHEAD_PER_TERMINAL_BACK;
        let sites = self.near_sites(fault, terminals_back);
        let mut trials = Trials::default();
        self.try_layouts(fault, &mut trials, &sites[0]);
        self.try_edits(fault, &mut trials, &sites);
        self.try_regions(fault, &mut trials, &sites[0]);
        if let Some(line_start) = sites.iter().find(|site| site.starts_line && !site.is_at_fault) {
            self.try_regions(fault, &mut trials, line_start);
        }

        // The cause may lie far above, unless an edit nearby leaves nothing to explain.
        let mismatches_before = sites.last()?.state.indentation.mismatches;
        let is_convincing = trials.best.as_ref().is_some_and(|best| {
            best.penalty == 0
                && best.mismatches <= mismatches_before
                && !self.is_about_a_closer(fault, best)
        });
        if !is_convincing && self.can_afford_far_search(fault.at) {
            let far_sites = self.far_sites(fault);
            let distances = far_sites.iter().map(|site| fault.at.saturating_sub(site.at));
            let bytes_back = distances.max().unwrap_or(0);
            fault.last_step = self.steps() + self.steps_for_far_search(fault.at, bytes_back);
            self.try_edits(fault, &mut trials, &far_sites);
        }

        // A lookahead may have left no way on from the fault. Then more is skipped, from further
        // and further back.
        if trials.best.is_none() {
            for site in self.fallback_sites(fault) {
                self.try_regions(fault, &mut trials, &site);
                if trials.best.is_some() {
                    break;
                }
            }
        }
        trials.best
    }

    /// Returns whether `candidate` puts in a closer, or `fault` is at a closer or at the end of the
    /// text. The real mistake may then be a closer that is missing or extra far above.
    pub(super) fn is_about_a_closer(&self, fault: &Fault, candidate: &Candidate<'_>) -> bool {
        candidate.parts.iter().any(|part| part.offer.role == Role::Closer)
            || fault.tokens.first().is_none_or(|token| self.tokens.is_closer(token))
    }

    /// Adds the error that a plain parse would give, unless the last error is at the same place.
    pub(super) fn report_plainly(&mut self, fault: &Fault) {
        let failure = match &fault.gave_up {
            Some(give_up) => Failure::GaveUp(give_up.clone()),
            None => Failure::Unexpected {
                at: fault.at,
                expected: fault.expectation.names.clone(),
                misfit: fault.expectation.misfit,
            },
        };
        if self.errors.last().is_none_or(|last| last.offset() != failure.offset()) {
            self.errors.push(failure);
        }
    }

    /// Makes the edit of `chosen` in the draft, names the terminals that it puts in, and reports
    /// the mistake if that is a new one.
    fn apply(&mut self, fault: &Fault, chosen: &mut Candidate<'p>) {
        self.draft.insert(chosen.site.index, chosen.edit.clone());
        // An edit that repeats an earlier one has its names already.
        if chosen.edit.missing.is_empty() {
            chosen.edit.missing = chosen.parts.iter().map(|part| self.describe(part)).collect();
            self.draft.edits[chosen.site.index].missing = chosen.edit.missing.clone();
        }
        self.remember_repair(fault, chosen);
        let is_reported = self.goal == Goal::Items || fault.gave_up.is_some();
        if !is_reported && !self.is_cascading_error(fault, chosen) {
            let account = self.account(fault, chosen);
            self.errors.push(Failure::Told(account.into()));
        }
    }
}
