//! Prints a tree in one pass: matches each node, and runs its rule's
//! [steps](crate::compile::steps), which put text straight into a [`Flow`].
//!
//! For `plus(*x, *y) -> [<h> *x "+" *y]` the pass opens a box, prints the first son, adds `+`,
//! prints the second and closes the box. No trace is kept and no box is built. The text is that of
//! the trace and the boxes, which are this pass's plain twin.
//!
//! This file has the plain steps, which most calls take. `general.rs` has the others, `boxed.rs`
//! the nodes that need boxes after all, and `parts.rs` long lists. The stack is explicit, so a tree
//! may be of any depth.

mod boxed;
mod general;
mod parts;

use std::io;

use ppml_printer::{Class, Flow, Format, Gap, Options, ShortText};

use super::applying::{CallSetting, UNLIMITED};
use super::boxes::{MAX_OUTPUT, MAX_SIZE, not_written};
use super::tracer::{Tracer, max_length, too_much};
use crate::compile::steps::{Action, Start, StepGap, Steps, Sublist, Use};
use crate::compile::{Look, Rule, Show};
use crate::expr::Focus;
use crate::input::Result;
use crate::matching::Hidden;
use crate::tree::{Forest, Son, Symbol, Term, View};

pub(crate) use boxed::PartialBoxes;
use general::GeneralCall;
use parts::TRY_INTERVAL;

/// After so many calls and rounds, the pass looks at its limits and at the state of its output.
const CHECK_INTERVAL: isize = 4096;

/// A rule that is being applied.
#[derive(Clone, Copy)]
struct Frame<'a> {
    next_step: u32,
    /// How many calls in a row before this one were on the same node.
    chain: u32,
    /// The node, and its sons. General steps find theirs in [`Pass::general`] instead.
    node: Son,
    sons: &'a [Son],
    /// In an iteration: the elements that are left, from the current one on.
    elements: &'a [Son],
}

/// Prints some trees of one forest to one text.
pub(crate) struct Pass<'a, 'out> {
    pub(crate) flow: Flow<'out>,
    /// Finds the rules, computes their expressions, and traces the nodes that need boxes.
    tracer: Tracer<'a>,
    rules: &'a [Rule],
    steps: &'a Steps,
    forest: &'a Forest,
    /// The text that the forest's values are spelled in.
    source: &'a [u8],
    /// The name of each of the forest's operators, if it is short.
    operators: Vec<Option<ShortText>>,
    /// The flow's class for each class number of the printer.
    classes: Vec<Class>,
    /// Whether every value is printed verbatim, as a formatter needs.
    keeps_bytes: bool,
    /// Whether plain steps may be used at all.
    may_be_plain: bool,
    /// The options for the parts of long lists, if those may be printed on several threads.
    options_of_parts: Option<&'out Options>,
    /// The pass prints a part of a list, so its outermost frame ends with its iteration.
    runs_only_rounds: bool,
    /// The frames that wait for the running one.
    callers: Vec<Frame<'a>>,
    /// The state of each frame that runs general steps, the innermost last.
    general: Vec<GeneralCall>,
    /// How many calls and rounds may be made until the next check, and how many more after that.
    until_check: isize,
    budget: usize,
}

impl<'a, 'out> Pass<'a, 'out> {
    /// Makes a pass that keeps all its text, and uses one thread.
    pub(crate) fn new(tracer: Tracer<'a>, options: &'out Options) -> Self {
        let size = tracer.applier.forest.size();
        let mut flow =
            Flow::new(options, None, MAX_OUTPUT.for_size(size) + 1, MAX_SIZE.for_size(size));
        // A text is seldom longer than its tree.
        flow.reserve(size);
        Self::on(tracer, flow)
    }

    /// Makes a pass that writes nothing to `out` until its text is over `held` bytes long, and
    /// prints long lists on all the cores.
    pub(crate) fn writing(
        tracer: Tracer<'a>,
        options: &'out Options,
        out: &'out mut dyn io::Write,
        held: usize,
    ) -> Self {
        let forest = tracer.applier.forest;
        let mut flow = Flow::new(options, Some(out), held, MAX_SIZE.for_size(forest.size()));
        flow.reserve(held.min(forest.size()));
        // Attributes and brackets are computed for one thread.
        let may_split = !tracer.applier.reads_whole_trees() && !forest.shares;
        Self { options_of_parts: may_split.then_some(options), ..Self::on(tracer, flow) }
    }

