//! Builds the trace: matches each node, and follows its rule's path table to the next ones.

use rustc_hash::FxHashMap;

use super::annotations::Hidden;
use super::matching::{Matching, Subject};
use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use crate::compile::{Entry, Part, Rule, Show, Tables, Visit};
use crate::input::{Diagnostic, quoted};
use crate::syntax::ast::Level;
use crate::syntax::is_name;
use crate::tree::{Forest, Son, Symbol, quote};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The level when no depth was given. No call changes it by steps.
pub(super) const UNLIMITED: i64 = i64::MAX;
/// How often in a row rules may be applied to one node, while its level changes.
const MAX_CHAIN: usize = 10_000;
/// A trace may have this many words and strings, and so many more for each byte of the tree file.
const MAX_LENGTH: (usize, usize) = (1 << 24, 16);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    subject: Subject,
    /// The class that its strings inherit. Boxes are shared only within a class.
    class: u32,
}

/// A rule that is being applied.
struct Frame<'a> {
    call: Call,
    rule: &'a Rule,
    next_visit: u32,
    /// The calls before this one on the same node, since an annotation was last hidden.
    chain: u32,
    shareable: bool,
    /// What is left of the sublist being iterated over, from the current element on.
    elements: &'a [Son],
}

struct Tracer<'a> {
    matching: Matching<'a>,
    trace: Trace<'a>,
    strict: bool,
    max_length: usize,
    /// The calls under `first` boxes that have ended, with their numbers.
    shareable: FxHashMap<Call, u32>,
}

pub(super) fn trace<'a>(
    tables: &'a Tables,
    forest: &'a Forest,
    context: Symbol,
    level: i64,
    strict: bool,
) -> Result<Trace<'a>> {
    let count = forest.son_count();
    let mut tracer = Tracer {
        matching: Matching::new(tables, forest),
        trace: Trace {
            tables,
            forest,
            words: Vec::with_capacity(2 * count),
            terminals: Vec::with_capacity(count),
        },
        strict,
        max_length: MAX_LENGTH.0 + MAX_LENGTH.1 * forest.size(),
        shareable: FxHashMap::default(),
    };
    let mut around = Vec::new();
    for &node in &forest.roots {
        let subject = Subject { node, hidden: Hidden::NONE, context, level };
        if node.is_value() && tracer.matching.rule(&subject) == 0 {
            tracer.add_string(node);
        } else {
            let frame = tracer.enter(Call { subject, class: 0 }, 0, false)?;
            tracer.finish(frame, &mut around)?;
        }
    }
    Ok(tracer.trace)
}

