//! Builds the trace: matches each node, and follows its rule's path table to the next ones.
//!
//! Most rules only follow paths in the forest, and for those no term is made. A computed node is
//! kept in the trace, and a son stands in for it.

mod recent;
mod sweep;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::applying::{Applier, Result, Setting};
use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use crate::compile::{Callee, Entry, Rule, Run, Visit};
use crate::expr::{Focus, Origin, Variable};
use crate::input::{Diagnostic, Limit};
use crate::matching::{Part, Root};
use crate::tree::{Forest, Identity, Son, Term, View};

use recent::Recent;

/// A trace may have this many words and strings, and so many more for each byte of the tree file.
const MAX_LENGTH: Limit = Limit(1 << 24, 16);

/// Boxes are shared only between equal calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    node: Son,
    setting: Setting,
}

/// A rule that is being applied.
struct Frame<'a> {
    call: Call,
    rule: &'a Rule,
    next_visit: u32,
    /// The calls before this one on the same node, since an annotation was last hidden.
    chain: u32,
    shareable: bool,
    /// Its node is computed, or its rule computes.
    on_terms: bool,
    /// Its iteration is the last of the tracer's.
    iterates_on_terms: bool,
    /// Otherwise, what is left of the sublist being iterated over, from the current element on.
    elements: &'a [Son],
    /// How many of the pending runs are those of its callers.
    floor: u32,
}

/// What is left of a [`Run`].
#[derive(Clone, Copy)]
enum Pending<'a> {
    Terminal(Son),
    Calls(&'a [Son], Callee),
}

pub(crate) struct Tracer<'a> {
    pub(crate) applier: Applier<'a>,
    trace: Trace<'a>,
    max_length: usize,
    /// The calls under `first` boxes that have ended, with their numbers.
    shareable: FxHashMap<Call, u32>,
    stand_ins: FxHashMap<Identity, Son>,
    /// A list, and the indices that are left of it.
    iterations: Vec<(Term, Range<usize>)>,
    recent: Recent,
    pending: Vec<Pending<'a>>,
    /// The frames that wait for the running one.
    around: Vec<Frame<'a>>,
}

/// `roots` are those of the applier's forest, or what edits have made of them.
pub(crate) fn trace(
    applier: Applier<'_>,
    setting: Setting,
    roots: impl Iterator<Item = Term>,
) -> Result<Trace<'_>> {
    let mut tracer = Tracer::new(applier);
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