    fn on(tracer: Tracer<'a>, mut flow: Flow<'out>) -> Self {
        let (tables, forest) = (tracer.applier.tables, tracer.applier.forest);
        let mut classes = vec![Class::NONE];
        classes.extend(tables.classes.names().skip(1).map(|name| flow.class(name)));
        Self {
            // In a forest that shares, a son may be its own father, which only general steps
            // notice.
            may_be_plain: !flow.shows_classes() && !forest.shares,
            flow,
            tracer,
            rules: &tables.rules,
            steps: tables.steps(),
            forest,
            source: forest.source.text().as_bytes(),
            operators: forest.symbols.names().map(ShortText::new).collect(),
            classes,
            keeps_bytes: false,
            options_of_parts: None,
            runs_only_rounds: false,
            callers: Vec::new(),
            general: Vec::new(),
            until_check: CHECK_INTERVAL,
            // A round and the call that it makes both count here, and are one word of a trace.
            budget: max_length(forest.size()).saturating_mul(2),
        }
    }

    /// Makes the pass print every value verbatim.
    pub(crate) fn keeping_bytes(self) -> Self {
        Self { keeps_bytes: true, ..self }
    }

    /// Prints `root` on a line of its own.
    fn root(&mut self, root: Term, setting: CallSetting) -> Result<()> {
        self.flow.gap(Format::v().spacing(Gap::new()));
        if root.view().is_value() && self.tracer.applier.rule_for(root.view(), &setting)? == 0 {
            self.value(root.view(), Look::default(), 0, StepGap::None);
            return Ok(());
        }
        self.call(root, setting, 0)
    }

    /// Prints `node` as the next son of the flow, whose gap has been added. `chain` is how many
    /// calls in a row the caller has made on that node already.
    pub(crate) fn call(&mut self, node: Term, setting: CallSetting, chain: u32) -> Result<()> {
        match self.start(node, setting, chain)? {
            Some(frame) => self.run(frame),
            None => Ok(()),
        }
    }

    /// Ends the text. Returns the pieces of it that have not been written, and the tracer, which
    /// can serve another pass.
    pub(crate) fn finish(self) -> Result<(Vec<String>, Tracer<'a>)> {
        Ok((self.flow.finish().map_err(|error| not_written(error, None))?, self.tracer))
    }

    /// Runs the steps of `frame`, and those of all the calls that it makes.
    fn run(&mut self, mut frame: Frame<'a>) -> Result<()> {
        let steps = &self.steps.all[..];
        loop {
            let step = &steps[frame.next_step as usize];
            frame.next_step = step.next;
            match step.action {
                Action::Open(format) => {
                    self.gap(step.gap);
                    self.flow.open(format);
                }
                Action::Close => self.flow.close(),
                Action::CloseLast => {
                    self.flow.close();
                    let Some(caller) = self.callers.pop() else { return Ok(()) };
                    frame = caller;
                }
                Action::ShortText(ref text) => {
                    self.gap(step.gap);
                    self.flow.short_text(text);
                }
                Action::Son(index, how) => {
                    let son = frame.sons[index as usize];
                    self.son(&mut frame, step.gap, son, how, 0)?;
                }
                Action::Element(how) => {
                    let son = frame.elements[0];
                    self.son(&mut frame, step.gap, son, how, 0)?;
                }
                Action::Path(entry, how) => {
                    let son = self.son_at(step.rule, entry, frame.node);
                    self.son(&mut frame, step.gap, son, how, 0)?;
                }
                Action::Same(entry, how) => {
                    let (node, chain) = (frame.node, frame.chain + 1);
                    self.check_chain(step.rule, entry, node, chain)?;
                    self.son(&mut frame, step.gap, node, how, chain)?;
                }
                Action::Choose { function, ref arms } => {
                    frame.next_step = arms[self.arm(function, frame.node, frame.elements)?];
                }
                Action::Repeat { list, if_empty } => {
                    frame.elements = self.elements(step.rule, list, frame.node, frame.sons);
                    if frame.elements.is_empty() {
                        frame.next_step = if_empty;
                    }
                }
                Action::Again(body) => {
                    frame.elements = &frame.elements[1..];
                    if !frame.elements.len().is_multiple_of(TRY_INTERVAL) {
                        frame.next_step = body;
                    } else if !frame.elements.is_empty() {
                        frame = self.try_parts(Frame { next_step: body, ..frame });
                    } else if self.runs_only_rounds && self.callers.is_empty() {
                        return Ok(());
                    }
                }
                Action::Return => match self.callers.pop() {
                    Some(caller) => frame = caller,
                    None => return Ok(()),
                },
                Action::Other(ref action, version) => {
                    match self.other(frame, step, action, version)? {
                        Some(next) => frame = next,
                        None => return Ok(()),
                    }
                }
            }
        }
    }