impl<'a> Tracer<'a> {
    fn finish(&mut self, mut frame: Frame<'a>, around: &mut Vec<Frame<'a>>) -> Result<()> {
        loop {
            let (rule, visit) = (frame.rule, frame.rule.visits.get(frame.next_visit as usize));
            frame.next_visit += 1;
            match visit {
                Some(&Visit::Entry(entry)) => {
                    if let Some(inner) = self.visit(&frame, &rule.entries[entry as usize])? {
                        around.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(&Visit::Repeat { sublist, length }) => {
                    frame.elements =
                        self.matching.elements(&rule.sublists[sublist as usize], &frame.call.subject);
                    frame.next_visit += if frame.elements.is_empty() { length } else { 0 };
                    self.check_length(rule, frame.call.subject.node)?;
                }
                Some(&Visit::Again { length }) => {
                    frame.elements = &frame.elements[1..];
                    frame.next_visit -= if frame.elements.is_empty() { 0 } else { length };
                }
                None => {
                    if frame.shareable {
                        self.shareable.insert(frame.call, self.shareable.len() as u32);
                    }
                    let Some(outer) = around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    /// Follows an entry of the path table, and gives the frame of its call if it makes one.
    #[inline(always)]
    fn visit(&mut self, frame: &Frame<'a>, entry: &Entry) -> Result<Option<Frame<'a>>> {
        let from = &frame.call.subject;
        let node = match entry.part {
            Part::Element(_) => frame.elements[0],
            Part::Whole | Part::Operator => {
                self.matching.follow(&entry.tree_path, from).expect("the pattern matched")
            }
        };
        if entry.terminal {
            self.trace.terminals.push(node);
            return Ok(None);
        }
        if let Some(value) = self.as_string(node, entry)? {
            self.add_string(value);
            return Ok(None);
        }
        let level = match entry.level {
            Level::By(_) if from.level == UNLIMITED => UNLIMITED,
            Level::By(change) => from.level + change,
            Level::To(level) => level,
        };
        let (mut hidden, mut chain) =
            if node == from.node { (from.hidden, frame.chain + 1) } else { (Hidden::NONE, 0) };
        if !entry.hides.is_empty() {
            (hidden, chain) = (self.matching.hide(node, hidden, &entry.hides), 0);
        }
        let class = if entry.look.class == 0 { frame.call.class } else { entry.look.class };
        let call = Call { subject: Subject { node, hidden, context: entry.context, level }, class };
        if chain > 0 {
            self.check_chain(entry, &call.subject, chain as usize)?;
        }
        let shareable = frame.shareable || entry.shared;
        if shareable && let Some(&number) = self.shareable.get(&call) {
            self.trace.words.extend([SHARED, number]);
            return Ok(None);
        }
        self.enter(call, chain, shareable).map(Some)
    }

    #[inline(always)]
    fn add_string(&mut self, value: Son) {
        self.trace.words.push(STRING);
        self.trace.terminals.push(value);
    }

    /// The value that `entry` prints of `son`, if it makes no call.
    #[inline(always)]
    fn as_string(&self, son: Son, entry: &Entry) -> Result<Option<Son>> {
        if son.is_value() || (entry.look.show == Show::Text) {
            return Ok(son.is_value().then_some(son));
        }
        match (self.trace.forest.sons(son), entry.look.mode.function()) {
            (_, None) if entry.look.show == Show::Spelling => Ok(None),
            (&[value], _) if value.is_value() => Ok(Some(value)),
            (_, None) => Ok(None),
            (_, Some(function)) => {
                Err(Diagnostic::error(format!("`{function}` needs a value, but got a node"))
                    .at(entry.place.clone(), "")
                    .at(self.trace.forest.place(son), "this node")
                    .hint(format!("apply `{function}` in the rule that prints the node's last string")))
            }
        }
    }

    #[inline(always)]
    fn enter(&mut self, call: Call, chain: u32, shareable: bool) -> Result<Frame<'a>> {
        let number = self.matching.rule(&call.subject);
        if number == 0 && self.strict {
            return Err(self.no_rule(&call.subject));
        }
        let rule = &self.trace.tables.rules[number as usize];
        self.check_length(rule, call.subject.node)?;
        self.trace.words.push(number | if shareable { SHAREABLE } else { 0 });
        for sublist in &rule.sublists {
            self.trace.words.push(self.matching.elements(sublist, &call.subject).len() as u32);
        }
        Ok(Frame { call, rule, next_visit: 0, chain, shareable, elements: &[] })
    }

    #[inline(always)]
    fn check_length(&self, rule: &Rule, node: Son) -> Result<()> {
        if self.trace.words.len() + self.trace.terminals.len() <= self.max_length {
            return Ok(());
        }
        Err(too_much(Some(rule)).at(self.trace.forest.place(node), "while printing this"))
    }

    /// With no level to change, a chain longer than there are contexts has repeated itself.
    fn check_chain(&self, entry: &Entry, subject: &Subject, chain: usize) -> Result<()> {
        let contexts = self.trace.tables.matcher.starts.len();
        if chain <= if subject.level == UNLIMITED { contexts } else { MAX_CHAIN.max(contexts) } {
            return Ok(());
        }
        Err(Diagnostic::error("the rules loop: this call prints the same node again and again")
            .at(entry.place.clone(), "")
            .at(self.trace.forest.place(subject.node), "this node")
            .hint("print a son of the node instead, or call it in a context whose rules do: `inner:*x`"))
    }

    #[cold]
    fn no_rule(&self, subject: &Subject) -> Diagnostic {
        let forest = self.trace.forest;
        let (operator, arity) = (forest.spelling(subject.node), forest.sons(subject.node).len());
        let (within, prefix) = match self.trace.tables.names.contexts.name(subject.context) {
            "" => Default::default(),
            context => (format!(" in the context {}", quoted(context)), format!("{context}:")),
        };
        let pattern = if is_name(operator) { operator.into() } else { quote(operator) };
        let sons = if arity == 1 { "1 son".into() } else { format!("{arity} sons") };
        Diagnostic::error(format!("no rule prints {} with {sons}{within}", quoted(operator)))
            .at(forest.place(subject.node), "")
            .hint(format!("add one, such as {}", quoted(&format!("{prefix}{pattern}[**x] -> [<hv> (**x)];"))))
    }
}

/// The error for rules that print far more than their tree holds.
#[cold]
pub(super) fn too_much(rule: Option<&Rule>) -> Diagnostic {
    let error = Diagnostic::error("the rules print too much for a tree of this size");
    let error = error.hint(
        "a rule that prints a son twice doubles the output at each level; a depth limit can bound that",
    );
    rule.into_iter().fold(error, |error, rule| error.at(rule.place.clone(), "stopped in this rule"))
}
