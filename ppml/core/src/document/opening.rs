//! Opens a call that was printed flat: finds its slots, by running its box builder again beside the
//! boxes that it has.
//!
//! For `plus(*x, *y) -> [<h> *x "+" *y]`, the builder's dummies are its first and third sons. So
//! the first and third sons of the call's box are the boxes of two inner calls. Those are only
//! matched to their rules here, and stay unopened. No box is built.

use std::sync::{Arc, OnceLock, PoisonError};

use ppml_printer::BoxTree;

use super::calls::{
    Call, CallState, FlatIteration, Inside, Iteration, IterationPlan, Opener, Slot, Subject,
};
use super::frame::{CallFrame, Filling};
use super::prepared::PreparedPrinter;
use super::rounds::{Round, Rounds};
use crate::compile::Op;
use crate::print::applying::Applier;
use crate::tree::{View, deeper};

/// A call that is being opened. The methods return `None` if the builder does not fit the boxes,
/// which only an impure function brings about.
struct Opening<'p, 'a> {
    applier: Applier<'a>,
    prepared: &'p PreparedPrinter<'a>,
    frame: CallFrame<'p, 'a>,
}

impl Opener<CallState> for PreparedPrinter<'_> {
    fn open(&self, call: &Call<CallState>) -> Option<Inside<CallState>> {
        let mut opening = Opening::new(self, call.rule, &call.state.subject);
        opening.son(&call.state.boxes)?;
        Some(opening.frame.finish())
    }

    fn table_of(&self, call: &Call<CallState>) -> usize {
        self.table_for(call.rule, &call.state.subject)
    }

    fn open_round(
        &self,
        flat: &FlatIteration<CallState>,
        size: usize,
        round: usize,
    ) -> Option<Arc<[Slot<CallState>]>> {
        let mut rank = flat.plan.first_son + round * size;
        let mut opening = Opening::new(self, flat.plan.rule, &flat.state.subject);
        opening.round(&flat.plan, round, &flat.state.boxes, &mut rank)
    }
}

impl<'p, 'a> Opening<'p, 'a> {
    fn new(prepared: &'p PreparedPrinter<'a>, rule: u32, subject: &'p Subject) -> Self {
        let applier = prepared.applier();
        Self { frame: CallFrame::new(&applier, prepared, rule, subject), applier, prepared }
    }

    /// Runs the instructions of one son, which have made `tree`.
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

    /// Runs the instructions of all the sons of `tree`, and the one that closes it.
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

    /// Runs the instructions of the son of `parent` at `rank`, and moves `rank` past it.
    fn next_son(&mut self, parent: &BoxTree, rank: &mut usize) -> Option<()> {
        *rank += 1;
        self.son(&parent.son(*rank - 1)?.tree)
    }

    /// Runs the arm of a conditional that has made `tree`.
    fn conditional(&mut self, function: u32, arms: &[u32], tree: &BoxTree) -> Option<()> {
        let arm = self.applier.arm(function, self.frame.focus()).ok()?;
        let (start, outer) = (self.frame.at, self.frame.slots.len());
        self.frame.at += arms[arm] as usize;
        self.son(tree)?;
        self.frame.end_conditional(start, arms, arm, outer);
        Some(())
    }

    /// Opens the iteration at the current instruction, which takes `length` more. Its sons are
    /// those of `parent` from `rank` on, and `rank` is moved past them.
    fn iteration(
        &mut self,
        sublist: u32,
        length: usize,
        parent: &BoxTree,
        rank: &mut usize,
    ) -> Option<()> {
        let (list, elements) = self.frame.elements(&mut self.applier, sublist).ok()?;
        let count = elements.len();
        let body = self.frame.at + 1..self.frame.at + length;
        let after = body.end + 1;
        let first_son = *rank;
        let plan = IterationPlan { rule: self.frame.index, body, list, elements, first_son };
        let pages = count.div_ceil(plan.page_length());
        let iteration = if pages <= 1 {
            let rounds = (0..count)
                .map(|round| self.round(&plan, round, parent, rank).map(Round::Known))
                .collect::<Option<_>>()?;
            Iteration { sublist, size: (*rank - first_son) / count.max(1), rounds, flat: None }
        } else {
            // Of a long iteration only the first round is opened now. It tells how many sons each
            // round gives, and so where the others are.
            let first_round = self.round(&plan, 0, parent, rank)?;
            let size = *rank - first_son;
            *rank = first_son + count * size;
            let state = CallState { subject: self.frame.subject.clone(), boxes: parent.clone() };
            let pages = (0..pages).map(|_| OnceLock::new()).collect();
            let flat = FlatIteration { state, plan, pages };
            flat.cell(0).get_or_init(|| Some(first_round));
            Iteration { sublist, size, rounds: Rounds::numbered(count), flat: Some(Arc::new(flat)) }
        };
        self.frame.element = None;
        self.frame.at = after;
        self.frame.slots.push(Slot::Iteration(Arc::new(iteration)));
        Some(())
    }

    /// Opens one round, whose sons are those of `parent` from `rank` on, and returns its slots.
    fn round(
        &mut self,
        plan: &IterationPlan,
        round: usize,
        parent: &BoxTree,
        rank: &mut usize,
    ) -> Option<Arc<[Slot<CallState>]>> {
        let outer = self.frame.slots.len();
        self.frame.element_index = plan.elements.start + round;
        self.frame.element = plan
            .list
            .view()
            .son(self.applier.forest, plan.elements.start + round)
            .map(View::to_term);
        self.frame.at = plan.body.start;
        while self.frame.at < plan.body.end {
            self.next_son(parent, rank)?;
        }
        Some(self.frame.slots.drain(outer..).collect())
    }

    /// Adds the slot of the entry at `index`, whose dummy was filled by `tree`.
    fn dummy(&mut self, index: u32, tree: &BoxTree) -> Option<()> {
        let entry = &self.frame.rule.entries[index as usize];
        let call = match self.frame.filling(&mut self.applier, self.prepared, entry).ok()? {
            Filling::String(_) => None,
            Filling::Call(subject) => Some(self.call(subject, tree)?),
        };
        self.frame.add_slot(&self.applier, self.prepared, index, call);
        Some(())
    }

    /// Returns an unopened call on `subject` whose box is `tree`. The layouts of a `first` box get
    /// one call between them, as they do when calls are made one by one.
    fn call(&mut self, subject: Subject, tree: &BoxTree) -> Option<Arc<Call<CallState>>> {
        let rule = self.applier.rule_for(subject.node.view(), &subject.setting).ok()?;
        let key = subject.key().filter(|_| subject.shareable);
        let state = CallState { subject, boxes: tree.clone() };
        let new = || Arc::new(Call { rule, inside: OnceLock::new(), state });
        let Some(key) = key else { return Some(new()) };
        let mut shared = self.prepared.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let known = shared.entry(key).or_default();
        let call = known.upgrade().unwrap_or_else(new);
        *known = Arc::downgrade(&call);
        Some(call)
    }
}
