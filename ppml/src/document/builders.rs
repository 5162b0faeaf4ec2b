//! Runs a rule's box builder, to make its boxes or to find the edits that bring the old ones up to
//! date.

use std::ops::Range;
use std::sync::Arc;

use ppml_printer::{BoxEdit, BoxTree, Format, Gap, Son};

use super::calls::{Iteration, Live, Slot};
use super::frame::Frame;
use super::times::Time;
use super::update::{Made, Pass};
use crate::compile::Op;
use crate::expr::Origin;
use crate::matching::{Part, Root};
use crate::print::applying::{Result, impure};
use crate::tree::{View, deeper};

/// The slots from before that are still to come.
type OldSlots<'s, 'o> = &'s mut &'o [Slot<Live>];

/// The sons of a box that is being made, or that is being brought up to date as far as `rank`.
enum Sons {
    New(Vec<Son>),
    Old { tree: BoxTree, rank: usize, is_patched: bool },
}

impl Sons {
    fn rank(&self) -> usize {
        match self {
            Self::New(sons) => sons.len(),
            Self::Old { rank, .. } => *rank,
        }
    }

    fn skip(&mut self, count: usize) {
        if let Self::Old { rank, .. } = self {
            *rank += count;
        }
    }

    /// Puts `son` in the place of the next `removed` ones.
    fn splice(&mut self, removed: usize, son: Option<Son>) {
        match self {
            Self::New(sons) => sons.extend(son),
            Self::Old { tree, rank, is_patched } => {
                let added = usize::from(son.is_some());
                (*tree, *is_patched) = (tree.splice(*rank..*rank + removed, son), true);
                *rank += added;
            }
        }
    }
}

/// How the elements of a sublist differ from what they were.
struct Drift {
    /// From the element at this index, so many went and so many came.
    at: usize,
    removed: usize,
    added: usize,
    /// The element that was changed. `None` if any may have been.
    changed: Option<Range<usize>>,
}

