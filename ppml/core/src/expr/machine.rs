//! The stack machine that runs compiled expressions.
//!
//! A call finds its arguments on top of the stack of terms, from an index called its *base*, and
//! leaves its result in their place. The stacks are on the heap, so a function may recurse as deep
//! as a tree is. Calls, terms and steps are all limited, so a function that runs away gives an
//! error.

use std::sync::Arc;

use rpds::RedBlackTreeMapSync;

use super::context::{Context, Fault, fault};
use super::operators::on_integers;
use super::{Host, Instruction, Origin, Program, Variable};
use crate::input::{Diagnostic, quoted};
use crate::matching::{Decision, Hidden, Matcher, Matching, Part, Root};
use crate::tree::{Forest, Map, Sequence, Term, Text, Value, View};

/// How many calls may be under way: enough for the deepest tree.
const MAX_CALLS: usize = 2_100_000;
/// How many terms the stack may hold when a call is made.
const MAX_STACK: usize = 1 << 24;
/// How many steps a machine may take over all its runs, however small its trees are.
const BASE_STEPS: i64 = 300_000_000;
/// How many more steps it may take for each byte of its trees.
const STEPS_PER_BYTE: i64 = 1000;

/// Where the machine goes on once the code that it has called or entered gives its result.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReturnPoint {
    /// The instruction after the one that waits.
    pub(crate) next: u32,
    /// Where the terms of the waiting function start on the stack.
    base: u32,
}

/// The state of running one program on the trees of one forest.
pub(crate) struct Machine<'a> {
    pub(super) program: &'a Program,
    pub(super) context: Context<'a>,
    pub(super) stack: Vec<Term>,
    /// The calls that are under way, the innermost last.
    pub(super) callers: Vec<ReturnPoint>,
    /// The index of the next instruction.
    pub(super) next: usize,
    /// Where the terms of the running function start on the stack.
    base: usize,
}

