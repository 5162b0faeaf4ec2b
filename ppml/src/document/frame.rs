//! A rule that is being applied in a document, and what fills each of its dummies.

use std::ops::Range;
use std::sync::Arc;

use ppml_printer::Gap;

use super::calls::{Call, Filled, Inside, Live, Slot, Subject};
use super::prepared::Prepared;
use super::table::TreeStep;
use crate::compile::{Entry, Rule};
use crate::expr::{Focus, Origin, Variable};
use crate::matching::{Hidden, Part, Root, Step};
use crate::print::applying::{Applier, Result};
use crate::tree::{Move, Term, View};

/// A box builder that is running.
pub(super) struct Frame<'f, 'a> {
    pub(super) index: u32,
    pub(super) rule: &'a Rule,
    pub(super) subject: &'f Subject,
    /// The node before the edit, if the rule was applied to that.
    pub(super) was: Option<&'f Term>,
    pub(super) element: Option<Term>,
    /// The next instruction, and the gap that waits for a son.
    pub(super) at: usize,
    pub(super) gap: Option<Gap>,
    pub(super) lengths: Box<[u32]>,
    pub(super) slots: Vec<Slot<Live>>,
}

pub(super) enum Filling {
    String(Term),
    Call(Subject),
}

impl<'f, 'a> Frame<'f, 'a> {
    pub(super) fn new(
        applier: &Applier<'_>,
        prepared: &Prepared<'a>,
        index: u32,
        subject: &'f Subject,
    ) -> Self {
        let (rule, root) =
            (prepared.rule(index), Root::Tree(subject.node.view(), subject.setting.hidden));
        let length = |(at, sublist): (usize, &Variable)| {
            let list = applier.matching.follow(root, &sublist.spot.path);
            match (list.filter(|_| at < rule.matched as usize), sublist.spot.part) {
                (Some(list), Part::Sublist(before, after)) => {
                    list.between(applier.forest, before, after).len() as u32
                }
                _ => 0,
            }
        };
        let lengths = rule.sublists.iter().enumerate().map(length).collect();
        Self {
            index,
            rule,
            subject,
            was: None,
            element: None,
            at: 0,
            gap: None,
            lengths,
            slots: Vec::new(),
        }
    }

    pub(super) fn finish(self) -> Inside<Live> {
        Inside { lengths: self.lengths, slots: self.slots.into() }
    }

    pub(super) fn focus(&self) -> Focus<'_> {
        let subject = self.subject.node.view();
        Focus {
            subject,
            hidden: self.subject.setting.hidden,
            element: self.element.as_ref().map_or(subject, Term::view),
        }
    }

    /// The list that one of its iterations goes over, and the indices of the elements.
    pub(super) fn elements(
        &mut self,
        applier: &mut Applier<'_>,
        sublist: u32,
    ) -> Result<(Term, Range<usize>)> {
        let variable = &self.rule.sublists[sublist as usize];
        let list = applier.node(variable, self.focus())?;
        let elements = match variable.spot.part {
            Part::Sublist(before, after) => list.view().between(applier.forest, before, after),
            _ => 0..0,
        };
        self.lengths[sublist as usize] = elements.len() as u32;
        Ok((list, elements))
    }

    pub(super) fn filling(
        &self,
        applier: &mut Applier<'_>,
        prepared: &Prepared<'_>,
        entry: &Entry,
    ) -> Result<Filling> {
        let (node, from) = (applier.node(&entry.variable, self.focus())?, self.subject);
        let is_root = self.index == prepared.top();
        let string = match node.view() {
            view if entry.terminal => Some(view),
            view if is_root && view.is_value() && applier.rule_for(view, &from.setting)? != 0 => {
                None
            }
            view => applier.as_string(view, entry)?,
        };
        if let Some(value) = string {
            return Ok(Filling::String(value.to_term()));
        }
        let is_same = node.view().is(from.node.view());
        let (setting, chain) =
            applier.call(entry, &from.setting, node.view(), is_same.then_some(from.chain))?;
        let mut setting = if is_root { from.setting } else { setting };
        let level = node.view().as_node().and_then(|node| node.level).filter(|_| !is_same);
        setting.level = level.map_or(setting.level, i64::from);
        Ok(Filling::Call(Subject {
            node,
            setting,
            chain,
            shareable: from.shareable || entry.shared,
        }))
    }

    /// Notes what has filled the dummy of the entry at `index`.
    pub(super) fn add_slot(
        &mut self,
        applier: &Applier<'_>,
        prepared: &Prepared<'_>,
        index: u32,
        call: Option<Arc<Call<Live>>>,
    ) {
        let recorded = self.recorded(applier, prepared, index).map(Arc::new);
        self.slots.push(Slot::Filled(Filled { entry: index, recorded, call }));
    }

    /// Goes past the conditional whose `arms` count from `start`. The slots from `outer` on are
    /// those of `arm`.
    pub(super) fn end_conditional(&mut self, start: usize, arms: &[u32], arm: usize, outer: usize) {
        self.at = start + arms[arms.len() - 1] as usize;
        let inside = self.slots.drain(outer..).collect();
        self.slots.push(Slot::Arm(arm as u32, inside));
    }

    /// The moves of an entry's tree path that its table cannot tell.
    fn recorded(
        &self,
        applier: &Applier<'_>,
        prepared: &Prepared<'_>,
        index: u32,
    ) -> Option<Vec<Move>> {
        let link = Some(&prepared.path_tables[self.index as usize].links[index as usize])
            .filter(|it| it.is_recorded())?;
        let (entry, focus, forest) =
            (&self.rule.entries[index as usize], self.focus(), applier.forest);
        let (mut moves, matching) = (Vec::new(), &applier.matching);
        let mut follow = |mut node: View<'_>, mut hidden, path: &[Step]| {
            for (depth, &step) in path.iter().enumerate() {
                match step {
                    Step::Son(_) if depth > 0 && matches!(path[depth - 1], Step::Annotation(_)) => {
                    }
                    Step::Son(index) => moves.push(Move::Son(index as usize)),
                    Step::FromEnd(back) => {
                        moves.push(Move::Son(node.arity(forest)? - back as usize))
                    }
                    Step::Annotation(name) => moves.push(
                        forest.annotation_move(node, matching.annotation(node, hidden, name)?)?,
                    ),
                }
                (node, hidden) =
                    (matching.follow(Root::Tree(node, hidden), &[step])?, Hidden::NONE);
            }
            Some(())
        };
        if entry.variable.origin == Origin::Element {
            follow(
                focus.subject,
                focus.hidden,
                &self.rule.sublists[entry.iteration? as usize].spot.path,
            )?;
            follow(focus.element, Hidden::NONE, &entry.variable.spot.path)?;
        } else {
            follow(focus.subject, focus.hidden, &entry.variable.spot.path)?;
        }
        let steps = link.trees[0].iter().filter(|step| !matches!(step, TreeStep::Element(_)));
        Some(
            steps
                .zip(moves)
                .filter(|(step, _)| **step == TreeStep::Recorded)
                .map(|(_, found)| found)
                .collect(),
        )
    }
}
