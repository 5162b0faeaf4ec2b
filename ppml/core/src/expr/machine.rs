//! The machine that runs compiled expressions.
//!
//! Each function has some numbered *slots*, which hold its arguments and then its other variables
//! and results. An instruction names the slots and the constants that it reads, so `*n + 1` is one.
//! The slots of all the calls that are under way are one list: those of a call start at its *base*,
//! where the caller has put the arguments and will find the result.
//!
//! That list is on the heap, so a function may recurse as deep as a tree is. Calls, slots and steps
//! are all limited, so a function that runs away gives an error.

use super::brackets::{answer, index_of_son};
use super::context::{Context, Fault, fault};
use super::operators::{compare_integers, on_integers};
use super::{Fetched, Host, Instruction, Operand, Origin, Program, Variable, collecting};
use crate::input::{Diagnostic, quoted};
use crate::matching::{Decision, Hidden, Matcher, Matching, OfArgument, Part, Reading, Root};
use crate::tree::{Forest, Term, Value, View};

/// How many calls may be under way: enough for the deepest tree.
const MAX_CALLS: usize = 2_100_000;
/// How many slots those calls may have.
const MAX_SLOTS: usize = 1 << 24;
/// How many steps a machine may take over all its runs, however small its trees are.
const BASE_STEPS: i64 = 300_000_000;
/// How many more steps it may take for each byte of its trees.
const STEPS_PER_BYTE: i64 = 1000;

/// Where the machine is, or goes on once the code that it has called gives its result.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReturnPoint {
    /// The next instruction.
    pub(crate) next: u32,
    /// Where the slots of its function start.
    base: u32,
}

/// The state of running one program on the trees of one forest.
pub(crate) struct Machine<'a> {
    pub(super) program: &'a Program,
    pub(super) context: Context<'a>,
    slots: Vec<Term>,
    /// The calls that are under way, the innermost last.
    pub(super) callers: Vec<ReturnPoint>,
    /// The items so far of the comprehensions that are under way, the innermost last.
    gathered: Vec<Term>,
    /// The last run has used more of some tree than its operator and its arity. See
    /// [`Recall`](super::Recall).
    pub(super) has_looked_deep: bool,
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

/// Returns the term that `operand` names, in the function whose slots are `slots`.
#[inline(always)]
fn read<'t>(operand: Operand, slots: &'t [Term], program: &'t Program) -> &'t Term {
    match operand {
        Operand::Slot(slot) => &slots[slot as usize],
        Operand::Constant(constant) => &program.constants[constant as usize],
    }
}

/// Puts `term` in `slot`. Most terms own nothing, and forgetting the old one then saves a call.
#[inline(always)]
fn write(slot: &mut Term, term: Term) {
    let old = std::mem::replace(slot, term);
    if !old.owns_memory() {
        std::mem::forget(old);
    }
}

fn is_of_forest(term: &Term) -> bool {
    matches!(term, Term::Son(_))
}

impl<'a> Machine<'a> {
    pub(crate) fn new(program: &'a Program, forest: &'a Forest) -> Self {
        Self {
            program,
            context: Context::new(forest, BASE_STEPS + STEPS_PER_BYTE * forest.size() as i64),
            slots: Vec::new(),
            callers: Vec::new(),
            gathered: Vec::new(),
            has_looked_deep: false,
        }
    }

    /// Returns what is left of the budget of steps.
    pub(crate) fn steps_left(&self) -> u64 {
        self.context.steps_left.max(0) as u64
    }

    pub(crate) fn set_steps_left(&mut self, steps: u64) {
        self.context.steps_left = steps as i64;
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
        self.has_looked_deep = false;
        self.make_room(0);
        let mut at = ReturnPoint { next: start, base: 0 };
        // Only calls and loops can repeat, so the instructions are paid for there.
        let mut unpaid = 0;
        loop {
            match self.step(&mut at, &mut unpaid, matching, host) {
                Ok(None) => unpaid += 1,
                Ok(Some(value)) => return Ok(value),
                Err(halt) => return Err(self.stop(halt, at.next as usize - 1)),
            }
        }
    }

