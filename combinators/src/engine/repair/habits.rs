//! Mends a fault as the same one was mended before. A text with very many mistakes mostly repeats a
//! few.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::sites::Site;
use super::trial::{Insertion, Mend, Trials};
use super::{Fault, Mender};
use crate::graph::Role;

/// How many tokens after a fault tell it from others.
const CONTEXT: usize = 2;

pub(super) type Habits<'p> = FxHashMap<u64, Mend<'p>>;

impl<'p> Mender<'p> {
    fn key(&self, fault: &Fault) -> u64 {
        let tokens =
            fault.tokens.iter().take(CONTEXT).map(|token| &self.draft.input[token.span.clone()]);
        let starts = Vec::from_iter(tokens.map(|it| {
            if Role::of(it) == Role::Keyword && !self.tokens.is_fixed(it) { "" } else { it }
        }));
        FxBuildHasher.hash_one((fault.state.signature(self.chart.programs), starts))
    }

    /// Remembers `mend`, unless it is one whose place the indentation decides.
    pub(super) fn learn(&mut self, fault: &Fault, mend: &Mend<'p>) {
        let is_short = mend.site.tokens.first().map_or(mend.site.at, |token| token.span.end)
            >= mend.edit.span.end;
        let is_plain = is_short
            && mend.edit.span.start == mend.site.at
            && !mend.respells
            && !self.moves_a_closer(fault, mend);
        if mend.site.is_at_fault && is_plain {
            self.habits.insert(self.key(fault), mend.clone());
        }
    }

    /// The edit at `site` that has mended such a fault before, if it does as well here.
    pub(super) fn by_habit(&mut self, fault: &Fault, site: &Rc<Site>) -> Option<Mend<'p>> {
        let habit = self
            .habits
            .get(&self.key(fault))
            .filter(|it| it.site.ends_line == site.ends_line)?
            .clone();
        let mut insertion = Insertion::default();
        habit.parts.iter().for_each(|part| insertion.push(part.offer.clone(), &site.state, site));
        let end = if habit.edit.span.is_empty() { site.at } else { site.tokens.first()?.span.end };
        let mut edit = self.edit(site, &insertion.text, end);
        let places = insertion.parts.iter().map(|part| part.place());
        edit.missing =
            places.zip(habit.edit.missing).map(|(place, (_, name))| (place, name)).collect();
        let (mut trials, has_rival) = (Trials::default(), habit.has_rival);
        self.attempt(
            fault,
            &mut trials,
            &site.before,
            Mend { has_rival, ..Mend::new(site, edit, insertion.parts, habit.cost) },
        );
        trials.best.filter(|mend| mend.relapse <= habit.relapse)
    }
}