    /// Adds the gap before the next son.
    #[inline(always)]
    fn gap(&mut self, gap: StepGap) {
        match gap {
            StepGap::None => {}
            StepGap::Glue => self.flow.glue(),
            StepGap::Other(spacing) => self.flow.gap(spacing),
        }
    }

    /// Returns the part of `node` that an entry of a rule stands for. Both are given by their
    /// index.
    fn son_at(&self, rule: u32, entry: u32, node: Son) -> Son {
        let path = &self.rules[rule as usize].entries[entry as usize].variable.spot.path;
        let son = self.tracer.applier.matching.follow_son(node, Hidden::NONE, path);
        son.expect("the pattern matched")
    }

    /// Fails if that entry makes one call too many in a row on `node`, which shows that the rules
    /// loop.
    #[inline]
    fn check_chain(&self, rule: u32, entry: u32, node: Son, chain: u32) -> Result<()> {
        let entry = &self.rules[rule as usize].entries[entry as usize];
        if chain > 1 && !entry.terminal {
            self.tracer.applier.check_chain(entry, View::Son(node), UNLIMITED, chain)?;
        }
        Ok(())
    }

    /// Starts an iteration of the `rule` at that index, on a `node` with these `sons`. Returns its
    /// elements.
    #[inline(always)]
    fn elements(&mut self, rule: u32, list: Sublist, node: Son, mut sons: &'a [Son]) -> &'a [Son] {
        if let Some(sublist) = list.below {
            let path = &self.rules[rule as usize].sublists[sublist as usize].spot.path;
            let father = self.tracer.applier.matching.follow_son(node, Hidden::NONE, path);
            sons = father.map_or(&[], |father| self.forest.sons(father));
        }
        self.until_check -= sons.len() as isize;
        let end = sons.len().saturating_sub(list.after as usize);
        sons.get(list.before as usize..end).unwrap_or_default()
    }

    /// Returns the index of the arm that `function` picks for `node`. In an iteration, `elements`
    /// starts with the current one.
    #[inline(never)]
    fn arm(&mut self, function: u32, node: Son, elements: &[Son]) -> Result<usize> {
        let focus = plain_focus(node, elements);
        match self.tracer.applier.known(function, focus) {
            Some(&Term::Integer(index)) => Ok(index as usize),
            _ => Ok(self.tracer.applier.arm(function, focus)?),
        }
    }

    /// Prints `son` after `gap`. If that takes a call, `frame` becomes the frame of that.
    #[inline(always)]
    fn son(
        &mut self,
        frame: &mut Frame<'a>,
        gap: StepGap,
        son: Son,
        how: Use,
        chain: u32,
    ) -> Result<()> {
        self.gap(gap);
        let (Some(operator), Some(context)) = (son.operator(), how.context) else {
            self.plain_string(son, how.show);
            return Ok(());
        };
        let (sons, rule) = self.known_rule(son, operator, context);
        let inner = match rule.map(|rule| self.steps.starts[rule as usize]) {
            Some(Start::Both { plain, .. }) => {
                Frame { next_step: plain, chain, node: son, sons, elements: &[] }
            }
            Some(Start::Leaf { show, .. }) => {
                self.plain_value(sons[0], show);
                return Ok(());
            }
            _ => match self.start(Term::Son(son), CallSetting::plain(context), chain)? {
                Some(inner) => inner,
                None => return Ok(()),
            },
        };
        self.callers.push(std::mem::replace(frame, inner));
        Ok(())
    }

    /// Counts a plain call on `node`. Returns its sons, and the index of its rule if that is known
    /// at once and no check is due.
    #[inline(always)]
    fn known_rule(
        &mut self,
        node: Son,
        operator: Symbol,
        context: Symbol,
    ) -> (&'a [Son], Option<u32>) {
        self.forest.look_ahead(node.index());
        let sons = self.forest.sons(node);
        self.until_check -= 1;
        (
            sons,
            self.tracer.recent.known_rule(operator, sons, context).filter(|_| self.until_check > 0),
        )
    }

    /// Prints a value of the forest or the operator of a node, with no class.
    #[inline(always)]
    fn plain_string(&mut self, son: Son, show: Show) {
        match son.operator().map(|operator| &self.operators[operator.0 as usize]) {
            None => self.plain_value(son, show),
            Some(Some(name)) => self.flow.short_text(name),
            Some(None) => self.any_son(son, show),
        }
    }

    /// Prints a value of the forest, with no class.
    #[inline(always)]
    fn plain_value(&mut self, value: Son, show: Show) {
        let span = match (show == Show::Spelling, self.forest.is_raw) {
            (true, false) | (false, true) => value.value_span(),
            (false, false) => self.forest.span_of_text(value),
            (true, true) => None,
        };
        match span {
            Some(span) if self.flow.try_text(self.source, span.clone()) => {}
            _ => self.any_son(value, show),
        }
    }

    /// Prints any value of the forest, or the operator of any node, with no class.
    #[inline(never)]
    fn any_son(&mut self, son: Son, show: Show) {
        self.value(View::Son(son), Look { show, ..Look::default() }, 0, StepGap::None);
    }

    /// Starts any call. Returns its frame, unless the node has been printed already.
    #[inline(never)]
    fn start(&mut self, node: Term, setting: CallSetting, chain: u32) -> Result<Option<Frame<'a>>> {
        let rule = self.tracer.rule_for(node.view(), &setting)?;
        self.spend(1, rule, node.view())?;
        let is_plain =
            self.may_be_plain && setting.level == UNLIMITED && setting.hidden == Hidden::NONE;
        match (self.steps.starts[rule as usize], &node) {
            (Start::Both { plain, .. }, &Term::Son(node)) if is_plain && !node.is_value() => {
                let sons = self.forest.sons(node);
                Ok(Some(Frame { next_step: plain, chain, node, sons, elements: &[] }))
            }
            (Start::Leaf { show, .. }, &Term::Son(node)) if is_plain => {
                self.plain_value(self.forest.sons(node)[0], show);
                Ok(None)
            }
            (
                Start::Both { general, .. } | Start::Leaf { general, .. } | Start::General(general),
                _,
            ) => {
                self.general.push(GeneralCall::new(node, setting));
                let unused = Son::stand_in(0);
                Ok(Some(Frame {
                    next_step: general,
                    chain,
                    node: unused,
                    sons: &[],
                    elements: &[],
                }))
            }
            (Start::None, _) => self.print_by_boxes(node, setting, chain, rule).map(|()| None),
        }
    }

    /// Counts so many calls or rounds of the `rule` at that index, on `node`. From time to time, it
    /// fails if there have been too many, or if the flow has failed.
    fn spend(&mut self, count: usize, rule: u32, node: View<'_>) -> Result<()> {
        self.until_check -= count as isize;
        if self.until_check > 0 {
            return Ok(());
        }
        let spent = CHECK_INTERVAL.abs_diff(self.until_check);
        self.until_check = CHECK_INTERVAL;
        let rule = &self.rules[rule as usize];
        self.flow.check().map_err(|error| not_written(error, Some(rule)))?;
        let Some(left) = self.budget.checked_sub(spent) else {
            let place = self.forest.place_of(node);
            return Err(too_much(Some(rule)).at(place, "while printing this").into());
        };
        self.budget = left;
        Ok(())
    }
}

/// Returns what the variables of a plain call on `node` are read from. In an iteration, `elements`
/// starts with the current one.
#[inline(always)]
fn plain_focus(node: Son, elements: &[Son]) -> Focus<'static> {
    let element = View::Son(elements.first().copied().unwrap_or(node));
    Focus { subject: View::Son(node), hidden: Hidden::NONE, element }
}