/// Why a run stopped without a value.
enum Halt {
    /// An instruction failed.
    Fault(Fault),
    /// The host could not give an attribute.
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
            Context { forest, steps_left: BASE_STEPS + STEPS_PER_BYTE * forest.size() as i64 };
        Self { program, context, stack: Vec::new(), callers: Vec::new(), next: 0, base: 0 }
    }

    /// Returns the value of a function that has no parameters.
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

    /// Runs the code from the instruction `start`, and returns its value. The machine can be used
    /// again afterwards, even after an error.
    pub(crate) fn run_from(
        &mut self,
        start: u32,
        matching: &Matching<'_>,
        host: &mut impl Host,
    ) -> Result<Term, Diagnostic> {
        self.next = start as usize;
        self.base = 0;
        let outcome = self.run(matching, host).map_err(|halt| match halt {
            Halt::Fault(fault) => self.diagnose(*fault),
            Halt::Host(error) => {
                error.at(self.program.places[self.next - 1].clone(), "it is read here")
            }
        });
        self.stack.clear();
        self.callers.clear();
        outcome
    }

    /// Returns the first rule of `matcher` that the host's subject matches, or 0 for none.
    /// `condition` gives the function that computes a rule's `where` condition.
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
            let function = condition(guard.rule).unwrap_or_default();
            let holds = self.evaluate(function, matching, host).map_err(|error| {
                error.at(matching.forest.place_of(host.focus().subject), "while matching this")
            })?;
            decision = match holds {
                Term::Boolean(true) => Decision::Rule(guard.rule),
                _ => guard.otherwise,
            };
        }
    }

    /// Jumps to the code at `start`, which will leave one more term on the stack. Returns where to
    /// go on afterwards, which the host keeps and gives back from [`Host::settle`].
    #[inline(always)]
    pub(crate) fn enter(&mut self, start: u32) -> ReturnPoint {
        let resume = ReturnPoint { next: self.next as u32, base: self.base as u32 };
        self.next = start as usize;
        self.base = self.stack.len();
        resume
    }

    /// Pushes a term. The most frequent kinds are taken apart, to go through [`Self::push_new`].
    #[inline(always)]
    pub(crate) fn push(&mut self, term: Term) {
        match term {
            Term::Integer(integer) => self.push_new(integer, Term::Integer),
            Term::Boolean(truth) => self.push_new(truth, Term::Boolean),
            Term::Map(map) => self.push_new(map, Term::Map),
            other => self.stack.push(other),
        }
    }

    /// Pushes `variant(contents)`, making the term right in its slot. A plain `Vec::push` would
    /// make it on the native stack and copy it from there, which stalls the processor.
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

    /// Replaces the node on top of the stack with its attribute `name`. With `of_each`, it replaces
    /// a list of nodes with the list of their attributes.
    #[inline(never)]
    fn attribute(&mut self, name: u32, of_each: bool, host: &mut impl Host) -> Result<(), Halt> {
        let term = self.pop();
        if !of_each {
            return self.push_attribute(name, term.view(), host);
        }
        let height = self.stack.len();
        for node in term.view().sons(self.context.forest) {
            self.push_attribute(name, node, host)?;
        }
        self.make_list(self.stack.len() - height);
        Ok(())
    }

    fn push_attribute(
        &mut self,
        name: u32,
        node: View<'_>,
        host: &mut impl Host,
    ) -> Result<(), Halt> {
        let value = host.attribute(name, node).map_err(Halt::Host)?;
        // A text, such as the `.text` of a large node, may have been copied.
        let cost = if let Term::Text(text) = &value { text.as_str().len() / 16 } else { 0 };
        self.context.spend(cost)?;
        self.stack.push(value);
        Ok(())
    }

    /// Runs instructions until the outermost code returns.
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
                    match (
                        matching.follow(root, &spot.path).ok_or_else(impure_function)?,
                        spot.part,
                    ) {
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
                        .ok_or_else(impure_function)?;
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
                // Arithmetic on two integers is done in place. An integer owns nothing, so the
                // second is forgotten and not dropped.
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
                    self.apply(count as usize, |context, terms| builtin.call(context, terms))?
                }
                &Instruction::Call(function) => {
                    self.context.spend(std::mem::take(&mut unpaid))?;
                    self.call(function)?;
                }
                Instruction::Node(spliced) => {
                    self.apply(spliced.len() + 1, |context, terms| node(context, terms, spliced))?
                }
                &Instruction::Map(count) => self.apply(2 * count as usize, map)?,
                &Instruction::Jump(to) => self.next = to as usize,
                &Instruction::JumpIf(truth, to) => {
                    if self.pop_truth()? == truth {
                        self.next = to as usize;
                    }
                }
                &Instruction::Leave(count, to) => {
                    self.truncate(self.stack.len() - count as usize);
                    self.next = to as usize;
                }
                &Instruction::Match(cases) => self.decide(cases, None, matching),
                &Instruction::Guard(cases) => {
                    let holds = self.pop_truth()?;
                    // `decide` pushed the index of the guard before the condition ran.
                    if let Term::Integer(guard) = self.pop()
                        && !holds
                    {
                        let otherwise =
                            program.cases[cases as usize].matcher.guards[guard as usize].otherwise;
                        self.decide(cases, Some(otherwise), matching);
                    }
                }
                &Instruction::Refuse(cases) => {
                    return Err(self.no_clause_fits(cases, matching, forest).into());
                }
                &Instruction::Slide(count) => self.slide(self.stack.len() - 1 - count as usize),
                Instruction::Return => {
                    let resume = if let Some(caller) = self.callers.pop() {
                        self.slide(self.base);
                        caller
                    } else if let Some(waiting) =
                        self.stack.last().and_then(|value| host.settle(value))
                    {
                        waiting
                    } else {
                        self.context.spend(unpaid)?;
                        return Ok(self.pop());
                    };
                    self.next = resume.next as usize;
                    self.base = resume.base as usize;
                }
            }
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Term {
        self.stack.pop().expect("the compiler put an operand there")
    }

    /// Pops a term that must be `true` or `false`, either computed or as a value of a tree.
    #[inline(always)]
    fn pop_truth(&mut self) -> Result<bool, Fault> {
        if let Some(&Term::Boolean(truth)) = self.stack.last() {
            std::mem::forget(self.stack.pop());
            return Ok(truth);
        }
        let term = self.pop();
        term.view()
            .truth(self.context.forest)
            .ok_or_else(|| self.context.expected("`true` or `false`", &term))
    }

    /// Drops all but the first `height` terms. Most terms own nothing, and forgetting those saves a
    /// call.
    #[inline(always)]
    fn truncate(&mut self, height: usize) {
        while self.stack.len() > height {
            match self.stack.last() {
                Some(Term::Text(_) | Term::Node(_) | Term::Map(_)) => drop(self.stack.pop()),
                _ => std::mem::forget(self.stack.pop()),
            }
        }
    }

    /// Drops the terms between the first `height` and the top one.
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

    /// Starts the function of that number, whose arguments are on top of the stack.
    #[inline(always)]
    fn call(&mut self, function: u32) -> Result<(), Fault> {
        let function = &self.program.functions[function as usize];
        let count = function.parameters.unwrap_or(1) as usize;
        let Some(start) = function.start else { return self.call_external(&function.name, count) };
        if self.callers.len() == MAX_CALLS || self.stack.len() > MAX_STACK {
            let message = format!(
                "runaway recursion in {}: {} calls are under way",
                quoted(&function.name),
                self.callers.len()
            );
            let hint =
                "make each call work on something smaller, and add a clause for the smallest";
            return Err(fault(message, hint));
        }
        self.callers.push(ReturnPoint { next: self.next as u32, base: self.base as u32 });
        self.next = start as usize;
        self.base = self.stack.len() - count;
        Ok(())
    }

    /// Replaces the top `count` terms with what the registered Rust function `name` gives for them.
    #[inline(never)]
    fn call_external(&mut self, name: &str, count: usize) -> Result<(), Fault> {
        let Some(external) = self.program.externals.get(name) else {
            let hint = "a Rust program gives it with `Printer::register`; the command \
                has no such functions";
            let message = format!("the external function {} is not registered", quoted(name));
            return Err(fault(message, hint));
        };
        self.apply(count, |Context { forest, .. }, arguments| {
            let arguments: Vec<_> =
                arguments.iter().map(|term| Value::new(forest, term.clone())).collect();
            let failed = |message| {
                fault(format!("{} failed: {message}", quoted(name)), "check its arguments")
            };
            Ok(external(&arguments).map_err(failed)?.into_term(forest))
        })
    }

    /// Matches the top of the stack against the clauses of `cases`, from the start or `from` a
    /// decision. Jumps to the clause that fits, or to the condition of the first that may fit. In
    /// that case it pushes the index of the guard, for the `Guard` instruction to go on from.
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

/// Returns the fault for a variable whose path leads nowhere, although its pattern has matched.
/// That can only be if the subject was computed again, and came out differently.
#[cold]
fn impure_function() -> Fault {
    fault("a function gave two results for the same arguments", "an external function must be pure")
}

/// Makes a node from `terms`, which are an operator and then its sons. `spliced` says which of
/// those are lists whose items become sons.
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

/// Makes a map from `terms`, in which each key is followed by its value.
fn map(context: &mut Context<'_>, terms: &[Term]) -> Result<Term, Fault> {
    let mut map = RedBlackTreeMapSync::new_sync();
    for [key, value] in terms.as_chunks().0 {
        map.insert_mut(context.key(key)?, value.clone());
    }
    Ok(Term::Map(Arc::new(Map(map))))
}
