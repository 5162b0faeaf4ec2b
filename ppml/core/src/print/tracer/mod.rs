//! The first pass of printing: builds the trace. It matches each node, and follows its rule's path
//! table to the nodes to print next.
//!
//! For `plus(*x, *y) -> [<h> *x "+" *y]` it records the rule, and then traces the first son and the
//! second. The boxes and the string `"+"` play no part. The stack is explicit, so a tree may be of
//! any depth. A call takes one of three ways, from the fastest to the most general:
//!
//! - If its rule only goes through sons, it needs no frame, and `sweep.rs` traces it.
//! - If its node is in the forest and its rule has no expression, its frame follows paths in the
//!   forest, and makes no term.
//! - Otherwise its frame is *on terms*. A computed node is kept in the trace, and a
//!   [stand-in](Son::stand_in) takes its place wherever a son is expected.

mod recent;
mod sweep;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::applying::{Applier, CallSetting, Result};
use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use crate::compile::{Callee, Entry, Rule, Run, Visit};
use crate::expr::{Focus, Origin, Variable};
use crate::input::{Diagnostic, Limit};
use crate::matching::{Part, Root};
use crate::tree::{Forest, Identity, Son, Term, View};

use recent::RecentTops;

/// A trace may have this many words and strings, and so many more for each byte of the tree file.
const MAX_LENGTH: Limit = Limit { base: 1 << 24, per_unit: 16 };

/// A node and the setting that it is printed with. Equal calls give equal boxes, and so can share
/// them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    node: Son,
    setting: CallSetting,
}

/// A rule that is being applied.
struct TracerFrame<'a> {
    call: Call,
    rule: &'a Rule,
    next_visit: u32,
    /// The calls before this one on the same node, since an annotation was last hidden.
    chain: u32,
    /// Whether the call is under a `first` box, whose other layouts may share it.
    shareable: bool,
    /// Whether its node is computed or its rule has expressions, so that it must work with terms.
    on_terms: bool,
    /// Whether it is on terms and in an iteration. That is then the last of [`Tracer::iterations`].
    iterates_on_terms: bool,
    /// In an iteration that is not on terms: the elements that are left, from the current one on.
    elements: &'a [Son],
    /// How many items of [`Tracer::pending`] belong to its callers. Those above must be traced
    /// before this frame goes on.
    floor: u32,
}

/// What is left to trace of a [`Run`], applied to one node.
#[derive(Clone, Copy)]
enum Pending<'a> {
    Terminal(Son),
    Calls(&'a [Son], Callee),
}

/// Builds a trace, one outermost call at a time.
pub(crate) struct Tracer<'a> {
    pub(crate) applier: Applier<'a>,
    trace: Trace<'a>,
    max_length: usize,
    /// The calls under `first` boxes that have ended, with their numbers.
    shareable: FxHashMap<Call, u32>,
    /// The stand-in of each computed node, so that the same node always gets the same.
    stand_ins: FxHashMap<Identity, Son>,
    /// The running iterations of the frames that are on terms: the list of each, and the indices
    /// that are left of it, from the current one on.
    iterations: Vec<(Term, Range<usize>)>,
    pub(super) recent: RecentTops,
    /// The work that calls without a frame have left, the next last.
    pending: Vec<Pending<'a>>,
    /// The frames that wait for the running one.
    around: Vec<TracerFrame<'a>>,
}

/// Traces `roots`, which are the trees of the applier's forest or what edits have made of them.
pub(crate) fn trace(
    applier: Applier<'_>,
    setting: CallSetting,
    roots: impl Iterator<Item = Term>,
) -> Result<Trace<'_>> {
    let sons = applier.forest.son_count();
    let mut tracer = Tracer::new(applier);
    tracer.trace.words.reserve(2 * sons);
    tracer.trace.terminals.reserve(sons);
    for root in roots {
        let node = tracer.stand_in(root.clone());
        if root.view().is_value() && tracer.applier.rule_for(root.view(), &setting)? == 0 {
            tracer.add_string(node);
        } else {
            tracer.add_call(node, setting, 0, false)?;
        }
    }
    Ok(tracer.trace)
}

