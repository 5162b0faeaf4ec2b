//! Runs instructions. Its stacks are on the heap, so a function may recurse as deep as a tree is.

use std::sync::Arc;

use rpds::RedBlackTreeMapSync;

use super::context::{Context, Fault};
use super::operators::on_integers;
use super::{Host, Instruction, Origin, Program, Variable};
use crate::input::{Diagnostic, quoted};
use crate::matching::{Decision, Hidden, Matcher, Matching, Part, Root};
use crate::tree::{Forest, Map, Sequence, Term, Text, Value, View};

/// How many calls may be under way: enough for the deepest tree.
const MAX_CALLS: usize = 2_100_000;
const MAX_STACK: usize = 1 << 24;
/// The steps that one job may take, and how many more for each byte of its trees.
const MAX_STEPS: (i64, i64) = (300_000_000, 1000);

/// A call that waits for another.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The instruction after that call.
    pub(super) resume: u32,
    base: u32,
}

pub(crate) struct Machine<'a> {
    pub(super) program: &'a Program,
    pub(super) context: Context<'a>,
    pub(super) stack: Vec<Term>,
    pub(super) frames: Vec<Frame>,
    /// The next instruction, and where the running function's terms start.
    pub(super) next: usize,
    base: usize,
}

enum Halt {
    Fault(Fault),
    Host(Diagnostic),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl<'a> Machine<'a> {
    pub(crate) fn new(program: &'a Program, forest: &'a Forest) -> Self {
        let context =
            Context { forest, steps_left: MAX_STEPS.0 + MAX_STEPS.1 * forest.size() as i64 };
        Self { program, context, stack: Vec::new(), frames: Vec::new(), next: 0, base: 0 }
    }

    /// The value of a function that has no parameters.
    pub(crate) fn evaluate(
        &mut self,
        function: u32,
        matching: &Matching<'_>,
        host: &mut impl Host,
    ) -> Result<Term, Diagnostic> {
        self.run_from(
            self.program.functions[function as usize].start.unwrap_or_default(),
            matching,
            host,
        )
    }

    /// The same, by its first instruction.
    pub(crate) fn run_from(
        &mut self,
        start: u32,
        matching: &Matching<'_>,
        host: &mut impl Host,
    ) -> Result<Term, Diagnostic> {
        (self.next, self.base) = (start as usize, 0);
        let outcome = self.run(matching, host).map_err(|halt| match halt {
            Halt::Fault(fault) => self.diagnose(*fault),
            Halt::Host(error) => {
                error.at(self.program.places[self.next - 1].clone(), "it is read here")
            }
        });
        self.stack.clear();
        self.frames.clear();
        outcome
    }

    /// The first rule of `matcher` that the host's subject matches, or 0. `condition` gives a
    /// rule's function.
    pub(crate) fn first_rule(
        &mut self,
        matcher: &Matcher,
        matching: &Matching<'_>,
        host: &mut impl Host,
        mut condition: impl FnMut(u32) -> Option<u32>,
    ) -> Result<u32, Diagnostic> {
        let mut decision = matcher.starts[0];
        loop {
            let node = host.focus().subject;
            let decided = match node {
                View::Son(son) => {
                    matcher.decide(decision, &matching.on_forest(son, Hidden::NONE, 0))
                }
                View::Computed(_) => {
                    matcher.decide(decision, &matching.on_terms(Root::Tree(node, Hidden::NONE), 0))
                }
            };
            let guard = match decided {
                Ok(rule) => return Ok(rule),
                Err(guard) => matcher.guards[guard as usize],
            };
            let holds = self.evaluate(condition(guard.rule).unwrap_or_default(), matching, host);
            decision = match holds.map_err(|error| {
                error.at(matching.forest.place_of(host.focus().subject), "while matching this")
            })? {
                Term::Boolean(true) => Decision::Rule(guard.rule),
                _ => guard.otherwise,
            };
        }
    }

    /// Goes to code that leaves one more term, and gives where to go on after it.
    #[inline(always)]
    pub(crate) fn enter(&mut self, start: u32) -> (u32, u32) {
        let resume = (self.next as u32, self.base as u32);
        (self.next, self.base) = (start as usize, self.stack.len());
        resume
    }

    /// The most frequent kinds of term are pushed by [`Self::push_new`].
    #[inline(always)]
    pub(crate) fn push(&mut self, term: Term) {
        match term {
            Term::Integer(integer) => self.push_new(integer, Term::Integer),
            Term::Boolean(truth) => self.push_new(truth, Term::Boolean),
            Term::Map(map) => self.push_new(map, Term::Map),
            other => self.stack.push(other),
        }
    }

    /// The term is made in its place. One that is copied there by way of the native stack stalls
    /// the processor.
    #[inline(always)]
    fn push_new<T>(&mut self, contents: T, variant: impl Fn(T) -> Term) {
        self.stack.extend(std::iter::once(contents).map(variant));
    }

    /// Replaces the top `count` terms with the list of them.
    pub(crate) fn make_list(&mut self, count: usize) {
        self.context.steps_left -= 16 * count as i64;
        let list = Term::list(self.stack.drain(self.stack.len() - count..));
        self.stack.push(list);
    }

    #[inline(never)]
    fn attribute(&mut self, name: u32, of_each: bool, host: &mut impl Host) -> Result<(), Halt> {
        let (term, height) = (self.pop(), self.stack.len());
        for node in (!of_each)
            .then_some(term.view())
            .into_iter()
            .chain(term.view().sons(self.context.forest).take_while(|_| of_each))
        {
            let value = host.attribute(name, node).map_err(Halt::Host)?;
            self.context.spend(if let Term::Text(text) = &value {
                text.as_str().len() / 16
            } else {
                0
            })?;
            self.stack.push(value);
        }
        if of_each {
            self.make_list(self.stack.len() - height);
        }
        Ok(())
    }

    fn run(&mut self, matching: &Matching<'_>, host: &mut impl Host) -> Result<Term, Halt> {
        let (program, forest) = (self.program, self.context.forest);
        // Only a call can loop, so the instructions are paid for there.
        let mut unpaid = 0;
        loop {
            self.next += 1;
            unpaid += 1;
            match &program.code[self.next - 1] {
                &Instruction::Integer(integer) => self.push_new(integer, Term::Integer),
                &Instruction::Float(float) => self.stack.push(Term::Float(float)),
                &Instruction::Boolean(truth) => self.push_new(truth, Term::Boolean),
                &Instruction::Text(text) => {
                    self.push_new(program.texts[text as usize].clone(), Term::Text)
                }
                Instruction::Load(Variable { origin, spot }) => {
                    let root = match *origin {
                        Origin::Local(index) => {
                            Root::Tree(self.stack[self.base + index as usize].view(), Hidden::NONE)
                        }
                        Origin::Element => Root::Tree(host.element(), Hidden::NONE),
                        Origin::Subject | Origin::Computed(_) => {
                            Root::Tree(host.focus().subject, host.focus().hidden)
                        }
                    };
                    match (matching.follow(root, &spot.path).ok_or_else(changed)?, spot.part) {
                        (View::Son(son), Part::Whole) => self.push_new(son, Term::Son),
                        (node, part) => {
                            let term = matching.part(node, part);
                            self.stack.push(term);
                        }
                    }
                }
                Instruction::Follow(spot) => {
                    let whole = self.pop();
                    let node = matching
                        .follow(Root::Tree(whole.view(), Hidden::NONE), &spot.path)
                        .ok_or_else(changed)?;
                    self.stack.push(matching.part(node, spot.part));
                }
                &Instruction::Attribute(name, of_each) => self.attribute(name, of_each, host)?,
                &Instruction::Occurrence(index) => {
                    host.occurrence(index, self, matching).map_err(Halt::Host)?
                }
                Instruction::Not => {
                    let truth = self.pop_truth()?;
                    self.push_new(!truth, Term::Boolean);
                }
                Instruction::Negative => {
                    self.apply(1, |context, operands| context.negative(&operands[0]))?
                }
                &Instruction::Operate(operator)
                    if let [.., Term::Integer(a), Term::Integer(b)] = &mut self.stack[..]
                        && let Some(result) = on_integers(operator, *a, *b) =>
                {
                    *a = result;
                    std::mem::forget(self.stack.pop());
                }
                &Instruction::Operate(operator) => {
                    self.apply(2, |context, operands| {
                        context.operate(operator, &operands[0], &operands[1])
                    })?;
                }
                &Instruction::Builtin(builtin, count) => {
                    self.apply(count as usize, |it, all| builtin.call(it, all))?
                }
                &Instruction::Call(function) => {
                    self.context.spend(std::mem::take(&mut unpaid))?;
                    self.call(function)?;
                }
                Instruction::Node(spliced) => {
                    self.apply(spliced.len() + 1, |it, all| node(it, all, spliced))?
                }
                &Instruction::Map(count) => self.apply(2 * count as usize, map)?,
                &Instruction::Jump(to) => self.next = to as usize,
                &Instruction::JumpIf(truth, to) => {
                    self.next = if self.pop_truth()? == truth { to as usize } else { self.next };
                }
                &Instruction::Leave(count, to) => {
                    self.truncate(self.stack.len() - count as usize);
                    self.next = to as usize;
                }
                &Instruction::Match(cases) => self.decide(cases, None, matching),
                &Instruction::Guard(cases) => {
                    if let (false, Term::Integer(guard)) = (self.pop_truth()?, self.pop()) {
                        let otherwise =
                            program.cases[cases as usize].matcher.guards[guard as usize].otherwise;
                        self.decide(cases, Some(otherwise), matching);
                    }
                }
                &Instruction::Refuse(cases) => {
                    return Err(self.misfit(cases, matching, forest).into());
                }
                &Instruction::Slide(count) => self.slide(self.stack.len() - 1 - count as usize),
                Instruction::Return => {
                    let (resume, base) = match self.frames.pop() {
                        Some(Frame { resume, base }) => (self.slide(self.base), (resume, base)).1,
                        None => match self.stack.last().and_then(|value| host.settle(value)) {
                            Some(waiting) => waiting,
                            None => return Ok(self.context.spend(unpaid).map(|()| self.pop())?),
                        },
                    };
                    (self.next, self.base) = (resume as usize, base as usize);
                }
            }
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Term {
        self.stack.pop().expect("the compiler put an operand there")
    }

    #[inline(always)]
    fn pop_truth(&mut self) -> Result<bool, Fault> {
        if let Some(&Term::Boolean(truth)) = self.stack.last() {
            std::mem::forget(self.stack.pop());
            return Ok(truth);
        }
        let term = self.pop();
        term.view()
            .truth(self.context.forest)
            .ok_or_else(|| self.context.wrong("`true` or `false`", &term))
    }

    /// Keeps `height` terms. Most of the others own nothing, and need no call to drop them.
    #[inline(always)]
    fn truncate(&mut self, height: usize) {
        while self.stack.len() > height {
            match self.stack.last() {
                Some(Term::Text(_) | Term::Node(_) | Term::Map(_)) => drop(self.stack.pop()),
                _ => std::mem::forget(self.stack.pop()),
            }
        }
    }

    /// Keeps `height` terms, and the top one.
    #[inline(always)]
    fn slide(&mut self, height: usize) {
        let top = self.pop();
        self.truncate(height);
        self.push(top);
    }

    /// Replaces the top `count` terms with what `function` makes of them.
    #[inline(always)]
    fn apply(
        &mut self,
        count: usize,
        function: impl FnOnce(&mut Context<'a>, &[Term]) -> Result<Term, Fault>,
    ) -> Result<(), Fault> {
        let first = self.stack.len() - count;
        let result = function(&mut self.context, &self.stack[first..])?;
        self.truncate(first);
        self.push(result);
        Ok(())
    }

    #[inline(always)]
    fn call(&mut self, function: u32) -> Result<(), Fault> {
        let function = &self.program.functions[function as usize];
        let count = function.parameters.unwrap_or(1) as usize;
        let Some(start) = function.start else { return self.call_external(&function.name, count) };
        if self.frames.len() == MAX_CALLS || self.stack.len() > MAX_STACK {
            let message = format!(
                "runaway recursion in {}: {} calls are under way",
                quoted(&function.name),
                self.frames.len()
            );
            return Err((
                message,
                "make each call work on something smaller, and add a clause for the smallest",
            )
                .into());
        }
        self.frames.push(Frame { resume: self.next as u32, base: self.base as u32 });
        (self.next, self.base) = (start as usize, self.stack.len() - count);
        Ok(())
    }

    #[inline(never)]
    fn call_external(&mut self, name: &str, count: usize) -> Result<(), Fault> {
        let Some(external) = self.program.externals.get(name) else {
            let hint = "a Rust program gives it with `Printer::register`; the command has no such functions";
            return Err((
                format!("the external function {} is not registered", quoted(name)),
                hint,
            )
                .into());
        };
        self.apply(count, |Context { forest, .. }, arguments| {
            let arguments: Vec<_> =
                arguments.iter().map(|term| Value::new(forest, term.clone())).collect();
            let failed =
                |message| (format!("{} failed: {message}", quoted(name)), "check its arguments");
            Ok(external(&arguments).map_err(failed)?.into_term(forest))
        })
    }

    /// Goes to the clause that fits, or to the condition of the first that may.
    #[inline(always)]
    fn decide(&mut self, cases: u32, from: Option<Decision>, matching: &Matching<'_>) {
        let cases = &self.program.cases[cases as usize];
        let probe = matching.on_terms(
            Root::Arguments(&self.stack[self.stack.len() - cases.subjects as usize..]),
            0,
        );
        let rule = cases
            .matcher
            .decide(from.unwrap_or(cases.matcher.starts[0]), &probe)
            .unwrap_or_else(|guard| {
                self.push_new(guard.into(), Term::Integer);
                cases.matcher.guards[guard as usize].rule
            });
        self.next = cases.targets[rule as usize] as usize;
    }
}

/// A path that a pattern matched leads nowhere.
#[cold]
fn changed() -> Fault {
    (
        "a function gave two results for the same arguments".into(),
        "an external function must be pure",
    )
        .into()
}

/// `terms` are an operator and its sons.
fn node(context: &mut Context<'_>, terms: &[Term], spliced: &[bool]) -> Result<Term, Fault> {
    let operator = match &terms[0] {
        Term::Text(text) => text.clone(),
        other => Text::new(context.text(other)?),
    };
    context.spend(32 + 4 * spliced.len())?;
    if !spliced.contains(&true) {
        return Ok(Term::node(Some(operator), terms[1..].iter().cloned().collect()));
    }
    let mut sons = Sequence::default();
    for (term, &spliced) in terms[1..].iter().zip(spliced) {
        let more = if spliced {
            term.view().sequence(context.forest)
        } else {
            [term.clone()].into_iter().collect()
        };
        sons = context.join(sons, more)?;
    }
    Ok(Term::node(Some(operator), sons))
}

/// `terms` are each key and its value.
fn map(context: &mut Context<'_>, terms: &[Term]) -> Result<Term, Fault> {
    let mut map = RedBlackTreeMapSync::new_sync();
    for [key, value] in terms.as_chunks().0 {
        map.insert_mut(context.key(key)?, value.clone());
    }
    Ok(Term::Map(Arc::new(Map(map))))
}
