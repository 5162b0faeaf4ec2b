//! The state of a box builder that is running in a document.
//!
//! Both making a call (`builders.rs`) and opening one that was printed flat (`opening.rs`) run a
//! box builder. What they have in common is here: finding what fills each dummy, and noting that in
//! the call's slots.

use std::ops::Range;
use std::sync::Arc;

use ppml_printer::Gap;

use super::calls::{Call, CallState, Filled, Inside, Slot, Subject};
use super::prepared::PreparedPrinter;
use super::table::TreeStep;
use crate::compile::{Entry, Rule};
use crate::expr::{Focus, Origin, Variable};
use crate::matching::{Hidden, Part, Root, Step};
use crate::print::applying::{Applier, Result};
use crate::tree::{Move, Term, View};

/// A box builder that is running.
pub(super) struct CallFrame<'f, 'a> {
    /// The index of the rule.
    pub(super) index: u32,
    pub(super) rule: &'a Rule,
    pub(super) subject: &'f Subject,
    /// What the node was before the edit, if the same rule was applied to that.
    pub(super) was: Option<&'f Term>,
    /// The current element, while an iteration runs.
    pub(super) element: Option<Term>,
    /// The index of that element among the sons of its list.
    pub(super) element_index: usize,
    /// The index of the next instruction.
    pub(super) at: usize,
    /// The gap that will stand before the next son.
    pub(super) gap: Option<Gap>,
    /// The length of each of the rule's sublists.
    pub(super) lengths: Box<[u32]>,
    pub(super) slots: Vec<Slot<CallState>>,
}

/// What fills a dummy: a value that is printed as a string, or a recursive call.
pub(super) enum Filling {
    String(Term),
    Call(Subject),
}

impl<'f, 'a> CallFrame<'f, 'a> {
    /// Starts the rule at `index` on `subject`, which its pattern has matched.
    pub(super) fn new(
        applier: &Applier<'_>,
        prepared: &PreparedPrinter<'a>,
        index: u32,
        subject: &'f Subject,
    ) -> Self {
        let rule = prepared.rule(index);
        let root = Root::Tree(subject.node.view(), subject.setting.hidden);
        // Only the pattern's sublists are known now. Those of a `case` get their lengths when their
        // iterations run.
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
            element_index: 0,
            at: 0,
            gap: None,
            lengths,
            slots: Vec::new(),
        }
    }

    pub(super) fn finish(self) -> Inside<CallState> {
        Inside { lengths: self.lengths, slots: self.slots.into() }
    }

    /// Returns the nodes that the rule's variables and expressions refer to at this point.
    pub(super) fn focus(&self) -> Focus<'_> {
        let subject = self.subject.node.view();
        Focus {
            subject,
            hidden: self.subject.setting.hidden,
            element: self.element.as_ref().map_or(subject, Term::view),
        }
    }

    /// Returns the list that the iteration over `sublist` goes over and the indices of its
    /// elements, and notes their number.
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

    /// Works out what fills the dummy of `entry`.
    pub(super) fn filling(
        &self,
        applier: &mut Applier<'_>,
        prepared: &PreparedPrinter<'_>,
        entry: &Entry,
    ) -> Result<Filling> {
        let node = applier.node(&entry.variable, self.focus())?;
        let from = self.subject;
        let is_root = self.index == prepared.top();
        let string = match node.view() {
            view if entry.terminal => Some(view),
            // A value is a string anywhere else, but a tree that is only a value may have a rule.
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
        // Users do not see the list of the trees, so its calls pass the setting on unchanged.
        let mut setting = if is_root { from.setting } else { setting };
        // A level from `Document::set_level` overrides the rule's, on the first call on that node.
        if !is_same && let Some(level) = node.view().as_node().and_then(|node| node.level) {
            setting.level = level.into();
        }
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
        prepared: &PreparedPrinter<'_>,
        index: u32,
        call: Option<Arc<Call<CallState>>>,
    ) {
        let recorded = self.recorded(applier, prepared, index).map(Arc::new);
        self.slots.push(Slot::Filled(Filled { entry: index, recorded, call }));
    }

    /// Ends a conditional that took `arm`: jumps past its last arm, and wraps the slots from index
    /// `outer` on in one. The offsets in `arms` count from the instruction at `start`.
    pub(super) fn end_conditional(&mut self, start: usize, arms: &[u32], arm: usize, outer: usize) {
        self.at = start + arms[arms.len() - 1] as usize;
        let inside = self.slots.drain(outer..).collect();
        self.slots.push(Slot::Arm(arm as u32, inside));
    }

    /// Returns the moves of an entry's tree path that its table cannot tell, or `None` if the table
    /// tells all. For example, a pattern `^note` does not say which of several notes it will match.
    fn recorded(
        &self,
        applier: &Applier<'_>,
        prepared: &PreparedPrinter<'_>,
        index: u32,
    ) -> Option<Vec<Move>> {
        let link = &prepared.path_tables[prepared.table_for(self.index, self.subject)].links
            [index as usize];
        if !link.is_recorded() {
            return None;
        }
        let entry = &self.rule.entries[index as usize];
        let focus = self.focus();
        let Applier { forest, matching, .. } = applier;
        // First find the move that each step of the path comes to on this node.
        let mut moves = Vec::new();
        // A named list is not in the tree, so the step to it is no move. One from it is a move from
        // its father.
        let to_son = |node: View<'_>, index| match forest.ranks_of_list(node) {
            Some(ranks) => ranks.nth(index, 0).map(Move::Son),
            None => Some(Move::Son(index)),
        };
        let mut follow = |mut node: View<'_>, mut hidden, path: &[Step]| {
            for (depth, &step) in path.iter().enumerate() {
                match step {
                    // The move to an annotation already goes on to its only son.
                    Step::Son(_) if depth > 0 && matches!(path[depth - 1], Step::Annotation(_)) => {
                    }
                    Step::Son(index) => moves.push(to_son(node, index as usize)?),
                    Step::FromEnd(back) => {
                        moves.push(to_son(node, node.arity(forest)? - back as usize)?)
                    }
                    Step::Named(name) => {
                        moves.extend(matching.index_of_named(node, name).map(Move::Son))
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
            let list = &self.rule.sublists[entry.iteration? as usize].spot.path;
            let to_element = [list, &[Step::Son(self.element_index as u32)][..]].concat();
            follow(focus.subject, focus.hidden, &to_element)?;
            follow(focus.element, Hidden::NONE, &entry.variable.spot.path)?;
        } else {
            follow(focus.subject, focus.hidden, &entry.variable.spot.path)?;
        }
        // Then keep those that the table lacks.
        let steps = &link.trees[0];
        if *steps != [TreeStep::AllRecorded] {
            let mut steps = steps.iter();
            moves.retain(|_| steps.next() == Some(&TreeStep::Recorded));
        }
        Some(moves)
    }
}
