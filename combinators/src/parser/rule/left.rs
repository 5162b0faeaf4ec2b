//! Runs the typed code of rules that the left-corner transformation has made into loops.
//!
//! With `sum = sum "+" term | term`, the graph reads `1 + 2` as a `term`, and then one more *step*,
//! `"+" term`. The typed code still runs the rule's own body for each step, so the user's actions
//! stay as they were written. For the second step it keeps the value of `1` aside as the rule's
//! *seed*, moves the cursor back to the start of `1`, and runs the body again. A script leads the
//! body to its left-recursive call. That call parses nothing: it takes the seed, and jumps to its
//! end.

use super::{RuleOf, Shared};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::erased::Held;
use crate::graph::{RoutineId, Stage};
use crate::scan::Cursor;
use crate::shape::{Owned, Shape};

impl<S: Shape> RuleOf<S> {
    /// Runs a call of this rule in a grammar that has left recursion somewhere.
    #[inline(never)]
    pub(super) fn run_among_loops<'i>(
        &self,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        let stages = &run.env.program.loops.stages[self.routine.index()];
        if stages.is_empty() {
            return self.run_plain(run, k);
        }
        match run.seed_end.take() {
            // This is the left-recursive call that a step was on its way to.
            Some(end) => {
                run.pass_seed(end);
                seed::<S>(self.routine, run)?.take()
            }
            None if self.body.is_some() => self.run_loop(stages, run, k),
            None => run.guarded(|run| self.run_loop(stages, run, k)),
        }
    }

    /// Runs the loop of a left-recursive rule. Each of its `stages` is a choice of the next step,
    /// and a step runs the body of this rule or of another one that is in the same recursion.
    #[inline]
    fn run_loop<'i, 'g>(
        &self,
        stages: &'g [Stage],
        run: &mut Run<'i, 'g>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        let start = run.cursor();
        let body = self.looked_up(run)?;
        let marks_before = run.mark_count();
        let mut stage = &stages[0];
        let mut value = None;
        while let Some(step) = stage.steps.get(usize::from(run.choose(stage.fork, k)?)) {
            let is_first_step = std::ptr::eq(stage, &stages[0]);
            if !is_first_step {
                run.go_before_seed(start, marks_before);
            }
            // This rule's own value becomes a seed only now that a step is sure to use it.
            if value.is_some() {
                *seed::<S>(self.routine, run)? = value.take();
            }
            let k = k.call(step.call, start);
            run.script = &step.script;
            stage = &stages[step.then];
            if step.member == self.routine {
                value = Some(body.run_body(run, &k)?);
            } else {
                let other = run.bodies[step.member.index()].as_ref()?;
                other.untyped.get::<Box<dyn Member>>()?.grow(step.member, run, &k)?;
            }
        }
        value
    }
}

impl Run<'_, '_> {
    #[inline]
    fn mark_count(&self) -> usize {
        self.marks.as_ref().map_or(0, |marks| marks.all.len())
    }

    /// Moves back to `start`, where the loop began, so that the spans of the next step cover its
    /// left operand. The marks beyond the first `marks_before` are then ahead of the cursor.
    #[inline]
    fn go_before_seed(&mut self, start: Cursor, marks_before: usize) {
        self.seed_end = Some(self.cursor());
        self.move_to(start);
        if let Some(marks) = &mut self.marks {
            marks.ahead = marks.all.len() - marks_before;
        }
    }

    /// Undoes [`go_before_seed`](Self::go_before_seed), by jumping to the `end` of the seed.
    #[inline]
    fn pass_seed(&mut self, end: Cursor) {
        self.move_to(end);
        if let Some(marks) = &mut self.marks {
            marks.ahead = 0;
        }
    }
}

/// Returns the place of a left-recursive rule's value, between one step of its loop and the next.
#[inline]
fn seed<'i, 'r, S: Shape>(
    routine: RoutineId,
    run: &'r mut Run<'i, '_>,
) -> Option<&'r mut Option<S::Value<'i>>> {
    if run.seeds.len() <= routine.index() {
        run.seeds.resize_with(routine.index() + 1, || Held::new::<Owned<()>>(()));
    }
    let place = &mut run.seeds[routine.index()];
    // The place is new, or a rule of another program with the same index has used it last.
    if place.get::<Option<S>>().is_none() {
        *place = Held::new::<Option<S>>(None);
    }
    place.get::<Option<S>>()
}

/// The body of a left-recursive rule, for the loop of another rule, which does not know its type.
pub(super) trait Member: Send + Sync {
    /// Runs the body, and leaves its value as the [`seed`] of `routine`.
    fn grow(&self, routine: RoutineId, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<()>;
}

impl<S: Shape> Member for Shared<S> {
    fn grow(&self, routine: RoutineId, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<()> {
        let value = self.run_body(run, k)?;
        *seed::<S>(routine, run)? = Some(value);
        Some(())
    }
}
