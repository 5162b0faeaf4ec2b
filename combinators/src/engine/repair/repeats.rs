//! Mends a fault in the way that the same fault was mended before.
//!
//! A text with very many mistakes mostly repeats a few, as a list of a thousand numbers with no
//! commas does. A search at each would soon use up the budget. So the edit that was found for the
//! first is remembered, and a single trial shows whether it does for the next.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draft::Missing;
use super::sites::Site;
use super::trial::{Candidate, Insertion, Trials};
use super::{Fault, Repairer};
use crate::graph::Role;

/// How many of the tokens after a fault tell it from other faults.
const CONTEXT_TOKENS: usize = 2;

/// The edits that were chosen so far, each under the [key](Repairer::fault_key) of its fault.
pub(super) type EarlierRepairs<'p> = FxHashMap<u64, Candidate<'p>>;

impl<'p> Repairer<'p> {
    /// Returns a hash that is equal for faults in the same state and before the same tokens. All
    /// names and numbers count as the same token.
    fn fault_key(&self, fault: &Fault) -> u64 {
        let mut context = Vec::new();
        for token in fault.tokens.iter().take(CONTEXT_TOKENS) {
            let text = &self.draft.input[token.span.clone()];
            let is_name = Role::of(text) == Role::Keyword && !self.tokens.is_fixed(text);
            context.push(if is_name { "" } else { text });
        }
        FxBuildHasher.hash_one((fault.state.signature(self.chart.programs), context))
    }

    /// Remembers that `chosen` has mended `fault`, if it could do so elsewhere. It has to be right
    /// at the fault, and leave out at most one token. It must not depend on the spelling of a name,
    /// nor on the indentation, as the place of a closer does.
    pub(super) fn remember_repair(&mut self, fault: &Fault, chosen: &Candidate<'p>) {
        let (site, span) = (&chosen.site, &chosen.edit.span);
        let next_token_end = site.tokens.first().map_or(site.at, |token| token.span.end);
        let is_local = site.is_at_fault && span.start == site.at && span.end <= next_token_end;
        if is_local && !chosen.corrects_spelling && !self.is_about_a_closer(fault, chosen) {
            self.earlier_repairs.insert(self.fault_key(fault), chosen.clone());
        }
    }

    /// Returns the edit that has mended such a fault before, moved to `site`, if the reading goes
    /// on at least as well as it did then.
    pub(super) fn repeat_earlier_repair(
        &mut self,
        fault: &Fault,
        site: &Rc<Site>,
    ) -> Option<Candidate<'p>> {
        let earlier = self.earlier_repairs.get(&self.fault_key(fault))?;
        if earlier.site.ends_line != site.ends_line {
            return None;
        }
        let mut insertion = Insertion::default();
        for part in &earlier.parts {
            insertion.push(part.offer.clone(), &site.state, site);
        }
        let leaves_out_a_token = !earlier.edit.span.is_empty();
        let end = if leaves_out_a_token { site.tokens.first()?.span.end } else { site.at };
        let mut edit = self.edit(site, &insertion.text, end);
        for (part, missing) in insertion.parts.iter().zip(&earlier.edit.missing) {
            edit.missing.push(Missing { place: part.place(), name: missing.name.clone() });
        }
        let mut candidate = Candidate::new(site, edit, insertion.parts, earlier.cost);
        candidate.has_rival = earlier.has_rival;

        let max_penalty = earlier.penalty;
        let mut trials = Trials::default();
        self.attempt(fault, &mut trials, &site.before, candidate);
        trials.best.filter(|candidate| candidate.penalty <= max_penalty)
    }
}