    /// Returns the error for the `instruction` that has failed, and makes the machine ready for
    /// another run.
    #[cold]
    fn stop(&mut self, halt: Halt, instruction: usize) -> Diagnostic {
        let error = match halt {
            Halt::Fault(fault) => self.diagnose(*fault, instruction),
            Halt::Host(error) => {
                error.at(self.program.places[instruction].clone(), "it is read here")
            }
        };
        self.slots.clear();
        self.callers.clear();
        self.gathered.clear();
        error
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
                Term::True => Decision::Rule(guard.rule),
                _ => guard.otherwise,
            };
        }
    }

    /// Makes sure that there are slots for any function that starts at `base`.
    #[inline(always)]
    fn make_room(&mut self, base: u32) {
        let needed = base as usize + self.program.max_slots as usize;
        if self.slots.len() < needed {
            self.slots.resize(needed, Term::False);
        }
    }

    /// Runs one instruction. Returns the value of the outermost code, if that has ended.
    #[inline(always)]
    fn step(
        &mut self,
        at: &mut ReturnPoint,
        unpaid: &mut usize,
        matching: &Matching<'_>,
        host: &mut impl Host,
    ) -> Result<Option<Term>, Halt> {
        let (program, forest) = (self.program, self.context.forest);
        let instruction = &program.code[at.next as usize];
        at.next += 1;
        let slots = &mut self.slots[at.base as usize..];
        match *instruction {
            Instruction::Copy { to, from } => {
                let term = read(from, slots, program).clone();
                write(&mut slots[to as usize], term);
            }
            Instruction::Son { to, of, index } => {
                self.has_looked_deep = true;
                let son = slots[of as usize].view().son(forest, index as usize);
                let son = son.ok_or_else(impure_function)?.to_term();
                write(&mut slots[to as usize], son);
            }
            Instruction::Load { to, variable: Variable { origin, ref spot } } => {
                let root = match origin {
                    Origin::Local(slot) => {
                        self.has_looked_deep |= !spot.path.is_empty();
                        Root::Tree(slots[slot as usize].view(), Hidden::NONE)
                    }
                    Origin::Element => Root::Tree(host.element(), Hidden::NONE),
                    Origin::Subject | Origin::Computed(_) => {
                        Root::Tree(host.focus().subject, host.focus().hidden)
                    }
                };
                let node = matching.follow(root, &spot.path).ok_or_else(impure_function)?;
                let term = match spot.part {
                    Part::Whole => node.to_term(),
                    Part::Operator => self.context.operator(node),
                    Part::Sublist(..) => {
                        self.has_looked_deep = true;
                        matching.part(node, spot.part)
                    }
                };
                write(&mut slots[to as usize], term);
            }
            Instruction::Occurrence { to, index } => {
                match host.occurrence(index, *at).map_err(Halt::Host)? {
                    Fetched::Value(value) => write(&mut slots[to as usize], value),
                    Fetched::Code(start) => {
                        *at = ReturnPoint { next: start, base: at.base + to };
                        self.make_room(at.base);
                    }
                }
            }
            Instruction::Operate { to, operator, a, b } => {
                let result = match (read(a, slots, program), read(b, slots, program)) {
                    (&Term::Integer(a), &Term::Integer(b))
                        if let Some(result) = on_integers(operator, a, b) =>
                    {
                        Term::Integer(result)
                    }
                    (a, b) => {
                        self.has_looked_deep |= is_of_forest(a) || is_of_forest(b);
                        self.context.operate(operator, a, b)?
                    }
                };
                write(&mut slots[to as usize], result);
            }
            Instruction::Builtin { to, builtin, ref arguments } => {
                let mut terms = [&Term::False; super::builtins::MAX_ARGUMENTS];
                for (term, &argument) in terms.iter_mut().zip(arguments) {
                    *term = read(argument, slots, program);
                    self.has_looked_deep |= is_of_forest(term) && !builtin.reads_only_top(term);
                }
                let result = builtin.call(&mut self.context, &terms[..arguments.len()])?;
                write(&mut slots[to as usize], result);
            }
            Instruction::Call { to, function } => {
                self.context.spend(std::mem::take(unpaid))?;
                self.call(at, to, function)?;
            }
            Instruction::Jump { target } => at.next = target,
            Instruction::JumpIf { test, truth, target } => {
                let found = match read(test, slots, program) {
                    Term::True => true,
                    Term::False => false,
                    other => {
                        self.has_looked_deep = true;
                        self.context.truth(other)?
                    }
                };
                if found == truth {
                    at.next = target;
                }
            }
            Instruction::JumpIfCompared { operator, a, b, truth, target } => {
                let found = match (read(a, slots, program), read(b, slots, program)) {
                    (&Term::Integer(a), &Term::Integer(b)) => compare_integers(operator, a, b),
                    (a, b) => {
                        self.has_looked_deep |= is_of_forest(a) || is_of_forest(b);
                        matches!(self.context.operate(operator, a, b)?, Term::True)
                    }
                };
                if found == truth {
                    at.next = target;
                }
            }
            Instruction::Match(cases) => {
                let start = program.cases[cases as usize].matcher.starts[0];
                at.next = self.decide(cases, start, at.base, matching);
            }
            Instruction::Return { value, used } => {
                let value = match value {
                    Operand::Slot(slot) => {
                        std::mem::replace(&mut slots[slot as usize], Term::False)
                    }
                    Operand::Constant(_) => read(value, slots, program).clone(),
                };
                for slot in &mut slots[..used as usize] {
                    if slot.owns_memory() {
                        *slot = Term::False;
                    }
                }
                let Some(resume) = self.callers.pop().or_else(|| host.settle(&value)) else {
                    self.context.spend(*unpaid)?;
                    return Ok(Some(value));
                };
                write(&mut slots[0], value);
                *at = resume;
            }
            _ => {
                at.next =
                    self.rare_step(instruction, *at, std::mem::take(unpaid), matching, host)?
            }
        }
        Ok(None)
    }

    /// Runs an instruction that is rare, or takes long anyway. Returns the index of the next.
    #[inline(never)]
    fn rare_step(
        &mut self,
        instruction: &Instruction,
        at: ReturnPoint,
        unpaid: usize,
        matching: &Matching<'_>,
        host: &mut dyn Host,
    ) -> Result<u32, Halt> {
        let Self { program, context, gathered, .. } = self;
        let slots = &mut self.slots[at.base as usize..];
        context.spend(unpaid)?;
        self.has_looked_deep |= !matches!(instruction, Instruction::MatchOn(_));
        let (to, result) = match *instruction {
            Instruction::Attribute { to, of, name, of_each } => {
                (to, attribute(context, host, name, read(of, slots, program), of_each)?)
            }
            Instruction::Brackets { to, of, step, question, keeps_tokens } => {
                let index = step.and_then(|it| index_of_son(matching, host.focus().subject, it));
                let tree = read(of, slots, program).view();
                (to, answer(question, host.brackets(tree, index, keeps_tokens)))
            }
            Instruction::Negative { to, of } => (to, context.negative(read(of, slots, program))?),
            Instruction::Node { to, operator, ref sons } => {
                let sons = sons.iter().map(|&(son, is_list)| (read(son, slots, program), is_list));
                (to, collecting::node(context, read(operator, slots, program), sons, gathered)?)
            }
            Instruction::Map { to, ref entries } => {
                let term = |operand| read(operand, slots, program);
                (
                    to,
                    collecting::map(
                        context,
                        entries.iter().map(|&(key, it)| [term(key), term(it)]),
                    )?,
                )
            }
            Instruction::MatchOn(number) => {
                let cases = &program.cases[number as usize];
                let guard = &cases.matcher.guards[index_in(&slots[cases.guard as usize])];
                return Ok(self.decide(number, guard.otherwise, at.base, matching));
            }
            Instruction::Refuse(cases) => {
                return Err(super::faults::no_clause_fits(program, cases, slots, matching).into());
            }
            Instruction::Gather { to } => (to, Term::Integer(gathered.len() as i64)),
            Instruction::Loop { list } => {
                let list = list as usize;
                slots[list] = context.iterable(&slots[list])?;
                (list as u32 + 1, Term::Integer(0))
            }
            Instruction::Next { list, target } => {
                let index = index_in(&slots[list as usize + 1]);
                let item = slots[list as usize].view().son(context.forest, index);
                let Some(item) = item.map(View::to_term) else { return Ok(target) };
                slots[list as usize + 1] = Term::Integer(index as i64 + 1);
                (list + 2, item)
            }
            Instruction::Keep(item) => {
                context.check_length(gathered.len() + 1)?;
                context.spend(16)?;
                gathered.push(read(item, slots, program).clone());
                return Ok(at.next);
            }
            Instruction::Collect { to, collection } => {
                let items = gathered.drain(index_in(&slots[to as usize])..);
                (to, collecting::collect(context, collection, items)?)
            }
            _ => unreachable!("`step` runs the others"),
        };
        write(&mut slots[to as usize], result);
        Ok(at.next)
    }

    /// Starts the function of that number, whose arguments are in the slots from `first` on.
    #[inline(always)]
    fn call(&mut self, at: &mut ReturnPoint, first: u32, function: u32) -> Result<(), Fault> {
        let base = at.base + first;
        let start = self.program.functions[function as usize].start;
        match start {
            Some(next) if self.callers.len() < MAX_CALLS && base as usize <= MAX_SLOTS => {
                self.callers.push(std::mem::replace(at, ReturnPoint { next, base }));
                self.make_room(base);
                Ok(())
            }
            Some(_) => Err(self.runaway(function)),
            None => self.call_external(function, base as usize),
        }
    }

    #[cold]
    fn runaway(&self, function: u32) -> Fault {
        let name = quoted(&self.program.functions[function as usize].name);
        let message =
            format!("runaway recursion in {name}: {} calls are under way", self.callers.len());
        fault(
            message,
            "make each call work on something smaller, and add a clause for the smallest",
        )
    }

    /// Calls the registered Rust function for the external `function`, on the slots from `base` on.
    #[inline(never)]
    fn call_external(&mut self, function: u32, base: usize) -> Result<(), Fault> {
        let (function, forest) = (&self.program.functions[function as usize], self.context.forest);
        let name = &function.name;
        let Some(external) = self.program.externals.get(name) else {
            let hint = "a Rust program gives it with `Printer::register`; the command \
                has no such functions";
            let message = format!("the external function {} is not registered", quoted(name));
            return Err(fault(message, hint));
        };
        self.has_looked_deep = true;
        let arguments = &self.slots[base..][..function.parameters.unwrap_or(1) as usize];
        let arguments = Vec::from_iter(arguments.iter().map(|it| Value::new(forest, it.clone())));
        let failed =
            |message| fault(format!("{} failed: {message}", quoted(name)), "check its arguments");
        self.slots[base] = external(&arguments).map_err(failed)?.into_term(forest);
        Ok(())
    }

    /// Matches the subjects of the `cases` with that number, from `decision` on. Returns where the
    /// code starts for the clause that fits, or for the condition of the first that may fit.
    #[inline(always)]
    fn decide(
        &mut self,
        cases: u32,
        mut decision: Decision,
        base: u32,
        matching: &Matching<'_>,
    ) -> u32 {
        let cases = &self.program.cases[cases as usize];
        let subjects = &self.slots[(base + cases.subjects.start) as usize..];
        loop {
            let switch = match decision {
                Decision::Switch(switch) => &cases.matcher.switches[switch as usize],
                Decision::Rule(rule) => return cases.targets[rule as usize],
                Decision::Guard(guard) => {
                    write(
                        &mut self.slots[(base + cases.guard) as usize],
                        Term::Integer(guard.into()),
                    );
                    return cases.targets[cases.matcher.guards[guard as usize].rule as usize];
                }
            };
            decision = switch.branch(match switch.of_argument {
                OfArgument::Head(index) => matching.head(Some(subjects[index as usize].view())),
                OfArgument::Arity(index) => matching.arity(Some(subjects[index as usize].view())),
                OfArgument::No => {
                    self.has_looked_deep = true;
                    read_deep(&switch.reading, subjects, matching)
                }
            });
        }
    }
}