impl<'a> Pass<'_, 'a> {
    /// Runs the instructions of one son of a box of the format `around`.
    pub(super) fn son(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        around: Format,
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<(Option<Gap>, Made)> {
        frame.at += 1;
        Ok(match &frame.rule.builder[frame.at - 1] {
            &Op::Gap(gap) => {
                frame.gap = Some(gap);
                self.son(frame, around, old)?
            }
            Op::Text(..) if old.is_some() => (frame.gap.take(), Made::Kept),
            Op::Text(text, look) => (
                frame.gap.take(),
                Made::New(self.prepared.constant(text, *look, frame.subject.setting.class)),
            ),
            &Op::Dummy { entry, .. } => {
                let old = old.and_then(|(slots, tree)| {
                    if let Slot::Filled(it) = slots.split_off_first()? {
                        Some((it, tree))
                    } else {
                        None
                    }
                });
                (frame.gap.take(), self.dummy(frame, entry, old)?)
            }
            // Flat boxes do not hold how many blank lines a formatter keeps, so these do not
            // either.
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

    fn conditional(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        around: Format,
        function: u32,
        arms: &[u32],
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<(Option<Gap>, Made)> {
        let (arm, start, outer) =
            (self.applier.arm(function, frame.focus())?, frame.at, frame.slots.len());
        let mut old = old.and_then(|(slots, tree)| match slots.split_off_first()? {
            Slot::Arm(was, inside) if *was as usize == arm => Some((&**inside, tree)),
            other => (self.salvage(std::slice::from_ref(other), 2), None).1,
        });
        frame.at += arms[arm] as usize;
        let son = self.son(frame, around, old.as_mut().map(|(slots, tree)| (slots, *tree)))?;
        frame.end_conditional(start, arms, arm, outer);
        Ok(son)
    }

    fn sons(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        format: Format,
        make: fn(Format, Vec<Son>) -> BoxTree,
        old: Option<(OldSlots<'_, '_>, &BoxTree)>,
    ) -> Result<Made> {
        let (mut old_slots, tree) = old.unzip();
        let mut sons = tree.map_or(Sons::New(Vec::new()), |tree| Sons::Old {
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
                    self.iteration(frame, format, &mut sons, (sublist, body.clone(), gap), old)?;
                    frame.at = body.end + 1;
                }
                _ => self.next_son(frame, format, &mut sons, old_slots.as_deref_mut())?,
            }
        }
        (frame.at, frame.gap) = (frame.at + 1, None);
        Ok(match sons {
            Sons::New(sons) => Made::New(make(format, sons)),
            Sons::Old { tree, is_patched: true, .. } => Made::Patched(tree),
            Sons::Old { .. } => Made::Kept,
        })
    }

    /// Brings the next of `sons` up to date if there are `old` slots for it, and else adds one.
    fn next_son(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        format: Format,
        sons: &mut Sons,
        old: Option<OldSlots<'_, '_>>,
    ) -> Result<()> {
        let (rank, edits) = (sons.rank(), self.edits.len());
        let was = if let (Sons::Old { tree, .. }, Some(_)) = (&*sons, &old) {
            tree.son(rank).cloned()
        } else {
            None
        };
        self.path.push(rank);
        let (gap, made) = self.son(frame, format, old.zip(was.as_ref().map(|was| &was.tree)))?;
        let is_replaced =
            matches!(made, Made::New(_)) || was.as_ref().is_some_and(|was| was.gap != gap);
        let tree = match made {
            Made::Patched(tree) | Made::New(tree) => Some(tree),
            Made::Kept => was.as_ref().filter(|_| is_replaced).map(|was| was.tree.clone()),
        };
        match tree.map(|tree| Son { gap, tree }) {
            None => sons.skip(1),
            Some(son) => {
                if is_replaced && matches!(sons, Sons::Old { .. }) {
                    self.edits.truncate(edits);
                    self.edits.push(if was.is_some() { BoxEdit::Change } else { BoxEdit::Insert }(
                        self.path.clone(),
                        son.clone(),
                    ));
                }
                sons.splice(was.is_some().into(), Some(son));
            }
        }
        self.path.pop();
        Ok(())
    }

    /// `body` is where its instructions are, and `gap` comes before its first son.
    fn iteration(
        &mut self,
        frame: &mut Frame<'_, 'a>,
        format: Format,
        sons: &mut Sons,
        (sublist, body, gap): (u32, Range<usize>, Option<Gap>),
        old: Option<&Iteration<Live>>,
    ) -> Result<()> {
        let ((list, elements), forest) =
            (frame.elements(self.applier, sublist)?, self.applier.forest);
        let mut size = old.map_or(0, |old| old.size);
        let mut run = |this: &mut Self,
                       frame: &mut Frame<'_, 'a>,
                       sons: &mut Sons,
                       time: usize,
                       mut old: Option<&[Slot<Live>]>| {
            let (outer, rank, first_gap) =
                (frame.slots.len(), sons.rank(), gap.filter(|_| time == 0));
            frame.element = list.view().son(forest, elements.start + time).map(View::to_term);
            frame.at = body.start
                + usize::from(
                    first_gap.is_some() && matches!(frame.rule.builder[body.start], Op::Gap(_)),
                );
            frame.gap = first_gap.or(frame.gap);
            while frame.at < body.end {
                this.next_son(frame, format, sons, old.as_mut())?;
            }
            size = sons.rank() - rank;
            Ok(Time::Known(frame.slots.drain(outer..).collect()))
        };
        let times = match old {
            None => (0..elements.len())
                .map(|time| run(self, frame, sons, time, None))
                .collect::<Result<_>>()?,
            Some(old) => {
                let drift =
                    self.drift(frame, (sublist, &body), list.view(), &elements, old.times.len());
                let (mut times, mut time) = (old.times.clone(), 0);
                // The first takes the gap that waits, and may have become the second.
                let first = 0..1 + usize::from(drift.at == 0);
                let wanted = [
                    first,
                    drift.at..drift.at + drift.added,
                    drift.changed.clone().unwrap_or(0..usize::MAX),
                ];
                loop {
                    for _ in (0..drift.removed).filter(|_| time == drift.at) {
                        times = times.edited(forest, time, true, None);
                        (0..old.size).for_each(|_| self.delete(sons));
                    }
                    if time == elements.len() {
                        break times;
                    }
                    let is_new = wanted[1].contains(&time);
                    let old_time =
                        || if time < drift.at { time } else { time + drift.removed - drift.added };
                    let was = (!is_new)
                        .then(|| old.time(old_time(), self.prepared).ok_or_else(impure))
                        .transpose()?;
                    times = times.edited(
                        forest,
                        time,
                        !is_new,
                        Some(run(self, frame, sons, time, was)?),
                    );
                    let later = wanted
                        .iter()
                        .filter(|range| range.end > time + 1 || range.start > time)
                        .map(|it| it.start.max(time + 1));
                    let next = later.min().unwrap_or(usize::MAX).min(elements.len());
                    sons.skip((next - time - 1) * old.size);
                    time = next;
                }
            }
        };
        frame.element = None;
        let flat = old.and_then(|old| old.flat.clone());
        frame.slots.push(Slot::Iteration(Arc::new(Iteration { sublist, size, times, flat })));
        Ok(())
    }

    fn delete(&mut self, sons: &mut Sons) {
        self.edits.push(BoxEdit::Delete([&self.path[..], &[sons.rank()]].concat()));
        sons.splice(1, None);
    }

    /// What the edit has done to the `elements` of `list`, of which there were `count`.
    fn drift(
        &mut self,
        frame: &Frame<'_, 'a>,
        (sublist, body): (u32, &Range<usize>),
        list: View<'_>,
        elements: &Range<usize>,
        count: usize,
    ) -> Drift {
        let (variable, forest) = (&frame.rule.sublists[sublist as usize], self.applier.forest);
        let node = &frame.subject.node;
        let uses = self.prepared.uses(frame.index, &frame.rule.builder[body.clone()]);
        let (matching, subjects) = (&self.applier.matching, [frame.was.unwrap_or(node), node]);
        let both = |path| {
            subjects.map(|subject| {
                matching.follow(Root::Tree(subject.view(), frame.subject.setting.hidden), path)
            })
        };
        let rest_is_same =
            uses.as_deref().filter(|_| self.applier.evaluator.is_none()).is_some_and(|spots| {
                spots.iter().all(|spot| match both(&spot.path) {
                    [Some(a), Some(b)] if spot.part == Part::Operator => {
                        a.operator(forest) == b.operator(forest)
                    }
                    [Some(a), Some(b)] => a.is(b),
                    [a, b] => a.is_none() && b.is_none(),
                })
            });
        let was = both(&variable.spot.path)[0].filter(|_| variable.origin == Origin::Subject);
        let edit = list.identity().and_then(|identity| self.changed.get(&identity));
        let (removed, added) =
            (count.saturating_sub(elements.len()), elements.len().saturating_sub(count));
        let (common, index) = match (was, edit) {
            (Some(was), _) if was.is(list) => (count, None),
            (Some(was), Some(edit)) if was.is(edit.old.view()) => {
                (count.min(elements.len()), edit.index)
            }
            _ => return Drift { at: count.min(elements.len()), removed, added, changed: None },
        };
        let at = index.map_or(common, |index| index.saturating_sub(elements.start).min(common));
        let is_change =
            removed + added == 0 && index.is_some_and(|index| elements.contains(&index));
        Drift { at, removed, added, changed: rest_is_same.then(|| at..at + usize::from(is_change)) }
    }
}