/// Returns how many words and strings the trace of a tree file of `tree_size` bytes may have.
pub(crate) fn max_length(tree_size: usize) -> usize {
    MAX_LENGTH.for_size(tree_size)
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(applier: Applier<'a>) -> Self {
        let Applier { tables, forest, .. } = applier;
        let trace = Trace {
            tables,
            forest,
            words: Vec::new(),
            terminals: Vec::new(),
            computed: Vec::new(),
        };
        Self {
            applier,
            trace,
            max_length: max_length(forest.size()),
            shareable: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            iterations: Vec::new(),
            recent: RecentTops::new(),
            pending: Vec::new(),
            around: Vec::new(),
        }
    }

    pub(super) fn trace(&self) -> &Trace<'a> {
        &self.trace
    }

    /// Empties the trace. Later calls can still share those that were in it.
    pub(super) fn clear_trace(&mut self) {
        self.trace.words.clear();
        self.trace.terminals.clear();
    }

    /// Forgets the calls that were traced, and their computed nodes. The trace must be empty.
    pub(super) fn forget_calls(&mut self) {
        // Clearing a map takes time with its capacity, so a large one is not kept.
        self.shareable.clear();
        self.shareable.shrink_to(64);
        self.stand_ins.clear();
        self.stand_ins.shrink_to(64);
        self.trace.computed.clear();
    }

    /// Returns the index of the first rule that matches `node`. If none does, that is 0, or an
    /// error when printing is strict.
    #[inline(always)]
    pub(super) fn rule_for(&mut self, node: View<'_>, setting: &CallSetting) -> Result<u32> {
        let rule = self.recent.rule_for(&mut self.applier, node, setting)?;
        if rule == 0 && self.applier.strict {
            return Err(self.applier.no_rule(node, setting.context));
        }
        Ok(rule)
    }

    /// Traces an outermost call on `node`, and all the calls below it. `chain` is how many calls in
    /// a row the caller has made on that node already: see [`Applier::call`]. Returns the index of
    /// its rule, or 0 if it shares an earlier call.
    pub(super) fn add_call(
        &mut self,
        node: Son,
        setting: CallSetting,
        chain: u32,
        shareable: bool,
    ) -> Result<u32> {
        let call = Call { node, setting };
        if shareable && let Some(&number) = self.shareable.get(&call) {
            self.trace.words.extend([SHARED, number]);
            return Ok(0);
        }
        let rule = self.rule_of_call(&call)?;
        self.add_call_by(rule, node, setting, chain, shareable).map(|()| rule)
    }

    /// Does what [`add_call`](Self::add_call) does, for a node whose rule has the index `number`.
    pub(super) fn add_call_by(
        &mut self,
        number: u32,
        node: Son,
        setting: CallSetting,
        chain: u32,
        shareable: bool,
    ) -> Result<()> {
        let call = Call { node, setting };
        let rule = self.record(&call, number, shareable)?;
        let mut frame = self.frame(call, rule, chain, shareable);
        loop {
            // Finish the frameless calls that this frame has made. They may stop at one that needs
            // a frame.
            while self.pending.len() > frame.floor as usize
                && let Some(inner) = self.sweep(frame.floor as usize)?
            {
                self.around.push(std::mem::replace(&mut frame, inner));
            }
            let rule = frame.rule;
            let visit = rule.visits.get(frame.next_visit as usize);
            frame.next_visit += 1;
            match visit {
                Some(&Visit::Entry(entry)) => {
                    let entry = &rule.entries[entry as usize];
                    if let Some(inner) = self.visit(&frame, entry)? {
                        if self.around.len() >= self.applier.max_nesting {
                            return Err(self.applier.too_deep(entry));
                        }
                        self.around.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(visit) if frame.on_terms => self.control(&mut frame, visit)?,
                Some(&Visit::Repeat { sublist, length }) => {
                    frame.elements = self.elements(&rule.sublists[sublist as usize], &frame.call);
                    frame.next_visit += if frame.elements.is_empty() { length } else { 0 };
                    self.check_length(rule, frame.call.node)?;
                }
                Some(&Visit::Again { length }) => {
                    frame.elements = &frame.elements[1..];
                    frame.next_visit -= if frame.elements.is_empty() { 0 } else { length };
                }
                // A rule with a conditional has an expression, so its frame is on terms.
                Some(Visit::Choose { .. } | Visit::Leave(_)) => {}
                None => {
                    if frame.shareable {
                        self.shareable.insert(frame.call, self.shareable.len() as u32);
                    }
                    let Some(outer) = self.around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    /// Takes one step of an iteration or a conditional, in a frame that is on terms.
    #[inline(never)]
    fn control(&mut self, frame: &mut TracerFrame<'a>, visit: &Visit) -> Result<()> {
        match *visit {
            Visit::Repeat { sublist, length } => {
                let variable = &frame.rule.sublists[sublist as usize];
                let list = self.applier.node(
                    variable,
                    focus(frame, &self.trace.computed, &self.iterations, self.applier.forest),
                )?;
                let indices = self.indices(list.view(), variable);
                // The lengths of the pattern's own sublists were written when the call started.
                if sublist >= frame.rule.matched {
                    self.trace.words.push(indices.len() as u32);
                }
                frame.iterates_on_terms = !indices.is_empty();
                if frame.iterates_on_terms {
                    self.iterations.push((list, indices));
                } else {
                    frame.next_visit += length;
                }
            }
            Visit::Again { length } => {
                // Go on to the next element, and end the iteration if there is none.
                let ended = self
                    .iterations
                    .pop_if(|(_, left)| left.next().is_none() || Range::is_empty(left));
                frame.iterates_on_terms = ended.is_none();
                frame.next_visit -= if frame.iterates_on_terms { length } else { 0 };
            }
            Visit::Choose { function, ref arms } => {
                let arm = self.applier.arm(
                    function,
                    focus(frame, &self.trace.computed, &self.iterations, self.applier.forest),
                )?;
                self.trace.words.push(arm as u32);
                frame.next_visit += arms[arm];
            }
            Visit::Leave(length) => frame.next_visit += length,
            Visit::Entry(_) => {}
        }
        self.check_length(frame.rule, frame.call.node)
    }

    /// Returns the elements of `sublist` in a call whose node is in the forest.
    #[inline(always)]
    fn elements(&self, sublist: &Variable, call: &Call) -> &'a [Son] {
        let list =
            self.applier.matching.follow_son(call.node, call.setting.hidden, &sublist.spot.path);
        list.map_or(&[], |list| {
            &self.trace.forest.sons(list)[self.indices(View::Son(list), sublist)]
        })
    }

    /// Returns the indices of the sons of `list` that `sublist` stands for.
    #[inline(always)]
    fn indices(&self, list: View<'_>, sublist: &Variable) -> Range<usize> {
        let Part::Sublist(before, after) = sublist.spot.part else { return 0..0 };
        list.between(self.trace.forest, before, after)
    }

    /// Follows an entry of the path table. If it makes a call that needs a frame, it returns that
    /// frame. Anything else is traced at once, or left pending.
    #[inline(always)]
    fn visit(&mut self, frame: &TracerFrame<'a>, entry: &Entry) -> Result<Option<TracerFrame<'a>>> {
        let from = &frame.call;
        let node = match entry.variable.origin {
            _ if frame.on_terms => self.computed_node(frame, entry)?,
            Origin::Element => frame.elements[0],
            _ => self.son_at(from, entry),
        };
        if entry.terminal {
            self.trace.terminals.push(node);
            return Ok(None);
        }
        let view = if frame.on_terms { view(node, &self.trace.computed) } else { View::Son(node) };
        if let Some(value) = self.applier.as_string(view, entry)? {
            let value = match value {
                View::Son(son) => son,
                View::Computed(_) if view.is_value() => node,
                View::Computed(term) => self.stand_in(term.clone()),
            };
            self.add_string(value);
            return Ok(None);
        }
        let (setting, chain) = self.applier.call(
            entry,
            &from.setting,
            view,
            (node == from.node).then_some(frame.chain),
        )?;
        let call = Call { node, setting };
        let shareable = frame.shareable || entry.shared;
        if shareable && let Some(&number) = self.shareable.get(&call) {
            self.trace.words.extend([SHARED, number]);
            return Ok(None);
        }
        let number = self.rule_of_call(&call)?;
        let rule = self.record(&call, number, shareable)?;
        let inner = self.frame(call, rule, chain, shareable);
        match self.runs_of(&inner, number) {
            None => return Ok(Some(inner)),
            // Most calls are of leaves, whose one string need not wait.
            Some([Run::Terminal(_)]) => {
                self.trace.terminals.push(self.son_at(&call, &inner.rule.entries[0]))
            }
            Some(runs) => self.put_off(runs, node, setting.class),
        }
        Ok(None)
    }

    /// Returns the son that `entry` stands for, in a call whose node is in the forest.
    #[inline(always)]
    fn son_at(&self, call: &Call, entry: &Entry) -> Son {
        let son = self.applier.matching.follow_son(
            call.node,
            call.setting.hidden,
            &entry.variable.spot.path,
        );
        son.expect("the pattern matched")
    }

    /// Returns the son or the stand-in that `entry` stands for, in a frame that is on terms.
    #[inline(never)]
    fn computed_node(&mut self, frame: &TracerFrame<'a>, entry: &Entry) -> Result<Son> {
        let focus = focus(frame, &self.trace.computed, &self.iterations, self.applier.forest);
        let node = self.applier.node(&entry.variable, focus)?;
        Ok(self.stand_in(node))
    }

    /// Returns a son for `term`: itself if it is in the forest, and else a stand-in.
    #[inline(never)]
    pub(super) fn stand_in(&mut self, term: Term) -> Son {
        let fresh = Son::stand_in(self.trace.computed.len());
        let son = match (term.view(), term.view().identity()) {
            (View::Son(son), _) => son,
            (_, Some(identity)) => *self.stand_ins.entry(identity).or_insert(fresh),
            (_, None) => fresh,
        };
        if son == fresh {
            self.trace.computed.push(term);
        }
        son
    }

    /// Records that an entry which might have made a call prints `value` as a string.
    #[inline(always)]
    fn add_string(&mut self, value: Son) {
        self.trace.words.push(STRING);
        self.trace.terminals.push(value);
    }

    /// Returns the index of the rule for `call`, or 0.
    #[inline(always)]
    fn rule_of_call(&mut self, call: &Call) -> Result<u32> {
        let node = view(call.node, &self.trace.computed);
        self.recent.rule_for(&mut self.applier, node, &call.setting)
    }

    /// Writes the words that say which rule a call applies, and how long its sublists are.
    #[inline(always)]
    fn record(&mut self, call: &Call, number: u32, shareable: bool) -> Result<&'a Rule> {
        if number == 0 && self.applier.strict {
            return Err(self
                .applier
                .no_rule(view(call.node, &self.trace.computed), call.setting.context));
        }
        let rule = &self.trace.tables.rules[number as usize];
        self.check_length(rule, call.node)?;
        self.trace.words.push(number | if shareable { SHAREABLE } else { 0 });
        for sublist in &rule.sublists[..rule.matched as usize] {
            let length = if call.node.stands_for().is_some() {
                self.computed_length(sublist, *call)
            } else {
                self.elements(sublist, call).len()
            };
            self.trace.words.push(length as u32);
        }
        Ok(rule)
    }

    /// Makes the frame of a call that has not started its visits.
    #[inline(always)]
    fn frame(&self, call: Call, rule: &'a Rule, chain: u32, shareable: bool) -> TracerFrame<'a> {
        TracerFrame {
            call,
            rule,
            next_visit: 0,
            chain,
            shareable,
            on_terms: call.node.stands_for().is_some() || rule.computes,
            iterates_on_terms: false,
            elements: &[],
            floor: self.pending.len() as u32,
        }
    }

    /// Returns the length of `sublist` in a call whose node is computed.
    #[inline(never)]
    fn computed_length(&self, sublist: &Variable, call: Call) -> usize {
        let root = Root::Tree(view(call.node, &self.trace.computed), call.setting.hidden);
        self.applier
            .matching
            .follow(root, &sublist.spot.path)
            .map_or(0, |list| self.indices(list, sublist).len())
    }

    /// Fails if the trace has outgrown its limit, and then names `rule` and `node`.
    #[inline(always)]
    fn check_length(&self, rule: &Rule, node: Son) -> Result<()> {
        if self.trace.words.len() + self.trace.terminals.len() <= self.max_length {
            return Ok(());
        }
        Err(too_much(Some(rule)).at(self.trace.forest.place(node), "while printing this"))
    }
}

/// Returns what `son` is: a part of the forest, or the `computed` term that it stands in for.
#[inline(always)]
pub(super) fn view(son: Son, computed: &[Term]) -> View<'_> {
    son.stands_for().map_or(View::Son(son), |index| View::Computed(&computed[index]))
}

/// Returns the nodes that the variables and expressions of a frame on terms refer to. It is no
/// method, so that the tracer's applier can be borrowed beside it.
fn focus<'b>(
    frame: &TracerFrame<'_>,
    computed: &'b [Term],
    iterations: &'b [(Term, Range<usize>)],
    forest: &Forest,
) -> Focus<'b> {
    let subject = view(frame.call.node, computed);
    let hidden = frame.call.setting.hidden;
    let iteration = iterations.last().filter(|_| frame.iterates_on_terms);
    let element = iteration.and_then(|(list, left)| list.view().son(forest, left.start));
    Focus { subject, hidden, element: element.unwrap_or(subject) }
}

/// The error for rules that print far more than their tree holds.
#[cold]
pub(crate) fn too_much(rule: Option<&Rule>) -> Diagnostic {
    let error = Diagnostic::error("the rules print too much for a tree of this size");
    let error = error.with_hint(
        "a rule that prints a son twice doubles the output at each level; \
         a depth limit can bound that",
    );
    error.at(rule.map(|rule| rule.place.clone()), "stopped in this rule")
}