#[inline(never)]
fn read_deep(reading: &Reading, subjects: &[Term], matching: &Matching<'_>) -> i64 {
    reading.read(&matching.on_terms(Root::Arguments(subjects), 0))
}

/// Returns the index that the machine has noted in a slot.
fn index_in(slot: &Term) -> usize {
    if let Term::Integer(index) = *slot { index as usize } else { 0 }
}

/// Returns the attribute `name` of a node, or the list of those `of_each` item of a list.
fn attribute(
    context: &mut Context<'_>,
    host: &mut dyn Host,
    name: u32,
    of: &Term,
    of_each: bool,
) -> Result<Term, Halt> {
    let forest = context.forest;
    let mut of_node = |node: View<'_>| -> Result<Term, Halt> {
        let value = host.attribute(name, node).map_err(Halt::Host)?;
        // A text, such as the `.text` of a large node, may have been copied.
        let cost = if let Term::Text(text) = &value { text.as_str().len() / 16 } else { 0 };
        context.spend(cost + if of_each { 16 } else { 0 })?;
        Ok(value)
    };
    if !of_each {
        return of_node(of.view());
    }
    Ok(Term::list(of.view().sons(forest).map(of_node).collect::<Result<Vec<_>, _>>()?))
}

/// Returns the fault for a variable whose path leads nowhere, although its pattern has matched.
/// That can only be if the subject was computed again, and came out differently.
#[cold]
fn impure_function() -> Fault {
    fault("a function gave two results for the same arguments", "an external function must be pure")
}