pub(crate) fn max_length(tree_size: usize) -> usize {
    MAX_LENGTH.for_size(tree_size)
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(applier: Applier<'a>) -> Self {
        let Applier { tables, forest, .. } = applier;
        let (words, terminals) =
            (Vec::with_capacity(2 * forest.son_count()), Vec::with_capacity(forest.son_count()));
        let (computed, shareable, stand_ins, iterations, pending, around) = Default::default();
        let trace = Trace {
            tables,
            builders: applier.printer.builders,
            forest,
            words,
            terminals,
            computed,
        };
        let (max_length, recent) = (max_length(forest.size()), Recent::new());
        Self {
            applier,
            trace,
            max_length,
            shareable,
            stand_ins,
            iterations,
            recent,
            pending,
            around,
        }
    }

    pub(crate) fn into_trace(self) -> Trace<'a> {
        self.trace
    }

    /// Traces a call that is in no other of the trace. `chain` has the calls before it on the same
    /// node.
    pub(crate) fn add_call(
        &mut self,
        node: Son,
        setting: Setting,
        chain: u32,
        shareable: bool,
    ) -> Result<()> {
        let call = Call { node, setting };
        if shareable && let Some(&number) = self.shareable.get(&call) {
            self.trace.words.extend([SHARED, number]);
            return Ok(());
        }
        let (mut frame, _) = self.enter(call, chain, shareable)?;
        loop {
            while self.pending.len() > frame.floor as usize
                && let Some(inner) = self.sweep(frame.floor as usize)?
            {
                self.around.push(std::mem::replace(&mut frame, inner));
            }
            let (rule, visit) = (frame.rule, frame.rule.visits.get(frame.next_visit as usize));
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

    /// The iterations and conditionals of a frame that is on terms.
    #[inline(never)]
    fn control(&mut self, frame: &mut Frame<'a>, visit: &Visit) -> Result<()> {
        match *visit {
            Visit::Repeat { sublist, length } => {
                let variable = &frame.rule.sublists[sublist as usize];
                let list = self.applier.node(
                    variable,
                    focus(frame, &self.trace.computed, &self.iterations, self.applier.forest),
                )?;
                let indices = self.indices(list.view(), variable);
                self.trace
                    .words
                    .extend((sublist >= frame.rule.matched).then_some(indices.len() as u32));
                frame.iterates_on_terms = !indices.is_empty();
                frame.next_visit += if frame.iterates_on_terms { 0 } else { length };
                self.iterations.extend(frame.iterates_on_terms.then_some((list, indices)));
            }
            Visit::Again { length } => {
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

    #[inline(always)]
    fn elements(&self, sublist: &Variable, call: &Call) -> &'a [Son] {
        let list =
            self.applier.matching.follow_son(call.node, call.setting.hidden, &sublist.spot.path);
        list.map_or(&[], |list| {
            &self.trace.forest.sons(list)[self.indices(View::Son(list), sublist)]
        })
    }

    #[inline(always)]
    fn indices(&self, list: View<'_>, sublist: &Variable) -> Range<usize> {
        let Part::Sublist(before, after) = sublist.spot.part else { return 0..0 };
        list.between(self.trace.forest, before, after)
    }

    /// Follows an entry of the path table, and gives the frame of its call if it makes one.
    #[inline(always)]
    fn visit(&mut self, frame: &Frame<'a>, entry: &Entry) -> Result<Option<Frame<'a>>> {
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
        let (call, shareable) = (Call { node, setting }, frame.shareable || entry.shared);
        if shareable && let Some(&number) = self.shareable.get(&call) {
            self.trace.words.extend([SHARED, number]);
            return Ok(None);
        }
        let (inner, number) = self.enter(call, chain, shareable)?;
        match self.runs_of(&inner, number) {
            None => return Ok(Some(inner)),
            Some([Run::Terminal(_)]) => {
                self.trace.terminals.push(self.son_at(&call, &inner.rule.entries[0]))
            }
            Some(runs) => self.put_off(runs, node, setting.class),
        }
        Ok(None)
    }

    #[inline(always)]
    fn son_at(&self, call: &Call, entry: &Entry) -> Son {
        let son = self.applier.matching.follow_son(
            call.node,
            call.setting.hidden,
            &entry.variable.spot.path,
        );
        son.expect("the pattern matched")
    }

    #[inline(never)]
    fn computed_node(&mut self, frame: &Frame<'a>, entry: &Entry) -> Result<Son> {
        let focus = focus(frame, &self.trace.computed, &self.iterations, self.applier.forest);
        let node = self.applier.node(&entry.variable, focus)?;
        Ok(self.stand_in(node))
    }

    #[inline(never)]
    fn stand_in(&mut self, term: Term) -> Son {
        let fresh = Son::stand_in(self.trace.computed.len());
        let son = match (term.view(), term.view().identity()) {
            (View::Son(son), _) => son,
            (_, Some(identity)) => *self.stand_ins.entry(identity).or_insert(fresh),
            (_, None) => fresh,
        };
        self.trace.computed.extend((son == fresh).then_some(term));
        son
    }

    #[inline(always)]
    fn add_string(&mut self, value: Son) {
        self.trace.words.push(STRING);
        self.trace.terminals.push(value);
    }

    /// Starts a call, and gives the number of its rule too.
    #[inline(always)]
    fn enter(&mut self, call: Call, chain: u32, shareable: bool) -> Result<(Frame<'a>, u32)> {
        let number = match view(call.node, &self.trace.computed) {
            View::Son(son) => self.recent.rule_for(&mut self.applier, son, &call.setting)?,
            computed => self.applier.rule_for(computed, &call.setting)?,
        };
        let rule = self.record(&call, number, shareable)?;
        Ok((self.frame(call, rule, chain, shareable), number))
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

    #[inline(always)]
    fn frame(&self, call: Call, rule: &'a Rule, chain: u32, shareable: bool) -> Frame<'a> {
        Frame {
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

    #[inline(never)]
    fn computed_length(&self, sublist: &Variable, call: Call) -> usize {
        let root = Root::Tree(view(call.node, &self.trace.computed), call.setting.hidden);
        self.applier
            .matching
            .follow(root, &sublist.spot.path)
            .map_or(0, |list| self.indices(list, sublist).len())
    }

    #[inline(always)]
    fn check_length(&self, rule: &Rule, node: Son) -> Result<()> {
        if self.trace.words.len() + self.trace.terminals.len() <= self.max_length {
            return Ok(());
        }
        Err(too_much(Some(rule)).at(self.trace.forest.place(node), "while printing this"))
    }
}

#[inline(always)]
pub(super) fn view(son: Son, computed: &[Term]) -> View<'_> {
    son.stands_for().map_or(View::Son(son), |index| View::Computed(&computed[index]))
}

fn focus<'b>(
    frame: &Frame<'_>,
    computed: &'b [Term],
    iterations: &'b [(Term, Range<usize>)],
    forest: &Forest,
) -> Focus<'b> {
    let (subject, hidden) = (view(frame.call.node, computed), frame.call.setting.hidden);
    let iteration = iterations.last().filter(|_| frame.iterates_on_terms);
    let element = iteration.and_then(|(list, left)| list.view().son(forest, left.start));
    Focus { subject, hidden, element: element.unwrap_or(subject) }
}

/// The error for rules that print far more than their tree holds.
#[cold]
pub(crate) fn too_much(rule: Option<&Rule>) -> Diagnostic {
    let error = Diagnostic::error("the rules print too much for a tree of this size");
    let error = error.with_hint(
        "a rule that prints a son twice doubles the output at each level; a depth limit can bound that",
    );
    error.at(rule.map(|rule| rule.place.clone()), "stopped in this rule")
}
