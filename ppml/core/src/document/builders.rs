//! Runs a rule's box builder, to make its boxes or to find the edits that bring the old ones up to
//! date.
//!
//! Take `plus[*x, **y] -> [<h> *x ("+" **y)]`, and insert a fourth son in `x+y+z`. The builder is
//! run again beside the old box and the old slots. It keeps each son that comes out as before,
//! skips the rounds of the iteration that the edit cannot have touched, and runs one new round.
//! That gives the box edits `6.i` and `7.i`. With no old box, the same code makes every son.
//!
//! Each function here takes an `old` argument: what the same instructions gave before the edit, or
//! `None` if they are run for the first time.

use std::ops::Range;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Format, Gap, Son};

use super::calls::{CallState, Iteration, Slot, Subject};
use super::frame::CallFrame;
use super::rounds::{Round, Rounds};
use super::update::{BoxOutcome, REUSE_DEPTH, UpdatePass};
use crate::compile::Op;
use crate::expr::Origin;
use crate::matching::{Part, Root, Step};
use crate::print::applying::{Result, impure};
use crate::tree::{Term, View, deeper};

/// The slots that the rule had before the edit, from the one that the builder will reach next.
type OldSlots<'s, 'o> = &'s mut &'o [Slot<CallState>];

/// The sons of a box whose instructions are being run.
enum OpenBox {
    /// The box is being made, and these are its sons so far.
    New(Vec<Son>),
    /// The box is being brought up to date. Its sons before `rank` are done, and `is_patched` tells
    /// whether any of them has changed.
    Old { tree: BoxTree, rank: usize, is_patched: bool },
}

impl OpenBox {
    /// Returns the index of the next son.
    fn rank(&self) -> usize {
        match self {
            Self::New(sons) => sons.len(),
            Self::Old { rank, .. } => *rank,
        }
    }

    /// Leaves the next `count` sons of an old box as they are.
    fn skip(&mut self, count: usize) {
        if let Self::Old { rank, .. } = self {
            *rank += count;
        }
    }

    /// Replaces the next `removed` sons by `son`, or by nothing, and moves past it.
    fn splice(&mut self, removed: usize, son: Option<Son>) {
        match self {
            Self::New(sons) => sons.extend(son),
            Self::Old { tree, rank, is_patched } => {
                let added = usize::from(son.is_some());
                *tree = tree.splice(*rank..*rank + removed, son);
                *is_patched = true;
                *rank += added;
            }
        }
    }
}

/// An iteration in a box builder.
struct IterationOps {
    sublist: u32,
    /// The indices of the instructions of one round.
    body: Range<usize>,
    /// The gap before the first son of the first round, if the skeleton gives one.
    first_gap: Option<Gap>,
}

/// An iteration that is being run on the sons of `list` at the indices `elements`.
struct RunningIteration {
    ops: IterationOps,
    /// The format of the box that it is in.
    format: Format,
    list: Term,
    elements: Range<usize>,
    /// How many sons a round gives. It is known once any round has run.
    size: usize,
}

/// How an edit has shifted the elements of a sublist: from the index `at`, `removed` elements went
/// and `added` came.
struct Drift {
    at: usize,
    removed: usize,
    added: usize,
    /// The elements whose rounds must be run again although they were there before. It is one
    /// element or none, or `None` if any round may have changed.
    changed: Option<Range<usize>>,
}

