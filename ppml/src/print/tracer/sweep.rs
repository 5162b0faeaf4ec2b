//! Traces the rules that have [`Run`]s. They need no frame: what is left of them is a stack of
//! stretches of sons.

use super::{Call, Frame, Pending, Tracer};
use crate::compile::{Callee, Run};
use crate::matching::Hidden;
use crate::print::applying::{Result, Setting, UNLIMITED};
use crate::tree::Son;

impl<'a> Tracer<'a> {
    /// The runs of a frame that has not started, if they can take its place.
    #[inline(always)]
    pub(super) fn runs_of(&self, frame: &Frame<'a>, number: u32) -> Option<&'a [Run]> {
        // In a forest that shares, a son may be its own father, which only a frame notices.
        let is_plain = frame.call.setting.level == UNLIMITED
            && !(frame.on_terms || frame.shareable || self.trace.forest.shares);
        self.trace.tables.runs[number as usize].as_deref().filter(|_| is_plain)
    }

    #[inline(always)]
    pub(super) fn put_off(&mut self, runs: &[Run], node: Son, class: u32) {
        for run in runs.iter().rev() {
            self.pending.push(self.pending_of(run, node, class));
        }
    }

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

    /// Traces what is pending above `floor`, or stops at a call that needs a frame.
    #[inline(never)]
    pub(super) fn sweep(&mut self, floor: usize) -> Result<Option<Frame<'a>>> {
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
                let setting = Setting { hidden: Hidden::NONE, context, level: UNLIMITED, class };
                let call = Call { node, setting };
                let number = self.recent.rule_for(&mut self.applier, node, &setting)?;
                let rule = self.record(&call, number, false)?;
                let runs = self.trace.tables.runs[number as usize].as_deref();
                let (first, rest) = match runs.map(<[_]>::split_first) {
                    Some(None) => continue,
                    Some(Some((first, rest))) => (self.pending_of(first, node, class), rest),
                    None => {
                        self.keep(sons, callee);
                        return Ok(Some(self.frame(call, rule, 0, false)));
                    }
                };
                if let (Pending::Terminal(son), []) = (first, rest) {
                    self.trace.terminals.push(son);
                    continue;
                }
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

    #[inline(always)]
    fn keep(&mut self, sons: &'a [Son], callee: Callee) {
        if !sons.is_empty() {
            self.pending.push(Pending::Calls(sons, callee));
        }
    }
}
