//! Traces the calls whose rules have [`Run`]s, which is the fast path of the tracer.
//!
//! All that `pair(*key, *value) -> [<h> *key ":" *value]` asks of the tracer is a call on each of
//! two sons that lie side by side in the forest. So such a call needs no frame. What is left of it
//! is a slice of sons, and tracing is a loop over a stack of such slices.

use super::{Call, Pending, Tracer, TracerFrame};
use crate::compile::{Callee, Run};
use crate::matching::Hidden;
use crate::print::applying::{CallSetting, Result, UNLIMITED};
use crate::tree::{Son, View};

impl<'a> Tracer<'a> {
    /// Returns the runs of the rule at index `number`, if they can take the place of its `frame`,
    /// which has not started.
    #[inline(always)]
    pub(super) fn runs_of(&self, frame: &TracerFrame<'a>, number: u32) -> Option<&'a [Run]> {
        // In a forest that shares, a son may be its own father, which only a frame notices.
        let is_plain = frame.call.setting.level == UNLIMITED
            && !(frame.on_terms || frame.shareable || self.trace.forest.shares);
        self.trace.tables.runs[number as usize].as_deref().filter(|_| is_plain)
    }

    /// Leaves the `runs` of a call on `node` to [`sweep`](Self::sweep), the first on top.
    #[inline(always)]
    pub(super) fn put_off(&mut self, runs: &[Run], node: Son, class: u32) {
        for run in runs.iter().rev() {
            self.pending.push(self.pending_of(run, node, class));
        }
    }

    /// Finds the sons that `run` stands for in a call on `node`.
    #[inline(always)]
    fn pending_of(&self, run: &Run, node: Son, inherited: u32) -> Pending<'a> {
        let at = |path| {
            self.applier.matching.follow_son(node, Hidden::NONE, path).expect("the pattern matched")
        };
        match *run {
            Run::Terminal(ref path) => Pending::Terminal(at(path)),
            Run::Calls { ref father, bounds, callee: Callee { context, class } } => {
                let sons = self.trace.forest.sons(at(father));
                let class = if class == 0 { inherited } else { class };
                Pending::Calls(&sons[bounds.among(sons.len())], Callee { context, class })
            }
        }
    }

    /// Traces what is pending above the index `floor`. If it comes to a call that needs a frame, it
    /// stops and returns that frame, and the rest stays pending.
    #[inline(never)]
    pub(super) fn sweep(&mut self, floor: usize) -> Result<Option<TracerFrame<'a>>> {
        while self.pending.len() > floor {
            let (mut sons, mut callee) = match self.pending.pop() {
                Some(Pending::Calls(sons, callee)) => (sons, callee),
                Some(Pending::Terminal(son)) => {
                    self.trace.terminals.push(son);
                    continue;
                }
                None => break,
            };
            while let Some(&node) = sons.split_off_first() {
                if node.is_value() {
                    self.add_string(node);
                    continue;
                }
                self.trace.forest.look_ahead(node.index());
                let Callee { context, class } = callee;
                let setting =
                    CallSetting { hidden: Hidden::NONE, context, level: UNLIMITED, class };
                let call = Call { node, setting };
                let number = self.recent.rule_for(&mut self.applier, View::Son(node), &setting)?;
                let rule = self.record(&call, number, false)?;
                let runs = self.trace.tables.runs[number as usize].as_deref();
                let Some(runs) = runs else {
                    self.keep(sons, callee);
                    return Ok(Some(self.frame(call, rule, 0, false)));
                };
                let Some((first, rest)) = runs.split_first() else { continue };
                let first = self.pending_of(first, node, class);
                // A leaf is done at once, and its brothers need not go on the stack.
                if let (Pending::Terminal(son), []) = (first, rest) {
                    self.trace.terminals.push(son);
                    continue;
                }
                // Go down into the first run. The other runs wait, and under them the node's
                // brothers.
                self.keep(sons, callee);
                self.put_off(rest, node, class);
                match first {
                    Pending::Calls(inner, own) => (sons, callee) = (inner, own),
                    Pending::Terminal(son) => {
                        self.trace.terminals.push(son);
                        break;
                    }
                }
            }
        }
        Ok(None)
    }

    /// Leaves the calls on `sons` pending, if there are any.
    #[inline(always)]
    fn keep(&mut self, sons: &'a [Son], callee: Callee) {
        if !sons.is_empty() {
            self.pending.push(Pending::Calls(sons, callee));
        }
    }
}
