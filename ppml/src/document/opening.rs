//! Finds out what is inside a call that was printed flat, by running its box builder again beside
//! its boxes.

use std::sync::{Arc, OnceLock, PoisonError};

use ppml_printer::BoxTree;

use super::calls::{Call, FlatIteration, Inside, Iteration, Live, Opener, Run, Slot, Subject};
use super::frame::{Filling, Frame};
use super::prepared::Prepared;
use super::times::{Time, Times};
use crate::compile::Op;
use crate::print::applying::Applier;
use crate::tree::{View, deeper};

/// Its methods give `None` if the boxes do not fit, which only an impure function brings about.
struct Opening<'p, 'a> {
    applier: Applier<'a>,
    prepared: &'p Prepared<'a>,
    frame: Frame<'p, 'a>,
}

impl Opener<Live> for Prepared<'_> {
    fn open(&self, call: &Call<Live>) -> Option<Inside<Live>> {
        let mut opening = Opening::new(self, call.rule, &call.known.subject);
        opening.son(&call.known.boxes)?;
        Some(opening.frame.finish())
    }

    fn open_time(
        &self,
        flat: &FlatIteration<Live>,
        size: usize,
        time: usize,
    ) -> Option<Arc<[Slot<Live>]>> {
        let mut rank = flat.run.first_son + time * size;
        Opening::new(self, flat.run.rule, &flat.known.subject).time(
            &flat.run,
            time,
            &flat.known.boxes,
            &mut rank,
        )
    }
}

impl<'p, 'a> Opening<'p, 'a> {
    fn new(prepared: &'p Prepared<'a>, rule: u32, subject: &'p Subject) -> Self {
        let applier = prepared.applier();
        Self { frame: Frame::new(&applier, prepared, rule, subject), applier, prepared }
    }

    /// Runs the instructions that have made `tree`.
    fn son(&mut self, tree: &BoxTree) -> Option<()> {
        self.frame.at += 1;
        match self.frame.rule.builder[self.frame.at - 1] {
            Op::Gap(_) => self.son(tree),
            Op::Dummy { entry, .. } => self.dummy(entry, tree),
            Op::Open(_) | Op::OpenGroup => deeper(|| self.sons(tree)),
            Op::Choose { function, ref arms } => self.conditional(function, arms, tree),
            _ => Some(()),
        }
    }

    fn sons(&mut self, tree: &BoxTree) -> Option<()> {
        let mut rank = 0;
        loop {
            match self.frame.rule.builder[self.frame.at] {
                Op::Close | Op::CloseGroup => break,
                Op::Repeat { sublist, length, .. } => {
                    self.iteration(sublist, length as usize, tree, &mut rank)?
                }
                _ => self.next_son(tree, &mut rank)?,
            }
        }
        self.frame.at += 1;
        (rank == tree.arity()).then_some(())
    }

    fn next_son(&mut self, parent: &BoxTree, rank: &mut usize) -> Option<()> {
        *rank += 1;
        self.son(&parent.son(*rank - 1)?.tree)
    }

    fn conditional(&mut self, function: u32, arms: &[u32], tree: &BoxTree) -> Option<()> {
        let arm = self.applier.arm(function, self.frame.focus()).ok()?;
        let (start, outer) = (self.frame.at, self.frame.slots.len());
        self.frame.at += arms[arm] as usize;
        self.son(tree)?;
        self.frame.end_conditional(start, arms, arm, outer);
        Some(())
    }

    /// Its sons are those of `parent` from `rank` on, which is moved past them.
    fn iteration(
        &mut self,
        sublist: u32,
        length: usize,
        parent: &BoxTree,
        rank: &mut usize,
    ) -> Option<()> {
        let (list, elements) = self.frame.elements(&mut self.applier, sublist).ok()?;
        let (body, count) = (self.frame.at + 1..self.frame.at + length, elements.len());
        let run = Run { rule: self.frame.index, body, list, elements, first_son: *rank };
        let pages = count.div_ceil(run.page_length());
        // Of a long one, the first time is run only to count its sons.
        let opened = if pages > 1 { 1 } else { count };
        let times = (0..opened)
            .map(|time| self.time(&run, time, parent, rank).map(Time::Known))
            .collect::<Option<_>>()?;
        let mut iteration =
            Iteration { sublist, size: (*rank - run.first_son) / opened.max(1), times, flat: None };
        (self.frame.element, self.frame.at) = (None, run.body.end + 1);
        if pages > 1 {
            *rank = run.first_son + count * iteration.size;
            let known = Live { subject: self.frame.subject.clone(), boxes: parent.clone() };
            let pages = (0..pages).map(|_| OnceLock::new()).collect();
            iteration.times = Times::numbered(count);
            iteration.flat = Some(Arc::new(FlatIteration { known, run, pages }));
        }
        self.frame.slots.push(Slot::Iteration(Arc::new(iteration)));
        Some(())
    }

    fn time(
        &mut self,
        run: &Run,
        time: usize,
        parent: &BoxTree,
        rank: &mut usize,
    ) -> Option<Arc<[Slot<Live>]>> {
        let outer = self.frame.slots.len();
        self.frame.element =
            run.list.view().son(self.applier.forest, run.elements.start + time).map(View::to_term);
        self.frame.at = run.body.start;
        while self.frame.at < run.body.end {
            self.next_son(parent, rank)?;
        }
        Some(self.frame.slots.drain(outer..).collect())
    }

    fn dummy(&mut self, index: u32, tree: &BoxTree) -> Option<()> {
        let entry = &self.frame.rule.entries[index as usize];
        let call = match self.frame.filling(&mut self.applier, self.prepared, entry).ok()? {
            Filling::String(_) => None,
            Filling::Call(subject) => Some(self.call(subject, tree)?),
        };
        self.frame.add_slot(&self.applier, self.prepared, index, call);
        Some(())
    }

    fn call(&mut self, subject: Subject, tree: &BoxTree) -> Option<Arc<Call<Live>>> {
        let rule = self.applier.rule_for(subject.node.view(), &subject.setting).ok()?;
        let key = subject.key().filter(|_| subject.shareable);
        let known = Live { subject, boxes: tree.clone() };
        let new = || Arc::new(Call { rule, inside: OnceLock::new(), known });
        let Some(key) = key else { return Some(new()) };
        let mut shared = self.prepared.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let known = shared.entry(key).or_default();
        let call = known.upgrade().unwrap_or_else(new);
        *known = Arc::downgrade(&call);
        Some(call)
    }
}