impl<'a> UpdatePass<'_, 'a> {
    /// Runs the instructions of one son of a box whose format is `around`. Returns the gap before
    /// that son, and what has become of its box.
    pub(super) fn son(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        around: Format,
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<(Option<Gap>, BoxOutcome)> {
        frame.at += 1;
        Ok(match &frame.rule.builder[frame.at - 1] {
            &Op::Gap(gap) => {
                frame.gap = Some(gap);
                self.son(frame, around, old)?
            }
            Op::Text(..) if old.is_some() => (frame.gap.take(), BoxOutcome::Kept),
            Op::Text(text, look) => (
                frame.gap.take(),
                BoxOutcome::New(self.prepared.constant(text, *look, frame.subject.setting.class)),
            ),
            &Op::Dummy { entry, .. } => {
                let old = old.and_then(|(slots, tree)| match slots.split_off_first()? {
                    Slot::Filled(filled) => Some((filled, tree)),
                    _ => None,
                });
                (frame.gap.take(), self.dummy(frame, entry, old)?)
            }
            // A document that was printed flat has lost how many blank lines a formatter keeps. The
            // number is reset here too, so that boxes made either way are equal.
            &Op::Open(format) => (
                frame.gap.take(),
                deeper(|| self.sons(frame, format.keeping(1), BoxTree::new, old))?,
            ),
            Op::OpenGroup => (None, deeper(|| self.sons(frame, around, BoxTree::group, old))?),
            Op::Choose { function, arms } => {
                self.conditional(frame, around, *function, arms, old)?
            }
            Op::Close | Op::CloseGroup | Op::Repeat { .. } | Op::Again { .. } | Op::Leave(_) => {
                unreachable!("no son starts so")
            }
        })
    }

    /// Runs the arm that a conditional takes, which is one son. The old box is of use only if it
    /// came from the same arm.
    fn conditional(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        around: Format,
        function: u32,
        arms: &[u32],
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<(Option<Gap>, BoxOutcome)> {
        let arm = self.applier.arm(function, frame.focus())?;
        let start = frame.at;
        let outer = frame.slots.len();
        let mut old = old.and_then(|(slots, tree)| match slots.split_off_first()? {
            Slot::Arm(was, inside) if *was as usize == arm => Some((&**inside, tree)),
            other => {
                self.offer_for_reuse(std::slice::from_ref(other), REUSE_DEPTH);
                None
            }
        });
        frame.at += arms[arm] as usize;
        let son = self.son(frame, around, old.as_mut().map(|(slots, tree)| (slots, *tree)))?;
        frame.end_conditional(start, arms, arm, outer);
        Ok(son)
    }

    /// Runs the instructions of all the sons of a box or a group, up to and including the one that
    /// closes it. `make` builds it, if it is new.
    fn sons(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        format: Format,
        make: fn(Format, Vec<Son>) -> BoxTree,
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<BoxOutcome> {
        let (mut old_slots, tree) = old.unzip();
        let mut sons = tree.map_or(OpenBox::New(Vec::new()), |tree| OpenBox::Old {
            tree: tree.clone(),
            rank: 0,
            is_patched: false,
        });
        loop {
            match frame.rule.builder[frame.at] {
                Op::Close | Op::CloseGroup => break,
                Op::Repeat { sublist, length, gap } => {
                    let old = old_slots.as_mut().and_then(|slots| slots.split_off_first());
                    let old =
                        if let Some(Slot::Iteration(old)) = old { Some(&**old) } else { None };
                    let body = frame.at + 1..frame.at + length as usize;
                    let after = body.end + 1;
                    let ops = IterationOps { sublist, body, first_gap: gap };
                    self.iteration(frame, format, &mut sons, ops, old)?;
                    frame.at = after;
                }
                _ => self.next_son(frame, format, &mut sons, old_slots.as_deref_mut())?,
            }
        }
        frame.at += 1;
        frame.gap = None;
        Ok(match sons {
            OpenBox::New(sons) => BoxOutcome::New(make(format, sons)),
            OpenBox::Old { tree, is_patched: true, .. } => BoxOutcome::Patched(tree),
            OpenBox::Old { .. } => BoxOutcome::Kept,
        })
    }

    /// Brings the next of `sons` up to date if there are `old` slots for it, and else adds a son.
    /// Records the box edit that does the same to the old boxes.
    fn next_son(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        format: Format,
        sons: &mut OpenBox,
        old: Option<OldSlots<'_, '_>>,
    ) -> Result<()> {
        let rank = sons.rank();
        let edits_before = self.edits.len();
        let was = if let (OpenBox::Old { tree, .. }, Some(_)) = (&*sons, &old) {
            tree.son(rank).cloned()
        } else {
            None
        };
        self.path.push(rank);
        let (gap, made) = self.son(frame, format, old.zip(was.as_ref().map(|was| &was.tree)))?;
        let is_replaced =
            matches!(made, BoxOutcome::New(_)) || was.as_ref().is_some_and(|was| was.gap != gap);
        let tree = match made {
            BoxOutcome::Patched(tree) | BoxOutcome::New(tree) => Some(tree),
            BoxOutcome::Kept => was.as_ref().filter(|_| is_replaced).map(|was| was.tree.clone()),
        };
        match tree.map(|tree| Son { gap, tree }) {
            None => sons.skip(1),
            Some(son) => {
                if is_replaced && matches!(sons, OpenBox::Old { .. }) {
                    // The son is replaced whole, so any edits inside it are needless.
                    self.edits.truncate(edits_before);
                    let edit = if was.is_some() { BoxEdit::Change } else { BoxEdit::Insert };
                    self.edits.push(edit(self.path.clone(), son.clone()));
                }
                sons.splice(was.is_some().into(), Some(son));
            }
        }
        self.path.pop();
        Ok(())
    }

    /// Runs an iteration, which adds its sons to `sons` and one slot to the frame.
    fn iteration(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        format: Format,
        sons: &mut OpenBox,
        ops: IterationOps,
        old: Option<&Iteration<CallState>>,
    ) -> Result<()> {
        let sublist = ops.sublist;
        let (list, elements) = frame.elements(self.applier, sublist)?;
        let size = old.map_or(0, |old| old.size);
        let mut running = RunningIteration { ops, format, list, elements, size };
        let rounds = match old {
            None => (0..running.elements.len())
                .map(|round| self.round(frame, sons, &mut running, round, None))
                .collect::<Result<_>>()?,
            Some(old) => self.update_rounds(frame, sons, &mut running, old)?,
        };
        frame.element = None;
        let flat = old.and_then(|old| old.flat.clone());
        let iteration = Iteration { sublist, size: running.size, rounds, flat };
        frame.slots.push(Slot::Iteration(Arc::new(iteration)));
        Ok(())
    }

    /// Runs the body of an iteration for the element at index `round`, and returns its slots.
    fn round(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        sons: &mut OpenBox,
        running: &mut RunningIteration,
        round: usize,
        mut old: Option<&[Slot<CallState>]>,
    ) -> Result<Round<Arc<[Slot<CallState>]>>> {
        let RunningIteration { ops, format, list, elements, size } = running;
        let outer = frame.slots.len();
        let first_son = sons.rank();
        frame.element_index = elements.start + round;
        frame.element =
            list.view().son(self.applier.forest, frame.element_index).map(View::to_term);
        frame.at = ops.body.start;
        if round == 0 && ops.first_gap.is_some() {
            // This gap takes the place of the one that the body may start with.
            frame.gap = ops.first_gap;
            if matches!(frame.rule.builder[frame.at], Op::Gap(_)) {
                frame.at += 1;
            }
        }
        while frame.at < ops.body.end {
            self.next_son(frame, *format, sons, old.as_mut())?;
        }
        *size = sons.rank() - first_son;
        Ok(Round::Known(frame.slots.drain(outer..).collect()))
    }

    /// Brings the rounds of an `old` iteration up to date. Only those that the edit may have
    /// changed are run, so that editing one element of a long list does not cost its length.
    fn update_rounds(
        &mut self,
        frame: &mut CallFrame<'_, 'a>,
        sons: &mut OpenBox,
        running: &mut RunningIteration,
        old: &Iteration<CallState>,
    ) -> Result<Rounds<Arc<[Slot<CallState>]>>> {
        let forest = self.applier.forest;
        let count = running.elements.len();
        let drift = self.drift(frame, running, old.rounds.len());
        // The first round has a gap of its own, so it is always run. After an insertion at the
        // start, so is the second, which was the first.
        let first = if drift.at == 0 { 0..2 } else { 0..1 };
        let added = drift.at..drift.at + drift.added;
        let to_run = [first, added.clone(), drift.changed.clone().unwrap_or(0..usize::MAX)];
        let mut rounds = old.rounds.clone();
        let mut round = 0;
        loop {
            if round == drift.at {
                for _ in 0..drift.removed {
                    rounds = rounds.edited(forest, round, true, None);
                    for _ in 0..old.size {
                        self.delete(sons);
                    }
                }
            }
            if round == count {
                return Ok(rounds);
            }
            let old_slots = if added.contains(&round) {
                None
            } else {
                let was_at =
                    if round < drift.at { round } else { round + drift.removed - drift.added };
                Some(old.round(was_at, self.prepared).ok_or_else(impure)?)
            };
            let slots = self.round(frame, sons, running, round, old_slots)?;
            rounds = rounds.edited(forest, round, old_slots.is_some(), Some(slots));
            // An empty range is a stop too, since `added` is empty where elements were removed.
            let ahead = to_run.iter().filter(|range| range.end > round + 1 || range.start > round);
            let next = ahead.map(|range| range.start.max(round + 1)).fold(count, usize::min);
            sons.skip((next - round - 1) * old.size);
            round = next;
        }
    }

    /// Removes the next of `sons`, and records that as a box edit.
    fn delete(&mut self, sons: &mut OpenBox) {
        self.edits.push(BoxEdit::Delete([&self.path[..], &[sons.rank()]].concat()));
        sons.splice(1, None);
    }

    /// Works out what the edit has done to the elements of an iteration that had `old_count`.
    fn drift(
        &mut self,
        frame: &CallFrame<'_, 'a>,
        running: &RunningIteration,
        old_count: usize,
    ) -> Drift {
        let RunningIteration { ops, list, elements, .. } = running;
        let list = list.view();
        let removed = old_count.saturating_sub(elements.len());
        let added = elements.len().saturating_sub(old_count);
        let common = old_count.min(elements.len());
        let rest_is_same = self.reads_nothing_changed(frame, &ops.body);

        let variable = &frame.rule.sublists[ops.sublist as usize];
        let [old_list, _] = self.before_and_after(frame, &variable.spot.path);
        let old_list = old_list.filter(|_| variable.origin == Origin::Subject);
        let edit = list.identity().and_then(|identity| self.changed.get(&identity));
        let edited_son = match (old_list, edit) {
            (Some(old_list), _) if old_list.is(list) => None,
            (Some(old_list), Some(edit)) if old_list.is(edit.old.view()) => edit.index,
            // The list is computed, or another has taken its place, so nothing is known of it.
            _ => return Drift { at: common, removed, added, changed: None },
        };
        let at = edited_son.map_or(common, |son| son.saturating_sub(elements.start).min(common));
        let is_change =
            removed + added == 0 && edited_son.is_some_and(|son| elements.contains(&son));
        let changed = if is_change { at..at + 1 } else { at..at };
        Drift { at, removed, added, changed: rest_is_same.then_some(changed) }
    }

    /// Whether all that the `body` of an iteration reads, apart from its element, is as before the
    /// edit. In `(*separator **items)`, a new separator changes every round.
    fn reads_nothing_changed(&mut self, frame: &CallFrame<'_, 'a>, body: &Range<usize>) -> bool {
        let Some(spots) = self.prepared.spots_read(frame.index, &frame.rule.builder[body.clone()])
        else {
            return false;
        };
        // An edit anywhere may change an attribute, or the brackets of an element.
        if self.applier.reads_whole_trees() {
            return false;
        }
        let forest = self.applier.forest;
        spots.iter().all(|spot| match self.before_and_after(frame, &spot.path) {
            [Some(a), Some(b)] if spot.part == Part::Operator => {
                a.operator(forest) == b.operator(forest)
            }
            [Some(a), Some(b)] => a.is(b),
            [a, b] => a.is_none() && b.is_none(),
        })
    }

    /// Returns what is at `path` below the frame's node, before the edit and after it.
    fn before_and_after<'f>(
        &self,
        frame: &CallFrame<'f, 'a>,
        path: &[Step],
    ) -> [Option<View<'f>>; 2]
    where
        'a: 'f,
    {
        let Subject { node, setting, .. } = frame.subject;
        [frame.was.unwrap_or(node), node]
            .map(|root| self.applier.matching.follow(Root::Tree(root.view(), setting.hidden), path))
    }
}
