//! What generated Rust calls, and how it is run.
//!
//! There, the plain steps of each rule are a function, and a call is one on the native stack. A
//! deep tree would overflow that, so from some depth on the steps are interpreted. So is all that
//! is below a call which is not plain.

use ppml_printer::{Format, ShortText};

use super::{Frame, Pass};
use crate::compile::Show;
use crate::compile::steps::{Action, Start, Use};
use crate::input::Result;
use crate::print::applying::CallSetting;
use crate::tree::{Son, Term};

/// How deep generated functions may nest.
pub(super) const MAX_DEPTH: u32 = 100;

/// The plain steps of one rule. It is given the node, its sons, and how many calls in a row before
/// this one were on the same node.
pub type RuleCode = for<'a> fn(&mut Pass<'a, '_>, Son, &'a [Son], u32) -> Result<()>;

impl<'a> Pass<'a, '_> {
    /// Starts a box.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn open(&mut self, format: Format) {
        self.flow.open(format);
    }

    /// Ends a box.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close(&mut self) {
        self.flow.close();
    }

    /// Adds a string of a rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn short_text(&mut self, text: &ShortText) {
        self.flow.short_text(text);
    }

    /// Prints `son`, and all that is below it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn print(&mut self, son: Son, how: Use, chain: u32) -> Result<()> {
        let (Some(operator), Some(context)) = (son.operator(), how.context) else {
            self.plain_string(son, how.show);
            return Ok(());
        };
        let (sons, Some(rule)) = self.known_rule(son, operator, context) else {
            return self.call(Term::Son(son), CallSetting::plain(context), chain);
        };
        match (self.code.get(rule as usize), self.steps.starts[rule as usize]) {
            (Some(&Some(code)), _) if self.depth_left > 0 => self.run_code(code, son, sons, chain),
            (_, Start::Leaf { show, .. }) => {
                self.any_value(sons[0], show);
                Ok(())
            }
            _ => self.call(Term::Son(son), CallSetting::plain(context), chain),
        }
    }

    #[inline(never)]
    fn any_value(&mut self, value: Son, show: Show) {
        self.plain_value(value, show);
    }

    /// Takes the step at `index`, which prints a string or a computed node, for a plain call.
    pub fn other_step(
        &mut self,
        index: u32,
        node: Son,
        elements: &'a [Son],
        chain: u32,
    ) -> Result<()> {
        let step = &self.steps.all[index as usize];
        let Action::Other(action, version) = &step.action else { return Ok(()) };
        let frame = Frame { next_step: step.next, chain, node, sons: &[], elements };
        let next = self.other(frame, step, action, *version)?;
        // If the step has made a call, its own frame is waiting for that.
        match (self.callers.pop(), next) {
            (Some(_), Some(inner)) => self.run_by_any_means(inner),
            _ => Ok(()),
        }
    }

    /// Runs a `frame` that has not started: by its rule's code if it can, and else by the steps.
    pub(super) fn run_by_any_means(&mut self, frame: Frame<'a>) -> Result<()> {
        let rule = self.steps.all[frame.next_step as usize].rule as usize;
        match (self.code.get(rule), self.steps.starts[rule]) {
            (Some(&Some(code)), Start::Both { plain, .. })
                if frame.next_step == plain && self.depth_left > 0 =>
            {
                self.run_code(code, frame.node, frame.sons, frame.chain)
            }
            _ => self.run(frame),
        }
    }

    #[inline(always)]
    fn run_code(&mut self, code: RuleCode, node: Son, sons: &'a [Son], chain: u32) -> Result<()> {
        self.depth_left -= 1;
        let outcome = code(self, node, sons, chain);
        self.depth_left += 1;
        outcome
    }
}
