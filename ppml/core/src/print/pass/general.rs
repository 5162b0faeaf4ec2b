//! The steps of a pass that take more than a node of the forest and its sons: those that compute,
//! and all those of a call on a computed node, under a depth limit, or in colour.
//!
//! They work on terms, and leave each decision to the [`Applier`](crate::print::applying::Applier),
//! as the tracer does.

use std::ops::Range;

use ppml_printer::{Class, Format, Gap, LineEnd, Manner};

use super::{Frame, Pass, plain_focus};
use crate::compile::steps::{Other, Step, StepGap, Version};
use crate::compile::{Entry, Look, Mode, Op, Show};
use crate::expr::Focus;
use crate::input::Result;
use crate::matching::Part;
use crate::print::applying::CallSetting;
use crate::tree::{Forest, Symbol, Term, View};

/// What a frame that runs general steps is about.
pub(super) struct GeneralCall {
    node: Term,
    setting: CallSetting,
    /// The list of the iteration that is under way, and the indices that are left of it, from the
    /// current one on.
    iteration: Option<(Term, Range<usize>)>,
}

impl GeneralCall {
    pub(super) fn new(node: Term, setting: CallSetting) -> Self {
        Self { node, setting, iteration: None }
    }
}

/// Returns what the variables of `frame` are read from, which runs that `version` of its rule. It
/// is no method, so that the applier can be borrowed beside it.
#[inline(always)]
fn focus<'b>(
    frame: &Frame<'_>,
    version: Version,
    general: &'b [GeneralCall],
    forest: &Forest,
) -> Focus<'b> {
    let (Version::General, Some(call)) = (version, general.last()) else {
        return plain_focus(frame.node, frame.elements);
    };
    let subject = call.node.view();
    let element =
        call.iteration.as_ref().and_then(|(list, left)| list.view().son(forest, left.start));
    Focus { subject, hidden: call.setting.hidden, element: element.unwrap_or(subject) }
}

impl<'a> Pass<'a, '_> {
    /// Takes a `step` of `frame`. Returns the frame to go on with, or `None` if the outermost call
    /// has ended.
    #[inline(never)]
    pub(super) fn other(
        &mut self,
        mut frame: Frame<'a>,
        step: &Step,
        action: &Other,
        version: Version,
    ) -> Result<Option<Frame<'a>>> {
        let rule = &self.rules[step.rule as usize];
        let focus = focus(&frame, version, &self.general, self.forest);
        match *action {
            Other::Text(index) => {
                if let Op::Text(text, look) = &rule.builder[index as usize] {
                    self.string(text, *look, self.setting(version).class, step.gap);
                }
            }
            Other::Entry(index) => {
                let entry = &rule.entries[index as usize];
                let node = self.tracer.applier.node(&entry.variable, focus)?;
                let chain = node.view().is(focus.subject).then_some(frame.chain);
                if let Some(inner) =
                    self.entry(entry, node, chain, self.setting(version), step.gap)?
                {
                    self.callers.push(std::mem::replace(&mut frame, inner));
                }
            }
            Other::Choose { function, ref arms } => {
                frame.next_step = arms[self.tracer.applier.arm(function, focus)?];
            }
            Other::Repeat { sublist, if_empty } => {
                let variable = &rule.sublists[sublist as usize];
                let list = self.tracer.applier.node(variable, focus)?;
                let mut indices = 0..0;
                if let Part::Sublist(before, after) = variable.spot.part {
                    indices = list.view().between(self.forest, before, after);
                }
                self.spend(indices.len(), step.rule, list.view())?;
                if indices.is_empty() {
                    frame.next_step = if_empty;
                } else if let Some(call) = self.general.last_mut() {
                    call.iteration = Some((list, indices));
                }
            }
            Other::Again(body) => {
                if let Some(call) = self.general.last_mut() {
                    match &mut call.iteration {
                        Some((_, left)) if left.len() > 1 => {
                            left.start += 1;
                            frame.next_step = body;
                        }
                        _ => call.iteration = None,
                    }
                }
            }
            Other::Return => {
                self.general.pop();
                return Ok(self.callers.pop());
            }
        }
        Ok(Some(frame))
    }

    /// Returns the setting of the running frame, which runs that `version` of its rule.
    fn setting(&self, version: Version) -> CallSetting {
        match (version, self.general.last()) {
            (Version::General, Some(call)) => call.setting,
            // The context of a call has no effect once its rule is found.
            _ => CallSetting::plain(Symbol(0)),
        }
    }

    /// Prints the `node` that `entry` stands for, in a rule that was applied with the setting
    /// `from`. Returns the frame of the call that this takes, if any. `chain` is that of the
    /// caller, if it is on the same node.
    fn entry(
        &mut self,
        entry: &Entry,
        node: Term,
        chain: Option<u32>,
        from: CallSetting,
        gap: StepGap,
    ) -> Result<Option<Frame<'a>>> {
        let applier = &mut self.tracer.applier;
        let string = if entry.terminal {
            Some(node.view())
        } else {
            applier.as_string(node.view(), entry)?
        };
        if let Some(value) = string {
            self.value(value, entry.look, from.class, gap);
            return Ok(None);
        }
        let (setting, chain) = applier.call(entry, &from, node.view(), chain)?;
        if self.callers.len() >= applier.max_nesting {
            return Err(applier.too_deep(entry).into());
        }
        self.gap(gap);
        self.start(node, setting, chain)
    }

    /// Prints a value, or the operator of a node, after `gap`. It has the class `inherited` unless
    /// `look` gives one.
    pub(super) fn value(&mut self, value: View<'_>, mut look: Look, inherited: u32, gap: StepGap) {
        let text = look.text(value, self.forest);
        if look.show == Show::Spelling && text.is_empty() {
            // The empty operator is not spelled at all, so it has no gap after it either.
            self.gap(gap);
            self.flow.open(Format::h());
            return self.flow.close();
        }
        if self.keeps_bytes {
            look.show = Show::Verbatim;
        }
        self.string(&text, look.of(value, self.forest), inherited, gap);
    }

    /// Adds `text` after `gap`, in the way that `look` says.
    pub(crate) fn string(&mut self, text: &str, look: Look, inherited: u32, gap: StepGap) {
        let class = self.classes[if look.class == 0 { inherited } else { look.class } as usize];
        let spacing = match gap {
            StepGap::Other(spacing) => spacing,
            StepGap::None | StepGap::Glue => Format::h().spacing(Gap::new()),
        };
        let line_end = match look.mode {
            Mode::IfBroken => return self.flow.if_broken(spacing, text, class),
            Mode::IfFlat => return self.flow.if_flat(spacing, text, class),
            Mode::Always => LineEnd::None,
            Mode::EndsLine => LineEnd::Counted,
        };
        self.gap(gap);
        if look.show == Show::Lines {
            return self.lines(text, class);
        }
        let is_verbatim = matches!(look.show, Show::Verbatim | Show::Spelling);
        self.flow.text(text, Manner { class, is_verbatim, line_end });
    }

    /// Adds the lines of an indented text, one under another.
    fn lines(&mut self, text: &str, class: Class) {
        self.flow.open(Format::v());
        for line in text.split('\n') {
            self.flow.gap(Format::v().spacing(Gap::new()));
            self.flow.text(line, Manner { class, is_verbatim: true, line_end: LineEnd::None });
        }
        self.flow.close();
    }
}
